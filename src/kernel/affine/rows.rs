//! Gotoh's recurrence for one pair, a row at a time, with the vector along the row.
//!
//! E is a running maximum along the row, which a few slides give for a whole vector. Some score is known
//! to be possible beforehand. Every few rows, the band drops the columns from which even a perfect rest
//! could not reach that score, and those beyond the pair's [`RowLimits`]. So no best path is lost.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Score;
use super::diagonal_limits::Reach;
pub use super::profile::{CostedPair, RowLimits, TileSize};
use super::profile::{Lane, PenaltyProfile};
use super::walk::TraceBits;
use crate::kernel::meter::Meter;

/// The band is narrowed after this many rows.
pub(super) const ROWS_PER_STAGE: usize = 16;
/// Vectors that are filled between progress reports.
const REPORT_EVERY: usize = 1 << 18;

/// Where a path may start, or end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Free {
    /// Only in the corner.
    Nowhere,
    /// In any column of the first row, or the last.
    InRow,
    /// Also in any row of the first column, or the last.
    OnEdge,
    Anywhere,
}

/// Evaluates `$body` with `$pass` as a [`RowPass`] on the narrowest lanes that are safe for the pair.
macro_rules! with_row_pass {
    ($level:expr, ($pair:expr, $start:expr, $at_least:expr), $pass:ident => $body:expr) => {{
        use $crate::kernel::affine::rows::{Pass16, Pass32, Pass64};
        with_simd!($level, simd => if $pair.fits::<i16>($at_least) {
            let $pass = Pass16::new(simd, $pair, $start, $at_least);
            $body
        } else if $pair.fits::<i32>($at_least) {
            let $pass = Pass32::new(simd, $pair, $start, $at_least);
            $body
        } else {
            let $pass = Pass64::new(simd, $pair, $start, $at_least);
            $body
        })
    }};
}
pub(super) use with_row_pass;

pub(super) type Pass16<'a, S> = RowPass<'a, S, <S as Simd>::i16s>;
pub(super) type Pass32<'a, S> = RowPass<'a, S, <S as Simd>::i32s>;
pub(super) type Pass64<'a, S> = RowPass<'a, S, <S as Simd>::i64s>;

/// The cell that paths head for, and the most that they may lose on the way.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub row: usize,
    pub col: usize,
    pub cutoff: Score,
    pub free: Free,
}

impl Goal {
    /// Where its diagonal crosses `row`.
    #[inline(always)]
    fn on_course(self, row: usize) -> Score {
        self.col as Score - (self.row - row) as Score
    }
}

/// One row of the band.
#[derive(Clone)]
pub(super) struct ScoreRow<V> {
    pub row: usize,
    /// What the rows so far have given up.
    pub given_up: Score,
    /// The place of the first of `cells` in the row.
    pub first: usize,
    /// The best value of each cell, and its best start of a gap down.
    pub cells: Vec<(V, V)>,
    /// Noted whenever the band is narrowed, if the caller wants them.
    pub minima: Option<RowMinima>,
}

/// Some rows, rising, each with the least penalty that a path in the band has from that row on.
pub type RowMinima = Vec<(usize, Score)>;

/// The bits of some rows.
#[derive(Default)]
pub(super) struct Kept {
    pub bits: Vec<TraceBits<u32>>,
    /// For each row, where the bits of its first vector would be if the band began there.
    pub rows: Vec<usize>,
}

pub(super) struct RowPass<'a, S: Simd, V: SimdInt<S>> {
    pub simd: S,
    pub pair: &'a CostedPair<'a>,
    pub profile: PenaltyProfile<V::Element>,
    pub start: Free,
    pub cutoff: Score,
    /// Each lane's place among its vector's columns.
    pub places: V,
}

impl<'a, S: Simd, V: SimdInt<S, Element: Lane>> RowPass<'a, S, V> {
    pub fn new(simd: S, pair: &'a CostedPair<'a>, start: Free, at_least: Score) -> Self {
        vectorized!(
            simd,
            RowPass {
                simd,
                pair,
                profile: PenaltyProfile::new(pair, V::LEN),
                start,
                cutoff: at_least - pair.perfect,
                places: V::from_fn(simd, |lane| Lane::of((V::LEN - 1 - lane) as Score)),
            }
        )
    }

    #[inline(always)]
    pub fn splat(&self, value: Score) -> V {
        V::splat(self.simd, Lane::of(value))
    }

    /// A value from which the known score is out of reach. Lower values are raised to it, and stay
    /// dead, as no step gains anything.
    #[inline(always)]
    pub fn dead(&self) -> Score {
        self.cutoff - 1
    }

