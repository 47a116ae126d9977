//! The main job: pairs in, rows out.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::args::CompareArgs;
use super::dry_run;
use super::plan::Plan;
use super::progress::{self, Progress};
use super::report::{Report, records_in};
use crate::engine::pipeline::{self, Size};
use crate::input::{Input, Records};
use crate::kernel::meter::Meter;
use crate::output::matrix::{Cell, Label, Matrix, Value};
use crate::output::sink::{Sink, Written};
use crate::output::{Format, Layout, sam};
use crate::pairing::{Access, Batch, Batches, Load, OneFile, Pairing, Shard, Source};
use crate::shard::manifest::{self, Digest, InputDigest, Manifest};

/// Above this many cells for each byte held, computing takes far longer than reading.
const HEAVY_CELLS_PER_BYTE: u128 = 200;

/// One batch's output.
pub struct Piece {
    pub bytes: Vec<u8>,
    pub rows: u64,
    pub pairs: u64,
}

/// A job with its inputs open.
pub struct Job<'a> {
    args: &'a CompareArgs,
    pub plan: Arc<Plan>,
    pub source: Source,
    pub threads: usize,
    pub header: Vec<u8>,
    /// Of all shards together. Known if the pairs have had to be gone through beforehand.
    whole: Option<Load>,
}

pub fn run(args: &CompareArgs) -> Result<()> {
    let mut report = Report::new(args.common.output.quiet);
    let plan = Arc::new(Plan::new(args)?);
    let input = |path| Ok(Input::new(path, plan.read_options)?.digested(args.shard.is_some()));
    let inputs = args.sequence_files().into_iter().map(input).collect::<Result<Vec<_>>>()?;
    if args.dry_run {
        return dry_run::run(&Job::open(args, plan, inputs, &mut report)?, &mut report);
    }

    let mut sink = args.common.output.open(&args.input_files())?;
    if args.shard.is_some() {
        sink.keep_checksum();
    }
    // Written first, so that even a run that fails while loading leaves a table behind.
    let early_header = plan.layout.header();
    early_header.iter().try_for_each(|header| sink.start(header.clone()))?;
    let job = Job::open(args, plan, inputs, &mut report)?;
    if early_header.is_none() {
        sink.start(job.header.clone())?;
    }

    let rows = match (&job.plan.layout, args.shard.zip(args.common.output.out.as_deref())) {
        (Layout::Cells(value), _) => job.write_matrix(*value, sink)?,
        (_, None) => job.write_rows(sink)?.rows,
        (_, Some((shard, path))) if job.is_finished(shard, path) => {
            report.note(&format!(
                "shard {shard} is already finished in {}, so there is nothing to do",
                path.display()
            ));
            return sink.discard();
        }
        (_, Some((shard, path))) => job.write_shard(shard, path, sink)?,
    };
    job.warn(&mut report);
    report.close(&records_in(&job.source.inputs), rows, job.threads, Some(job.plan.engine.level));
    Ok(())
}

impl Plan {
    pub fn render(&self, batch: &Batch, spare_threads: bool, meter: Meter<'_>) -> Result<Piece> {
        const TYPICAL_ROW_BYTES: usize = 80;
        let compared = self.engine.compare(batch, spare_threads, meter)?;
        let rows = compared.rows();
        let (count, mut bytes) = (rows.len(), Vec::with_capacity(rows.len() * TYPICAL_ROW_BYTES));
        self.layout.write(rows, &self.names, &mut bytes)?;
        let bytes = if count == 0 { bytes } else { self.compression.pack(bytes)? };
        Ok(Piece { bytes, rows: count as u64, pairs: batch.load.pairs })
    }

    pub fn size(&self, batch: &Batch) -> Size {
        let bytes = self.engine.bytes_in_flight(batch);
        let heavy = batch.is_grid || batch.load.weight > HEAVY_CELLS_PER_BYTE * bytes as u128;
        Size { bytes, items: batch.load.pairs, heavy }
    }
}

struct Totals {
    pairs: u64,
    rows: u64,
    written: Written,
}

impl<'a> Job<'a> {
    /// Loads what must be held. Shards and SAM also go through all pairs once, to weigh them and
    /// to list the targets.
    fn open(
        args: &'a CompareArgs,
        plan: Arc<Plan>,
        inputs: Vec<Input>,
        report: &mut Report,
    ) -> Result<Self> {
        let (threads, is_sam) = (args.common.threads.count(), args.format == Format::Sam);
        let access = Access {
            repeated: is_sam || args.shard.is_some(),
            hold_queries: matches!(plan.layout, Layout::Cells(_)),
            read_ahead: threads > 1,
        };
        let source = Source::open(inputs, &plan.pairing, access)?;
        let (mut whole, mut references) = (None, sam::References::default());
        for batch in access.repeated.then(|| source.batches()).into_iter().flatten() {
            let batch = batch?;
            whole = Some(whole.unwrap_or_default() + batch.load);
            if is_sam {
                references.add(
                    &batch,
                    &source.inputs[source.inputs.len() - 1].name,
                    &plan.names,
                )?;
            }
        }
        let header = plan.layout.header().unwrap_or_else(|| references.header());
        let job = Job { args, plan, source, threads, header, whole };
        job.warn(report);
        Ok(job)
    }

