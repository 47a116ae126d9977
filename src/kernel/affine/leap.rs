//! Crosses a long run of matches without filling its rows.
//!
//! Some rows after a difference, the front is a tent: every cell is worth one peak, less the gap
//! from there. While the peak's diagonal loses nothing, the tent only moves along it. No cell can
//! fall below it, since that gap is a path. None can rise above it, since no step gains anything
//! and two gaps cost at least as much as one.

use fearless_simd::prelude::*;

use super::Score;
use super::profile::Lane;
use super::rows::{Free, Front, Goal, Sweep};
use crate::kernel::diagonal::wide_prefix;

/// Fewer rows are as soon filled.
const SHORTEST_LEAP: usize = 32;

#[derive(Clone, Copy)]
struct Peak {
    col: usize,
    value: Score,
}

impl<S: Simd, V: SimdInt<S, Element: Lane>> Sweep<'_, S, V> {
    /// Advances towards `row` as far as one leap goes, if at all.
    pub fn leap(&self, front: &mut Front<V>, row: usize, goal: Goal) {
        let Some(matched) = self.pair.each_match.filter(|_| self.start <= Free::InRow) else {
            return;
        };
        vectorized!(self.simd, {
            let Some(mut peak) = self.peak(front) else { return };
            let cols = self.pair.cols.get(peak.col..goal.col).unwrap_or_default();
            let rows = wide_prefix(self.simd, &self.pair.rows[front.row..row], cols);
            if rows < SHORTEST_LEAP {
                return;
            }
            let dead = self.splat(self.dead());
            for (vector, &(best, gap)) in (front.first..).zip(&front.cells) {
                let tent = self.tent(peak, matched, vector);
                if (best.simd_ne(tent.0) | gap.max(dead).simd_ne(tent.1.max(dead))).any_true() {
                    return;
                }
            }
            let last = ((front.first + front.cells.len()) * V::LEN - 1 + rows).min(goal.col);
            (front.row, peak.col) = (front.row + rows, peak.col + rows);
            // A gap down stays in its column, so only the columns where the tent is dead can go.
            let slope = self.pair.costs.extend + matched;
            let living = (peak.value - self.dead()).checked_div(slope).unwrap_or(Score::MAX);
            front.first = front.first.max(peak.col.saturating_sub(living as usize) / V::LEN);
            front.given_up += matched * rows as Score;
            front.cells.clear();
            for vector in front.first..=last / V::LEN {
                front.cells.push(self.tent(peak, matched, vector));
            }
        });
    }

    #[inline(always)]
    fn peak(&self, front: &Front<V>) -> Option<Peak> {
        let mut highest = self.splat(self.dead());
        for &(best, _) in &front.cells {
            highest = highest.max(best);
        }
        let value = highest.reduce_max().into();
        Some(Peak { col: self.first_col_with(front, value)?, value })
    }

    /// One vector of the front that `peak` alone would give.
    #[inline(always)]
    fn tent(&self, peak: Peak, matched: Score, vector: usize) -> (V, V) {
        let (open, across) = (self.pair.costs.open, self.pair.costs.extend);
        let (down, ahead) = (across + matched, (vector * V::LEN) as Score - peak.col as Score);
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
