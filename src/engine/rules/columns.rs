//! The definition of every column: its name, its help text, its value, the results that it needs, whether higher or
//! lower is better, and the bound on a distance that a cut-off on the column implies.

use std::borrow::Cow;

use super::Needs;
use super::bounds::Bound;
use super::candidate::Counts;
use super::candidates::PIECE;
use super::row::{Row, Run};
use crate::kernel::Metric;
use crate::kernel::affine::Score;
use crate::ratio::Ratio;
use crate::{Alignment, Error, Op};

/// One column's value in one row.
pub enum Field<'a> {
    Empty,
    Integer(usize),
    /// A numerator and its denominator.
    Fraction((usize, usize)),
    /// A score in integer units, and the number of units in one point.
    Score((Score, Score)),
    Real(Option<f64>),
    /// A number that may be too small for a float, as its natural logarithm.
    Tiny(Option<f64>),
    Letters(Cow<'a, [u8]>),
    /// One row of an alignment.
    Gapped(Vec<u8>),
    Sign(&'static [u8]),
    Cigar(&'a Alignment),
}

/// Which [`Field`] a column has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Integer,
    Fraction,
    Score,
    Real,
    Tiny,
    Letters,
    Gapped,
    Sign,
    Cigar,
}

/// A column's value when a sequence is compared with itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WithItself {
    Zero,
    One,
    Length,
}

pub struct Spec {
    pub needs: Needs,
    pub least_is_best: bool,
    /// Swapping query and target leaves the value unchanged, unless the job's alignment treats the two differently.
    is_symmetric: bool,
    /// The value for a sequence compared with itself. It is set only for symmetric columns, and so implies symmetry.
    pub with_itself: Option<WithItself>,
    pub bound: Option<Bound>,
}

const fn needs(needs: Needs) -> Spec {
    Spec { needs, least_is_best: false, is_symmetric: false, with_itself: None, bound: None }
}

impl Spec {
    pub fn is_symmetric(&self) -> bool {
        self.is_symmetric || self.with_itself.is_some()
    }

    const fn least(self) -> Spec {
        Spec { least_is_best: true, ..self }
    }

    const fn symmetric(self) -> Spec {
        Spec { is_symmetric: true, ..self }
    }

    const fn itself(self, with_itself: WithItself) -> Spec {
        Spec { with_itself: Some(with_itself), ..self }
    }

    const fn bound(self, bound: Bound) -> Spec {
        Spec { bound: Some(bound), ..self }
    }
}

impl Field<'_> {
    /// The exact value of a numeric field, for filters and ranking. `None` if the field is empty or holds text.
    #[inline(always)]
    pub fn exact(&self) -> Option<Ratio> {
        match *self {
            Field::Integer(number) => Some(Ratio::integer(number as i64)),
            Field::Fraction((numerator, denominator)) => Some(Ratio::of(numerator, denominator)),
            Field::Score((score, scale)) => {
                Some(Ratio { numerator: score.into(), denominator: scale as u64 })
            }
            Field::Real(real) | Field::Tiny(real) => real.map(Ratio::nearest),
            Field::Empty
            | Field::Letters(_)
            | Field::Gapped(_)
            | Field::Sign(_)
            | Field::Cigar(_) => None,
        }
    }

    #[inline(always)]
    pub fn to_f64(&self) -> Option<f64> {
        match *self {
            Field::Real(real) => real,
            Field::Tiny(logarithm) => logarithm.map(f64::exp),
            _ => self.exact().map(Ratio::to_f64),
        }
    }
}

