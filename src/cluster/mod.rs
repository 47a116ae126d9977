//! Groups, from the engine's hits. Memory follows the sequences, and only with a list of pairs also the close ones.

mod components;
mod directional;
mod distinct;
mod greedy;
mod listed;
mod single;
mod split;
#[cfg(test)]
mod tests;
mod threshold;

use std::ops::ControlFlow;

use crate::engine::pipeline::Workers;
use crate::engine::{Batch, Compared, Plan, Planner, Topic};
use crate::error::check_memory;
use crate::sequences::{Holder, Packed};
use crate::sort;
use crate::{Column, Error, Progress, Sequences};
use distinct::Distinct;
use listed::Listed;
pub use split::Split;
use threshold::Link;
pub use threshold::Threshold;

named_enum! {
    /// How close pairs make clusters.
    #[derive(Default)]
    pub enum Linkage {
        #[default]
        Greedy = "greedy": "Each joins the best earlier representative that is close, or becomes one",
        Single = "single": "Whatever a chain of close pairs connects",
        Directional = "directional": "A chain of close pairs, each at most about half as abundant: for UMIs",
    }
}

/// The order in which sequences are taken, and so which become representatives. Ties go in input
/// order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order<'a> {
    /// Longest first.
    #[default]
    Length,
    /// As they were given.
    Input,
    /// Most abundant first, with a size for each sequence.
    Size(&'a [u64]),
    /// The same, where identical sequences add up. Without sizes, each counts once, as raw reads do.
    Abundance(Option<&'a [u64]>),
}

impl<'a> Order<'a> {
    fn sizes(self, set: &Packed) -> Result<Option<&'a [u64]>, Error> {
        match self {
            Order::Size(sizes) | Order::Abundance(Some(sizes)) if sizes.len() != set.len() => {
                Err(Error::UnequalCounts(sizes.len(), set.len()))
            }
            Order::Size(sizes) | Order::Abundance(Some(sizes)) => Ok(Some(sizes)),
            _ => Ok(None),
        }
    }

    /// The indices of the sequences, in this order.
    fn indices(self, set: &Packed) -> Result<Vec<usize>, Error> {
        let sizes = self.sizes(set)?;
        let size = |index: usize| sizes.map_or(1, |sizes| sizes[index]);
        let mut indices: Vec<usize> = (0..set.len()).collect();
        match self {
            Order::Length if set.is_aligned => {}
            Order::Length => {
                sort::by_number(&mut indices, |&index| u64::MAX - set.length(index) as u64)
            }
            Order::Input => {}
            Order::Size(_) => sort::by_number(&mut indices, |&index| u64::MAX - size(index)),
            Order::Abundance(_) => {
                let totals = distinct::abundances(set, sizes);
                sort::by_number(&mut indices, |&index| u64::MAX - totals[index]);
            }
        }
        Ok(indices)
    }
}

/// What clustering holds for a sequence, beside a copy of its letters.
pub const BYTES_PER_SEQUENCE: usize = 200;

pub struct Clusters {
    /// The indices of the sequences, as they were taken.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub order: Vec<usize>,
    /// For each sequence, the index of its representative.
    pub representatives: Vec<usize>,
}

/// What finds the close pairs.
pub struct Clusterer {
    threshold: Threshold,
    planner: Planner,
    /// This many listed pairs are compared at once. More fill the lanes better, and fewer let what one round shows
    /// spare more of the next.
    pairs_per_round: usize,
    workers: Workers,
    progress: Progress,
}

impl Clusterer {
    pub fn new(threshold: Threshold, workers: Workers, progress: Progress) -> Self {
        Clusterer {
            threshold,
            planner: Plan::for_grid,
            pairs_per_round: 1 << 18,
            workers,
            progress,
        }
    }

    fn planned(&self, batch: Batch<Sequences>) -> Result<Batch<Sequences>, Error> {
        self.threshold.rules.planned(batch, self.planner, &self.workers)
    }

