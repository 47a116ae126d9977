//! Takes many batches through the stages, and gives their rows in order.

use std::ops::Range;
use std::sync::Arc;

use super::batch::Batch;
use super::fit::FitCheck;
use super::pipeline::{self, Done, InOrder, Size, Tasks, Workers};
use super::select::select;
use crate::engine::batch_limits::Limits;
use crate::engine::rules::{Candidates, Circles, Needs, Row, Rules, Run};
use crate::engine::stages::{origins, pitfalls};
use crate::engine::work::{Load, QueryStrands, Spare, Work};
use crate::engine::{Plan, Planner};
use crate::error::check_memory;
use crate::sequences::{Holder, MOST_LETTERS};
use crate::{Error, Progress};

/// Above this many matrix cells for each byte held, computing a batch takes far longer than reading it.
const HEAVY_CELLS_PER_BYTE: u128 = 200;

/// A batch that needs more bytes than this is first checked against the available memory. One query with very
/// many targets can need far more than a usual batch.
const LARGE_BATCH_BYTES: usize = 64 << 20;

/// The rows of a batch.
pub struct Compared<H> {
    rules: Arc<Rules>,
    pub batch: Batch<H>,
    query_strands: QueryStrands,
    rows: Candidates,
}

impl<H: Holder> Compared<H> {
    #[inline]
    fn work(&self) -> Work<'_> {
        self.batch.work(&self.rules, &self.query_strands)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The indices of a row's query and target.
    #[inline]
    pub fn indices(&self, index: usize) -> (usize, usize) {
        let candidate = self.rows.get(index);
        (self.batch.spans[candidate.span()].query, candidate.target())
    }

    /// Whether a row stands for a query that has no hit, and so has no target.
    #[inline]
    pub fn is_unmatched(&self, index: usize) -> bool {
        self.rows.are_unmatched[index]
    }

    /// The index after the last row that has the same span as the row at `index`.
    #[cfg(feature = "cli")]
    pub fn end_of_query(&self, index: usize) -> usize {
        self.rows.count_before(self.rows.get(index).span() + 1)
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        self.work().row(&self.rows, index)
    }

    /// Calls `lend` with the rows at `indices` as a [`Run`], from which a column computes its values.
    #[inline]
    pub fn with_run<R>(&self, indices: Range<usize>, lend: impl FnOnce(&Run<'_>) -> R) -> R {
        self.work().with_run(&self.rows, indices, lend)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.len()).map(|index| self.row(index))
    }

    /// The index of each row's target.
    #[cfg(feature = "cli")]
    pub fn targets(&self) -> impl Iterator<Item = usize> + Clone {
        self.rows.iter().map(|row| row.target())
    }

    /// Whether every result in `needs` has been computed for the rows.
    #[inline]
    pub fn have(&self, needs: Needs) -> bool {
        self.rules.needs.implied().contains(self.rules.resolved(needs))
    }
}

pub type Batches<H, E> = Box<dyn Iterator<Item = Result<Batch<H>, E>> + Send>;

impl Rules {
    /// Makes a plan for `batch` and attaches it, for a job whose queries are all in this batch.
    pub fn planned<H: Holder>(
        &self,
        batch: Batch<H>,
        planner: Planner,
        workers: &Workers,
    ) -> Result<Batch<H>, Error> {
        if !batch.is_grid {
            return Ok(batch);
        }
        let plan = pipeline::guarded(|| workers.install(|| planner(self, batch.sample(false))))?;
        Ok(batch.with_plan(Arc::new(plan)))
    }

    pub fn plan_of<H>(&self, batch: &Batch<H>) -> Arc<Plan> {
        debug_assert!(batch.plan.is_some() || !batch.is_grid);
        batch.plan.clone().unwrap_or_else(|| Arc::new(Plan::for_list(self)))
    }

    /// Estimates the memory that a batch and its output take until the output is written.
    pub fn size<H: Holder>(&self, batch: &Batch<H>) -> Size {
        let bytes = batch.streamed_bytes
            + self.plan_of(batch).limits.bytes(self, batch.load, batch.spans.len());
        let heavy = batch.is_grid || batch.load.weight > HEAVY_CELLS_PER_BYTE * bytes as u128;
        Size { bytes, items: batch.load.pairs, heavy }
    }

