//! The one loop that runs a plan on a batch.

use super::turns::Turns;
use crate::Error;
use crate::engine::plan::{Plan, Step};
use crate::engine::rules::{Candidate, Candidates};
use crate::engine::sources::{Blocks, Overflow, Request};
use crate::engine::stages::ranking::{CutOff, Ranking};
use crate::engine::stages::{filters, refuse_oversized};
use crate::engine::work::Work;

/// Why some queries have no rows yet.
enum Halt {
    Overflow,
    Failure(Error),
}

impl From<Overflow> for Halt {
    fn from(_: Overflow) -> Halt {
        Halt::Overflow
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Failure(error)
    }
}

/// The rows of the batch's first spans in order, and the number of those spans. That is all spans, unless the rows
/// outgrow their room.
pub fn select(plan: &Plan, work: &Work<'_>) -> Result<(Candidates, usize), Error> {
    refuse_oversized(work)?;
    let rules = work.rules;
    let room = plan.limits.most_candidates(rules, work.load);
    let mut at_once = plan
        .limits
        .queries_at_once
        .min(room / 2 / rules.most_rows().unwrap_or(1).min(work.targets.len()))
        .max(1);
    let mut selection = Selection { plan, work, ranking: Ranking::new(work), closed: 0 };
    let mut rows = Candidates::default();
    let mut end = work.spans.len();
    let mut done = 0;
    while done < end {
        let taken = (end - done).div_ceil((end - done).div_ceil(at_once));
        selection.closed = done;
        match selection
            .rows_of((done..done + taken).collect(), if taken == 1 { usize::MAX } else { room })
        {
            Ok(found) => {
                rows.append(found);
                done += taken;
                end = end_of_batch(&rows, room, work.spans.len());
            }
            Err(Halt::Overflow) => {
                selection.ranking.abandon();
                at_once = taken.div_ceil(8);
            }
            Err(Halt::Failure(error)) => return Err(error),
        }
    }
    debug_assert!(rows.iter().is_sorted_by_key(Candidate::span));
    rows.truncate(rows.count_before(end));
    filters::complete(work, &mut rows, rules.needs - rules.deciding.implied(), &[])?;
    Ok((rows, end))
}

/// A batch ends with the span whose rows fill half its `room`, unless little would be left of its `spans`.
///
/// The end depends on the rows alone. What overflows on the way depends on the CPU and on the timing of threads, and
/// must not move the ends of compressed blocks.
fn end_of_batch(rows: &Candidates, room: usize, spans: usize) -> usize {
    (room / 2 < rows.len())
        .then(|| rows.get(room / 2).span() + 1)
        .filter(|end| spans - end >= end / 2)
        .unwrap_or(spans)
}

struct Selection<'a> {
    plan: &'a Plan,
    work: &'a Work<'a>,
    ranking: Ranking,
    /// The queries of the batch that have all their rows.
    closed: usize,
}

impl Selection<'_> {
    /// The rows of the `open` spans, in order. Fails if the rows or their candidates outnumber `room`.
    fn rows_of(&mut self, mut open: Vec<usize>, room: usize) -> Result<Candidates, Halt> {
        let Selection { plan, work, .. } = *self;
        if !work.rules.keeps_all() && !work.rules.lists_every_sample() {
            // A missing sequence passes no filter and has no rank.
            open.retain(|&span| match &work.spans[span] {
                span if work.is_grid => !work.queries.is_missing(span.query),
                pair => !work.is_blank(pair.query, pair.targets.start),
            });
        }
        let count = open.len() as f64;
        let mut rows = Candidates::default();
        for step in &plan.steps {
            let tried: Vec<usize> =
                open.extract_if(.., |span| self.ranking.start(work, *span, step.cut_off)).collect();
            for spans in tried.chunks(step.source.queries_at_once(work, room)) {
                let declined = self.run(
                    step,
                    spans,
                    tried.len() as f64 / count,
                    room.saturating_sub(rows.len()),
                )?;
                rows.append(self.ranking.finish(work));
                let before = open.len();
                open.extend(spans.iter().filter(|&span| {
                    !self.ranking.is_complete(*span) || declined.binary_search(span).is_ok()
                }));
                self.closed += spans.len() - (open.len() - before);
                self.report(0.0);
            }
            open.sort_unstable();
        }
        debug_assert!(open.is_empty(), "the last step serves every query");
        if plan.steps.len() > 1 {
            rows.select(&rows.order_by(|row| row.span() as u64));
        }
        Ok(rows)
    }

    /// Runs all candidates of `spans` in one `step` through the stages. Returns the spans that the step's source declines.
    fn run(
        &mut self,
        step: &Step,
        spans: &[usize],
        share: f64,
        room: usize,
    ) -> Result<Vec<usize>, Halt> {
        let work = self.work;
        let hull = work.hull(spans);
        let mut declined = Vec::new();
        for targets in step.source.blocks().unwrap_or(&Blocks::one()).among(&hull) {
            let done = (targets.end - hull.start) as f64 / hull.len() as f64;
            let request = Request {
                spans,
                share,
                targets,
                to_beat: &self.ranking.caps,
                score_to_beat: &|span| self.ranking.score_to_beat(work, span),
                room: room.checked_sub(self.ranking.len()).ok_or(Overflow)?,
                meter: work.meter.part(self.share_of(spans.len() as f64)),
            };
            let supply = step.source.supply(work, &request)?;
            declined = supply.declined;
            Turns { plan: self.plan, work, ranking: &mut self.ranking, pending: supply.pending }
                .run(supply.candidates)?;
            if step.cut_off == CutOff::Own {
                self.report(done * (spans.len() - declined.len()) as f64);
            }
        }
        Ok(declined)
    }

    /// Reports the progress of the closed queries, plus work that is worth `more` queries.
    fn report(&self, more: f64) {
        self.work.meter.reach(self.share_of(self.closed as f64 + more));
    }

    /// The share of the batch's time that goes into selecting the rows of a number of `queries`. The rest goes into
    /// the columns that decide nothing.
    fn share_of(&self, queries: f64) -> f64 {
        let Work { rules, spans, load, .. } = *self.work;
        let has_many_rows = rules.keeps_all() || !self.work.is_grid || load.pairs == 1;
        let share = if has_many_rows { rules.share_of_time(rules.deciding) } else { 0.95 };
        share * queries / spans.len() as f64
    }
}
