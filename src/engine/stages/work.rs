//! One batch in the engine: its pairs, and each as a row.

use std::ops::Range;

use super::{Load, QueryCopies, Span, Targets};
use crate::Ambiguous;
use crate::align::scoring::Scheme;
use crate::distance::Query;
use crate::engine::rules::Strands;
use crate::engine::rules::bounds::{Cap, tightest};
use crate::engine::rules::{Candidate, Column, Row, Rules};
use crate::kernel::Metric;
use crate::kernel::matching::Matching;
use crate::sequences::Packed;
use crate::{Error, fork};

/// Whether threads would be idle unless a task shares its work out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Spare {
    No,
    /// There are fewer tasks than threads.
    ForItems,
    /// There are even fewer items, so each should be split.
    WithinItems,
}

/// There are more candidates than there is room for.
pub struct Overflow;

/// Some spans on one strand, and what their pairs must beat.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub spans: &'a [usize],
    pub reverse: bool,
    /// By span, or empty.
    pub to_beat: &'a [Option<Cap>],
    /// The most candidates to hold.
    pub room: usize,
}

impl Scope<'_> {
    pub fn fits(&self, count: usize) -> Result<(), Overflow> {
        if count > self.room { Err(Overflow) } else { Ok(()) }
    }
}

/// All that a stage knows of its batch.
#[derive(Clone, Copy)]
pub struct Work<'a> {
    pub rules: &'a Rules,
    pub queries: &'a Packed,
    pub targets: &'a Packed,
    pub spans: &'a [Span],
    pub skips_self: bool,
    /// `None` for a list.
    pub prepared: Option<&'a Targets>,
    pub load: Load,
    pub spare: Spare,
    pub copies: &'a QueryCopies,
}

impl<'a> Work<'a> {
    #[inline]
    pub fn cap(
        &self,
        scope: Scope<'_>,
        span: usize,
        metric: Metric,
        (m, n): (usize, usize),
    ) -> Option<usize> {
        let to_beat = scope.to_beat.get(span).and_then(Option::as_ref);
        tightest(self.rules.caps.iter().chain(to_beat), metric, m, n)
    }

    pub fn is_capped(&self, scope: Scope<'_>) -> bool {
        !self.rules.caps.is_empty() || !scope.to_beat.is_empty()
    }

    /// `items` in as many parts as there are threads to spare.
    pub fn parts<'t, T>(&self, items: &'t [T]) -> Vec<&'t [T]> {
        let count = if self.spare == Spare::No { 1 } else { 4 * fork::threads() };
        items.chunks(items.len().div_ceil(count).max(1)).collect()
    }

    /// The scores for a pair's alignment: those for nucleotides only if it surely is such.
    pub fn scheme(&self, candidate: &Candidate) -> &'a Scheme {
        &self.rules.schemes()
            [usize::from(!self.is_nucleotides(candidate.span(), candidate.target()))]
    }

    pub fn is_nucleotides(&self, span: usize, target: usize) -> bool {
        let query = self.queries.kind(self.spans[span].query);
        !self.rules.pair_kind(query, self.targets.kind(target)).protein
    }

    /// Whether a pair is tried on that strand.
    pub fn has_strand(&self, span: usize, reverse: bool, target: usize) -> bool {
        !reverse
            || self.rules.strands != Strands::BothForNucleotides
            || self.is_nucleotides(span, target)
    }

    /// Whether any pair of a span may be.
    pub fn may_have_strand(&self, span: usize, reverse: bool) -> bool {
        !reverse
            || self.rules.strands != Strands::BothForNucleotides
            || !self.queries.kind(self.spans[span].query).protein
    }

    /// An error about one pair's `column`.
    pub fn failure(&self, candidate: &Candidate, column: Column, cause: Error) -> Error {
        let row = self.row(candidate);
        let query = row.query_number as usize - 1;
        let target = row.target_number as usize - 1;
        Error::Pair { query, target, column: column.name(), cause: Box::new(cause) }
    }

    /// Among all pairs, a missing sequence passes no filter and has no rank.
    pub fn is_left_out(&self, set: &Packed, index: usize) -> bool {
        set.is_missing(index) && self.prepared.is_some() && !self.rules.keeps_all()
    }

    pub fn strands(&self) -> &'static [bool] {
        if self.rules.both_strands() { &[false, true] } else { &[false] }
    }

    /// A span's query on one strand, as the kernels take it.
    #[inline(always)]
    pub fn letters(&self, span: usize, reverse: bool) -> &'a [u8] {
        match &self.copies.marked {
            Some(strands) => strands[usize::from(reverse)].get(span),
            None => self.shown_letters(span, reverse),
        }
    }

    /// The same, as a row shows it.
    #[inline(always)]
    fn shown_letters(&self, span: usize, reverse: bool) -> &'a [u8] {
        if reverse {
            self.copies.reversed.get(span)
        } else {
            self.queries.sequence(self.spans[span].query)
        }
    }

    /// A span, as the kernels take it.
    pub fn query(&self, span: usize, reverse: bool) -> Query<'a> {
        let Span { query, targets } = &self.spans[span];
        let skipped = self.skips_self.then_some(*query);
        Query { letters: self.letters(span, reverse), targets: targets.clone(), skipped, class: 0 }
    }

    /// The targets that a span is paired with, `among` some.
    pub fn targets_of(&self, span: usize, among: Range<usize>) -> impl Iterator<Item = usize> {
        let Span { query, targets } = &self.spans[span];
        let skipped = self.skips_self.then_some(*query);
        let targets = targets.start.max(among.start)..targets.end.min(among.end);
        targets.filter(move |&target| Some(target) != skipped)
    }

    #[inline(always)]
    pub fn matching(&self, span: usize, target: usize) -> Matching {
        match self.rules.ambiguous {
            Ambiguous::Literal => Matching::Literal,
            _ => self
                .rules
                .matching(self.queries.kind(self.spans[span].query), self.targets.kind(target)),
        }
    }

    /// A pair with its whole target.
    #[inline]
    pub fn candidate(&self, span: usize, reverse: bool, target: usize) -> Candidate {
        Candidate::new(span, reverse, target, 0..self.targets.length(target))
    }

    /// A candidate's query and window.
    #[inline(always)]
    pub fn sides(&self, candidate: &Candidate) -> (&'a [u8], &'a [u8]) {
        let target = &self.targets.sequence(candidate.target())[candidate.window()];
        (self.letters(candidate.span(), candidate.is_reverse()), target)
    }

    #[inline(always)]
    pub fn row<'r>(&self, candidate: &'r Candidate) -> Row<'r>
    where
        'a: 'r,
    {
        let query_index = self.spans[candidate.span()].query;
        let target_index = candidate.target();
        let query = self.shown_letters(candidate.span(), candidate.is_reverse());
        let target = &self.targets.sequence(target_index)[candidate.window()];
        Row {
            query_index,
            target_index,
            query_number: self.queries.number(query_index),
            target_number: self.targets.number(target_index),
            query,
            target,
            is_window: self.rules.locate(),
            is_aligned: self.rules.is_aligned(),
            level: self.rules.level,
            #[cfg(feature = "cli")]
            whole_target_len: self.targets.length(target_index),
            matching: self.matching(candidate.span(), target_index),
            kind: self.rules.kind,
            is_gapless: self.rules.is_gapless,
            candidate,
        }
    }
}
