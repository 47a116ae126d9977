//! One batch as the sources and stages see it: its pairs, their sequences, and the row for each candidate.

mod references;
mod sample;
mod span;
mod strands;

use std::ops::Range;

use crate::align::scoring::Scheme;
use crate::distance::Query;
use crate::engine::rules::Needs;
use crate::engine::rules::Strands;
use crate::engine::rules::bounds::{Cap, tightest};
use crate::engine::rules::{Candidate, Candidates, Column, Filter, Row, Rules, Run};
use crate::kernel::Metric;
use crate::kernel::affine::breaks::Skips;
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::ratio::Ratio;
use crate::sequences::{Kind, Packed};
use crate::{AlignmentKind, Ambiguous, Error, fork};
pub use references::ReferenceIndexes;
pub use sample::{Sample, left_out};
pub use span::{Load, Span};
pub use strands::{QueryStrands, reverse_complement};

/// Whether threads would be idle unless a task shares out its work, and how finely the task should split that work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Spare {
    No,
    /// There are too few tasks to keep the threads busy, so a task should share out its items.
    ForItems,
    /// There are fewer items than threads, so the work on each item should be split too.
    WithinItems,
}

/// For each span, the cap that a pair's distance must be within to enter the top ranks. Empty without a ranking.
pub type ToBeat<'a> = &'a [Option<Cap>];

/// All that a source or a stage knows of its batch.
#[derive(Clone, Copy)]
pub struct Work<'a> {
    pub rules: &'a Rules,
    pub queries: &'a Packed,
    /// The targets as they are compared. When locating on circular targets, each target is written twice.
    pub targets: &'a Packed,
    /// The targets as they were given.
    pub given_targets: &'a Packed,
    pub spans: &'a [Span],
    pub skips_self: bool,
    /// Whether the spans share their targets. Otherwise the batch is a list of pairs, and each span has one target.
    pub is_grid: bool,
    /// For each target, whether it is left out because it cannot give a row. Empty if no target is left out.
    pub left_out: &'a [bool],
    pub reference_indexes: Option<&'a ReferenceIndexes>,
    pub load: Load,
    pub spare: Spare,
    pub query_strands: &'a QueryStrands,
    /// The progress meter of the whole batch.
    pub meter: Meter<'a>,
}

impl<'a> Work<'a> {
    #[inline]
    pub fn cap(
        &self,
        to_beat: ToBeat<'_>,
        span: usize,
        metric: Metric,
        (m, n): (usize, usize),
    ) -> Option<usize> {
        let to_beat = to_beat.get(span).and_then(Option::as_ref);
        tightest(self.rules.caps.iter().chain(to_beat), metric, m, n)
    }

    pub fn is_capped(&self, to_beat: ToBeat<'_>) -> bool {
        !self.rules.caps.is_empty() || !to_beat.is_empty()
    }

