//! Traceback from stored fronts.
//!
//! One pass keeps the front above each strip. Going back, the path's exit from a strip and its
//! cost there are known, which leaves a narrow window to redo with its bit matrix stored.

use super::{Front, Sweep, Symbol};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Metric, Move};

/// About the most memory that [`Sweep::trace`] can need for a band of `bound` diagonals.
pub fn bytes_needed(level: Level, rows: usize, cols: usize, bound: usize) -> usize {
    let height = 2 * level.bits();
    let width = cols.min(bound + height);
    let (fronts, moves) = ((rows / height + 1) * Front::bytes(width), width * height / 4);
    fronts.max(moves)
}

impl<T: Symbol> Sweep<'_, T> {
    /// Walks an optimal path from the end to the start, preferring [`Move::Row`], then a diagonal
    /// move, then [`Move::Col`]. If the distance exceeds `bound`, emits nothing and gives the
    /// fraction of the rows passed.
    pub fn trace(
        &mut self,
        bound: usize,
        meter: Meter<'_>,
        mut emit: impl FnMut(Move, usize),
    ) -> Result<(), f64> {
        let (rows, goal) = (self.rows.len(), self.goal());
        self.rewind();
        let all_diagonals = self.band.clone();
        let mut tops = Vec::new();
        let mut cost = bound;
        let fits_one_strip = rows <= 2 * self.kernel.level.bits();
        if fits_one_strip && bound >= self.metric.ceiling(rows, self.cols.len()) {
            tops.push(Front::default());
        } else {
            loop {
                if !self.narrow(bound, |diagonal| (goal - diagonal).abs()) {
                    return Err(self.front.row as f64 / rows as f64);
                }
                if self.front.row == rows {
                    break;
                }
                tops.push(self.front.clone());
                self.step(rows);
            }
            cost = self.front.on_diagonal(goal) as usize;
        }
        meter.advance(1.0);

        let (mut row, mut col) = (rows, self.cols.len());
        while let Some(top) = tops.pop() {
            self.front = top.clone();
            self.band = all_diagonals.clone();
            let exit = col as i64 - row as i64;
            self.narrow(cost, |diagonal| (exit - diagonal).abs());
            col = self.walk_strip(row, col, &mut emit);
            (row, cost) = (top.row, top.value(col as i64) as usize);
        }
        emit(Move::Col, col);
        Ok(())
    }

    /// Walks from `(row, col)` up to the front's row, and gives the column reached there.
    fn walk_strip(
        &mut self,
        mut row: usize,
        mut col: usize,
        emit: &mut impl FnMut(Move, usize),
    ) -> usize {
        let top = self.front.row;
        let covered = self.run::<true>(row, self.columns(row).start..col);
        let lanes = self.kernel.level.bits() / 64;
        let moves = self.moves.words();
        let stride = covered.vectors * 2 * lanes;
        while row > top && col > covered.first_col {
            // Within one word, a step left is a step back in time, and a step up is a lower bit.
            let index = row - 1 - top + covered.padding;
            let word = index / 64;
            let (vector, lane) = (usize::from(word >= lanes), !word & (lanes - 1));
            let moves = &moves[word * stride + vector * 2 * lanes + lane..];
            let word_top = top.max(row.saturating_sub(index % 64 + 1));
            let (mut bit, mut run) = (1 << (index % 64), 0);
            while row > word_top && col > covered.first_col {
                let at = (col - 1 - covered.first_col) * stride;
                let (up, diagonal) = (moves[at] & bit != 0, moves[at + lanes] & bit != 0);
                let equal = self.metric == Metric::Indel
                    || T::matches(self.kernel, self.rows.at(row - 1), self.cols.at(col - 1));
                if diagonal & equal & !up {
                    (row, col, bit, run) = (row - 1, col - 1, bit >> 1, run + 1);
                    continue;
                }
                emit(Move::Match, std::mem::take(&mut run));
                emit(
                    [Move::Col, Move::Mismatch, Move::Row, Move::Row]
                        [2 * usize::from(up) + usize::from(diagonal)],
                    1,
                );
                row -= usize::from(up | diagonal);
                bit >>= u32::from(up | diagonal);
                col -= usize::from(!up);
            }
            emit(Move::Match, run);
        }
        emit(Move::Row, row - top);
        col
    }
}
