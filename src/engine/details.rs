//! The costlier results, found row by row for the pairs that were kept.

use std::sync::LazyLock;

use anyhow::{Result, anyhow};

use super::chance::Chance;
use super::{Hit, Needs, Row, Work};
use crate::align::Aligner;
use crate::family::{smallest, substring, weighted};
use crate::kernel::meter::Meter;
use crate::kernel::{Kernel, Metric};
use crate::score::fork;
use crate::{Alignment, Error, Substring};

/// Few enough rows that threads share a batch evenly, enough that a query's profile is reused.
const MOST_ROWS_PER_TASK: usize = 256;

#[derive(Default)]
pub struct Details {
    /// By [`Metric`].
    pub alignments: [Alignment; 2],
    pub substring: Substring,
    pub smallest: Vec<u8>,
    pub weighted: i64,
    pub chance: Chance,
}

impl Details {
    pub fn none() -> &'static Details {
        static NONE: LazyLock<Details> = LazyLock::new(Details::default);
        &NONE
    }
}

impl Work<'_> {
    /// Where every pair will be kept whole, one too large for a column need not be scored first.
    pub(super) fn refuse_oversized(&self) -> Result<()> {
        let engine = self.engine;
        let keeps_all = !engine.locate && engine.filter.keeps_all();
        if !(keeps_all && engine.needs.any_of(Needs::SMALLEST)) {
            return Ok(());
        }
        self.batch.pairs().try_for_each(|(span, target)| {
            let hit = Hit::new(span, target, 0..self.batch.targets.sequence(target).len(), false);
            let row = self.row(&hit, Details::none());
            smallest::check_size(row.query.len(), row.target.len())
                .map_err(|error| too_large(&row, &error))
        })
    }

    /// Also gives the hits the distances that their alignments show.
    pub(super) fn details(
        &self,
        hits: &mut [Hit],
        spare_threads: bool,
        meter: Meter<'_>,
    ) -> Result<Vec<Details>> {
        let needs = self.engine.needs;
        if !needs.any_of(Needs::DETAILS) {
            return Ok(Vec::new());
        }
        let shuffle_share = if needs.any_of(Needs::SHUFFLES) { 0.9 } else { 0.0 };
        let each = meter.part((1.0 - shuffle_share) / hits.len() as f64);
        let tasks: Vec<&[Hit]> =
            hits.chunks((hits.len() / 64).clamp(1, MOST_ROWS_PER_TASK)).collect();
        let mut details = Vec::with_capacity(hits.len());
        for found in fork::map(&tasks, |hits| self.task(hits, spare_threads, each)) {
            details.extend(found?);
        }
        for metric in [Metric::Indel, Metric::Edit]
            .into_iter()
            .filter(|&metric| needs.any_of(Needs::alignment(metric)))
        {
            for (hit, details) in hits.iter_mut().zip(&details) {
                hit.set(metric, details.alignments[metric as usize].distance());
            }
        }
        if needs.any_of(Needs::SHUFFLES) {
            let rows: Vec<Row> = hits.iter().map(|hit| self.row(hit, Details::none())).collect();
            let chances =
                self.engine.shuffling.run(self.engine.level, &rows, meter.part(shuffle_share));
            details.iter_mut().zip(chances).for_each(|(details, chance)| details.chance = chance);
        }
        Ok(details)
    }

    fn task(&self, hits: &[Hit], spare_threads: bool, meter: Meter<'_>) -> Result<Vec<Details>> {
        let engine = self.engine;
        let slow_parts = [Needs::LCS_ALIGNMENT, Needs::EDIT_ALIGNMENT, Needs::WEIGHTED];
        let meter = meter.part(
            1.0 / slow_parts.into_iter().filter(|&part| engine.needs.any_of(part)).count().max(1)
                as f64,
        );
        let query_of = |hit: &Hit| (hit.span(), hit.reverse, self.matching(hit.span(), hit.target));
        let mut found = Vec::with_capacity(hits.len());
        for hits in hits.chunk_by(|a, b| query_of(a) == query_of(b)) {
            let (span, reverse, matching) = query_of(&hits[0]);
            let kernel = Kernel { level: engine.level, matching };
            let mut scorer = None;
            for hit in hits {
                let row = self.row(hit, Details::none());
                let mut details = Details::default();
                for metric in [Metric::Indel, Metric::Edit] {
                    if engine.needs.any_of(Needs::alignment(metric)) {
                        let aligner = Aligner { spare_threads, ..Aligner::new(kernel, metric) };
                        details.alignments[metric as usize] =
                            aligner.align(row.query, row.target, hit.known(metric), meter);
                    }
                }
                if engine.needs.any_of(Needs::SUBSTRING) {
                    details.substring = substring::longest(kernel, row.query, row.target);
                }
                if engine.needs.any_of(Needs::SMALLEST) {
                    details.smallest = smallest::smallest(row.query, row.target, matching)
                        .map_err(|error| too_large(&row, &error))?;
                }
                if engine.needs.any_of(Needs::WEIGHTED) {
                    let scorer = scorer.get_or_insert_with(|| {
                        weighted::Scorer::new(kernel, self.query(span, reverse), &engine.weights)
                    });
                    details.weighted = scorer.score(row.target, meter).map_err(|error| {
                        anyhow!(
                            "{}: no weighted_score: {error}. Change the --matrix or the gap costs",
                            row.describe()
                        )
                    })?;
                }
                found.push(details);
            }
        }
        Ok(found)
    }
}

fn too_large(row: &Row<'_>, error: &Error) -> anyhow::Error {
    anyhow!(
        "{}: too long for lcs_smallest: {error}. The lcs column has no such limit",
        row.describe()
    )
}
