//! An admissible heuristic for the edit distance, as in A* search: a lower bound on the edits still to come.
//!
//! A substitution is two indels, and an insertion or deletion is one. So a rest of the pair whose indel
//! distance is i, and whose lengths differ by g, takes at least (i + g) / 2 edits. The rows of the reversed
//! pair's indel distance give i. In noisy reads that accounts for two thirds of the edits, so the band is
//! about a third as wide.

use super::{BandPass, DpRow};

/// The DP rows of a reversed pair's indel distance, from the first to the last.
pub struct Heuristic {
    dp_rows: Vec<DpRow>,
    /// The DP rows are exact on every path within this.
    bound: usize,
    pub indels: usize,
}

impl BandPass<'_> {
    /// Runs through all rows for the indel distance. `None` if that exceeds `bound`.
    pub fn heuristic(&mut self, bound: usize) -> Option<Heuristic> {
        let rows = self.rows;
        let goal = self.goal();
        let mut dp_rows = Vec::new();
        self.rewind();
        while self.narrow(bound, |diagonal| (goal - diagonal).abs()) {
            dp_rows.push(self.dp_row.clone());
            if self.dp_row.row == rows {
                return Some(Heuristic {
                    dp_rows,
                    bound,
                    indels: self.dp_row.on_diagonal(goal) as usize,
                });
            }
            self.step(rows);
        }
        None
    }

    /// Runs through all rows for the edit distance, with the `heuristic` of the reversed pair. `None` if
    /// that exceeds `bound`.
    pub fn follow(&mut self, heuristic: &Heuristic, bound: usize) -> Option<usize> {
        let rows = self.rows;
        let goal = self.goal();
        self.rewind();
        while self.dp_row.row < rows {
            // The heuristic's bound falls from row to row, so a diagonal may come back into play.
            self.widen();
            if !self.narrow(bound, |diagonal| (goal - diagonal).abs()) {
                return None;
            }
            let bottom = self.dp_row.row + self.next_height(rows);
            let beyond =
                heuristic.dp_rows.partition_point(|dp_row| dp_row.row <= rows - bottom) - 1;
            let rest = |diagonal: i64| {
                // Where the DP row is not exact, no way on to the first cell is within its bound.
                let inexact_from = heuristic.bound as i64 + 1 - diagonal.abs();
                let indels =
                    heuristic.dp_rows[beyond].on_diagonal(goal - diagonal).min(inexact_from);
                (indels + (goal - diagonal).abs() + 1) / 2
            };
            if !self.narrow(bound, rest) {
                return None;
            }
            self.run::<false>(bottom, self.columns(bottom));
        }
        Some(self.dp_row.on_diagonal(goal) as usize).filter(|&edits| edits <= bound)
    }
}