    /// The part of the progress meter for computing `needs` for one pair. The kernels advance it during a long pair.
    pub fn meter_for(&self, needs: Needs) -> Meter<'a> {
        let pairs = self.load.pairs as usize * self.strands().len();
        self.meter.part(self.rules.share_of_time(needs) / pairs.max(1) as f64)
    }

    /// Splits `items` into up to four parts for each thread, or leaves them in one part if no thread is spare.
    pub fn parts<'t, T>(&self, items: &'t [T]) -> Vec<&'t [T]> {
        let count = if self.spare == Spare::No { 1 } else { 4 * fork::threads() };
        items.chunks(items.len().div_ceil(count).max(1)).collect()
    }

    /// The scoring scheme for a pair's alignment: the nucleotide scheme if the pair is surely nucleotides, and
    /// otherwise the protein scheme.
    pub fn scheme(&self, candidate: Candidate) -> &'a Scheme {
        &self.rules.schemes()
            [usize::from(!self.is_nucleotides(candidate.span(), candidate.target()))]
    }

    #[inline]
    pub fn query_kind(&self, span: usize) -> Kind {
        self.queries.kind(self.spans[span].query)
    }

    pub fn is_nucleotides(&self, span: usize, target: usize) -> bool {
        let query = self.query_kind(span);
        !self.rules.pair_kind(query, self.targets.kind(target)).protein
    }

    /// Whether a pair is compared on the strand that `reverse` selects.
    pub fn has_strand(&self, span: usize, reverse: bool, target: usize) -> bool {
        !reverse
            || self.rules.strands != Strands::BothForNucleotides
            || self.is_nucleotides(span, target)
    }

    /// Whether any pair of `span` may be compared on the strand that `reverse` selects.
    pub fn may_have_strand(&self, span: usize, reverse: bool) -> bool {
        !reverse
            || self.rules.strands != Strands::BothForNucleotides
            || !self.query_kind(span).protein
    }

    /// An error about one pair's `column`.
    pub fn failure(&self, candidate: Candidate, column: Column, cause: Error) -> Error {
        let query = self.queries.number(self.spans[candidate.span()].query) as usize - 1;
        let target = self.targets.number(candidate.target()) as usize - 1;
        Error::Pair { query, target, column: column.name(), cause: Box::new(cause) }
    }

    #[inline]
    pub fn has_target(&self, target: usize) -> bool {
        self.left_out.get(target) != Some(&true)
    }

    #[inline]
    pub fn has_blanks(&self) -> bool {
        self.rules.blanks_missing && (self.queries.has_missing() || self.targets.has_missing())
    }

    /// Whether the pair at these indices has empty values, because one of its sequences is missing.
    #[inline]
    pub fn is_blank(&self, query: usize, target: usize) -> bool {
        self.has_blanks() && (self.queries.is_missing(query) || self.targets.is_missing(target))
    }

    /// The smallest range that holds the targets of all `spans`.
    pub fn hull(&self, spans: &[usize]) -> Range<usize> {
        let ranges = spans.iter().map(|&span| self.spans[span].targets.clone());
        ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
    }

    pub fn strands(&self) -> &'static [bool] {
        if self.rules.both_strands() { &[false, true] } else { &[false] }
    }

    /// A span's query on one strand, as the kernels take it.
    #[inline(always)]
    pub fn letters(&self, span: usize, reverse: bool) -> &'a [u8] {
        match &self.query_strands.marked {
            Some(strands) => strands[usize::from(reverse)].get(span),
            None => self.shown_letters(span, reverse),
        }
    }

    /// A span's query on one strand, as a row shows it: without the lower case that marks a query with ambiguity codes.
    #[inline(always)]
    fn shown_letters(&self, span: usize, reverse: bool) -> &'a [u8] {
        if reverse {
            self.query_strands.reversed.get(span)
        } else {
            self.queries.sequence(self.spans[span].query)
        }
    }

    /// A span's query on one strand with its range of targets, as the kernels take them.
    pub fn query(&self, span: usize, reverse: bool) -> Query<'a> {
        let Span { query, targets } = &self.spans[span];
        let skipped = self.skips_self.then_some(*query);
        Query { letters: self.letters(span, reverse), targets: targets.clone(), skipped, class: 0 }
    }

    /// The targets in the range `among` that a span's query is paired with.
    pub fn targets_of(&self, span: usize, among: Range<usize>) -> impl Iterator<Item = usize> {
        let Span { query, targets } = &self.spans[span];
        let skipped = self.skips_self.then_some(*query);
        common(targets, &among)
            .filter(move |&target| Some(target) != skipped && self.has_target(target))
    }

    #[inline(always)]
    pub fn matching(&self, span: usize, target: usize) -> Matching {
        match self.rules.ambiguous {
            Ambiguous::Literal => Matching::Literal,
            _ => self.rules.matching(self.query_kind(span), self.targets.kind(target)),
        }
    }

    /// The candidate that pairs a span's query with the whole of `target`.
    #[inline]
    pub fn candidate(&self, span: usize, reverse: bool, target: usize) -> Candidate {
        self.in_window(span, reverse, target, 0..self.targets.length(target))
    }

    #[inline]
    pub fn in_window(
        &self,
        span: usize,
        reverse: bool,
        target: usize,
        window: Range<usize>,
    ) -> Candidate {
        Candidate::new((span, reverse), self.queries.length(self.spans[span].query), target, window)
    }

    #[inline(always)]
    pub fn matching_of(&self, candidate: Candidate) -> Matching {
        self.matching(candidate.span(), candidate.target())
    }

    /// A candidate's query and window.
    #[inline(always)]
    pub fn sides(&self, candidate: Candidate) -> (&'a [u8], &'a [u8]) {
        let target = &self.targets.sequence(candidate.target())[candidate.window()];
        (self.letters(candidate.span(), candidate.is_reverse()), target)
    }

    /// Whether a candidate's target is circular, and is written twice for the alignment.
    #[inline(always)]
    pub fn is_unrolled(&self, candidate: Candidate) -> bool {
        self.rules.aligns_round_circles()
            && self.rules.circles.include(self.targets, candidate.target())
    }

    /// The kind of a candidate's alignment.
    #[inline(always)]
    pub fn kind_of(&self, candidate: Candidate) -> AlignmentKind {
        match self.rules.has_default_diff && self.is_unrolled(candidate) {
            true => AlignmentKind::Infix,
            false => self.rules.kind,
        }
    }

    /// The penalties of a candidate's breaks and clips, if its alignment may have any.
    pub fn skips(&self, candidate: Candidate) -> Option<Skips> {
        (self.rules.has_breaks() && self.is_nucleotides(candidate.span(), candidate.target()))
            .then(|| Skips::following(&self.scheme(candidate).costs(self.matching_of(candidate))))
    }

    /// The letters of a candidate's target that its alignment may use.
    #[inline(always)]
    pub fn alignable(&self, candidate: Candidate) -> &'a [u8] {
        match self.is_unrolled(candidate) {
            true => self.targets.unrolled().sequence(candidate.target()),
            false => self.sides(candidate).1,
        }
    }

    /// Calls `lend` with the candidates at `indices` as a [`Run`], from which a column can be computed.
    #[inline]
    pub fn with_run<R>(
        &self,
        table: &Candidates,
        indices: Range<usize>,
        lend: impl FnOnce(&Run<'_>) -> R,
    ) -> R {
        let row = |index| self.row(table, index);
        lend(&Run {
            table,
            indices,
            is_window: self.rules.locate(),
            has_blanks: self.has_blanks() || !table.are_unmatched.is_unset(),
            row: &row,
        })
    }

    pub fn ranked_values(&self, table: &Candidates, column: Column) -> Vec<Option<Ratio>> {
        self.with_run(table, 0..table.len(), |run| column.ranked_values(run))
    }

    /// Keeps the candidates that pass `filter`.
    pub fn apply(&self, filter: &Filter, table: &mut Candidates) {
        let selection = self.with_run(table, 0..table.len(), |run| filter.selection(run));
        table.select(&selection);
    }

    pub fn rows<'r>(&'r self, table: &'r Candidates) -> impl Iterator<Item = Row<'r>> {
        (0..table.len()).map(|index| self.row(table, index))
    }

    #[inline]
    pub fn row<'r>(&self, table: &'r Candidates, index: usize) -> Row<'r>
    where
        'a: 'r,
    {
        let candidate = table.get(index);
        let query_index = self.spans[candidate.span()].query;
        let target_index = candidate.target();
        let query = self.shown_letters(candidate.span(), candidate.is_reverse());
        let target = &self.targets.sequence(target_index)[candidate.window()];
        Row {
            rules: self.rules,
            sets: [self.queries, self.targets],
            query_index,
            target_index,
            query_number: self.queries.number(query_index),
            target_number: self.targets.number(target_index),
            query,
            target,
            is_window: self.rules.locate(),
            is_aligned: self.rules.is_aligned(),
            level: self.rules.level,
            alignable: self.alignable(candidate),
            whole_target: self.given_targets.sequence(target_index),
            is_circular: self.rules.circles.include(self.given_targets, target_index),
            matching: self.matching(candidate.span(), target_index),
            kind: self.kind_of(candidate),
            is_gapless: self.rules.is_gapless,
            has_status: self.rules.has_status,
            is_blank: self.is_blank(query_index, target_index) || table.are_unmatched[index],
            candidate,
            table,
            index,
        }
    }
}

/// A value for each kind of sequence. Kinds are kept apart because a group of lanes has one rule for matching letters.
pub type ByKind<T> = Vec<(Kind, T)>;

/// Groups `items` by the kind of their sequence, which decides how letters match. Literal matching needs only one
/// group.
pub fn by_kind<T>(
    rules: &Rules,
    items: impl Iterator<Item = T>,
    kind: impl Fn(&T) -> Kind,
) -> ByKind<Vec<T>> {
    if rules.ambiguous == Ambiguous::Literal {
        return vec![(Kind::default(), items.collect())];
    }
    let mut kinds: ByKind<Vec<T>> = Vec::new();
    for item in items {
        let own = kind(&item);
        match kinds.iter_mut().find(|(kind, _)| *kind == own) {
            Some((_, items)) => items.push(item),
            None => kinds.push((own, vec![item])),
        }
    }
    kinds
}

/// The intersection of two ranges.
pub fn common(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}
