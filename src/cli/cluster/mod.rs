//! The `cluster` command.

mod groups;
mod members;
mod sizes;
mod table;
mod uc;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use crate::cli::args::{ClusterArgs, ClusterFormat, Shares, TakenBy};
use crate::cli::input::{Input, ReadOptions, aligned, excerpt, is_stdin};
use crate::cli::output::field::Names;
use crate::cli::output::named_row::explained;
use crate::cli::output::sink::{ClosedPipe, Complete, Sink, is_direct};
use crate::cli::pairing::{Batch, ListedPairs, PairingWarnings};
use crate::cli::progress::Display;
use crate::cli::report::{Report, records_in};
use crate::cli::terminal::hide_bar;
use crate::cli::usage::{Usage, expect_inputs, refuse_if};
use crate::cli::wording::count;
use crate::cluster::{Clusterer, Clusters, Threshold};
use crate::engine::{Consumer, Options, Rules, Within};
use crate::kernel::simd::Level;
use crate::{Column, Linkage, Order, Split, Warnings};
use groups::Groups;
use sizes::Sizes;
use table::Table;

pub fn run(args: &ClusterArgs) -> Result<()> {
    let common = &args.common;
    let mut report = Report::new(common.output.quiet);
    let files: Vec<&Path> = args
        .files
        .iter()
        .chain(&args.pairs)
        .map(PathBuf::as_path)
        .chain(args.scoring.matrix_file())
        .collect();
    let is_uc = args.format == ClusterFormat::Uc;
    let table = Table::new(args)?;
    let shown = if is_uc { vec![Column::Identity] } else { table.columns() };
    check_arguments(args)?;
    let level = common.level()?;
    expect_inputs(&files)?;
    let (threshold, of_members) = rules(args, shown, level)?;
    let rules = threshold.rules.clone();
    let is_directional = args.linkage == Linkage::Directional;
    let taken_by =
        args.order.unwrap_or(if is_directional { TakenBy::Size } else { TakenBy::Length });
    refuse_if(
        is_directional && taken_by != TakenBy::Size,
        "--linkage directional takes the most abundant first. Leave out --order",
    )?;
    let needs_sizes = taken_by == TakenBy::Size
        || args.sum_sizes
        || is_uc
        || table.has_abundance()
        || args.size_column.is_some();
    let keep_headers = args.representatives.is_some() || needs_sizes;
    let options = ReadOptions {
        keep_headers,
        size_column: args.size_column.clone(),
        ..args.matching.read_options(common, None)?
    };
    let workers = common.threads.start()?;
    let display =
        Display::start(args.pairs.as_ref().map(|_| "pairs"), args.pairs.is_none(), report.quiet);
    let clusterer = Clusterer::new(threshold, workers.clone(), display.progress.clone());

    let mut inputs = [Input::set(&args.files, &options)?];
    if workers.threads > 1 {
        inputs[0].help(&workers);
    }
    let mut sink = common.output.open(&files)?;
    if args.format != ClusterFormat::Csv {
        common.output.warn_if_named_csv(Some("Give --format csv"));
    }
    sink.start(if is_uc { Vec::new() } else { table.header() })?;
    let fasta =
        args.representatives.as_deref().map(|path| Sink::open(Some(path), &files)).transpose()?;
    let hold = || aligned::hold(&mut inputs, &options, &rules);
    let rows = args.matching.aligned.then(hold).transpose()?;
    let records = inputs[0].load()?;
    let warnings = PairingWarnings::default();
    let name = &inputs[0].name;
    workers.install(|| warnings.check_ids(&records, name));
    if !options.raw && records.mix().protein && records.mix().surely_nucleotides {
        warnings.check_alphabets(&Batch::within(records.clone(), Within::Triangle));
    }
    report.warn_of_tidying(&inputs);
    report.warn(warnings.take());

    let sizes = needs_sizes.then(|| Sizes::of(&records, name, &mut report)).transpose()?;
    let order = match (taken_by, &sizes) {
        (TakenBy::Size, Some(sizes)) => sizes.order(),
        (TakenBy::Input, _) => Order::Input,
        _ => Order::Length,
    };
    let mut listed = 0;
    let found = match &args.pairs {
        None => clusterer.run(&records, order, args.linkage).map_err(anyhow::Error::from),
        Some(list) => {
            let pairs = ListedPairs::open(list, vec![(records.clone(), name.clone())], &warnings)?
                .inspect(|_| {
                    listed += 1;
                    display.add_items(1);
                });
            clusterer.run_on_pairs(&records, pairs, order, args.linkage)
        }
    };
    let Clusters { order, representatives } = found.map_err(|error| match error.downcast() {
        Ok(error) => explained(error, [&records; 2]),
        Err(of_list) => of_list,
    })?;
    hide_bar();
    report.warn(warnings.take());

    let mut parts = Vec::new();
    let mut in_parts = Vec::new();
    if let Some(Shares { names, shares }) = &args.split {
        let split = Split::new(&representatives, shares)?;
        report.warn(split.warning());
        parts.extend(split.parts().iter().map(|&part| names[part].as_str()));
        in_parts.extend(
            split.sizes().iter().zip(names).map(|(size, name)| format!("{size} in {name}")),
        );
    }
    let groups = Groups::new(
        records.clone(),
        order,
        &representatives,
        sizes.as_ref().map_or(&[], |sizes| &sizes.each),
    );
    let fasta =
        fasta.map(|fasta| groups.write_fasta(rows.as_ref(), args.sum_sizes, fasta)).transpose()?;
    let names = Arc::new(Names::new(common.verbatim_ids));
    let written = match is_uc {
        true => uc::write(&groups, (&of_members, &workers), &names, &mut sink),
        false => table.write((&groups, &parts), (&of_members, &workers), &names, &mut sink),
    };
    let written = written.and_then(|()| sink.finish());
    // Older representatives must stay with the older table. A reader that closes its pipe is no failure.
    if written.as_ref().err().is_none_or(|error| error.is::<ClosedPipe>()) {
        fasta.map(Complete::publish).transpose()?;
    }
    written?;

    report.warn(names.warnings());
    report.warn(rules.warnings.take_named(&|index| excerpt(records.id(index))));
    let singletons = groups.clusters.iter().filter(|cluster| cluster.members == 1).count();
    let found =
        [count(groups.clusters.len() as u64, "cluster"), count(singletons as u64, "singleton")];
    if args.pairs.is_some() {
        let pairs = count(listed, "listed pair");
        report.note(&format!(
            "only the {pairs} could be close, so the clusters are only as complete as the list"
        ));
    }
    report.close(
        &records_in(&inputs),
        &[&found[..], &in_parts].concat(),
        records.len() as u64,
        workers.threads,
        Some(level),
    );
    Ok(())
}

