//! The similarity that is expected by chance, estimated by comparing the query with shuffles of the target.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Pair, score_list};
use crate::fork;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Metric, Metrics, lcs_from_indels};

/// The most shuffles in one task. Larger tasks fill the lanes better, and smaller tasks spread better over the threads.
const TASK_SHUFFLES: usize = 2048;
/// The most letters that a task of several shuffles may hold, which limits its memory.
const TASK_LETTERS: usize = 4 << 20;
/// The number of tasks whose results are held at once. Larger rounds take more memory, and make the threads wait for
/// each other less often.
const TASKS_PER_ROUND: usize = 256;

#[derive(Clone, Copy, Debug)]
pub struct Shuffling {
    pub shuffles: u32,
    pub seed: u64,
}

impl Default for Shuffling {
    fn default() -> Self {
        Shuffling { shuffles: 100, seed: 0 }
    }
}

/// The LCS lengths of a pair's shuffles, summed in whole numbers so that order cannot matter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Chance {
    count: u64,
    sum: u64,
    squares: u128,
}

impl Chance {
    /// The mean similarity of the shuffles, as a numerator and a denominator. `letters` is the sum of the pair's
    /// lengths.
    pub fn similarity(&self, letters: usize) -> (usize, usize) {
        (2 * self.sum as usize, self.count as usize * letters)
    }

    /// How many sample standard deviations `lcs_len` is above the mean. `None` if all shuffles gave the same LCS
    /// length.
    pub fn z_score(&self, lcs_len: usize) -> Option<f64> {
        let count = i128::from(self.count);
        let sum = i128::from(self.sum);
        let spread = count * self.squares as i128 - sum * sum;
        let deviation = (spread as f64 / (count * (count - 1)) as f64).sqrt();
        (spread > 0).then(|| (count * lcs_len as i128 - sum) as f64 / count as f64 / deviation)
    }
}

impl Shuffling {
    /// Compares the query of each pair in `rows` with shuffles of its target. `meter` is one pair's share of the
    /// progress.
    pub fn run(self, level: Level, rows: &[Pair<'_>], meter: Meter<'_>) -> Vec<Chance> {
        let shuffles = self.shuffles as usize;
        let total = rows.len() * shuffles;
        // The shuffles of all pairs are numbered consecutively, and a task is a range of these numbers, so that several
        // pairs can fill the lanes together.
        let task_from = |start: usize| {
            let mut letters = 0;
            let fits = |index: &usize| {
                letters += rows[index / shuffles].b.len();
                letters <= TASK_LETTERS
            };
            let count = (start..total).take(TASK_SHUFFLES).take_while(fits).count();
            (start < total).then(|| start..start + count.max(1))
        };
        let mut tasks = std::iter::successors(task_from(0), |task| task_from(task.end));
        let mut chances = vec![Chance::default(); rows.len()];
        while let round = &tasks.by_ref().take(TASKS_PER_ROUND).collect::<Vec<_>>()
            && !round.is_empty()
        {
            let lengths = fork::map(round, |task| {
                let lengths = self.task(level, rows, task.clone(), meter.part(0.0));
                meter.advance(task.len() as f64 / shuffles as f64);
                lengths
            });
            for (index, lcs_len) in (round[0].start..).zip(lengths.into_iter().flatten()) {
                let chance = &mut chances[index / shuffles];
                chance.count += 1;
                chance.sum += lcs_len;
                chance.squares += u128::from(lcs_len * lcs_len);
            }
        }
        chances
    }

    fn task(
        self,
        level: Level,
        rows: &[Pair<'_>],
        task: Range<usize>,
        meter: Meter<'_>,
    ) -> Vec<u64> {
        let shuffles = self.shuffles as usize;
        let mut letters = Vec::new();
        for index in task.clone() {
            let target = rows[index / shuffles].b;
            let start = letters.len();
            letters.extend_from_slice(target);
            let seed = xxh3_64_with_seed(&((index % shuffles) as u64).to_le_bytes(), self.seed);
            shuffle(&mut letters[start..], xxh3_64_with_seed(target, seed));
        }
        let mut rest = &letters[..];
        let pair = |index: usize| {
            let row = &rows[index / shuffles];
            Pair { b: rest.split_off(..row.b.len()).unwrap_or_default(), ..*row }
        };
        let pairs: Vec<Pair> = task.map(pair).collect();
        let found = score_list(level, &pairs, Metrics::One(Metric::Indel), meter);
        pairs
            .iter()
            .zip(found)
            .map(|(pair, found)| lcs_from_indels(pair.a.len() + pair.b.len(), found.indel) as u64)
            .collect()
    }
}

/// Fisher-Yates on SplitMix64. Written out because a library's next version may shuffle otherwise,
/// and published numbers must stay reproducible.
fn shuffle(letters: &mut [u8], mut state: u64) {
    for last in (1..letters.len()).rev() {
        state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (state ^ state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        let chosen = (u128::from(mixed ^ mixed >> 31) * (last as u128 + 1)) >> 64;
        letters.swap(last, chosen as usize);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_order_is_about_equally_likely() {
        let mut counts = std::collections::HashMap::new();
        for seed in 0..24_000_u64 {
            let mut letters = *b"ACGT";
            shuffle(&mut letters, xxh3_64_with_seed(&seed.to_le_bytes(), 0));
            *counts.entry(letters).or_insert(0) += 1;
        }
        assert!(counts.len() == 24 && counts.values().all(|count| (880..1120).contains(count)));
    }

    #[test]
    fn the_z_score_uses_the_sample_deviation() {
        // The lengths 2, 4 and 6 have mean 4 and deviation 2.
        assert_eq!(Chance { count: 3, sum: 12, squares: 56 }.z_score(9), Some(2.5));
        assert_eq!(Chance { count: 3, sum: 12, squares: 48 }.z_score(9), None);
    }
}
