//! When to try diagonal transition, and when to give it up for the band.

use super::cost;
use crate::kernel::band::bound::Known;
use crate::kernel::diagonal::{self, Keep, Waves};
use crate::kernel::matching::Matching;
use crate::kernel::{Kernel, Metric};

/// The share of the band's cost that may go on searches with no sign that they will succeed.
const GAMBLE: f64 = 1.0 / 12.0;
/// The share where the damage looks local, like a run of N, so that its rate says little.
const INFORMED_GAMBLE: f64 = 0.5;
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
        let rival = 2.0 * cost::band_pass(kernel.level, metric, long, short, bound);
        cost::diagonal_search(metric, gap, bound) <= share * rival
            && (keep == Keep::LastWave
                || diagonal::cell_count(metric, gap, bound) <= MOST_STORED_CELLS)
    };
    let (mut expected, mut is_trusted) = (limit, known.at_least == limit);
    while known.at_least <= limit {
        let [doubled, next] =
            [2, 4].map(|growth| limit.min(gap + (growth * (known.at_least - gap)).max(8)));
        let bound = if is_trusted && affordable(expected, 1.0) {
            expected
        } else if affordable(next, GAMBLE) {
            next
        } else if affordable(expected, 1.0) {
            expected
        } else if affordable(doubled, INFORMED_GAMBLE) && mostly_identical(pair, doubled) {
            doubled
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

/// Whether most of a few spot checks find a stretch of `a` unchanged in `b`, within `reach`.
fn mostly_identical((a, b): (&[u8], &[u8]), reach: usize) -> bool {
    const SPOTS: usize = 6;
    const SPOT_LEN: usize = 48;
    let is_lost = |spot: &usize| {
        let start = a.len() / (SPOTS + 1) * spot;
        let window = b.get(start.saturating_sub(reach)..b.len().min(start + SPOT_LEN + reach));
        let stretch = a.get(start..start + SPOT_LEN);
        window
            .zip(stretch)
            .is_none_or(|(window, stretch)| memchr::memmem::find(window, stretch).is_none())
    };
    (1..=SPOTS).filter(is_lost).nth(SPOTS / 3).is_none()
}
