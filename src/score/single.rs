//! One pair at a time: diagonal transition while it is cheap, then the band.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fearless_simd::Simd;

use super::near::{self, Wanted};
use super::{Pair, cost, meet};
use crate::kernel::band::bound::Known;
use crate::kernel::band::{Front, Guide, Start, Sweep, View};
use crate::kernel::diagonal;
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Distances, Kernel, Metric, Metrics, word};

/// With fewer vectors of rows than this, a second sweep costs more to set up than it saves.
const MEET_FROM_VECTORS: usize = 32;

/// A longer pass is better shared out, and its fronts would take megabytes.
const MOST_GUIDED_CYCLES: f64 = 4.0 * cost::WORTH_A_THREAD;
const IS_A_PATH: &str = "the known upper bound is the cost of a path";

/// With fewer indels, a band is mostly the corners of its strips.
const GUESS_FROM_INDELS: usize = 500;

/// The edits for each 1024 indels that recent pairs stayed within, or 0. That depends on how
/// sequences came to differ, and so is much the same for all pairs of a list.
#[derive(Default)]
pub struct EditShare(AtomicUsize);

impl EditShare {
    fn guess(&self, indels: usize) -> Option<usize> {
        let share = self.0.load(Relaxed);
        (share > 0 && indels >= GUESS_FROM_INDELS).then(|| indels * share / 1024)
    }

    /// Too low a guess costs a second pass, so it rises at once and falls slowly.
    fn note(&self, found: Distances) {
        if found.indel >= GUESS_FROM_INDELS {
            let share = 1024 * found.edit / found.indel + 24;
            self.0.store(share.max(self.0.load(Relaxed).saturating_sub(2)), Relaxed);
        }
    }
}

/// `at_most` is a known upper bound on the distances, or `usize::MAX`.
pub fn score_pair(
    level: Level,
    pair: Pair<'_>,
    metrics: Metrics,
    at_most: usize,
    meter: Meter<'_>,
) -> Distances {
    score_among(&EditShare::default(), level, pair, metrics, at_most, meter)
}

/// The same for one of many pairs.
pub fn score_among(
    share: &EditShare,
    level: Level,
    pair: Pair<'_>,
    metrics: Metrics,
    at_most: usize,
    meter: Meter<'_>,
) -> Distances {
    let kernel = Kernel { level, matching: pair.matching };
    let (mut rows, mut cols) = pair.rows_and_cols();
    if pair.matching == Matching::Literal {
        let prefix = diagonal::common_prefix(level, rows, cols);
        let suffix = diagonal::common_suffix(&rows[prefix..], &cols[prefix..]);
        (rows, cols) = (&rows[prefix..rows.len() - suffix], &cols[prefix..cols.len() - suffix]);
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

/// A pair without its common ends. A distance beyond `cap` comes back as one more than that.
#[derive(Clone, Copy)]
struct Single<'a> {
    kernel: Kernel,
    rows: &'a [u8],
    cols: &'a [u8],
    cap: usize,
}

impl<'a> Single<'a> {
    fn known(self, metric: Metric, at_most: usize) -> Known {
        let known = Known::from_lengths(metric, self.rows.len(), self.cols.len());
        Known { at_most: known.at_most.min(at_most), ..known }
    }

    fn sweep(self, metric: Metric, is_reversed: bool) -> Sweep<'a, u8> {
        let view =
            |letters| if is_reversed { View::new(letters).reversed() } else { View::new(letters) };
        Sweep::new(self.kernel, metric, view(self.rows), view(self.cols), Start::Corner)
    }

    fn distance(self, metric: Metric, mut known: Known, meter: Meter<'_>) -> usize {
        self.without_band(metric, &mut known, meter).unwrap_or_else(|| {
            let mut sweep = self.sweep(metric, false);
            let known = sweep.tighten(known, self.cap, meter.part(0.1));
            self.in_band(&mut sweep, known, meter.part(0.9))
        })
    }

    /// `None` if it takes the band. What was learnt for that goes to `known`.
    fn without_band(self, metric: Metric, known: &mut Known, meter: Meter<'_>) -> Option<usize> {
        let Single { kernel, rows, cols, cap } = self;
        if known.at_least < known.at_most
            && let Some(waves) =
                near::attempt(kernel, metric, (rows, cols), known, cap, Wanted::Distance, meter)
        {
            return Some(waves.distance);
        }
        if known.at_least > cap {
            return Some(cap + 1);
        }
        (known.at_least >= known.at_most).then_some(known.at_most)
    }

    fn in_band(self, sweep: &mut Sweep<'_, u8>, known: Known, meter: Meter<'_>) -> usize {
        let found = if self.rows.len() >= MEET_FROM_VECTORS * self.kernel.level.bits() {
            meet::meet(sweep, known, self.cap, meter).map(|at| at.before + at.after)
        } else {
            let bound = known.at_most.min(self.cap);
            let is_within = sweep.advance_to(self.rows.len(), bound, &Front::default());
            is_within.then(|| sweep.front.value(self.cols.len() as i64) as usize)
        };
        found.unwrap_or(self.cap.saturating_add(1))
    }

    fn both(self, at_most: usize, share: &EditShare, meter: Meter<'_>) -> Distances {
        let (indel, guide) = self.indels(self.known(Metric::Indel, at_most), meter.part(0.45));
        // At best, edits pair up every insertion with a deletion.
        let at_least = (indel + self.rows.len() - self.cols.len()) / 2;
        let known = Known::between(at_least, indel.min(self.rows.len()));
        let edit = match guide.filter(|_| known.at_least < known.at_most) {
            Some(guide) => self.guided_edits(&guide, known, share.guess(indel), meter.part(0.55)),
            None => self.distance(Metric::Edit, known, meter.part(0.55)),
        };
        share.note(Distances { indel, edit });
        Distances { indel, edit }
    }

    /// With a guide, if it takes a band that is not worth sharing out.
    fn indels(self, mut known: Known, meter: Meter<'_>) -> (usize, Option<Guide>) {
        if let Some(indels) = self.without_band(Metric::Indel, &mut known, meter) {
            return (indels, None);
        }
        let mut sweep = self.sweep(Metric::Indel, true);
        let known = sweep.tighten(known, self.cap, meter.part(0.1));
        let (level, m, n) = (self.kernel.level, self.rows.len(), self.cols.len());
        if cost::band_pass(level, Metric::Indel, m, n, known.at_most) > MOST_GUIDED_CYCLES {
            return (self.in_band(&mut sweep, known, meter.part(0.9)), None);
        }
        let guide = sweep.guide(known.at_most).expect(IS_A_PATH);
        meter.advance(0.9);
        (guide.indels, Some(guide))
    }

    /// They are likely to be within `guess`.
    fn guided_edits(
        self,
        guide: &Guide,
        known: Known,
        guess: Option<usize>,
        meter: Meter<'_>,
    ) -> usize {
        let mut sweep = self.sweep(Metric::Edit, false);
        let guess = guess.filter(|guess| (known.at_least..known.at_most).contains(guess));
        let edits = guess.and_then(|guess| sweep.follow(guide, guess)).or_else(|| {
            sweep.rewind();
            let known = sweep.tighten(known, self.cap, meter.part(0.0));
            sweep.follow(guide, known.at_most)
        });
        meter.advance(1.0);
        edits.expect(IS_A_PATH)
    }
}
