//! Every option that changes a row, and what follows from them.

use super::bounds::{Bound, Cap};
use super::chance::Shuffling;
use super::row::Row;
use super::{Column, Needs, Within};
use crate::align::scoring::Overrides;
use crate::kernel::Metric;
use crate::ratio::Ratio;
use crate::{AlignmentKind, Ambiguous, Error, Scoring};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Min,
    Max,
}

/// An exact and inclusive cut-off on a column.
#[derive(Clone, Copy, Debug)]
pub struct Filter {
    pub column: Column,
    pub side: Side,
    pub threshold: Ratio,
}

impl Filter {
    /// An empty value passes no filter.
    #[inline]
    pub(super) fn passes(&self, row: &Row<'_>) -> bool {
        let passes = |value| {
            if self.side == Side::Min { value >= self.threshold } else { value <= self.threshold }
        };
        self.column.exact(row).is_some_and(passes)
    }

    pub(super) fn limits_edits(&self) -> bool {
        self.column == Column::EditDistance && self.side == Side::Max
    }

    /// The cap on a distance that it implies, if any.
    pub(super) fn cap(&self, kind: AlignmentKind) -> Option<Cap> {
        let spec = self.column.spec();
        let keeps_the_good = (self.side == Side::Max) == spec.least_is_best;
        let holds =
            |&bound: &Bound| keeps_the_good && (bound != Bound::Identity || !kind.has_free_ends());
        Cap::new(spec.bound.filter(holds)?, self.threshold)
    }
}

/// What decides whether a pair and its mirror image have the same row.
#[derive(Clone, Copy)]
pub struct Mirroring {
    pub kind: AlignmentKind,
    pub is_scoring_symmetric: bool,
    pub locate: bool,
    /// `None` for one strand.
    pub strand_rank: Option<Column>,
}

impl Mirroring {
    /// Swapping a pair on the reverse strand also turns it round, which changes ties between alignments.
    pub fn keeps(self, column: Column) -> bool {
        let keeps = |column: Column| {
            let may_tie =
                self.strand_rank.is_some() && column.spec().needs.contains(Needs::ALIGNMENT);
            column.is_same_both_ways(self.kind, self.is_scoring_symmetric) && !may_tie
        };
        !self.locate && keeps(column) && self.strand_rank.is_none_or(keeps)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// What the rows must have, in the terms of [`Column`]s.
    pub columns: Vec<Column>,
    /// What a format needs beside those.
    pub also_needed: Needs,
    pub filters: Vec<Filter>,
    pub top: Option<usize>,
    pub rank_by: Option<Column>,
    pub both_strands: bool,
    pub locate: bool,
    pub all_sites: bool,
    pub ambiguous: Ambiguous,
    pub alignment: Option<AlignmentKind>,
    pub scoring: Scoring,
    pub overrides: Overrides,
    /// Every sequence has been checked to be nucleotides, however much it looks like a peptide.
    pub only_nucleotides: bool,
    pub shuffling: Shuffling,
    /// A query's rows must not be parted between batches.
    pub whole_queries: bool,
    /// The method of an index, or the grid, whatever that costs. For tests.
    pub forced_index: Option<Option<crate::index::Method>>,
}

impl Rules {
    /// Every column that is used in any way.
    pub fn used(&self) -> impl Iterator<Item = Column> + '_ {
        self.columns
            .iter()
            .copied()
            .chain(self.filters.iter().map(|filter| filter.column))
            .chain(self.rank_by)
    }

    /// A run has one alignment.
    pub fn kind(&self) -> AlignmentKind {
        let implied = self.used().any(Column::implies_alignment);
        self.alignment.unwrap_or(if implied { AlignmentKind::Global } else { AlignmentKind::Edit })
    }

    /// The columns of a run that names none.
    pub fn default_columns(&self) -> Vec<Column> {
        let implied = [
            (Column::Strand, self.both_strands),
            (Column::TargetStart, self.locate),
            (Column::TargetEnd, self.locate),
            (Column::Identity, self.kind().is_scored()),
            (Column::Score, self.kind().is_scored()),
        ];
        let implied =
            implied.into_iter().filter_map(|(column, is_implied)| is_implied.then_some(column));
        Column::DEFAULT.into_iter().chain(implied).collect()
    }

