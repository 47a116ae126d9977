//! The caps on distances that a job's filters and ranking imply.

use super::bounds::{self, Bound, Cap};
use super::{Column, Filter, Needs, Rules, Side};
use crate::kernel::Metric;
use crate::ratio::Ratio;

/// The filter that keeps what ranks at least as well as `threshold`.
fn as_good_as(column: Column, threshold: Ratio) -> Filter {
    Filter { column, side: if column.is_least_best() { Side::Max } else { Side::Min }, threshold }
}

impl Rules {
    /// Packed rows have no distances to cap, and an alignment round a circle bounds none.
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

    /// The column in which a pair's strands compete, or else a query's targets. Where both can rule a candidate out, it
    /// is the same.
    pub fn contested(&self) -> Column {
        if self.picks_strand() { self.strand_rank } else { self.rank }
    }

    /// Whether a pair that cannot rank may be dropped. If another column picks the strand, a
    /// strand that cannot rank may still be the one that hides the other.
    pub fn can_cut_off(&self) -> bool {
        !self.picks_strand() || self.strand_rank == self.rank
    }

    /// The cap on a distance that a `least` [ranked value](Column::ranked_value) implies.
    pub fn cap_for(&self, least: Ratio) -> Option<Cap> {
        self.cap_in(self.rank, least)
    }

    pub fn cap_in(&self, column: Column, least: Ratio) -> Option<Cap> {
        let sign = if column.is_least_best() { -1 } else { 1 };
        self.cap_of(&as_good_as(column, Ratio { numerator: sign * least.numerator, ..least }))
    }

    /// The least score that is wanted of a candidate with this value `to_reach`.
    pub fn least_score(&self, to_reach: Option<Ratio>) -> Option<Ratio> {
        let filters =
            self.filters.iter().filter(|one| (one.column, one.side) == (Column::Score, Side::Min));
        filters
            .map(|one| one.threshold)
            .max()
            .max(to_reach.filter(|_| self.contested() == Column::Score))
    }

    /// About the ranked value of a pair of `len` letters with so many `errors`, if that implies a tight cap.
    pub fn ranked_value_with(&self, errors: usize, len: usize) -> Option<Ratio> {
        match self.rank.spec().bound? {
            Bound::Lcs | Bound::Containment => None,
            Bound::Identity if self.kind.has_free_ends() => None,
            Bound::Distance(_) | Bound::Hamming => Some(Ratio::integer(-(errors as i64))),
            _ => Some(Ratio::of(len - errors, len)),
        }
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

    /// The most edits of a query of this length to the window that a row needs, if there is a limit.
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
