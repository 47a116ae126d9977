//! A run of consecutive pairs, and how to cut it.

use std::ops::{Add, Deref, Range};
use std::sync::Arc;

use crate::engine::Plan;
use crate::engine::batch_limits::Limits;
use crate::engine::rules::{Rules, Within};
use crate::engine::sources::Weighing;
use crate::engine::work::{Load, QueryStrands, Sample, Span, Spare, Work};
use crate::fork;
use crate::kernel::meter::Meter;
use crate::sequences::Holder;

/// Reading and writing a pair cost about as much as comparing this many more letters in each of its sequences.
/// Shard boundaries depend on this value, so a change would keep old shards from merging with new ones.
const LETTERS_OF_OVERHEAD: u64 = 64;
/// Above this weight, in matrix cells, a single pair takes long enough to be named in the progress report.
const LONG_PAIR_WEIGHT: u128 = 1 << 34;
/// The number of spans that one task weighs. Weighing a span is quick, so a task needs many to repay its overhead.
const SPANS_PER_TASK: usize = 1 << 15;

/// A range of a shared list of spans. The parts of a batch share one list, since there may be millions of spans.
#[derive(Clone, Default)]
pub struct Spans {
    all: Arc<Vec<Span>>,
    own: Range<usize>,
}

impl From<Vec<Span>> for Spans {
    fn from(all: Vec<Span>) -> Spans {
        Spans { own: 0..all.len(), all: Arc::new(all) }
    }
}

impl Deref for Spans {
    type Target = [Span];

    #[inline]
    fn deref(&self) -> &[Span] {
        &self.all[self.own.clone()]
    }
}

#[derive(Clone)]
pub struct Batch<H> {
    pub queries: H,
    pub targets: H,
    pub spans: Spans,
    /// The index of the first span in the batch that this one was cut from.
    pub first_span: usize,
    /// The spans share most of their targets.
    pub is_grid: bool,
    /// Each span's targets include the query itself, which is skipped.
    pub skips_self: bool,
    /// The batch's rows only steer the job and are not output, so no warning counts them.
    pub is_trial: bool,
    /// A grid must be given its plan before it runs, since all its batches share one plan. A list needs none.
    pub plan: Option<Arc<Plan>>,
    pub load: Load,
    /// This batch's fraction of the whole job, for reporting progress.
    pub share: f64,
    /// The memory of the sequences that only this batch keeps alive.
    pub streamed_bytes: usize,
}

impl<H: Holder> Batch<H> {
    pub fn grid(queries: H, targets: H, mut spans: Vec<Span>, skips_self: bool) -> Self {
        spans.retain(|span| !span.targets.is_empty());
        Batch {
            queries,
            targets,
            spans: spans.into(),
            first_span: 0,
            is_grid: true,
            skips_self,
            is_trial: false,
            plan: None,
            load: Load::default(),
            share: 1.0,
            streamed_bytes: 0,
        }
        .weighed()
    }

    pub fn list(queries: H, targets: H, pairs: impl Iterator<Item = (usize, usize)>) -> Self {
        let spans =
            pairs.map(|(query, target)| Span { query, targets: target..target + 1 }).collect();
        Batch { is_grid: false, ..Batch::grid(queries, targets, spans, false) }
    }

    pub fn within(set: H, shape: Within) -> Self {
        let len = set.packed().len();
        let first = |query| if shape == Within::Triangle { query + 1 } else { 0 };
        let spans = (0..len).map(|query| Span { query, targets: first(query)..len }).collect();
        Batch::grid(set.clone(), set, spans, shape == Within::Others)
    }

    pub fn against(queries: H, targets: H) -> Self {
        let spans = (0..queries.packed().len())
            .map(|query| Span { query, targets: 0..targets.packed().len() });
        Batch::grid(queries.clone(), targets.clone(), spans.collect(), false)
    }

    pub fn streamed(self, share: f64, streamed_bytes: usize) -> Self {
        Batch { share, streamed_bytes, ..self }
    }

    /// Marks the batch as a trial, which does not count towards the job's progress.
    pub fn trial(self) -> Self {
        Batch { is_trial: true, ..self.streamed(0.0, 0) }
    }

    /// Attaches the plan. If the plan uses an index, the batch is weighed again, since an index changes the work.
    pub fn with_plan(self, plan: Arc<Plan>) -> Self {
        let batch = Batch { plan: Some(plan), ..self };
        if batch.is_indexed() { batch.weighed() } else { batch }
    }

    /// The numbers of the query and the target, if the batch is a single pair that could take a while.
    pub fn long_pair(&self) -> Option<[u64; 2]> {
        let span = self
            .spans
            .first()
            .filter(|_| self.load.pairs == 1 && self.load.weight > LONG_PAIR_WEIGHT)?;
        Some([
            self.queries.packed().number(span.query),
            self.targets.packed().number(span.targets.start),
        ])
    }

    pub fn is_indexed(&self) -> bool {
        self.weighing().is_some()
    }

    #[inline]
    fn weighing(&self) -> Option<Weighing> {
        self.plan.as_ref()?.limits.weighing
    }

