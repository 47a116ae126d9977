//! What a source is asked for, and what it gives.

use std::ops::Range;

use crate::engine::rules::Candidates;
use crate::engine::work::{ToBeat, Work};
use crate::kernel::Metric;
use crate::kernel::meter::Meter;
use crate::ratio::Ratio;

pub struct Request<'a> {
    /// The queries, as the indices of their spans, in ascending order.
    pub spans: &'a [usize],
    /// The estimated fraction of the job's queries that will reach this step of the plan.
    pub share: f64,
    /// The targets to compare with: those of one block if the source goes by blocks, and otherwise all targets.
    pub targets: Range<usize>,
    pub to_beat: ToBeat<'a>,
    /// For a span, the score of its last row so far, if the job ranks by score and the span has all its rows.
    pub score_to_beat: &'a (dyn Fn(usize) -> Option<Ratio> + Sync),
    /// The most candidates to hold.
    pub room: usize,
    /// Reports progress from within a source that streams all targets in one call, which may take long.
    pub meter: Meter<'a>,
}

/// There are more candidates than there is room for.
pub struct Overflow;

#[derive(Default)]
pub struct Supply {
    pub candidates: Candidates,
    /// The spans that the source cannot serve, or cannot serve cheaply, in ascending order. They have no candidates.
    /// A source that goes by blocks must decline the same spans in each.
    pub declined: Vec<usize>,
    /// The metric of the first distance, if the source has left that distance for the stages to compute.
    pub pending: Option<Metric>,
}

impl From<Candidates> for Supply {
    fn from(candidates: Candidates) -> Supply {
        Supply { candidates, ..Supply::default() }
    }
}

impl Request<'_> {
    pub fn fits(&self, count: usize) -> Result<(), Overflow> {
        if count > self.room { Err(Overflow) } else { Ok(()) }
    }

    /// The request's spans that may have pairs on the given strand.
    pub fn spans_on(&self, work: &Work<'_>, reverse: bool) -> Vec<usize> {
        self.spans.iter().copied().filter(|&span| work.may_have_strand(span, reverse)).collect()
    }

    /// The request's spans that are not in `served`, which must be in ascending order.
    pub fn all_but(&self, served: &[usize]) -> Vec<usize> {
        let mut served = served.iter().peekable();
        self.spans.iter().copied().filter(|span| served.next_if_eq(&span).is_none()).collect()
    }
}
