//! The main job with its inputs open, from its batches to its rows.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use anyhow::Result;

use super::checks;
use super::median::RowSample;
use super::setup::Setup;
use crate::cli::args::CompareArgs;
use crate::cli::input::{Input, aligned};
use crate::cli::output::named_row::{Rows, explaining};
use crate::cli::output::sam::{Primaries, References};
use crate::cli::output::sink::{Sink, Written};
use crate::cli::output::{Format, Layout, matrix};
use crate::cli::pairing::{Batch, Batches, Source};
use crate::cli::progress::Display;
use crate::cli::report::Report;
use crate::cli::terminal::hide_bar;
use crate::engine::Load;
use crate::engine::pipeline::Workers;
use crate::engine::{Plan, Preset, SEEDED_QUERIES};
use crate::fork;
use crate::{Column, Progress};

pub struct Job<'a> {
    pub args: &'a CompareArgs,
    pub setup: Arc<Setup>,
    pub source: Source,
    pub workers: Workers,
    pub header: Vec<u8>,
    /// Of all shards together. Known if the pairs have had to be gone through beforehand.
    pub whole: Load,
    /// Made for a grid's first batch, which is all of it unless the queries stream.
    pub plan: Arc<OnceLock<Arc<Plan>>>,
    /// Filled if the closing message is to give the median similarity.
    pub row_sample: Arc<RowSample>,
}

pub struct Totals {
    pub pairs: u64,
    pub rows: u64,
    pub written: Written,
}

impl<'a> Job<'a> {
    /// Loads what must be held. Shards and SAM also go through all pairs once, to weigh them and
    /// to list the targets.
    pub fn open(
        args: &'a CompareArgs,
        setup: Arc<Setup>,
        mut inputs: Vec<Input>,
        report: &mut Report,
    ) -> Result<Self> {
        let workers = args.common.threads.start()?;
        let is_sam = args.format == Format::Sam;
        // Compressed bytes depend on where blocks end, and must not depend on the threads.
        if workers.threads > 1 || args.common.output.is_compressed() {
            inputs.iter_mut().for_each(|input| input.help(&workers));
        }
        if args.matching.aligned {
            aligned::hold(&mut inputs, &setup.read_options, &setup.rules)?;
        }
        if args.all && args.locate {
            inputs[0].stream_by(SEEDED_QUERIES);
        }
        let repeated = is_sam || args.shard.is_some();
        let mut source = Source::open(inputs, &setup.pairing, repeated, &workers)?;
        source.remedy_if_unpaired = (args.defaults.preset == Preset::Diff)
            .then_some("To compare every sample with a reference, give that as --reference FILE");
        report.warn_of_tidying(&source.inputs);
        checks::check_references(args, &source)?;
        let grid = source.held().filter(|all| all.is_grid);
        let checks = source.checks(setup.read_options.raw);
        let choose = || grid.map(|all| Plan::for_grid(&setup.rules, all.sample(false))).transpose();
        let ((), plan) = workers.install(|| fork::join(true, checks, choose));
        let plan = Arc::new(plan?.map(Arc::new).map_or_else(OnceLock::new, OnceLock::from));
        let mut job = Job {
            args,
            setup,
            source,
            workers,
            header: Vec::new(),
            whole: Load::default(),
            plan,
            row_sample: Arc::default(),
        };
        let mut references = References::new(job.setup.rules.circles);
        for batch in repeated.then(|| job.whole_batches()).into_iter().flatten() {
            let batch = batch?;
            job.whole = job.whole + batch.load;
            if is_sam {
                references.add(
                    &batch,
                    &job.source.inputs[job.source.inputs.len() - 1].name,
                    &job.setup.names,
                )?;
            }
        }
        job.header = match (&job.setup.layout, job.source.held_targets()) {
            (Layout::MatrixRows(_), Some(targets)) => {
                matrix::header(&matrix::labels(targets, &job.setup.names))
            }
            (layout, _) => layout.header(&job.setup.names).unwrap_or_else(|| references.header()),
        };
        job.warn(report);
        Ok(job)
    }

    pub fn warn(&self, report: &mut Report) {
        report.warn_of_tidying(&self.source.inputs);
        report.warn(self.source.warnings.take());
        report.warn(self.setup.names.warnings());
        report.warn(self.setup.rules.warnings.take_uncounted());
    }

    /// The pairs of all shards, in batches as large as what is in memory at once.
    fn whole_batches(&self) -> Batches {
        let rules = self.setup.rules.clone();
        let workers = self.workers.clone();
        let shared = self.plan.clone();
        let is_held = self.source.held().is_some();
        Box::new(self.source.batches().map(move |batch| {
            let batch = batch?;
            if !batch.is_grid {
                return Ok(batch);
            }
            let plan = match shared.get() {
                Some(plan) => plan.clone(),
                None => {
                    let made = workers
                        .install(|| Plan::for_grid(&rules, batch.sample(!batch.queries.is_last)))?;
                    shared.get_or_init(|| Arc::new(made)).clone()
                }
            };
            // Held queries may be millions, which the workers weigh side by side.
            Ok(match is_held {
                true => workers.install(|| batch.with_plan(plan)),
                false => batch.with_plan(plan),
            })
        }))
    }