    pub fn warn(&self, report: &mut Report) {
        report.warn_of_tidying(&self.source.inputs);
        report.warn(self.source.warnings());
        report.warn(self.plan.names.warnings());
    }

    /// This job's or this shard's pairs, in batches of the engine's size.
    pub fn batches(&self) -> Batches {
        let (mut batches, plan) = (self.source.batches(), self.plan.clone());
        if let Some(shard) = self.args.shard {
            batches = shard.select(
                batches,
                self.whole.unwrap_or_default(),
                plan.engine.filter.top.is_some(),
            );
        }
        Box::new(batches.flat_map(move |batch| -> Batches {
            match batch {
                Ok(batch) => {
                    let limits = plan.engine.limits(&batch);
                    Box::new(batch.split(limits).map(Ok))
                }
                Err(error) => Box::new(std::iter::once(Err(error))),
            }
        }))
    }

    fn compute(&self, mut deliver: impl FnMut(Piece) -> Result<()>) -> Result<()> {
        let progress = Arc::new(Progress::default());
        if !self.args.common.output.quiet {
            progress.show("pairs", self.source.has_known_size() || self.args.shard.is_some());
        }
        let (sizer, plan, shared) = (self.plan.clone(), self.plan.clone(), progress.clone());
        let tasks = self.batches().map(move |batch| batch.map(|batch| (sizer.size(&batch), batch)));
        let work = move |batch: Batch, spare_threads| {
            plan.render(&batch, spare_threads, shared.allowance(batch.share).meter())
        };
        pipeline::run(self.threads, tasks, work, |piece| {
            progress.add_items(piece.pairs);
            deliver(piece)
        })
    }

    fn write_rows(&self, mut sink: Sink) -> Result<Totals> {
        let (mut pairs, mut rows) = (0, 0);
        self.compute(|piece| {
            (pairs, rows) = (pairs + piece.pairs, rows + piece.rows);
            progress::write_rows(&mut sink, &piece.bytes)
        })?;
        progress::hide();
        Ok(Totals { pairs, rows, written: sink.finish()? })
    }

    fn write_matrix(&self, value: Value, mut sink: Sink) -> Result<u64> {
        let all = self.source.held().expect("a matrix holds its records");
        let mut cells = Matrix::room_for(all.load.pairs)?;
        self.compute(|piece| {
            cells.extend(Cell::all_in(&piece.bytes));
            Ok(())
        })?;
        progress::hide();
        let labels = |records: &Records| -> Vec<Label> {
            let label = |(id, sequence): (&[u8], &[u8])| {
                let mut label = Label { id: Vec::new(), len: sequence.len() };
                self.plan.names.write_id(id, &mut label.id);
                label
            };
            records.iter().map(label).collect()
        };
        let is_triangle =
            self.source.inputs.len() == 1 && self.plan.pairing == Pairing::All(OneFile::Triangle);
        let matrix = Matrix {
            value,
            rows: labels(&all.queries),
            columns: (!is_triangle).then(|| labels(&all.targets)),
            cells,
        };
        matrix.write(self.args.format, &self.plan.names, &mut sink)?;
        sink.finish()?;
        Ok(matrix.rows.len() as u64)
    }

    fn identity(&self) -> manifest::Job {
        let summaries = self.source.inputs.iter().filter_map(Input::summary);
        let inputs = summaries.filter_map(|summary| {
            Some(InputDigest { records: summary.records, digest: Digest::new(summary.digest?) })
        });
        let listed = self.source.held().filter(|_| self.args.pairs.is_some());
        let numbers = |batch: &Batch| {
            Digest::of_numbers(
                batch.spans.iter().flat_map(|span| [span.query as i64, span.targets.start as i64]),
            )
        };
        let whole = self.whole.unwrap_or_default();
        manifest::Job {
            inputs: inputs.collect(),
            pair_list: listed.map(numbers),
            options: self.plan.options(self.args),
            pairs: whole.pairs,
            work: whole.weight.to_string(),
        }
    }

    fn is_finished(&self, shard: Shard, path: &Path) -> bool {
        Manifest::beside(path).is_ok_and(|found| {
            found.shard == shard && found.job == self.identity() && found.verify(path).is_ok()
        })
    }

    /// The manifest comes last, so that a shard that has one is whole.
    fn write_shard(&self, shard: Shard, path: &Path, sink: Sink) -> Result<u64> {
        let Totals { pairs, rows, written } = self.write_rows(sink)?;
        let manifest = Manifest {
            format_version: manifest::FORMAT_VERSION,
            written_by: concat!("seqlcs ", env!("CARGO_PKG_VERSION")).to_owned(),
            job: self.identity(),
            shard,
            pairs,
            rows,
            header_bytes: self.header.len() as u64,
            bytes: written.bytes,
            checksum: Digest::new(written.checksum.expect("a shard's sink keeps a checksum")),
        };
        manifest.write_beside(path).map(|()| rows)
    }
}
