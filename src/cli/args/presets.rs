//! `search` and `diff`, which are the main job with other defaults.

use std::path::PathBuf;

use clap::Args;

use super::CompareArgs;
use crate::Alphabet;
use crate::engine::{Options, Preset, Top};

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
    /// The references; each sample gets the one that it fits best
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
    /// Take each file of segments or contigs for one sample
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
