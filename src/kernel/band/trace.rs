//! Traceback from checkpoints.
//!
//! One pass keeps the DP row above each strip. Going back, the path's exit from a strip and its cost
//! there are known, which leaves a narrow window to redo with its bit matrix stored.

use super::pass::Covered;
use super::walk::{MoveRun, Stored, Walker};
use super::{BandPass, DpRow};
use crate::kernel::Move;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;

/// About the most memory that [`BandPass::trace`] can need for a band of `bound` diagonals.
pub fn bytes_needed(level: Level, rows: usize, cols: usize, bound: usize) -> usize {
    let height = 2 * level.bits();
    let width = cols.min(bound + height);
    let dp_rows = (rows / height + 1) * DpRow::bytes(width);
    let moves = width * height / 4;
    dp_rows.max(moves)
}

impl BandPass<'_> {
    /// Walks an optimal path from the end to the start, preferring [`Move::Row`], then a diagonal
    /// move, then [`Move::Col`]. Among the runs of one call of `emit`, neighbours differ and only the
    /// first can be empty. If the distance exceeds `bound`, emits nothing and gives the
    /// fraction of the rows passed.
    pub fn trace(
        &mut self,
        bound: usize,
        meter: Meter<'_>,
        mut emit: impl FnMut(&[MoveRun]),
    ) -> Result<(), f64> {
        let rows = self.rows;
        let goal = self.goal();
        self.rewind();

        let mut tops = Vec::new();
        let mut cost = bound;
        let fits_one_strip = rows <= 2 * self.kernel.level.bits();
        if fits_one_strip && bound >= self.metric.ceiling(rows, self.cols) {
            tops.push(DpRow::default());
        } else {
            loop {
                if !self.narrow(bound, |diagonal| (goal - diagonal).abs()) {
                    return Err(self.dp_row.row as f64 / rows as f64);
                }
                if self.dp_row.row == rows {
                    break;
                }
                tops.push(self.dp_row.clone());
                self.step(rows);
            }
            cost = self.dp_row.on_diagonal(goal) as usize;
        }
        meter.advance(1.0);

        let mut row = rows;
        let mut col = self.cols;
        let mut walker = Walker::default();
        while let Some(top) = tops.pop() {
            self.dp_row.clone_from(&top);
            self.widen();
            let exit = col as i64 - row as i64;
            self.narrow(cost, |diagonal| (exit - diagonal).abs());
            let Covered { first_col, vectors, padding } =
                self.run::<true>(row, self.columns(row).start..col);
            let moves = self.moves.words();
            let level = self.kernel.level;
            let metric = self.metric;
            let stored = Stored { moves, level, metric, vectors, padding };
            let (reached, runs) = stored.walk((row - top.row, col - first_col), &mut walker);
            emit(runs);
            row = top.row;
            col = first_col + reached;
            cost = top.value(col as i64) as usize;
        }
        emit(&[MoveRun::new(Move::Col, col)]);
        Ok(())
    }
}