fn check_arguments(args: &ClusterArgs) -> Result<(), Usage> {
    let is_uc = args.format == ClusterFormat::Uc;
    refuse_if(
        is_uc && (args.columns.is_some() || args.split.is_some()),
        "--columns and --split are for --format tsv or csv; uc has fixed fields",
    )?;
    refuse_if(
        is_uc && args.matching.aligned,
        "uc has alignments, which --aligned does not make. Use --format tsv",
    )?;
    refuse_if(
        args.split.is_some() && args.linkage != Linkage::Single,
        "--split needs --linkage single. Under any other, members of two clusters can be close, and such a pair \
         would leak from one part into another",
    )?;
    refuse_if(
        args.filters.0.is_empty(),
        "cluster needs a threshold, such as --min-identity 0.97, --max-edits 1 or --min edit_similarity=0.97",
    )?;
    let index = |path: Option<&Path>| {
        path.filter(|path| !is_stdin(path)).and_then(|path| std::path::absolute(path).ok())
    };
    let is_shared = |path: &Path| {
        index(Some(path)) == index(args.common.output.out.as_deref()) && !is_direct(path)
    };
    refuse_if(
        args.representatives.as_deref().is_some_and(is_shared),
        "--representatives needs another place than the table. Give it or --out a file of its own",
    )
}

/// The threshold, and the rules of the `shown` columns for each member: the same alignment, and no
/// filter.
fn rules(args: &ClusterArgs, shown: Vec<Column>, level: Level) -> Result<(Threshold, Arc<Rules>)> {
    let options = Options {
        consumer: Consumer::Clusters,
        columns: shown,
        replaces_default_columns: true,
        filters: args.filters.0.clone(),
        ..Options::default()
    };
    let options = args.scoring.applied(args.matching.applied(&args.common, options))?;
    let checked = |options: Options| Rules::new(&options, level).map_err(Usage::from);
    args.scoring.check(&*checked(Options { warnings: Warnings::new(), ..options.clone() })?)?;
    let threshold = Threshold::new(options.clone(), level).map_err(Usage::from)?;
    let rules = &threshold.rules;
    // The threshold has then dealt with short alignments, by its bound or by its own count.
    let is_told = rules.bounds_alignment() || rules.unguarded_identity.is_some();
    let of_members = checked(Options {
        alignment: options.alignment.or(rules.kind.is_scored().then_some(rules.kind)),
        filters: Vec::new(),
        warnings: if is_told { Warnings::new() } else { options.warnings.clone() },
        ..options
    })?;
    Ok((threshold, of_members))
}
