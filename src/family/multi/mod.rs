//! The LCS of many sequences: a beam search for a good answer, then a proof or a better one.

mod index;
mod search;

use crate::align::Aligner;
use crate::fork;
use crate::kernel::meter::Meter;
use crate::kernel::{KernelSettings, Metric};
use crate::sort;
use index::Successors;
use search::Ranking;

/// A subsequence that many sequences share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct MultiLcs {
    /// A subsequence of every sequence.
    pub lcs: Vec<u8>,
    /// No common subsequence is longer than this.
    pub upper_bound: usize,
}

impl MultiLcs {
    /// Whether [`lcs`](Self::lcs) is proved to be a longest one.
    pub fn is_exact(&self) -> bool {
        self.lcs.len() == self.upper_bound
    }
}

/// A longest subsequence common to all `sequences`, if the search fits in about `memory` bytes.
///
/// The problem is NP-hard. The exact search keeps the dominant points of each length, pruned by
/// pairwise LCS bounds. Past its budget the answer is that of a beam search, and
/// [`MultiLcs::is_exact`] is false unless it meets the upper bound. The same sequences and budget
/// give the same answer on every CPU and thread count.
///
/// # Panics
/// If a sequence has 2<sup>32</sup> letters or more.
///
/// ```
/// let found = seqlcs::multi_lcs(&["GATTACA", "GCATGCA", "GTACCA"], 1 << 20);
/// assert_eq!((found.lcs.len(), found.is_exact()), (4, true));
/// ```
pub fn multi_lcs<S: AsRef<[u8]>>(sequences: &[S], memory: usize) -> MultiLcs {
    solve(KernelSettings::detect(), sequences.iter().map(AsRef::as_ref).collect(), memory)
}

pub fn solve(kernel: KernelSettings, mut sequences: Vec<&[u8]>, memory: usize) -> MultiLcs {
    sort::by_key(&mut sequences, |sequence| (sequence.len(), *sequence));
    sequences.dedup();
    let proved = |lcs: Vec<u8>| MultiLcs { upper_bound: lcs.len(), lcs };
    match sequences[..] {
        [] => return proved(Vec::new()),
        [only] => return proved(only.to_vec()),
        [a, b] => {
            let alignment = Aligner::new(kernel, Metric::Indel).align(a, b, None, Meter::default());
            return proved(alignment.paired_letters(a));
        }
        _ => {}
    }
    let index = Successors::new(kernel, &sequences, memory / 2);
    let (by_room, by_pairs) = fork::join(
        true,
        || search::beam(&index, Ranking::Room),
        || search::beam(&index, Ranking::Pairs),
    );
    let lcs = if by_pairs.len() > by_room.len() { by_pairs } else { by_room };
    if lcs.len() == index.upper_bound {
        return proved(lcs);
    }
    match search::exact(&index, lcs.len(), memory - index.table_bytes) {
        Some(best) if best.len() > lcs.len() => proved(best),
        Some(_) => proved(lcs),
        None => MultiLcs { lcs, upper_bound: index.upper_bound },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle::{self, DNA, PROTEIN};

    #[test]
    fn matches_brute_force_and_never_claims_too_much() {
        let mut rng = fastrand::Rng::with_seed(29);
        let mut inexact = 0;
        for round in 0..300 {
            let alphabet = [&b"AB"[..], DNA, PROTEIN][round % 3];
            let mut sequences = vec![oracle::random(&mut rng, alphabet, round % 13)];
            sequences.extend(
                (0..round % 7).map(|k| oracle::random(&mut rng, alphabet, 9 + 11 * (k % 2) + k)),
            );
            let common =
                |part: &Vec<u8>| sequences.iter().all(|whole| oracle::is_subsequence(part, whole));
            let longest =
                oracle::subsequences(&sequences[0]).filter(common).map(|s| s.len()).max().unwrap();

            let found = multi_lcs(&sequences, 1 << 24);
            assert!(found.is_exact() && common(&found.lcs));
            assert_eq!(found.lcs.len(), longest);

            // The beam solves cases this small alone, so the exact search is also run without it.
            let slices: Vec<&[u8]> = sequences.iter().map(Vec::as_slice).collect();
            let unaided = search::exact(
                &Successors::new(KernelSettings::detect(), &slices, 1 << 20),
                0,
                1 << 24,
            )
            .unwrap();
            assert!(unaided.len() == longest && common(&unaided));

            let starved = multi_lcs(&sequences, 0);
            assert!(
                common(&starved.lcs)
                    && (starved.lcs.len()..=starved.upper_bound).contains(&longest)
            );
            inexact += usize::from(!starved.is_exact());
        }
        assert!(inexact > 0);
    }

    #[test]
    fn three_sequences_match_the_cubic_dp() {
        let mut rng = fastrand::Rng::with_seed(30);
        let [a, b, c] = [140, 130, 150].map(|len| oracle::random(&mut rng, DNA, len));
        let mut table = vec![vec![vec![0_u8; c.len() + 1]; b.len() + 1]; a.len() + 1];
        for (i, x) in a.iter().enumerate() {
            for (j, y) in b.iter().enumerate() {
                for (k, z) in c.iter().enumerate() {
                    let skip = table[i][j + 1][k + 1]
                        .max(table[i + 1][j][k + 1])
                        .max(table[i + 1][j + 1][k]);
                    table[i + 1][j + 1][k + 1] =
                        if x == y && y == z { table[i][j][k] + 1 } else { skip };
                }
            }
        }
        let found = multi_lcs(&[&a, &b, &c], 1 << 26);
        assert_eq!(
            (found.lcs.len(), found.is_exact()),
            (table[a.len()][b.len()][c.len()].into(), true)
        );
    }
}