/// Defines [`Column`] from two lists. The "plain" columns of the first list are computed straight from the candidate
/// table's lengths and distances. The columns of the second list are computed from a [`Row`].
macro_rules! columns {
    (
        |$pair:ident, $is_window:ident| {
            $($plain:ident = $plain_name:literal: $plain_help:literal, $plain_spec:expr, $plain_type:ident($plain_value:expr);)*
        }
        |$row:ident| {
            $($variant:ident = $name:literal: $help:literal, $spec:expr, $type:ident($value:expr) $(if $has_value:expr)?;)*
        }
    ) => {
        named_enum! {
            /// A value that can be reported for a pair. Only the columns that are asked for are computed.
            pub enum Column { $($plain = $plain_name: $plain_help,)* $($variant = $name: $help,)* }
        }

        impl Column {
            pub(crate) fn spec(self) -> &'static Spec {
                match self {
                    $(Column::$plain => &const { $plain_spec },)*
                    $(Column::$variant => &const { $spec },)*
                }
            }

            pub(crate) fn field_type(self) -> Type {
                match self {
                    $(Column::$plain => Type::$plain_type,)*
                    $(Column::$variant => Type::$type,)*
                }
            }

            /// Calls `visit` with this column's field for each candidate of `run`, and the corresponding item of `out`.
            /// Each plain column gets a loop of its own.
            #[inline(always)]
            pub(crate) fn each_field<'a, T>(
                self,
                run: &Run<'a>,
                out: &mut [T],
                visit: impl Fn(Field<'a>, &mut T),
            ) {
                debug_assert_eq!(run.indices.len(), out.len());
                let $is_window = run.is_window;
                match self {
                    $(Column::$plain if !run.has_blanks => for (first, out) in run.indices.clone().step_by(PIECE).zip(out.chunks_mut(PIECE)) {
                        for ($pair, out) in run.table.counts(first..first + out.len()).zip(out) {
                            visit(Field::$plain_type($plain_value), out);
                        }
                    },)*
                    _ => for (index, out) in run.indices.clone().zip(out) {
                        visit(self.field(&(run.row)(index)), out);
                    },
                }
            }

            pub(crate) fn field<'a>(self, $row: &Row<'a>) -> Field<'a> {
                let $pair = $row.candidate.counts;
                let $is_window = $row.is_window;
                match self {
                    _ if $row.is_blank && !$row.shows_when_blank(self) => Field::Empty,
                    $(Column::$plain => Field::$plain_type($plain_value),)*
                    $(Column::$variant $(if $has_value)? => Field::$type($value),)*
                    _ => Field::Empty,
                }
            }
        }
    };
}

use WithItself::{Length, One, Zero};

