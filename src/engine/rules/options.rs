//! Every option that changes a row, as the user gave it. The command and the library only fill in [`Options`], and
//! [`Rules`](super::Rules) resolves the options for both.

use super::{Column, Filter, Needs, Preset, Warnings};
use crate::align::scoring::Overrides;
use crate::distance::chance::Shuffling;
use crate::sequences::Packed;
use crate::{AlignmentKind, Ambiguous, Scoring};

/// A job's options. An option that is `None` takes the preset's default.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub preset: Preset,
    pub letters: Letters,
    pub consumer: Consumer,
    /// The columns that the user named.
    pub columns: Vec<Column>,
    /// Whether `columns` replace the default columns, rather than follow them.
    pub replaces_default_columns: bool,
    /// The results that the output format needs besides the columns.
    pub also_needed: Needs,
    pub filters: Vec<Filter>,
    pub top: Option<Top>,
    pub keep_ties: bool,
    pub keep_unmatched: bool,
    pub rank_by: Option<Column>,
    pub both_strands: Option<bool>,
    /// Where [strands are canonical](super::Rules::canonical_strands), the shorter sequence is reverse-complemented
    /// instead of the longer.
    pub reverses_shorter: bool,
    pub locate: bool,
    pub all_sites: bool,
    pub circles: Circles,
    /// Whether a pair with a missing sequence gets empty values, rather than the values of an empty sequence.
    pub blanks_missing: bool,
    pub ambiguous: Option<Ambiguous>,
    /// The kind of alignment that the user asked for.
    pub alignment: Option<AlignmentKind>,
    /// The kind that the output format uses if neither the user nor the preset names one.
    pub default_alignment: Option<AlignmentKind>,
    pub scoring: Scoring,
    pub overrides: Overrides,
    pub shuffling: Shuffling,
    pub warnings: Warnings,
    /// Whether a sample of the pairs is examined for signs that the job does not fit the data.
    pub checks_fit: bool,
}

/// Which targets are circular sequences.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Circles {
    #[default]
    None,
    All,
    /// The targets that their file marks as circular. Not used when locating.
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
    /// Arbitrary bytes, none of which is an ambiguity code.
    Raw,
    /// The packed rows of one multiple alignment.
    AlignedRows,
}

/// What the rows are for, in the cases where that changes which rows there are or what they hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub enum Consumer {
    #[default]
    Table,
    /// SAM holds only nucleotides, and needs all rows of a query in one batch.
    Sam,
    /// VCF holds only nucleotides.
    Vcf,
    /// A matrix has a cell for every pair.
    Matrix,
    /// A matrix in which the pairs (a, b) and (b, a) share one cell.
    Phylip,
    Clusters,
}

/// How many of its targets a query keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Top {
    All,
    Best(usize),
}
