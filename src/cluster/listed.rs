//! Clusters from a list of pairs, each of which is checked against the threshold.
//!
//! The linkages are here as they are defined, on a graph of the close pairs. Copies of a sequence are
//! records like any other. So a list that has all close pairs gives the clusters of a job without one.

use foldhash::HashSet;

use super::components::Components;
use super::threshold::Link;
use super::{Clusterer, Linkage};
use crate::Error;
use crate::engine::Batch;
use crate::sequences::Holder;

/// Two ranks, which are places in the order in which the sequences are taken.
type Edge = [u32; 2];

pub struct Listed<'a, H> {
    clusterer: &'a Clusterer,
    set: &'a H,
    order: &'a [usize],
    /// By index.
    ranks: Vec<u32>,
}

impl<'a, H: Holder> Listed<'a, H> {
    pub fn new(clusterer: &'a Clusterer, set: &'a H, order: &'a [usize]) -> Self {
        let mut ranks = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&index, rank)| ranks[index] = rank);
        Listed { clusterer, set, order, ranks }
    }

    /// Each sequence's representative, both as positions in processing order. `abundances` go by index.
    pub fn representatives<E: From<Error>>(
        &self,
        mut pairs: impl Iterator<Item = Result<(usize, usize), E>>,
        linkage: Linkage,
        abundances: impl FnOnce() -> Vec<u64>,
    ) -> Result<Vec<usize>, E> {
        let mut components = Components::new(self.order.len());
        let mut close = HashSet::default();
        while let Some(mut edges) = self.next_round(&mut pairs)? {
            if linkage == Linkage::Single {
                edges.retain(|&[a, b]| components.root(a as usize) != components.root(b as usize));
                self.check(&edges, |[a, b], _| _ = components.join(a as usize, b as usize))?;
            } else {
                edges.retain(|edge| !close.contains(edge));
                close.try_reserve(edges.len()).map_err(|_| Error::OutOfMemory)?;
                self.check(&edges, |edge, _| _ = close.insert(edge))?;
            }
        }
        let mut close = Vec::from_iter(close);
        close.sort_unstable();
        Ok(match linkage {
            Linkage::Single => (0..self.order.len()).map(|rank| components.root(rank)).collect(),
            Linkage::Greedy => self.greedy(close)?,
            Linkage::Directional => self.directional(&close, &abundances()),
        })
    }

    /// Some more of the pairs, in order, each once and with its earlier rank first. `None` at the end.
    fn next_round<E: From<Error>>(
        &self,
        pairs: &mut impl Iterator<Item = Result<(usize, usize), E>>,
    ) -> Result<Option<Vec<Edge>>, E> {
        let set = self.set.packed();
        let mut pairs = pairs.take(self.clusterer.pairs_per_round).peekable();
        if pairs.peek().is_none() {
            return Ok(None);
        }
        let mut edges = Vec::new();
        for pair in pairs {
            let (a, b) = pair?;
            if a.max(b) >= set.len() {
                return Err(Error::Unsupported {
                    reason: "a pair has an index that no sequence has",
                }
                .into());
            }
            if a != b && !set.is_missing(a) && !set.is_missing(b) {
                edges.push([self.ranks[a].min(self.ranks[b]), self.ranks[a].max(self.ranks[b])]);
            }
        }
        edges.sort_unstable();
        edges.dedup();
        Ok(Some(edges))
    }

    /// Gives `take` those of `edges` that are close, in order.
    fn check(&self, edges: &[Edge], mut take: impl FnMut(Edge, Link)) -> Result<(), Error> {
        let pairs = edges.iter().map(|edge| edge.map(|rank| self.order[rank as usize]).into());
        let batch = Batch::list(self.set.clone(), self.set.clone(), pairs).streamed(0.0, 0);
        self.clusterer
            .each_link(batch, |link| take([self.ranks[link.query], self.ranks[link.target]], link))
    }

    /// Values would take several times the memory of the pairs. So they are found again, for those members alone
    /// that have a choice.
    fn greedy(&self, mut close: Vec<Edge>) -> Result<Vec<usize>, Error> {
        let mut representatives = Vec::from_iter(0..self.order.len());
        let mut has_choice = vec![false; self.order.len()];
        close.retain(|edge| {
            let [earlier, later] = edge.map(|rank| rank as usize);
            let is_offer = representatives[earlier] == earlier;
            if is_offer {
                has_choice[later] = representatives[later] != later;
                representatives[later] = earlier;
            }
            is_offer
        });
        close.retain(|&[_, member]| has_choice[member as usize]);
        close.sort_unstable_by_key(|&[representative, member]| (member, representative));
        let mut best = None;
        for round in close.chunks(self.clusterer.pairs_per_round) {
            self.check(round, |[representative, member], link| {
                if best.is_none_or(|(owner, value)| owner != member || link.value > value) {
                    best = Some((member, link.value));
                    representatives[member as usize] = representative as usize;
                }
            })?;
        }
        Ok(representatives)
    }

    fn directional(&self, close: &[Edge], abundances: &[u64]) -> Vec<usize> {
        let is_step = |edge: &Edge| {
            let [from, to] = edge.map(|rank| self.order[rank as usize]);
            u128::from(abundances[from]) + 1 >= 2 * u128::from(abundances[to])
                || self.set.packed().sequence(from) == self.set.packed().sequence(to)
        };
        let mut steps: Vec<Edge> =
            close.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).filter(is_step).collect();
        steps.sort_unstable();
        let mut representatives = vec![None; self.order.len()];
        let mut reached = Vec::new();
        for head in 0..self.order.len() {
            reached.push(head as u32);
            while let Some(from) = reached.pop() {
                if let free @ None = &mut representatives[from as usize] {
                    *free = Some(head);
                    let own = &steps[steps.partition_point(|step| step[0] < from)..];
                    reached
                        .extend(own.iter().take_while(|step| step[0] == from).map(|step| step[1]));
                }
            }
        }
        representatives.into_iter().flatten().collect()
    }
}
