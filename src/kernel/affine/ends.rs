//! The best score of one pair and where its path ends, from the row kernel.

use fearless_simd::prelude::*;

use super::Score;
use super::profile::{CostedPair, Lane, RowLimits};
use super::rows::{
    Free, Goal, Kept, ROWS_PER_STAGE, Reporter, RowMinima, RowPass, ScoreRow, with_row_pass,
};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;

/// The last cell of a best path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BestEnd {
    pub score: Score,
    pub row: usize,
    pub col: usize,
}

/// What is known of the best score. The band is the narrower, the nearer `at_least` is to it.
#[derive(Clone, Copy)]
pub struct LowerBound {
    pub at_least: Score,
    pub is_exact: bool,
}

/// Of the best ends, the one in the first row, and there in the first column. If no end reaches the `known` score, the
/// result has that score less one.
pub fn best_end(
    level: Level,
    pair: &CostedPair<'_>,
    ends: [Free; 2],
    known: LowerBound,
    meter: Meter<'_>,
) -> BestEnd {
    run(level, pair, ends, (known, None), meter).0
}

/// [`best_end`], with the limits for a pass that goes back from that end. Gaps must have a cost for each letter.
///
/// A best path's penalty after a row is its whole penalty less its penalty before that row, and so at most the
/// whole penalty less the smallest penalty in that row. A gap that spans the row is opened in both directions, which adds one opening.
pub fn best_end_with_limits_back(
    level: Level,
    pair: &CostedPair<'_>,
    ends: [Free; 2],
    known: LowerBound,
    meter: Meter<'_>,
) -> (BestEnd, RowLimits) {
    let (end, minima) = run(level, pair, ends, (known, Some(Vec::new())), meter);
    if end.score < known.at_least {
        return (end, RowLimits::default());
    }
    let after_end: Score =
        pair.rows[end.row..].iter().map(|&one| pair.best[usize::from(one)]).sum();
    let whole = pair.perfect - after_end - end.score + pair.costs.open;
    let mut minima = minima.unwrap_or_default();
    let limit = |stage: usize| {
        let row = end.row.saturating_sub(stage * ROWS_PER_STAGE);
        while minima.pop_if(|last| last.0 > row).is_some() {}
        whole - minima.last().map_or(0, |last| last.1)
    };
    let limits = (0..=end.row.div_ceil(ROWS_PER_STAGE)).map(limit).collect();
    (end, RowLimits::new(ROWS_PER_STAGE, limits, 0))
}

fn run(
    level: Level,
    pair: &CostedPair<'_>,
    [start, end]: [Free; 2],
    (known, minima): (LowerBound, Option<RowMinima>),
    meter: Meter<'_>,
) -> (BestEnd, Option<RowMinima>) {
    with_row_pass!(level, (pair, start, known.at_least), pass => pass.best_end(end, known, minima, meter))
}

impl<S: Simd, V: SimdInt<S, Element: Lane>> RowPass<'_, S, V> {
    fn best_end(
        &self,
        free: Free,
        known: LowerBound,
        minima: Option<RowMinima>,
        meter: Meter<'_>,
    ) -> (BestEnd, Option<RowMinima>) {
        let rows = self.pair.rows.len();
        let cols = self.pair.cols.len();
        let goal = Goal { row: rows, col: cols, cutoff: self.cutoff, free };
        let mut current = ScoreRow { minima, ..self.first_row() };
        let mut end = BestEnd { score: known.at_least - 1, row: 0, col: 0 };
        let mut consider = |end: &mut BestEnd, current: &ScoreRow<V>, col: usize| {
            let value = self.value(current, col);
            let row = current.row;
            if value > self.dead() && value + current.given_up > end.score {
                *end = BestEnd { score: value + current.given_up, row, col };
            }
        };
        if free <= Free::InRow {
            self.advance::<false>(&mut current, (rows, goal), &mut Kept::default(), meter);
        } else {
            consider(&mut end, &current, if free == Free::OnEdge && rows > 0 { cols } else { 0 });
            self.watch_rows(&mut current, goal, (known, &mut end), &mut consider, meter);
        }
        if current.row == rows && free != Free::Anywhere {
            let first = if free == Free::Nowhere { cols } else { current.first * V::LEN };
            let last = cols.min((current.first + current.cells.len()) * V::LEN);
            (first..=last).for_each(|col| consider(&mut end, &current, col));
        }
        (end, current.minima)
    }

    /// Advances while looking out for ends above the last row.
    fn watch_rows(
        &self,
        current: &mut ScoreRow<V>,
        goal: Goal,
        (known, end): (LowerBound, &mut BestEnd),
        consider: &mut impl FnMut(&mut BestEnd, &ScoreRow<V>, usize),
        meter: Meter<'_>,
    ) {
        let mut reporter = Reporter::new(meter, 0..goal.row);
        let mut nothing = Kept::default();
        while current.row < goal.row && !(known.is_exact && end.score == known.at_least) {
            // Skip a run of matches. The score rises along the run, so only its last row can hold a best end. The
            // matrix's last row is never skipped.
            if self.pair.each_match > Some(0)
                && let Some(peak) = self.skip_matches(current, goal.row - 1, goal)
            {
                consider(end, current, if goal.free == Free::OnEdge { goal.col } else { peak });
            }
            let rows = (goal.row - current.row).min(ROWS_PER_STAGE);
            if !self.narrow(current, goal, rows) {
                return;
            }
            vectorized!(self.simd, {
                for _ in 0..rows {
                    let highest = self.next_row::<false>(current, &mut nothing);
                    let to_beat = (end.score - current.given_up).clamp(self.dead(), 0);
                    if goal.free == Free::OnEdge {
                        if current.row < goal.row {
                            consider(end, current, goal.col);
                        }
                    } else if highest.simd_gt(self.splat(to_beat)).any_true()
                        && let Some(col) = self.first_col_with(current, highest.reduce_max().into())
                    {
                        consider(end, current, col);
                    }
                }
            });
            reporter.note(current.row, rows * current.cells.len());
        }
    }
}
