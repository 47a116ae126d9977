//! Which rules made a job's rows. Shards merge only if they agree in that, so wrong rows never mix with
//! right ones, and the shards of a job that no release has corrected merge across releases.

use super::job::Job;
use crate::cli::input::{Contents, Input};
use crate::cli::output::Format;
use crate::engine::{Needs, Preset};
use crate::{Alphabet, Ambiguous, Column};

/// The last of the corrections that changed the rows of such a job, or 0.
pub fn revision(job: &Job<'_>) -> u32 {
    let corrections = [
        in_first_correction(job),
        in_second_correction(job),
        in_third_correction(job),
        in_fourth_correction(job),
        in_fifth_correction(job),
    ];
    corrections.iter().rposition(|&applies| applies).map_or(0, |index| index as u32 + 1)
}

fn any_input(job: &Job<'_>, has: fn(Contents) -> bool) -> bool {
    job.source.inputs.iter().filter_map(Input::summary).any(|summary| has(summary.contents))
}

fn in_first_correction(job: &Job<'_>) -> bool {
    let rules = &job.setup.rules;
    let filters_by_another = rules.filters.iter().any(|filter| filter.column != rules.strand_rank);
    let is_within_one = job.source.inputs.len() == 1 && job.args.all && rules.top.is_none();
    job.args.format == Format::Sam
        || (rules.both_strands() && filters_by_another)
        || (rules.locate() && (is_within_one || rules.columns.contains(&Column::Containment)))
}

fn in_second_correction(job: &Job<'_>) -> bool {
    let rules = &job.setup.rules;
    let skips_missing =
        job.args.all && !rules.keeps_all() && any_input(job, |input| input.has_missing);
    let may_be_empty = rules.kind.has_free_ends() || any_input(job, |input| input.has_empty);
    let omits_empty_alignments = match job.args.format {
        Format::Paf | Format::Blast6 => may_be_empty,
        Format::Sam => may_be_empty || rules.locate(),
        _ => false,
    };
    skips_missing || omits_empty_alignments
}

fn in_third_correction(job: &Job<'_>) -> bool {
    let rules = &job.setup.rules;
    let may_have_peptides =
        !rules.only_nucleotides() && any_input(job, |input| input.has_doubtful_alphabet);
    let has_peptide_codes = may_have_peptides && rules.ambiguous != Ambiguous::Literal;
    let has_protein_statistics = rules.needs.contains(Needs::STATISTICS)
        && (may_have_peptides || any_input(job, |input| input.has_protein));
    let drops_uncompared_rows = rules.is_aligned() && !rules.keeps_all();
    // Before, one letter that is no base made an alignment protein, and nothing else did.
    let has_other_alphabet = rules.is_aligned()
        && job.args.common.alphabet == Alphabet::Auto
        && any_input(job, |input| input.has_rare_letters);
    let has_unmapped_rows = rules.is_search() && job.args.format == Format::Sam;
    has_peptide_codes
        || drops_uncompared_rows
        || has_other_alphabet
        || has_protein_statistics
        || rules.needs.contains(Needs::GAPLESS_ALIGNMENT)
        || has_unmapped_rows
}

/// Before, an identity just below 1 was shown as 100.0%.
fn in_fourth_correction(job: &Job<'_>) -> bool {
    job.args.format == Format::Pretty && job.setup.rules.kind.is_scored()
}

/// Before, a diff had no breaks or clipped ends, one ambiguity code could hide a deletion, and the identity on a circular
/// reference was that of another alignment than the lists.
fn in_fifth_correction(job: &Job<'_>) -> bool {
    job.setup.rules.preset == Preset::Diff || job.setup.rules.needs.contains(Needs::CHANGE_LISTS)
}
