//! The best global score under a substitution matrix and affine gaps (Gotoh 1982).
//!
//! Cell `(i, j)` is stored plus `(i + j) * extend`. That makes a gap cost `open` whatever its
//! length, so the best vertical gap is a running maximum. The query is striped over the lanes
//! (Farrar 2007), and the maximum crosses them once a column.

use fearless_simd::prelude::*;

use super::weights::Weights;
use crate::Error;
use crate::kernel::Kernel;
use crate::kernel::meter::Meter;

/// The best score of a global alignment. End gaps cost like any other.
///
/// Takes O(m n) time on the narrowest SIMD lanes that cannot overflow, and O(m) space.
///
/// # Errors
/// [`Error::UnknownLetter`] if the matrix lacks a letter, and [`Error::ScoreRange`] if 64 bits
/// might not hold the score.
///
/// ```
/// use seqlcs::{Weights, weighted_score};
///
/// assert_eq!(weighted_score(b"ABCBDAB", b"BDCABA", &Weights::default())?, 4);
/// let blosum = Weights::named("BLOSUM62").expect("built in").with_gaps(11, 1);
/// assert_eq!(weighted_score(b"HEAGAWGHEE", b"HEAGAWHEE", &blosum)?, 44);
/// # Ok::<(), seqlcs::Error>(())
/// ```
pub fn weighted_score(query: &[u8], target: &[u8], weights: &Weights) -> Result<i64, Error> {
    Scorer::new(Kernel::detect(), query, weights).score(target, Meter::default())
}

/// One query, ready for many targets.
pub struct Scorer<'a> {
    kernel: Kernel,
    query: &'a [u8],
    weights: &'a Weights,
    /// No stored value is further from zero.
    reach: i128,
    narrow: Profile<i16>,
    medium: Profile<i32>,
    wide: Profile<i64>,
}

/// For each target letter met so far, its scores against the striped query.
type Profile<T> = Vec<Vec<T>>;

impl<'a> Scorer<'a> {
    pub fn new(kernel: Kernel, query: &'a [u8], weights: &'a Weights) -> Self {
        let best_step =
            i128::from(weights.highest_score().max(0)) + 2 * i128::from(weights.gap_extend);
        let reach = (query.len() as i128 + 1) * best_step + 5 * i128::from(weights.gap_open);
        Scorer {
            kernel,
            query,
            weights,
            reach,
            narrow: Vec::new(),
            medium: Vec::new(),
            wide: Vec::new(),
        }
    }

    pub fn score(&mut self, target: &[u8], meter: Meter<'_>) -> Result<i64, Error> {
        let Scorer { kernel, query, weights, reach, .. } = *self;
        let letters = (query.len() + target.len()) as i128;
        let stored = if query.is_empty() || target.is_empty() {
            if letters == 0 { 0 } else { -i64::from(weights.gap_open) }
        } else {
            let job = Job { kernel, query, target, weights, meter };
            with_simd!(kernel.level, simd => self.on_narrowest_lanes(simd, job, reach))?
        };
        i64::try_from(i128::from(stored) - letters * i128::from(weights.gap_extend))
            .map_err(|_| Error::ScoreRange)
    }

    fn on_narrowest_lanes<S: Simd>(
        &mut self,
        simd: S,
        job: Job<'_>,
        reach: i128,
    ) -> Result<i64, Error> {
        if reach <= i16::MAX.into() {
            job.run::<S, S::i16s>(simd, &mut self.narrow)
        } else if reach <= i32::MAX.into() {
            job.run::<S, S::i32s>(simd, &mut self.medium)
        } else if reach <= i64::MAX.into() {
            job.run::<S, S::i64s>(simd, &mut self.wide)
        } else {
            Err(Error::ScoreRange)
        }
    }
}

#[derive(Clone, Copy)]
struct Job<'a> {
    kernel: Kernel,
    query: &'a [u8],
    target: &'a [u8],
    weights: &'a Weights,
    meter: Meter<'a>,
}

/// Columns between progress reports.
const REPORT_EVERY: usize = 4096;

