//! `search` and `diff`, which are the main job with other defaults.

use std::path::PathBuf;

use clap::Args;

use super::CompareArgs;
use crate::Alphabet;
use crate::engine::{Options, Preset, Top};

pub const SEARCH_DEFAULTS: &str = "\
This is the main job with other defaults: --all --alignment local --top 10 --rank-by score
--ambiguous mismatch, and both strands for nucleotides. Empty alignments give no row.
The columns are the IDs, identity, both coverages, strand, the positions, score and evalue.";

pub const SEARCH_FILES: &str = "\
The queries and the targets: FASTA, FASTQ, GenBank, CSV or TSV, plain or compressed; - is stdin. One file, or three \
or more, are one set, and each record is sought among the others. For several files of targets, give \
<(cat A B)";

pub const DIFF_DEFAULTS: &str = "\
This is the main job with other defaults: --alignment overlap (infix with --circular) --ambiguous unknown,
and both strands for nucleotides. Without --alignment, nucleotides may also have breaks and clipped ends:
see the columns breaks and unaligned. Each sample gets one row, against the reference that it fits best.
The columns are the IDs, status, strand, identity, both coverages, and the substitutions, deletions,
insertions and missing ranges, at positions of the reference from 1. See also --format vcf, fasta and pretty.";

pub const DIFF_FILES: &str = "\
The samples, in any number of files; - is stdin. Without --reference, records are paired as in the main \
job, the sample first";

#[derive(Args)]
struct PresetArgs {
    #[command(flatten)]
    compare: CompareArgs,
    /// Do not try the reverse complement of nucleotides
    #[arg(long, conflicts_with = "both_strands", help_heading = "Matching")]
    plus_strand: bool,
}

impl PresetArgs {
    /// If it `has_targets`, each query meets them all, unless the pairs are named. If it also `ranks`, it keeps the best.
    fn into_main_job(self, preset: Preset, has_targets: bool, ranks: bool) -> CompareArgs {
        let mut args = self.compare;
        args.all |=
            has_targets && !args.by_id && args.pairs.is_none() && args.query_column.is_none();
        let has_one_strand = self.plus_strand || args.common.alphabet == Alphabet::Protein;
        let defaults = Options {
            preset,
            top: (!ranks || !args.all).then_some(Top::All),
            both_strands: has_one_strand.then_some(false),
            ..Options::default()
        };
        CompareArgs { defaults, ..args }
    }
}

#[derive(Args)]
pub struct SearchArgs {
    #[command(flatten)]
    job: PresetArgs,
    /// Keep every hit, and not only the best ten
    #[arg(long, conflicts_with = "top", help_heading = "Filters and ranking")]
    no_top: bool,
}

impl SearchArgs {
    pub fn into_main_job(self) -> CompareArgs {
        let CompareArgs { all, pairs, files, .. } = &self.job.compare;
        let pools_a_search = !all && pairs.is_none() && files.len() > 2;
        CompareArgs { pools_a_search, ..self.job.into_main_job(Preset::Search, true, !self.no_top) }
    }
}

#[derive(Args)]
pub struct DiffArgs {
    /// The reference, or several, of which each sample gets the one that it fits best
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
    /// Take each file of segments or contigs for one sample, named after the file
    #[arg(long, requires = "reference", conflicts_with_all = ["by_id", "pairs", "query_column"])]
    sample_per_file: bool,
    #[command(flatten)]
    job: PresetArgs,
}

impl DiffArgs {
    pub fn into_main_job(self) -> CompareArgs {
        let DiffArgs { reference, sample_per_file, job } = self;
        let has_reference = reference.is_some();
        CompareArgs {
            reference,
            sample_per_file,
            ..job.into_main_job(Preset::Diff, has_reference, has_reference)
        }
    }
}
