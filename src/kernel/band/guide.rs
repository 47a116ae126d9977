//! The fronts of a pair's indel distance, as a lower bound on the edits that are still to come.
//!
//! An edit is two indels at most, and one where it closes the gap between the lengths. In noisy reads
//! that accounts for two thirds of the edits, so the band is about a third as wide.

use super::{Front, Sweep, Symbol};

/// A sweep's fronts, from the first row to the last.
pub struct Guide {
    fronts: Vec<Front>,
    /// The fronts are exact on every path within this.
    bound: usize,
    pub indels: usize,
}

impl<T: Symbol> Sweep<'_, T> {
    /// Runs through all rows for the indel distance. `None` if that exceeds `bound`.
    pub fn guide(&mut self, bound: usize) -> Option<Guide> {
        let (rows, goal, mut fronts) = (self.rows.len(), self.goal(), Vec::new());
        self.rewind();
        while self.narrow(bound, |diagonal| (goal - diagonal).abs()) {
            fronts.push(self.front.clone());
            if self.front.row == rows {
                return Some(Guide {
                    fronts,
                    bound,
                    indels: self.front.on_diagonal(goal) as usize,
                });
            }
            self.step(rows);
        }
        None
    }

    /// Runs through all rows for the edit distance, with the `guide` of the reversed pair. `None` if
    /// that exceeds `bound`.
    pub fn follow(&mut self, guide: &Guide, bound: usize) -> Option<usize> {
        let (rows, goal) = (self.rows.len(), self.goal());
        self.rewind();
        while self.front.row < rows {
            // The guide's bound falls from row to row, so a diagonal may come back into play.
            self.widen();
            if !self.narrow(bound, |diagonal| (goal - diagonal).abs()) {
                return None;
            }
            let bottom = self.front.row + self.next_height(rows);
            let beyond = guide.fronts.partition_point(|front| front.row <= rows - bottom) - 1;
            let rest = |diagonal: i64| {
                // Where the front is not exact, no way on to the first cell is within its bound.
                let inexact_from = guide.bound as i64 + 1 - diagonal.abs();
                let indels = guide.fronts[beyond].on_diagonal(goal - diagonal).min(inexact_from);
                (indels + (goal - diagonal).abs() + 1) / 2
            };
            if !self.narrow(bound, rest) {
                return None;
            }
            self.run::<false>(bottom, self.columns(bottom));
        }
        Some(self.front.on_diagonal(goal) as usize).filter(|&edits| edits <= bound)
    }
}