    /// Computes the batch's rows. If they outgrow their room, only the first spans are done, and the other
    /// spans are returned as a second batch.
    pub fn compare<H: Holder>(
        self: &Arc<Self>,
        mut batch: Batch<H>,
        spare: Spare,
        progress: &Progress,
    ) -> Result<(Compared<H>, Option<Batch<H>>), Error> {
        if progress.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let bytes = self.size(&batch).bytes - batch.streamed_bytes;
        if bytes > LARGE_BATCH_BYTES {
            check_memory(bytes)?;
        }
        let targets = batch.targets.packed();
        let has_circles = self.circles == Circles::All
            || (self.has_circles() && !targets.marked_circular().is_empty());
        if has_circles && targets.distinct_lengths().last() > Some(&(MOST_LETTERS / 2)) {
            return Err(Error::Unsupported {
                reason: "a circle may have up to 500,000,000 letters",
            });
        }
        let query_strands = QueryStrands::of(self, batch.queries.packed(), &batch.spans);
        let allowance = progress.allowance(batch.share, batch.long_pair());
        let plan = self.plan_of(&batch);
        let work = Work {
            left_out: &plan.left_out,
            reference_indexes: Some(&plan.reference_indexes),
            spare,
            meter: allowance.meter(),
            ..batch.work(self, &query_strands)
        };
        let (mut rows, done) = select(&plan, &work)?;
        pitfalls::warn_of_guessed_alphabet(&work);
        pitfalls::warn_of_unequal_lengths(&work);
        pitfalls::warn_of_codes(&work, &rows);
        pitfalls::warn_of_unknown_runs(&work, &rows);
        origins::warn_of_marked_circles(&work);
        origins::warn_of_rotation(&work, &rows);
        for (mut found, first) in pitfalls::counted_rows(&work, &rows).filter(|_| !batch.is_trial) {
            let ids = batch
                .queries
                .excerpt_of_id(first.query_index)
                .zip(batch.targets.excerpt_of_id(first.target_index));
            found.ids = ids.map(Into::into);
            self.warnings.count_rows(found);
        }
        if self.keeps_unmatched {
            add_unmatched(&work, &mut rows, done);
        }
        let rest = (done < batch.spans.len()).then(|| batch.slice(done..batch.spans.len()));
        allowance.settle(
            rest.as_ref()
                .map_or(1.0, |rest| 1.0 - rest.load.weight as f64 / batch.load.weight as f64),
        );
        if rest.is_some() {
            batch = batch.slice(0..done);
        }
        Ok((Compared { rules: self.clone(), batch, query_strands, rows }, rest))
    }

    /// Splits each of `batches` into parts that are within its plan's limits.
    pub fn cut<H: Holder, E: Send + 'static>(
        self: &Arc<Self>,
        batches: Batches<H, E>,
    ) -> Batches<H, E> {
        let rules = self.clone();
        Box::new(batches.flat_map(move |batch| -> Batches<H, E> {
            match batch {
                Ok(batch) => {
                    let limits = rules.plan_of(&batch).limits.for_parts(
                        &rules,
                        batch.load,
                        batch.spans.len(),
                    );
                    Box::new(batch.split(limits).map(Ok))
                }
                Err(error) => Box::new(std::iter::once(Err(error))),
            }
        }))
    }

    /// Shows each of `batches` to the check of fit as it goes by.
    fn checking_fit<H: Holder, E: 'static>(
        self: &Arc<Self>,
        mut batches: Batches<H, E>,
    ) -> Batches<H, E> {
        let (rules, mut check) = (self.clone(), FitCheck::new(self));
        Box::new(std::iter::from_fn(move || {
            let next = batches.next();
            match &next {
                Some(Ok(batch)) => check.examine(&rules, batch),
                _ => check.finish(&rules),
            }
            next
        }))
    }

    /// Compares each batch, passes its rows to `consume`, and yields the results in order. `consume` runs on the
    /// workers. If comparing a batch fails, `consume` is given the error, with the batch's queries and targets.
    pub fn run<H: Holder, R: Send + 'static, E: From<Error> + Send + 'static>(
        self: &Arc<Self>,
        workers: &Workers,
        batches: Batches<H, E>,
        progress: &Progress,
        consume: impl Fn(Result<Compared<H>, (Error, [H; 2])>) -> Result<R, E> + Send + Sync + 'static,
    ) -> InOrder<Batch<H>, R, E> {
        let sized = |rules: &Arc<Self>, batches: Batches<H, E>| -> Tasks<Batch<H>, E> {
            let rules = rules.clone();
            Box::new(batches.map(move |batch| batch.map(|batch| (rules.size(&batch), batch))))
        };
        let rules = self.clone();
        let progress = progress.clone();
        workers.run(
            sized(self, self.cut(self.checking_fit(batches))),
            move |batch: Batch<H>, spare| {
                let sides = [batch.queries.clone(), batch.targets.clone()];
                let (compared, rest) = match rules.compare(batch, spare, &progress) {
                    Ok(found) => found,
                    Err(error) => {
                        return consume(Err((error, sides)))
                            .map(|result| Done { result, rest: None });
                    }
                };
                // The remainder is likely to yield rows at the same rate, so it is cut into parts of half the
                // weight that filled this batch.
                let limits = Limits {
                    most: Load { weight: compared.batch.load.weight / 2, ..Load::ANY },
                    whole_spans: true,
                };
                let rest = rest.map(|rest| sized(&rules, Box::new(rest.split(limits).map(Ok))));
                Ok(Done { result: consume(Ok(compared))?, rest })
            },
        )
    }
}

/// Gives a row without a target to each of the first `spans` that has no other row.
fn add_unmatched(work: &Work<'_>, rows: &mut Candidates, spans: usize) {
    let mut unmatched = Candidates::default();
    for span in (0..spans).filter(|&span| rows.count_before(span) == rows.count_before(span + 1)) {
        unmatched.push(work.in_window(span, false, work.spans[span].targets.start, 0..0));
    }
    if unmatched.is_empty() {
        return;
    }
    unmatched.are_unmatched = vec![true; unmatched.len()].into();
    rows.append(unmatched);
    rows.select(&rows.order_by(|row| row.span() as u64));
}
