//! Checks on the options as a whole: which options conflict, and whether swapping query and target changes a row.
//!
//! The command, the library and the Python binding all use these checks.

use super::{Column, Filter, Letters, Needs, Options, Rules};
use crate::kernel::simd::Level;
use crate::{AlignmentKind, Ambiguous, Error};

/// Why a combination of options is refused.
pub struct Refusal {
    pub error: Error,
    /// The same reason, in terms of the command's options.
    pub advice: Option<&'static str>,
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        Refusal { error, advice: None }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Error {
        refusal.error
    }
}

impl Rules {
    pub(super) fn check(&self, options: &Options) -> Result<(), Refusal> {
        for column in self.filters.iter().map(|filter| filter.column).chain(self.rank_by) {
            column.numeric()?;
        }
        let is_raw = self.letters == Letters::Raw;
        let has_sites =
            self.is_ungapped() || (self.locate() && self.filters.iter().any(Filter::limits_edits));
        let suits_rows = |column: Column| {
            Column::OF_ALIGNED.contains(&column)
                || column.is_index()
                || column == Column::UngappedIdentity
        };
        let realigns = self.locate()
            || self.both_strands()
            || self.has_circles()
            || self.named_alignment.is_some()
            || !self.also_needed.is_empty();
        let conflicts = [
            (
                self.is_aligned() && (realigns || self.ambiguous != Ambiguous::Literal),
                "aligned rows are compared column by column, with no other alignment, strand or rule for codes",
                "--aligned compares rows column by column, where both have a certain letter. It takes no --locate, \
                 --both-strands, --circular, --ambiguous, --alignment or format of alignments",
            ),
            (
                self.is_aligned() && !self.used().all(suits_rows),
                "aligned rows have only the columns hamming, compared_len, p_distance and ungapped_identity",
                "--aligned has only the columns hamming, compared_len, p_distance and ungapped_identity. To filter, give --max hamming=K",
            ),
            (
                !self.is_aligned() && self.used().any(|column| column == Column::ComparedLen),
                "compared_len is only for aligned rows",
                "compared_len needs --aligned",
            ),
            (
                self.top == Some(0),
                "the number of best targets must be at least 1",
                "--top must be at least 1",
            ),
            (
                options.keep_ties && self.top.is_none(),
                "ties can be kept only among the best targets",
                "--keep-ties needs --top K",
            ),
            (
                !(1..=1_000_000).contains(&self.shuffling.shuffles),
                "shuffles must be from 1 to 1,000,000",
                "--shuffles must be from 1 to 1,000,000",
            ),
            (
                is_raw && self.ambiguous != Ambiguous::Literal,
                "raw bytes have neither strands nor ambiguity codes",
                "--raw bytes have no ambiguity codes. Leave out --raw or --ambiguous",
            ),
            (
                is_raw && self.both_strands(),
                "raw bytes have neither strands nor ambiguity codes",
                "--both-strands needs nucleotides, not --raw bytes. Leave one of the two out",
            ),
            (
                self.locate() && self.kind.has_free_ends(),
                "a located window takes only an alignment of all its letters",
                "--locate has already chosen the window, so it takes --alignment global, edit or lcs. \
                 To let the scores choose, use --alignment infix without --locate",
            ),
            (
                self.aligns_round_circles()
                    && !self.has_default_diff
                    && !matches!(self.kind, AlignmentKind::Infix | AlignmentKind::Local),
                "a circle has no ends, so a query must be located on it, or have an infix or local alignment",
                "a circle has no ends, so --circular needs --alignment infix, --alignment local or --locate",
            ),
            (
                options.all_sites && !has_sites,
                "all sites can be given only when locating, and with a limit on the edit or Hamming distance",
                "--all-sites needs --locate and --max-edits K, or --max hamming=K",
            ),
        ];
        match conflicts.into_iter().find(|&(holds, ..)| holds) {
            Some((_, reason, advice)) => {
                Err(Refusal { error: Error::Unsupported { reason }, advice: Some(advice) })
            }
            None => Ok(()),
        }
    }

    pub fn symmetry(&self) -> Symmetry {
        Symmetry {
            kind: self.kind,
            is_aligned: self.is_aligned(),
            has_symmetric_scores: self.overrides.is_symmetric(),
            ambiguous: self.ambiguous,
            places_query: self.locate() || self.has_circles() || self.has_breaks(),
            strand_rank: self.both_strands().then_some(self.strand_rank),
            canonical_strands: self.canonical_strands(),
            has_symmetric_evalue: self.has_symmetric_evalue(),
        }
    }
}

impl Options {
    /// The symmetry of the rules that these options resolve to, even if the options conflict.
    pub fn symmetry(&self) -> Symmetry {
        Rules::unchecked(self, Level::best()).symmetry()
    }
}

/// The settings that decide whether swapping a query and a target changes a value.
#[derive(Clone, Copy)]
pub struct Symmetry {
    pub kind: AlignmentKind,
    pub is_aligned: bool,
    pub has_symmetric_scores: bool,
    pub ambiguous: Ambiguous,
    /// The query is located, the target is a circular sequence, or the query is a sample that may have breaks.
    pub places_query: bool,
    /// The column that picks the strand. `None` if only the plus strand is compared.
    pub strand_rank: Option<Column>,
    pub canonical_strands: bool,
    pub has_symmetric_evalue: bool,
}

impl Symmetry {
    /// Whether the pairs (a, b) and (b, a) have the same value in `column`.
    pub fn holds_for(self, column: Column) -> bool {
        let tells_query_from_target = self.places_query || self.ambiguous == Ambiguous::Query;
        !tells_query_from_target
            && self.holds_on_each_strand(column)
            && self.strand_rank.is_none_or(|rank| self.holds_on_each_strand(rank))
    }

    fn holds_on_each_strand(self, column: Column) -> bool {
        if self.is_aligned && column == Column::UngappedIdentity {
            return true;
        }
        let needs = column.spec().needs;
        let uses_path = needs.intersects(Needs::ALIGNMENT | Needs::ENDS);
        let uses_scores = uses_path || needs.intersects(Needs::SCORE | Needs::WEIGHTED);
        // An infix alignment treats query and target differently, and so does the tie-break under unit costs.
        let is_kind_symmetric = self.kind.is_scored() && self.kind != AlignmentKind::Infix;
        // On the minus strand, swapping query and target also reverses the pair, which changes how ties between paths
        // are broken.
        let keeps_ties = self.strand_rank.is_none() || self.canonical_strands;
        (column.spec().is_symmetric() || (column == Column::Evalue && self.has_symmetric_evalue))
            && (self.has_symmetric_scores || !uses_scores)
            && (is_kind_symmetric || !column.implies_alignment())
            && (keeps_ties || !uses_path)
    }
}
