//! One pair at a time: diagonal transition while it is cheap, then the band.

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

/// `at_most` is a known upper bound on the distances, or `usize::MAX`.
pub fn score_pair(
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
    let solve = |metric: Metric, at_least: usize, at_most: usize, meter| {
        let at_most = at_most.min(metric.ceiling(rows.len(), cols.len()));
        distance(kernel, metric, (rows, cols), Known::between(at_least, at_most), pair.cap, meter)
            .unwrap_or(pair.cap.saturating_add(1))
    };
    let mut found = Distances::default();
    match metrics {
        Metrics::One(metric) => found.set(metric, solve(metric, gap, at_most, meter)),
        Metrics::Both => {
            found.indel = solve(Metric::Indel, gap, at_most, meter.part(0.45));
            // At best, edits pair up every insertion with a deletion.
            found.edit =
                solve(Metric::Edit, (found.indel + gap) / 2, found.indel, meter.part(0.55));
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

/// `None` if the distance exceeds `cap`.
fn distance(
    kernel: Kernel,
    metric: Metric,
    (rows, cols): (&[u8], &[u8]),
    mut known: Known,
    cap: usize,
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
    sweep
        .advance_to(rows.len(), known.at_most.min(cap), &Front::default())
        .then(|| sweep.front.value(cols.len() as i64) as usize)
}
