//! Two sweeps, one from each end, that meet in the middle row.
//!
//! They swap fronts as they go, and each prunes by what the other has already had to pay. So
//! together they fill no more cells than one sweep alone, and can run on two threads.

use super::{cost, fork};
use crate::kernel::band::bound::{self, Known};
use crate::kernel::band::{Start, Sweep, Symbol, View};
use crate::kernel::meter::Meter;

/// How often the sweeps swap fronts.
const STAGES: usize = 24;
/// A very long pair has more stages, so that its progress shows and it can be stopped.
const MOST_STAGE_ROWS: usize = 1 << 15;

/// The last cell of the middle row that lies on an optimal path.
pub struct Meeting {
    pub row: usize,
    pub col: usize,
    /// The distance from the start to this cell.
    pub before: usize,
    /// The distance from this cell to the end.
    pub after: usize,
}

/// `None` if the distance exceeds `cap`.
pub fn meet<T: Symbol>(
    forward: &mut Sweep<'_, T>,
    known: Known,
    cap: usize,
    meter: Meter<'_>,
) -> Option<Meeting> {
    let (rows, cols): (View<'_, T>, _) = (forward.rows.reversed(), forward.cols.reversed());
    let mut backward = Sweep::new(forward.kernel, forward.metric, rows, cols, Start::Corner);
    let limit = known.at_most.min(cap);
    bound::search(rows.len().abs_diff(cols.len()), known, cap, |bound| {
        let likely_last = bound >= limit / 4;
        attempt(forward, &mut backward, bound, meter.part(f64::from(likely_last)))
    })
}

fn attempt<T: Symbol>(
    forward: &mut Sweep<'_, T>,
    backward: &mut Sweep<'_, T>,
    bound: usize,
    meter: Meter<'_>,
) -> Result<Meeting, f64> {
    forward.rewind();
    backward.rewind();
    let (rows, cols, level) = (forward.rows.len(), forward.cols.len(), forward.kernel.level);
    let (upper, lower) = (rows / 2, rows - rows / 2);
    let stage_rows = lower.div_ceil(STAGES).min(MOST_STAGE_ROWS).next_multiple_of(2 * level.bits());
    let stages = lower.div_ceil(stage_rows);
    let parallel = cost::band_pass(level, forward.metric, rows, cols, bound) > cost::WORTH_A_THREAD;

    for stages_left in (0..stages).rev() {
        let (ahead, behind) = (backward.front.clone(), forward.front.clone());
        let short_by = stages_left * stage_rows;
        let alive = fork::join(
            parallel,
            || forward.advance_to(upper.saturating_sub(short_by), bound, &ahead),
            || backward.advance_to(lower - short_by, bound, &behind),
        );
        if alive != (true, true) {
            return Err((forward.front.row + backward.front.row) as f64 / rows as f64);
        }
        // The band is a triangle, so early stages hold most of the work.
        meter.advance((2 * stages_left + 1) as f64 / (stages * stages) as f64);
    }

    let mut best = None;
    let mut to_beat = bound as i64 + 1;
    let mut col = (upper as i64 + forward.band.end()).min(cols as i64);
    while col >= (upper as i64 + forward.band.start()).max(0) {
        let (before, after) = (forward.front.value(col), backward.front.value(cols as i64 - col));
        if before + after < to_beat {
            to_beat = before + after;
            let [col, before, after] = [col, before, after].map(|value| value as usize);
            best = Some(Meeting { row: upper, col, before, after });
        }
        col -= 1 + (before + after - to_beat) / 2;
    }
    best.ok_or(1.0)
}
