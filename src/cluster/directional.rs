//! Directional linkage, as in UMI-tools. A step goes from a to a close b if size(a) >= 2 size(b) - 1, and
//! each sequence joins the first representative that reaches it, which is its *head*.
//!
//! The sequences come by falling size. Those of size 1 reach each other both ways, as do those of size 0, so
//! they go together as components. All other steps go forwards, so one pass over the close pairs hands each
//! head on.
//!
//! In a dense family, most of those pairs are no news. The pass then stops, and all that have the family's head
//! are compared first, with only those that could still get it. A sequence whose head improves after its turn
//! has another.

use std::ops::ControlFlow;

use super::Clusterer;
use super::components::Components;
use super::distinct::Distinct;
use super::single::{self, LINKS_PER_RESTART};
use crate::Error;
use crate::engine::{Batch, Span};

struct Directional<'a> {
    clusterer: &'a Clusterer,
    distinct: &'a Distinct,
    sizes: Vec<u128>,
    /// By sequence, the first of its component, and by that its head so far.
    roots: Vec<usize>,
    heads: Vec<usize>,
    /// By sequence, the head that it last handed on.
    handed_on: Vec<usize>,
    /// What is left of the job.
    share: f64,
}

/// For each rank, that of its representative. `abundance` is that of a rank with all its copies, even if they
/// are not close to each other.
pub fn representatives(
    clusterer: &Clusterer,
    distinct: &Distinct,
    abundance: impl Fn(usize) -> u64,
) -> Result<Vec<usize>, Error> {
    let count = distinct.sequences.len();
    let total = |index: usize| u128::from(abundance(distinct.ranks(index)[0]));
    let sizes: Vec<u128> = (0..count).map(total).collect();
    let mut components = Components::new(count);
    let mut share = 1.0;
    for small in [1, 0] {
        let among = sizes.partition_point(|&size| size > small)
            ..sizes.partition_point(|&size| size >= small);
        let own_share = (among.len() as f64 / count as f64).powi(2);
        single::connect(clusterer, distinct, among, &mut components, own_share)?;
        share -= own_share;
    }
    let roots = (0..count).map(|index| components.root(index)).collect();
    let heads = (0..count).collect();
    let mut job = Directional {
        clusterer,
        distinct,
        sizes,
        roots,
        heads,
        handed_on: vec![usize::MAX; count],
        share,
    };
    let mut dense_head = None;
    loop {
        let is_due = |&index: &usize| {
            job.head(index) < job.handed_on[index]
                && dense_head.is_none_or(|head| job.head(index) == head)
        };
        let queries: Vec<usize> = (0..count).filter(is_due).collect();
        if !queries.is_empty() {
            dense_head = job.hand_on(&queries)?.or(dense_head);
        } else if dense_head.take().is_none() {
            return Ok(distinct.expanded(|index| job.head(index)));
        }
    }
}

impl Directional<'_> {
    fn head(&self, index: usize) -> usize {
        self.heads[self.roots[index]]
    }

    /// Whether a close pair is a step, other than within a component.
    fn is_step(&self, from: usize, to: usize) -> bool {
        self.sizes[from] + 1 >= 2 * self.sizes[to] && self.sizes[from] > self.sizes[to]
    }

    /// Takes the steps from `queries` in their order. If too many are no news it stops, and gives the last head.
    fn hand_on(&mut self, queries: &[usize]) -> Result<Option<usize>, Error> {
        let count = self.sizes.len();
        let first_head = queries.iter().map(|&query| self.head(query)).min();
        let can_gain = |&target: &usize| {
            Some(self.head(target)) > first_head && self.is_step(queries[0], target)
        };
        let targets: Vec<usize> = (0..count).filter(can_gain).collect();
        let span = |&query: &usize| Span {
            query,
            targets: targets.partition_point(|&target| !self.is_step(query, target))..targets.len(),
        };
        let batch = Batch::grid(
            self.distinct.sequences.clone(),
            self.distinct.subset(&targets),
            queries.iter().map(span).collect(),
            false,
        );
        let mut stopped_at = None;
        if batch.load.pairs > 0 {
            let clusterer = self.clusterer;
            let batch = clusterer.planned(batch)?.streamed(self.share, 0);
            let mut redundant = 0;
            let mut last_query = queries[0];
            for spans in single::growing_blocks(batch.spans.len()) {
                let block = batch.slice(spans);
                self.share -= block.share;
                let outcome = clusterer.try_each_link(block, |link| {
                    if redundant > LINKS_PER_RESTART * count && link.query > last_query {
                        return ControlFlow::Break(link.query);
                    }
                    last_query = link.query;
                    let head = self.head(link.query);
                    let own = &mut self.heads[self.roots[targets[link.target]]];
                    redundant += usize::from(*own <= head);
                    *own = head.min(*own);
                    ControlFlow::Continue(())
                })?;
                if let ControlFlow::Break(query) = outcome {
                    stopped_at = Some((query, self.head(last_query)));
                    break;
                }
            }
        }
        for &query in
            queries.iter().take_while(|&&query| stopped_at.is_none_or(|(end, _)| query < end))
        {
            self.handed_on[query] = self.head(query);
        }
        Ok(stopped_at.map(|(_, head)| head))
    }
}
