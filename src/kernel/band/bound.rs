//! Finds an upper bound on a distance that is just large enough, since the band's area grows with it.
//!
//! An adaptive band follows the cheapest cells. It may lose the best path, but its result is still the
//! cost of a real one, which is all that a bound needs.

use super::BandPass;
use crate::kernel::Metric;
use crate::kernel::meter::Meter;

/// The fewest diagonals that the adaptive band covers on each side of its course.
const ADAPTIVE_MARGIN: i64 = 48;
/// The exact pass is this many times as wide as the adaptive band that follows an alignment...
const ADAPTIVE_SHARE: i64 = 96;
/// ...and as one that has lost it.
const LOST_ADAPTIVE_SHARE: i64 = 24;
const ROWS_PER_REPORT: usize = 1 << 14;

/// The cost of a row above which two sequences look unrelated. DNA then costs about 0.5 in edits and
/// 0.65 in indels, and protein more.
fn related_below(metric: Metric) -> f64 {
    if metric == Metric::Edit { 0.42 } else { 0.55 }
}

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
        debug_assert!(at_least <= at_most);
        Known { at_least, at_most, likely_at_least: at_least }
    }

    pub fn exactly(distance: usize) -> Self {
        Known::between(distance, distance)
    }
}

impl BandPass<'_> {
    /// Lowers `known.at_most` with an adaptive band, where the exact band is wide enough to repay one.
    pub fn tighten(&mut self, known: Known, cap: usize, meter: Meter<'_>) -> Known {
        let bits = self.kernel.level.bits();
        let [narrowest, widest] =
            [known.at_least.max(known.likely_at_least), known.at_most.min(cap)]
                .map(|bound| bound.min(self.cols));
        if widest < narrowest + narrowest / 4 + 2 * bits + 256 {
            return known;
        }
        let likely_at_least = self.adaptive_band(Some(self.goal()), meter);
        let found = self.dp_row.value(self.cols as i64) as usize;
        self.rewind();
        Known { at_most: known.at_most.min(found), likely_at_least, ..known }
    }

    /// Runs to the last row in a narrow band that follows the cheapest cells. Where the sequences
    /// look unrelated it widens, and heads straight for the diagonal `goal`, if there is one.
    /// Without one, the first rows cover every column.
    ///
    /// Gives the cost of the stretches in which it followed an alignment.
    pub fn adaptive_band(&mut self, goal: Option<i64>, meter: Meter<'_>) -> usize {
        let rows = self.rows;
        let mut reported = 0;
        let mut course = 0;
        let mut cost = 0;
        let mut cost_while_lost = 0;
        let mut cost_on_track = 0;
        while self.dp_row.row < rows {
            let top = self.dp_row.row;
            if goal.is_some() || top >= self.kernel.level.bits() {
                let expected = (cost * rows as i64 / top.max(1024) as i64).min(self.cols as i64);
                let widest = ADAPTIVE_MARGIN + (expected / LOST_ADAPTIVE_SHARE).max(1024);
                let margin =
                    widest.min(ADAPTIVE_MARGIN + expected / ADAPTIVE_SHARE + cost_while_lost / 2);
                self.band = course - margin..=course + margin;
            }
            self.step(rows);
            let height = (self.dp_row.row - top) as i64;
            if self.dp_row.row >= reported + ROWS_PER_REPORT {
                meter.advance(
                    (self.dp_row.row - std::mem::replace(&mut reported, self.dp_row.row)) as f64
                        / rows as f64,
                );
            }
            let band = self.band.clone().step_by(8);
            let cheapest = band.min_by_key(|&k| (self.dp_row.on_diagonal(k), (k - course).abs()));
            let cheapest = cheapest.unwrap_or(course);
            let rise = self.dp_row.on_diagonal(cheapest) - cost;
            cost += rise;
            let lost = rise as f64 > related_below(self.metric) * height as f64 + 8.0;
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
