//! Follows the moves that one strip has stored.
//!
//! Noisy sequences make every branch a coin toss, so the walks have none within a word.

use std::hint::select_unpredictable;

use fearless_simd::Simd;

use super::masks::lag_per_word;
use crate::kernel::simd::{Level, words};
use crate::kernel::{Metric, Move};

/// The cells that are looked at in one go. As many blank steps come before a strip's own.
pub const AHEAD: usize = 8;

/// Some moves of one kind, as `length << 2 | kind`.
#[derive(Clone, Copy, Default)]
pub struct MoveRun(u32);

impl MoveRun {
    #[inline(always)]
    pub fn new(step: Move, len: usize) -> MoveRun {
        MoveRun((len as u32) << 2 | step as u32)
    }

    #[inline(always)]
    pub fn parts(self) -> (Move, u32) {
        (MOVES[self.0 as usize % 4], self.0 >> 2)
    }
}

/// A column in which an indel path does not simply match: the rows of the word that it has left, one bit
/// each, and the row where it stops rising.
#[derive(Clone, Copy, Default)]
struct Break {
    left: u64,
    stop: u64,
    /// Counted from 0.
    col: usize,
    /// The same as `stop` if the letters match there, or else 0.
    matched: u64,
}

/// Buffers that serve one strip after another.
#[derive(Default)]
pub struct Walker {
    runs: Vec<MoveRun>,
    breaks: Vec<Break>,
}

/// Runs so far, of which neighbours differ. Only the first can be empty.
struct Runs<'a> {
    done: &'a mut [MoveRun],
    count: usize,
    last: MoveRun,
}

impl Runs<'_> {
    #[inline(always)]
    fn add(&mut self, step: Move, len: usize) {
        let more = MoveRun::new(step, len);
        let is_new = (len > 0) & (self.last.0 % 4 != step as u32);
        self.done[self.count] = self.last;
        self.count += usize::from(is_new);
        self.last = select_unpredictable(is_new, more, MoveRun(self.last.0 + (more.0 & !3)));
    }

    /// Their number.
    #[inline(always)]
    fn finish(self) -> usize {
        self.done[self.count] = self.last;
        self.count + 1
    }
}

/// A strip's moves.
pub struct Stored<'a> {
    pub moves: &'a [u64],
    pub level: Level,
    pub metric: Metric,
    pub vectors: usize,
    pub padding: usize,
}

/// One word of rows. Within it, a move left is a step back in time, and a move up is a lower bit.
struct Word {
    /// The place of its low bits among those that a step has stored.
    place: usize,
    lag: usize,
    /// The rows above it.
    top: usize,
}

/// The column that a walk has reached at the top of its strip, and its number of runs.
type Walked = (usize, usize);

