//! An alignment's gaps, each in one fixed place among those where it scores the same.

use crate::align::{Alignment, Op};
use crate::kernel::affine::Costs;

/// The index of each side in an array of two.
pub const SAMPLE: usize = 0;
pub const REFERENCE: usize = 1;

#[derive(Clone, Copy)]
pub struct Gap {
    /// The side whose letters stand alone.
    pub side: usize,
    /// The aligned letters of each side that come before it.
    pub at: [usize; 2],
    pub len: usize,
    /// It could as well lie in a run of unknown letters, and such runs are often of the wrong length.
    pub is_missing: bool,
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

    /// Whether its own letters are a run of unknown ones, or it touches such a run of the other side.
    fn is_in_run(self, letters: [&[u8]; 2], costs: &Costs<'_>) -> bool {
        let is_unknown = |&letter: &u8| costs.matching.is_unknown(letter);
        let (other, at) = (letters[1 - self.side], self.at[1 - self.side]);
        letters[self.side][self.at[self.side]..][..self.len].iter().all(is_unknown)
            || other[..at].last().into_iter().chain(other.get(at)).any(is_unknown)
    }
}

/// The gaps of an `alignment` of `letters`, in order. Each lies as far left as it can, or else at its run of unknown
/// letters.
pub fn leftmost(alignment: &Alignment, letters: [&[u8]; 2], costs: &Costs<'_>) -> Vec<Gap> {
    let mut gaps: Vec<Gap> = Vec::new();
    for (op, len, sample, reference) in alignment.placed_runs() {
        let side = match op {
            Op::Insertion => SAMPLE,
            Op::Deletion => REFERENCE,
            Op::Match | Op::Mismatch => continue,
        };
        let mut gap = Gap { side, at: [sample, reference], len, is_missing: false };
        loop {
            let wall = gaps.last().map_or([0; 2], |last| last.end());
            while gap.at != wall && gap.moved(-1).may_move_right(letters, costs) {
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

/// Moves each gap that can reach a run of unknown letters there.
fn mark_missing(gaps: &mut [Gap], letters: [&[u8]; 2], costs: &Costs<'_>) {
    let mut wall = letters.map(<[u8]>::len);
    for gap in gaps.iter_mut().rev() {
        let next = |gap: &Gap| {
            (gap.end() != wall && gap.may_move_right(letters, costs)).then(|| gap.moved(1))
        };
        let mut places = std::iter::successors(Some(*gap), next);
        if let Some(in_run) = places.find(|place| place.is_in_run(letters, costs)) {
            *gap = Gap { is_missing: true, ..in_run };
        }
        wall = gap.at;
    }
}
