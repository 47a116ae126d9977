//! What the engine can be asked to compute.

use crate::AlignmentKind;
use crate::kernel::{Metric, Metrics};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Needs: u32 {
        const LCS_LEN = 1;
        const EDIT_DISTANCE = 1 << 1;
        /// The score of the job's alignment.
        const SCORE = 1 << 2;
        const LCS_ALIGNMENT = 1 << 3;
        const EDIT_ALIGNMENT = 1 << 4;
        const SCORED_ALIGNMENT = 1 << 5;
        const SUBSTRING = 1 << 6;
        const SMALLEST = 1 << 7;
        const WEIGHTED = 1 << 8;
        const SHUFFLES = 1 << 9;
        /// The job's alignment, of whichever kind.
        const ALIGNMENT = 1 << 10;
        /// Where the job's alignment starts and ends.
        const ENDS = 1 << 11;
        /// Where an alignment with free ends starts and ends, which needs no traceback.
        const SCORED_ENDS = 1 << 12;
        /// A local alignment's e-value and bit score. For proteins, both need the alignment's ends.
        const STATISTICS = 1 << 13;
        /// The alignment of a site that was located without gaps, letter against letter.
        const GAPLESS_ALIGNMENT = 1 << 14;
        /// How many columns of the job's alignment have an unknown letter.
        const UNKNOWN_COLUMNS = 1 << 15;
        /// The status and the lists of changes, from the alignment and its score.
        const CHANGE_LISTS = 1 << 16;
        /// Rows of a multiple alignment serve in place of the job's alignment.
        const OR_ALIGNED_ROWS = 1 << 17;
    }
}

impl Needs {
    pub const NOTHING: Needs = Needs::empty();
    pub const DISTANCES: Needs = Needs::LCS_LEN.union(Needs::EDIT_DISTANCE);
    /// The results that need the kernels for scored alignments.
    pub const SCORED: Needs =
        Needs::SIGNIFICANCE.union(Needs::SCORED_ENDS).union(Needs::SCORED_ALIGNMENT);
    pub const SIGNIFICANCE: Needs = Needs::SCORE.union(Needs::STATISTICS);
    pub const COVERAGE: Needs = Needs::ENDS.union(Needs::UNKNOWN_COLUMNS);
    pub const CHANGES: Needs = Needs::CHANGE_LISTS.union(Needs::ALIGNMENT).union(Needs::SCORE);
    /// Every result but the two distances. These details are computed candidate by candidate.
    pub const DETAILS: Needs = Needs::DISTANCES.complement();

    /// The details whose memory grows with the lengths of the pair.
    pub const BULKY: Needs = Needs::DETAILS.difference(Needs::SIGNIFICANCE.union(Needs::WEIGHTED));

    pub fn distance(metric: Metric) -> Needs {
        if metric == Metric::Indel { Needs::LCS_LEN } else { Needs::EDIT_DISTANCE }
    }

    pub fn alignment(metric: Metric) -> Needs {
        if metric == Metric::Indel { Needs::LCS_ALIGNMENT } else { Needs::EDIT_ALIGNMENT }
    }

    /// Replaces the needs that refer to the job's alignment with the computations that supply them. That alignment is
    /// of this `kind`, or is a site without gaps if `is_gapless`.
    pub fn resolved(self, kind: AlignmentKind, is_gapless: bool) -> Needs {
        let is_rescored = is_gapless || !kind.is_scored();
        let needs_path =
            self.contains(Needs::ALIGNMENT) || (self.contains(Needs::SCORE) && is_rescored);
        let mut needs = self - Needs::ALIGNMENT - Needs::COVERAGE - Needs::OR_ALIGNED_ROWS;
        if self.contains(Needs::ENDS) && kind.has_free_ends() {
            needs |= Needs::SCORED_ENDS;
        }
        if kind != AlignmentKind::Local {
            needs -= Needs::STATISTICS;
        }
        if needs_path && is_gapless {
            // PAF and SAM show the score of every alignment of a scored kind.
            needs |= Needs::GAPLESS_ALIGNMENT;
            needs.set(Needs::SCORE, self.contains(Needs::SCORE) || kind.is_scored());
        } else if needs_path {
            needs |= kind.metric().map_or(Needs::SCORED_ALIGNMENT, Needs::alignment);
        }
        needs
    }

    /// The needed distances that must be computed on their own, because no needed alignment gives them.
    pub fn bare_distances(self) -> Option<Metrics> {
        let bare = self - (self & Needs::DETAILS).implied();
        Metrics::of(|metric| bare.contains(Needs::distance(metric)))
    }

    /// Adds the results that come as by-products: an alignment gives its distance or its ends, and the ends give the
    /// score.
    pub fn implied(mut self) -> Needs {
        for metric in [Metric::Indel, Metric::Edit] {
            if self.contains(Needs::alignment(metric)) {
                self |= Needs::distance(metric);
            }
        }
        if self.contains(Needs::SCORED_ALIGNMENT) {
            self |= Needs::SCORED_ENDS;
        }
        if self.contains(Needs::SCORED_ENDS) { self | Needs::SCORE } else { self }
    }
}
