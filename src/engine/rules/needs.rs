//! What the engine can be asked to compute.

use crate::AlignmentKind;
use crate::kernel::{Metric, Metrics};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Needs: u32 {
        const LCS_LEN = 1;
        const EDIT_DISTANCE = 1 << 1;
        /// The score of the run's alignment.
        const SCORE = 1 << 2;
        const LCS_ALIGNMENT = 1 << 3;
        const EDIT_ALIGNMENT = 1 << 4;
        const SCORED_ALIGNMENT = 1 << 5;
        const SUBSTRING = 1 << 6;
        const SMALLEST = 1 << 7;
        const WEIGHTED = 1 << 8;
        const SHUFFLES = 1 << 9;
        /// The run's alignment, whichever that is.
        const ALIGNMENT = 1 << 10;
        /// Where it starts and ends.
        const ENDS = 1 << 11;
        /// Where an alignment with free ends starts and ends, which needs no traceback.
        const SCORED_ENDS = 1 << 12;
        /// A local alignment's e-value and bit score, which for proteins need its ends.
        const STATISTICS = 1 << 13;
        /// A site that was found without gaps, letter against letter.
        const GAPLESS_ALIGNMENT = 1 << 14;
        /// How many of the columns between its ends have an unknown letter.
        const UNKNOWN_COLUMNS = 1 << 15;
        /// The status and the lists of changes, from the alignment and its score.
        const CHANGE_LISTS = 1 << 16;
    }
}

impl Needs {
    pub const NOTHING: Needs = Needs::empty();
    pub const DISTANCES: Needs = Needs::LCS_LEN.union(Needs::EDIT_DISTANCE);
    /// All that takes the scored kernels.
    pub const SCORED: Needs =
        Needs::SIGNIFICANCE.union(Needs::SCORED_ENDS).union(Needs::SCORED_ALIGNMENT);
    pub const SIGNIFICANCE: Needs = Needs::SCORE.union(Needs::STATISTICS);
    pub const COVERAGE: Needs = Needs::ENDS.union(Needs::UNKNOWN_COLUMNS);
    pub const CHANGES: Needs = Needs::CHANGE_LISTS.union(Needs::ALIGNMENT).union(Needs::SCORE);
    /// All that is found row by row.
    pub const DETAILS: Needs = Needs::DISTANCES.complement();

    /// The details whose size follows the letters of their pair.
    pub const BULKY: Needs = Needs::DETAILS.difference(Needs::SIGNIFICANCE.union(Needs::WEIGHTED));

    pub fn distance(metric: Metric) -> Needs {
        if metric == Metric::Indel { Needs::LCS_LEN } else { Needs::EDIT_DISTANCE }
    }

    pub fn alignment(metric: Metric) -> Needs {
        if metric == Metric::Indel { Needs::LCS_ALIGNMENT } else { Needs::EDIT_ALIGNMENT }
    }

    /// In terms of computations, for a run whose alignment is `kind`, or else `is_gapless`.
    pub fn resolved(self, kind: AlignmentKind, is_gapless: bool) -> Needs {
        let is_rescored = is_gapless || !kind.is_scored();
        let needs_path =
            self.contains(Needs::ALIGNMENT) || (self.contains(Needs::SCORE) && is_rescored);
        let mut needs = self - Needs::ALIGNMENT - Needs::COVERAGE;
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

    /// The distances among these that none of their alignments gives.
    pub fn bare_distances(self) -> Option<Metrics> {
        let bare = self - (self & Needs::DETAILS).implied();
        Metrics::of(|metric| bare.contains(Needs::distance(metric)))
    }

    /// With what comes for free.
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
