//! The main job: pairs in, rows out.

mod checks;
mod dry_run;
mod job;
mod median;
mod revision;
mod setup;
mod sharding;

use std::sync::Arc;

use anyhow::Result;

use super::args::CompareArgs;
use super::input::{Input, ReadOptions};
use super::output::cell::{Cell, Value};
use super::output::matrix::{PairMatrix, labels};
use super::output::samples::{self, Gatherer, Reference, Sample};
use super::output::sink::{Sink, is_done_or_closed};
use super::output::vcf::Vcf;
use super::output::{Layout, fasta};
use super::report::{Report, records_in};
use job::Job;
use setup::Setup;

pub fn run(args: &CompareArgs) -> Result<()> {
    let mut report = Report::new(args.common.output.quiet);
    let setup = Setup::new(args)?;
    report.warn(args.pools_a_search.then_some(
        "three or more files are one set, so every record is a query against all the others. To search \
         the first file in the rest, join those: seqlcs search QUERIES <(cat A B). If one set is meant, add --all",
    ));
    let of_targets =
        ReadOptions { kept_columns: Vec::new(), are_located: false, ..setup.read_options.clone() };
    let input = |(paths, options)| Ok(Input::set(paths, options)?.digested(args.shard.is_some()));
    let sets = args.sets().into_iter().zip([&setup.read_options, &of_targets]);
    let mut inputs = sets.map(input).collect::<Result<Vec<_>>>()?;
    let setup = Arc::new(setup.for_references(args, &mut inputs)?);
    if args.dry_run {
        return dry_run::run(&Job::open(args, setup, inputs, &mut report)?, &mut report);
    }

    let mut sink = args.common.output.open(&args.input_files())?;
    if args.format.has_tabs() {
        args.common.output.warn_if_named_csv(args.format.is_table().then_some("Give --format csv"));
    }
    if args.shard.is_some() {
        sink.keep_checksum();
    }
    // Written first, so that even a run that fails while loading leaves a table behind.
    let early_header = setup.layout.header(&setup.names);
    early_header.iter().try_for_each(|header| sink.start(header.clone()))?;
    let job = Job::open(args, setup, inputs, &mut report)?;
    if early_header.is_none() {
        sink.start(job.header.clone())?;
    }

    if let Layout::Cells(value) | Layout::MatrixRows(value) = &job.setup.layout {
        report.warn(value.warning(args.format, job.setup.rules.named_alignment.is_some()));
    }
    let rows = match (&job.setup.layout, args.shard.zip(args.common.output.out.as_deref())) {
        (Layout::Cells(value), _) => write_mirrored(&job, *value, sink, &mut report),
        (Layout::Fasta, _) if args.sample_per_file => write_whole_samples(&job, sink, &mut report),
        (Layout::Vcf, _) => write_vcf(&job, sink, &mut report),
        (Layout::MatrixRows(_), _)
            if job.source.held_targets().is_some_and(|targets| targets.is_empty()) =>
        {
            write_ids(&job, sink)
        }
        (_, None) => job.write_rows(sink, &mut report).map(|totals| totals.rows),
        (_, Some((shard, path))) if sharding::is_finished(&job, shard, path) => {
            report.note(&format!(
                "shard {shard} is already finished in {}, so there is nothing to do",
                path.display()
            ));
            return sink.discard();
        }
        (_, Some((shard, path))) => sharding::write(&job, shard, path, sink, &mut report),
    };
    if is_done_or_closed(&rows) {
        job.warn(&mut report);
        let noun = if args.sample_per_file { "record" } else { "sample" };
        report
            .warn(job.setup.rules.warnings.take_named(noun, &|index| format!("sequence {index}")));
    }
    let rows = rows?;
    report.remark = job.row_sample.summary(&job.setup.rules, rows);
    report.close(
        &records_in(&job.source.inputs),
        &[],
        rows,
        job.workers.threads,
        Some(job.setup.rules.level),
    );
    // The process ends next, which frees millions of records sooner than dropping them.
    std::mem::forget((job.source, job.plan));
    Ok(())
}

/// The matrix of one set, whose lower half is known only once the upper one is.
fn write_mirrored(job: &Job<'_>, value: Value, mut sink: Sink, report: &mut Report) -> Result<u64> {
    let all = job.source.held().expect("one set is held");
    let mut cells = PairMatrix::room_for(all.load.pairs)?;
    job.compute(report, Setup::render, |piece| {
        cells.extend(Cell::all_in(&piece.bytes));
        Ok(())
    })?;
    let matrix =
        PairMatrix { value, rows: labels(&all.queries, &job.setup.names), columns: None, cells };
    matrix.write(job.args.format, &job.setup.names, &mut sink)?;
    sink.finish()?;
    Ok(matrix.rows.len() as u64)
}

/// Gives `deliver` each sample, once all its rows are known.
fn each_sample(
    job: &Job<'_>,
    report: &mut Report,
    deliver: impl FnMut(Sample) -> Result<()>,
) -> Result<()> {
    let mut gatherer = Gatherer::new(job.args.sample_names(), deliver);
    job.compute(
        report,
        |_, rows| Ok(samples::of_rows(rows)),
        |records| records.into_iter().try_for_each(|record| gatherer.add(record)),
    )?;
    report.warn(gatherer.finish()?);
    Ok(())
}

fn write_vcf(job: &Job<'_>, mut sink: Sink, report: &mut Report) -> Result<u64> {
    let mut all = Vcf::default();
    // The segments of an isolate keep the order of their file.
    if let Some(records) = job.source.held_targets().filter(|_| job.args.sample_per_file) {
        for index in 0..records.len() {
            all.contig(&Reference { records: records.clone(), index })?;
        }
    }
    each_sample(job, report, |sample| all.add(sample))?;
    report.warn(all.warnings.iter().flatten());
    let sites = all.write(&mut sink)?;
    sink.finish().map(|_| sites)
}

/// One FASTA record for each file.
fn write_whole_samples(job: &Job<'_>, mut sink: Sink, report: &mut Report) -> Result<u64> {
    let references = job.source.held_targets().expect("--sample-per-file needs --reference");
    each_sample(job, report, |sample| {
        let mut text = Vec::new();
        fasta::write_sample(&sample, references, &mut text);
        sink.write_plain(text)
    })?;
    sink.finish().map(|_| job.args.files.len() as u64)
}

/// The rows of a matrix without targets, which no pair starts.
fn write_ids(job: &Job<'_>, mut sink: Sink) -> Result<u64> {
    let mut count = 0;
    for batch in job.source.batches() {
        let labels = labels(&batch?.queries, &job.setup.names);
        count += labels.len() as u64;
        sink.write_plain(
            labels.iter().flat_map(|label| [&label.id[..], b"\n"].concat()).collect(),
        )?;
    }
    sink.finish().map(|_| count)
}
