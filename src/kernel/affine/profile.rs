//! One pair's scores, as the row kernel reads them.
//!
//! Each row gives up the best score that its letter could have had. Then no step gains anything,
//! and a cell holds the penalty against a perfect alignment. A cell whose penalty is above that of a known
//! alignment is dead, and the rest fit 16 bits at any length if the pair is close.

use std::ops::Range;

use super::diagonal_limits::DiagonalLimits;
use super::{Costs, Score, tally};

/// A lane's number type.
pub trait Lane: Copy + Into<Score> + Send + Sync {
    const LOWEST: Score;

    /// `value` must fit.
    fn of(value: Score) -> Self;
}

macro_rules! lanes {
    ($($type:ty)*) => {$(
        impl Lane for $type {
            const LOWEST: Score = <$type>::MIN as Score;

            #[inline(always)]
            fn of(value: Score) -> Self {
                value as $type
            }
        }
    )*};
}
lanes!(i8 i16 i32 i64);

pub struct CostedPair<'a> {
    pub rows: &'a [u8],
    pub cols: &'a [u8],
    pub costs: Costs<'a>,
    /// By row letter: the most that it can gain, and at least 0.
    pub best: [Score; 256],
    /// The least and the most of those.
    pub least_best: Score,
    pub most_best: Score,
    /// Their sum over all rows.
    pub perfect: Score,
    /// What equal letters score, if all score alike and nothing scores more.
    pub each_match: Option<Score>,
    /// The letters that occur, and how often.
    pub row_letters: Vec<(u8, usize)>,
    pub col_letters: Vec<(u8, usize)>,
    pub limits: RowLimits,
    pub diagonal_limits: Option<&'a DiagonalLimits>,
    pub tile: TileSize,
}

/// The rows and columns of the tiles in which a wide band is filled.
#[derive(Clone, Copy)]
pub struct TileSize {
    pub height: usize,
    /// A multiple of the widest vector.
    pub width: usize,
}

impl TileSize {
    /// A larger tile is set up less often, but must fit the first-level cache, and its scores 16 bits.
    pub const USUAL: TileSize = TileSize { height: 512, width: 2048 };
}

/// The highest penalty that a best path can have by each row. The default is no limit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RowLimits {
    rows_each: usize,
    /// The limit at index i is for the rows after `(i - 1) * rows_each`, up to `i * rows_each`. The last limit is for
    /// all later rows too.
    penalties: Vec<Score>,
    /// No best path starts below this row.
    last_start: Option<usize>,
}

impl RowLimits {
    pub fn new(rows_each: usize, penalties: Vec<Score>, last_start: usize) -> RowLimits {
        RowLimits { rows_each, penalties, last_start: Some(last_start) }
    }

    /// The loosest from the row `first` to `last`.
    #[inline]
    pub fn most_penalty(&self, first: usize, last: usize) -> Option<Score> {
        let most = self.penalties.len().checked_sub(1)?;
        let [first, last] = [first, last].map(|row| row.div_ceil(self.rows_each).min(most));
        self.penalties[first..=last].iter().copied().max()
    }

    pub fn allow_start_below(&self, row: usize) -> bool {
        self.last_start.is_none_or(|last| row < last)
    }
}

impl<'a> CostedPair<'a> {
    pub fn new(rows: &'a [u8], cols: &'a [u8], costs: Costs<'a>) -> Self {
        CostedPair::with_tally(rows, (cols, tally(cols)), costs)
    }

    /// The same, for columns whose letters have been counted before.
    pub fn with_tally(
        rows: &'a [u8],
        (cols, col_letters): (&'a [u8], Vec<(u8, usize)>),
        costs: Costs<'a>,
    ) -> Self {
        let row_letters = tally(rows);
        let mut best = [0; 256];
        for &(row, _) in &row_letters {
            let scores = col_letters.iter().map(|&(col, _)| costs.score(row, col));
            best[usize::from(row)] = scores.fold(0, Score::max);
        }
        let bests = || row_letters.iter().map(|&(row, count)| (best[usize::from(row)], count));
        let most_best = bests().map(|(best, _)| best).max().unwrap_or(0);
        let mut shared =
            col_letters.iter().filter(|col| row_letters.iter().any(|row| row.0 == col.0));
        CostedPair {
            each_match: shared.all(|&(l, _)| costs.score(l, l) == most_best).then_some(most_best),
            rows,
            cols,
            costs,
            least_best: bests().map(|(best, _)| best).min().unwrap_or(0),
            most_best,
            perfect: bests().map(|(best, count)| best * count as Score).sum(),
            best,
            row_letters,
            col_letters,
            limits: RowLimits::default(),
            diagonal_limits: None,
            tile: TileSize::USUAL,
        }
    }

    /// What pairing the letters of `rows` with those before `col` loses. `None` if they are too few.
    pub fn penalty_of_pairs(&self, rows: Range<usize>, col: usize) -> Option<Score> {
        let cols = &self.cols[col.checked_sub(rows.len())?..col];
        let rows = &self.rows[rows];
        if self.each_match.is_some() && rows == cols {
            return Some(0);
        }
        let penalty = |(&row, &col)| self.best[usize::from(row)] - self.costs.score(row, col);
        Some(rows.iter().zip(cols).map(penalty).sum())
    }

    /// Whether `T` holds every value on the way to a score of `at_least`.
    pub fn fits<T: Lane>(&self, at_least: Score) -> bool {
        let Costs { open, extend, .. } = self.costs;
        let one_step = 3 * open + 36 * (extend + self.most_best) + 4;
        at_least - self.perfect - one_step > T::LOWEST
    }
}

/// For each letter of the rows, what it loses against each column.
///
/// Column 0 is the border. A vector's first column is in its *last* lane, since vectors slide
/// towards lane 0.
pub struct PenaltyProfile<T> {
    penalties: Vec<T>,
    starts: [usize; 256],
}

impl<T: Lane> PenaltyProfile<T> {
    #[inline(always)]
    pub fn new(pair: &CostedPair<'_>, lanes: usize) -> Self {
        let len = (pair.cols.len() + 1).next_multiple_of(lanes);
        let mut laid_out = vec![0; len];
        laid_out[1..=pair.cols.len()].copy_from_slice(pair.cols);
        laid_out.chunks_exact_mut(lanes).for_each(<[u8]>::reverse);
        let place = |col: usize| col ^ (lanes - 1);

        let mut profile = PenaltyProfile { penalties: Vec::new(), starts: [0; 256] };
        profile.penalties.reserve(len * pair.row_letters.len());
        for &(row, _) in &pair.row_letters {
            let best = pair.best[usize::from(row)];
            // Two gaps can stand in for any substitution, so a lower score would never count.
            let never = -2 * pair.costs.gap(1) - 1;
            let mut by_letter = [T::of(never - best); 256];
            for &(col, _) in &pair.col_letters {
                by_letter[usize::from(col)] = T::of(pair.costs.score(row, col).max(never) - best);
            }
            let start = profile.penalties.len();
            profile.starts[usize::from(row)] = start;
            profile.penalties.extend(laid_out.iter().map(|&col| by_letter[usize::from(col)]));
            for outside in (pair.cols.len() + 1..len).chain([0]) {
                profile.penalties[start + place(outside)] = T::of(never - best);
            }
        }
        profile
    }

    #[inline(always)]
    pub fn of(&self, letter: u8) -> &[T] {
        &self.penalties[self.starts[usize::from(letter)]..]
    }
}
