//! When to try diagonal transition, and when to give it up for the band.

use super::anchors;
use crate::cost;
use crate::kernel::band::bound::Known;
use crate::kernel::diagonal::{self, Keep, Wavefronts};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::{KernelSettings, Metric};

/// The share of the band's cost that a search may take with no sign that it will succeed. A larger share settles more
/// close pairs, and wastes more on distant ones.
const GAMBLE: f64 = 1.0 / 12.0;
/// Once a failed search has allowed this many edits beyond the length difference, its rate of edits is trusted to
/// predict the distance. An earlier prediction would save searches, but be less reliable.
const TRUSTED_FROM_SLACK: usize = 32;
/// The memory for a traceback, in cells. A search with no more cells than the first number keeps every wavefront. A
/// larger search keeps only some, with at most about the second number of cells in all.
const STORED_CELLS: (usize, usize) = (1 << 18, 1 << 22);
/// A larger search keeps at most one wavefront in this many. Keeping fewer saves memory, and leaves longer stretches
/// for the traceback to recompute.
const SPARSE: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Distance,
    Path,
}

/// Runs diagonal transition with growing bounds, up to `cap`, for as long as it looks cheaper than the band. The bounds
/// on the distance that are learnt on the way are stored in `known`.
pub fn attempt(
    kernel: KernelSettings,
    metric: Metric,
    pair: (&[u8], &[u8]),
    known: &mut Known,
    cap: usize,
    wanted: Wanted,
    meter: Meter<'_>,
) -> Option<Wavefronts> {
    let long = pair.0.len().max(pair.1.len());
    let short = pair.0.len().min(pair.1.len());
    if kernel.matching != Matching::Literal || long >= diagonal::MAX_LEN {
        return None;
    }
    if let Some(at_most) = (known.at_least < known.at_most)
        .then(|| anchors::at_most(kernel.level, metric, pair, cap, meter))
        .flatten()
    {
        known.at_most = known.at_most.min(at_most);
        known.likely_at_least = known.at_most;
    }
    let gap = long - short;
    let limit = known.at_most.min(cap);
    let is_foreseen = known.likely_at_least >= limit;
    let affordable = |bound: usize, share: f64| {
        // The band method would cost an exact pass, plus an adaptive pass unless a tight bound is known already.
        let adaptive_band =
            if is_foreseen { 0.0 } else { cost::band_pass(kernel.level, metric, short, short, 0) };
        let rival = 0.8 * cost::band_pass(kernel.level, metric, long, short, bound) + adaptive_band;
        cost::diagonal_search(metric, gap, bound) <= share * rival
    };
    let keep = |bound: usize| match diagonal::cell_count(metric, gap, bound) {
        _ if wanted == Wanted::Distance => Keep::Last,
        cells if cells <= STORED_CELLS.0 => Keep::Every(1),
        cells => Keep::Every(SPARSE.max(cells / STORED_CELLS.1)),
    };
    let mut expected = limit;
    let mut is_trusted = is_foreseen;
    while known.at_least <= limit {
        let steps = [4, 2].map(|growth| limit.min(gap + (growth * (known.at_least - gap)).max(8)));
        let bound = if is_trusted && affordable(expected, 1.0) {
            expected
        } else if is_foreseen || (is_trusted && short >= anchors::FROM_LEN) {
            // Do not gamble on a larger bound: if the differences were clustered in a few places, the search for
            // anchors would have shown it.
            break;
        } else if let Some(next) = steps.into_iter().find(|&next| affordable(next, GAMBLE)) {
            next
        } else if affordable(expected, 1.0) {
            expected
        } else {
            break;
        };
        match diagonal::search(kernel.level, metric, pair, bound, keep(bound), meter) {
            Ok(wavefronts) => return Some(wavefronts),
            Err(fraction) => {
                known.at_least = bound + 1;
                is_trusted = bound - gap >= TRUSTED_FROM_SLACK;
                let slack = (bound + 1 - gap) as f64 * (1.3 / fraction).max(2.0);
                expected = limit.min(gap + slack.min(limit as f64) as usize);
            }
        }
    }
    None
}