impl Job<'_> {
    /// The last lane holds the first rows, since vectors slide towards lane 0.
    fn run<S: Simd, V>(self, simd: S, profile: &mut Profile<V::Element>) -> Result<i64, Error>
    where
        V: SimdInt<S, Element: TryFrom<i64> + Into<i64>>,
    {
        let segments = self.query.len().div_ceil(V::LEN);
        let place = |row: usize| (row % segments, V::LEN - 1 - row / segments);
        let open = i64::from(self.weights.gap_open);
        let narrow = |value: i64| {
            <V::Element as TryFrom<i64>>::try_from(value).map_err(|_| Error::ScoreRange)
        };
        // Two gaps can stand in for any substitution, so a lower score would never count.
        let floor = narrow(-2 * open)?;

        profile.resize(256, Vec::new());
        for &letter in self.target {
            if profile[usize::from(letter)].is_empty() {
                let mut scores = vec![floor; segments * V::LEN];
                for (lane, rows) in (0..V::LEN).rev().zip(self.query.chunks(segments)) {
                    for (segment, &other) in rows.iter().enumerate() {
                        let score =
                            i64::from(self.weights.score(other, letter, self.kernel.matching)?);
                        let shifted = score + 2 * i64::from(self.weights.gap_extend);
                        scores[segment * V::LEN + lane] = narrow(shifted.max(-2 * open))?;
                    }
                }
                profile[usize::from(letter)] = scores;
            }
        }

        let (open, one_gap) = (narrow(open)?, narrow(-open)?);
        Ok(vectorized!(simd, {
            let (open, one_gap, floor) =
                (V::splat(simd, open), V::splat(simd, one_gap), V::splat(simd, floor));
            // Each cell, without vertical gaps from other lanes, and the best gap to its right.
            let mut column = vec![(one_gap, floor); segments];
            let (mut from_other_lanes, mut top) = (floor, V::splat(simd, V::Element::default()));
            for letters in self.target.chunks(REPORT_EVERY) {
                for &letter in letters {
                    let mut diagonal = column[segments - 1].0.max(from_other_lanes).slide::<1>(top);
                    let mut vertical = floor;
                    let scores = profile[usize::from(letter)].chunks_exact(V::LEN);
                    for ((cell, horizontal), scores) in column.iter_mut().zip(scores) {
                        let left = cell.max(from_other_lanes);
                        *horizontal = horizontal.max(left - open);
                        let best = horizontal.max(diagonal + V::from_slice(simd, scores));
                        *cell = best.max(vertical);
                        vertical = vertical.max(best - open);
                        diagonal = left;
                    }
                    from_other_lanes = vertical.slide::<1>(floor);
                    macro_rules! spread {
                        ($($by:literal)*) => {$(if $by < V::LEN {
                            from_other_lanes = from_other_lanes.max(from_other_lanes.slide::<$by>(floor));
                        })*};
                    }
                    spread!(1 2 4 8 16);
                    top = one_gap;
                }
                self.meter.advance(letters.len() as f64 / self.target.len() as f64);
            }
            let (segment, lane) = place(self.query.len() - 1);
            column[segment].0.max(from_other_lanes)[lane].into()
        }))
    }
}

#[cfg(test)]
mod tests {
    use bio::alignment::pairwise::Aligner;

    use super::*;
    use crate::kernel::matching::Matching;
    use crate::kernel::simd::Level;
    use crate::oracle::{self, DNA, PROTEIN};

    fn gotoh(query: &[u8], target: &[u8], weights: &Weights) -> i64 {
        let (open, extend) = (i64::from(weights.gap_open), i64::from(weights.gap_extend));
        let gap = |len: usize| if len == 0 { 0 } else { -open - len as i64 * extend };
        let mut row: Vec<i64> = (0..=target.len()).map(gap).collect();
        let mut vertical = vec![i64::MIN / 2; row.len()];
        for (i, &a) in query.iter().enumerate() {
            let (mut diagonal, mut horizontal) =
                (std::mem::replace(&mut row[0], gap(i + 1)), i64::MIN / 2);
            for (j, &b) in target.iter().enumerate() {
                horizontal = horizontal.max(row[j] - open) - extend;
                vertical[j] = vertical[j].max(row[j + 1] - open) - extend;
                let paired = diagonal + i64::from(weights.score(a, b, Matching::Literal).unwrap());
                diagonal =
                    std::mem::replace(&mut row[j + 1], paired.max(horizontal).max(vertical[j]));
            }
        }
        row[target.len()]
    }

    #[test]
    fn matches_the_plain_dp_on_every_lane_width() {
        let mut rng = fastrand::Rng::with_seed(25);
        for round in 0..600 {
            let scale = [3, 40, 300, 9000, 6_000_000, i32::MAX][round % 6];
            let mut matrix = String::from("A C G T");
            for letter in DNA {
                matrix += &format!("\n{}", char::from(*letter));
                (0..4).for_each(|_| matrix += &format!(" {}", rng.i32(-scale..=scale)));
            }
            let mut cost = || rng.u32(..=scale as u32) * u32::from(rng.bool());
            let weights = Weights::from_ncbi(&matrix).unwrap().with_gaps(cost(), cost());
            let (query, target) = oracle::pair(&mut rng, DNA, [5, 70, 300, 40, 9][round % 5]);
            for level in Level::available() {
                let mut scorer =
                    Scorer::new(Kernel { level, matching: Matching::Literal }, &query, &weights);
                for target in [&target, &query] {
                    assert_eq!(
                        scorer.score(target, Meter::default()),
                        Ok(gotoh(&query, target, &weights))
                    );
                }
            }
        }
    }

    #[test]
    fn agrees_with_bio_and_by_default_with_lcs() {
        let mut rng = fastrand::Rng::with_seed(26);
        for (name, lookup) in super::super::weights::NAMED {
            for _ in 0..20 {
                let (a, b) = oracle::pair(&mut rng, PROTEIN, 200);
                let (open, extend) = (rng.i32(0..14), rng.i32(0..4));
                let weights = Weights::named(name).unwrap().with_gaps(open as u32, extend as u32);
                // bio's opening cost covers a gap's first letter.
                let expected = Aligner::new(-open - extend, -extend, lookup).global(&a, &b).score;
                assert_eq!(
                    weighted_score(&a, &b.to_ascii_lowercase(), &weights),
                    Ok(expected.into())
                );
                assert_eq!(
                    weighted_score(&a, &b, &Weights::default()),
                    Ok(oracle::lcs_len(&a, &b) as i64)
                );
            }
        }
    }
}