    pub fn first_row(&self) -> ScoreRow<V> {
        let costs = &self.pair.costs;
        let value = |col| if self.start == Free::Nowhere { -costs.gap(col) } else { 0 };
        let firsts = (0..=self.pair.cols.len()).step_by(V::LEN);
        let mut cells = Vec::new();
        vectorized!(self.simd, {
            for first in firsts.take_while(|&first| value(first) > self.dead()) {
                let at = |lane| Lane::of(value(first + V::LEN - 1 - lane).max(self.dead()));
                let best = match self.start {
                    Free::Nowhere => V::from_fn(self.simd, at),
                    _ => self.splat(0),
                };
                cells.push((best, best - self.splat(costs.open)));
            }
        });
        ScoreRow { row: 0, given_up: 0, first: 0, cells, minima: None }
    }

    /// What the cell in `col` has lost, or at least too much.
    pub fn value(&self, current: &ScoreRow<V>, col: usize) -> Score {
        let cells = current.cells.get((col / V::LEN).wrapping_sub(current.first));
        cells.map_or(self.dead(), |cells| cells.0[!col % V::LEN].into())
    }

    #[inline(always)]
    pub fn first_col_with(&self, current: &ScoreRow<V>, value: Score) -> Option<usize> {
        for (vector, (cell, _)) in (current.first..).zip(&current.cells) {
            if let lanes @ 1.. = cell.simd_eq(self.splat(value)).to_bitmask() {
                return Some((vector + 1) * V::LEN - 1 - lanes.ilog2() as usize);
            }
        }
        None
    }

    /// What each column of distance from the goal's diagonal must still cost, on its left and on its right.
    #[inline(always)]
    fn slopes(&self, goal: Goal) -> (Score, Score) {
        let extend = self.pair.costs.extend;
        let left = if goal.free == Free::Nowhere { extend } else { 0 };
        (left, self.pair.least_best + if goal.free <= Free::InRow { extend } else { 0 })
    }

    /// The first and last column with a value of `least` from which the goal is still within reach.
    #[inline(always)]
    fn alive(&self, current: &ScoreRow<V>, goal: Goal, least: Score) -> Option<(usize, usize)> {
        let (left, right) = self.slopes(goal);
        let on_course = goal.on_course(current.row);
        let lefts = self.places * self.splat(left);
        let rights = self.places * self.splat(right);
        macro_rules! lanes_alive {
            ($vector:expr) => {{
                let best = current.cells[$vector].0;
                let col = (current.first + $vector) * V::LEN;
                let ahead = col as Score - on_course;
                let limits = (V::Element::LOWEST, -(V::Element::LOWEST + 1));
                let needed =
                    |rest: Score| goal.cutoff.saturating_add(rest).clamp(limits.0, limits.1);
                let alive = best.simd_ge(self.splat(least.min(1)))
                    & (best + lefts).simd_ge(self.splat(needed(-ahead * left)))
                    & (best - rights).simd_ge(self.splat(needed(ahead * right)));
                let outside = (col + V::LEN - 1).saturating_sub(goal.col).min(V::LEN);
                (col + V::LEN - 1, alive.to_bitmask() >> outside << outside)
            }};
        }
        let mut from = 0;
        let mut to = current.cells.len();
        let first = loop {
            if from == to {
                return None;
            }
            match lanes_alive!(from) {
                (_, 0) => from += 1,
                (last_col, lanes) => break last_col - lanes.ilog2() as usize,
            }
        };
        loop {
            match lanes_alive!(to - 1) {
                (_, 0) => to -= 1,
                (last_col, lanes) => {
                    return Some((first, last_col - lanes.trailing_zeros() as usize));
                }
            }
        }
    }

    #[inline(always)]
    fn note_minimum(&self, current: &mut ScoreRow<V>) {
        let Some(minima) = &mut current.minima else { return };
        let mut highest = self.splat(self.dead());
        for &(best, _) in &current.cells {
            highest = highest.max(best);
        }
        let mut least = -highest.reduce_max().into();
        if self.start >= Free::OnEdge {
            // A path that starts further down pays for the rows that it leaves out.
            least = least.min(current.given_up);
        }
        if minima.last().is_none_or(|&(_, before)| least > before) {
            minima.push((current.row, least));
        }
    }

    /// Fits the band to what can be alive in the next `rows`, and says whether anything is.
    ///
    /// A gap across costs no more in this row than in a later one, so the last living diagonal moves right only
    /// where the limits loosen.
    pub fn narrow(&self, current: &mut ScoreRow<V>, goal: Goal, rows: usize) -> bool {
        vectorized!(self.simd, {
            self.note_minimum(current);
            let limit = self.pair.limits.most_penalty(current.row, current.row + rows);
            let least = limit.map_or(goal.cutoff, |penalty| goal.cutoff.max(-penalty));
            let Some((first, last_alive)) = self.alive(current, goal, least) else { return false };
            let mut last = last_alive;
            if limit.is_some() {
                let value = self.value(current, last);
                let extend = self.pair.costs.extend;
                let (_, right) = self.slopes(goal);
                let to_spare =
                    value - goal.cutoff - right * (last as Score - goal.on_course(current.row));
                last += ((value - least) / extend).min(to_spare / (extend + right)).max(0) as usize;
            }
            let reach = Reach { first, last_alive, last, least };
            let Some((first, last)) = self.within_diagonal_limits(current, reach, rows) else {
                return false;
            };
            let band = first / V::LEN..(last + rows).min(goal.col) / V::LEN + 1;
            let dead = self.splat(self.dead());
            current.cells.drain(..band.start - current.first);
            current.cells.resize(band.len(), (dead, dead));
            current.first = band.start;
            true
        })
    }

