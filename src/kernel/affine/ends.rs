//! The best score of one pair and where its path ends, from the row kernel.

use fearless_simd::prelude::*;

use super::Score;
use super::profile::{CostedPair, Lane};
use super::rows::{Free, Front, Goal, Kept, ROWS_PER_STAGE, Reporter, Sweep, on_narrowest_lanes};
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
pub struct Floor {
    pub at_least: Score,
    pub is_exact: bool,
}

/// Of the best ends, the one in the first row, and there in the first column.
pub fn best_end(
    level: Level,
    pair: &CostedPair<'_>,
    ends: [Free; 2],
    known: Floor,
    meter: Meter<'_>,
) -> BestEnd {
    fn run<S: Simd>(
        simd: S,
        pair: &CostedPair<'_>,
        ends: [Free; 2],
        known: Floor,
        meter: Meter<'_>,
    ) -> BestEnd {
        on_narrowest_lanes!(simd: S, pair, known.at_least, vector => {
            Sweep::<S, vector!()>::new(simd, pair, ends[0], known.at_least).best_end(ends[1], known, meter)
        })
    }
    with_simd!(level, simd => run(simd, pair, ends, known, meter))
}

impl<S: Simd, V: SimdInt<S, Element: Lane>> Sweep<'_, S, V> {
    fn best_end(&self, free: Free, known: Floor, meter: Meter<'_>) -> BestEnd {
        let (rows, cols) = (self.pair.rows.len(), self.pair.cols.len());
        let goal = Goal { row: rows, col: cols, cutoff: self.cutoff, free };
        let mut front = self.first_row();
        let mut end = BestEnd { score: known.at_least - 1, row: 0, col: 0 };
        let mut consider = |end: &mut BestEnd, front: &Front<V>, col: usize| {
            let (value, row) = (self.value(front, col), front.row);
            if value > self.dead() && value + front.given_up > end.score {
                *end = BestEnd { score: value + front.given_up, row, col };
            }
        };
        if free <= Free::InRow {
            self.advance::<false>(&mut front, (rows, goal), &mut Kept::default(), meter);
        } else {
            consider(&mut end, &front, if free == Free::OnEdge && rows > 0 { cols } else { 0 });
            self.watch_rows(&mut front, goal, (known, &mut end), &mut consider, meter);
        }
        if front.row == rows && free != Free::Anywhere {
            let first = if free == Free::Nowhere { cols } else { front.first * V::LEN };
            let last = cols.min((front.first + front.cells.len()) * V::LEN);
            (first..=last).for_each(|col| consider(&mut end, &front, col));
        }
        end
    }

    /// Advances while looking out for ends above the last row.
    fn watch_rows(
        &self,
        front: &mut Front<V>,
        goal: Goal,
        (known, end): (Floor, &mut BestEnd),
        consider: &mut impl FnMut(&mut BestEnd, &Front<V>, usize),
        meter: Meter<'_>,
    ) {
        let (mut reporter, mut nothing) = (Reporter::new(meter, 0..goal.row), Kept::default());
        while let rows @ 1.. = (goal.row - front.row).min(ROWS_PER_STAGE)
            && !(known.is_exact && end.score == known.at_least)
            && self.narrow(front, goal, rows)
        {
            vectorized!(self.simd, {
                for _ in 0..rows {
                    let highest = self.next_row::<false>(front, &mut nothing);
                    let to_beat = (end.score - front.given_up).clamp(self.dead(), 0);
                    if goal.free == Free::OnEdge {
                        if front.row < goal.row {
                            consider(end, front, goal.col);
                        }
                    } else if highest.simd_gt(self.splat(to_beat)).any_true()
                        && let Some(col) = self.first_col_with(front, highest.reduce_max().into())
                    {
                        consider(end, front, col);
                    }
                }
            });
            reporter.note(front.row, rows * front.cells.len());
        }
    }
}
