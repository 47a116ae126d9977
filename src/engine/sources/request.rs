//! What a source is asked for, and what it gives.

use std::ops::Range;

use crate::engine::rules::Candidates;
use crate::engine::work::{ToBeat, Work};
use crate::kernel::Metric;
use crate::kernel::meter::Meter;

pub struct Request<'a> {
    /// The queries, as the indices of their spans, rising.
    pub spans: &'a [usize],
    /// The share of the job's queries that is likely to come as far as these.
    pub share: f64,
    /// One of the source's blocks, or else all targets.
    pub targets: Range<usize>,
    pub to_beat: ToBeat<'a>,
    /// The most candidates to hold.
    pub room: usize,
    /// For a source that streams all targets in one call, which may take long.
    pub meter: Meter<'a>,
}

/// There are more candidates than there is room for.
pub struct Overflow;

#[derive(Default)]
pub struct Supply {
    pub candidates: Candidates,
    /// The spans that the source cannot serve, or not cheaply, rising. They have no candidates.
    pub declined: Vec<usize>,
    /// The first distance, if the source has left that to the stages.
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

    /// The spans that may have pairs on a strand.
    pub fn spans_on(&self, work: &Work<'_>, reverse: bool) -> Vec<usize> {
        self.spans.iter().copied().filter(|&span| work.may_have_strand(span, reverse)).collect()
    }

    /// The spans that are not `served`, which must be rising.
    pub fn all_but(&self, served: &[usize]) -> Vec<usize> {
        let mut served = served.iter().peekable();
        self.spans.iter().copied().filter(|span| served.next_if_eq(&span).is_none()).collect()
    }
}
