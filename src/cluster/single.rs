//! Single linkage: the connected components of the close pairs.

use super::Clusterer;
use super::distinct::Distinct;
use crate::Error;
use crate::engine::{Batch, Within};

/// For each rank, that of the first in its component.
pub fn representatives(clusterer: &Clusterer, distinct: &Distinct) -> Result<Vec<usize>, Error> {
    let mut parents: Vec<usize> = (0..distinct.sequences.len()).collect();
    let pairs = Batch::within(distinct.sequences.clone(), Within::Triangle);
    clusterer.each_link(clusterer.engine.prepared(pairs, &clusterer.workers)?, |link| {
        let [a, b] = [link.query, link.target].map(|index| root(&mut parents, index));
        parents[a.max(b)] = a.min(b);
    })?;
    Ok(distinct.expanded(|index| root(&mut parents, index)))
}

/// Halves the path on its way.
fn root(parents: &mut [usize], mut index: usize) -> usize {
    while parents[index] != index {
        parents[index] = parents[parents[index]];
        index = parents[index];
    }
    index
}
