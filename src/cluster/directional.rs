//! Directional linkage, as in UMI-tools. A step goes from a to a close b if size(a) >= 2 size(b) - 1, and
//! each sequence joins the first representative that reaches it.
//!
//! The sequences come by falling size. Above a size of 1, steps only go forwards, so one pass over the close
//! pairs hands each representative on. Those of size 1 reach each other both ways, as do those of size 0, so
//! they go together as components.

use super::Clusterer;
use super::components::Components;
use super::distinct::Distinct;
use crate::Error;
use crate::engine::{Batch, Within};

/// For each rank, that of its representative. `size` is that of a rank.
pub fn representatives(
    clusterer: &Clusterer,
    distinct: &Distinct,
    size: impl Fn(usize) -> u64,
) -> Result<Vec<usize>, Error> {
    let count = distinct.sequences.len();
    let total =
        |index: usize| distinct.ranks(index).iter().map(|&rank| u128::from(size(rank))).sum();
    let sizes: Vec<u128> = (0..count).map(total).collect();
    let mut heads: Vec<usize> = (0..count).collect();
    let mut components = Components::new(count);
    // These must wait until the components of size 1 are whole.
    let mut from_one_to_zero = Vec::new();
    let pairs = Batch::within(distinct.sequences.clone(), Within::Triangle);
    clusterer.each_link(clusterer.planned(pairs)?, |link| {
        match [link.query, link.target].map(|index| sizes[index]) {
            [1, 1] | [0, 0] => _ = components.join(link.query, link.target),
            [1, 0] => from_one_to_zero.push((link.query, link.target)),
            [from, to] if from + 1 >= 2 * to => {
                heads[link.target] = heads[link.target].min(heads[link.query])
            }
            _ => {}
        }
    })?;
    for index in 0..count {
        let root = components.root(index);
        heads[root] = heads[root].min(heads[index]);
    }
    for (from, to) in from_one_to_zero {
        let [from, to] = [from, to].map(|index| components.root(index));
        heads[to] = heads[to].min(heads[from]);
    }
    Ok(distinct.expanded(|index| heads[components.root(index)]))
}
