//! The two views from which columns are computed: a [`Row`] is one candidate with its sequences, and a [`Run`] is many
//! consecutive candidates.

use std::ops::Range;

use super::Rules;
use super::candidate::Candidate;
use super::candidates::{Candidates, ScoreDetails};
use crate::align::changes::{Changes, Status};
use crate::kernel::affine::Costs;
use crate::kernel::matching::Matching;
use crate::kernel::packed_row::PackedRow;
use crate::kernel::simd::Level;
use crate::kernel::{Metric, hamming};
use crate::ratio::Ratio;
use crate::sequences::Packed;
use crate::{Alignment, AlignmentKind, Column, Op};

/// Consecutive candidates, for which a column is computed at once.
#[derive(Clone)]
pub struct Run<'a> {
    pub table: &'a Candidates,
    pub indices: Range<usize>,
    pub is_window: bool,
    /// Whether some of the rows may be [blank](Row::is_blank).
    pub has_blanks: bool,
    /// Builds the row at an index of `table`, for the columns that need more than lengths and distances.
    pub row: &'a dyn Fn(usize) -> Row<'a>,
}

/// One row of output. Only the results that were asked for through [`Needs`](super::Needs) are valid.
pub struct Row<'a> {
    pub rules: &'a Rules,
    /// The batch's queries and targets.
    pub sets: [&'a Packed; 2],
    /// The indices of the query and the target among the batch's sequences.
    pub query_index: usize,
    pub target_index: usize,
    /// The numbers of the query and the target in their whole sets, from 1.
    pub query_number: u64,
    pub target_number: u64,
    /// The query, on the chosen strand.
    pub query: &'a [u8],
    /// The located window, or else the whole target.
    pub target: &'a [u8],
    pub is_window: bool,
    /// Whether `query` and `target` are packed rows of one multiple alignment, rather than letters.
    pub is_aligned: bool,
    pub level: Level,
    /// The sequence that the alignment's target positions refer to: `target`, or a circular target written twice.
    pub alignable: &'a [u8],
    /// The whole target, as it was given.
    pub whole_target: &'a [u8],
    pub is_circular: bool,
    pub matching: Matching,
    pub kind: AlignmentKind,
    pub is_gapless: bool,
    pub has_status: bool,
    /// Whether the query or the target is missing, or the query has no hit. Only a few columns then
    /// [have a value](Self::shows_when_blank).
    pub is_blank: bool,
    pub candidate: Candidate,
    /// The table that holds the candidate's other results, at `index`.
    pub table: &'a Candidates,
    pub index: usize,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn letters(&self) -> usize {
        self.query.len() + self.target.len()
    }

    pub fn shows_when_blank(&self, column: Column) -> bool {
        let is_unmatched = self.table.are_unmatched[self.index];
        match column {
            Column::QueryIndex => true,
            Column::TargetIndex => !is_unmatched,
            Column::QueryLen => is_unmatched && !self.sets[0].is_missing(self.query_index),
            _ => false,
        }
    }

    /// The substitution scores and gap penalties of the row's alignment.
    pub fn costs(&self) -> Costs<'a> {
        let [queries, targets] = self.sets;
        let kind =
            self.rules.pair_kind(queries.kind(self.query_index), targets.kind(self.target_index));
        self.rules.schemes()[usize::from(kind.protein)].costs(self.matching)
    }

    /// The number of aligned pairs of letters that have a positive score.
    pub fn positives(&self) -> usize {
        let (costs, [query, target]) = (self.costs(), self.aligned_letters());
        let paired =
            self.alignment().placed_runs().filter(|run| matches!(run.0, Op::Match | Op::Mismatch));
        let pairs = paired.flat_map(|(_, len, q, t)| query[q..][..len].iter().zip(&target[t..]));
        // The kernels have a query in lower case if its ambiguity codes stand for their bases.
        let as_scored = |letter: u8| {
            if self.matching.marks_query() { letter.to_ascii_lowercase() } else { letter }
        };
        pairs.filter(|&(&a, &b)| costs.score(as_scored(a), b) > 0).count()
    }

    /// The matches, and the pairs of known letters that they are among.
    pub fn paired_identity(&self) -> (usize, usize) {
        match self.is_aligned {
            true => (self.compared_len() - self.hamming(), self.compared_len()),
            false => (self.alignment().matches(), self.alignment().matches() + self.mismatches()),
        }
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

    /// Identity as a fraction: the alignment's matches, over its columns plus `left_out` extra columns. An empty
    /// alignment has identity 0, unless both sequences are empty.
    pub fn identity(&self, left_out: usize) -> (usize, usize) {
        (self.alignment().matches(), (self.alignment_len() + left_out).max(self.letters().min(1)))
    }

    pub fn percent_identity(&self) -> f64 {
        let (matches, columns) = self.identity(0);
        100.0 * Ratio::of(matches, columns).to_f64()
    }

    /// The aligned parts of the query and of the target.
    pub fn aligned_letters(&self) -> [&'a [u8]; 2] {
        let [query, target] = self.aligned();
        [&self.query[query], &self.alignable[target]]
    }

    /// The number of aligned pairs of letters in which either letter is unknown.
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

    /// The number of the alignment's columns, not counting the [unknown](Self::unknown) pairs.
    pub fn alignment_len(&self) -> usize {
        self.alignment().columns() - self.unknown()
    }

    /// Whether the alignment has no columns. A local or overlap alignment is empty exactly when it scores 0, since the
    /// empty alignment wins ties.
    pub fn is_empty(&self) -> bool {
        match self.kind {
            AlignmentKind::Local | AlignmentKind::Overlap => self.score_details().scored.score == 0,
            AlignmentKind::Infix => self.query.is_empty(),
            _ => self.letters() == 0,
        }
    }

    /// The ranges of `query` and of `alignable` that the alignment covers.
    #[inline]
    pub fn aligned(&self) -> [Range<usize>; 2] {
        if self.kind.has_free_ends() {
            let scored = &self.score_details().scored;
            return [scored.query.clone(), scored.target.clone()];
        }
        [0..self.query.len(), 0..self.target.len()]
    }

    /// The aligned range of the query, in the coordinates of the strand that was given.
    pub fn in_query(&self) -> Range<usize> {
        let [range, _] = self.aligned();
        let len = self.query.len();
        if self.is_reverse() && !range.is_empty() {
            len - range.end..len - range.start
        } else {
            range
        }
    }

    /// The aligned range of the target, in the coordinates of the whole target. On a circular target, the range may end
    /// beyond the target's length.
    #[inline]
    pub fn in_target(&self) -> Range<usize> {
        let [_, range] = self.aligned();
        let offset = self.candidate.window().start;
        offset + range.start..offset + range.end
    }
}