columns! { |pair, is_window| {
    QueryLen = "query_len": "letters in the query", needs(Needs::NOTHING),
        Integer(pair.query_len());
    TargetLen = "target_len": "letters in the target, or in its located window", needs(Needs::NOTHING),
        Integer(pair.target_len());
    LcsLen = "lcs_len": "length of a longest common subsequence (LCS)",
        needs(Needs::LCS_LEN).itself(Length).bound(Bound::Lcs),
        Integer(pair.lcs_len());
    Similarity = "similarity": "2 x lcs_len / (query_len + target_len)",
        needs(Needs::LCS_LEN).itself(One).bound(Bound::Similarity),
        Fraction((2 * pair.lcs_len(), pair.letters()));
    EditDistance = "edit_distance": "Levenshtein's distance",
        needs(Needs::EDIT_DISTANCE).least().itself(Zero).bound(Bound::Distance(Metric::Edit)),
        Integer(pair.distance(Metric::Edit));
    IndelDistance = "indel_distance": "query_len + target_len - 2 x lcs_len",
        needs(Needs::LCS_LEN).least().itself(Zero).bound(Bound::Distance(Metric::Indel)),
        Integer(pair.distance(Metric::Indel));
    EditSimilarity = "edit_similarity": "1 - edit_distance / the longer length",
        needs(Needs::EDIT_DISTANCE).itself(One).bound(Bound::EditSimilarity),
        Fraction(edit_similarity(pair));
    Containment = "containment": "lcs_len / the shorter length",
        needs(Needs::LCS_LEN).itself(One).bound(Bound::Containment),
        Fraction(containment(pair, is_window));
} |row| {
    QueryIndex = "query_index": "the query's place in its file, from 1", needs(Needs::NOTHING).least(),
        Integer(row.query_number as usize);
    TargetIndex = "target_index": "the target's place in its file, from 1", needs(Needs::NOTHING).least(),
        Integer(row.target_number as usize);
    Identity = "identity": "matches / alignment_len",
        needs(Needs::ALIGNMENT).itself(One).bound(Bound::Identity),
        Fraction(row.identity(0)) if row.has_identity();
    Score = "score": "the alignment's score", needs(Needs::SCORE).symmetric(),
        Score(row.score_details().points());
    Strand = "strand": "- if the query's reverse complement was used, else +", needs(Needs::NOTHING),
        Sign(row.strand());
    QueryStart = "query_start": "where the alignment starts in the query, from 0", needs(Needs::ENDS).least(),
        Integer(row.in_query().start);
    QueryEnd = "query_end": "where it ends there, exclusive", needs(Needs::ENDS).least(),
        Integer(row.in_query().end);
    TargetStart = "target_start": "where the alignment or the located window starts, from 0",
        needs(Needs::ENDS).least(),
        Integer(row.in_target().start);
    TargetEnd = "target_end": "where it ends, exclusive", needs(Needs::ENDS).least(),
        Integer(row.in_target().end);
    Matches = "matches": "the alignment's columns of matching letters",
        needs(Needs::ALIGNMENT).itself(Length).bound(Bound::Lcs),
        Integer(row.alignment().matches());
    Mismatches = "mismatches": "its columns of different letters", needs(Needs::ALIGNMENT).least().itself(Zero),
        Integer(row.mismatches());
    Gaps = "gaps": "its columns with a gap", needs(Needs::ALIGNMENT).least().itself(Zero),
        Integer(row.alignment().gaps().sum());
    GapOpens = "gap_opens": "its runs of such columns", needs(Needs::ALIGNMENT).least().itself(Zero),
        Integer(row.alignment().gaps().count());
    AlignmentLen = "alignment_len": "matches + mismatches + gaps", needs(Needs::ALIGNMENT).itself(Length),
        Integer(row.alignment_len());
    Cigar = "cigar": "the alignment, in =, X, I and D", needs(Needs::ALIGNMENT),
        Cigar(row.alignment());
    QueryCoverage = "query_coverage": "the share of the query that is aligned", needs(Needs::COVERAGE),
        Fraction(coverages(row)[0]);
    TargetCoverage = "target_coverage": "the share of the target that is aligned", needs(Needs::COVERAGE),
        Fraction(coverages(row)[1]);
    FullIdentity = "full_identity": "identity, with the letters left out counted as gaps",
        needs(Needs::ALIGNMENT).itself(One).bound(Bound::FullIdentity),
        Fraction(row.identity(left_out(row)));
    Lcs = "lcs": "a longest common subsequence", needs(Needs::LCS_ALIGNMENT),
        Letters(row.alignment_by(Metric::Indel).paired_letters(row.query).into());
    LcsCigar = "lcs_cigar": "the LCS alignment, in =, I and D", needs(Needs::LCS_ALIGNMENT),
        Cigar(row.alignment_by(Metric::Indel));
    EditCigar = "edit_cigar": "the edit alignment, in =, X, I and D", needs(Needs::EDIT_ALIGNMENT),
        Cigar(row.alignment_by(Metric::Edit));
    ChanceSimilarity = "chance_similarity": "mean similarity to shuffles of the target", needs(Needs::SHUFFLES),
        Fraction(row.table.chances[row.index].similarity(row.letters()));
    ZScore = "z_score": "standard deviations of similarity above chance_similarity",
        needs(Needs::SHUFFLES.union(Needs::LCS_LEN)),
        Real(row.table.chances[row.index].z_score(row.candidate.counts.lcs_len()));
    SubstringLen = "substring_len": "length of the longest common substring",
        needs(Needs::SUBSTRING).itself(Length).bound(Bound::Lcs),
        Integer(row.table.substrings[row.index].len);
    Substring = "substring": "the longest common substring", needs(Needs::SUBSTRING),
        Letters(substring(row).into());
    SubstringQueryStart = "substring_query_start": "where it starts in the query, from 0",
        needs(Needs::SUBSTRING).least(),
        Integer(row.table.substrings[row.index].query_start);
    SubstringTargetStart = "substring_target_start": "where it starts in the target, from 0",
        needs(Needs::SUBSTRING).least(),
        Integer(row.table.substrings[row.index].target_start);
    LcsSmallest = "lcs_smallest": "the alphabetically smallest LCS", needs(Needs::SMALLEST),
        Letters(row.table.smallest_lcss[row.index][..].into());
    WeightedScore = "weighted_score": "best global score, by default with 1 for a match and free gaps",
        needs(Needs::WEIGHTED).symmetric(),
        Score(row.table.weighted_scores[row.index].points());
    Coverage = "coverage": "the lesser of query_coverage and target_coverage", needs(Needs::COVERAGE).itself(One),
        Fraction(coverage(row));
    ShorterCoverage = "shorter_coverage": "the share of the shorter sequence that is aligned",
        needs(Needs::COVERAGE).itself(One),
        Fraction(shorter_coverage(row));
    Evalue = "evalue": "how many local alignments as good chance would give", needs(Needs::SIGNIFICANCE).least(),
        Tiny(row.score_details().significance.map(|found| found.log_evalue));
    BitScore = "bit_score": "a local alignment's score in bits", needs(Needs::SIGNIFICANCE).symmetric(),
        Real(row.score_details().significance.map(|found| found.bit_score));
    QueryAligned = "query_aligned": "the query's row of the alignment, with - for gaps", needs(Needs::ALIGNMENT),
        Gapped(row.alignment().gapped(row.aligned_letters()[0], Op::Deletion));
    TargetAligned = "target_aligned": "the target's row of it", needs(Needs::ALIGNMENT),
        Gapped(row.alignment().gapped(row.aligned_letters()[1], Op::Insertion));
    Hamming = "hamming": "the positions at which two sequences of one length differ",
        needs(Needs::NOTHING).least().itself(Zero).bound(Bound::Hamming),
        Integer(row.hamming()) if row.has_hamming();
    ComparedLen = "compared_len": "with --aligned, the columns where both have a certain letter",
        needs(Needs::NOTHING).symmetric(),
        Integer(row.compared_len());
    PDistance = "p_distance": "hamming / the length, or with --aligned / compared_len", needs(Needs::NOTHING).least().itself(Zero),
        Fraction((row.hamming(), row.compared_len())) if row.has_hamming() && row.compared_len() > 0;
    IdentityDistance = "identity_distance": "1 - identity", needs(Needs::ALIGNMENT).least().itself(Zero),
        Fraction(identity_distance(row)) if row.has_identity();
    Unknown = "unknown": "with --ambiguous unknown, its pairs of letters that have a code",
        needs(Needs::ALIGNMENT).least().symmetric(),
        Integer(row.unknown());
    Status = "status": "identical, differs, incomplete or unmatched", needs(Needs::CHANGES),
        Sign(row.changes().status.name().as_bytes());
    Substitutions = "substitutions": "such as C241T, at positions of the target from 1", needs(Needs::CHANGES),
        Letters(row.changes().substitutions_text().into());
    Deletions = "deletions": "such as 21765-21770", needs(Needs::CHANGES),
        Letters(row.changes().deletions_text().into());
    Insertions = "insertions": "such as 22204:GAG, after that position", needs(Needs::CHANGES),
        Letters(row.changes().insertions_text().into());
    Missing = "missing": "the ranges of the target that the query lacks or has as unknown", needs(Needs::CHANGES),
        Letters(row.changes().missing_text().into());
    Breaks = "breaks": "large changes: deleted, inserted, replaced or inverted parts", needs(Needs::CHANGES),
        Letters(row.changes().breaks_text().into());
    Unaligned = "unaligned": "the ranges of the query that are in no list of changes", needs(Needs::CHANGES),
        Letters(row.changes().unaligned_text(row.is_reverse().then_some(row.query.len())).into());
    Mixed = "mixed": "the query's ambiguity codes other than N, such as A104R", needs(Needs::CHANGES),
        Letters(row.changes().mixed_text().into());
    Positives = "positives": "the aligned pairs of letters with a positive score", needs(Needs::ALIGNMENT).symmetric(),
        Integer(row.positives());
    PositiveFraction = "positive_fraction": "positives / alignment_len, which is needle's Similarity",
        needs(Needs::ALIGNMENT).symmetric(),
        Fraction((row.positives(), row.identity(0).1)) if row.has_identity();
    UngappedIdentity = "ungapped_identity": "matches / (matches + mismatches)",
        needs(Needs::ALIGNMENT.union(Needs::OR_ALIGNED_ROWS)).itself(One),
        Fraction(row.paired_identity()) if row.has_identity() && row.paired_identity().1 > 0;
    GapCompressedIdentity = "gap_compressed_identity": "matches / (matches + mismatches + gap_opens)",
        needs(Needs::ALIGNMENT).itself(One),
        Fraction(gap_compressed_identity(row)) if row.has_identity();
}
}

