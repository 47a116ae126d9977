//! Two sweeps, one from each end, that meet in the middle row.
//!
//! They swap fronts as they go, and each prunes by what the other has already had to pay. So
//! together they fill no more cells than one sweep alone. For an alignment, each then goes on along
//! the other's fronts, in a band as narrow as can be, to find more cells of the path.

use std::ops::RangeInclusive;

use super::{cost, fork};
use crate::kernel::band::bound::{self, Known};
use crate::kernel::band::{Front, Start, Sweep, Symbol, View};
use crate::kernel::meter::Meter;

/// How often the sweeps swap fronts.
const STAGES: usize = 24;
/// A very long pair has more stages, so that its progress shows and it can be stopped.
const MOST_STAGE_CELLS: usize = 1 << 33;

/// The last cell of a row that lies on an optimal path.
#[derive(Clone, Copy)]
pub struct Meeting {
    pub row: usize,
    pub col: usize,
    /// The distance from the start to this cell.
    pub before: usize,
    /// The distance from this cell to the end.
    pub after: usize,
}

/// The fronts that a sweep had at some stages, each with its band.
type Trail = Vec<(Front, RangeInclusive<i64>)>;

/// The sweeps of one pair, forwards and backwards.
struct Sweeps<'s, 'a, T: Symbol> {
    forward: &'s mut Sweep<'a, T>,
    backward: Sweep<'a, T>,
    /// `None` if only the middle is wanted.
    trails: Option<[Trail; 2]>,
}

/// In the middle row. `None` if the distance exceeds `cap`.
pub fn meet<T: Symbol>(
    forward: &mut Sweep<'_, T>,
    known: Known,
    cap: usize,
    meter: Meter<'_>,
) -> Option<Meeting> {
    Sweeps::new(forward).meet(known, cap, meter)
}

/// In the middle row and in evenly spaced others, from the top down.
pub fn waypoints<T: Symbol>(
    forward: &mut Sweep<'_, T>,
    known: Known,
    meter: Meter<'_>,
) -> Option<Vec<Meeting>> {
    let mut sweeps = Sweeps { trails: Some(Default::default()), ..Sweeps::new(forward) };
    let middle = sweeps.meet(known, known.at_most, meter)?;
    let Sweeps { forward, mut backward, trails } = sweeps;
    let [above, below] = trails?;
    let (rows, cols, distance) =
        (forward.rows.len(), forward.cols.len(), middle.before + middle.after);
    let up = |(front, band): &(Front, _)| {
        backward.widen();
        backward.advance_to(rows - front.row, distance, front);
        crossing((front, band), &backward.front, cols, distance)
    };
    let down = |(front, _): &(Front, _)| {
        forward.widen();
        forward.advance_to(rows - front.row, distance, front);
        crossing((&forward.front, &forward.band), front, cols, distance)
    };
    let (mut upper, lower): (Vec<_>, Vec<_>) = fork::join(
        true,
        || above.iter().rev().map(up).collect(),
        || below.iter().rev().map(down).collect(),
    );
    upper.reverse();
    upper.into_iter().chain([Some(middle)]).chain(lower).collect()
}

impl<'s, 'a, T: Symbol> Sweeps<'s, 'a, T> {
    fn new(forward: &'s mut Sweep<'a, T>) -> Self {
        let (rows, cols): (View<'_, T>, _) = (forward.rows.reversed(), forward.cols.reversed());
        let mut backward = Sweep::new(forward.kernel, forward.metric, rows, cols, Start::Corner);
        (forward.threads, backward.threads) =
            (fork::threads().div_ceil(2), fork::threads().div_ceil(2));
        Sweeps { forward, backward, trails: Default::default() }
    }

    fn meet(&mut self, known: Known, cap: usize, meter: Meter<'_>) -> Option<Meeting> {
        let (gap, limit) = (self.forward.goal().unsigned_abs() as usize, known.at_most.min(cap));
        bound::search(gap, known, cap, |bound| {
            let likely_last = bound >= limit / 4;
            self.attempt(bound, meter.part(f64::from(likely_last)))
        })
    }

    fn attempt(&mut self, bound: usize, meter: Meter<'_>) -> Result<Meeting, f64> {
        let Sweeps { forward, backward, trails } = self;
        forward.rewind();
        backward.rewind();
        trails.iter_mut().flatten().for_each(Trail::clear);
        let (rows, cols, level) = (forward.rows.len(), forward.cols.len(), forward.kernel.level);
        let (upper, lower) = (rows / 2, rows - rows / 2);
        let stage_rows = lower
            .div_ceil(STAGES)
            .min((MOST_STAGE_CELLS / (bound + 1)).max(1) * forward.threads)
            .next_multiple_of(2 * level.bits());
        let stages = lower.div_ceil(stage_rows);
        let parallel =
            cost::band_pass(level, forward.metric, rows, cols, bound) > cost::WORTH_A_THREAD;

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
            if let Some(trails) = trails
                && (1..upper).contains(&short_by)
                && stages_left.is_multiple_of(stages.div_ceil(STAGES))
            {
                trails[0].push((forward.front.clone(), forward.band.clone()));
                trails[1].push((backward.front.clone(), backward.band.clone()));
            }
            // The band is a triangle, so early stages hold most of the work.
            meter.advance((2 * stages_left + 1) as f64 / (stages * stages) as f64);
        }
        crossing((&forward.front, &forward.band), &backward.front, cols, bound).ok_or(1.0)
    }
}

/// The last of the best cells within `bound`, in the row of both fronts.
fn crossing(
    (forward, band): (&Front, &RangeInclusive<i64>),
    backward: &Front,
    cols: usize,
    bound: usize,
) -> Option<Meeting> {
    let (row, mut best, mut to_beat) = (forward.row, None, bound as i64 + 1);
    let mut col = (row as i64 + band.end()).min(cols as i64);
    while col >= (row as i64 + band.start()).max(0) {
        let (before, after) = (forward.value(col), backward.value(cols as i64 - col));
        if before + after < to_beat {
            to_beat = before + after;
            let [col, before, after] = [col, before, after].map(|value| value as usize);
            best = Some(Meeting { row, col, before, after });
        }
        col -= 1 + (before + after - to_beat) / 2;
    }
    best
}
