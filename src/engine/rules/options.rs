//! Every option that changes a row, and what follows from them.

use super::bounds::{Bound, Cap};
use super::columns::Type;
use super::coverage::Coverage;
use super::row::Row;
use super::{Column, Needs, Warnings};
use crate::align::scoring::Overrides;
use crate::distance::chance::Shuffling;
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
    /// With the `threshold` as the user wrote it.
    pub fn new(column: Column, side: Side, threshold: &str) -> Result<Filter, Error> {
        if column.field_type() != Type::Tiny {
            return Ok(Filter { column, side, threshold: Ratio::parse(threshold)? });
        }
        let number = threshold.parse().ok().filter(|number| (0.0..f64::INFINITY).contains(number));
        let number: f64 =
            number.ok_or_else(|| column.refusal("takes a number from 0, such as 1e-10"))?;
        // 0 stands for all that a float cannot tell from it.
        Ok(Filter { column, side, threshold: Ratio::nearest(number.max(f64::from_bits(1)).ln()) })
    }

    /// An empty value passes no filter.
    #[inline]
    pub fn passes(&self, row: &Row<'_>) -> bool {
        let passes = |value| {
            if self.side == Side::Min { value >= self.threshold } else { value <= self.threshold }
        };
        self.column.exact(row).is_some_and(passes)
    }

    pub fn limits_edits(&self) -> bool {
        self.column == Column::EditDistance && self.side == Side::Max
    }

    /// Whether it keeps the better side of its threshold, so that a pair's best possible value can fail it.
    pub fn keeps_the_better(&self) -> bool {
        (self.side == Side::Max) == self.column.spec().least_is_best
    }

    /// The cap on a distance that it implies, if any.
    pub fn cap(&self, coverage: Coverage) -> Option<Cap> {
        Cap::new(
            self.column.spec().bound.filter(|_| self.keeps_the_better())?,
            self.threshold,
            coverage,
        )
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
    /// Rows that tie with the last of the top stay too.
    pub keep_ties: bool,
    pub rank_by: Option<Column>,
    pub both_strands: bool,
    /// Both strands are only for the pairs that are nucleotides, and a protein is no error.
    pub spares_proteins: bool,
    /// A search has its own default columns, and no rows for empty alignments.
    pub is_search: bool,
    /// On the minus strand, a scored alignment reverses the longer sequence, and not always the query.
    /// Its ties then go the same way whichever is the query.
    pub canonical_strands: bool,
    pub locate: bool,
    pub all_sites: bool,
    pub ambiguous: Ambiguous,
    /// The alignment that was asked for, and the one that a command or a format has without that.
    pub alignment: Option<AlignmentKind>,
    pub default_alignment: Option<AlignmentKind>,
    pub scoring: Scoring,
    pub overrides: Overrides,
    /// Every sequence has been checked to be nucleotides, however much it looks like a peptide.
    pub only_nucleotides: bool,
    /// The letters are any bytes, and so none is an ambiguity code.
    pub is_raw: bool,
    /// The sequences are packed rows of one alignment. They count as raw, too.
    pub is_aligned: bool,
    pub warnings: Warnings,
    pub shuffling: Shuffling,
    /// A query's rows must not be parted between batches.
    pub whole_queries: bool,
    /// The method of an index, or the grid, whatever that costs. For tests.
    pub forced_index: Option<Option<crate::index::Method>>,
}

impl Rules {
    /// The defaults of a search: each query's best local alignments.
    pub fn search() -> Rules {
        Rules {
            is_search: true,
            default_alignment: Some(AlignmentKind::Local),
            top: Some(10),
            rank_by: Some(Column::Score),
            both_strands: true,
            spares_proteins: true,
            ambiguous: Ambiguous::Mismatch,
            ..Rules::default()
        }
    }

    /// Takes back those defaults of a search that raw bytes cannot have.
    pub fn without_biology(&mut self) {
        self.both_strands = self.needs_nucleotides();
        if self.ambiguous == Ambiguous::Mismatch {
            self.ambiguous = Ambiguous::Literal;
        }
    }

