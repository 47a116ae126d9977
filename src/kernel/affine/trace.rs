//! A global alignment from the row kernel, in little memory.
//!
//! One pass keeps every so many rows as checkpoints. Going back, the path's exit from a stretch and its
//! value there are known, which leaves a narrow window to redo with its bits kept. Unlike a split in
//! the middle (Myers and Miller 1988), that finds the very path that the full matrix would give.

use fearless_simd::prelude::*;

use super::Score;
use super::profile::{CostedPair, Lane};
use super::rows::{Free, Goal, Kept, RowPass, ScoreRow, with_row_pass};
use super::walk::{TraceBits, Walk};
use crate::kernel::Move;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;

/// Fewer rows between checkpoints would gain nothing, as their window is a vector or two already.
const FEWEST_ROWS: usize = 128;

/// The bytes that a traceback may use, at each depth of its recursion.
#[derive(Clone, Copy)]
pub struct Memory {
    pub bits: usize,
    pub checkpoints: usize,
}

impl Memory {
    /// The bits stay in the second-level cache.
    pub const USUAL: Memory = Memory { bits: 192 << 10, checkpoints: 32 << 20 };
}

/// Emits an optimal path from the end to the start, and gives its score.
pub fn global(
    level: Level,
    pair: &CostedPair<'_>,
    (at_least, memory): (Score, Memory),
    meter: Meter<'_>,
    emit: &mut dyn FnMut(Move, usize),
) -> Score {
    let walk = Walk::from(pair.rows.len(), pair.cols.len());
    let mut tracer = Tracer { walk, memory, kept: Kept::default(), emit };
    with_row_pass!(level, (pair, Free::Nowhere, at_least), pass => {
        tracer.stretch(&pass, pass.first_row(), pass.cutoff, meter) + pair.perfect
    })
}

struct Tracer<'a> {
    walk: Walk,
    memory: Memory,
    kept: Kept,
    emit: &'a mut dyn FnMut(Move, usize),
}

impl Tracer<'_> {
    /// Walks up to the row of `current`, and gives the value of the cell where the walk stood, which
    /// is at least `cutoff`.
    fn stretch<S: Simd, V: SimdInt<S, Element: Lane>>(
        &mut self,
        pass: &RowPass<'_, S, V>,
        mut current: ScoreRow<V>,
        cutoff: Score,
        meter: Meter<'_>,
    ) -> Score {
        let goal = Goal { row: self.walk.row, col: self.walk.col, cutoff, free: Free::Nowhere };
        let top = current.row;
        let rows = goal.row - current.row;
        pass.narrow(&mut current, goal, 0);
        let width = current.cells.len() + 1;
        if rows <= 1 || rows * width * size_of::<[u32; 4]>() <= self.memory.bits {
            let kept = &mut self.kept;
            kept.bits.clear();
            kept.rows.clear();
            pass.advance::<true>(&mut current, (goal.row, goal), kept, meter);
            assert!(current.row == goal.row, "the known score is that of a path");
            let cell = |row: usize, col: usize| {
                let bits = kept.bits[kept.rows[row - top - 1].wrapping_add(col / V::LEN)];
                bits_of_lane(bits, !col % V::LEN)
            };
            self.walk.up_to(top, cell, &mut self.emit);
            return pass.value(&current, goal.col);
        }

        let parts = (self.memory.checkpoints / (width * size_of::<(V, V)>()))
            .min(rows / FEWEST_ROWS)
            .max(2);
        let mut checkpoints = Vec::with_capacity(parts);
        for part in 1..=parts {
            checkpoints.push(current.clone());
            let stop = (top + rows * part / parts, goal);
            pass.advance::<false>(
                &mut current,
                stop,
                &mut self.kept,
                meter.part(1.0 / parts as f64),
            );
        }
        let at_goal = pass.value(&current, goal.col);
        let mut value = at_goal;
        while let Some(above) = checkpoints.pop() {
            let rows = above.row..self.walk.row;
            let col = self.walk.col;
            // Where pairs alone are optimal, the walk would prefer them at every cell.
            let is_straight = !self.walk.is_in_gap()
                && pass
                    .pair
                    .penalty_of_pairs(rows.clone(), col)
                    .is_some_and(|penalty| pass.value(&above, col - rows.len()) - penalty == value);
            if is_straight {
                self.walk.up_to(above.row, |_, _| [true; 4], &mut self.emit);
            } else {
                // Inside a gap, the path may be worth an opening less than the cell.
                let cutoff = cutoff.max(value - pass.pair.costs.open);
                self.stretch(pass, above.clone(), cutoff, meter.part(0.0));
            }
            value = pass.value(&above, self.walk.col);
        }
        at_goal
    }
}

#[inline]
fn bits_of_lane(words: TraceBits<u32>, lane: usize) -> TraceBits<bool> {
    words.map(|word| word >> lane & 1 == 1)
}
