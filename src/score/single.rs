//! One pair at a time: diagonal transition while it is cheap, then the band.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fearless_simd::Simd;

use super::near::{self, Wanted};
use super::{Pair, meet};
use crate::kernel::band::bound::Known;
use crate::kernel::band::{Front, Start, Sweep, View};
use crate::kernel::diagonal;
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Distances, Kernel, Metric, Metrics, word};

/// With fewer vectors of rows than this, a second sweep costs more to set up than it saves.
const MEET_FROM_VECTORS: usize = 32;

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
            let share = 1024 * found.edit / found.indel + 40;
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
    let gap = rows.len() - cols.len();
    let solve = |metric: Metric, at_least: usize, at_most: usize, guess, meter| {
        let at_most = at_most.min(metric.ceiling(rows.len(), cols.len()));
        distance(
            kernel,
            metric,
            (rows, cols),
            Known::between(at_least, at_most),
            (pair.cap, guess),
            meter,
        )
        .unwrap_or(pair.cap.saturating_add(1))
    };
    let mut found = Distances::default();
    match metrics {
        Metrics::One(metric) => found.set(metric, solve(metric, gap, at_most, None, meter)),
        Metrics::Both => {
            found.indel = solve(Metric::Indel, gap, at_most, None, meter.part(0.45));
            // At best, edits pair up every insertion with a deletion.
            let (at_least, guess) = ((found.indel + gap) / 2, share.guess(found.indel));
            found.edit = solve(Metric::Edit, at_least, found.indel, guess, meter.part(0.55));
            share.note(found);
        }
    }
    found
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

/// `None` if the distance exceeds `cap`. It is likely to be within `guess`.
fn distance(
    kernel: Kernel,
    metric: Metric,
    (rows, cols): (&[u8], &[u8]),
    mut known: Known,
    (cap, guess): (usize, Option<usize>),
    meter: Meter<'_>,
) -> Option<usize> {
    if let Some(waves) = (known.at_least < known.at_most)
        .then(|| {
            near::attempt(kernel, metric, (rows, cols), &mut known, cap, Wanted::Distance, meter)
        })
        .flatten()
    {
        return Some(waves.distance);
    }
    if known.at_least > cap {
        return None;
    }
    if known.at_least >= known.at_most {
        return Some(known.at_most);
    }
    let mut sweep = Sweep::new(kernel, metric, View::new(rows), View::new(cols), Start::Corner);
    let known = sweep.tighten(known, cap, meter.part(0.1));
    if rows.len() >= MEET_FROM_VECTORS * kernel.level.bits() {
        return meet::meet(&mut sweep, known, cap, meter.part(0.9)).map(|at| at.before + at.after);
    }
    let limit = known.at_most.min(cap);
    let guess = guess.filter(|&guess| guess < limit && known.likely_at_least < guess);
    guess.into_iter().chain([limit]).find_map(|bound| {
        sweep.rewind();
        let is_within = sweep.advance_to(rows.len(), bound, &Front::default());
        is_within.then(|| sweep.front.value(cols.len() as i64) as usize)
    })
}
