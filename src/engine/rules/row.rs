//! Candidates as the columns see them: one with its letters, or a run of many.

use std::ops::Range;

use super::candidate::Candidate;
use super::candidates::{Candidates, ScoreDetails};
use crate::align::changes::{Changes, Status};
use crate::kernel::matching::Matching;
use crate::kernel::packed_row::PackedRow;
use crate::kernel::simd::Level;
use crate::kernel::{Metric, hamming};
use crate::ratio::Ratio;
use crate::{Alignment, AlignmentKind, Op};

/// Consecutive candidates, for which a column is computed at once.
#[derive(Clone)]
pub struct Run<'a> {
    pub table: &'a Candidates,
    pub indices: Range<usize>,
    pub is_window: bool,
    /// Some of its rows may be [blank](Row::is_blank).
    pub has_blanks: bool,
    /// For the columns that need more than lengths and distances.
    pub row: &'a dyn Fn(usize) -> Row<'a>,
}

/// One row of output. Only what was asked for through [`Needs`](super::Needs) holds meaning.
pub struct Row<'a> {
    /// The indices of the two among the batch's sequences.
    pub query_index: usize,
    pub target_index: usize,
    /// Their numbers in their sets, from 1.
    pub query_number: u64,
    pub target_number: u64,
    /// On the chosen strand.
    pub query: &'a [u8],
    /// The located window, or else the whole target.
    pub target: &'a [u8],
    pub is_window: bool,
    /// Both are packed rows of one alignment, and not letters.
    pub is_aligned: bool,
    pub level: Level,
    /// The letters that the alignment's positions count in: `target`, or a circle twice over.
    pub alignable: &'a [u8],
    /// As it was given.
    pub whole_target: &'a [u8],
    pub is_circular: bool,
    pub matching: Matching,
    pub kind: AlignmentKind,
    pub is_gapless: bool,
    pub has_status: bool,
    /// A side is missing, and so all values but the two indices are empty.
    pub is_blank: bool,
    pub candidate: Candidate,
    /// Where its other results are.
    pub table: &'a Candidates,
    pub index: usize,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn letters(&self) -> usize {
        self.query.len() + self.target.len()
    }

    #[inline]
    pub fn has_hamming(&self) -> bool {
        self.is_aligned || self.query.len() == self.target.len()
    }

    pub fn hamming(&self) -> usize {
        if self.matching.marks_query() {
            return hamming::distance(&self.query.to_ascii_lowercase(), self.target, self.matching);
        }
        if !self.is_aligned {
            return hamming::distance(self.query, self.target, self.matching);
        }
        // Between aligned rows, the only edits are mismatches.
        self.candidate.known(Metric::Edit).unwrap_or_else(|| {
            let [query, target] = [self.query, self.target].map(PackedRow::new);
            with_simd!(self.level, simd => vectorized!(simd, query.mismatches(target, usize::MAX)))
        })
    }

    pub fn compared_len(&self) -> usize {
        if !self.is_aligned {
            return self.query.len().min(self.target.len());
        }
        let [query, target] = [self.query, self.target].map(PackedRow::new);
        with_simd!(self.level, simd => vectorized!(simd, query.compared(target)))
    }

    #[inline]
    pub fn is_reverse(&self) -> bool {
        self.candidate.is_reverse()
    }

    pub fn strand(&self) -> &'static [u8] {
        if self.is_reverse() { b"-" } else { b"+" }
    }

    pub fn score_details(&self) -> &'a ScoreDetails {
        &self.table.scores[self.index]
    }

    pub fn alignment_by(&self, metric: Metric) -> &'a Alignment {
        self.table.alignment_by(metric, self.index)
    }

    /// The job's alignment.
    pub fn alignment(&self) -> &'a Alignment {
        match self.kind.metric() {
            _ if self.is_gapless => &self.table.gapless_alignments[self.index],
            Some(metric) => self.alignment_by(metric),
            None => &self.score_details().scored.alignment,
        }
    }

    pub fn changes(&self) -> &'a Changes {
        &self.table.changes[self.index]
    }

    pub fn has_identity(&self) -> bool {
        !self.has_status || self.changes().status != Status::Unmatched
    }

    /// Its matches and its columns, with so many more that are `left_out`. An empty alignment has identity 0, unless
    /// both sequences are empty.
    pub fn identity(&self, left_out: usize) -> (usize, usize) {
        (self.alignment().matches(), (self.alignment_len() + left_out).max(self.letters().min(1)))
    }

    pub fn percent_identity(&self) -> f64 {
        let (matches, columns) = self.identity(0);
        100.0 * Ratio::of(matches, columns).to_f64()
    }

    /// Its letters of the query and of the target.
    pub fn aligned_letters(&self) -> [&'a [u8]; 2] {
        let [query, target] = self.aligned();
        [&self.query[query], &self.alignable[target]]
    }

    /// Its pairs of letters of which one is unknown.
    pub fn unknown(&self) -> usize {
        if !self.matching.has_unknowns() {
            return 0;
        }
        let pairs = self.alignment().unequal_pairs(self.aligned_letters());
        pairs.filter(|&(a, b)| self.matching.is_either_unknown(a, b)).count()
    }

    pub fn mismatches(&self) -> usize {
        self.alignment().count(Op::Mismatch) - self.unknown()
    }

    /// Its columns, but for the unknown ones.
    pub fn alignment_len(&self) -> usize {
        self.alignment().columns() - self.unknown()
    }

    /// Whether it has no columns. Its score tells that, since the empty one is first among equals.
    pub fn is_empty(&self) -> bool {
        match self.kind {
            AlignmentKind::Local | AlignmentKind::Overlap => self.score_details().scored.score == 0,
            AlignmentKind::Infix => self.query.is_empty(),
            _ => self.letters() == 0,
        }
    }

    /// The letters of `query` and of `alignable` that it covers.
    #[inline]
    pub fn aligned(&self) -> [Range<usize>; 2] {
        if self.kind.has_free_ends() {
            let scored = &self.score_details().scored;
            return [scored.query.clone(), scored.target.clone()];
        }
        [0..self.query.len(), 0..self.target.len()]
    }

    /// The same, in the query as it was given.
    pub fn in_query(&self) -> Range<usize> {
        let [range, _] = self.aligned();
        let len = self.query.len();
        if self.is_reverse() && !range.is_empty() {
            len - range.end..len - range.start
        } else {
            range
        }
    }

    /// The same, in the whole target. On a circle it may end beyond that.
    #[inline]
    pub fn in_target(&self) -> Range<usize> {
        let [_, range] = self.aligned();
        let offset = self.candidate.window().start;
        offset + range.start..offset + range.end
    }
}
