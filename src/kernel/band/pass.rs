//! Carries a DP row down the matrix, and narrows the band as it goes.

use std::ops::{Range, RangeInclusive};

use super::masks::{AlignedWords, AnyCoder, StripMasks, Symbol, View, lag, step_count};
use super::row::{DpRow, Steps};
use super::strip::{self, Strip, padding_mask};
use super::walk::AHEAD;
use crate::kernel::{KernelSettings, Metric};

/// From a band this many vectors wide, a strip two vectors high wins: it wastes more cells at its
/// corners, but keeps the CPU busier.
const TALL_FROM_VECTORS: usize = 10;

/// Where a path may begin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Corner,
    /// Anywhere in the first row. For edit distance only.
    Anywhere,
}

/// One pass down the matrix.
pub struct BandPass<'a> {
    pub kernel: KernelSettings,
    pub metric: Metric,
    /// The lengths of the two sequences.
    pub rows: usize,
    pub cols: usize,
    pub dp_row: DpRow,
    /// The diagonals still in play.
    pub band: RangeInclusive<i64>,
    /// The most threads that may share a wide band.
    pub threads: usize,
    start: Start,
    pub(super) coder: AnyCoder<'a>,
    pub(super) helpers: Vec<(AnyCoder<'a>, StripMasks)>,
    profile: StripMasks,
    edge: Vec<Steps>,
    pub(super) moves: AlignedWords,
}

/// The cells that one strip covered.
pub(super) struct Covered {
    pub first_col: usize,
    pub vectors: usize,
    pub padding: usize,
}

impl<'a> BandPass<'a> {
    pub fn new<T: Symbol>(
        kernel: KernelSettings,
        metric: Metric,
        rows: View<'a, T>,
        cols: View<'a, T>,
        start: Start,
    ) -> Self {
        let coder = T::coder(kernel, rows, cols);
        BandPass::with_coder(kernel, metric, (rows.len(), cols.len()), coder, start)
    }

    /// A pass from the opposite corner.
    pub fn reversed(&self) -> Self {
        let BandPass { kernel, metric, rows, cols, .. } = *self;
        BandPass::with_coder(kernel, metric, (rows, cols), self.coder.reversed(), Start::Corner)
    }

    fn with_coder(
        kernel: KernelSettings,
        metric: Metric,
        (rows, cols): (usize, usize),
        coder: AnyCoder<'a>,
        start: Start,
    ) -> Self {
        let mut pass = BandPass {
            kernel,
            metric,
            rows,
            cols,
            dp_row: DpRow::default(),
            band: 0..=0,
            threads: 1,
            helpers: Vec::new(),
            start,
            coder,
            profile: StripMasks::default(),
            edge: Vec::new(),
            moves: AlignedWords::default(),
        };
        pass.rewind();
        pass
    }

    /// Goes back to the first row, with every diagonal in play.
    pub fn rewind(&mut self) {
        self.dp_row = match self.start {
            Start::Corner => DpRow::default(),
            Start::Anywhere => DpRow::flat(self.cols),
        };
        self.widen();
    }

    /// Puts every diagonal back in play, as is needed to go beyond an opposite DP row.
    pub fn widen(&mut self) {
        self.band = -(self.rows as i64)..=self.cols as i64;
    }

    /// The diagonal of the last cell.
    pub fn goal(&self) -> i64 {
        self.cols as i64 - self.rows as i64
    }

    /// Drops the outer diagonals that no path within `bound` touches below the DP row, and says
    /// whether any are left.
    ///
    /// `rest` bounds from below the cost of finishing from a diagonal. Distances never fall along
    /// a diagonal, so the DP row's value there bounds the cost of getting to it.
    pub fn narrow(&mut self, bound: usize, rest: impl Fn(i64) -> i64) -> bool {
        // The sum changes by at most two a diagonal, which allows long jumps.
        let jump =
            |diagonal| (self.dp_row.on_diagonal(diagonal) + rest(diagonal) - bound as i64 + 1) / 2;
        let (mut first, mut last) = self.band.clone().into_inner();
        while first <= last
            && let by @ 1.. = jump(first)
        {
            first += by;
        }
        while first <= last
            && let by @ 1.. = jump(last)
        {
            last -= by;
        }
        self.band = first..=last;
        first <= last
    }

