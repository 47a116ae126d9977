//! Batches of pairs in, rows out, in order.
//!
//! ```text
//! batch -> candidates or windows -> distances -> filters -> ranking -> details -> rows
//! ```
//!
//! [`select`] runs those stages for one batch, and [`pipeline`] many batches on many threads.

mod batch;
mod bounds;
mod candidates;
mod chance;
pub mod columns;
mod details;
mod distances;
mod limits;
#[cfg(test)]
pub mod model;
mod needs;
pub mod pipeline;
pub mod pretty;
mod ranking;
mod row;
pub mod rules;
mod select;
pub mod targets;
#[cfg(test)]
mod tests;
mod windows;
mod work;

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use crate::align::scoring::{Overrides, Scheme};
use crate::kernel::Metric;
use crate::kernel::affine::Costs;
use crate::kernel::simd::Level;
use crate::sequences::Holder;
use crate::{AlignmentKind, Error, Progress, Scoring};
pub use batch::{Batch, Limits, Load, Span, Within};
use bounds::Cap;
pub use columns::Column;
pub use needs::Needs;
use pipeline::{Done, InOrder, Spare, Tasks, Workers};
use row::Candidate;
pub use row::Row;
pub use rules::{Filter, Rules, Side};
use work::{Reversed, Work};

/// Rules that have been checked, with what follows from them.
pub struct Engine {
    pub rules: Rules,
    pub level: Level,
    pub kind: AlignmentKind,
    /// What a row needs, and what of that decides whether there is a row.
    pub needs: Needs,
    deciding: Needs,
    caps: Vec<Cap>,
    lead: Option<Metric>,
    /// For nucleotides and for proteins, unless they are the usual ones.
    schemes: Option<[Scheme; 2]>,
    weighted: Scheme,
    pub guesses: Guesses,
}

/// What scoring had to guess, for the user to know.
#[derive(Default)]
pub struct Guesses {
    /// A letter that the preset's matrix lacks scored as X.
    pub stand_ins: AtomicBool,
    /// A pair that has only the letters of nucleotides was taken for peptides.
    pub peptides: AtomicBool,
}

/// The rows of a batch.
pub struct Compared<H> {
    engine: Arc<Engine>,
    pub batch: Batch<H>,
    reversed: Reversed,
    rows: Vec<Candidate>,
}

impl<H: Holder> Compared<H> {
    #[inline]
    fn work(&self) -> Work<'_> {
        Work::new(&self.engine, &self.batch, &self.reversed, Spare::No)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The places of a row's query and target.
    #[inline]
    pub fn places(&self, place: usize) -> (usize, usize) {
        let candidate = &self.rows[place];
        (self.batch.spans[candidate.span()].query, candidate.target())
    }

    #[inline(always)]
    pub fn row(&self, place: usize) -> Row<'_> {
        self.work().row(&self.rows[place])
    }

    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows_in(0..self.len())
    }

    #[inline]
    pub fn rows_in(&self, places: Range<usize>) -> impl Iterator<Item = Row<'_>> {
        let work = self.work();
        self.rows[places].iter().map(
            #[inline(always)]
            move |candidate| work.row(candidate),
        )
    }

    /// The place of each row's target.
    #[cfg(feature = "cli")]
    pub fn targets(&self) -> impl Iterator<Item = usize> + Clone {
        self.rows.iter().map(Candidate::target)
    }

    /// What the row's alignment was scored with.
    pub fn costs(&self, row: &Row<'_>) -> Costs<'_> {
        self.work().scheme(row.candidate).costs(row.matching)
    }

    /// Whether the rows have all that is in `needs`.
    #[inline]
    pub fn have(&self, needs: Needs) -> bool {
        self.engine.needs.implied().contains(needs.resolved(self.engine.kind))
    }
}

pub type Batches<H, E> = Box<dyn Iterator<Item = Result<Batch<H>, E>> + Send>;

impl Engine {
    pub fn new(rules: Rules, level: Level) -> Result<Arc<Engine>, Error> {
        rules.check()?;
        let is_usual = rules.scoring == Scoring::Blast && !rules.overrides.any();
        Ok(Arc::new(Engine {
            level,
            kind: rules.kind(),
            needs: rules.needs(),
            deciding: rules.deciding(),
            caps: rules.caps(),
            lead: rules.lead(),
            schemes: (!is_usual).then(|| rules.overrides.schemes(rules.scoring)).transpose()?,
            weighted: rules.overrides.weighted()?,
            guesses: Guesses::default(),
            rules,
        }))
    }

