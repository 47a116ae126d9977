//! An alignment's gaps, each in one fixed place among those where it scores the same.

use std::ops::Range;

use crate::align::{Alignment, Op};
use crate::kernel::affine::Costs;
use crate::kernel::matching::Matching;

/// The index of each side in an array of two.
pub const SAMPLE: usize = 0;
pub const REFERENCE: usize = 1;
/// A run of N of this length may stand for any number of bases, as it does between an assembly's contigs. A shorter run
/// stands only for a gap that is no longer than the run.
const LONG_RUN: usize = 10;

#[derive(Clone, Copy)]
pub struct Gap {
    /// The side whose letters stand alone.
    pub side: usize,
    /// The aligned letters of each side that come before the gap.
    pub at: [usize; 2],
    pub len: usize,
    /// The gap could as well lie in a run of N, and such runs are often of the wrong length.
    pub is_missing: bool,
    /// The gap is all or half of a break.
    pub is_break: bool,
    /// The gap is one half of a break that has bases on both sides. It does not move, or the halves would part.
    pub is_half: bool,
}

impl Gap {
    pub fn end(self) -> [usize; 2] {
        let mut end = self.at;
        end[self.side] += self.len;
        end
    }

    fn moved(self, step: isize) -> Gap {
        Gap { at: self.at.map(|at| at.wrapping_add_signed(step)), ..self }
    }

    /// Whether one step to the right, past a pair of letters, leaves the alignment as good.
    fn may_move_right(self, letters: [&[u8]; 2], costs: &Costs<'_>) -> bool {
        let worth = |[sample, reference]: [usize; 2]| {
            let (a, b) = (letters[SAMPLE][sample], letters[REFERENCE][reference]);
            (
                costs.score(a, b),
                costs.matching.matches(a, b),
                costs.matching.is_either_unknown(a, b),
            )
        };
        worth(self.at) == worth(self.end())
    }

    /// Whether the gap's own letters are all N, or the gap touches a long enough run of N on the other side.
    fn is_in_run(self, letters: [&[u8]; 2], costs: &Costs<'_>) -> bool {
        let is_n = |letter: &&u8| is_n(**letter, costs.matching);
        let (before, after) = letters[1 - self.side].split_at(self.at[1 - self.side]);
        let needed = self.len.min(LONG_RUN);
        let run = before.iter().rev().take(needed).take_while(is_n).count()
            + after.iter().take(needed).take_while(is_n).count();
        run >= needed
            || letters[self.side][self.at[self.side]..][..self.len]
                .iter()
                .all(|letter| is_n(&letter))
    }
}

/// Whether `letter` stands for any residue: N in nucleotides, and X.
fn is_n(letter: u8, matching: Matching) -> bool {
    letter == b'X' || (letter == b'N' && matching == Matching::UnknownNucleotides)
}

/// The gaps of an `alignment` of `letters` that has these `breaks`, in order. Each gap lies as far left as it can, or else
/// at its run of N.
pub fn leftmost(
    alignment: &Alignment,
    breaks: &[[Range<usize>; 2]],
    letters: [&[u8]; 2],
    costs: &Costs<'_>,
) -> Vec<Gap> {
    let mut breaks = breaks.iter().peekable();
    let mut gaps: Vec<Gap> = Vec::new();
    for (op, len, sample, reference) in alignment.placed_runs() {
        let side = match op {
            Op::Insertion => SAMPLE,
            Op::Deletion => REFERENCE,
            Op::Match | Op::Mismatch => continue,
        };
        while breaks.next_if(|[own, other]| own.end + other.end <= sample + reference).is_some() {}
        let own =
            breaks.peek().filter(|[own, other]| own.start + other.start <= sample + reference);
        let is_half = own.is_some_and(|sides| sides.iter().all(|side| !side.is_empty()));
        let mut gap = Gap {
            side,
            at: [sample, reference],
            len,
            is_missing: false,
            is_break: own.is_some(),
            is_half,
        };
        loop {
            let wall = gaps.last().map_or([0; 2], |last| last.end());
            while !gap.is_half && gap.at != wall && gap.moved(-1).may_move_right(letters, costs) {
                gap = gap.moved(-1);
            }
            // Where gaps have no opening cost, two may meet.
            match gaps.pop_if(|last| last.side == side && gap.at == wall) {
                Some(last) => gap = Gap { len: last.len + gap.len, ..last },
                None => break,
            }
        }
        gaps.push(gap);
    }
    if costs.matching.has_unknowns() {
        mark_missing(&mut gaps, letters, costs);
    }
    gaps
}

/// Marks each gap that can reach a run of N, and moves the gap there.
fn mark_missing(gaps: &mut [Gap], letters: [&[u8]; 2], costs: &Costs<'_>) {
    let mut wall = letters.map(<[u8]>::len);
    for gap in gaps.iter_mut().rev() {
        let next = |gap: &Gap| {
            (!gap.is_half && gap.end() != wall && gap.may_move_right(letters, costs))
                .then(|| gap.moved(1))
        };
        let mut places = std::iter::successors(Some(*gap), next);
        if let Some(in_run) = places.find(|place| place.is_in_run(letters, costs)) {
            *gap = Gap { is_missing: true, ..in_run };
        }
        wall = gap.at;
    }
    // A break that touches a run of N at either end is missing as a whole.
    for halves in gaps.chunk_by_mut(|a, b| a.is_half && b.is_half && a.end() == b.at) {
        if let [first, second] = halves {
            // Each half lies at one end of the other, so the halves in the other order show the other two ends.
            let second_first = Gap { at: first.at, ..*second };
            let places = [*first, *second, second_first, Gap { at: second_first.end(), ..*first }];
            let long = first.len.max(second.len).min(LONG_RUN);
            let is_missing =
                places.iter().any(|gap| gap.len >= long && gap.is_in_run(letters, costs));
            (first.is_missing, second.is_missing) = (is_missing, is_missing);
        }
    }
}
