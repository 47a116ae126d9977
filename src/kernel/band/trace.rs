//! Traceback from stored fronts.
//!
//! One pass keeps the front above each strip. Going back, the path's exit from a strip and its
//! cost there are known, which leaves a narrow window to redo with its bit matrix stored.

use std::hint::select_unpredictable;

use super::sweep::Covered;
use super::{Front, Sweep, Symbol};
use crate::kernel::Move;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;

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

        let (mut row, mut col, mut runs) = (rows, self.cols.len(), Vec::new());
        while let Some(top) = tops.pop() {
            self.front = top.clone();
            self.widen();
            let exit = col as i64 - row as i64;
            self.narrow(cost, |diagonal| (exit - diagonal).abs());
            col = self.walk_strip((row, col), &mut runs, &mut emit);
            (row, cost) = (top.row, top.value(col as i64) as usize);
        }
        emit(Move::Col, col);
        Ok(())
    }

    /// Walks from `(row, col)` up to the front's row, and gives the column reached there.
    ///
    /// Noisy sequences make every branch a coin toss, so the walk has none. It looks several cells
    /// ahead for a run of matches, takes the step that ends it, and collects all that in `runs`.
    fn walk_strip(
        &mut self,
        (mut row, mut col): (usize, usize),
        runs: &mut Vec<Run>,
        emit: &mut impl FnMut(Move, usize),
    ) -> usize {
        const AHEAD: usize = 8;
        let top = self.front.row;
        let Covered { first_col, vectors, padding } =
            self.run::<true>(row, self.columns(row).start..col);
        let lanes = self.kernel.level.bits() / 64;
        let stride = vectors * 2 * lanes;
        runs.resize(runs.len().max(row - top + col - first_col + 2), Run::default());
        let (mut run, mut count) = (Run::default(), 0);
        let mut add = |step: Move, len: usize| {
            let is_new = (len > 0) & (step != run.step);
            runs[count] = run;
            count += usize::from(is_new);
            run = select_unpredictable(is_new, Run { step, len: 0 }, run);
            run.len += len as u32;
        };
        while row > top && col > first_col {
            // Within one word, a step left is a step back in time, and a step up is a lower bit.
            let index = row - 1 - top + padding;
            let word = index / 64;
            let (vector, lane) = (usize::from(word >= lanes), !word & (lanes - 1));
            let moves = &self.moves.words()[word * stride + vector * 2 * lanes + lane..];
            let word_top = top.max(row.saturating_sub(index % 64 + 1));
            while row > word_top && col > first_col {
                let (bit, at) = ((row - 1 - top + padding) % 64, (col - 1 - first_col) * stride);
                let (mut low, mut high) = (0, 0);
                for back in 0..AHEAD {
                    let (at, cell) = (at.saturating_sub(back * stride), (1 << bit) >> back);
                    low |= moves[at] & cell;
                    high |= moves[at + lanes] & cell;
                }
                let room = AHEAD.min(row - word_top).min(col - first_col);
                let (low, high) = (low << (63 - bit), high << (63 - bit));
                let matches = room.min((low | high).leading_zeros() as usize);
                let code = (high << matches >> 63) << 1 | (low << matches >> 63);
                let step = [Move::Match, Move::Mismatch, Move::Col, Move::Row][code as usize];
                let steps = usize::from(matches < room);
                add(Move::Match, matches);
                add(step, steps);
                row -= matches + (steps & code as usize);
                col -= matches + (steps & usize::from(code < 3));
            }
        }
        runs[count] = run;
        runs[..=count].iter().for_each(|run| emit(run.step, run.len as usize));
        emit(Move::Row, row - top);
        col
    }
}

#[derive(Clone, Copy, Default)]
struct Run {
    step: Move,
    len: u32,
}
