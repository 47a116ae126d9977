//! One query against many targets, one in each byte of a vector (Rognes 2011).
//!
//! The query makes the rows. For each column, a byte shuffle gives its scores against each letter.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::walk::{Bits, Walk};
use super::{Costs, Score, tally};
use crate::kernel::Move;
use crate::kernel::simd::transposed;

/// The code beyond a target's end.
const PADDING: u8 = 31;
/// The kernels fill this many columns in one pass, which hides latency and saves stores.
const COLUMNS: usize = 4;

/// A query and the letters of its targets, coded for the shuffles.
pub struct CodedQuery {
    /// Each row's letter, as its place in `scores`.
    rows: Vec<u8>,
    /// `None` if the targets' letters are consecutive bytes, and so count from the first.
    target_codes: Option<[u8; 256]>,
    first_letter: u8,
    /// `[query letter][target code]`
    scores: Vec<[i8; 32]>,
    open: i8,
    extend: i8,
}

impl CodedQuery {
    /// `None` unless the letters fit a shuffle, and every difference between cells fits a byte.
    pub fn new(query: &[u8], target_letters: &[u8], costs: &Costs<'_>) -> Option<CodedQuery> {
        let letters = tally(query);
        let scores = |row: u8| target_letters.iter().map(move |&col| costs.score(row, col));
        let widest = letters.iter().flat_map(|&(row, _)| scores(row)).map(Score::abs).max()?;
        if target_letters.len() > PADDING.into() || widest + 2 * costs.extend + 3 * costs.open > 125
        {
            return None;
        }
        let (mut row_codes, mut target_codes) = ([0; 256], [PADDING; 256]);
        (0..=u8::MAX)
            .zip(&letters)
            .for_each(|(code, &(row, _))| row_codes[usize::from(row)] = code);
        (0..).zip(target_letters).for_each(|(code, &col)| target_codes[usize::from(col)] = code);
        let padded = |&(row, _): &(u8, usize)| {
            let mut table = [i8::MIN; 32];
            table.iter_mut().zip(scores(row)).for_each(|(slot, score)| *slot = score as i8);
            table
        };
        Some(CodedQuery {
            rows: query.iter().map(|&row| row_codes[usize::from(row)]).collect(),
            target_codes: target_letters
                .windows(2)
                .any(|two| two[0] + 1 != two[1])
                .then_some(target_codes),
            first_letter: target_letters[0],
            scores: letters.iter().map(padded).collect(),
            open: costs.open as i8,
            extend: costs.extend as i8,
        })
    }
}

/// Buffers that serve one group of targets after another.
pub struct Group<S: Simd> {
    simd: S,
    /// One vector for each column.
    codes: Vec<S::u8s>,
    /// `[lane][column]`
    lines: Vec<u8>,
    /// Two values for each row, from the last column.
    edge: Vec<(S::i8s, S::i8s)>,
    /// `[pass][row from the first that they keep][column]`
    bits: Vec<[Bits<u64>; COLUMNS]>,
    /// The diagonals whose bits are kept.
    window: Range<isize>,
}

impl<S: Simd> Group<S> {
    pub const LANES: usize = S::i8s::LEN;

    pub fn new(simd: S) -> Self {
        Group {
            simd,
            codes: Vec::new(),
            lines: Vec::new(),
            edge: Vec::new(),
            bits: Vec::new(),
            window: 0..0,
        }
    }

    /// Gives the number of columns, and the query's tables as vectors.
    #[inline(always)]
    fn load(&mut self, query: &CodedQuery, targets: &[&[u8]]) -> (usize, Vec<[S::i8s; 2]>) {
        let width = targets.iter().map(|t| t.len()).max().unwrap_or(0).next_multiple_of(COLUMNS);
        let stride = width.next_multiple_of(Self::LANES).max(Self::LANES);
        self.lines.clear();
        self.lines.resize(stride * Self::LANES, PADDING);
        for (line, target) in self.lines.chunks_exact_mut(stride).zip(targets) {
            let letters = line.iter_mut().zip(*target);
            match &query.target_codes {
                Some(codes) => letters.for_each(|(code, &l)| *code = codes[usize::from(l)]),
                None => letters.for_each(|(code, &l)| *code = l.wrapping_sub(query.first_letter)),
            }
        }
        self.codes.clear();
        for first in (0..stride).step_by(Self::LANES) {
            let mut square = [S::u8s::splat(self.simd, 0); 64];
            for (vector, line) in square.iter_mut().zip(self.lines.chunks_exact(stride)) {
                *vector = S::u8s::from_slice(self.simd, &line[first..][..Self::LANES]);
            }
            self.codes.extend_from_slice(&transposed(square)[..Self::LANES]);
        }
        let mut tables = Vec::with_capacity(query.scores.len());
        for scores in &query.scores {
            let low = fearless_simd::i8x16::from_slice(self.simd, &scores[..16]);
            let high = fearless_simd::i8x16::from_slice(self.simd, &scores[16..]);
            tables.push([S::i8s::block_splat(low), S::i8s::block_splat(high)]);
        }
        (width, tables)
    }

