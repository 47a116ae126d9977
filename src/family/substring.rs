//! The longest common substring.

use std::cmp::Reverse;
use std::sync::Arc;

use bio::data_structures::suffix_array::suffix_array_int;
use fearless_simd::prelude::*;

use crate::kernel::KernelSettings;
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;

/// Up to this length of the shorter sequence, filling the matrix beats sorting suffixes.
const MATRIX_UP_TO_LEN: usize = 2000;
/// So many letters take long enough to sort that a user might cancel.
const SLOW_TO_SORT: usize = 1 << 20;
const ROWS_PER_CHECK: usize = 1 << 14;

/// A stretch of letters that two sequences share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Substring {
    /// The number of letters.
    pub len: usize,
    /// Where it starts in the query, from 0.
    pub query_start: usize,
    /// Where it starts in the target, from 0.
    pub target_start: usize,
}

impl Substring {
    fn keep_better(&mut self, other: Substring) {
        let rank = |s: &Substring| (Reverse(s.len), s.query_start, s.target_start);
        if rank(&other) < rank(self) {
            *self = other;
        }
    }
}

/// The longest run of consecutive letters in both sequences.
///
/// Of several, it is the first in the query, then the first in the target. Long pairs take linear
/// time and about 30 bytes a letter, through a suffix array.
///
/// ```
/// let found = seqlcs::longest_common_substring(b"GATTACA", b"TTACG");
/// assert_eq!((found.len, found.query_start, found.target_start), (4, 2, 0));
/// ```
pub fn longest_common_substring(query: &[u8], target: &[u8]) -> Substring {
    longest(KernelSettings::detect(), query, target, Meter::default())
}

/// `meter` only lets the search be cancelled.
pub fn longest(kernel: KernelSettings, query: &[u8], target: &[u8], meter: Meter<'_>) -> Substring {
    if query.len().min(target.len()) <= MATRIX_UP_TO_LEN {
        by_matrix(kernel, query, target, meter)
    } else if kernel.matching.needs_equal_letters() {
        let text = Arc::new(joined(kernel.matching, query, target));
        let query_len = query.len();
        if text.len() < SLOW_TO_SORT {
            return by_suffix_array(&text, query_len);
        }
        meter.wait_for(move || by_suffix_array(&text, query_len))
    } else {
        by_diagonals(kernel.matching, query, target, meter)
    }
}

/// Keeps, for each letter of the shorter sequence, the length of the run that ends there.
fn by_matrix(kernel: KernelSettings, query: &[u8], target: &[u8], meter: Meter<'_>) -> Substring {
    let flipped = query.len() < target.len();
    let (rows, cols) = if flipped { (target, query) } else { (query, target) };
    let width = cols.len().next_multiple_of(32);
    let mut masks: Vec<Vec<u16>> = vec![Vec::new(); 256];
    let mut above = vec![0_u16; width + 1];
    let mut runs = vec![0_u16; width + 1];
    let mut best = Substring::default();
    with_simd!(kernel.level, simd => vectorized!(simd, {
        for (row, &letter) in rows.iter().enumerate() {
            if row % ROWS_PER_CHECK == 0 {
                meter.stop_if_cancelled();
            }
            let mask = &mut masks[usize::from(letter)];
            if mask.is_empty() {
                mask.extend(cols.iter().map(|&other| u16::from(kernel.matching.matches(letter, other)).wrapping_neg()));
                mask.resize(width, 0);
            }
            let longest = extend_runs(simd, &above, mask, &mut runs[1..]);
            let len = usize::from(longest);
            if len >= best.len.max(1) && let Some(end) = runs.iter().position(|&run| run == longest) {
                let in_rows = row + 1 - len;
                let in_cols = end - len;
                let (query_start, target_start) = if flipped { (in_cols, in_rows) } else { (in_rows, in_cols) };
                best.keep_better(Substring { len, query_start, target_start });
            }
            std::mem::swap(&mut above, &mut runs);
        }
    }));
    best
}

#[inline(always)]
fn extend_runs<S: Simd>(simd: S, above: &[u16], mask: &[u16], runs: &mut [u16]) -> u16 {
    let lanes = S::u16s::LEN;
    let mut longest = S::u16s::splat(simd, 0);
    for ((above, mask), runs) in
        above.chunks_exact(lanes).zip(mask.chunks_exact(lanes)).zip(runs.chunks_exact_mut(lanes))
    {
        let extended = (S::u16s::from_slice(simd, above) + 1) & S::u16s::from_slice(simd, mask);
        extended.store_slice(runs);
        longest = longest.max(extended);
    }
    longest.reduce_max()
}

