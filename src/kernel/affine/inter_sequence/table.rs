//! Letters as five-bit codes, and their scores as bytes.

use crate::kernel::affine::rows::Free;
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::matching::Matching;

/// Each sequence is right-aligned in its lane: after some padding comes a start mark, and then its letters.
pub const PADDING: u8 = 0;
pub const START: u8 = 28;
const STOP_CODON: u8 = 27;

#[inline(always)]
pub fn code(letter: u8) -> u8 {
    if letter == b'*' { STOP_CODON } else { letter & 31 }
}

/// The case of a sequence's letters, as the first of its alphabet.
#[derive(Clone, Copy)]
pub enum Case {
    Upper = b'A' as isize,
    Lower = b'a' as isize,
}

impl Case {
    /// Whether all `letters` have a code.
    #[inline(always)]
    pub fn holds(self, letters: &[u8]) -> bool {
        letters.iter().fold(true, |all, &letter| {
            all & ((letter.wrapping_sub(self as u8) < 26) | (letter == b'*'))
        })
    }

    fn codes(self) -> impl Iterator<Item = (usize, u8)> {
        (self as u8..self as u8 + 26).chain([b'*']).map(|letter| (code(letter).into(), letter))
    }
}

pub struct Table {
    /// Where a path may start.
    pub(super) start: Free,
    /// `[row code][column code]`
    pub(super) scores: [[i8; 32]; 32],
    /// The scores of equal and of unequal letters, if there are no others.
    pub(super) flat: Option<[i8; 2]>,
    /// For rows and for columns, by code: the most that a letter can gain, and at least 0.
    pub(super) best: [[u8; 32]; 2],
    pub(super) open: i8,
    pub(super) extend: i8,
}

impl Table {
    /// `None` unless every difference between neighbouring cells fits a byte.
    pub fn new(costs: &Costs<'_>, [rows, cols]: [Case; 2], start: Free) -> Option<Table> {
        let Costs { open, extend, .. } = *costs;
        let is_local = start == Free::Anywhere;
        let mut table = Table {
            start,
            scores: [[if is_local { i8::MIN } else { 0 }; 32]; 32],
            flat: None,
            best: [[0; 32]; 2],
            open: open as i8,
            extend: extend as i8,
        };
        let fits = |score: Score| score.abs().max(open) + 2 * extend + 3 * open <= 125;
        // Two gaps can stand in for any substitution, so a lower score would never count.
        let stored = |score: Score| if is_local { score } else { (score + 2 * extend).max(-2 * open - 1) } as i8;
        for (row_code, row) in rows.codes() {
            for (col_code, col) in cols.codes() {
                let score = Some(costs.score(row, col)).filter(|&score| fits(score))?;
                table.scores[row_code][col_code] = stored(score);
                for (best, code) in table.best.iter_mut().zip([row_code, col_code]) {
                    best[code] = best[code].max(score.max(0) as u8);
                }
            }
        }
        if let Substitution::Flat { matched, mismatched } = costs.substitution
            && costs.matching == Matching::Literal
        {
            table.flat = Some([matched, mismatched].map(stored));
        }
        if !is_local {
            table.score_the_borders();
        }
        Some(table)
    }

    /// Gives padding the scores that carry each lane's borders in from those of the whole matrix, as
    /// [`differences`](super::differences) explains.
    fn score_the_borders(&mut self) {
        let [padding, start] = [PADDING, START].map(usize::from);
        let steps = [self.extend, self.open + self.extend];
        self.scores[start][start] = self.open;
        for letter in 1..=usize::from(STOP_CODON) {
            if self.start >= Free::InRow {
                [self.scores[padding][letter], self.scores[start][letter]] = steps;
            }
            if self.start == Free::OnEdge {
                [self.scores[letter][padding], self.scores[letter][start]] = steps;
            }
        }
    }

    pub fn is_symmetric(&self) -> bool {
        (0..32).all(|row| (0..row).all(|col| self.scores[row][col] == self.scores[col][row]))
    }
}
