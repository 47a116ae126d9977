//! Every option that changes a row, as it was given. The command and the library only fill these in, and
//! [`Rules`](super::Rules) resolves them for both.

use super::{Column, Filter, Needs, Preset, Warnings};
use crate::align::scoring::Overrides;
use crate::distance::chance::Shuffling;
use crate::sequences::Packed;
use crate::{AlignmentKind, Ambiguous, Scoring};

/// `None` leaves an option to the preset.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub preset: Preset,
    pub letters: Letters,
    pub consumer: Consumer,
    /// The columns that were named.
    pub columns: Vec<Column>,
    /// They stand in place of the default ones, and not after them.
    pub replaces_default_columns: bool,
    /// What a format needs beside those.
    pub also_needed: Needs,
    pub filters: Vec<Filter>,
    pub top: Option<Top>,
    pub keep_ties: bool,
    pub rank_by: Option<Column>,
    pub both_strands: Option<bool>,
    /// Where [strands are canonical](super::Rules::canonical_strands), the other sequence is reversed.
    pub reverses_shorter: bool,
    pub locate: bool,
    pub all_sites: bool,
    pub circles: Circles,
    /// A pair with a missing sequence has empty values, and not those of an empty sequence.
    pub blanks_missing: bool,
    pub ambiguous: Option<Ambiguous>,
    /// The alignment that was asked for, and the one that a format has without that.
    pub alignment: Option<AlignmentKind>,
    pub default_alignment: Option<AlignmentKind>,
    pub scoring: Scoring,
    pub overrides: Overrides,
    pub shuffling: Shuffling,
    pub warnings: Warnings,
}

/// Which targets are circles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Circles {
    #[default]
    None,
    All,
    /// Those that their file calls so. Not for locating.
    Marked,
}

impl Circles {
    pub fn all_if(is_asked: bool) -> Circles {
        if is_asked { Circles::All } else { Circles::None }
    }

    #[inline]
    pub fn include(self, targets: &Packed, index: usize) -> bool {
        self == Circles::All || (self == Circles::Marked && targets.is_marked_circular(index))
    }
}

/// What the sequences are made of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Letters {
    #[default]
    Residues,
    /// Any bytes, and so none is an ambiguity code.
    Raw,
    /// The packed rows of one alignment.
    AlignedRows,
}

/// What takes the rows, where that changes them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub enum Consumer {
    #[default]
    Table,
    /// It has only nucleotides, and needs all rows of a query in one batch.
    Sam,
    /// It has only nucleotides.
    Vcf,
    /// It has a cell for every pair.
    Matrix,
    /// A matrix in which a pair and its swap share one cell.
    Phylip,
    Clusters,
}

/// How many of its targets a query keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Top {
    All,
    Best(usize),
}
