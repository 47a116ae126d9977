//! Sizes a job from a short timed sample of its batches.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::job::Job;
use crate::Progress;
use crate::cli::estimate::Estimate;
use crate::cli::output::Format;
use crate::cli::output::Layout;
use crate::cli::output::matrix::PairMatrix;
use crate::cli::output::named_row::explained;
use crate::cli::pairing::Batch;
use crate::cli::report::Report;
use crate::cli::system;
use crate::cli::wording::{count, describe_bytes};
use crate::engine::Spare;
use crate::engine::pipeline::Size;
use crate::engine::{Load, Plan, Span};
use crate::sort;

const MOST_SAMPLES: usize = 128;
/// Samples keep their streamed records alive.
const MOST_SAMPLE_BYTES: usize = 64 << 20;
const SAMPLING_TIME: Duration = Duration::from_secs(2);
/// A modest disk.
const WRITTEN_BYTES_PER_SECOND: f64 = 500e6;
/// A value and its separator.
const MATRIX_CELL_BYTES: f64 = 9.0;

/// A piece of a batch has up to so many queries, and so many matrix cells.
const PIECE_QUERIES: usize = 32;
const PIECE_WEIGHT: u128 = 1 << 28;
/// Two IDs, or one number, with their separators.
const IDS_BYTES: usize = 32;
const NUMBER_BYTES: usize = 8;

/// All of a job's batches, counted, and some of them from evenly spaced places.
#[derive(Default)]
struct Survey {
    load: Load,
    batches: usize,
    spans: usize,
    largest: Size,
    streamed_bytes: usize,
    samples: Vec<Batch>,
}

/// What the samples took, on one thread.
#[derive(Clone, Copy, Default)]
struct Measured {
    weight: f64,
    seconds: f64,
    /// The next three are of the batches that finished.
    pairs: u64,
    rows: u64,
    output_bytes: usize,
}

pub fn run(job: &Job<'_>, report: &mut Report) -> Result<()> {
    let resident =
        || system::resident_memory().map_or((0.0, 0.0), |(now, peak)| (now as f64, peak as f64));
    let (_, peak_when_open) = resident();
    let was_planned = job.plan.get().is_some();
    let mut survey = survey(job)?;
    let reading_seconds = report.seconds();
    let (before_samples, _) = resident();
    // An index is whole by now, but blocks fill as they are used.
    let plan =
        job.plan.get().cloned().unwrap_or_else(|| Arc::new(Plan::for_list(&job.setup.rules)));
    let is_indexed = plan.limits.weighing.is_some();
    let in_blocks = survey
        .samples
        .first()
        .filter(|batch| batch.is_grid && !is_indexed)
        .map(|batch| batch.targets.letters.len() * 3 / 4);
    let for_targets = (plan.index_bytes() + in_blocks.unwrap_or(0)) as f64;
    let turns = survey.samples.iter().cycle().zip(0..MOST_SAMPLES);
    let pieces: Vec<Batch> = turns.filter_map(|(batch, turn)| piece(batch, turn)).collect();
    let measured = measure(job, std::mem::take(&mut survey.samples))?;
    let per_thread = (resident().0 - before_samples - if is_indexed { 0.0 } else { for_targets })
        .max(survey.largest.bytes as f64);
    let finished = if measured.pairs > 0 { measured } else { measure(job, pieces)? };
    job.warn(report);

    let Survey { load, batches, largest, streamed_bytes, .. } = survey;
    let holds_cells = matches!(job.setup.layout, Layout::Cells(_));
    let known_output = row_bytes(job, &survey, finished).map(|rows| rows + job.header.len() as f64);
    let output = known_output.unwrap_or(0.0);
    let cpu_seconds = measured.seconds / measured.weight.max(1.0) * load.weight as f64;
    // One pair can be counted on to keep two threads busy.
    let busy_threads = (job.workers.threads as u64).min(2 * load.pairs).max(1) as f64;
    let seconds = reading_seconds + cpu_seconds / busy_threads + output / WRITTEN_BYTES_PER_SECOND;
    let in_hand = largest.most_in_hand(job.workers.threads).min(batches);
    let working = job.workers.threads.min(load.pairs as usize);
    let memory = peak_when_open
        + if was_planned && is_indexed { 0.0 } else { for_targets }
        + working as f64 * per_thread
        + (in_hand.saturating_sub(working) * largest.bytes
            + (working + 2).min(batches) * streamed_bytes) as f64
        + if holds_cells { PairMatrix::bytes(load.pairs) as f64 } else { 0.0 };

    let written = match known_output {
        None if job.args.format == Format::Vcf => "a genotype for each sample and site".to_owned(),
        None => "an unknown amount, since no sampled pair finished".to_owned(),
        Some(_)
            if finished.pairs > 0 && finished.output_bytes == 0 && finished.pairs < load.pairs =>
        {
            format!(
                "an unknown amount beyond the header, since {} gave no row",
                count(finished.pairs, "sampled pair")
            )
        }
        Some(bytes) => describe_bytes(bytes),
    };
    let estimate = Estimate {
        pairs: load.pairs,
        seconds,
        memory_bytes: memory,
        output_bytes: known_output,
        plan: plan.to_string(),
    };
    estimate.print(job.workers.threads, &written, report)
}

