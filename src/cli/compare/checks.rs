//! Refuses the main job's options that have no meaning together, in the words of the command.

use std::collections::HashMap;

use crate::AlignmentKind;
use crate::cli::args::CompareArgs;
use crate::cli::input::is_stdin;
use crate::cli::output::{Format, sink};
use crate::cli::pairing::Source;
use crate::cli::usage::{Usage, refuse_if};
use crate::engine::{Needs, Preset, Rules};

pub fn check_arguments(args: &CompareArgs) -> Result<(), Usage> {
    let sets = args.sets().len();
    let is_unpaired_set = sets == 1 && args.files.len() > 1 && !args.all && args.pairs.is_none();
    let is_matrix = args.format.is_matrix();
    let has_file = args
        .common
        .output
        .out
        .as_deref()
        .is_some_and(|out| !is_stdin(out) && !sink::is_direct(out));
    let conflicts = [
        (
            args.query_column.is_some() && (args.files.len() > 1 || sets > 1),
            "--query-column and --target-column take one table, with a pair in each row. For a column against \
             another file, give --sequence-column",
        ),
        (
            args.target_column.is_some() && args.query_column.is_none(),
            "--target-column needs --query-column, and pairs the cells of each row",
        ),
        (
            is_unpaired_set && args.defaults.preset == Preset::Diff,
            "three or more files of samples need their reference. Give --reference FILE",
        ),
        (args.by_id && sets == 1, "--by-id needs two files, QUERIES and TARGETS"),
        (
            is_unpaired_set,
            "three or more files are taken as one set, which needs --all or --pairs LIST",
        ),
        (
            args.keep_unmatched && !args.format.is_table(),
            "--keep-unmatched is for --format tsv or csv, since the other formats have no row without a target",
        ),
        (
            args.keep_unmatched && (args.by_id || args.pairs.is_some()),
            "--keep-unmatched needs --all or pairs by position. To see every listed pair, leave the filters out",
        ),
        (
            args.columns.is_some() && !args.format.is_table(),
            "--columns is for --format tsv or csv; the other formats have fixed fields. A matrix takes --value",
        ),
        (
            !args.keep_columns.is_empty() && !args.format.is_table(),
            "--keep-columns is for a table; the other formats have fixed fields",
        ),
        (
            args.value.is_some() && !is_matrix,
            "--value is for --format matrix or phylip. A table takes --columns",
        ),
        (args.top.is_some() && !args.all, "--top ranks each query's targets, so it needs --all"),
        (is_matrix && !args.all, "a matrix holds every pair, so it needs --all"),
        (
            is_matrix && (args.top.is_some() || !args.filters.0.is_empty()),
            "a matrix holds every pair, so it cannot be filtered. Use --format tsv",
        ),
        (
            is_matrix && args.shard.is_some(),
            "a shard cannot be a matrix. Write tables, and give --format to seqlcs merge",
        ),
        (
            args.format == Format::Vcf && args.shard.is_some(),
            "a VCF has a column for every sample, so it cannot be sharded. Shard the table, or --format fasta",
        ),
        (
            args.format == Format::Fasta && args.sample_per_file && args.shard.is_some(),
            "a shard may end inside a file, so --sample-per-file cannot shard --format fasta. Run it on a part of the \
             files each, and join the outputs with cat",
        ),
        (
            args.format == Format::Phylip && (sets == 2 || args.locate),
            "PHYLIP is symmetric, so it takes one file or set, and no --locate. Use --format matrix",
        ),
        (
            args.shard.is_some() && !has_file && !args.dry_run,
            "--shard needs --out with a file, to put its manifest beside",
        ),
    ];
    conflicts.into_iter().try_for_each(|(holds, reason)| refuse_if(holds, reason))?;
    let mut files_by_name = HashMap::new();
    for (name, file) in args.sample_names().into_iter().flatten().zip(&args.files) {
        if let Some(other) = files_by_name.insert(name.clone(), file) {
            return Err(Usage(format!(
                "{} and {} would both be the sample {name}. Give each file a name of its own, for example with ln -s",
                other.display(),
                file.display()
            )));
        }
    }
    Ok(())
}

pub fn check_rules(args: &CompareArgs, rules: &Rules) -> Result<(), Usage> {
    let conflicts = [
        (
            args.rank_by.is_some()
                && rules.top.is_none()
                && !rules.both_strands()
                && args.format != Format::Sam,
            "--rank-by orders --top, and picks the strand and SAM's primary row. Add --top K or --both-strands",
        ),
        (
            args.format == Format::DpTable && rules.kind != AlignmentKind::Lcs,
            "dp-table shows the LCS matrix only. Use --format pretty for other alignments",
        ),
        (
            (args.shuffles.is_some() || args.seed.is_some())
                && !rules.needs.contains(Needs::SHUFFLES),
            "--shuffles and --seed have no effect without their columns. Add --columns +chance_similarity,z_score",
        ),
    ];
    conflicts.into_iter().try_for_each(|(holds, reason)| refuse_if(holds, reason))?;
    args.scoring.check(rules)
}

/// Once the targets have been read.
pub fn check_references(args: &CompareArgs, source: &Source) -> anyhow::Result<()> {
    let Some(targets) = source.held_targets() else { return Ok(()) };
    let name = &source.inputs[source.inputs.len() - 1].name;
    anyhow::ensure!(
        args.reference.is_none() || !targets.letters.is_empty(),
        "{name} has no sequence, so no sample can be compared with it. Check --reference"
    );
    refuse_if(
        args.format == Format::Fasta && args.all && targets.len() > 1 && !args.sample_per_file,
        &format!(
            "--format fasta lays all samples out along one reference, and {name} has {} records. Give a file \
             with one, or --sample-per-file if each file of samples has the segments or contigs of one isolate",
            targets.len()
        ),
    )?;
    Ok(())
}
