//! Gotoh's recurrence with two more moves, for the short pieces between the anchors of a sample.
//!
//! A *break* skips any letters of both sequences at a flat penalty J. It is the difference block of Huang and Chao
//! (2003). A *clip* ends the alignment short of the matrix's edge, at a penalty C.
//!
//! ```text
//! M[i][j] = max(M[i-1][j], M[i][j-1], H[i][j])                   the best cell above and to the left
//! H[i][j] = max(Gotoh's three terms, max(M[i-1][j], M[i][j-1]) - J)
//! ```

use super::{Costs, Score, Substitution};
use crate::kernel::Move;

const NEVER: Score = Score::MIN / 4;

/// The two low bits of a cell's trace say which term gave H.
const SOURCE: u8 = 3;
const FROM_DIAGONAL: u8 = 0;
const FROM_E: u8 = 1;
const FROM_F: u8 = 2;
const FROM_BREAK: u8 = 3;
/// E extends the gap of the cell to the left, and F extends the gap of the cell above.
const E_EXTENDS: u8 = 4;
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

/// The best path, in O(m n) time and with a byte for each cell. Ties go to pairs, then gaps, and then the shortest break.
pub fn best_path(rows: &[u8], cols: &[u8], costs: &Costs<'_>, skips: Skips, end: End) -> Piece {
    let width = cols.len() + 1;
    let mut trace = vec![0; (rows.len() + 1) * width];
    // H, F and M of the row above.
    let mut above = vec![[NEVER; 3]; width];
    // By letter of the rows, its score against each column. Column 0 is the border.
    let mut profiles: Vec<(u8, Vec<Score>)> = Vec::new();
    let corner: Vec<Score> = (0..width).map(|col| if col == 0 { -NEVER } else { 0 }).collect();
    let mut best = (NEVER, false, [0; 2]);
    for (row, trace) in trace.chunks_exact_mut(width).enumerate() {
        let scores = match row.checked_sub(1).map(|index| rows[index]) {
            None => &corner,
            Some(letter) => {
                let known = profiles.iter().position(|profile| profile.0 == letter);
                let index = known.unwrap_or_else(|| {
                    let scores = cols.iter().map(|&col| costs.score(letter, col));
                    profiles.push((letter, std::iter::once(0).chain(scores).collect()));
                    profiles.len() - 1
                });
                &profiles[index].1
            }
        };
        fill_row(&mut above, scores, trace, costs, skips.per_break);
        let End::Open { is_last_row_free, is_last_col_free } = end else { continue };
        // M in the last column is the best H so far, so a row has a new best clip only if M has risen.
        let has_risen = above[cols.len()][2] - skips.per_clip > best.0;
        let mut consider = |col: usize, is_free: bool| {
            let score = above[col][0] - if is_free { 0 } else { skips.per_clip };
            if (score, is_free) > (best.0, best.1) {
                best = (score, is_free, [row, col]);
            }
        };
        let is_row_free = is_last_row_free && row == rows.len();
        if is_row_free || has_risen {
            (0..width).for_each(|col| consider(col, is_row_free));
        }
        consider(cols.len(), is_last_col_free);
    }
    let end = if matches!(end, End::Corner) { [rows.len(), cols.len()] } else { best.2 };
    Piece { end, moves: walk_back(|row, col| trace[row * width + col], end) }
}

/// Turns `cells` from the row above into the next row. The first row starts at 0 through a score that cancels `NEVER`.
fn fill_row(
    cells: &mut [[Score; 3]],
    scores: &[Score],
    trace: &mut [u8],
    costs: &Costs<'_>,
    per_break: Score,
) {
    let Costs { open, extend, .. } = *costs;
    let [mut diagonal, mut h, mut e, mut m] = [NEVER; 4];
    for ((cell, &score), bits) in cells.iter_mut().zip(scores).zip(trace) {
        let [h_above, f_above, m_above] = *cell;
        let (e_extends, f_extends) = (e >= h - open, f_above >= h_above - open);
        e = e.max(h - open) - extend;
        let f = f_above.max(h_above - open) - extend;
        let (is_above, m_before) = (m_above >= m, m_above.max(m));
        let paired = diagonal + score;
        let gapped = e.max(f);
        h = paired.max(gapped).max(m_before - per_break);
        m = m_before.max(h);
        let source = u8::from(h != paired) * (1 + u8::from(h != e) + u8::from(h != gapped));
        *bits = source
            | (u8::from(e_extends) * E_EXTENDS)
            | (u8::from(f_extends) * F_EXTENDS)
            | (u8::from(h == m) * M_IS_HERE)
            | (u8::from(is_above) * M_IS_ABOVE);
        diagonal = h_above;
        *cell = [h, f, m];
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
                FROM_E => here & E_EXTENDS != 0,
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
