//! What an alignment says has changed in a sample, in the coordinates of its reference.
//!
//! The sample is the query, on the reference's strand. Positions count from 0 here, and from 1 in [`notation`].

mod breaks;
mod circle;
mod gaps;
#[cfg(feature = "cli")]
pub mod merge;
mod notation;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::{Alignment, Op};
use crate::kernel::affine::breaks::Skips;
use crate::kernel::affine::{Costs, Score};
use crate::kernel::matching::Matching;
use crate::sort;
pub use breaks::{Break, BreakKind};
use gaps::{Gap, REFERENCE, SAMPLE};

/// Letters are compared in runs of this many, since nearly all are equal. A longer run is skipped sooner, but takes
/// longer to go through where it has a difference.
const RUN_LEN: usize = 64;
/// With breaks and clips, a sample matches if it has this many columns in a row, of which this many are matches.
const SURE_MATCH: (usize, usize) = (100, 90);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// The alignment is too poor or too short to list changes from: see [`Placement::is_match`].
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
    /// The number of the reference's letters that come before the insertion.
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
    /// The sample's ambiguity codes other than N, or in a protein other than X.
    pub mixed: Vec<Substitution>,
    pub breaks: Vec<Break>,
    /// The ranges of the sample, on the reference's strand, that have known letters and are in no list.
    pub unaligned: Vec<Range<usize>>,
}

