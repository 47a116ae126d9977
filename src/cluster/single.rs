//! Single linkage: the connected components of the close pairs.
//!
//! Each sequence is compared with all later ones. Once the close pairs are mostly within components that are
//! connected already, the sequences that are left are sorted by component, and each is then compared only
//! with those of later components.

use std::ops::ControlFlow;

use super::components::Components;
use super::distinct::Distinct;
use super::{Clusterer, subset};
use crate::engine::{Batch, Span};
use crate::sequences::Holder;
use crate::sort;
use crate::{Error, Sequences};

/// Sorting and indexing a sequence again costs about as much as so many close pairs.
const LINKS_PER_RESTART: usize = 4;
/// Queries go in blocks that grow to this share of all, so that little is under way at a restart.
const BLOCKS: usize = 8;

/// For each rank, that of the first in its component.
pub fn representatives(clusterer: &Clusterer, distinct: &Distinct) -> Result<Vec<usize>, Error> {
    let count = distinct.sequences.len();
    let mut components = Components::new(count);
    let mut left: Vec<usize> = (0..count).collect();
    let mut sequences = distinct.sequences.clone();
    let mut share = 1.0;
    loop {
        let done = round(clusterer, (&left, sequences), &mut components, &mut share)?;
        left.drain(..done);
        if left.is_empty() {
            return Ok(distinct.expanded(|index| components.root(index)));
        }
        sort::by_number(&mut left, |&index| components.root(index) as u64);
        sequences = subset(distinct.sequences.packed(), left.iter().copied());
    }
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
    let mut next = 0;
    while next < all.spans.len() {
        let end = all.spans.len().min(next + (3 * next).clamp(4, count / BLOCKS + 4));
        let block = all.slice(next..end);
        *share -= block.share;
        let mut last_query = all.spans[next].query;
        let stopped = clusterer.try_each_link(block, |link| {
            if redundant > LINKS_PER_RESTART * count && link.query > last_query {
                return ControlFlow::Break(link.query);
            }
            last_query = link.query;
            redundant += usize::from(!components.join(indices[link.query], indices[link.target]));
            ControlFlow::Continue(())
        })?;
        next = end;
        match stopped {
            ControlFlow::Break(query) => return Ok(query),
            _ if redundant > LINKS_PER_RESTART * count => return Ok(all.spans[end - 1].query + 1),
            _ => {}
        }
    }
    Ok(count)
}
