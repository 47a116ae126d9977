//! Global scores and paths, inside a band.
//!
//! Only differences between cells are held, which fit a byte at any length (Suzuki and Kasahara 2018).
//! Cell `(i, j)` counts `(i + j) * extend` more, so that a gap costs just its opening. The cells beside
//! the band are reached by a new gap, so every score is that of a real path.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{COLUMNS, CodedQuery, Group};
use crate::kernel::Move;
use crate::kernel::affine::Score;
use crate::kernel::affine::walk::Walk;

/// If more lanes than this need a wider band, they get a second pass.
const MOST_LEFT_OVER: usize = 2;

impl CodedQuery {
    /// The diagonals from the first cell to the last.
    fn straight_way(&self, target_len: usize) -> Range<isize> {
        let goal = target_len as isize - self.rows.len() as isize;
        goal.min(0)..goal.max(0) + 1
    }

    /// The diagonals that a path needs to reach `score` or more.
    fn reach(&self, target_len: usize, score: Score) -> Range<isize> {
        let (rows, cols) = (self.rows.len() as Score, target_len as Score);
        let (open, extend, best) = (Score::from(self.open), Score::from(self.extend), self.best);
        // Each diagonal beyond the straight way costs a pair, and a letter in each of two gaps.
        let to_spare = best * rows.min(cols) - extend * (rows - cols).abs() - 2 * open - score;
        let beyond = to_spare.max(0).checked_div(best + 2 * extend).unwrap_or(rows + cols);
        let straight = self.straight_way(target_len);
        straight.start - beyond as isize..straight.end + beyond as isize
    }
}

fn hull(a: Range<isize>, b: Range<isize>) -> Range<isize> {
    a.start.min(b.start)..a.end.max(b.end)
}

impl<S: Simd> Group<S> {
    /// Each target's global score, or `None` for a few that are far more distant than is usual. The bits
    /// of the diagonals in `window` are kept for [`trace`](Self::trace), where a tie between two gaps
    /// goes across in the lanes of the mask `across_wins`. No sequence may be empty.
    ///
    /// The band is as wide as recent groups needed, and the scores then show whether that was enough.
    pub fn global(
        &mut self,
        query: &CodedQuery,
        targets: &[&[u8]],
        window: Option<Range<isize>>,
        across_wins: u64,
    ) -> Vec<Option<Score>> {
        let height = query.rows.len();
        let straight =
            targets.iter().map(|target| query.straight_way(target.len())).fold(0..1, hull);
        let margin = (self.usual_margin.map_or(1.0, |share| 1.06 * share) * height as f64) as isize;
        let mut band = straight.start - margin..straight.end + margin;
        self.window = window.unwrap_or(0..0);
        loop {
            band = hull(
                hull(band, self.window.clone()),
                straight.start..straight.end + COLUMNS as isize,
            );
            let scores = self.pass(query, targets, &band, across_wins);
            let reach = |(target, &score): (&&[u8], _)| {
                let Range { start, end } = query.reach(target.len(), score);
                start.max(-(height as isize))..end.min(target.len() as isize + 1)
            };
            let needs: Vec<Range<isize>> = targets.iter().zip(&scores).map(reach).collect();
            let is_held = |need: &Range<isize>| band.start <= need.start && need.end <= band.end;
            let needed = needs.iter().cloned().fold(straight.clone(), hull);
            if needs.iter().filter(|need| !is_held(need)).count() > MOST_LEFT_OVER {
                band = needed;
                continue;
            }
            let share = (straight.start - needed.start).max(needed.end - straight.end) as f64
                / height as f64;
            self.usual_margin = Some(share.max(0.97 * self.usual_margin.unwrap_or(0.0)));
            return needs
                .iter()
                .zip(scores)
                .map(|(need, score)| is_held(need).then_some(score))
                .collect();
        }
    }

    /// The rows in which some `diagonals` meet the columns from `first` on.
    #[inline(always)]
    fn rows_of(&self, diagonals: &Range<isize>, first: usize) -> Range<usize> {
        let clamp = |row: isize| row.clamp(0, self.edge.len() as isize) as usize;
        clamp(first as isize - diagonals.end)..clamp((first + COLUMNS) as isize - diagonals.start)
    }

    #[inline(always)]
    fn kept_per_column(&self) -> usize {
        if self.window.is_empty() { 0 } else { self.edge.len().min(self.window.len() + COLUMNS) }
    }

    /// The best scores within `band`, which holds the window.
    fn pass(
        &mut self,
        query: &CodedQuery,
        targets: &[&[u8]],
        band: &Range<isize>,
        across_wins: u64,
    ) -> Vec<Score> {
        let (simd, height) = (self.simd, query.rows.len());
        vectorized!(simd, {
            let (width, tables) = self.load(query, targets);
            let (zero, open) = (S::i8s::splat(simd, 0), S::i8s::splat(simd, query.open));
            let (bonus, never) = (S::i8s::splat(simd, 2 * query.extend), -open - open - 1);
            let tie = S::mask8s::from_bitmask(simd, across_wins).select(zero + 1, zero);
            let (new_gap, in_gap) = ((-open, -open - open), (zero, -open));
            self.edge.clear();
            self.edge.resize(height, in_gap);
            let per_column = self.kept_per_column();
            if self.bits.len() < width / COLUMNS * per_column {
                self.bits.resize(width / COLUMNS * per_column, [[0; 4]; COLUMNS]);
            }
            let mut profile = vec![[zero; COLUMNS]; tables.len()];
            // The way to the last cells runs along the lower side of the band.
            let (mut steps_across, mut gaps_down, mut reached) = (Vec::with_capacity(width), 0, 0);
            for first in (0..width).step_by(COLUMNS) {
                self.look_up(
                    &tables,
                    first,
                    &mut profile,
                    #[inline(always)]
                    |scores| (scores + bonus).max(never),
                );
                let (rows, mut above) = (self.rows_of(band, first), [in_gap; COLUMNS]);
                if first == 0 || rows.start > 0 {
                    above[0] = new_gap;
                }
                if rows.end > reached {
                    self.edge[std::mem::replace(&mut reached, rows.end)] = new_gap;
                    gaps_down += 1;
                }
                let Range { start, end } = if per_column > 0 {
                    self.rows_of(&self.window, first)
                } else {
                    rows.end..rows.end
                };
                let (edge, bits) = (&mut self.edge, &mut self.bits[first / COLUMNS * per_column..]);
                let mut pass = Columns::<S> { profile: &profile, open, tie, above };
                pass.fill::<false>(
                    &query.rows[rows.start..start],
                    &mut edge[rows.start..],
                    &mut [],
                );
                pass.fill::<true>(&query.rows[start..end], &mut edge[start..], bits);
                pass.fill::<false>(&query.rows[end..rows.end], &mut edge[end..], &mut []);
                steps_across.extend(pass.above.map(|(step, _)| step.to_array()));
            }
            let score = |(lane, target): (usize, &&[u8])| {
                let steps = steps_across[..target.len()]
                    .iter()
                    .map(|steps| Score::from(steps.as_ref()[lane]));
                let letters = (height + target.len()) as Score;
                steps.sum::<Score>()
                    - gaps_down * Score::from(query.open)
                    - letters * Score::from(query.extend)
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
        bits: &mut [[[u64; 4]; COLUMNS]],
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