    /// For each column of a vector, the highest of the `values` up to that column. `lowest` stands in for earlier columns.
    #[inline(always)]
    pub fn running_max(&self, mut values: V, lowest: V) -> V {
        macro_rules! spread {
            ($($by:literal)*) => {$(if const { $by < V::LEN } {
                values = values.max(values.slide::<$by>(lowest));
            })*};
        }
        spread!(1 2 4 8 16);
        values
    }

    /// Fills the next row, and gives the best values in each lane.
    #[inline(always)]
    pub fn next_row<const KEEP: bool>(&self, current: &mut ScoreRow<V>, kept: &mut Kept) -> V {
        let letter = self.pair.rows[current.row];
        let costs = &self.pair.costs;
        let best = self.pair.best[usize::from(letter)];
        current.row += 1;
        current.given_up += best;
        let dead = self.splat(self.dead());
        let open = self.splat(costs.open);
        let ramp = self.places * self.splat(costs.extend);
        let step_down = self.splat(costs.extend + best);
        let ramp_and_open = ramp + open;
        let vector_across = self.splat(V::LEN as Score * costs.extend);
        let fresh = self.splat(self.dead().max(-current.given_up));
        let later_floor = if self.start == Free::Anywhere { fresh } else { dead };
        let mut floor = later_floor;
        if self.start == Free::OnEdge && current.first == 0 {
            floor = self.places.simd_eq(self.splat(0)).select(fresh, dead);
        }

        let start = kept.bits.len();
        if KEEP {
            kept.rows.push(start.wrapping_sub(current.first));
            kept.bits.resize(start + current.cells.len(), [0; 4]);
        }
        let mut bits = kept.bits[start..].iter_mut();
        let penalties = self.profile.of(letter)[current.first * V::LEN..].chunks_exact(V::LEN);
        let mut above_left = dead;
        let mut carried = dead;
        let mut highest = dead;
        for ((cell, gap), penalties) in current.cells.iter_mut().zip(penalties) {
            let paired = cell.slide::<1>(above_left) + V::from_slice(self.simd, penalties);
            let f = *gap - step_down;
            let without_e = paired.max(f).max(floor);
            // Raised by the ramp, a gap across costs the same at any length.
            let running = self.running_max(without_e + ramp, dead).max(carried);
            let e = running.slide::<1>(carried) - ramp_and_open;
            carried = V::splat(self.simd, running[0]) - vector_across;

            let value = without_e.max(e);
            let opened = value - open;
            above_left = *cell;
            floor = later_floor;
            highest = highest.max(value);
            *cell = value;
            *gap = f.max(opened);
            if KEEP && let Some(bits) = bits.next() {
                *bits = [
                    value.simd_eq(paired).to_bitmask() as u32,
                    e.simd_ge(f).to_bitmask() as u32,
                    e.simd_ge(opened).to_bitmask() as u32,
                    f.simd_ge(opened).to_bitmask() as u32,
                ];
            }
        }
        highest
    }

    /// Advances to `row`, unless the goal falls out of reach before.
    pub fn advance<const KEEP: bool>(
        &self,
        current: &mut ScoreRow<V>,
        (row, goal): (usize, Goal),
        kept: &mut Kept,
        meter: Meter<'_>,
    ) {
        let mut reporter = Reporter::new(meter, current.row..row);
        while current.row < row {
            if !KEEP {
                self.skip_matches(current, row, goal);
            }
            let in_tiles = if KEEP { None } else { self.rows_in_tiles(current, row - current.row) };
            let rows = in_tiles.unwrap_or((row - current.row).min(ROWS_PER_STAGE));
            if !self.narrow(current, goal, rows) {
                current.cells.clear();
                return;
            }
            match in_tiles {
                Some(_) => self.fill_in_tiles(current, rows),
                None => vectorized!(self.simd, {
                    for _ in 0..rows {
                        self.next_row::<KEEP>(current, kept);
                    }
                }),
            }
            reporter.note(current.row, rows * current.cells.len());
        }
    }
}

/// Reports the rows done, but only after enough work to be worth an atomic operation.
pub(super) struct Reporter<'a> {
    /// One row's share.
    meter: Meter<'a>,
    reported: usize,
    work: usize,
}

impl<'a> Reporter<'a> {
    pub fn new(meter: Meter<'a>, rows: Range<usize>) -> Self {
        Reporter {
            meter: meter.part(1.0 / rows.len().max(1) as f64),
            reported: rows.start,
            work: 0,
        }
    }

    pub fn note(&mut self, row: usize, work: usize) {
        self.work += work;
        if self.work > REPORT_EVERY {
            self.meter.advance((row - self.reported) as f64);
            self.reported = row;
            self.work = 0;
        }
    }
}
