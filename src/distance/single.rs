//! The distances of one pair: by diagonal transition while that method is cheap, and otherwise by banded DP.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::wavefront::{self, Wanted};
use super::{Pair, meet};
use crate::cost;
use crate::kernel::band::bound::Known;
use crate::kernel::band::{BandPass, DpRow, Heuristic, Start, View};
use crate::kernel::diagonal;
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Distances, KernelSettings, Metric, Metrics, word};

/// The height, in vectors of rows, from which two passes meet in the middle. For a shorter pair, the second pass costs
/// more to set up than it saves.
const MEET_FROM_VECTORS: usize = 32;

/// The most cycles for an indel pass whose rows are kept as a heuristic for the edit distance. A longer pass is better
/// shared between threads, and its rows would take megabytes.
const MOST_HEURISTIC_CYCLES: f64 = 4.0 * cost::WORTH_A_THREAD;
const IS_A_PATH: &str = "the known upper bound is the cost of a path";

/// The indel distance from which the edit distance is guessed. With fewer indels, most of a band's work is in the
/// corners of its strips, which a tighter bound does not shrink.
const GUESS_FROM_INDELS: usize = 500;

/// Predicts a pair's edit distance from its indel distance, since the pairs of one list tend to differ in the same way.
/// The value is a number of edits per 1024 indels that recent pairs did not exceed, or 0 before any pair is noted.
#[derive(Default)]
pub struct EditShare(AtomicUsize);

impl EditShare {
    fn guess(&self, indels: usize) -> Option<usize> {
        let share = self.0.load(Relaxed);
        (share > 0 && indels >= GUESS_FROM_INDELS).then(|| indels * share / 1024)
    }

    /// Updates the ratio from a pair's distances. Too low a guess costs a second pass, so the ratio rises at once and
    /// falls slowly.
    fn note(&self, found: Distances) {
        if found.indel >= GUESS_FROM_INDELS {
            let share = 1024 * found.edit / found.indel + 24;
            self.0.store(share.max(self.0.load(Relaxed).saturating_sub(2)), Relaxed);
        }
    }
}

/// The distances of one pair. `at_most` is a known upper bound on them, or `usize::MAX`.
pub fn score_pair(
    level: Level,
    pair: Pair<'_>,
    metrics: Metrics,
    at_most: usize,
    meter: Meter<'_>,
) -> Distances {
    score_among(&EditShare::default(), level, pair, metrics, at_most, meter)
}

/// As [`score_pair`], for one pair of a list. The pairs of the list all read and update the same `share`.
pub fn score_among(
    share: &EditShare,
    level: Level,
    pair: Pair<'_>,
    metrics: Metrics,
    at_most: usize,
    meter: Meter<'_>,
) -> Distances {
    let kernel = KernelSettings { level, matching: pair.matching };
    let (mut rows, mut cols) = pair.rows_and_cols();
    if pair.matching == Matching::Literal {
        let prefix = diagonal::common_prefix(level, rows, cols);
        let suffix = diagonal::common_suffix(&rows[prefix..], &cols[prefix..]);
        rows = &rows[prefix..rows.len() - suffix];
        cols = &cols[prefix..cols.len() - suffix];
    }
    if pair.matching == Matching::Literal && rows.len() <= word::MAX_LEN {
        return with_simd!(level, simd => vectorized!(simd, short_pair(rows, cols, metrics)));
    }
    let single = Single { kernel, rows, cols, cap: pair.cap };
    match metrics {
        Metrics::One(metric) => {
            let mut found = Distances::default();
            found.set(metric, single.distance(metric, single.known(metric, at_most), meter));
            found
        }
        Metrics::Both => single.both(at_most, share, meter),
    }
}

#[inline(always)]
fn short_pair(rows: &[u8], cols: &[u8], metrics: Metrics) -> Distances {
    let mut found = Distances::default();
    with_pattern!(rows.len(), rows.iter().copied(), Matching::Literal, pattern => {
        found.set(metrics.widest(), pattern.distance(metrics.widest(), cols));
        if metrics == Metrics::Both {
            found.edit = pattern.distance(Metric::Edit, cols);
        }
    });
    found
}

/// A pair whose common prefix and suffix have been trimmed, if matching is literal. A distance above `cap` is reported
/// as `cap + 1`.
#[derive(Clone, Copy)]
struct Single<'a> {
    kernel: KernelSettings,
    rows: &'a [u8],
    cols: &'a [u8],
    cap: usize,
}

impl<'a> Single<'a> {
    fn known(self, metric: Metric, at_most: usize) -> Known {
        let known = Known::from_lengths(metric, self.rows.len(), self.cols.len());
        Known { at_most: known.at_most.min(at_most), ..known }
    }

