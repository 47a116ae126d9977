//! What an alignment says has changed in a sample, in the coordinates of its reference.
//!
//! The sample is the query, on the reference's strand. Positions count from 0 here, and from 1 in [`notation`].

mod circle;
mod gaps;
mod notation;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::Alignment;
use crate::kernel::affine::{Costs, Score};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::sort;
use gaps::{REFERENCE, SAMPLE};

/// Letters are compared in runs of this many, since nearly all are equal.
const RUN_LEN: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// The score is not positive, or neither side has half of its known letters aligned. There are no lists.
    #[default]
    Unmatched,
    Differs,
    /// Nothing differs, but one side is not wholly covered by known letters.
    Incomplete,
    Identical,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Substitution {
    pub at: usize,
    pub from: u8,
    pub to: u8,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Insertion {
    /// How many letters of the reference come before it.
    pub at: usize,
    pub letters: Vec<u8>,
}

/// Each list is in the reference's order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Changes {
    pub status: Status,
    pub substitutions: Vec<Substitution>,
    pub deletions: Vec<Range<usize>>,
    pub insertions: Vec<Insertion>,
    /// What the sample does not reach, or has as unknown.
    pub missing: Vec<Range<usize>>,
    /// The sample's letters that are no change although the reference has others, such as an A for its N.
    pub resolved: Vec<Substitution>,
}

/// A sample's alignment with its reference.
#[derive(Clone, Copy)]
pub struct Placement<'a> {
    /// The whole sample and the whole reference.
    pub whole: [&'a [u8]; 2],
    /// The letters of each that are aligned.
    pub aligned: [&'a [u8]; 2],
    /// Where those start in the reference.
    pub start: usize,
    pub is_circular: bool,
    pub alignment: &'a Alignment,
    pub score: Score,
    pub costs: Costs<'a>,
}

impl Placement<'_> {
    /// Takes linear time, and on a circle perhaps one more alignment.
    pub fn changes(self, level: Level, meter: Meter<'_>) -> Changes {
        if !self.is_match() {
            return Changes::default();
        }
        match circle::closed(self, level, meter) {
            Some(closed) => closed.placement(self).listed(),
            None => self.listed(),
        }
    }

    fn is_match(self) -> bool {
        let matching = self.costs.matching;
        let has_half = |side: usize| {
            let pairs = self.alignment.unequal_pairs(self.aligned).map(<[u8; 2]>::from);
            let unconfirmed = pairs.filter(|pair| {
                !matching.is_unknown(pair[side]) && matching.is_unknown(pair[1 - side])
            });
            let confirmed = matching.known_len(self.aligned[side]) - unconfirmed.count();
            2 * confirmed >= matching.known_len(self.whole[side])
        };
        self.score > 0 && (has_half(SAMPLE) || has_half(REFERENCE))
    }

    fn listed(self) -> Changes {
        let [sample, reference] = self.aligned;
        let mut changes = Changes::default();
        let mut is_whole = sample.len() == self.whole[SAMPLE].len();
        let mut from = [0; 2];
        for gap in gaps::leftmost(self.alignment, self.aligned, &self.costs) {
            is_whole &= self.add_pairs(from, gap.at[SAMPLE], &mut changes) && !gap.is_missing;
            let at = self.start + gap.at[REFERENCE];
            match (gap.side, gap.is_missing) {
                (SAMPLE, true) => {}
                (SAMPLE, false) => {
                    let letters = sample[gap.at[SAMPLE]..][..gap.len].iter();
                    let letters = letters.map(|&letter| self.shown(letter)).collect();
                    changes.insertions.push(Insertion { at, letters });
                }
                (_, true) => changes.missing.push(at..at + gap.len),
                (_, false) => changes.deletions.push(at..at + gap.len),
            }
            from = gap.end();
        }
        is_whole &= self.add_pairs(from, sample.len(), &mut changes);

        let len = self.whole[REFERENCE].len();
        let end = self.start + reference.len();
        if self.is_circular {
            changes.missing.push(end..self.start + len);
            circle::wrap(&mut changes, len);
        } else {
            changes.missing.extend([0..self.start, end..len]);
        }
        changes.missing = joined(changes.missing);
        changes.status = match () {
            () if changes.count() > 0 => Status::Differs,
            () if is_whole && changes.missing.is_empty() => Status::Identical,
            () => Status::Incomplete,
        };
        changes
    }

    /// Adds what the pairs of letters show, `from` a place in each side up to `end` in the sample. Gives whether all
    /// were known.
    fn add_pairs(self, from: [usize; 2], end: usize, changes: &mut Changes) -> bool {
        let matching = self.costs.matching;
        let sample = &self.aligned[SAMPLE][from[SAMPLE]..end];
        let reference = &self.aligned[REFERENCE][from[REFERENCE]..][..sample.len()];
        let starts = (self.start + from[REFERENCE]..).step_by(RUN_LEN);
        let mut are_known = true;
        for ((own, other), start) in
            sample.chunks(RUN_LEN).zip(reference.chunks(RUN_LEN)).zip(starts)
        {
            if own == other && matching.all_match_themselves(own) {
                continue;
            }
            for ((&letter, &from), at) in own.iter().zip(other).zip(start..) {
                let substitution = Substitution { at, from, to: self.shown(letter) };
                are_known &= !matching.is_either_unknown(letter, from);
                if matching.is_unknown(letter) {
                    match changes.missing.last_mut().filter(|last| last.end == at) {
                        Some(last) => last.end += 1,
                        None => changes.missing.push(at..at + 1),
                    }
                } else if !matching.matches(letter, from) {
                    changes.substitutions.push(substitution);
                } else if substitution.to != from {
                    changes.resolved.push(substitution);
                }
            }
        }
        are_known
    }

    /// The kernels may have the sample in lower case.
    fn shown(self, letter: u8) -> u8 {
        if self.costs.matching.marks_query() { letter.to_ascii_uppercase() } else { letter }
    }
}

impl Changes {
    /// The substitutions, deletions and insertions.
    pub fn count(&self) -> usize {
        self.substitutions.len() + self.deletions.len() + self.insertions.len()
    }
}

/// In order, without the empty ones, and with those that touch as one.
pub fn joined(mut ranges: Vec<Range<usize>>) -> Vec<Range<usize>> {
    ranges.retain(|range| !range.is_empty());
    sort::by_number(&mut ranges, |range| range.start as u64);
    ranges.dedup_by(|next, last| {
        let touches = next.start <= last.end;
        last.end = if touches { last.end.max(next.end) } else { last.end };
        touches
    });
    ranges
}