/// The coverage of the query and of the target, each as a fraction: the aligned letters outside unknown columns, over
/// the sequence's length.
fn coverages(row: &Row<'_>) -> [(usize, usize); 2] {
    let unknown = row.unknown();
    let [query, target] = row.aligned().map(|part| part.len() - unknown);
    // An alignment may go round a circular target more than once.
    [(query, row.query.len()), (target.min(row.target.len()), row.target.len())]
}

/// The number of unaligned letters in the query and the target together.
fn left_out(row: &Row<'_>) -> usize {
    let [query, target] = row.aligned();
    row.query.len() - query.len() + row.target.len().saturating_sub(target.len())
}

fn coverage(row: &Row<'_>) -> (usize, usize) {
    let [query, target] = coverages(row);
    std::cmp::min_by_key(query, target, |&(aligned, len)| Ratio::of(aligned, len))
}

/// The coverage of the shorter sequence. Of two equally long sequences, the better covered one counts.
pub fn shorter_coverage(row: &Row<'_>) -> (usize, usize) {
    let [query, target] = coverages(row);
    std::cmp::min_by_key(query, target, |&(aligned, len)| (len, std::cmp::Reverse(aligned)))
}

fn substring<'a>(row: &Row<'a>) -> &'a [u8] {
    let found = &row.table.substrings[row.index];
    &row.query[found.query_start..][..found.len]
}

