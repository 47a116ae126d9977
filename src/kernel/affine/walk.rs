//! Follows an optimal path back through the bits that a kernel has kept.

use crate::kernel::Move;

/// What is kept of a cell, one bit in each word.
pub type TraceBits<Word> = [Word; 4];

/// H comes from pairing the cell's letters.
pub const FROM_DIAGONAL: usize = 0;
/// If not, it comes from E, and else from F.
pub const FROM_E: usize = 1;
/// The next cell's E can extend this cell's E, and need not open a gap from its H.
pub const E_EXTENDS: usize = 2;
/// The same for F.
pub const F_EXTENDS: usize = 3;

pub struct Walk {
    pub row: usize,
    pub col: usize,
    /// The last move, if it was part of a gap.
    gap: Option<Move>,
}

impl Walk {
    pub fn from(row: usize, col: usize) -> Self {
        Walk { row, col, gap: None }
    }

    pub fn is_in_gap(&self) -> bool {
        self.gap.is_some()
    }

    /// Walks up to the row `top`, and from the first row on to the corner. `cell` gives the bits at
    /// a row and a column, both from 1. Paired letters are given as [`Move::Match`].
    #[inline(always)]
    pub fn up_to(
        &mut self,
        top: usize,
        cell: impl Fn(usize, usize) -> TraceBits<bool>,
        emit: &mut impl FnMut(Move, usize),
    ) {
        while self.row > top && self.col > 0 {
            let bits = cell(self.row, self.col);
            let step = match self.gap {
                Some(Move::Col) if bits[E_EXTENDS] => Move::Col,
                Some(Move::Row) if bits[F_EXTENDS] => Move::Row,
                _ if bits[FROM_DIAGONAL] => {
                    // Most of a path is such runs.
                    let mut len = 1;
                    while len < (self.row - top).min(self.col)
                        && cell(self.row - len, self.col - len)[FROM_DIAGONAL]
                    {
                        len += 1;
                    }
                    emit(Move::Match, len);
                    *self = Walk::from(self.row - len, self.col - len);
                    continue;
                }
                _ if bits[FROM_E] => Move::Col,
                _ => Move::Row,
            };
            emit(step, 1);
            self.gap = Some(step);
            *(if step == Move::Col { &mut self.col } else { &mut self.row }) -= 1;
        }
        emit(Move::Row, self.row - top);
        self.row = top;
        if top == 0 {
            emit(Move::Col, std::mem::take(&mut self.col));
        }
    }
}
