//! What the engine finds for a pair, and what it can be asked for.

use std::ops::Range;

use super::details::Details;
use crate::Alignment;
use crate::kernel::matching::Matching;
use crate::kernel::{Distances, Metric};

/// A set of things to compute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Needs(u8);

impl Needs {
    pub const NOTHING: Needs = Needs(0);
    pub const LCS_LEN: Needs = Needs(1);
    pub const EDIT_DISTANCE: Needs = Needs(1 << 1);
    pub const LCS_ALIGNMENT: Needs = Needs(1 << 2);
    pub const EDIT_ALIGNMENT: Needs = Needs(1 << 3);
    pub const SUBSTRING: Needs = Needs(1 << 4);
    pub const SMALLEST: Needs = Needs(1 << 5);
    pub const WEIGHTED: Needs = Needs(1 << 6);
    pub const SHUFFLES: Needs = Needs(1 << 7);
    /// All that is found row by row, after the filters.
    pub const DETAILS: Needs = Needs(!0b11);

    pub const fn and(self, other: Needs) -> Needs {
        Needs(self.0 | other.0)
    }

    pub fn any_of(self, other: Needs) -> bool {
        self.0 & other.0 != 0
    }

    pub fn alignment(metric: Metric) -> Needs {
        match metric {
            Metric::Indel => Needs::LCS_ALIGNMENT,
            Metric::Edit => Needs::EDIT_ALIGNMENT,
        }
    }

    /// Whether the distance must be scored. An alignment gives its own.
    pub(super) fn scores(self, metric: Metric) -> bool {
        let distance = if metric == Metric::Indel { Needs::LCS_LEN } else { Needs::EDIT_DISTANCE };
        self.any_of(distance) && !self.any_of(Needs::alignment(metric))
    }
}

/// A kept pair. There are many, so it is small: the reader's limit keeps lengths within 32 bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hit {
    pub target: usize,
    span: u32,
    window: (u32, u32),
    indel: u32,
    edit: u32,
    pub reverse: bool,
}

impl Hit {
    const UNKNOWN: u32 = u32::MAX;

    pub fn new(span: usize, target: usize, window: Range<usize>, reverse: bool) -> Hit {
        let window = (window.start as u32, window.end as u32);
        Hit { target, span: span as u32, window, indel: Hit::UNKNOWN, edit: Hit::UNKNOWN, reverse }
    }

    pub fn span(&self) -> usize {
        self.span as usize
    }

    pub fn window(&self) -> Range<usize> {
        self.window.0 as usize..self.window.1 as usize
    }

    pub fn set(&mut self, metric: Metric, distance: usize) {
        *(if metric == Metric::Indel { &mut self.indel } else { &mut self.edit }) = distance as u32;
    }

    pub fn known(&self, metric: Metric) -> Option<usize> {
        Some(self.distances().get(metric)).filter(|&distance| distance != Hit::UNKNOWN as usize)
    }

    pub fn distances(&self) -> Distances {
        Distances { indel: self.indel as usize, edit: self.edit as usize }
    }
}

/// One row of output. Only what was asked for through [`Needs`] holds meaning.
pub struct Row<'a> {
    pub query_id: &'a [u8],
    pub target_id: &'a [u8],
    pub query_number: u64,
    pub target_number: u64,
    /// On the chosen strand.
    pub query: &'a [u8],
    /// The located window, or else the whole target.
    pub target: &'a [u8],
    pub target_start: usize,
    pub whole_target_len: usize,
    pub reverse: bool,
    pub matching: Matching,
    pub distances: Distances,
    pub details: &'a Details,
}

impl Row<'_> {
    pub fn letters(&self) -> usize {
        self.query.len() + self.target.len()
    }

    pub fn lcs_len(&self) -> usize {
        (self.letters() - self.distances.indel) / 2
    }

    pub fn target_end(&self) -> usize {
        self.target_start + self.target.len()
    }

    pub fn strand(&self) -> u8 {
        if self.reverse { b'-' } else { b'+' }
    }

    pub fn alignment(&self, metric: Metric) -> &Alignment {
        &self.details.alignments[metric as usize]
    }

    /// The pair, for a message.
    pub fn describe(&self) -> String {
        let [query, target] = [self.query_id, self.target_id].map(crate::input::excerpt);
        format!(
            "query {} ({query}) and target {} ({target})",
            self.query_number, self.target_number
        )
    }
}
