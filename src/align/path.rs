//! From the steps of a traceback to an alignment.

use super::{Alignment, Op};
use crate::kernel::Move;
use crate::kernel::affine::Costs;
use crate::kernel::matching::Matching;

/// Builds an alignment from the steps of a traceback, last step first. The steps do not tell matches from mismatches,
/// so the paired letters are compared here.
pub(super) struct Path<'a> {
    query: &'a [u8],
    target: &'a [u8],
    costs: Costs<'a>,
    /// Whether the target, and not the query, made the rows of the matrix.
    is_swapped: bool,
    reversed: Alignment,
}

impl<'a> Path<'a> {
    pub fn new(query: &'a [u8], target: &'a [u8], costs: Costs<'a>, is_swapped: bool) -> Self {
        Path { query, target, costs, is_swapped, reversed: Alignment::default() }
    }

    #[inline]
    pub fn take(&mut self, step: Move, len: usize) {
        let last =
            |letters: &mut &'a [u8]| letters.split_off(letters.len() - len..).unwrap_or_default();
        if matches!(step, Move::Row | Move::Col) {
            let takes_query = (step == Move::Row) != self.is_swapped;
            last(if takes_query { &mut self.query } else { &mut self.target });
            return self.reversed.push(if takes_query { Op::Insertion } else { Op::Deletion }, len);
        }
        let pairs = last(&mut self.query).iter().zip(last(&mut self.target)).rev();
        match self.costs.matching {
            Matching::Literal => self.reversed.push_pairs(pairs.map(|(a, b)| a == b)),
            matching if matching.has_unknowns() => {
                self.reversed.push_pairs(pairs.map(|(&a, &b)| (a == b) & !matching.is_unknown(a)))
            }
            matching => self.reversed.push_pairs(pairs.map(|(&a, &b)| matching.matches(a, b))),
        }
    }

    pub fn finish(mut self) -> Alignment {
        self.reversed.reverse();
        self.reversed
    }
}
