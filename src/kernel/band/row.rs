//! The distances along one row of the matrix, two bits a column.

/// The steps into 64 columns, the first in the highest bit. Neither bit set means no change.
#[derive(Clone, Copy, Debug, Default)]
pub struct Steps {
    pub plus: u64,
    pub minus: u64,
}

impl Steps {
    pub const RISING: Steps = Steps { plus: !0, minus: 0 };

    /// From two neighbouring words of an edge that is late by `lag` columns.
    #[inline(always)]
    pub fn in_time(self, next: Steps, lag: usize) -> Steps {
        Steps {
            plus: self.plus << lag | next.plus >> (64 - lag),
            minus: self.minus << lag | next.minus >> (64 - lag),
        }
    }

    /// Keeps the first `count` steps.
    #[inline(always)]
    pub fn rising_after(self, count: usize) -> Steps {
        let outside = u64::MAX.unbounded_shr(count.min(64) as u32);
        Steps { plus: self.plus | outside, minus: self.minus & !outside }
    }

    /// The sum of the first `count` steps, for a `count` up to 64.
    #[inline]
    fn sum(self, count: u32) -> i64 {
        let mask = !u64::MAX.unbounded_shr(count);
        i64::from((self.plus & mask).count_ones()) - i64::from((self.minus & mask).count_ones())
    }
}

/// A row of the matrix. Beyond the columns that were computed it rises by one a column, so no
/// value is below the true one and neighbours never differ by more than one.
#[derive(Clone, Debug, Default)]
pub struct DpRow {
    pub row: usize,
    /// A multiple of 64.
    first_col: usize,
    /// Each with the value before its first step.
    words: Vec<(i64, Steps)>,
    /// The value after the last step.
    last: i64,
}

impl DpRow {
    /// A first row that is zero in all `cols` columns, for a path that may start anywhere.
    pub fn flat(cols: usize) -> DpRow {
        let mut dp_row = DpRow::default();
        dp_row.refill(0, (0, cols), 0, std::iter::repeat(Steps::default()));
        dp_row
    }

    /// Becomes `row`, with `first_value` at `first_col` and `steps` from there to `last_col`.
    #[inline(always)]
    pub fn refill(
        &mut self,
        row: usize,
        (first_col, last_col): (usize, usize),
        first_value: i64,
        steps: impl Iterator<Item = Steps>,
    ) {
        self.row = row;
        self.first_col = first_col;
        self.last = first_value;
        debug_assert!(first_col.is_multiple_of(64));
        self.words.clear();
        for (col, steps) in (first_col..last_col).step_by(64).zip(steps) {
            let steps = steps.rising_after(last_col - col);
            self.words.push((self.last, steps));
            self.last += steps.sum(64);
        }
    }

    /// The distance at `col`, which may lie outside the matrix.
    #[inline]
    pub fn value(&self, col: i64) -> i64 {
        let offset = col - self.first_col as i64;
        if offset < 0 {
            return self.words.first().map_or(self.last, |word| word.0) - offset;
        }
        match self.words.get(offset as usize / 64) {
            Some((before, steps)) => before + steps.sum(offset as u32 % 64),
            None => self.last + offset - 64 * self.words.len() as i64,
        }
    }

    /// The distance where `diagonal` crosses this row.
    #[inline]
    pub fn on_diagonal(&self, diagonal: i64) -> i64 {
        self.value(self.row as i64 + diagonal)
    }

    /// The steps that follow `col`, a multiple of 64.
    #[inline]
    pub fn steps_after(&self, col: usize) -> Steps {
        match col.checked_sub(self.first_col) {
            None => Steps { plus: 0, minus: !0 },
            Some(offset) => self.words.get(offset / 64).map_or(Steps::RISING, |word| word.1),
        }
    }

    /// The memory that a DP row `cols` wide takes.
    pub fn bytes(cols: usize) -> usize {
        size_of::<DpRow>() + cols.div_ceil(64) * size_of::<(i64, Steps)>()
    }
}