/// The longest shared prefix of a query suffix and a target suffix is between sorted neighbours.
fn by_suffix_array(text: &[u16], query_len: usize) -> Substring {
    let sorted = suffix_array_int(text);
    // Kärkkäinen's order: by text position, where each length is at least the last less one.
    let mut shared = vec![0; text.len()];
    for neighbours in sorted.windows(2) {
        shared[neighbours[1]] = neighbours[0];
    }
    let mut run = 0;
    let mut len = 0;
    for (start, slot) in shared[..text.len() - 1].iter_mut().enumerate() {
        run += text[start + run..]
            .iter()
            .zip(&text[*slot + run..])
            .take_while(|(a, b)| a == b)
            .count();
        if (start < query_len) != (*slot < query_len) {
            len = len.max(run);
        }
        *slot = run;
        run = run.saturating_sub(1);
    }

    let mut best = Substring::default();
    for alike in sorted.chunk_by(|_, &next| shared[next] >= len) {
        let in_query = alike.iter().filter(|&&start| start < query_len).min();
        let in_target = alike.iter().filter_map(|start| start.checked_sub(query_len + 1)).min();
        if let Some((&query_start, target_start)) = in_query.zip(in_target) {
            best.keep_better(Substring { len, query_start, target_start });
        }
    }
    best
}

/// Query, separator, target and sentinel, numbered without holes as the suffix sorter requires.
/// A letter that does not match itself gets another number on each side.
fn joined(matching: Matching, query: &[u8], target: &[u8]) -> Vec<u16> {
    let mut numbers = [0_u16; 512];
    let mut next = 2..;
    let mut text = Vec::with_capacity(query.len() + target.len() + 2);
    for (letters, side, end) in [(query, 0, 1), (target, 256, 0)] {
        for &letter in letters {
            let number = &mut numbers
                [usize::from(letter) + if matching.matches(letter, letter) { 0 } else { side }];
            if *number == 0 {
                *number = next.next().unwrap_or(u16::MAX);
            }
            text.push(*number);
        }
        text.push(end);
    }
    text
}

/// For matching that no sort order can express. Each diagonal is tested from the far end of the
/// next window that could tie the best, so a mismatch skips the whole window.
fn by_diagonals(matching: Matching, query: &[u8], target: &[u8], meter: Meter<'_>) -> Substring {
    let mut best = Substring::default();
    let starts = (0..query.len()).map(|q| (q, 0)).chain((1..target.len()).map(|t| (0, t)));
    for (q, t) in starts {
        meter.stop_if_cancelled();
        let diagonal_len = (query.len() - q).min(target.len() - t);
        let differs = |&i: &usize| !matching.matches(query[q + i], target[t + i]);
        let mut start = 0;
        while let end = start + best.len.max(1)
            && end <= diagonal_len
        {
            start = 1
                + (start..end).rfind(differs).unwrap_or_else(|| {
                    let end = (end..diagonal_len).find(differs).unwrap_or(diagonal_len);
                    best.keep_better(Substring {
                        len: end - start,
                        query_start: q + start,
                        target_start: t + start,
                    });
                    end
                });
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::simd::Level;
    use crate::oracle::{self, SETTINGS};

    fn brute_force(matching: Matching, query: &[u8], target: &[u8]) -> Substring {
        let mut best = Substring::default();
        for query_start in 0..query.len() {
            for target_start in 0..target.len() {
                let letters = query[query_start..].iter().zip(&target[target_start..]);
                let len = letters.take_while(|&(&a, &b)| matching.matches(a, b)).count();
                if len > best.len {
                    best = Substring { len, query_start, target_start };
                }
            }
        }
        best
    }

    #[test]
    fn every_method_matches_brute_force() {
        let mut rng = fastrand::Rng::with_seed(23);
        for round in 0..900 {
            let (alphabet, matching) = SETTINGS[round % SETTINGS.len()];
            let most = if round % 165 == 0 { 5000 } else { [4, 30, 150][round % 3] };
            let (query, target) = oracle::pair(&mut rng, alphabet, most);
            let expected = brute_force(matching, &query, &target);
            for level in Level::available() {
                assert_eq!(
                    longest(KernelSettings { level, matching }, &query, &target, Meter::default()),
                    expected
                );
            }
            assert_eq!(by_diagonals(matching, &query, &target, Meter::default()), expected);
            if matching.needs_equal_letters() {
                assert_eq!(
                    by_suffix_array(&joined(matching, &query, &target), query.len()),
                    expected
                );
            }
        }
    }
}
