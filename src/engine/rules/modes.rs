//! The modes of a job, which its options resolve to.

use super::{Circles, Column, Consumer, Letters, Needs, Preset, Rules};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strands {
    Plus,
    /// Both strands are compared, and a protein is an error.
    Both,
    /// Both strands of nucleotides are compared, and a protein is compared only as it is given.
    BothForNucleotides,
}

/// Which part of a target the query is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Windows {
    WholeTarget,
    Best(Errors),
    AllSites(Errors),
}

/// The kind of error that is counted to choose a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Errors {
    Edits,
    /// The window is as long as the query.
    Mismatches,
}

/// What becomes of the rows that tie with the last of a query's top rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ties {
    Cut,
    Kept,
}

/// Which pairs are compared when one set is compared with itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Within {
    /// Each unordered pair once.
    Triangle,
    /// Each sequence with every other.
    Others,
    /// Each sequence with every sequence, itself included.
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

    /// Whether the input was checked to be nucleotides, so that no sequence is taken for a peptide, however much it
    /// looks like one.
    pub fn only_nucleotides(&self) -> bool {
        self.strands == Strands::Both || matches!(self.consumer, Consumer::Sam | Consumer::Vcf)
    }

    /// Whether a scored alignment on the minus strand reverse-complements the longer sequence, rather than always the
    /// query. Ties between paths are then broken the same way whichever sequence is the query.
    pub fn canonical_strands(&self) -> bool {
        matches!(self.consumer, Consumer::Phylip | Consumer::Clusters)
    }

    /// Whether a pair's e-value is the greater of two: the e-values of searching the whole set with either sequence as
    /// the query.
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

    /// Whether the alignment may cross the origin of a circular target. The distances are still to the target as it is
    /// written, so they say nothing about the alignment.
    pub fn aligns_round_circles(&self) -> bool {
        self.has_circles() && !self.locate()
    }

    pub fn is_aligned(&self) -> bool {
        self.letters == Letters::AlignedRows
    }

    /// Whether the sequences are bases or amino acids, and not raw bytes or packed rows.
    pub fn has_residues(&self) -> bool {
        self.letters == Letters::Residues
    }

    /// Whether the alignments of nucleotides may have breaks and clipped ends. A PHYLIP matrix has none, since it needs
    /// the same value when sample and reference change places.
    pub fn has_breaks(&self) -> bool {
        self.has_default_diff && self.has_residues() && self.consumer != Consumer::Phylip
    }

    /// Whether a sample that goes round a circular reference is aligned with one whole turn, as its lists need.
    pub fn closes_circles(&self) -> bool {
        self.aligns_round_circles()
            && (self.preset == Preset::Diff || self.needs.contains(Needs::CHANGE_LISTS))
    }

    /// Whether the job is a search, which gives no row for an empty alignment. The search preset does not count as one
    /// when its rows go into a matrix, which needs every cell.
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

    /// Whether every pair becomes a row directly, with nothing to filter or rank and no strand or window to choose.
    pub fn has_nothing_to_decide(&self) -> bool {
        self.keeps_all() && !self.both_strands() && !self.locate()
    }

    /// The most rows that a query can have.
    pub fn most_rows(&self) -> Option<usize> {
        self.top.filter(|_| self.ties == Ties::Cut)
    }

    /// Which pairs to compare when one set is compared with itself. Ranking, locating and finding the unmatched need each pair in both orders.
    pub fn within(&self) -> Within {
        if self.top.is_some() || self.locate() || self.keeps_unmatched {
            Within::Others
        } else {
            Within::Triangle
        }
    }
}