    fn pass(self, metric: Metric, is_reversed: bool) -> BandPass<'a> {
        let view =
            |letters| if is_reversed { View::new(letters).reversed() } else { View::new(letters) };
        BandPass::new(self.kernel, metric, view(self.rows), view(self.cols), Start::Corner)
    }

    fn distance(self, metric: Metric, mut known: Known, meter: Meter<'_>) -> usize {
        self.without_band(metric, &mut known, meter).unwrap_or_else(|| {
            let mut pass = self.pass(metric, false);
            let known = pass.tighten(known, self.cap, meter.part(0.1));
            self.in_band(&mut pass, known, meter.part(0.9))
        })
    }

    /// The distance, if diagonal transition or the bounds settle it without a band. Otherwise `known` is left with the
    /// bounds that were learnt.
    fn without_band(self, metric: Metric, known: &mut Known, meter: Meter<'_>) -> Option<usize> {
        let Single { kernel, rows, cols, cap } = self;
        if known.at_least < known.at_most
            && let Some(wavefronts) = wavefront::attempt(
                kernel,
                metric,
                (rows, cols),
                known,
                cap,
                Wanted::Distance,
                meter,
            )
        {
            return Some(wavefronts.distance);
        }
        if known.at_least > cap {
            return Some(cap + 1);
        }
        (known.at_least >= known.at_most).then_some(known.at_most)
    }

    fn in_band(self, pass: &mut BandPass<'_>, known: Known, meter: Meter<'_>) -> usize {
        let found = if self.rows.len() >= MEET_FROM_VECTORS * self.kernel.level.bits() {
            meet::meet(pass, known, self.cap, meter).map(|at| at.before + at.after)
        } else {
            let bound = known.at_most.min(self.cap);
            let is_within = pass.advance_to(self.rows.len(), bound, &DpRow::default());
            is_within.then(|| pass.dp_row.value(self.cols.len() as i64) as usize)
        };
        found.unwrap_or(self.cap.saturating_add(1))
    }

    fn both(self, at_most: usize, share: &EditShare, meter: Meter<'_>) -> Distances {
        let (indel, heuristic) = self.indels(self.known(Metric::Indel, at_most), meter.part(0.45));
        // At best, edits pair up every insertion with a deletion.
        let at_least = (indel + self.rows.len() - self.cols.len()) / 2;
        let known = Known::between(at_least, indel.min(self.rows.len()));
        let edit = match heuristic.filter(|_| known.at_least < known.at_most) {
            Some(heuristic) => {
                self.edits_with_heuristic(&heuristic, known, share.guess(indel), meter.part(0.55))
            }
            None => self.distance(Metric::Edit, known, meter.part(0.55)),
        };
        debug_assert!(edit <= indel && indel <= 2 * edit);
        share.note(Distances { indel, edit });
        Distances { indel, edit }
    }

    /// The indel distance. If a small band found it, the band's rows are returned too, as a heuristic that bounds the
    /// edits still to come.
    fn indels(self, mut known: Known, meter: Meter<'_>) -> (usize, Option<Heuristic>) {
        if let Some(indels) = self.without_band(Metric::Indel, &mut known, meter) {
            return (indels, None);
        }
        let mut pass = self.pass(Metric::Indel, true);
        let known = pass.tighten(known, self.cap, meter.part(0.1));
        let level = self.kernel.level;
        let m = self.rows.len();
        let n = self.cols.len();
        if cost::band_pass(level, Metric::Indel, m, n, known.at_most) > MOST_HEURISTIC_CYCLES {
            return (self.in_band(&mut pass, known, meter.part(0.9)), None);
        }
        let heuristic = pass.heuristic(known.at_most).expect(IS_A_PATH);
        meter.advance(0.9);
        (heuristic.indels, Some(heuristic))
    }

    /// The edit distance. A first pass tries the bound `guess`, which makes the band narrow.
    fn edits_with_heuristic(
        self,
        heuristic: &Heuristic,
        known: Known,
        guess: Option<usize>,
        meter: Meter<'_>,
    ) -> usize {
        let mut pass = self.pass(Metric::Edit, false);
        let guess = guess.filter(|guess| (known.at_least..known.at_most).contains(guess));
        let edits = guess.and_then(|guess| pass.follow(heuristic, guess)).or_else(|| {
            pass.rewind();
            let known = pass.tighten(known, self.cap, meter.part(0.0));
            pass.follow(heuristic, known.at_most)
        });
        meter.advance(1.0);
        edits.expect(IS_A_PATH)
    }
}