    /// This job's or this shard's pairs.
    pub fn batches(&self) -> Batches {
        let rules = self.setup.rules.clone();
        match self.args.shard {
            Some(shard) => shard.select(self.whole_batches(), self.whole, move |batch| {
                rules.plan_of(batch).limits.whole_queries
            }),
            None => self.whole_batches(),
        }
    }

    /// What `make` makes of the rows of each batch, in order.
    fn run<R: Send + 'static>(
        &self,
        batches: Batches,
        progress: &Progress,
        make: impl Fn(&Rows) -> Result<R> + Send + Sync + 'static,
    ) -> impl Iterator<Item = Result<R>> {
        self.setup.rules.run(&self.workers, batches, progress, explaining(make))
    }

    /// Gives `deliver` what the workers `make` of each batch's rows, in order. Gives the number of pairs.
    pub fn compute<R: Send + 'static>(
        &self,
        report: &mut Report,
        make: fn(&Setup, &Rows) -> Result<R>,
        mut deliver: impl FnMut(R) -> Result<()>,
    ) -> Result<u64> {
        if let (Layout::Sam(primaries), Some(list)) =
            (&self.setup.layout, self.source.held().filter(|all| !all.is_grid))
        {
            self.find_listed_primaries(primaries, list)?;
        }
        let sized = self.source.has_known_size() || self.args.shard.is_some();
        let display = match self.setup.rules.preset {
            // A cut-off on the whole pair's distance would drop even a perfect contig.
            Preset::Diff => {
                let remedy = "A diff of nucleotides is quickest without --alignment";
                Display::with_remedy(Some("pairs"), sized, report.quiet, remedy)
            }
            _ => Display::start(Some("pairs"), sized, report.quiet),
        };
        let setup = self.setup.clone();
        let warnings = self.source.warnings.clone();
        let is_raw = self.setup.read_options.raw;
        let shows_similarity = setup.rules.columns.contains(&Column::Similarity);
        let row_sample = (shows_similarity && !report.quiet).then(|| self.row_sample.clone());
        let render = move |rows: &Rows| {
            row_sample.iter().for_each(|sample| sample.add(rows));
            if !is_raw {
                warnings.check_alphabets(&rows.batch);
            }
            Ok((rows.batch.load.pairs, make(&setup, rows)?))
        };
        let mut all_pairs = 0;
        for piece in self.run(self.batches(), &display.progress, render) {
            report.warn(self.source.warnings.take());
            report.warn(self.setup.rules.warnings.take_uncounted());
            let (pairs, piece) = piece?;
            all_pairs += pairs;
            display.add_items(pairs);
            deliver(piece)?;
        }
        hide_bar();
        Ok(all_pairs)
    }

    pub fn write_rows(&self, mut sink: Sink, report: &mut Report) -> Result<Totals> {
        let mut rows = 0;
        let pairs = self.compute(report, Setup::render, |piece| {
            rows += piece.rows;
            sink.write_by(&self.workers, piece.bytes)
        })?;
        Ok(Totals { pairs, rows, written: sink.finish()? })
    }

    /// Aligns beforehand all listed pairs of this shard's queries that have several.
    fn find_listed_primaries(&self, primaries: &Primaries, list: &Batch) -> Result<()> {
        let mut counts = vec![0_u8; list.queries.len()];
        let mut is_ours = vec![false; list.queries.len()];
        list.spans
            .iter()
            .for_each(|span| counts[span.query] = counts[span.query].saturating_add(1));
        for batch in self.batches() {
            batch?.spans.iter().for_each(|span| is_ours[span.query] = true);
        }
        let is_contested = |&index: &usize| {
            counts[list.spans[index].query] > 1 && is_ours[list.spans[index].query]
        };
        let indices: Vec<usize> = (0..list.spans.len()).filter(is_contested).collect();
        let contested =
            list.part(0, indices.iter().map(|&index| list.spans[index].clone()).collect()).trial();
        let judge = Primaries { rank_by: primaries.rank_by, ..Primaries::default() };
        let values = move |rows: &Rows| {
            let values = rows.rows().map(|row| {
                (
                    row.query_index,
                    rows.batch.first_span + row.candidate.span(),
                    judge.ranked_value(&row),
                )
            });
            Ok(values.collect::<Vec<_>>())
        };
        let mut best = HashMap::new();
        for values in self.run(Box::new(std::iter::once(Ok(contested))), &Progress::new(), values) {
            for (query, index, value) in values? {
                let so_far = best.entry(query).or_insert((value, indices[index]));
                *so_far = if value > so_far.0 { (value, indices[index]) } else { *so_far };
            }
        }
        // A query with no row at all has its unmapped one at its first pair.
        for &index in &indices {
            best.entry(list.spans[index].query).or_insert(((false, None), index));
        }
        primaries
            .listed
            .get_or_init(|| best.into_iter().map(|(query, (_, index))| (query, index)).collect());
        Ok(())
    }
}