    fn schemes(&self) -> &[Scheme; 2] {
        static USUAL: LazyLock<[Scheme; 2]> = LazyLock::new(|| {
            Overrides::default().schemes(Scoring::Blast).expect("the preset is valid")
        });
        self.schemes.as_ref().unwrap_or_else(|| &USUAL)
    }

    /// `batch` with its targets prepared, for a grid that has all its queries in it.
    pub fn prepared<H: Holder>(
        &self,
        batch: Batch<H>,
        workers: &Workers,
    ) -> Result<Batch<H>, Error> {
        if !batch.is_grid {
            return Ok(batch);
        }
        let prepared = pipeline::guarded(|| workers.install(|| self.prepare(&batch, false)))?;
        Ok(batch.with_prepared(Arc::new(prepared)))
    }

    /// The rows of the batch's first spans, and the batches that are left if those were not all.
    pub fn compare<H: Holder>(
        self: &Arc<Self>,
        mut batch: Batch<H>,
        spare: Spare,
        progress: &Progress,
    ) -> Result<(Compared<H>, Option<Batch<H>>), Error> {
        if progress.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let strands = if self.rules.both_strands { &batch.spans[..] } else { &[] };
        let (reversed, allowance) = (
            Reversed::of(batch.queries.packed(), strands),
            progress.allowance(batch.share, batch.long_pair()),
        );
        let (rows, done) = Work::new(self, &batch, &reversed, spare).select(allowance.meter())?;
        let rest = (done < batch.spans.len()).then(|| batch.slice(done..batch.spans.len()));
        allowance.settle(
            rest.as_ref()
                .map_or(1.0, |rest| 1.0 - rest.load.weight as f64 / batch.load.weight as f64),
        );
        if rest.is_some() {
            batch = batch.slice(0..done);
        }
        Ok((Compared { engine: self.clone(), batch, reversed, rows }, rest))
    }

    /// Cuts `batches` to size.
    pub fn cut<H: Holder, E: Send + 'static>(
        self: &Arc<Self>,
        batches: Batches<H, E>,
    ) -> Batches<H, E> {
        let engine = self.clone();
        Box::new(batches.flat_map(move |batch| -> Batches<H, E> {
            match batch {
                Ok(batch) => {
                    let limits = engine.limits(&batch);
                    Box::new(batch.split(limits).map(Ok))
                }
                Err(error) => Box::new(std::iter::once(Err(error))),
            }
        }))
    }

    /// What `consume` makes of each batch's rows, in order. It runs on the workers, and is also given
    /// any error, with the queries and targets that it is about.
    pub fn run<H: Holder, R: Send + 'static, E: From<Error> + Send + 'static>(
        self: &Arc<Self>,
        workers: &Workers,
        batches: Batches<H, E>,
        progress: &Progress,
        consume: impl Fn(Result<Compared<H>, (Error, [H; 2])>) -> Result<R, E> + Send + Sync + 'static,
    ) -> InOrder<Batch<H>, R, E> {
        let sized = |engine: &Arc<Self>, batches: Batches<H, E>| -> Tasks<Batch<H>, E> {
            let engine = engine.clone();
            Box::new(batches.map(move |batch| batch.map(|batch| (engine.size(&batch), batch))))
        };
        let (engine, progress) = (self.clone(), progress.clone());
        workers.run(sized(self, self.cut(batches)), move |batch: Batch<H>, spare| {
            let sides = [batch.queries.clone(), batch.targets.clone()];
            let (compared, rest) = match engine.compare(batch, spare, &progress) {
                Ok(found) => found,
                Err(error) => {
                    return consume(Err((error, sides))).map(|result| Done { result, rest: None });
                }
            };
            // The rest is likely to be as dense, so it is cut to the size that filled this batch.
            let limits = Limits {
                most: Load { weight: compared.batch.load.weight, ..Load::ANY },
                whole_spans: true,
            };
            let rest = rest.map(|rest| sized(&engine, Box::new(rest.split(limits).map(Ok))));
            Ok(Done { result: consume(Ok(compared))?, rest })
        })
    }
}
