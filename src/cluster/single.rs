//! Single linkage: the connected components of the close pairs.

use super::Clusterer;
use super::distinct::Distinct;
use crate::Error;
use crate::engine::{Batch, Within};

/// For each turn, that of the first in its component.
pub fn representatives(clusterer: &Clusterer, distinct: &Distinct) -> Result<Vec<usize>, Error> {
    let mut parents: Vec<usize> = (0..distinct.sequences.len()).collect();
    let pairs = Batch::within(distinct.sequences.clone(), Within::Triangle);
    clusterer.each_link(clusterer.engine.prepared(pairs, &clusterer.workers)?, |link| {
        let [a, b] = [link.query, link.target].map(|place| root(&mut parents, place));
        parents[a.max(b)] = a.min(b);
    })?;
    let mut representatives = vec![0; distinct.all_turns()];
    for place in 0..parents.len() {
        let first = distinct.turns(root(&mut parents, place))[0];
        distinct.turns(place).iter().for_each(|&turn| representatives[turn] = first);
    }
    Ok(representatives)
}

/// Halves the path on its way.
fn root(parents: &mut [usize], mut place: usize) -> usize {
    while parents[place] != place {
        parents[place] = parents[parents[place]];
        place = parents[place];
    }
    place
}