/// A sample's alignment with its reference.
#[derive(Clone, Copy)]
pub struct Placement<'a> {
    /// The whole sample and the whole reference.
    pub whole: [&'a [u8]; 2],
    /// The letters of each that are aligned.
    pub aligned: [&'a [u8]; 2],
    /// Where the aligned letters start in each.
    pub starts: [usize; 2],
    pub is_circular: bool,
    pub is_nucleotides: bool,
    pub alignment: &'a Alignment,
    /// The score, with the flat penalties for any breaks and clips.
    pub fit: Score,
    pub costs: Costs<'a>,
    /// `None` if the alignment could have no breaks.
    pub skips: Option<Skips>,
}

impl Placement<'_> {
    /// Takes linear time.
    pub fn changes(self) -> Changes {
        if !self.is_match() {
            return Changes::default();
        }
        let is_one_turn =
            self.is_circular && self.aligned[REFERENCE].len() == self.whole[REFERENCE].len();
        let Some([cut, _]) = self.alignment.middle_of_longest_match().filter(|_| is_one_turn)
        else {
            return self.listed(0);
        };
        // A whole turn is listed from the middle of its longest match, so that a gap where it was cut is one gap.
        let (alignment, cuts) = self.alignment.rotated(cut);
        let letters = [SAMPLE, REFERENCE].map(|side| {
            let (before, after) = self.aligned[side].split_at(cuts[side]);
            [after, before].concat()
        });
        let starts = [self.starts[SAMPLE], self.starts[REFERENCE] + cuts[REFERENCE]];
        let aligned = letters.each_ref().map(Vec::as_slice);
        Placement { aligned, starts, alignment: &alignment, ..self }.listed(cut)
    }

    fn breaks(self) -> Vec<[Range<usize>; 2]> {
        self.skips.map_or_else(Vec::new, |skips| self.alignment.breaks(&self.costs, skips))
    }

    /// Whether the fit is positive, and half of one side's known letters are aligned outside breaks. Where breaks are
    /// allowed, one [sure stretch](SURE_MATCH) is enough.
    pub fn is_match(self) -> bool {
        let matching = self.costs.matching;
        let breaks = self.breaks();
        let has_half = |side: usize| {
            let pairs = self.alignment.unequal_pairs(self.aligned).map(<[u8; 2]>::from);
            let unconfirmed = pairs.filter(|pair| {
                !matching.is_unknown(pair[side]) && matching.is_unknown(pair[1 - side])
            });
            let skipped = breaks
                .iter()
                .map(|sides| matching.known_len(&self.aligned[side][sides[side].clone()]));
            let confirmed = matching.known_len(self.aligned[side])
                - unconfirmed.count()
                - skipped.sum::<usize>();
            2 * confirmed >= matching.known_len(self.whole[side])
        };
        self.fit > 0
            && ((self.skips.is_some() && self.has_sure_stretch())
                || has_half(SAMPLE)
                || has_half(REFERENCE))
    }

    fn has_sure_stretch(self) -> bool {
        let (columns, matches) = SURE_MATCH;
        let all =
            self.alignment.runs().flat_map(|(op, len)| std::iter::repeat_n(op == Op::Match, len));
        // The last columns, as bits.
        let windows = all.scan(0_u128, |window, is_match| {
            *window = (*window << 1 | u128::from(is_match)) & ((1 << columns) - 1);
            Some(*window)
        });
        windows.skip(columns - 1).any(|window| window.count_ones() as usize >= matches)
    }

    /// `turned` is the number of the sample's aligned letters that were moved from their start to their end.
    fn listed(self, turned: usize) -> Changes {
        let [sample, reference] = self.aligned;
        let mut changes = Changes::default();
        let mut is_whole = sample.len() == self.whole[SAMPLE].len();
        let mut from = [0; 2];
        let gaps = gaps::leftmost(self.alignment, &self.breaks(), self.aligned, &self.costs);
        for &gap in &gaps {
            is_whole &= self.add_pairs(from, gap.at[SAMPLE], &mut changes) && !gap.is_missing;
            let at = self.starts[REFERENCE] + gap.at[REFERENCE];
            match (gap.side, gap.is_missing) {
                (SAMPLE, true) => {
                    changes.unaligned.push(turned + gap.at[SAMPLE]..turned + gap.end()[SAMPLE])
                }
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
        changes.breaks = self.listed_breaks(&gaps);
        changes.unaligned = self.unaligned(&changes.unaligned);

        let len = self.whole[REFERENCE].len();
        let [start, end] = [0, reference.len()].map(|offset| self.starts[REFERENCE] + offset);
        if self.is_circular {
            changes.missing.push(end..start + len);
            circle::wrap(&mut changes, len);
        } else {
            changes.missing.extend([0..start, end..len]);
        }
        changes.missing = joined(changes.missing);
        let has_sure_code = changes.mixed.iter().any(|one| self.excludes(one.from, one.to));
        changes.status = match () {
            () if changes.count() > 0 || has_sure_code => Status::Differs,
            () if is_whole && changes.missing.is_empty() => Status::Identical,
            () => Status::Incomplete,
        };
        changes
    }

    fn listed_breaks(self, gaps: &[Gap]) -> Vec<Break> {
        let whole_breaks = gaps.chunk_by(|a, b| a.is_half && b.is_half && a.end() == b.at);
        let listed = |halves: &[Gap]| {
            let [start, end] = [halves[0].at, halves[halves.len() - 1].end()];
            let [inserted, deleted] =
                [SAMPLE, REFERENCE].map(|side| &self.aligned[side][start[side]..end[side]]);
            let at = self.starts[REFERENCE] + start[REFERENCE];
            Break { kind: BreakKind::of(inserted, deleted), range: at..at + deleted.len() }
        };
        whole_breaks
            .filter(|halves| halves[0].is_break && !halves[0].is_missing)
            .map(listed)
            .collect()
    }

    /// The ranges of the whole sample outside the alignment or in its `missing` gaps, unless they have no known letter.
    fn unaligned(self, missing: &[Range<usize>]) -> Vec<Range<usize>> {
        let (sample, start, len) =
            (self.whole[SAMPLE], self.starts[SAMPLE], self.aligned[SAMPLE].len());
        let inside = circle::wrapped(missing, len)
            .into_iter()
            .map(|range| start + range.start..start + range.end);
        let mut all = joined(inside.chain([0..start, start + len..sample.len()]).collect());
        all.retain(|range| self.costs.matching.known_len(&sample[range.clone()]) > 0);
        all
    }

    /// Adds what the pairs of letters show, `from` a place in each side up to `end` in the sample. Gives whether all
    /// those letters were known.
    fn add_pairs(self, from: [usize; 2], end: usize, changes: &mut Changes) -> bool {
        let matching = self.costs.matching;
        let sample = &self.aligned[SAMPLE][from[SAMPLE]..end];
        let reference = &self.aligned[REFERENCE][from[REFERENCE]..][..sample.len()];
        let starts = (self.starts[REFERENCE] + from[REFERENCE]..).step_by(RUN_LEN);
        let codes: &[u8] = if self.is_nucleotides { b"RYSWKMBDHV" } else { b"BZJ" };
        let mut are_known = true;
        for ((own, other), start) in
            sample.chunks(RUN_LEN).zip(reference.chunks(RUN_LEN)).zip(starts)
        {
            if own == other && matching.all_match_themselves(own) {
                continue;
            }
            for ((&letter, &from), at) in own.iter().zip(other).zip(start..) {
                if letter == from && matching.is_known_match(letter, from) {
                    continue;
                }
                let substitution = Substitution { at, from, to: self.shown(letter) };
                are_known &= !matching.is_either_unknown(letter, from);
                if codes.contains(&substitution.to) {
                    changes.mixed.push(substitution);
                }
                if matching.is_unknown(letter) {
                    match changes.missing.last_mut().filter(|last| last.end == at) {
                        Some(last) => last.end += 1,
                        None => changes.missing.push(at..at + 1),
                    }
                } else if !matching.matches(letter, from) || self.excludes(from, letter) {
                    changes.substitutions.push(substitution);
                } else if substitution.to != from {
                    changes.resolved.push(substitution);
                }
            }
        }
        are_known
    }

    /// Whether two letters surely differ although one is taken for unknown, as the code Y differs from A.
    fn excludes(self, a: u8, b: u8) -> bool {
        let codes =
            if self.is_nucleotides { Matching::NucleotideCodes } else { Matching::ProteinCodes };
        let has_meaning = |letter: u8| codes.matches(letter, letter) && letter != b'X';
        self.costs.matching.is_either_unknown(a, b)
            && has_meaning(a)
            && has_meaning(b)
            && !codes.matches(a, b)
    }

    /// The kernels may have the sample in lower case.
    fn shown(self, letter: u8) -> u8 {
        if self.costs.matching.marks_query() { letter.to_ascii_uppercase() } else { letter }
    }
}

impl Changes {
    /// The number of substitutions, deletions and insertions.
    pub fn count(&self) -> usize {
        self.substitutions.len() + self.deletions.len() + self.insertions.len()
    }
}

/// The `ranges` in order, without the empty ones, and with ranges that touch joined.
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