#[inline]
fn edit_similarity(pair: Counts) -> (usize, usize) {
    let longer = pair.query_len().max(pair.target_len());
    (longer - pair.distance(Metric::Edit), longer)
}

/// An empty sequence is contained in any other, but an empty window means that nothing was found.
#[inline]
fn containment(pair: Counts, is_window: bool) -> (usize, usize) {
    let is_lost = is_window && pair.target_len() == 0 && pair.query_len() > 0;
    (pair.lcs_len(), if is_lost { 1 } else { pair.query_len().min(pair.target_len()) })
}

fn gap_compressed_identity(row: &Row<'_>) -> (usize, usize) {
    let (matches, pairs) = row.paired_identity();
    (matches, (pairs + row.alignment().gaps().count()).max(row.letters().min(1)))
}

fn identity_distance(row: &Row<'_>) -> (usize, usize) {
    let (matches, columns) = row.identity(0);
    (columns - matches, columns.max(1))
}

impl Column {
    /// The default columns of a job whose alignment has unit costs.
    pub(crate) const DEFAULT: [Column; 5] = [
        Column::QueryLen,
        Column::TargetLen,
        Column::LcsLen,
        Column::Similarity,
        Column::EditDistance,
    ];

    /// The default columns for comparing the rows of a multiple alignment.
    pub(crate) const OF_ALIGNED: [Column; 3] =
        [Column::ComparedLen, Column::Hamming, Column::PDistance];