    /// Each query letter's scores against the columns from `first` on, as `adjust` makes them.
    #[inline(always)]
    fn look_up(
        &self,
        tables: &[[S::i8s; 2]],
        first: usize,
        profile: &mut [[S::i8s; COLUMNS]],
        adjust: impl Fn(S::i8s) -> S::i8s,
    ) {
        let columns = self.codes.as_chunks::<COLUMNS>().0[first / COLUMNS];
        for (scores, &[low, high]) in profile.iter_mut().zip(tables) {
            for (scores, codes) in scores.iter_mut().zip(columns) {
                *scores = adjust(codes.bitcast::<S::i8s>().simd_lt(16).select(
                    low.swizzle_dyn_within_blocks(codes & 15),
                    high.swizzle_dyn_within_blocks(codes & 15),
                ));
            }
        }
    }

    /// Each target's best local score, or `None` where that is too high for a byte.
    pub fn local(&mut self, query: &CodedQuery, targets: &[&[u8]]) -> Vec<Option<Score>> {
        let simd = self.simd;
        vectorized!(simd, {
            let (width, tables) = self.load(query, targets);
            // Cells count from the lowest byte, so that saturation is the floor at 0.
            let zero = S::i8s::splat(simd, i8::MIN);
            let extend = S::i8s::splat(simd, query.extend);
            let first_gap = S::i8s::splat(simd, query.open + query.extend);
            self.edge.clear();
            self.edge.resize(query.rows.len(), (zero, zero));
            let (mut profile, mut highest) = (vec![[zero; COLUMNS]; tables.len()], zero);
            for first in (0..width).step_by(COLUMNS) {
                self.look_up(&tables, first, &mut profile, |scores| scores);
                let (mut diagonal, mut down) = ([zero; COLUMNS], [zero; COLUMNS]);
                for (edge, &letter) in self.edge.iter_mut().zip(&query.rows) {
                    let scores = &profile[usize::from(letter)];
                    let (mut left, mut across) = *edge;
                    macro_rules! columns {
                        ($($col:literal)*) => {$(
                            let paired = diagonal[$col].saturating_add(scores[$col]);
                            diagonal[$col] = left;
                            left = paired.max(down[$col]).max(across);
                            highest = highest.max(paired);
                            let opened = left.saturating_sub(first_gap);
                            across = across.saturating_sub(extend).max(opened);
                            down[$col] = down[$col].saturating_sub(extend).max(opened);
                        )*};
                    }
                    columns!(0 1 2 3);
                    *edge = (left, across);
                }
                if highest.simd_eq(i8::MAX).to_bitmask().count_ones() as usize == targets.len() {
                    break;
                }
            }
            let highest = highest.to_array();
            let score =
                |&byte: &i8| (byte < i8::MAX).then(|| Score::from(byte) - Score::from(i8::MIN));
            highest.as_ref()[..targets.len()].iter().map(score).collect()
        })
    }

    /// The rows that the pass from the column `first` keeps.
    #[inline(always)]
    fn kept_rows(&self, first: usize) -> Range<usize> {
        let clamp = |row: isize| row.clamp(0, self.edge.len() as isize) as usize;
        clamp(first as isize - self.window.end)
            ..clamp((first + COLUMNS) as isize - self.window.start)
    }

    #[inline(always)]
    fn kept_per_column(&self) -> usize {
        self.edge.len().min(self.window.len() + COLUMNS)
    }