    pub fn run(&self, set: &Packed, order: Order<'_>, linkage: Linkage) -> Result<Clusters, Error> {
        check_memory(set.letters.len() + BYTES_PER_SEQUENCE * set.len())?;
        self.in_order(set, order, linkage, |order, sizes| {
            let distinct = Distinct::of(self, set, order)?;
            match linkage {
                Linkage::Greedy => greedy::representatives(self, &distinct),
                Linkage::Directional => {
                    let totals = distinct::abundances(set, sizes);
                    directional::representatives(self, &distinct, |rank| totals[order[rank]])
                }
                Linkage::Single => single::representatives(self, &distinct),
            }
        })
    }

    /// The same, where only the listed `pairs` of indices can be close.
    pub fn run_on_pairs<H: Holder, E: From<Error>>(
        &self,
        set: &H,
        pairs: impl Iterator<Item = Result<(usize, usize), E>>,
        order: Order<'_>,
        linkage: Linkage,
    ) -> Result<Clusters, E> {
        check_memory(BYTES_PER_SEQUENCE * set.packed().len())?;
        self.in_order(set.packed(), order, linkage, |order, sizes| {
            let abundances = || distinct::abundances(set.packed(), sizes);
            Listed::new(self, set, order).representatives(pairs, linkage, abundances)
        })
    }

    /// `link` gets the order and the sizes, and gives for each place in that order the place of its representative.
    fn in_order<E: From<Error>>(
        &self,
        set: &Packed,
        order: Order<'_>,
        linkage: Linkage,
        link: impl FnOnce(&[usize], Option<&[u64]>) -> Result<Vec<usize>, E>,
    ) -> Result<Clusters, E> {
        let sizes = order.sizes(set)?;
        let order = if linkage == Linkage::Directional { Order::Abundance(sizes) } else { order };
        let order = order.indices(set)?;
        self.warn_of_containment(set);
        let ranks = link(&order, sizes)?;
        let mut representatives = vec![0; order.len()];
        order.iter().zip(ranks).for_each(|(&index, rank)| representatives[index] = order[rank]);
        self.progress.complete();
        Ok(Clusters { order, representatives })
    }

    fn warn_of_containment(&self, set: &Packed) {
        let rules = &self.threshold.rules;
        let lengths = || (0..set.len()).map(|index| set.length(index)).filter(|&len| len > 0);
        rules.warnings.check(
            Topic::Containment,
            || {
                rules.filters.iter().all(|filter| filter.column == Column::Containment)
                    && lengths().max() > lengths().min().map(|shortest| 2 * shortest)
            },
            "the lengths differ much, and a short sequence is nearly contained in any long one, related \
             or not. To join fragments to the whole, use --alignment local --min-identity X --min \
             shorter_coverage=0.9",
        );
    }

    /// Gives `take` each close pair of a planned batch, in order.
    fn each_link<H: Holder>(
        &self,
        batch: Batch<H>,
        mut take: impl FnMut(Link),
    ) -> Result<(), Error> {
        for links in self.links(batch) {
            links?.into_iter().for_each(&mut take);
        }
        Ok(())
    }

    /// The same, until `take` has had enough.
    fn try_each_link<B>(
        &self,
        batch: Batch<Sequences>,
        mut take: impl FnMut(Link) -> ControlFlow<B>,
    ) -> Result<ControlFlow<B>, Error> {
        for links in self.links(batch) {
            if let stopped @ ControlFlow::Break(_) = links?.into_iter().try_for_each(&mut take) {
                return Ok(stopped);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The close pairs of a planned batch in order, some at a time.
    fn links<H: Holder>(&self, batch: Batch<H>) -> impl Iterator<Item = Result<Vec<Link>, Error>> {
        let (threshold, progress) = (self.threshold.clone(), self.progress.clone());
        let links = move |found: Result<Compared<H>, (Error, _)>| {
            threshold.links(&found.map_err(|(error, _)| error)?, &progress)
        };
        let batches = Box::new(std::iter::once(Ok(batch)));
        self.threshold.rules.run(&self.workers, batches, &self.progress, links)
    }
}

fn subset(set: &Packed, indices: impl Iterator<Item = usize>) -> Sequences {
    Sequences::from_packed(set.subset(indices))
}