    /// The pairs of one set with itself. Ranking and locating tell a query from a target.
    pub fn within(&self) -> Within {
        if self.top.is_some() || self.locate { Within::Others } else { Within::Triangle }
    }

    pub fn mirroring(&self) -> Mirroring {
        Mirroring {
            kind: self.kind(),
            is_scoring_symmetric: self.overrides.is_symmetric(),
            locate: self.locate,
            strand_rank: self.both_strands.then(|| self.strand_rank()),
        }
    }

    pub fn rank(&self) -> Column {
        self.rank_by.unwrap_or(Column::Similarity)
    }

    /// The column that picks the strand.
    pub fn strand_rank(&self) -> Column {
        self.rank_by.unwrap_or(match (self.kind().is_scored(), self.locate) {
            (true, _) => Column::Score,
            (false, true) => Column::EditDistance,
            (false, false) => Column::Similarity,
        })
    }

    pub fn picks_strand(&self) -> bool {
        self.both_strands && !self.all_sites
    }

    /// Whether there are windows and a limit on their edits, which is what makes a site.
    pub fn has_sites(&self) -> bool {
        self.locate && self.filters.iter().any(Filter::limits_edits)
    }

    pub fn keeps_all(&self) -> bool {
        self.filters.is_empty() && self.top.is_none()
    }

    /// What must be known of a pair before it is kept or dropped.
    pub(super) fn deciding(&self) -> Needs {
        let ranks =
            [self.top.map(|_| self.rank()), self.picks_strand().then(|| self.strand_rank())];
        let columns =
            self.filters.iter().map(|filter| filter.column).chain(ranks.into_iter().flatten());
        columns
            .fold(Needs::NOTHING, |needs, column| needs | column.spec().needs)
            .resolved(self.kind())
    }

    /// What must be known of a row.
    pub fn needs(&self) -> Needs {
        let shown =
            self.columns.iter().fold(self.also_needed, |needs, column| needs | column.spec().needs);
        shown.resolved(self.kind()) | self.deciding()
    }

    pub(super) fn caps(&self) -> Vec<Cap> {
        self.filters.iter().filter_map(|filter| filter.cap(self.kind())).collect()
    }

    /// The distance that is scored first, and no further than the caps need.
    pub(super) fn lead(&self) -> Option<Metric> {
        let to_beat =
            Filter { column: self.rank(), side: self.better_side(), threshold: Ratio::ONE };
        let caps = self.caps();
        let bounded =
            |metric| caps.iter().any(|cap| cap.bound.metric() == metric && cap.bound != Bound::Lcs);
        let by_rank = self.top.and_then(|_| to_beat.cap(self.kind())).map(|cap| cap.bound.metric());
        let needed = |metric| self.deciding().contains(Needs::distance(metric));
        let metrics = || [Metric::Indel, Metric::Edit].into_iter();
        let any_cap = caps.first().map(|cap| cap.bound.metric());
        metrics()
            .find(|&metric| bounded(metric))
            .or(any_cap)
            .or(by_rank)
            .or(metrics().find(|&metric| needed(metric)))
    }

    /// The side of a filter that keeps what ranks at least as well as its threshold.
    pub(super) fn better_side(&self) -> Side {
        if self.rank().spec().least_is_best { Side::Max } else { Side::Min }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        for column in self.filters.iter().map(|filter| filter.column).chain(self.rank_by) {
            column.numeric()?;
        }
        let conflicts = [
            (self.top == Some(0), "the number of best targets must be at least 1"),
            (
                self.shuffling.shuffles == 0 || self.shuffling.shuffles > 1_000_000,
                "shuffles must be from 1 to 1,000,000",
            ),
            (
                self.locate && self.kind().has_free_ends(),
                "a located window takes only an alignment of all its letters",
            ),
            (
                self.all_sites && !self.has_sites(),
                "all sites can be given only when locating, and with a limit on the edit distance",
            ),
        ];
        match conflicts.into_iter().find(|&(holds, _)| holds) {
            Some((_, reason)) => Err(Error::Unsupported { reason }),
            None => Ok(()),
        }
    }
}
