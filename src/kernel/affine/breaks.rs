//! Gotoh's recurrence with two more moves, for the short pieces between the anchors of a sample.
//!
//! A *break* skips any letters of both sequences at a flat penalty J. It is the difference block of Huang and Chao
//! (2003). A *clip* ends the alignment short of the matrix's edge, at a penalty C.
//!
//! ```text
//! M[i][j] = max(M[i-1][j], M[i][j-1], H[i][j])                   the best cell above and to the left
//! H[i][j] = max(Gotoh's three terms, max(M[i-1][j], M[i][j-1]) - J)
//! ```
//!
//! As in the row kernel, the vector lies along the row, where both M and E are running maxima.

use fearless_simd::prelude::*;

use super::profile::{CostedPair, Lane};
use super::rows::{Free, RowPass, with_row_pass};
use super::{Costs, Score, Substitution};
use crate::kernel::Move;
use crate::kernel::simd::Level;

/// The two low bits of a cell's trace say which term gave H.
const SOURCE: u8 = 3;
const FROM_DIAGONAL: u8 = 0;
const FROM_E: u8 = 1;
const FROM_F: u8 = 2;
const FROM_BREAK: u8 = 3;
/// The cell to the right extends this cell's gap in E. This cell's F extends the gap of the cell above.
const E_GOES_ON: u8 = 4;
const F_EXTENDS: u8 = 8;
/// M is the cell's own H. If not, M comes from above, or else from the left.
const M_IS_HERE: u8 = 16;
const M_IS_ABOVE: u8 = 32;

/// The penalties of the two moves that leave letters unaligned.
#[derive(Clone, Copy, Debug)]
pub struct Skips {
    pub per_break: Score,
    pub per_clip: Score,
}

impl Skips {
    /// A clip costs as much as two substitutions, and always more than a gap of one base, so that a single change
    /// near an end is still aligned. A break costs six clips, which chance matches in foreign DNA do not repay. The default scores give 10 and 60.
    pub fn following(costs: &Costs<'_>) -> Skips {
        let substitution = match costs.substitution {
            Substitution::Flat { matched, mismatched } => matched - mismatched,
            Substitution::Matrix { .. } => costs.score(b'A', b'A') - costs.score(b'A', b'C'),
        };
        let per_clip = (2 * substitution).max(costs.gap(1) + 1);
        Skips { per_break: 6 * per_clip, per_clip }
    }
}

/// Where a path from the top left corner may end.
#[derive(Clone, Copy)]
pub enum End {
    Corner,
    /// Anywhere. The end is a clip, unless it lies in a last row or last column that is free.
    Open {
        is_last_row_free: bool,
        is_last_col_free: bool,
    },
}

pub struct Piece {
    /// The row and the column where the path ends.
    pub end: [usize; 2],
    /// From the end to the start. Paired letters are [`Move::Match`], and a break is a gap on each side.
    pub moves: Vec<(Move, usize)>,
}

/// The best path, in O(m n) time and memory. Ties go to pairs, then gaps, and then the shortest break.
pub fn best_path(level: Level, pair: &CostedPair<'_>, skips: Skips, end: End) -> Piece {
    // A break from the corner reaches every cell, so no cell scores under -J. The border must score less than -J, and the
    // lanes must still hold the border's score after a break.
    let lowest = -2 * (skips.per_break + pair.costs.gap(1)) - 1;
    with_row_pass!(level, (pair, Free::Nowhere, lowest), pass => pass.path_with_breaks(skips, end))
}

/// One vector of a row.
#[derive(Clone, Copy)]
struct Cells<V> {
    h: V,
    f: V,
    m: V,
}

