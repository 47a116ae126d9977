//! The `cluster` command.

mod checks;
mod dry_run;
mod groups;
mod members;
mod sizes;
mod table;
mod uc;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use crate::cli::args::{ClusterArgs, ClusterFormat, Shares, TakenBy};
use crate::cli::input::{Input, ReadOptions, Records, aligned, excerpt};
use crate::cli::output::field::Names;
use crate::cli::output::named_row::explained;
use crate::cli::output::sink::{Complete, Sink, is_done_or_closed};
use crate::cli::pairing::{Batch, ListedPairs, PairingWarnings};
use crate::cli::progress::Display;
use crate::cli::report::{Report, records_in};
use crate::cli::terminal::hide_bar;
use crate::cli::usage::expect_inputs;
use crate::cli::wording::{count, describe_bytes};
use crate::cluster::{Clusterer, Clusters, Threshold};
use crate::engine::pipeline::Workers;
use crate::engine::{Rules, Within};
use crate::sequences::aligned::AlignedRows;
use crate::{Column, Linkage, Order, Split};
use checks::{check_arguments, rules};
use dry_run::DryRun;
use groups::Groups;
use sizes::Sizes;
use table::Table;

/// A clustering whose options are checked.
struct Job<'a> {
    args: &'a ClusterArgs,
    table: Table,
    threshold: Threshold,
    /// For each member against its representative.
    of_members: Arc<Rules>,
    taken_by: TakenBy,
    needs_sizes: bool,
    options: ReadOptions,
    inputs: [Input; 1],
    workers: Workers,
    warnings: PairingWarnings,
}

pub fn run(args: &ClusterArgs) -> Result<()> {
    let mut report = Report::new(args.common.output.quiet);
    let files = args.files.iter().chain(&args.pairs).map(PathBuf::as_path);
    let files: Vec<&Path> = files.chain(args.scoring.matrix_file()).collect();
    let mut job = Job::new(args, &files)?;
    if args.dry_run {
        return job.dry_run(&mut report);
    }
    let is_uc = args.format == ClusterFormat::Uc;
    let mut sink = args.common.output.open(&files)?;
    if args.format != ClusterFormat::Csv {
        args.common.output.warn_if_named_csv(Some("Give --format csv"));
    }
    sink.start(if is_uc { Vec::new() } else { job.table.header() })?;
    let fasta =
        args.representatives.as_deref().map(|path| Sink::open(Some(path), &files)).transpose()?;
    let (records, rows) = job.load(&mut report)?;
    let sizes = job
        .needs_sizes
        .then(|| Sizes::of(&records, &job.inputs[0].name, &mut report))
        .transpose()?;
    let Clusters { order, representatives } = job.cluster(&records, sizes.as_ref(), &mut report)?;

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
    let names = Arc::new(Names::new(args.common.verbatim_ids));
    let on = (&job.of_members, &job.workers);
    let written = match is_uc {
        true => uc::write(&groups, on, &names, &mut sink),
        false => job.table.write((&groups, &parts), on, &names, &mut sink),
    };
    let written = written.and_then(|()| sink.finish());
    let rules = &job.threshold.rules;
    // Older representatives must stay with the older table.
    if is_done_or_closed(&written) {
        fasta.map(Complete::publish).transpose()?;
        report.warn(names.warnings());
        report.warn(rules.warnings.take_named("sample", &|index| excerpt(records.id(index))));
    }
    written?;

    let singletons = groups.clusters.iter().filter(|cluster| cluster.members == 1).count();
    let mut clusters = count(groups.clusters.len() as u64, "cluster");
    if args.pairs.is_some() {
        clusters += " (only as complete as the list of pairs)";
    }
    let found = [vec![clusters, count(singletons as u64, "singleton")], in_parts].concat();
    report.close(
        &records_in(&job.inputs),
        &found,
        records.len() as u64,
        job.workers.threads,
        Some(rules.level),
    );
    Ok(())
}

