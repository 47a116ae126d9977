//! Follows the moves that one strip has stored.
//!
//! Noisy sequences make every branch a coin toss, so the walk has none. It looks several cells ahead
//! for a run of matches, and then takes the move that ends it.

use std::hint::select_unpredictable;

use super::profile::lag_per_word;
use crate::kernel::{Metric, Move};

/// The cells that are looked at in one go. As many blank steps come before a strip's own.
pub const AHEAD: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Run {
    pub step: Move,
    pub len: u32,
}

/// A strip's moves, on vectors of so many `lanes`.
pub struct Stored<'a> {
    pub moves: &'a [u64],
    pub metric: Metric,
    pub lanes: usize,
    pub vectors: usize,
    pub padding: usize,
}

impl Stored<'_> {
    /// Walks from a row and a column of the strip until either is 0, and gives both and the runs.
    pub fn walk<'r>(
        &self,
        from: (usize, usize),
        runs: &'r mut Vec<Run>,
    ) -> ((usize, usize), &'r [Run]) {
        runs.resize(runs.len().max(from.0 + from.1 + 2), Run::default());
        let walk = match (self.lanes, self.vectors) {
            (2, 1) => Self::walk_with::<2, 4>,
            (2, _) => Self::walk_with::<2, 8>,
            (4, 1) => Self::walk_with::<4, 8>,
            (4, _) => Self::walk_with::<4, 16>,
            (_, 1) => Self::walk_with::<8, 16>,
            _ => Self::walk_with::<8, 32>,
        };
        let (reached, count) = walk(self, from, runs);
        (reached, &runs[..count])
    }

    /// `STEP` is the number of words that a step has stored.
    fn walk_with<const LANES: usize, const STEP: usize>(
        &self,
        (mut row, mut col): (usize, usize),
        runs: &mut [Run],
    ) -> ((usize, usize), usize) {
        let (steps, mut run, mut count) = (self.moves.as_chunks::<STEP>().0, Run::default(), 0);
        let mut add = |step: Move, len: usize| {
            let is_new = (len > 0) & (step != run.step);
            runs[count] = run;
            count += usize::from(is_new);
            run = select_unpredictable(is_new, Run { step, len: 0 }, run);
            run.len += len as u32;
        };
        while row > 0 && col > 0 {
            // Within one word, a move left is a step back in time, and a move up is a lower bit.
            let word = (row - 1 + self.padding) / 64;
            let place = word / LANES * 2 * LANES % STEP + !word % LANES;
            let (lag, word_top) =
                (word * lag_per_word(STEP / (2 * LANES)), (64 * word).saturating_sub(self.padding));
            while row > word_top && col > 0 {
                let (bit, ahead) = ((row - 1 + self.padding) % 64, &steps[lag + col..][..AHEAD]);
                let along_diagonal = |place: usize| {
                    let cell = |back: usize| ahead[AHEAD - 1 - back][place] & (1 << bit >> back);
                    (0..AHEAD).fold(0, |cells, back| cells | cell(back)) << (63 - bit)
                };
                // Only a mismatch has the low bit alone.
                let (high, room) =
                    (along_diagonal(place | LANES), AHEAD.min(row - word_top).min(col));
                let low = if self.metric == Metric::Edit { along_diagonal(place) } else { 0 };
                let matches = room.min((low | high).leading_zeros() as usize);
                let last = ahead[(AHEAD - 1).wrapping_sub(matches) % AHEAD][place];
                let code = (high << matches >> 63) << 1 | (last << (63 - bit) << matches >> 63);
                let (step, len) = (MOVES[code as usize], usize::from(matches < room));
                add(Move::Match, matches);
                add(step, len);
                row -= matches + (len & code as usize);
                col -= matches + (len & usize::from(step != Move::Row));
            }
        }
        runs[count] = run;
        ((row, col), count + 1)
    }
}

/// By their two bits.
const MOVES: [Move; 4] = [Move::Match, Move::Mismatch, Move::Col, Move::Row];