impl<S: Simd, V: SimdInt<S, Element: Lane>> RowPass<'_, S, V> {
    fn path_with_breaks(&self, skips: Skips, end: End) -> Piece {
        let CostedPair { rows, cols, .. } = *self.pair;
        let vectors = cols.len() / V::LEN + 1;
        let never = self.dead() + skips.per_break;
        // The first row starts at 0 through a score in column 0 that cancels the border.
        let mut corner = vec![Lane::of(0); vectors * V::LEN];
        corner[V::LEN - 1] = Lane::of(-never);
        let border = self.splat(never);
        let mut cells = vec![Cells { h: border, f: border, m: border }; vectors];
        let mut trace: Vec<V> = Vec::with_capacity((rows.len() + 1) * vectors);
        let lane = |vector: V, col: usize| -> Score { vector[!col % V::LEN].into() };
        let mut best = (never, false, [0; 2]);
        for row in 0..=rows.len() {
            let scores = row.checked_sub(1).map_or((&corner[..], 0), |index| {
                (self.profile.of(rows[index]), self.pair.best[usize::from(rows[index])])
            });
            self.fill_with_breaks(&mut cells, scores, &mut trace, (skips.per_break, never));
            let End::Open { is_last_row_free, is_last_col_free } = end else { continue };
            // M in the last column is the best H so far, so a row has a new best clip only if M has risen.
            let highest = lane(cells[vectors - 1].m, cols.len());
            let has_risen = highest - skips.per_clip > best.0;
            let mut consider = |col: usize, is_free: bool| {
                let score =
                    lane(cells[col / V::LEN].h, col) - if is_free { 0 } else { skips.per_clip };
                if (score, is_free) > (best.0, best.1) {
                    best = (score, is_free, [row, col]);
                }
            };
            if is_last_row_free && row == rows.len() {
                (0..=cols.len()).for_each(|col| consider(col, true));
            } else if has_risen {
                let vector = cells.partition_point(|own| own.m[0].into() < highest);
                let own = vector * V::LEN..(cols.len() + 1).min((vector + 1) * V::LEN);
                own.for_each(|col| consider(col, false));
            }
            consider(cols.len(), is_last_col_free);
        }
        let end = if matches!(end, End::Corner) { [rows.len(), cols.len()] } else { best.2 };
        let bits = |row: usize, col: usize| lane(trace[row * vectors + col / V::LEN], col) as u8;
        Piece { end, moves: walk_back(bits, end) }
    }

    /// Turns `cells` from the row above into the next row, and adds that row to the `trace`. A column's score is its entry
    /// in `penalties` plus `gain`.
    fn fill_with_breaks(
        &self,
        cells: &mut [Cells<V>],
        (penalties, gain): (&[V::Element], Score),
        trace: &mut Vec<V>,
        (per_break, never): (Score, Score),
    ) {
        let Costs { open, extend, .. } = self.pair.costs;
        vectorized!(self.simd, {
            let vector_across = self.splat(V::LEN as Score * extend);
            let (open, extend) = (self.splat(open), self.splat(extend));
            let (gain, per_break, never) =
                (self.splat(gain), self.splat(per_break), self.splat(never));
            let ramp = self.places * extend;
            let zero = self.splat(0);
            let [mut above_left, mut highest, mut carried] = [never; 3];
            let start = trace.len();
            trace.resize(start + cells.len(), zero);
            let outputs = cells.iter_mut().zip(&mut trace[start..]);
            for ((cell, bits), penalties) in outputs.zip(penalties.chunks_exact(V::LEN)) {
                let above = *cell;
                let paired =
                    above.h.slide::<1>(above_left) + V::from_slice(self.simd, penalties) + gain;
                let f = above.f.max(above.h - open) - extend;
                // A gap across or a break scores less than the cell that it comes from, so neither can raise M.
                let m = self.running_max(paired.max(above.m), never).max(highest);
                let m_left = m.slide::<1>(highest);
                let without_e = paired.max(f).max(above.m.max(m_left) - per_break);
                let running = self.running_max(without_e + ramp, never).max(carried);
                let e = running.slide::<1>(carried) - ramp - open;
                let h = without_e.max(e);
                above_left = above.h;
                highest = V::splat(self.simd, m[0]);
                carried = V::splat(self.simd, running[0]) - vector_across;
                *cell = Cells { h, f, m };

                macro_rules! pick {
                    ($test:expr, $bits:expr, $otherwise:expr) => {
                        $test.select(self.splat($bits.into()), $otherwise)
                    };
                }
                let not_e = pick!(h.simd_eq(f), FROM_F, self.splat(FROM_BREAK.into()));
                *bits = pick!(h.simd_eq(paired), FROM_DIAGONAL, pick!(h.simd_eq(e), FROM_E, not_e))
                    | pick!(e.simd_ge(h - open), E_GOES_ON, zero)
                    | pick!(above.f.simd_ge(above.h - open), F_EXTENDS, zero)
                    | pick!(h.simd_eq(m), M_IS_HERE, zero)
                    | pick!(above.m.simd_ge(m_left), M_IS_ABOVE, zero);
            }
        });
    }
}

fn walk_back(
    bits: impl Fn(usize, usize) -> u8,
    [mut row, mut col]: [usize; 2],
) -> Vec<(Move, usize)> {
    let mut moves = Vec::new();
    while row + col > 0 {
        let from = [row, col];
        let source = bits(row, col) & SOURCE;
        loop {
            let here = bits(row, col);
            let (goes_up, goes_left) = match source {
                FROM_DIAGONAL => (true, true),
                FROM_E => (false, true),
                FROM_F => (true, false),
                _ => (here & M_IS_ABOVE != 0, here & M_IS_ABOVE == 0),
            };
            (row, col) = (row - usize::from(goes_up), col - usize::from(goes_left));
            let goes_on = match source {
                FROM_E => bits(row, col) & E_GOES_ON != 0,
                FROM_F => here & F_EXTENDS != 0,
                FROM_BREAK => bits(row, col) & M_IS_HERE == 0,
                _ => bits(row, col) & SOURCE == FROM_DIAGONAL,
            };
            if !goes_on || row + col == 0 {
                break;
            }
        }
        match source {
            FROM_DIAGONAL => moves.push((Move::Match, from[0] - row)),
            _ => moves.extend([(Move::Row, from[0] - row), (Move::Col, from[1] - col)]),
        }
    }
    moves
}
