//! Two passes, one from each end, that meet in the middle row (Hirschberg 1975).
//!
//! The passes exchange DP rows as they go. Each pass uses the cost that the other has already incurred as a lower bound
//! on its own remaining cost, so together they fill no more cells than one pass alone. For an alignment, each pass then
//! continues through the other's checkpoints, in the narrowest possible band, to find more cells of the path.

use std::ops::RangeInclusive;

use crate::cost;
use crate::fork;
use crate::kernel::band::bound::{self, Known};
use crate::kernel::band::{BandPass, DpRow};
use crate::kernel::meter::Meter;

/// The usual number of times that the passes exchange DP rows. More stages prune more tightly, but each one copies the
/// rows and makes the passes wait for each other.
const STAGES: usize = 24;
/// Roughly the most cells that a thread fills in one stage. A very long pair thus has more stages, so that it reports
/// progress and can be cancelled.
const MOST_STAGE_CELLS: usize = 1 << 33;

/// The rightmost of a row's cells that lie on an optimal path.
#[derive(Clone, Copy)]
pub struct Meeting {
    pub row: usize,
    pub col: usize,
    /// The distance from the start to this cell.
    pub before: usize,
    /// The distance from this cell to the end.
    pub after: usize,
}

/// The DP rows that a pass had at some stages, each with its band.
type Checkpoints = Vec<(DpRow, RangeInclusive<i64>)>;

/// The passes of one pair, forwards and backwards.
struct OppositePasses<'s, 'a> {
    forward: &'s mut BandPass<'a>,
    backward: BandPass<'a>,
    /// The checkpoints of the forward and of the backward pass. `None` if only the cell in the middle row is wanted.
    checkpoints: Option<[Checkpoints; 2]>,
}

/// Finds a cell of an optimal path in the middle row. `None` if the distance exceeds `cap`.
pub fn meet(
    forward: &mut BandPass<'_>,
    known: Known,
    cap: usize,
    meter: Meter<'_>,
) -> Option<Meeting> {
    OppositePasses::new(forward).meet(known, cap, meter)
}

/// Finds cells of an optimal path in evenly spaced rows, from the top down.
pub fn waypoints(
    forward: &mut BandPass<'_>,
    known: Known,
    meter: Meter<'_>,
) -> Option<Vec<Meeting>> {
    let mut passes =
        OppositePasses { checkpoints: Some(Default::default()), ..OppositePasses::new(forward) };
    let middle = passes.meet(known, known.at_most, meter)?;
    let OppositePasses { forward, mut backward, checkpoints } = passes;
    let [above, below] = checkpoints?;
    let rows = forward.rows;
    let cols = forward.cols;
    let distance = middle.before + middle.after;
    let up = |(dp_row, band): &(DpRow, _)| {
        backward.widen();
        backward.advance_to(rows - dp_row.row, distance, dp_row);
        crossing((dp_row, band), &backward.dp_row, cols, distance)
    };
    let down = |(dp_row, _): &(DpRow, _)| {
        forward.widen();
        forward.advance_to(rows - dp_row.row, distance, dp_row);
        crossing((&forward.dp_row, &forward.band), dp_row, cols, distance)
    };
    let (mut upper, lower): (Vec<_>, Vec<_>) = fork::join(
        true,
        || above.iter().rev().map(up).collect(),
        || below.iter().rev().map(down).collect(),
    );
    upper.reverse();
    upper.push(Some(middle));
    upper.extend(lower);
    upper.into_iter().collect()
}

impl<'s, 'a> OppositePasses<'s, 'a> {
    fn new(forward: &'s mut BandPass<'a>) -> Self {
        let mut backward = forward.reversed();
        forward.threads = fork::threads().div_ceil(2);
        backward.threads = fork::threads().div_ceil(2);
        OppositePasses { forward, backward, checkpoints: Default::default() }
    }

    fn meet(&mut self, known: Known, cap: usize, meter: Meter<'_>) -> Option<Meeting> {
        let gap = self.forward.goal().unsigned_abs() as usize;
        let limit = known.at_most.min(cap);
        bound::search(gap, known, cap, |bound| {
            let likely_last = bound >= limit / 4;
            self.attempt(bound, meter.part(f64::from(likely_last)))
        })
    }

    fn attempt(&mut self, bound: usize, meter: Meter<'_>) -> Result<Meeting, f64> {
        let OppositePasses { forward, backward, checkpoints } = self;
        forward.rewind();
        backward.rewind();
        checkpoints.iter_mut().flatten().for_each(Checkpoints::clear);
        let rows = forward.rows;
        let cols = forward.cols;
        let level = forward.kernel.level;
        let upper = rows / 2;
        let lower = rows - rows / 2;
        let stage_rows = lower
            .div_ceil(STAGES)
            .min((MOST_STAGE_CELLS / (bound + 1)).max(1) * forward.threads)
            .next_multiple_of(2 * level.bits());
        let stages = lower.div_ceil(stage_rows);
        let parallel =
            cost::band_pass(level, forward.metric, rows, cols, bound) > cost::WORTH_A_THREAD;

        for stages_left in (0..stages).rev() {
            let ahead = backward.dp_row.clone();
            let behind = forward.dp_row.clone();
            let short_by = stages_left * stage_rows;
            let alive = fork::join(
                parallel,
                || forward.advance_to(upper.saturating_sub(short_by), bound, &ahead),
                || backward.advance_to(lower - short_by, bound, &behind),
            );
            if alive != (true, true) {
                return Err((forward.dp_row.row + backward.dp_row.row) as f64 / rows as f64);
            }
            if let Some(checkpoints) = checkpoints
                && (1..upper).contains(&short_by)
                && stages_left.is_multiple_of(stages.div_ceil(STAGES))
            {
                checkpoints[0].push((forward.dp_row.clone(), forward.band.clone()));
                checkpoints[1].push((backward.dp_row.clone(), backward.band.clone()));
            }
            // The band is a triangle, so early stages hold most of the work.
            meter.advance((2 * stages_left + 1) as f64 / (stages * stages) as f64);
        }
        crossing((&forward.dp_row, &forward.band), &backward.dp_row, cols, bound).ok_or(1.0)
    }
}

/// In the row where the `forward` and `backward` DP rows meet, the rightmost cell with the least total cost. `None` if
/// that cost exceeds `bound`.
fn crossing(
    (forward, band): (&DpRow, &RangeInclusive<i64>),
    backward: &DpRow,
    cols: usize,
    bound: usize,
) -> Option<Meeting> {
    let row = forward.row;
    let mut best = None;
    let mut to_beat = bound as i64 + 1;
    let mut col = (row as i64 + band.end()).min(cols as i64);
    while col >= (row as i64 + band.start()).max(0) {
        let before = forward.value(col);
        let after = backward.value(cols as i64 - col);
        if before + after < to_beat {
            to_beat = before + after;
            let [col, before, after] = [col, before, after].map(|value| value as usize);
            best = Some(Meeting { row, col, before, after });
        }
        col -= 1 + (before + after - to_beat) / 2;
    }
    best
}
