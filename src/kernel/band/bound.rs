//! Finds a bound that is just large enough, since the band's area grows with it.

use super::{Sweep, Symbol};
use crate::kernel::Metric;

/// Diagonals that the scout covers on each side of its course, while it follows an alignment.
const SCOUT_MARGIN: i64 = 64;
const WIDEST_SCOUT_MARGIN: i64 = 4096;

/// What is known of a distance beforehand.
#[derive(Clone, Copy, Debug)]
pub struct Known {
    pub at_least: usize,
    pub at_most: usize,
}

impl Known {
    /// What the lengths alone say.
    pub fn from_lengths(metric: Metric, m: usize, n: usize) -> Self {
        Known { at_least: m.abs_diff(n), at_most: metric.ceiling(m, n) }
    }

    pub fn exactly(distance: usize) -> Self {
        Known { at_least: distance, at_most: distance }
    }
}

impl<T: Symbol> Sweep<'_, T> {
    /// Lowers `known.at_most` with a scouting pass, where the band is wide enough to repay one.
    pub fn tighten(&mut self, known: Known, cap: usize) -> Known {
        let bits = self.kernel.level.bits();
        let doubt = known.at_most.min(cap).saturating_sub(known.at_least);
        if doubt.min(self.cols.len()) < 2 * bits + 256 {
            return known;
        }
        self.scout(Some(self.goal()));
        let found = self.front.value(self.cols.len() as i64) as usize;
        self.rewind();
        Known { at_most: known.at_most.min(found), ..known }
    }

    /// Runs to the last row in a narrow band that follows the cheapest cells. Where the sequences
    /// look unrelated it widens, and heads straight for the diagonal `goal`, if there is one.
    /// Without one, the first rows cover every column.
    pub fn scout(&mut self, goal: Option<i64>) {
        let rows = self.rows.len();
        let (mut course, mut cost, mut cost_while_lost) = (0, 0, 0);
        while self.front.row < rows {
            let top = self.front.row;
            if goal.is_some() || top >= self.kernel.level.bits() {
                let margin = (SCOUT_MARGIN + cost_while_lost / 16).min(WIDEST_SCOUT_MARGIN);
                self.band = course - margin..=course + margin;
            }
            self.step(rows);
            let height = (self.front.row - top) as i64;
            let band = self.band.clone().step_by(8);
            let cheapest = band.min_by_key(|&k| (self.front.on_diagonal(k), (k - course).abs()));
            let cheapest = cheapest.unwrap_or(course);
            let rise = self.front.on_diagonal(cheapest) - cost;
            cost += rise;
            // Unrelated DNA costs about 0.5 a row in edits and 0.65 in indels; protein more.
            let related_below = if self.metric == Metric::Edit { 0.42 } else { 0.55 };
            let lost = rise as f64 > related_below * height as f64 + 8.0;
            cost_while_lost = if lost { cost_while_lost + rise } else { cost_while_lost / 2 };
            course = match goal {
                Some(goal) if lost => course + (goal - course) * height / (rows - top) as i64,
                _ => cheapest,
            };
        }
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
    let mut slack = if full < 2048 { full } else { (full / 16).max(known.at_least - gap) };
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
