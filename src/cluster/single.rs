//! Single linkage: the connected components of the close pairs.
//!
//! Each sequence is compared with all later ones. Once the close pairs are mostly within components that are
//! connected already, the sequences that are left are sorted by component, and each is then compared only
//! with those of later components.

use std::ops::{ControlFlow, Range};

use super::Clusterer;
use super::components::Components;
use super::distinct::Distinct;
use crate::engine::{Batch, Span};
use crate::sort;
use crate::{Error, Sequences};

/// Sorting and indexing a sequence again costs about as much as so many close pairs.
pub const LINKS_PER_RESTART: usize = 4;
/// Queries go in blocks that grow to this share of all, so that little is under way at a restart.
const BLOCKS: usize = 8;

/// The runs of a batch's spans that go one after the other.
pub fn growing_blocks(spans: usize) -> impl Iterator<Item = Range<usize>> {
    let from = move |start: usize| {
        (start < spans).then(|| start..spans.min(start + (3 * start).clamp(4, spans / BLOCKS + 4)))
    };
    std::iter::successors(from(0), move |block| from(block.end))
}

/// For each rank, that of the first in its component.
pub fn representatives(clusterer: &Clusterer, distinct: &Distinct) -> Result<Vec<usize>, Error> {
    let count = distinct.sequences.len();
    let mut components = Components::new(count);
    connect(clusterer, distinct, 0..count, &mut components, 1.0)?;
    Ok(distinct.expanded(|index| components.root(index)))
}

/// Joins the close pairs among some of the `distinct` sequences, which is this `share` of the job.
pub fn connect(
    clusterer: &Clusterer,
    distinct: &Distinct,
    among: Range<usize>,
    components: &mut Components,
    mut share: f64,
) -> Result<(), Error> {
    let mut left: Vec<usize> = among.collect();
    while left.len() > 1 {
        let done = round(clusterer, (&left, distinct.subset(&left)), components, &mut share)?;
        left.drain(..done);
        sort::by_number(&mut left, |&index| components.root(index) as u64);
    }
    Ok(())
}

/// Joins the close pairs of `sequences`, which have these `indices`, until too many are no news. Gives how
/// many have then been compared with all others. `share` is what is left of the job.
fn round(
    clusterer: &Clusterer,
    (indices, sequences): (&[usize], Sequences),
    components: &mut Components,
    share: &mut f64,
) -> Result<usize, Error> {
    let count = indices.len();
    let roots: Vec<usize> = indices.iter().map(|&index| components.root(index)).collect();
    let mut spans = Vec::with_capacity(count);
    for component in roots.chunk_by(|a, b| a == b) {
        let end = spans.len() + component.len();
        spans.extend((spans.len()..end).map(|query| Span { query, targets: end..count }));
    }
    let all = clusterer.planned(Batch::grid(sequences.clone(), sequences, spans, false))?;
    let all = all.streamed(*share, 0);
    let mut redundant = 0;
    for spans in growing_blocks(all.spans.len()) {
        let end = spans.end;
        let block = all.slice(spans);
        *share -= block.share;
        let mut last_query = block.spans[0].query;
        let stopped = clusterer.try_each_link(block, |link| {
            if redundant > LINKS_PER_RESTART * count && link.query > last_query {
                return ControlFlow::Break(link.query);
            }
            last_query = link.query;
            redundant += usize::from(!components.join(indices[link.query], indices[link.target]));
            ControlFlow::Continue(())
        })?;
        match stopped {
            ControlFlow::Break(query) => return Ok(query),
            _ if redundant > LINKS_PER_RESTART * count => return Ok(all.spans[end - 1].query + 1),
            _ => {}
        }
    }
    Ok(count)
}
