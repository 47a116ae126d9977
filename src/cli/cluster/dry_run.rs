//! Sizes a clustering by running it on ever larger samples.
//!
//! Copies and members are compared with little, so the number of pairs alone could be far too gloomy.

use std::sync::Arc;
use std::sync::mpsc::sync_channel;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::cli::estimate::Estimate;
use crate::cli::input::Records;
use crate::cli::pairing::{Batch, ListedPairs};
use crate::cli::report::Report;
use crate::cli::system;
use crate::cluster::{BYTES_PER_SEQUENCE, Clusterer, Threshold};
use crate::engine::pipeline::Workers;
use crate::engine::{Plan, Within};
use crate::{Error, Linkage, Order, Progress};

/// Samples double until one takes this long.
const ENOUGH_SECONDS: f64 = 0.7;
/// A sample that takes longer counts by its progress.
const PATIENCE: Duration = Duration::from_secs(4);
const MOST_SAMPLED_PAIRS: usize = 1 << 18;
/// In a hash set that has just grown, and then in a list.
const BYTES_PER_CLOSE_PAIR: f64 = 30.0;
/// A number and its separator.
const FIELD_BYTES: usize = 6;

pub struct DryRun<'a> {
    pub threshold: Threshold,
    pub records: Arc<Records>,
    pub linkage: Linkage,
    pub workers: &'a Workers,
    /// Of the table, two of which are IDs.
    pub columns: usize,
}

impl DryRun<'_> {
    pub fn estimate(&self, list: Option<ListedPairs<'_>>, report: &Report) -> Result<Estimate> {
        let records = &self.records;
        let held = system::resident_memory().map_or(0, |(_, peak)| peak as usize)
            + BYTES_PER_SEQUENCE * records.len();
        let id_bytes: usize = records.iter().map(|(id, _)| id.len() + 1).sum();
        let output = 2 * id_bytes + FIELD_BYTES * self.columns.saturating_sub(2) * records.len();
        let estimate = match list {
            Some(list) => self.of_list(list, report)?,
            None => self.of_all_pairs(report)?,
        };
        Ok(Estimate {
            memory_bytes: estimate.memory_bytes + held as f64,
            output_bytes: Some(output as f64),
            ..estimate
        })
    }

    /// The time for a record is taken to grow in line with their number.
    fn of_all_pairs(&self, report: &Report) -> Result<Estimate> {
        let (records, linkage) = (self.records.clone(), self.linkage);
        let all = Batch::within(records.clone(), Within::Triangle);
        let plan =
            self.workers.install(|| Plan::for_grid(&self.threshold.rules, all.sample(false)))?;
        let reading = report.seconds();
        let count = records.len();
        let [(before, its_seconds), (last, seconds)] =
            self.timed(count, move |clusterer, size| {
                let sample = records.subset((0..size).map(|place| place * count / size));
                clusterer.run(&sample, Order::Length, linkage).map(drop)
            })?;
        let growth = (seconds / last - its_seconds / before.max(1.0)) / (last - before).max(1.0);
        let work =
            count as f64 * (seconds / last.max(1.0) + growth.max(0.0) * (count as f64 - last));
        // The distinct sequences are a copy, and so are the blocks of them.
        let memory = plan.index_bytes() + self.records.letters.len() * 7 / 4;
        Ok(Estimate {
            pairs: all.load.pairs,
            seconds: reading + work / self.workers.threads as f64,
            memory_bytes: memory as f64,
            output_bytes: None,
            plan: plan.to_string(),
        })
    }

    /// As if each pair were close, and listed once.
    fn of_list(&self, list: ListedPairs<'_>, report: &Report) -> Result<Estimate> {
        let (mut sample, mut stride, mut count) = (Vec::new(), 1, 0_u64);
        for pair in list {
            sample.extend(Some(pair?).filter(|_| count.is_multiple_of(stride)));
            count += 1;
            if sample.len() > MOST_SAMPLED_PAIRS {
                sample = sample.into_iter().step_by(2).collect();
                stride *= 2;
            }
        }
        let reading = report.seconds();
        let (records, linkage, sampled) = (self.records.clone(), self.linkage, sample.len());
        let [_, (last, seconds)] = self.timed(sampled, move |clusterer, size| {
            // A set of its own spares each sample the sorting of all records.
            let pairs = (0..size).map(|place| sample[place * sampled / size]);
            let set =
                crate::Sequences::from_packed(records.subset(pairs.flat_map(<[usize; 2]>::from)));
            let pairs = (0..size).map(|place| Ok((2 * place, 2 * place + 1)));
            clusterer.run_on_pairs(&set, pairs, Order::Input, linkage).map(drop)
        })?;
        Ok(Estimate {
            pairs: count,
            seconds: reading + seconds / last.max(1.0) * count as f64 / self.workers.threads as f64,
            memory_bytes: if linkage == Linkage::Single {
                0.0
            } else {
                BYTES_PER_CLOSE_PAIR * count as f64
            },
            output_bytes: None,
            plan: Plan::for_list(&self.threshold.rules).to_string(),
        })
    }

    /// The last two sizes of a sample of up to `most`, each with the seconds that `run` took on one thread.
    fn timed(
        &self,
        most: usize,
        run: impl Fn(&Clusterer, usize) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Result<[(f64, f64); 2]> {
        let run = Arc::new(run);
        let mut timings = [(0.0, 0.0); 2];
        let mut size = 1;
        while timings[1].0 < most as f64 && timings[1].1 < ENOUGH_SECONDS {
            size = most.min(2 * size);
            let progress = Progress::new();
            let clusterer =
                Clusterer::new(self.threshold.clone(), Workers::new(1)?, progress.clone());
            let (sender, outcome) = sync_channel(1);
            let (run, started) = (run.clone(), Instant::now());
            std::thread::Builder::new()
                .spawn(move || sender.send(run(&clusterer, size)).is_ok())?;
            let done = match outcome.recv_timeout(PATIENCE) {
                Ok(outcome) => outcome.map(|()| 1.0)?,
                Err(_) => {
                    Some(progress.fraction()).filter(|&fraction| fraction > 0.0).unwrap_or(1.0)
                }
            };
            timings = [timings[1], (size as f64, started.elapsed().as_secs_f64() / done)];
        }
        Ok(timings)
    }
}