    /// Advances to `row`, unless no path within `bound` is left.
    ///
    /// `opposite` is a DP row of the reversed pair, at or beyond `row`. The default DP row stands
    /// for the last cell.
    pub fn advance_to(&mut self, row: usize, bound: usize, opposite: &DpRow) -> bool {
        let goal = self.goal();
        while self.narrow(bound, |diagonal| opposite.on_diagonal(goal - diagonal)) {
            if self.dp_row.row == row {
                return true;
            }
            if !self.pipeline(row) {
                self.step(row);
            }
        }
        false
    }

    /// The rows that the next strip on the way to `row` takes. Only the first strip can be padded,
    /// so it takes the odd rows, and later stops must be whole vectors apart.
    pub fn next_height(&self, row: usize) -> usize {
        let bits = self.kernel.level.bits();
        let left = row - self.dp_row.row;
        let one_vector = (left - 1) % bits + 1;
        let diagonals = (self.band.end() - self.band.start()) as usize;
        let tall = left > bits && diagonals >= TALL_FROM_VECTORS * bits;
        if tall { one_vector + bits } else { one_vector }
    }

    /// Advances by one strip towards `row`, across the band.
    pub fn step(&mut self, row: usize) {
        let bottom = self.dp_row.row + self.next_height(row);
        self.run::<false>(bottom, self.columns(bottom));
    }

    /// The columns in which the band meets the rows from the DP row to `bottom`.
    pub(super) fn columns(&self, bottom: usize) -> Range<usize> {
        self.columns_between(self.dp_row.row, bottom)
    }

    pub(super) fn columns_between(&self, top: usize, bottom: usize) -> Range<usize> {
        let clamp = |col: i64| col.clamp(0, self.cols as i64) as usize;
        clamp(top as i64 + self.band.start()) / 64 * 64..clamp(bottom as i64 + self.band.end())
    }

    /// Advances to `bottom` over the letters `cols`, which start at a multiple of 64.
    pub(super) fn run<const TRACE: bool>(&mut self, bottom: usize, cols: Range<usize>) -> Covered {
        let lanes = self.kernel.level.bits() / 64;
        let height = bottom - self.dp_row.row;
        let vectors = height.div_ceil(64 * lanes);
        let words = vectors * lanes;
        let padding = 64 * words - height;
        assert!(padding == 0 || self.dp_row.row == 0);
        let lag = lag((words, lanes));
        let steps = step_count(cols.len(), (words, lanes));

        self.profile.load(&mut *self.coder, self.dp_row.row..bottom, cols.clone(), (words, lanes));
        if padding > 0 && self.metric == Metric::Edit {
            self.let_padding_pass(padding, words);
        }

        self.edge.clear();
        let top_edge =
            (0..steps).step_by(64).map(|offset| self.dp_row.steps_after(cols.start + offset));
        self.edge.extend(top_edge);
        let moves = match TRACE {
            true => &mut self.moves.take((AHEAD + steps) * words * 2)[AHEAD * words * 2..],
            false => &mut [],
        };
        let strip = Strip { profile: &self.profile, padding, edges: &mut self.edge[..], moves };
        let first_value = self.dp_row.value(cols.start as i64) + height as i64;
        with_simd!(self.kernel.level, simd => {
            match (vectors, self.metric) {
                (1, Metric::Indel) => strip::run::<_, 1, false, TRACE>(simd, strip),
                (_, Metric::Indel) => strip::run::<_, 2, false, TRACE>(simd, strip),
                (1, Metric::Edit) => strip::run::<_, 1, true, TRACE>(simd, strip),
                (_, Metric::Edit) => strip::run::<_, 2, true, TRACE>(simd, strip),
            }
            self.edge.push(Steps::RISING);
            let in_time = self.edge.windows(2).map(|late| late[0].in_time(late[1], lag));
            vectorized!(simd, self.dp_row.refill(bottom, (cols.start, cols.end), first_value, in_time));
        });
        Covered { first_col: cols.start, vectors, padding }
    }

    /// A padding row passes on a rising top edge if it mismatches, and a level one if it matches.
    /// The edge is level before a word's first column, and everywhere for a free start.
    fn let_padding_pass(&mut self, padding: usize, words: usize) {
        let codes = if self.start == Start::Anywhere { self.profile.code_count } else { 1 };
        for masks in self.profile.masks.take(codes * words).chunks_exact_mut(words) {
            for (word, mask) in masks.iter_mut().rev().enumerate() {
                *mask |= padding_mask(padding, word);
            }
        }
    }
}
