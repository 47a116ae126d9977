//! One sample's changes as VCF writes them: left-aligned, and with a base beside each gap.

use std::ops::Range;

use crate::align::changes::Changes;
use crate::sort;

/// What a line of VCF is about. Its order is that of the lines.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Site {
    /// From 0.
    pub start: usize,
    /// A sample may have both a substitution and an indel that starts from that base.
    is_indel: bool,
    pub reference: Vec<u8>,
}

pub struct Variant {
    pub site: Site,
    pub allele: Vec<u8>,
}

/// Some letters of the reference, and what the sample has in their place.
struct Edit {
    range: Range<usize>,
    letters: Vec<u8>,
}

impl Edit {
    fn is_indel(&self) -> bool {
        self.range.len() != self.letters.len()
    }

    fn is_nothing(&self) -> bool {
        self.range.is_empty() && self.letters.is_empty()
    }

    /// Whether VCF needs a neighbouring base to write it.
    fn has_empty_side(&self) -> bool {
        self.range.is_empty() || self.letters.is_empty()
    }

    /// Moves a gap left, up to `wall`. Most are there already, but not the part of one that a circle's origin has cut off.
    fn shift_left(&mut self, reference: &[u8], wall: usize) {
        while self.has_empty_side()
            && !self.is_nothing()
            && self.range.start > wall
            && self.letters.last().unwrap_or(&reference[self.range.end - 1])
                == &reference[self.range.start - 1]
        {
            self.range = self.range.start - 1..self.range.end - 1;
            let by = self.letters.len().min(1);
            self.letters.rotate_right(by);
        }
    }

    /// Whether the lines of this and the `next` would claim the same base.
    fn collides_with(&self, next: &Edit) -> bool {
        let takes_next_base = self.range.start == 0 && self.has_empty_side();
        match next.range.start - self.range.end {
            0 => takes_next_base || (self.is_indel() && next.is_indel()),
            1 => takes_next_base && next.has_empty_side(),
            _ => false,
        }
    }

    /// Both as one, without the letters at its ends that stay as they are.
    fn joined(self, next: Edit, reference: &[u8]) -> Edit {
        let between = &reference[self.range.end..next.range.start];
        let all = [&self.letters, between, &next.letters].concat();
        let (mut range, mut letters) = (self.range.start..next.range.end, &all[..]);
        while !range.is_empty() && letters.last() == Some(&reference[range.end - 1]) {
            (range.end, letters) = (range.end - 1, &letters[..letters.len() - 1]);
        }
        while !range.is_empty() && letters.first() == Some(&reference[range.start]) {
            (range.start, letters) = (range.start + 1, &letters[1..]);
        }
        Edit { range, letters: letters.to_vec() }
    }

    fn variant(&self, reference: &[u8]) -> Variant {
        let Range { start, end } = self.range;
        let padded = match self.has_empty_side() {
            false => start..end,
            true if start == 0 => 0..reference.len().min(end + 1),
            true => start - 1..end,
        };
        let allele = [&reference[padded.start..start], &self.letters, &reference[end..padded.end]];
        let site = Site {
            start: padded.start,
            is_indel: self.is_indel(),
            reference: bases(&reference[padded.clone()]),
        };
        Variant { site, allele: bases(&allele.concat()) }
    }
}

/// VCF has no ambiguity code but N.
fn bases(letters: &[u8]) -> Vec<u8> {
    letters.iter().map(|letter| if b"ACGT".contains(letter) { *letter } else { b'N' }).collect()
}

pub fn variants(changes: &Changes, reference: &[u8]) -> Vec<Variant> {
    let Changes { substitutions, deletions, insertions, .. } = changes;
    let edit = |range, letters: &[u8]| Edit { range, letters: letters.to_vec() };
    let mut all: Vec<Edit> = substitutions
        .iter()
        .map(|one| edit(one.at..one.at + 1, &[one.to]))
        .chain(deletions.iter().map(|range| edit(range.clone(), &[])))
        .chain(insertions.iter().map(|one| edit(one.at..one.at, &one.letters)))
        .collect();
    sort::by_number(&mut all, |one| sort::pair(one.range.start, one.range.end));
    let mut apart: Vec<Edit> = Vec::with_capacity(all.len());
    for mut next in all {
        loop {
            next.shift_left(reference, apart.last().map_or(0, |last| last.range.end));
            match apart.pop_if(|last| last.collides_with(&next)) {
                Some(last) => next = last.joined(next, reference),
                None => break,
            }
        }
        apart.extend(Some(next).filter(|edit| !edit.is_nothing()));
    }
    apart.iter().map(|edit| edit.variant(reference)).collect()
}