    /// The default columns of a search.
    pub(crate) const OF_SEARCH: [Column; 10] = [
        Column::Identity,
        Column::QueryCoverage,
        Column::TargetCoverage,
        Column::Strand,
        Column::QueryStart,
        Column::QueryEnd,
        Column::TargetStart,
        Column::TargetEnd,
        Column::Score,
        Column::Evalue,
    ];

    /// The default columns of a diff.
    pub(crate) const OF_DIFF: [Column; 9] = [
        Column::Status,
        Column::Strand,
        Column::Identity,
        Column::QueryCoverage,
        Column::TargetCoverage,
        Column::Substitutions,
        Column::Deletions,
        Column::Insertions,
        Column::Missing,
    ];

    pub(crate) fn is_index(self) -> bool {
        matches!(self, Column::QueryIndex | Column::TargetIndex)
    }

    pub(crate) fn is_statistic(self) -> bool {
        matches!(self, Column::Evalue | Column::BitScore)
    }

    pub(crate) fn name(self) -> &'static str {
        <Column as crate::named::Named>::CHOICES[self as usize].1
    }

    /// Whether the column holds text. Only the other, numeric columns can filter and rank.
    pub fn is_text(self) -> bool {
        matches!(self.field_type(), Type::Letters | Type::Gapped | Type::Sign | Type::Cigar)
    }

    /// Whether the column's values are always whole numbers, and are empty only for a missing sequence.
    pub fn is_integer(self) -> bool {
        self.field_type() == Type::Integer && self != Column::Hamming
    }

    /// Whether the lowest value ranks first, as for a distance.
    pub fn is_least_best(self) -> bool {
        self.spec().least_is_best
    }

    pub(crate) fn numeric(self) -> Result<Column, Error> {
        if self.is_text() { Err(self.refusal("holds text, and not numbers")) } else { Ok(self) }
    }

    pub(crate) fn refusal(self, reason: &'static str) -> Error {
        Error::BadColumn { column: self.name(), reason }
    }

    /// Whether using the column makes the job's alignment a scored, global one, unless another kind is named.
    /// `target_start` and `target_end` do not, since they also describe a located window.
    pub(crate) fn implies_alignment(self) -> bool {
        self.spec().needs.intersects(Needs::ALIGNMENT | Needs::SCORE | Needs::ENDS)
            && !matches!(self, Column::TargetStart | Column::TargetEnd)
    }

    /// The value, signed so that the greater it is, the better the row ranks. An empty value is the worst.
    pub(crate) fn ranked_value(self, row: &Row<'_>) -> Option<Ratio> {
        let field = match self.field(row) {
            // A long break has a very low affine score, and must not hand the sample to a worse reference or strand.
            Field::Score((_, scale)) if self == Column::Score => {
                Field::Score((row.score_details().fit(), scale))
            }
            field => field,
        };
        field.exact().map(|value| self.signed(value))
    }

    /// The [ranked value](Self::ranked_value) of each candidate of `run`.
    pub(crate) fn ranked_values(self, run: &Run<'_>) -> Vec<Option<Ratio>> {
        if self == Column::Score {
            return run.indices.clone().map(|index| self.ranked_value(&(run.row)(index))).collect();
        }
        let mut values = vec![None; run.indices.len()];
        self.each_field(
            run,
            &mut values,
            #[inline(always)]
            |field, value| {
                *value = field.exact().map(|value| self.signed(value));
            },
        );
        values
    }

    #[inline]
    fn signed(self, value: Ratio) -> Ratio {
        if self.spec().least_is_best {
            Ratio { numerator: -value.numerator, ..value }
        } else {
            value
        }
    }
}
