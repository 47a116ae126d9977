//! A run of consecutive pairs, and how to cut it.

use std::ops::{Add, Range};
use std::sync::Arc;

use crate::input::Records;

/// Reading and writing a pair cost about as much as this many more letters on each side.
/// Shard boundaries follow from it, so a change would keep old shards from merging with new ones.
const LETTERS_OF_OVERHEAD: usize = 64;

/// One query with consecutive targets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    pub query: usize,
    pub targets: Range<usize>,
}

/// The size of some pairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Load {
    pub pairs: u64,
    /// Estimated work, in matrix cells.
    pub weight: u128,
    /// The lengths of both sides of every pair, added up.
    pub letters: u128,
}

impl Add for Load {
    type Output = Load;

    fn add(self, other: Load) -> Load {
        Load {
            pairs: self.pairs + other.pairs,
            weight: self.weight + other.weight,
            letters: self.letters + other.letters,
        }
    }
}

impl Load {
    fn is_within(self, most: Load) -> bool {
        self.pairs <= most.pairs && self.weight <= most.weight && self.letters <= most.letters
    }
}

/// How large a batch may be. It always gets at least one pair.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub most: Load,
    /// Never part a query's targets.
    pub whole_spans: bool,
}

#[derive(Clone)]
pub struct Batch {
    pub queries: Arc<Records>,
    pub targets: Arc<Records>,
    pub spans: Vec<Span>,
    /// The spans share most of their targets.
    pub is_grid: bool,
    /// Each span holds its own query, which is not a pair.
    pub skips_self: bool,
    pub load: Load,
    /// The fraction of the whole job.
    pub share: f64,
    /// The memory of the records that only this batch keeps alive.
    pub streamed_bytes: usize,
}

impl Batch {
    pub fn grid(
        queries: Arc<Records>,
        targets: Arc<Records>,
        mut spans: Vec<Span>,
        skips_self: bool,
    ) -> Batch {
        spans.retain(|span| !span.targets.is_empty());
        let load = Load::default();
        Batch {
            queries,
            targets,
            spans,
            is_grid: true,
            skips_self,
            load,
            share: 1.0,
            streamed_bytes: 0,
        }
        .weighed()
    }

    pub fn list(
        queries: Arc<Records>,
        targets: Arc<Records>,
        pairs: impl Iterator<Item = (usize, usize)>,
    ) -> Batch {
        let spans =
            pairs.map(|(query, target)| Span { query, targets: target..target + 1 }).collect();
        Batch { is_grid: false, ..Batch::grid(queries, targets, spans, false) }
    }

    pub fn streamed(self, share: f64, streamed_bytes: usize) -> Batch {
        Batch { share, streamed_bytes, ..self }
    }

    fn weighed(self) -> Batch {
        let load = self.spans.iter().fold(Load::default(), |load, span| load + self.load_of(span));
        Batch { load, ..self }
    }

    /// Each pair, as the index of its span and of its target.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.spans.iter().enumerate().flat_map(move |(index, span)| {
            let others = span
                .targets
                .clone()
                .filter(move |&target| !(self.skips_self && target == span.query));
            others.map(move |target| (index, target))
        })
    }

    #[inline(always)]
    pub fn load_of(&self, span: &Span) -> Load {
        let (count, query) =
            (span.targets.len() as u128, self.queries.sequence(span.query).len() as u128);
        let targets = self.targets.letters_in(span.targets.clone()) as u128;
        let overhead = LETTERS_OF_OVERHEAD as u128;
        Load {
            pairs: count as u64 - u64::from(self.skips_self && span.targets.contains(&span.query)),
            weight: (query + overhead) * (targets + count * overhead),
            letters: query * count + targets,
        }
    }

    /// The most leading targets of `span` whose load passes `test`.
    pub fn longest_start(&self, span: &Span, test: impl Fn(Load) -> bool) -> usize {
        let (mut passes, mut fails) = (0, span.targets.len() + 1);
        while fails - passes > 1 {
            let count = passes.midpoint(fails);
            let start =
                Span { query: span.query, targets: span.targets.start..span.targets.start + count };
            *(if test(self.load_of(&start)) { &mut passes } else { &mut fails }) = count;
        }
        passes
    }

    /// Some of this batch's pairs, with their part of its share.
    pub fn part(&self, spans: Vec<Span>) -> Batch {
        let (queries, targets) = (self.queries.clone(), self.targets.clone());
        let part = Batch { queries, targets, spans, ..*self }.weighed();
        let fraction = part.load.weight as f64 / self.load.weight.max(1) as f64;
        part.streamed(self.share * fraction, (self.streamed_bytes as f64 * fraction) as usize)
    }

    /// The same pairs in batches within `limits`. A span is parted only if it alone is too large.
    pub fn split(mut self, limits: Limits) -> Box<dyn Iterator<Item = Batch> + Send> {
        if self.load.is_within(limits.most) {
            return Box::new((self.load.pairs > 0).then_some(self).into_iter());
        }
        let mut rest = std::mem::take(&mut self.spans).into_iter().peekable();
        Box::new(std::iter::from_fn(move || {
            let first = rest.peek_mut()?;
            if !limits.whole_spans && !self.load_of(first).is_within(limits.most) {
                let end = first.targets.start
                    + self.longest_start(first, |load| load.is_within(limits.most)).max(1);
                if end < first.targets.end {
                    let start = std::mem::replace(&mut first.targets.start, end);
                    return Some(self.part(vec![Span { query: first.query, targets: start..end }]));
                }
            }
            let mut load = self.load_of(first);
            let mut spans = vec![rest.next()?];
            while let Some(span) =
                rest.next_if(|span| (load + self.load_of(span)).is_within(limits.most))
            {
                load = load + self.load_of(&span);
                spans.push(span);
            }
            Some(self.part(spans))
        }))
    }
}