impl Stored<'_> {
    /// Walks from a row and a column of the strip to its top, and gives the column there and the runs.
    pub fn walk<'r>(&self, from: (usize, usize), walker: &'r mut Walker) -> (usize, &'r [MoveRun]) {
        let Walker { runs, breaks } = walker;
        let most = from.0 + from.1 + 3;
        runs.resize(runs.len().max(most), MoveRun::default());
        breaks.resize(breaks.len().max(from.1 + 1), Break::default());
        let (col, count) = with_simd!(self.level, simd => self.walk_on(simd, from, runs, breaks));
        (col, &runs[..count])
    }

    fn walk_on<S: Simd>(
        &self,
        simd: S,
        from: (usize, usize),
        runs: &mut [MoveRun],
        breaks: &mut [Break],
    ) -> Walked {
        let by_height = if const { words::<S>() == 2 } {
            [Self::walk_with::<S, 2, 4>, Self::walk_with::<S, 2, 8>]
        } else if const { words::<S>() == 4 } {
            [Self::walk_with::<S, 4, 8>, Self::walk_with::<S, 4, 16>]
        } else {
            [Self::walk_with::<S, 8, 16>, Self::walk_with::<S, 8, 32>]
        };
        by_height[self.vectors - 1](self, simd, from, runs, breaks)
    }

    /// `STEP` is the number of words that a step has stored.
    fn walk_with<S: Simd, const LANES: usize, const STEP: usize>(
        &self,
        simd: S,
        from: (usize, usize),
        done: &mut [MoveRun],
        breaks: &mut [Break],
    ) -> Walked {
        let runs = Runs { done, count: 0, last: MoveRun::default() };
        match self.metric {
            // For the bit instructions that come with the vectors.
            Metric::Indel => vectorized!(simd, self.walk_indels::<LANES, STEP>(from, runs, breaks)),
            Metric::Edit => self.walk_edits::<LANES, STEP>(from, runs),
        }
    }

    #[inline(always)]
    fn word_of<const LANES: usize, const STEP: usize>(&self, row: usize) -> Word {
        let word = (row - 1 + self.padding) / 64;
        Word {
            place: word / LANES * 2 * LANES % STEP + !word % LANES,
            lag: word * lag_per_word(STEP / (2 * LANES), LANES),
            top: (64 * word).saturating_sub(self.padding),
        }
    }

    /// A column at a time, so that no load waits for the path.
    #[inline(always)]
    fn walk_indels<const LANES: usize, const STEP: usize>(
        &self,
        (mut row, mut col): (usize, usize),
        mut runs: Runs<'_>,
        breaks: &mut [Break],
    ) -> Walked {
        let steps = self.moves.as_chunks::<STEP>().0;
        while row > 0 && col > 0 {
            let Word { place, lag, top } = self.word_of::<LANES, STEP>(row);
            // Padding always rises, so the path never stops there.
            let mut left = u64::MAX >> (63 - (row - 1 + self.padding) % 64);
            let mut matched_to = col;
            let mut count = 0;
            while let Some(step) = steps[AHEAD + lag..][..col].last()
                && let stops @ 1.. = left & !step[place]
            {
                let stop = 1 << 63 >> stops.leading_zeros();
                let matched = stop & step[place | LANES];
                col -= 1;
                breaks[count] = Break { left, stop, col, matched };
                count += usize::from(matched <= left >> 1);
                left = (stop ^ matched).wrapping_add(stop - 1);
            }
            for &Break { left, stop, col, matched } in &breaks[..count] {
                runs.add(Move::Match, matched_to - col - 1);
                runs.add(Move::Row, (stop.leading_zeros() - left.leading_zeros()) as usize);
                runs.add(Move::Col, usize::from(matched == 0));
                matched_to = col + usize::from(matched != 0);
            }
            runs.add(Move::Match, matched_to - col);
            runs.add(Move::Row, left.count_ones() as usize - (top + self.padding) % 64);
            row = top;
        }
        runs.add(Move::Row, row);
        (col, runs.finish())
    }

    /// Looks several cells ahead for a run of matches, and then takes the move that ends it.
    fn walk_edits<const LANES: usize, const STEP: usize>(
        &self,
        (mut row, mut col): (usize, usize),
        mut runs: Runs<'_>,
    ) -> Walked {
        let steps = self.moves.as_chunks::<STEP>().0;
        while row > 0 && col > 0 {
            let Word { place, lag, top } = self.word_of::<LANES, STEP>(row);
            while row > top && col > 0 {
                let bit = (row - 1 + self.padding) % 64;
                let ahead = &steps[lag + col..][..AHEAD];
                let along_diagonal = |place: usize| {
                    let cell = |back: usize| ahead[AHEAD - 1 - back][place] & (1 << bit >> back);
                    (0..AHEAD).fold(0, |cells, back| cells | cell(back)) << (63 - bit)
                };
                let low = along_diagonal(place);
                let high = along_diagonal(place | LANES);
                let room = AHEAD.min(row - top).min(col);
                let matches = room.min((low | high).leading_zeros() as usize);
                let code = (high << matches >> 63) << 1 | (low << matches >> 63);
                let step = MOVES[code as usize];
                let len = usize::from(matches < room);
                runs.add(Move::Match, matches);
                runs.add(step, len);
                row -= matches + (len & code as usize);
                col -= matches + (len & usize::from(step != Move::Row));
            }
        }
        runs.add(Move::Row, row);
        (col, runs.finish())
    }
}

/// By their two bits.
const MOVES: [Move; 4] = [Move::Match, Move::Mismatch, Move::Col, Move::Row];
