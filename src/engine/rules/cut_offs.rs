//! The caps on distances that a job's filters and ranking imply.

use super::bounds::{self, Bound, Cap};
use super::{Column, Filter, Needs, Rules, Side};
use crate::kernel::Metric;
use crate::ratio::Ratio;

/// The filter that keeps the rows whose `column` ranks at least as well as `threshold`.
fn as_good_as(column: Column, threshold: Ratio) -> Filter {
    Filter { column, side: if column.is_least_best() { Side::Max } else { Side::Min }, threshold }
}

impl Rules {
    /// The cap on a distance that `filter` implies in this job. There is none for the packed rows of a multiple
    /// alignment, which have no distances to cap. Nor is there one for a column of an alignment that may cross the
    /// origin of a circular target, since the distances are to the target as it is written.
    pub(super) fn cap_of(&self, filter: &Filter) -> Option<Cap> {
        let is_round_circle = self.aligns_round_circles() && filter.column.implies_alignment();
        filter.cap(self.coverage).filter(|_| !self.is_aligned() && !is_round_circle)
    }

    pub(super) fn find_first_distance(&self) -> Option<Metric> {
        let is_capped = |&metric: &Metric| {
            self.caps.iter().any(|cap| cap.metric() == metric && cap.bound != Bound::Lcs)
        };
        let by_rank = self.top.and_then(|_| self.cap_of(&as_good_as(self.rank, Ratio::ONE)));
        let decides = |&metric: &Metric| self.deciding.contains(Needs::distance(metric));
        let metrics = || [Metric::Indel, Metric::Edit].into_iter();
        metrics()
            .find(is_capped)
            .or(self.caps.first().map(Cap::metric))
            .or(by_rank.map(|cap| cap.bound.metric()))
            .or(metrics().find(decides))
    }

    /// The column in which candidates compete: the one that picks a pair's strand if the job picks strands, and
    /// otherwise the one that ranks a query's targets. Whenever both contests can rule a candidate out, they use the
    /// same column.
    pub fn contested(&self) -> Column {
        if self.picks_strand() { self.strand_rank } else { self.rank }
    }

    /// Whether a candidate that cannot reach the top ranks may be dropped early. It may not if a different column picks
    /// the strand: the low-ranking strand could still win that choice, and so keep the other strand out of the output.
    pub fn can_cut_off(&self) -> bool {
        !self.picks_strand() || self.strand_rank == self.rank
    }

    /// Whether the scores of a query's rows so far can rule out its other targets.
    pub fn ranks_by_score(&self) -> bool {
        self.top.is_some() && self.rank == Column::Score && self.can_cut_off()
    }

    /// Whether a pair's strands may be decided one after the other.
    pub fn takes_strands_in_turn(&self) -> bool {
        self.picks_strand() && !self.locate() && (self.top.is_none() || self.can_cut_off())
    }

    /// The cap on a distance for a pair whose [ranked value](Column::ranked_value) must be at least `least`.
    pub fn cap_for(&self, least: Ratio) -> Option<Cap> {
        self.cap_in(self.rank, least)
    }

    pub fn cap_in(&self, column: Column, least: Ratio) -> Option<Cap> {
        let sign = if column.is_least_best() { -1 } else { 1 };
        self.cap_of(&as_good_as(column, Ratio { numerator: sign * least.numerator, ..least }))
    }

    /// The lower bound on the score that a candidate must meet to be kept. It comes from the filters on `score`, and
    /// from the candidate's value `to_reach` if the contested column is `score`.
    pub fn least_score(&self, to_reach: Option<Ratio>) -> Option<Ratio> {
        let filters =
            self.filters.iter().filter(|one| (one.column, one.side) == (Column::Score, Side::Min));
        filters
            .map(|one| one.threshold)
            .max()
            .max(to_reach.filter(|_| self.contested() == Column::Score))
    }

    /// The approximate ranked value of a pair of `len` letters that differs by `errors` edits. `None` if a cut-off on
    /// the ranking column implies no tight cap on a distance.
    pub fn ranked_value_with(&self, errors: usize, len: usize) -> Option<Ratio> {
        match self.rank.spec().bound? {
            Bound::Lcs | Bound::Containment => None,
            Bound::Identity if self.kind.has_free_ends() => None,
            Bound::Distance(_) | Bound::Hamming => Some(Ratio::integer(-(errors as i64))),
            _ => Some(Ratio::of(len - errors, len)),
        }
    }

    /// The tightest of the filters' upper limits on the Hamming distance. `None` if no pair can pass.
    pub fn most_mismatches(&self) -> Option<usize> {
        let limits = self
            .filters
            .iter()
            .filter(|one| (one.column, one.side) == (Column::Hamming, Side::Max));
        usize::try_from(limits.map(|one| one.threshold.floor()).fold(u32::MAX.into(), i128::min))
            .ok()
    }

    /// The most edits that a query of length `len` can have against its window of the target and still give a row, if
    /// there is a limit.
    pub fn window_cap(&self, len: usize) -> Option<usize> {
        if self.is_ungapped() {
            return self.most_mismatches().map(|most| most.min(len));
        }
        if self.locate() {
            return bounds::for_window(&self.caps, len);
        }
        let identities = self.caps.iter().filter_map(Cap::partial_identity);
        identities.map(|least| self.coverage.window_edits(least, len)).min()
    }
}