impl<'a> Job<'a> {
    fn new(args: &'a ClusterArgs, files: &[&Path]) -> Result<Self> {
        let is_uc = args.format == ClusterFormat::Uc;
        let table = Table::new(args)?;
        let shown = if is_uc { vec![Column::Identity] } else { table.columns() };
        check_arguments(args)?;
        let level = args.common.level()?;
        expect_inputs(files)?;
        let (threshold, of_members) = rules(args, shown, level)?;
        let usual =
            if args.linkage == Linkage::Directional { TakenBy::Size } else { TakenBy::Length };
        let taken_by = args.order.unwrap_or(usual);
        let needs_sizes = taken_by == TakenBy::Size
            || args.sum_sizes
            || is_uc
            || table.has_abundance()
            || args.size_column.is_some();
        let options = ReadOptions {
            keep_headers: args.representatives.is_some() || needs_sizes,
            size_column: args.size_column.clone(),
            ..args.matching.read_options(&args.common, None)?
        };
        let workers = args.common.threads.start()?;
        let mut inputs = [Input::set(&args.files, &options)?];
        if workers.threads > 1 {
            inputs[0].help(&workers);
        }
        let warnings = PairingWarnings::default();
        Ok(Job {
            args,
            table,
            threshold,
            of_members,
            taken_by,
            needs_sizes,
            options,
            inputs,
            workers,
            warnings,
        })
    }

    /// Also gives the letters of aligned rows.
    fn load(&mut self, report: &mut Report) -> Result<(Arc<Records>, Option<AlignedRows>)> {
        let hold = || aligned::hold(&mut self.inputs, &self.options, &self.threshold.rules);
        let rows = self.args.matching.aligned.then(hold).transpose()?;
        let records = self.inputs[0].load()?;
        let (warnings, name) = (&self.warnings, &self.inputs[0].name);
        self.workers.install(|| warnings.check_ids(&records, name));
        if !self.options.raw && records.mix().protein && records.mix().surely_nucleotides {
            warnings.check_alphabets(&Batch::within(records.clone(), Within::Triangle));
        }
        report.warn_of_tidying(&self.inputs);
        report.warn(warnings.take());
        Ok((records, rows))
    }

    fn listed_pairs(&self, records: &Arc<Records>) -> Result<Option<ListedPairs<'_>>> {
        let sides = vec![(records.clone(), self.inputs[0].name.clone())];
        self.args
            .pairs
            .as_deref()
            .map(|list| ListedPairs::open(list, sides, &self.warnings))
            .transpose()
    }

    fn cluster(
        &self,
        records: &Arc<Records>,
        sizes: Option<&Sizes>,
        report: &mut Report,
    ) -> Result<Clusters> {
        let order = match (self.taken_by, sizes) {
            (TakenBy::Size, Some(sizes)) => sizes.order(),
            (TakenBy::Input, _) => Order::Input,
            _ => Order::Length,
        };
        let list = self.listed_pairs(records)?;
        let display = Display::start(list.as_ref().map(|_| "pairs"), list.is_none(), report.quiet);
        let clusterer =
            Clusterer::new(self.threshold.clone(), self.workers.clone(), display.progress.clone());
        let found = match list {
            Some(list) => clusterer.run_on_pairs(
                records,
                list.inspect(|_| display.add_items(1)),
                order,
                self.args.linkage,
            ),
            None => clusterer.run(records, order, self.args.linkage).map_err(anyhow::Error::from),
        };
        hide_bar();
        report.warn(self.warnings.take());
        found.map_err(|error| explained_if_ours(error, records))
    }

    fn dry_run(&mut self, report: &mut Report) -> Result<()> {
        let (records, _) = self.load(report)?;
        let dry_run = DryRun {
            threshold: self.threshold.clone(),
            records: records.clone(),
            linkage: self.args.linkage,
            workers: &self.workers,
            columns: self.table.width(),
        };
        let estimate = dry_run.estimate(self.listed_pairs(&records)?, report);
        let estimate = estimate.map_err(|error| explained_if_ours(error, &records))?;
        report.warn(self.warnings.take());
        report.warn(self.threshold.rules.warnings.take_uncounted());
        estimate.print(
            self.workers.threads,
            &describe_bytes(estimate.output_bytes.unwrap_or(0.0)),
            report,
        )
    }
}

/// An error of the library gets the IDs of its pair. One of the list has its line already.
fn explained_if_ours(error: anyhow::Error, records: &Records) -> anyhow::Error {
    error.downcast().map_or_else(|other| other, |error| explained(error, [records; 2]))
}
