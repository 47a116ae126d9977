//! When to try diagonal transition, and when to give it up for the band.

use super::cost;
use crate::kernel::band::bound::Known;
use crate::kernel::diagonal::{self, Keep, Waves};
use crate::kernel::matching::Matching;
use crate::kernel::{Kernel, Metric};

/// The share of the band's cost that may go on searches with no sign that they will succeed.
const GAMBLE: f64 = 1.0 / 12.0;
/// So many edits tell the rate well enough to go straight to the bound that it predicts.
const TRUSTED_FROM_SLACK: usize = 32;
/// A traceback may store this many cells, of four bytes each.
const MOST_STORED_CELLS: usize = 5 << 20;

/// Searches with growing bounds, up to `cap`, for as long as that looks cheaper than the band.
/// Each failure raises `known.at_least`.
pub fn attempt(
    kernel: Kernel,
    metric: Metric,
    pair: (&[u8], &[u8]),
    known: &mut Known,
    cap: usize,
    keep: Keep,
) -> Option<Waves> {
    let (long, short) = (pair.0.len().max(pair.1.len()), pair.0.len().min(pair.1.len()));
    if kernel.matching != Matching::Literal || long >= diagonal::MAX_LEN {
        return None;
    }
    let (gap, limit) = (long - short, known.at_most.min(cap));
    let affordable = |bound: usize, share: f64| {
        // The band's exact pass, and its scout.
        let rival = 0.8 * cost::band_pass(kernel.level, metric, long, short, bound)
            + cost::band_pass(kernel.level, metric, short, short, 0);
        cost::diagonal_search(metric, gap, bound) <= share * rival
            && (keep == Keep::LastWave
                || diagonal::cell_count(metric, gap, bound) <= MOST_STORED_CELLS)
    };
    let (mut expected, mut is_trusted) = (limit, known.at_least == limit);
    while known.at_least <= limit {
        let steps = [4, 2].map(|growth| limit.min(gap + (growth * (known.at_least - gap)).max(8)));
        let bound = if is_trusted && affordable(expected, 1.0) {
            expected
        } else if let Some(next) = steps.into_iter().find(|&next| affordable(next, GAMBLE)) {
            next
        } else if affordable(expected, 1.0) {
            expected
        } else {
            break;
        };
        match diagonal::search(kernel.level, metric, pair, bound, keep) {
            Ok(waves) => return Some(waves),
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