/// The size of all rows, if the `finished` samples or the options tell it.
fn row_bytes(job: &Job<'_>, survey: &Survey, finished: Measured) -> Option<f64> {
    let rules = &job.setup.rules;
    let pairs = survey.load.pairs as f64;
    match job.setup.layout {
        Layout::Cells(_) => {
            return Some((2.0 * pairs + survey.spans as f64 + 1.0) * MATRIX_CELL_BYTES);
        }
        Layout::MatrixRows(_) if finished.pairs == 0 => return Some(pairs * MATRIX_CELL_BYTES),
        Layout::MatrixRows(_) => {
            return Some(pairs * finished.output_bytes as f64 / finished.pairs as f64);
        }
        Layout::Vcf => return None,
        _ => {}
    }
    if finished.pairs == 0 {
        let is_numbers =
            job.args.format.is_table() && !rules.columns.iter().any(|column| column.is_text());
        let row = IDS_BYTES + NUMBER_BYTES * rules.columns.len();
        return (pairs == 0.0 || (is_numbers && rules.keeps_all())).then_some(pairs * row as f64);
    }
    let top = rules.most_rows();
    let most_rows = top.map_or(f64::INFINITY, |top| top as f64 * survey.spans as f64);
    let rows = (finished.rows as f64 / finished.pairs as f64 * pairs).min(most_rows);
    Some(rows * finished.output_bytes as f64 / finished.rows.max(1) as f64)
}

/// A part of `batch` that is soon done, to show the output of a job whose batches are slow. Each `turn`
/// takes other targets. `None` if one pair is too much.
fn piece(batch: &Batch, turn: usize) -> Option<Batch> {
    let step = batch.spans.len().div_ceil(PIECE_QUERIES);
    let most = PIECE_WEIGHT / batch.spans.len().div_ceil(step) as u128;
    let cut = |span: &Span| {
        let len = batch.longest_start(span, |load| load.weight <= most);
        // The golden ratio spreads the turns evenly, however many there are.
        let start = span.targets.start
            + ((turn as f64 * 0.618).fract() * (span.targets.len() - len) as f64) as usize;
        (len > 0).then_some(Span { query: span.query, targets: start..start + len })
    };
    let piece = batch.part(0, batch.spans.iter().step_by(step).filter_map(cut).collect());
    (piece.load.pairs > 0).then_some(piece)
}

fn survey(job: &Job<'_>) -> Result<Survey> {
    let mut survey = Survey::default();
    let mut stride = 1;
    for batch in job.setup.rules.cut(job.batches()) {
        let batch = batch?;
        survey.load = survey.load + batch.load;
        survey.spans += batch.spans.len();
        survey.largest =
            std::cmp::max_by_key(survey.largest, job.setup.rules.size(&batch), |size| size.bytes);
        survey.streamed_bytes = survey.streamed_bytes.max(batch.streamed_bytes);
        if survey.batches.is_multiple_of(stride) {
            survey.samples.push(batch);
        }
        if survey.samples.len()
            > MOST_SAMPLES.min(4 + MOST_SAMPLE_BYTES / survey.streamed_bytes.max(1))
        {
            survey.samples = survey.samples.into_iter().step_by(2).collect();
            stride *= 2;
        }
        survey.batches += 1;
    }
    Ok(survey)
}

/// Runs samples until the time is up. One that is still running counts by its progress.
fn measure(job: &Job<'_>, samples: Vec<Batch>) -> Result<Measured> {
    // In this order, however few get their turn are spread over the job.
    let mut samples: Vec<(u8, Batch)> = (0..).map(u8::reverse_bits).zip(samples).collect();
    sort::by_number(&mut samples, |&(turn, _)| turn.into());
    let total_weight: f64 = samples.iter().map(|(_, batch)| batch.load.weight as f64).sum();
    let setup = job.setup.clone();
    let progress = Progress::new();
    let (sender, pieces) = sync_channel(samples.len());
    let shared = progress.clone();
    let started = Instant::now();
    std::thread::Builder::new().spawn(move || {
        samples.into_iter().all(|(_, batch)| {
            let share = batch.load.weight as f64 / total_weight;
            let [queries, targets] = [batch.queries.clone(), batch.targets.clone()];
            let compared = setup.rules.compare(Batch { share, ..batch }, Spare::No, &shared);
            let piece = compared
                .map_err(|error| explained(error, [&queries, &targets]))
                .and_then(|(rows, _)| Ok((rows.batch.load.pairs, setup.render(&rows)?)));
            sender.send(piece).is_ok()
        });
    })?;

    let mut measured = Measured::default();
    loop {
        let before = progress.fraction();
        match pieces.recv_timeout(Duration::from_millis(5)) {
            Ok(piece) => {
                let (pairs, piece) = piece?;
                measured.pairs += pairs;
                measured.rows += piece.rows;
                measured.output_bytes += piece.bytes.len();
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        // Stopping just after a report leaves no work uncounted.
        if started.elapsed() > SAMPLING_TIME && progress.fraction() > before {
            break;
        }
    }
    Ok(Measured {
        weight: progress.fraction() * total_weight,
        seconds: started.elapsed().as_secs_f64(),
        ..measured
    })
}
