//! Narrows the row kernel's band by limits that depend on the diagonal as well as on the row.
//!
//! A path that strays from the best diagonal must pay to come back. A limit for each row alone cannot charge for that, and
//! lets a local path start in any column.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Score;
use super::profile::Lane;
use super::rows::{RowPass, ScoreRow};

/// The highest penalties that a best path can have on its way.
///
/// Each limit belongs to one block of columns in one row. It holds on every diagonal that crosses that block, in that row
/// and in all rows above. A path that starts below the first row counts as coming down its first column, at a penalty of
/// each skipped row's best score. So that column stays in the band until the path starts.
pub struct DiagonalLimits {
    /// The limits at index i belong to the row `i * rows_each`.
    pub rows_each: usize,
    pub cols_each: usize,
    /// The blocks in a row. The last block also stands for all later columns.
    pub blocks: usize,
    /// By row and block.
    pub penalties: Vec<Score>,
    /// The blocks count the columns of a whole target, and the pair's columns are a window that starts this far in.
    pub skipped: usize,
}

impl DiagonalLimits {
    /// A function from some columns of the row `first` to the loosest limit on their diagonals, down to the row `last`.
    /// `None` if no limit lies that far down.
    #[inline(always)]
    fn in_rows(&self, first: usize, last: usize) -> Option<impl Fn(Range<usize>) -> Score> {
        let index = last.div_ceil(self.rows_each);
        let penalties = self.penalties.get(index * self.blocks..(index + 1) * self.blocks)?;
        let shift = self.skipped + index * self.rows_each - first;
        let block = move |col: usize| ((col + shift) / self.cols_each).min(self.blocks - 1);
        Some(move |cols: Range<usize>| {
            let crossed = &penalties[block(cols.start)..=block(cols.end - 1)];
            crossed.iter().copied().fold(Score::MIN, Score::max)
        })
    }
}

/// The columns of a row whose diagonals a best path may take in the next rows.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub first: usize,
    /// The columns after this one, up to `last`, can be reached only by a gap from here.
    pub last_alive: usize,
    pub last: usize,
    /// A cell with a lower value than this is dead on any diagonal.
    pub least: Score,
}

impl<S: Simd, V: SimdInt<S, Element: Lane>> RowPass<'_, S, V> {
    /// The first and last column of `reach` whose diagonals are within their own limits in the next `rows`.
    #[inline(always)]
    pub(super) fn within_diagonal_limits(
        &self,
        current: &ScoreRow<V>,
        reach: Reach,
        rows: usize,
    ) -> Option<(usize, usize)> {
        let Reach { first, last_alive, last, least } = reach;
        let Some(limits) = self.pair.diagonal_limits else { return Some((first, last)) };
        let Some(most_penalty) = limits.in_rows(current.row, current.row + rows) else {
            return Some((first, last));
        };
        let at_edge = self.value(current, last_alive);
        macro_rules! is_alive {
            ($vector:expr) => {{
                let cols = $vector * V::LEN..($vector + 1) * V::LEN;
                let needed = least.max(-most_penalty(cols.clone())).min(1);
                let gap = self.pair.costs.extend * cols.start.saturating_sub(last_alive) as Score;
                let is_by_gap = cols.end > last_alive && at_edge - gap >= needed;
                is_by_gap
                    || cols.start < last_alive && {
                        let (best, _) = current.cells[$vector - current.first];
                        best.simd_ge(self.splat(needed)).any_true()
                    }
            }};
        }
        let mut vectors = first / V::LEN..last / V::LEN + 1;
        while !vectors.is_empty() && !is_alive!(vectors.end - 1) {
            vectors.end -= 1;
        }
        let end = vectors.end * V::LEN;
        // A path crosses this row in a living cell, before any gap from there.
        vectors.end = vectors.end.min(last_alive / V::LEN + 1);
        while !vectors.is_empty() && !is_alive!(vectors.start) {
            vectors.start += 1;
        }
        Some((first.max(vectors.next()? * V::LEN), last.min(end - 1)))
    }
}