    /// This batch, the first of a grid, as a sample of the job. `more_follow` says that other queries will come.
    pub fn sample(&self, more_follow: bool) -> Sample<'_> {
        let [queries, targets] = [&self.queries, &self.targets].map(Holder::packed);
        Sample {
            queries,
            targets,
            left_out: &[],
            spans: self.spans.len(),
            pairs: self.load.pairs,
            more_follow,
        }
    }

    pub fn weighed(self) -> Self {
        Batch { load: self.load_of_all(&self.spans), ..self }
    }

    fn load_of_all(&self, spans: &[Span]) -> Load {
        let sum = |spans: &&[Span]| {
            spans.iter().fold(Load::default(), |load, span| load + self.load_of(span))
        };
        let tasks: Vec<&[Span]> = spans.chunks(SPANS_PER_TASK).collect();
        fork::map(&tasks, sum).into_iter().fold(Load::default(), Load::add)
    }

    #[inline(always)]
    pub fn load_of(&self, span: &Span) -> Load {
        let count = span.targets.len() as u64;
        let query = self.queries.packed().length(span.query) as u64;
        let targets = self.targets.packed().span(span.targets.clone()).len() as u64;
        let overhead = LETTERS_OF_OVERHEAD;
        let times = |a: u64, b: u64| u128::from(a) * u128::from(b);
        let weight = match self.weighing() {
            Some(weighing) => weighing.of(count.into()),
            // Rows of an alignment take time in proportion to their length.
            None if self.queries.packed().is_aligned => times(8 * (query + overhead), count),
            None => times(query + overhead, targets + count * overhead),
        };
        Load {
            pairs: count - u64::from(self.skips_self && span.targets.contains(&span.query)),
            weight,
            letters: times(query, count) + u128::from(targets),
            query_letters: query,
        }
    }

    /// The length of the longest prefix of `span`'s targets whose load passes `test`, by binary search.
    pub fn longest_start(&self, span: &Span, test: impl Fn(Load) -> bool) -> usize {
        let mut passes = 0;
        let mut fails = span.targets.len() + 1;
        while fails - passes > 1 {
            let count = passes.midpoint(fails);
            let start =
                Span { query: span.query, targets: span.targets.start..span.targets.start + count };
            *(if test(self.load_of(&start)) { &mut passes } else { &mut fails }) = count;
        }
        passes
    }

    /// A batch of some of this batch's pairs, with a proportional part of its share of the job. `first` is the
    /// index in this batch of the first of `spans`.
    pub fn part(&self, first: usize, spans: Vec<Span>) -> Self {
        self.share_out(first, self.load_of_all(&spans), spans.into())
    }

    /// Like [`part`](Self::part), for a range of whole spans, which are shared and not copied.
    pub fn slice(&self, spans: Range<usize>) -> Self {
        self.slice_with(self.load_of_all(&self.spans[spans.clone()]), spans)
    }

    fn slice_with(&self, load: Load, spans: Range<usize>) -> Self {
        let all = self.spans.all.clone();
        let start = self.spans.own.start;
        self.share_out(
            spans.start,
            load,
            Spans { all, own: start + spans.start..start + spans.end },
        )
    }

    fn share_out(&self, first: usize, load: Load, spans: Spans) -> Self {
        let fraction = load.weight as f64 / self.load.weight.max(1) as f64;
        Batch { spans, load, first_span: self.first_span + first, ..self.clone() }
            .streamed(self.share * fraction, (self.streamed_bytes as f64 * fraction) as usize)
    }

    /// Splits the batch into batches within `limits`. A span is split only if it is too large by itself.
    pub fn split(self, limits: Limits) -> Box<dyn Iterator<Item = Self> + Send> {
        if self.load.is_within(limits.most) {
            return Box::new((self.load.pairs > 0).then_some(self).into_iter());
        }
        // The index of the next span, and the remainder of that span if it has been split.
        let mut next = 0;
        let mut left = None;
        Box::new(std::iter::from_fn(move || {
            let start = next;
            let is_parted = left.is_some();
            let first: Span = left.take().or_else(|| self.spans.get(next).cloned())?;
            let mut load = self.load_of(&first);
            if !limits.whole_spans && !load.is_within(limits.most) {
                let fits = |load| Load { query_letters: 0, ..load }.is_within(limits.most);
                let end = first.targets.start + self.longest_start(&first, fits).max(1);
                if end < first.targets.end {
                    left = Some(Span { targets: end..first.targets.end, ..first });
                    return Some(
                        self.part(start, vec![Span { targets: first.targets.start..end, ..first }]),
                    );
                }
            }
            next += 1;
            while let Some(more) = self.spans.get(next).map(|span| load + self.load_of(span)) {
                if !more.is_within(limits.most) {
                    break;
                }
                load = more;
                next += 1;
            }
            Some(match is_parted {
                true => self.part(start, [&[first], &self.spans[start + 1..next]].concat()),
                false => self.slice_with(load, start..next),
            })
        }))
    }
    /// The batch as the sources and the stages see it.
    #[inline]
    pub fn work<'a>(&'a self, rules: &'a Rules, query_strands: &'a QueryStrands) -> Work<'a> {
        let targets = self.targets.packed();
        Work {
            rules,
            queries: self.queries.packed(),
            targets: if rules.has_circles() && rules.locate() {
                targets.unrolled()
            } else {
                targets
            },
            given_targets: targets,
            spans: &self.spans,
            skips_self: self.skips_self,
            is_grid: self.is_grid,
            left_out: &[],
            reference_indexes: None,
            load: self.load,
            spare: Spare::No,
            query_strands,
            meter: Meter::default(),
        }
    }
}
