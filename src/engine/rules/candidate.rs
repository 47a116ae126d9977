//! One candidate's query, strand, target, window, lengths and distances, as a value that is copied into and out of the
//! [table](super::Candidates).

use std::ops::Range;

use crate::kernel::{Metric, lcs_from_indels};
use crate::sort;

/// A distance, or `UNKNOWN` if it is not yet computed. Sequence lengths fit in 32 bits, and so do distances.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Distance(u32);

impl Distance {
    pub const UNKNOWN: Distance = Distance(u32::MAX);
}

impl Default for Distance {
    fn default() -> Distance {
        Distance::UNKNOWN
    }
}

impl From<usize> for Distance {
    #[inline]
    fn from(distance: usize) -> Distance {
        Distance(distance as u32)
    }
}

/// A pair's lengths and distances, from which all the default columns are computed.
#[derive(Clone, Copy)]
pub struct Counts {
    pub(super) query_len: u32,
    pub(super) target_len: u32,
    pub(super) indel: Distance,
    pub(super) edit: Distance,
}

impl Counts {
    #[inline]
    pub fn query_len(self) -> usize {
        self.query_len as usize
    }

    /// The length of the located window, or else of the whole target.
    #[inline]
    pub fn target_len(self) -> usize {
        self.target_len as usize
    }

    #[inline]
    pub fn letters(self) -> usize {
        self.query_len() + self.target_len()
    }

    #[inline]
    fn stored(self, metric: Metric) -> Distance {
        if metric == Metric::Indel { self.indel } else { self.edit }
    }

    /// The distance under `metric`, which must have been computed already.
    #[inline]
    pub fn distance(self, metric: Metric) -> usize {
        debug_assert!(self.stored(metric) != Distance::UNKNOWN);
        self.stored(metric).0 as usize
    }

    #[inline]
    pub fn lcs_len(self) -> usize {
        lcs_from_indels(self.letters(), self.distance(Metric::Indel))
    }
}

#[derive(Clone, Copy)]
pub struct Candidate {
    /// Twice the span's index in its batch, plus one for the reverse strand.
    pub(super) query: u32,
    pub(super) target: u32,
    pub(super) window_start: u32,
    pub counts: Counts,
}

impl Candidate {
    #[inline]
    pub fn new(
        (span, reverse): (usize, bool),
        query_len: usize,
        target: usize,
        window: Range<usize>,
    ) -> Candidate {
        Candidate {
            query: 2 * span as u32 + u32::from(reverse),
            target: target as u32,
            window_start: window.start as u32,
            counts: Counts {
                query_len: query_len as u32,
                target_len: window.len() as u32,
                indel: Distance::UNKNOWN,
                edit: Distance::UNKNOWN,
            },
        }
    }

    #[inline]
    pub fn with(mut self, metric: Metric, distance: usize) -> Candidate {
        *(if metric == Metric::Indel { &mut self.counts.indel } else { &mut self.counts.edit }) =
            distance.into();
        self
    }

    /// The candidate with its window moved `letters` positions towards the start of the target.
    pub fn moved_back(self, letters: usize) -> Candidate {
        Candidate { window_start: self.window_start - letters as u32, ..self }
    }

    #[inline]
    pub fn span(self) -> usize {
        self.query as usize / 2
    }

    #[inline]
    pub fn is_reverse(self) -> bool {
        self.query % 2 == 1
    }

    #[inline]
    pub fn target(self) -> usize {
        self.target as usize
    }

    /// The located window, or else the whole target.
    #[inline]
    pub fn window(self) -> Range<usize> {
        self.window_start as usize..self.window_start as usize + self.counts.target_len()
    }

    /// The lengths of the query and of the window.
    #[inline]
    pub fn lengths(self) -> (usize, usize) {
        (self.counts.query_len(), self.counts.target_len())
    }

    /// The span and the strand, as one number.
    #[inline]
    pub fn query_strand(self) -> usize {
        self.query as usize
    }

    /// The span and the target, as one number.
    #[inline]
    pub fn pair(self) -> u64 {
        sort::pair(self.span(), self.target())
    }

    /// The sort key for output that is not ranked.
    #[inline]
    pub fn output_order(self) -> (u64, u32, u32, bool) {
        (self.pair(), self.window_start, self.counts.target_len, self.is_reverse())
    }

    #[inline]
    pub fn known(self, metric: Metric) -> Option<usize> {
        (self.counts.stored(metric) != Distance::UNKNOWN).then(|| self.counts.distance(metric))
    }
}
