//! The modes of a job, which its options resolve to.

use super::{Circles, Column, Consumer, Letters, Preset, Rules};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strands {
    Plus,
    /// A protein is an error.
    Both,
    /// A protein has only its own.
    BothForNucleotides,
}

/// What of its target a query is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Windows {
    WholeTarget,
    Best(Errors),
    AllSites(Errors),
}

/// What chooses a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Errors {
    Edits,
    /// The window is as long as the query.
    Mismatches,
}

/// What becomes of the rows that tie with the last of the top.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ties {
    Cut,
    Kept,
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

impl Rules {
    pub fn both_strands(&self) -> bool {
        self.strands != Strands::Plus
    }

    pub fn picks_strand(&self) -> bool {
        self.both_strands() && !self.all_sites()
    }

    /// Whether every sequence has been checked to be nucleotides, however much it looks like a peptide.
    pub fn only_nucleotides(&self) -> bool {
        self.strands == Strands::Both || matches!(self.consumer, Consumer::Sam | Consumer::Vcf)
    }

    /// Whether a scored alignment on the minus strand reverses the longer sequence, and not always the query.
    /// Its ties then go the same way whichever is the query.
    pub fn canonical_strands(&self) -> bool {
        matches!(self.consumer, Consumer::Phylip | Consumer::Clusters)
    }

    /// Whether a pair's e-value is the greater of its two, with each sequence sought in their whole set.
    pub fn has_symmetric_evalue(&self) -> bool {
        self.consumer == Consumer::Clusters
            && self.filters.iter().any(|one| one.column == Column::Evalue)
    }

    pub fn locate(&self) -> bool {
        self.windows != Windows::WholeTarget
    }

    pub fn all_sites(&self) -> bool {
        matches!(self.windows, Windows::AllSites(_))
    }

    pub fn is_ungapped(&self) -> bool {
        matches!(
            self.windows,
            Windows::Best(Errors::Mismatches) | Windows::AllSites(Errors::Mismatches)
        )
    }

    pub fn has_circles(&self) -> bool {
        self.circles != Circles::None
    }

    /// Whether the alignment may run over a target's origin, while the distances are of the target as it is
    /// written. They then say nothing of the alignment.
    pub fn aligns_round_circles(&self) -> bool {
        self.has_circles() && !self.locate()
    }

    pub fn is_aligned(&self) -> bool {
        self.letters == Letters::AlignedRows
    }

    /// A search has no rows for empty alignments, unless they go into a matrix.
    pub fn is_search(&self) -> bool {
        self.preset == Preset::Search
            && !matches!(self.consumer, Consumer::Matrix | Consumer::Phylip)
    }

    /// Whether every query has a row, even one whose sequence is missing.
    pub fn lists_every_sample(&self) -> bool {
        self.preset == Preset::Diff && self.filters.is_empty()
    }

    pub fn keeps_all(&self) -> bool {
        self.filters.is_empty() && self.top.is_none() && !self.is_search()
    }

    /// Whether every pair is a row as it stands.
    pub fn has_nothing_to_decide(&self) -> bool {
        self.keeps_all() && !self.both_strands() && !self.locate()
    }

    /// The most rows that a query can have.
    pub fn most_rows(&self) -> Option<usize> {
        self.top.filter(|_| self.ties == Ties::Cut)
    }

    /// Which pairs one set has with itself. Ranking and locating need each pair both ways.
    pub fn within(&self) -> Within {
        if self.top.is_some() || self.locate() { Within::Others } else { Within::Triangle }
    }
}
