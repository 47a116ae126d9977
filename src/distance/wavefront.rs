//! When to try diagonal transition, and when to give it up for the band.

use super::anchors;
use crate::cost;
use crate::kernel::band::bound::Known;
use crate::kernel::diagonal::{self, Keep, Wavefronts};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::{KernelSettings, Metric};

/// The share of the band's cost that may go on searches with no sign that they will succeed.
const GAMBLE: f64 = 1.0 / 12.0;
/// So many edits tell the rate well enough to go straight to the bound that it predicts.
const TRUSTED_FROM_SLACK: usize = 32;
/// A traceback keeps every wavefront up to the first number of cells, and never holds more than the second.
const STORED_CELLS: (usize, usize) = (1 << 18, 1 << 22);
/// Beyond that, it keeps one of this many wavefronts or more.
const SPARSE: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Distance,
    Path,
}

/// Searches with growing bounds, up to `cap`, for as long as that looks cheaper than the band.
/// What it learns on the way goes to `known`.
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
        // The band's exact pass, and its adaptive band.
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
            // The search for anchors has looked for differences that sit in a few places.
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
