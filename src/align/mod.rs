//! Optimal alignments in linear space: under unit costs, and under scores.

pub mod changes;
mod cigar;
pub mod groups;
mod hirschberg;
mod lanes;
mod many;
pub mod matrices;
mod method;
mod path;
mod pruning;
pub mod sample;
pub mod scored;
pub mod scoring;
pub mod statistics;
#[cfg(test)]
mod tests;
pub mod weighted;
pub mod weights;

pub use cigar::{Alignment, Op};
pub use hirschberg::Aligner;
pub use pruning::ReferenceIndex;
pub(crate) use pruning::by_indels::is_high;

use crate::kernel::Metric;

named_enum! {
    /// Which alignment of a pair is meant. The last four are the best under a substitution matrix
    /// and affine gaps.
    pub enum AlignmentKind {
        Edit = "edit": "Fewest edits",
        Lcs = "lcs": "Most matches, with no mismatches",
        Global = "global": "Best score for both whole sequences",
        Infix = "infix": "Best score for the whole query; the target's ends are free",
        Overlap = "overlap": "Best score, where the overhang at each end is free",
        Local = "local": "Best score for any parts of both (Smith-Waterman)",
    }
}

impl AlignmentKind {
    /// The distance that this kind of alignment minimises. `None` for the scored kinds.
    pub(crate) fn metric(self) -> Option<Metric> {
        match self {
            AlignmentKind::Edit => Some(Metric::Edit),
            AlignmentKind::Lcs => Some(Metric::Indel),
            _ => None,
        }
    }

    pub(crate) fn is_scored(self) -> bool {
        self.metric().is_none()
    }

    /// Whether an alignment of this kind may leave letters out at its ends.
    pub(crate) fn has_free_ends(self) -> bool {
        self.is_scored() && self != AlignmentKind::Global
    }
}
