//! The alphabetically smallest LCS.

use super::suffix_table::SuffixTable;
use crate::Error;
use crate::kernel::matching::Matching;

/// The bit matrix of this many cells takes 192 MiB.
pub const MOST_CELLS: u64 = 1 << 30;

/// The longest common subsequence that comes first in byte order.
///
/// Takes O(m n / 64) time and space.
///
/// # Errors
/// [`Error::TooLarge`], at once, if the lengths multiply to more than 2<sup>30</sup>.
///
/// ```
/// assert_eq!(seqlcs::smallest_lcs(b"ABCBDAB", b"BDCABA")?, b"BCAB");
/// # Ok::<(), seqlcs::Error>(())
/// ```
pub fn smallest_lcs(a: &[u8], b: &[u8]) -> Result<Vec<u8>, Error> {
    smallest(a, b, Matching::Literal)
}

pub fn check_size(m: usize, n: usize) -> Result<(), Error> {
    let cells = m as u128 * n as u128;
    if cells > MOST_CELLS.into() {
        Err(Error::TooLarge { cells, limit: MOST_CELLS })
    } else {
        Ok(())
    }
}

/// Spelled in the query's letters.
pub fn smallest(query: &[u8], target: &[u8], matching: Matching) -> Result<Vec<u8>, Error> {
    check_size(query.len(), target.len())?;
    // The longer sequence lies along the bits, so that words are full.
    let flipped = query.len() > target.len();
    let (rows, cols) = if flipped { (target, query) } else { (query, target) };
    let table = SuffixTable::new(rows, cols, matching);
    let rest = |q, t| if flipped { table.lcs_len(t, q) } else { table.lcs_len(q, t) };

    let mut present = [false; 256];
    query.iter().for_each(|&letter| present[usize::from(letter)] = true);
    // Each letter with its next places in the query and the target, which only move forwards.
    let mut cursors: Vec<(u8, usize, usize)> = (0..=u8::MAX)
        .filter(|&letter| present[usize::from(letter)])
        .map(|letter| (letter, 0, 0))
        .collect();
    let mut q = 0;
    let mut t = 0;
    let mut lcs = Vec::new();
    for left in (0..rest(0, 0)).rev() {
        for (letter, in_query, in_target) in &mut cursors {
            *in_query = (q.max(*in_query)..query.len())
                .find(|&i| query[i] == *letter)
                .unwrap_or(query.len());
            *in_target = (t.max(*in_target)..target.len())
                .find(|&j| matching.matches(*letter, target[j]))
                .unwrap_or(target.len());
            if *in_query < query.len()
                && *in_target < target.len()
                && rest(*in_query + 1, *in_target + 1) == left
            {
                lcs.push(*letter);
                q = *in_query + 1;
                t = *in_target + 1;
                break;
            }
        }
    }
    Ok(lcs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle::{self, SETTINGS};

    #[test]
    fn matches_brute_force() {
        let mut rng = fastrand::Rng::with_seed(21);
        for round in 0..600 {
            let (alphabet, matching) = SETTINGS[round % SETTINGS.len()];
            let m = rng.usize(..11);
            let n = [3, 8, 14, 140][round % 4];
            let (a, b) =
                (oracle::random(&mut rng, alphabet, m), oracle::random(&mut rng, alphabet, n));
            let fits = |part: &Vec<u8>| {
                let mut rest = b.iter();
                part.iter().all(|&letter| rest.any(|&other| matching.matches(letter, other)))
            };
            let expected = oracle::subsequences(&a)
                .filter(fits)
                .min_by(|x, y| y.len().cmp(&x.len()).then(x.cmp(y)));
            assert_eq!(smallest(&a, &b, matching).ok(), expected);
            if matching == Matching::Literal {
                assert_eq!(smallest_lcs(&b, &a).ok(), expected);
            }
        }
    }

    #[test]
    fn is_a_longest_common_subsequence_across_words() {
        let mut rng = fastrand::Rng::with_seed(22);
        for round in 0..60 {
            let (a, b) = oracle::pair(&mut rng, SETTINGS[round % 6].0, 500);
            let found = smallest_lcs(&a, &b).unwrap();
            assert_eq!(found.len(), oracle::lcs_len(&a, &b));
            assert!(oracle::is_subsequence(&found, &a) && oracle::is_subsequence(&found, &b));
            assert!(found <= crate::lcs(&a, &b));
        }
    }

    #[test]
    fn refuses_a_large_pair() {
        let long = vec![b'A'; 32_769];
        assert!(matches!(smallest_lcs(&long, &long), Err(Error::TooLarge { .. })));
    }
}