    /// With filters and ranking by `identity_distance` turned into those by `identity`, which has the bounds.
    pub fn by_identity(mut self) -> Rules {
        for filter in self.filters.iter_mut().filter(|one| one.column == Column::IdentityDistance) {
            let Ratio { numerator, denominator } =
                filter.threshold.clamp(Ratio::integer(-1), Ratio::integer(2));
            *filter = Filter {
                column: Column::Identity,
                side: if filter.side == Side::Min { Side::Max } else { Side::Min },
                threshold: Ratio { numerator: i128::from(denominator) - numerator, denominator },
            };
        }
        if self.rank_by == Some(Column::IdentityDistance) {
            self.rank_by = Some(Column::Identity);
        }
        self
    }

    /// Whether a protein is an error.
    pub fn needs_nucleotides(&self) -> bool {
        self.both_strands && !self.spares_proteins
    }

    /// Every column that is used in any way.
    pub fn used(&self) -> impl Iterator<Item = Column> + '_ {
        self.columns
            .iter()
            .copied()
            .chain(self.filters.iter().map(|filter| filter.column))
            .chain(self.rank_by)
    }

    /// The one alignment that the run's columns describe.
    pub fn kind(&self) -> AlignmentKind {
        let implied = self.used().any(Column::implies_alignment);
        self.named_alignment().unwrap_or(if implied {
            AlignmentKind::Global
        } else {
            AlignmentKind::Edit
        })
    }

    pub fn named_alignment(&self) -> Option<AlignmentKind> {
        self.alignment.or(self.default_alignment)
    }

    /// Whether the run's alignment is a site as it was found, without gaps.
    pub fn is_gapless(&self) -> bool {
        self.is_ungapped() && self.alignment.is_none()
    }

    /// The columns of a run that names none.
    pub fn default_columns(&self) -> Vec<Column> {
        if self.is_aligned {
            return Column::OF_ALIGNED.to_vec();
        }
        if self.is_search {
            return Column::OF_SEARCH.to_vec();
        }
        let implied = [
            (Column::Strand, self.both_strands),
            (Column::TargetStart, self.locate),
            (Column::TargetEnd, self.locate),
            (
                Column::Hamming,
                self.filters.iter().any(|one| one.column == Column::Hamming)
                    || self.rank_by == Some(Column::Hamming),
            ),
            (Column::Identity, self.kind().is_scored()),
            (Column::Score, self.kind().is_scored()),
        ];
        let implied =
            implied.into_iter().filter_map(|(column, is_implied)| is_implied.then_some(column));
        Column::DEFAULT.into_iter().chain(implied).collect()
    }

    /// Which pairs one set has with itself. Ranking and locating need each pair both ways.
    pub fn within(&self) -> Within {
        if self.top.is_some() || self.locate { Within::Others } else { Within::Triangle }
    }

    pub fn rank(&self) -> Column {
        self.rank_by.unwrap_or(if self.is_aligned { Column::Hamming } else { Column::Similarity })
    }

    /// The column that picks the strand.
    pub fn strand_rank(&self) -> Column {
        self.rank_by.unwrap_or(match (self.kind().is_scored(), self.locate) {
            (true, _) => Column::Score,
            (false, true) if self.is_ungapped() => Column::Hamming,
            (false, true) => Column::EditDistance,
            (false, false) => Column::Similarity,
        })
    }

    pub fn picks_strand(&self) -> bool {
        self.both_strands && !self.all_sites
    }

    /// Whether there are windows and a limit on their edits, which is what makes a site.
    pub fn has_sites(&self) -> bool {
        (self.locate && self.filters.iter().any(Filter::limits_edits)) || self.is_ungapped()
    }

    /// Whether located windows are as long as the query, and chosen by their mismatches.
    pub fn is_ungapped(&self) -> bool {
        self.locate && self.filters.iter().any(|filter| filter.column == Column::Hamming)
    }

    /// The least of the limits on the Hamming distance. `None` if no pair can pass.
    pub fn most_mismatches(&self) -> Option<usize> {
        let limits = self
            .filters
            .iter()
            .filter(|one| (one.column, one.side) == (Column::Hamming, Side::Max));
        usize::try_from(limits.map(|one| one.threshold.floor()).fold(u32::MAX.into(), i128::min))
            .ok()
    }

    pub fn keeps_all(&self) -> bool {
        self.filters.is_empty() && self.top.is_none() && !self.is_search
    }

    /// What must be known of a pair before it is kept or dropped.
    pub fn deciding(&self) -> Needs {
        let ranks =
            [self.top.map(|_| self.rank()), self.picks_strand().then(|| self.strand_rank())];
        let columns =
            self.filters.iter().map(|filter| filter.column).chain(ranks.into_iter().flatten());
        columns
            .fold(if self.is_search { Needs::SCORE } else { Needs::NOTHING }, |needs, column| {
                needs | column.spec().needs
            })
            .resolved(self.kind(), self.is_gapless())
    }

    /// What must be known of a row.
    pub fn needs(&self) -> Needs {
        let shown =
            self.columns.iter().fold(self.also_needed, |needs, column| needs | column.spec().needs);
        let needs = shown.resolved(self.kind(), self.is_gapless()) | self.deciding();
        // A hit that has its ends has its alignment too.
        if needs.contains(Needs::SCORED_ENDS) { needs | Needs::SCORED_ALIGNMENT } else { needs }
    }

    pub fn coverage(&self) -> Coverage {
        Coverage::new(self.kind(), &self.filters)
    }

    /// Packed rows have no distances to cap.
    fn cap_of(&self, filter: &Filter) -> Option<Cap> {
        filter.cap(self.coverage()).filter(|_| !self.is_aligned)
    }

    pub fn caps(&self) -> Vec<Cap> {
        self.filters.iter().filter_map(|filter| self.cap_of(filter)).collect()
    }

    /// The distance that is scored first, and no further than the caps need.
    pub fn lead(&self) -> Option<Metric> {
        let to_beat =
            Filter { column: self.rank(), side: self.better_side(), threshold: Ratio::ONE };
        let caps = self.caps();
        let bounded =
            |metric| caps.iter().any(|cap| cap.metric() == metric && cap.bound != Bound::Lcs);
        let by_rank = self.top.and_then(|_| self.cap_of(&to_beat)).map(|cap| cap.bound.metric());
        let needed = |metric| self.deciding().contains(Needs::distance(metric));
        let metrics = || [Metric::Indel, Metric::Edit].into_iter();
        let any_cap = caps.first().map(Cap::metric);
        metrics()
            .find(|&metric| bounded(metric))
            .or(any_cap)
            .or(by_rank)
            .or(metrics().find(|&metric| needed(metric)))
    }

    /// Whether a pair that cannot rank may be dropped. If another column picks the strand, a
    /// strand that cannot rank may still be the one that hides the other.
    pub fn can_cut_off(&self) -> bool {
        !self.picks_strand() || self.strand_rank() == self.rank()
    }

    /// The cap on a distance that a least `merit` in the ranking implies.
    pub fn cap_for(&self, merit: Ratio) -> Option<Cap> {
        let sign = if self.rank().spec().least_is_best { -1 } else { 1 };
        let threshold = Ratio { numerator: sign * merit.numerator, ..merit };
        self.cap_of(&Filter { column: self.rank(), side: self.better_side(), threshold })
    }

    /// About the merit of a pair of `len` letters with so many `errors`, if that implies a tight cap.
    pub fn merit_with(&self, errors: usize, len: usize) -> Option<Ratio> {
        match self.rank().spec().bound? {
            Bound::Lcs | Bound::Containment => None,
            Bound::Identity if self.kind().has_free_ends() => None,
            Bound::Distance(_) | Bound::Hamming => Some(Ratio::integer(-(errors as i64))),
            _ => Some(Ratio::of(len - errors, len)),
        }
    }

    /// The side of a filter that keeps what ranks at least as well as its threshold.
    pub fn better_side(&self) -> Side {
        if self.rank().spec().least_is_best { Side::Max } else { Side::Min }
    }
}

/// The pairs of one set with itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Within {
    /// Each unordered pair once.
    Triangle,
    /// Each sequence with every other.
    Others,
    /// Each sequence with every sequence.
    #[cfg(feature = "cli")]
    Square,
}
