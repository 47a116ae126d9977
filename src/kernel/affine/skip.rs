//! Skips a long run of matches without filling its rows.
//!
//! Some rows after a difference, the DP row has one peak, and every other cell is worth that peak less
//! the gap from there. While the peak's diagonal has only matches, each next row is the same shape, moved
//! on by one. No cell can fall below that shape, since the gap is a real path. None can rise above it,
//! since no step gains anything, and two gaps cost at least as much as one.

use fearless_simd::prelude::*;

use super::Score;
use super::profile::Lane;
use super::rows::{Free, Goal, RowPass, ScoreRow};
use crate::kernel::diagonal::wide_prefix;

/// Fewer rows are as soon filled.
const SHORTEST_SKIP: usize = 32;

#[derive(Clone, Copy)]
struct Peak {
    col: usize,
    value: Score,
}

impl<S: Simd, V: SimdInt<S, Element: Lane>> RowPass<'_, S, V> {
    /// Advances towards `row` over a run of matches, if one starts here. Gives the peak's new column if it did.
    pub fn skip_matches(&self, current: &mut ScoreRow<V>, row: usize, goal: Goal) -> Option<usize> {
        let may_start = self.start >= Free::OnEdge
            && -current.given_up > self.dead()
            && self.pair.limits.allow_start_below(current.row);
        let matched = self.pair.each_match.filter(|_| !may_start)?;
        vectorized!(self.simd, {
            let mut peak = self.peak(current)?;
            let cols = self.pair.cols.get(peak.col..goal.col).unwrap_or_default();
            let rows = wide_prefix(self.simd, &self.pair.rows[current.row..row], cols);
            if rows < SHORTEST_SKIP {
                return None;
            }
            let dead = self.splat(self.dead());
            for (vector, &(best, gap)) in (current.first..).zip(&current.cells) {
                let expected = self.around_peak(peak, matched, vector);
                if (best.simd_ne(expected.0) | gap.max(dead).simd_ne(expected.1.max(dead)))
                    .any_true()
                {
                    return None;
                }
            }
            let mut last = (current.first + current.cells.len()) * V::LEN - 1 + rows;
            current.row += rows;
            peak.col += rows;
            let mut to_spare = peak.value - self.dead();
            if let Some(penalty) = self.pair.limits.most_penalty(current.row, current.row) {
                to_spare = to_spare.min(peak.value + penalty + 1).max(0);
                last = last.max(peak.col + (to_spare / self.pair.costs.extend) as usize);
            }
            // A gap down stays in its column, so only the columns too far left of the peak to live can go.
            let slope = self.pair.costs.extend + matched;
            let living = to_spare.checked_div(slope).unwrap_or(Score::MAX);
            current.first = current.first.max(peak.col.saturating_sub(living as usize) / V::LEN);
            current.given_up += matched * rows as Score;
            current.cells.clear();
            for vector in current.first..=last.min(goal.col) / V::LEN {
                current.cells.push(self.around_peak(peak, matched, vector));
            }
            Some(peak.col)
        })
    }

    #[inline(always)]
    fn peak(&self, current: &ScoreRow<V>) -> Option<Peak> {
        let mut highest = self.splat(self.dead());
        for &(best, _) in &current.cells {
            highest = highest.max(best);
        }
        let value = highest.reduce_max().into();
        Some(Peak { col: self.first_col_with(current, value)?, value })
    }

    /// One vector of H and F, in a row where every cell is reached by a gap from `peak`.
    #[inline(always)]
    fn around_peak(&self, peak: Peak, matched: Score, vector: usize) -> (V, V) {
        let open = self.pair.costs.open;
        let across = self.pair.costs.extend;
        let down = across + matched;
        let ahead = (vector * V::LEN) as Score - peak.col as Score;
        // Held near the living values, so that it fits the lanes however far away the peak is.
        let at_first = |value: Score, lowest| self.splat(value.max(lowest));
        let width = V::LEN as Score;
        let left = at_first(peak.value - open + ahead.min(0) * down, self.dead() - width * down)
            + self.places * self.splat(down);
        let right = at_first(peak.value - open - ahead.max(-width) * across, self.dead())
            - self.places * self.splat(across);
        let from_peak = self.places + self.splat(ahead.clamp(-width, width));
        let is_left = from_peak.simd_lt(self.splat(0));
        let best = from_peak
            .simd_eq(self.splat(0))
            .select(self.splat(peak.value), is_left.select(left, right))
            .max(self.splat(self.dead()));
        (best, is_left.select(best, best - self.splat(open)))
    }
}
