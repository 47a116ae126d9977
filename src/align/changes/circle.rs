//! Changes on a circle, which must not depend on where the sample was cut.
//!
//! An alignment misreads a change near the sample's ends: a few letters beyond a deletion are cheaper as mismatches,
//! and a doubled stretch at the cut just goes further round. So a sample that goes most of the way round is joined at
//! its ends, cut where it matches well, and aligned with one whole turn.

use std::ops::Range;

use super::gaps::{REFERENCE, SAMPLE};
use super::{Changes, Placement};
use crate::align::scored::{Scored, Scorer, Sides};
use crate::align::{AlignmentKind, Op};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::sort;

/// A sample that lacks more is a fragment. Aligning across its gap would also take the square of that length.
const MOST_LETTERS_BETWEEN_ENDS: usize = 10_000;

/// A sample and its reference, both cut anew at one place.
pub struct Closed {
    letters: [Vec<u8>; 2],
    start: usize,
    scored: Scored,
}

impl Closed {
    pub fn placement<'a>(&'a self, open: Placement<'a>) -> Placement<'a> {
        Placement {
            aligned: self.letters.each_ref().map(Vec::as_slice),
            start: self.start,
            alignment: &self.scored.alignment,
            ..open
        }
    }
}

/// `None` if the `open` alignment is to be listed as it stands. What lies between its ends is then missing.
pub fn closed(open: Placement<'_>, level: Level, meter: Meter<'_>) -> Option<Closed> {
    let [sample, reference] = [open.aligned[SAMPLE], open.whole[REFERENCE]];
    let len = reference.len();
    let span = open.aligned[REFERENCE].len();
    let between_ends = len.saturating_sub(span);
    let may_be_whole = sample.len() == open.whole[SAMPLE].len()
        && between_ends <= MOST_LETTERS_BETWEEN_ENDS.min(len / 2)
        && open.alignment.distance() > 0;
    if !open.is_circular || !(span > len || may_be_whole) {
        return None;
    }
    let longest = open.alignment.placed_runs().max_by_key(|run| (run.0 == Op::Match, run.1));
    let (_, run_len, in_sample, in_reference) = longest?;
    let cut = (in_sample + run_len / 2).min(sample.len());
    let start = (open.start + in_reference + run_len / 2) % len;
    let letters =
        [(sample, cut), (reference, start)].map(|(all, at)| [&all[at..], &all[..at]].concat());
    let sides = Sides::new(&letters[SAMPLE], &letters[REFERENCE]);
    let scored = Scorer::new(level, open.costs, AlignmentKind::Global).trace(sides, None, meter);
    let explains_more = scored.score > open.score - open.costs.gap(between_ends);
    (between_ends == 0 || explains_more).then_some(Closed { letters, start, scored })
}

/// Brings all positions within a circle of `len` letters, and the lists into its order. A range over the origin
/// becomes two.
pub fn wrap(changes: &mut Changes, len: usize) {
    for list in [&mut changes.substitutions, &mut changes.resolved] {
        list.iter_mut().for_each(|one| one.at %= len);
        sort::by_number(list, |one| one.at as u64);
    }
    changes.insertions.iter_mut().for_each(|one| one.at = (one.at + len - 1) % len + 1);
    sort::by_number(&mut changes.insertions, |one| one.at as u64);
    let parts = |range: &Range<usize>| {
        let start = range.start % len;
        let end = start + range.len();
        [start..end.min(len), 0..end.saturating_sub(len)]
    };
    for list in [&mut changes.deletions, &mut changes.missing] {
        *list = super::joined(list.iter().flat_map(parts).collect());
    }
}
