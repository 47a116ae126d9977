//! The runs of a long sequence's columns in which an alignment can lose no more than some amount.

use std::ops::Range;

use super::seeds::{Seed, Seeds};
use crate::kernel::affine::Score;
use crate::kernel::affine::rows::CostedPair;

/// Windows that cover everything are about this long, unless their overlaps would then count.
const USUAL_LEN: usize = 1 << 14;
const OVERLAPS_PER_WINDOW: usize = 8;
/// Fewer windows would not fill the lanes.
const FEWEST_WINDOWS: usize = 16;

/// The most diagonals that an alignment can stray over, if there is a limit.
fn most_drift(pair: &CostedPair<'_>, penalty: Score) -> Option<usize> {
    usize::try_from((penalty - pair.costs.open).max(0).checked_div(pair.costs.extend)?).ok()
}

/// Those with enough hits on nearby diagonals. `None` if such an alignment could break all seeds.
///
/// No alignment within the `loss`, even a local one, touches an edge of a window that is not the sequence's.
/// That does not hold if it `keeps_apart` the windows of distant diagonals, which may then overlap.
pub fn by_seeds(
    pair: &CostedPair<'_>,
    seeds: &Seeds,
    penalty: Score,
    keeps_apart: bool,
) -> Option<Vec<Range<usize>>> {
    let drift = most_drift(pair, penalty)? as isize;
    let worth = |seed: &Seed| seed.if_broken.min(seed.perfect);
    // Each end of the alignment may cut one seed for less.
    let at_ends = 2 * seeds.all.iter().map(worth).max()?;
    let needed = Some(seeds.all.iter().map(worth).sum::<Score>() - at_ends - penalty)
        .filter(|&needed| needed > 0)?;
    let on_diagonal = seeds
        .hits()
        .map(|(seed, col)| (col as isize - (seed * seeds.len) as isize, worth(&seeds.all[seed])));
    let mut hits: Vec<(isize, Score)> = on_diagonal.collect();
    hits.sort_unstable();

    let [rows, cols] = [pair.rows.len(), pair.cols.len()].map(|len| len as isize);
    let mut windows: Vec<Range<usize>> = Vec::new();
    let mut later = hits.iter().peekable();
    let mut intact = 0;
    let mut last_diagonal = 0;
    for &(diagonal, own) in &hits {
        while let Some((_, worth)) = later.next_if(|hit| hit.0 <= diagonal + drift) {
            intact += worth;
        }
        if intact >= needed {
            let start = (diagonal - drift - 1).min(cols - rows - 1).max(0) as usize;
            let end = (diagonal + drift + rows + 1).max(rows + 1).min(cols) as usize;
            let is_distant = keeps_apart && diagonal - last_diagonal > drift + rows / 16;
            last_diagonal = diagonal;
            match windows.last_mut().filter(|last| start <= last.end && !is_distant) {
                Some(last) => last.end = end,
                None => windows.push(start..end),
            }
        }
        intact -= own;
    }
    Some(windows)
}

/// Windows that overlap by the most columns of an alignment. `None` if they would be too few to pay.
pub fn overlapping(pair: &CostedPair<'_>, penalty: Score) -> Option<Vec<Range<usize>>> {
    let cols = pair.cols.len();
    let overlap = pair.rows.len().saturating_add(most_drift(pair, penalty)?).saturating_add(1);
    let step =
        USUAL_LEN.max(overlap.saturating_mul(OVERLAPS_PER_WINDOW)).min(cols / FEWEST_WINDOWS);
    let starts = (0..cols.saturating_sub(overlap)).step_by(step.max(1));
    (step / 2 >= overlap)
        .then(|| starts.map(|start| start..cols.min(start + step + overlap)).collect())
}
