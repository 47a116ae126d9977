//! Finds a bound that is just large enough, since the band's area grows with it.

use super::{Sweep, Symbol, trail};
use crate::kernel::Metric;
use crate::kernel::meter::Meter;

/// The fewest diagonals that the scout covers on each side of its course.
const SCOUT_MARGIN: i64 = 48;
/// The exact pass is this many times as wide as the scout that follows an alignment...
const SCOUT_SHARE: i64 = 96;
/// ...and as one that has lost it.
const LOST_SCOUT_SHARE: i64 = 24;
/// A longer pair nearly always has a gap that loses a trail.
const MOST_TRAILED_ROWS: usize = 200_000;
const ROWS_PER_REPORT: usize = 1 << 14;

/// What is known of a distance beforehand.
#[derive(Clone, Copy, Debug)]
pub struct Known {
    pub at_least: usize,
    pub at_most: usize,
    /// A guess from below, which steers speed alone.
    pub likely_at_least: usize,
}

impl Known {
    /// What the lengths alone say.
    pub fn from_lengths(metric: Metric, m: usize, n: usize) -> Self {
        Known::between(m.abs_diff(n), metric.ceiling(m, n))
    }

    pub fn between(at_least: usize, at_most: usize) -> Self {
        Known { at_least, at_most, likely_at_least: at_least }
    }

    pub fn exactly(distance: usize) -> Self {
        Known::between(distance, distance)
    }
}

impl<T: Symbol> Sweep<'_, T> {
    /// Lowers `known.at_most` with a scouting pass, where the band is wide enough to repay one.
    pub fn tighten(&mut self, known: Known, cap: usize, meter: Meter<'_>) -> Known {
        let bits = self.kernel.level.bits();
        let [narrowest, widest] =
            [known.at_least.max(known.likely_at_least), known.at_most.min(cap)]
                .map(|bound| bound.min(self.cols.len()));
        if widest < narrowest + narrowest / 4 + 2 * bits + 256 {
            return known;
        }
        if self.rows.len() <= MOST_TRAILED_ROWS
            && let Some((rows, cols)) =
                T::as_bytes(self.rows.letters).zip(T::as_bytes(self.cols.letters))
            && let Some(cost) = trail::at_most(self.kernel, self.metric, rows, cols)
        {
            return Known { at_most: known.at_most.min(cost), likely_at_least: cost, ..known };
        }

        let likely_at_least = self.scout(Some(self.goal()), meter);
        let found = self.front.value(self.cols.len() as i64) as usize;
        self.rewind();
        Known { at_most: known.at_most.min(found), likely_at_least, ..known }
    }

    /// Runs to the last row in a narrow band that follows the cheapest cells. Where the sequences
    /// look unrelated it widens, and heads straight for the diagonal `goal`, if there is one.
    /// Without one, the first rows cover every column.
    ///
    /// Gives the cost of the stretches in which it followed an alignment.
    pub fn scout(&mut self, goal: Option<i64>, meter: Meter<'_>) -> usize {
        let (rows, mut reported) = (self.rows.len(), 0);
        let (mut course, mut cost, mut cost_while_lost, mut cost_on_track) = (0, 0, 0, 0);
        while self.front.row < rows {
            let top = self.front.row;
            if goal.is_some() || top >= self.kernel.level.bits() {
                let expected =
                    (cost * rows as i64 / top.max(1024) as i64).min(self.cols.len() as i64);
                let widest = SCOUT_MARGIN + (expected / LOST_SCOUT_SHARE).max(1024);
                let margin =
                    widest.min(SCOUT_MARGIN + expected / SCOUT_SHARE + cost_while_lost / 2);
                self.band = course - margin..=course + margin;
            }
            self.step(rows);
            let height = (self.front.row - top) as i64;
            if self.front.row >= reported + ROWS_PER_REPORT {
                meter.advance(
                    (self.front.row - std::mem::replace(&mut reported, self.front.row)) as f64
                        / rows as f64,
                );
            }
            let band = self.band.clone().step_by(8);
            let cheapest = band.min_by_key(|&k| (self.front.on_diagonal(k), (k - course).abs()));
            let cheapest = cheapest.unwrap_or(course);
            let rise = self.front.on_diagonal(cheapest) - cost;
            cost += rise;
            let lost = rise as f64 > trail::related_below(self.metric) * height as f64 + 8.0;
            cost_while_lost = if lost { cost_while_lost + rise } else { cost_while_lost / 2 };
            cost_on_track += if lost { 0 } else { rise };
            course = match goal {
                Some(goal) if lost => course + (goal - course) * height / (rows - top) as i64,
                _ => cheapest,
            };
        }
        cost_on_track.max(0) as usize
    }
}

/// Calls `attempt` with growing bounds until it succeeds, or fails with `cap`.
///
/// A failed attempt gives the fraction of the rows that it got through, from which the distance
/// is extrapolated. That guards against an `at_most` far above the truth, at little cost when it
/// is right, because an attempt's work grows with the square of its slack.
pub fn search<R>(
    gap: usize,
    known: Known,
    cap: usize,
    mut attempt: impl FnMut(usize) -> Result<R, f64>,
) -> Option<R> {
    let limit = known.at_most.min(cap);
    if limit < known.at_least {
        return None;
    }
    let full = limit - gap;
    let likely = known.at_least.max(known.likely_at_least).saturating_sub(gap);
    // Every attempt pays for the strips' corners and for the gap, however small its slack.
    let mut slack =
        if full < gap.max(8192) || 5 * likely >= 2 * full { full } else { likely.max(full / 16) };
    loop {
        if slack * 3 >= full * 2 {
            return attempt(limit).ok();
        }
        match attempt(gap + slack) {
            Ok(result) => return Some(result),
            Err(fraction) => {
                let extrapolated = (1.25 * slack as f64 / fraction).min(full as f64) as usize;
                slack = extrapolated.max(2 * slack);
            }
        }
    }
}
