//! The warnings that can be given before any pair is compared.

use super::warnings::IdentityUse;
use super::{Column, Needs, Options, Rules, Side, Topic};
use crate::ratio::Ratio;
use crate::sequences::aligned::Concerns;
use crate::wording::count;
use crate::{AlignmentKind, Ambiguous};

/// The most records that a warning names. A longer list is more complete, but harder to read.
const MOST_NAMED: usize = 10;

const COVERAGES: [Column; 4] =
    [Column::Coverage, Column::ShorterCoverage, Column::QueryCoverage, Column::TargetCoverage];
/// The columns besides the coverages that tell how much of a pair is aligned.
const EXTENTS: [Column; 3] = [Column::FullIdentity, Column::AlignmentLen, Column::Matches];
const ALIGNMENT_TEXTS: [Column; 3] = [Column::Cigar, Column::QueryAligned, Column::TargetAligned];

impl Rules {
    /// Raises the warnings that depend on the options alone.
    pub(super) fn warn(&self, options: &Options) {
        self.warnings.check(
            Topic::RankedBySimilarity,
            || self.top.is_some() && self.rank_by.is_none() && self.kind.is_scored(),
            "--top ranks by the similarity of the whole sequences, and not by the alignment. For the \
             best alignments, add --rank-by score",
        );
        self.warnings.check(
            Topic::WholeCoverage,
            || {
                !self.kind.has_free_ends()
                    && self.ambiguous != Ambiguous::Unknown
                    && self.has_filter(Side::Min, &COVERAGES)
                    && !self.has_filter(Side::Min, &[Column::Identity, Column::FullIdentity])
            },
            "this alignment covers all of both sequences, so every pair passes a filter on its coverage. Give \
             --alignment local or overlap",
        );
        self.warnings.check(
            Topic::LeastEvalue,
            || self.has_filter(Side::Min, &[Column::Evalue]) && !self.has_filter(Side::Max, &[Column::Evalue]),
            "a lower e-value is a better hit, so a least e-value drops the best hits. To keep those, give --max evalue=X",
        );
        // A search shows `evalue` by default, so its default columns do not count as asking for a statistic.
        let shown = if self.is_search() && !options.replaces_default_columns {
            Column::OF_SEARCH.len()
        } else {
            0
        };
        let is_asked = self.used().skip(shown).any(Column::is_statistic);
        self.warnings.check(
            Topic::NoStatistics,
            || is_asked && self.kind != AlignmentKind::Local,
            "only a local alignment has an e-value and a bit score, so they are empty. Add --alignment local",
        );
    }

    /// How the job uses an identity that may rest on an alignment of only a few letters. `None` if the job uses no such
    /// identity, or if a filter prevents short alignments or the output reveals them.
    pub(super) fn find_unguarded_identity(&self) -> Option<IdentityUse> {
        let is_identity = |column: Column| {
            matches!(
                column,
                Column::Identity
                    | Column::IdentityDistance
                    | Column::UngappedIdentity
                    | Column::GapCompressedIdentity
                    | Column::PositiveFraction
            )
        };
        let is_guarded = self.bounds_alignment() || self.has_status;
        if !self.kind.has_free_ends() || !self.used().any(is_identity) || is_guarded {
            return None;
        }
        if self.rank_by.is_some_and(is_identity) {
            return Some(IdentityUse::Ranked);
        }
        let shows = |all: &[Column]| all.iter().all(|column| self.columns.contains(column));
        let is_shown = self.also_needed.contains(Needs::ALIGNMENT)
            || COVERAGES
                .iter()
                .chain(&EXTENTS)
                .chain(&ALIGNMENT_TEXTS)
                .any(|&column| shows(&[column]))
            || shows(&[Column::QueryStart, Column::QueryEnd])
            || shows(&[Column::TargetStart, Column::TargetEnd]);
        (!is_shown).then_some(IdentityUse::Unranked)
    }

    /// Whether some filter rejects alignments of only a few letters.
    pub fn bounds_alignment(&self) -> bool {
        self.filters.iter().any(|filter| match filter.column {
            Column::Evalue => filter.side == Side::Max,
            column => {
                COVERAGES
                    .iter()
                    .chain(&EXTENTS)
                    .chain(&[Column::Score, Column::BitScore])
                    .any(|&one| one == column)
                    && filter.side == Side::Min
                    && filter.threshold > Ratio::ZERO
            }
        })
    }

    fn has_filter(&self, side: Side, columns: &[Column]) -> bool {
        self.filters.iter().any(|one| one.side == side && columns.contains(&one.column))
    }

    /// Warns of the `concerns` about an input multiple alignment. `name` gives the name of the row at an index.
    pub fn warn_of_rows(&self, concerns: &Concerns, name: &dyn Fn(usize) -> String) {
        let Concerns { width, poor_rows, strays, may_be_nucleotides } = concerns;
        self.warnings.check(
            Topic::Peptides,
            || *may_be_nucleotides,
            "the alignment has only IUPAC letters but few plain bases, and was taken for protein. Give \
             --alphabet dna or --alphabet protein to say which it is",
        );
        self.warnings.check_with(Topic::StrayLetters, || {
            let strays = strays.as_ref()?;
            Some(format!(
                "the alignment is nucleotides, and {} that no base has counted as unknown (first: {} in {}). \
                 Mend the file, or give --alphabet protein if it is that",
                count(strays.count as u64, "stray letter"),
                char::from(strays.first_letter),
                name(strays.first_row)
            ))
        });
        self.warnings.check_with(Topic::PoorRows, || {
            if poor_rows.is_empty() || self.has_filter(Side::Min, &[Column::ComparedLen]) {
                return None;
            }
            let names: Vec<String> = poor_rows.iter().take(MOST_NAMED).map(|&row| name(row)).collect();
            let more = if poor_rows.len() > MOST_NAMED { ", ..." } else { "" };
            Some(format!(
                "under half of the columns are certain in {} ({}{more}). Such a row looks close to every \
                 other. Leave it out, or filter a table or clusters with --min compared_len={}",
                count(poor_rows.len() as u64, "row"),
                names.join(", "),
                width.div_ceil(2)
            ))
        });
    }
}
