//! An optimal path, from the wavefronts that a search has kept.

use super::{Keep, Stretch, Wavefronts, common_suffix, stride};
use crate::kernel::meter::Meter;
use crate::kernel::{Metric, Move};

impl Wavefronts {
    /// Walks an optimal path from the end to the start, preferring [`Move::Row`], then a diagonal
    /// move, then [`Move::Col`]. The search must have kept some wavefronts.
    pub fn trace(&self, pair: (&[u8], &[u8]), mut emit: impl FnMut(Move, usize)) {
        let mut at = (pair.0.len(), pair.1.len());
        if let Keep::Every(period @ 2..) = self.keep {
            let mut between = Wavefronts {
                keep: Keep::Every(1),
                cells: Vec::new(),
                history: Vec::new(),
                ..*self
            };
            for edits in (0..self.distance).step_by(period).rev() {
                let goal = at.1 as i32 - at.0 as i32;
                let bound = self.distance.min(edits + period);
                let start = self.history[edits / period];
                between.cells.clear();
                between.history.clear();
                // Only the wavefronts count here, not whether they reach the end.
                let _ = between.fill(
                    pair,
                    Stretch {
                        start,
                        cells: &self.cells,
                        edits: edits as i32,
                        goal,
                        bound: bound as i32,
                        meter: Meter::default(),
                    },
                );
                at = between.walk(pair, at, bound - edits, &mut emit);
            }
        } else {
            at = self.walk(pair, at, self.distance, &mut emit);
        }
        emit(Move::Match, at.0);
    }

    /// Walks back through the first `count` wavefronts, and gives the cell reached.
    fn walk(
        &self,
        (rows, cols): (&[u8], &[u8]),
        (mut row, mut col): (usize, usize),
        count: usize,
        emit: &mut impl FnMut(Move, usize),
    ) -> (usize, usize) {
        let stride = stride(self.metric);
        for before in self.history[..count].iter().rev() {
            let diagonal = col as i32 - row as i32;
            // At this row and above it, the cell overhead is one edit cheaper.
            let row_move_from = (before.row(&self.cells, diagonal + 1, stride) + 1).max(0) as usize;
            let run = common_suffix(&rows[row_move_from.min(row)..row], &cols[..col]);
            emit(Move::Match, run);
            row -= run;
            col -= run;

            let can_substitute = self.metric == Metric::Edit
                && row.min(col) > 0
                && row as i32 <= before.row(&self.cells, diagonal, stride) + 1;
            if row > 0 && row <= row_move_from {
                emit(Move::Row, 1);
                row -= 1;
            } else if can_substitute {
                emit(Move::Mismatch, 1);
                row -= 1;
                col -= 1;
            } else {
                emit(Move::Col, 1);
                col -= 1;
            }
        }
        (row, col)
    }
}