    /// Each target's global score. The bits of the diagonals in `window` are kept for
    /// [`trace`](Self::trace), where a tie between two gaps goes across in the lanes of the mask
    /// `across_wins`. No sequence may be empty.
    ///
    /// Only differences between cells are held, which fit a byte at any length (Suzuki and Kasahara
    /// 2018). Cell `(i, j)` counts `(i + j) * extend` more, so that a gap costs just its opening.
    pub fn global(
        &mut self,
        query: &CodedQuery,
        targets: &[&[u8]],
        window: Option<Range<isize>>,
        across_wins: u64,
    ) -> Vec<Score> {
        let (simd, height) = (self.simd, query.rows.len());
        vectorized!(simd, {
            let (width, tables) = self.load(query, targets);
            let (zero, open) = (S::i8s::splat(simd, 0), S::i8s::splat(simd, query.open));
            let (bonus, never) = (S::i8s::splat(simd, 2 * query.extend), -open - open - 1);
            let tie = S::mask8s::from_bitmask(simd, across_wins).select(zero + 1, zero);
            self.edge.clear();
            self.edge.resize(height, (zero, -open));
            self.edge[0] = (-open, -open - open);
            self.window = window.unwrap_or(width as isize..width as isize);
            let per_column = self.kept_per_column();
            if self.bits.len() < width / COLUMNS * per_column {
                self.bits.resize(width / COLUMNS * per_column, [[0; 4]; COLUMNS]);
            }
            let mut profile = vec![[zero; COLUMNS]; tables.len()];
            let mut last_row = Vec::with_capacity(width);
            for first in (0..width).step_by(COLUMNS) {
                self.look_up(
                    &tables,
                    first,
                    &mut profile,
                    #[inline(always)]
                    |scores| (scores + bonus).max(never),
                );
                let mut above = [(zero, -open); COLUMNS];
                if first == 0 {
                    above[0] = (-open, -open - open);
                }
                let Range { start, end } = self.kept_rows(first);
                let (edge, bits) = (&mut self.edge, &mut self.bits[first / COLUMNS * per_column..]);
                let mut pass = Columns::<S> { profile: &profile, open, tie, above };
                pass.fill::<false>(&query.rows[..start], edge, &mut []);
                pass.fill::<true>(&query.rows[start..end], &mut edge[start..], bits);
                pass.fill::<false>(&query.rows[end..], &mut edge[end..], &mut []);
                last_row.extend(pass.above.map(|(step, _)| step.to_array()));
            }
            let score = |(lane, target): (usize, &&[u8])| {
                let steps =
                    last_row[..target.len()].iter().map(|steps| Score::from(steps.as_ref()[lane]));
                let letters = (height + target.len()) as Score;
                steps.sum::<Score>() - Score::from(query.open) - letters * Score::from(query.extend)
            };
            targets.iter().enumerate().map(score).collect()
        })
    }

    /// Emits one lane's path from the end to the start, after [`global`](Self::global). False if the
    /// path leaves the window, and then what was emitted has no meaning.
    pub fn trace(
        &self,
        lane: usize,
        target_len: usize,
        emit: &mut impl FnMut(Move, usize),
    ) -> bool {
        let (per_column, has_left) = (self.kept_per_column(), std::cell::Cell::new(false));
        let cell = |row: usize, col: usize| {
            let (row, col) = (row - 1, col - 1);
            if !self.window.contains(&(col as isize - row as isize)) {
                has_left.set(true);
                return [true; 4];
            }
            let first_row = ((col - col % COLUMNS) as isize - self.window.end).max(0) as usize;
            self.bits[col / COLUMNS * per_column + row - first_row][col % COLUMNS]
                .map(|word| word >> lane & 1 == 1)
        };
        Walk::from(self.edge.len(), target_len).up_to(0, cell, emit);
        !has_left.get()
    }
}

/// Some neighbouring columns of the global kernel, on their way down.
#[derive(Clone, Copy)]
struct Columns<'a, S: Simd> {
    profile: &'a [[S::i8s; COLUMNS]],
    open: S::i8s,
    tie: S::i8s,
    /// For each column, the cell above and the best gap down. Like the cell on the left and the best
    /// gap across, they count from a cell's diagonal neighbour.
    above: [(S::i8s, S::i8s); COLUMNS],
}

impl<S: Simd> Columns<'_, S> {
    /// Kept apart, so that its loop has the registers to itself.
    #[inline(never)]
    fn fill<const KEEP: bool>(
        &mut self,
        rows: &[u8],
        edge: &mut [(S::i8s, S::i8s)],
        bits: &mut [[Bits<u64>; COLUMNS]],
    ) {
        vectorized!(self.open.token(), {
            let (Columns { profile, open, tie, mut above }, mut bits) = (*self, bits.iter_mut());
            for (edge, &letter) in edge.iter_mut().zip(rows) {
                let (scores, (mut left, mut across)) = (&profile[usize::from(letter)], *edge);
                let mut bits = if KEEP { bits.next() } else { None };
                macro_rules! columns {
                    ($($col:literal)*) => {$(
                        let ((top, down), paired) = (above[$col], scores[$col]);
                        let value = paired.max(down).max(across);
                        let opened = value - open;
                        if let Some(bits) = &mut bits {
                            bits[$col] = [
                                value.simd_eq(paired).to_bitmask(),
                                (across + tie).simd_gt(down).to_bitmask(),
                                across.simd_ge(opened).to_bitmask(),
                                down.simd_ge(opened).to_bitmask(),
                            ];
                        }
                        above[$col] = (value - left, down.max(opened) - left);
                        (left, across) = (value - top, across.max(opened) - top);
                    )*};
                }
                columns!(0 1 2 3);
                *edge = (left, across);
            }
            self.above = above;
        })
    }
}
