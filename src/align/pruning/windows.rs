//! Finds windows of a long sequence: the ranges of columns that can hold an alignment within a given penalty.

use std::ops::Range;

use super::seeds::{Seed, Seeds};
use crate::kernel::affine::Score;
use crate::kernel::affine::rows::CostedPair;

/// The usual step between windows that tile the whole sequence. Longer windows spend less on overlaps, and shorter
/// windows fill more lanes.
const USUAL_LEN: usize = 1 << 14;
/// The step grows to this many times the overlap if the sequence allows, which limits the share of columns that are
/// aligned twice.
const OVERLAPS_PER_WINDOW: usize = 8;
/// The step shrinks to give about this many windows, since fewer would not fill the lanes.
const FEWEST_WINDOWS: usize = 16;

/// The most diagonals that an alignment within `penalty` can drift across. `None` if extending a gap is free.
fn most_drift(pair: &CostedPair<'_>, penalty: Score) -> Option<usize> {
    usize::try_from((penalty - pair.costs.open).max(0).checked_div(pair.costs.extend)?).ok()
}

/// The windows that have enough seed hits on nearby diagonals to hold an alignment within `penalty`. `None` if such an
/// alignment could break every seed, or if its drift has no limit.
///
/// No alignment within `penalty`, even a local one, touches an edge of a window, unless that edge is also an end of the
/// sequence. This guarantee does not hold with `keeps_apart`, which leaves the windows of distant diagonals unmerged,
/// so that they may overlap.
pub fn by_seeds(
    pair: &CostedPair<'_>,
    seeds: &Seeds,
    penalty: Score,
    keeps_apart: bool,
) -> Option<Vec<Range<usize>>> {
    let drift = most_drift(pair, penalty)? as isize;
    let worth = |seed: &Seed| seed.if_broken.min(seed.perfect);
    // Each end of the alignment may fall inside a seed, and so avoid some of that seed's penalty.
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

/// Windows that tile all columns, and overlap by the most columns that an alignment within `penalty` can span. `None`
/// if that span has no limit, or if the overlaps would be too large a part of the windows.
pub fn overlapping(pair: &CostedPair<'_>, penalty: Score) -> Option<Vec<Range<usize>>> {
    let cols = pair.cols.len();
    let overlap = pair.rows.len().saturating_add(most_drift(pair, penalty)?).saturating_add(1);
    let step =
        USUAL_LEN.max(overlap.saturating_mul(OVERLAPS_PER_WINDOW)).min(cols / FEWEST_WINDOWS);
    let starts = (0..cols.saturating_sub(overlap)).step_by(step.max(1));
    (step / 2 >= overlap)
        .then(|| starts.map(|start| start..cols.min(start + step + overlap)).collect())
}
