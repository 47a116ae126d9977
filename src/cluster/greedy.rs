//! Greedy clustering: each sequence joins the best earlier representative, or becomes one.
//!
//! Each new representative is compared with all later sequences, which keep their best so far. So
//! the targets never change, and their blocks or index serve the whole job. A block of sequences
//! that nothing has claimed yet goes at once; taking its hits in order settles it exactly.

use std::ops::RangeInclusive;

use super::distinct::Distinct;
use super::{Clusterer, Link, subset};
use crate::engine::{Batch, Span, Within};
use crate::ratio::Ratio;
use crate::sequences::Holder;
use crate::{Error, fork};

/// A block grows within these limits for as long as few of its members are close to each other.
const GRID_BLOCK: RangeInclusive<usize> = 32..=2048;
const INDEX_BLOCK: RangeInclusive<usize> = 32..=1 << 16;

/// What is known of one distinct sequence.
#[derive(Clone, Default)]
struct Standing {
    /// An earlier representative is close, so it is a member.
    is_claimed: bool,
    /// The best representative so far, by its rank.
    best: Option<(Option<Ratio>, usize)>,
    /// How many of its copies have had their rank.
    placed: usize,
}

struct Greedy<'a> {
    distinct: &'a Distinct,
    standings: Vec<Standing>,
    representatives: Vec<usize>,
}

/// For each rank, that of its representative.
pub fn representatives(clusterer: &Clusterer, distinct: &Distinct) -> Result<Vec<usize>, Error> {
    let count = distinct.sequences.len();
    let standings = vec![Standing::default(); count];
    let mut greedy = Greedy { distinct, standings, representatives: vec![0; distinct.all_ranks()] };
    let all = clusterer.planned(Batch::within(distinct.sequences.clone(), Within::Triangle))?;
    // The pairs within a block are compared twice, so it should be a small part of the job.
    let largest = (count / 64)
        .max(64 * clusterer.workers.install(fork::threads))
        .clamp(256, *GRID_BLOCK.end());
    let sizes = if all.is_indexed() { INDEX_BLOCK } else { *GRID_BLOCK.start()..=largest };
    let mut next = 0;
    let mut size = *sizes.start();
    let mut waiting = 0;
    while next < count {
        let mut block: Vec<usize> =
            (next..count).filter(|&index| !greedy.standings[index].is_claimed).take(size).collect();
        let before = next;
        let taken = block.len();
        next = block.last().filter(|_| taken == size).map_or(count, |last| last + 1);
        // A look-up costs little, but a pass over the grid is too much to spend on a member.
        let mut wasted =
            if all.is_indexed() { 0 } else { thin_out(clusterer, distinct, &mut block)? / 8 };

        let span = |&index: &usize| {
            // Earlier members whose later copies are still to come may prefer this representative.
            while distinct.ranks(waiting).last() < distinct.ranks(index).first() {
                waiting += 1;
            }
            Span { query: index, targets: waiting..count }
        };
        let left = |done: usize| (1.0 - done as f64 / count as f64).powi(2);
        let batch = Batch { skips_self: true, ..all.part(0, Vec::new()) }
            .part(0, block.iter().map(span).collect());
        clusterer
            .each_link(batch.streamed(left(before) - left(next), 0), |link| greedy.offer(link))?;
        wasted += block.iter().filter(|&&index| greedy.standings[index].is_claimed).count();
        size = if 4 * wasted > taken { size / 2 } else { size + size / 2 }
            .clamp(*sizes.start(), *sizes.end());
    }
    (0..count).for_each(|index| greedy.place_copies(index, usize::MAX));
    Ok(greedy.representatives)
}

/// Drops from `block` those that an earlier one will claim, and gives the close pairs that it had.
fn thin_out(
    clusterer: &Clusterer,
    distinct: &Distinct,
    block: &mut Vec<usize>,
) -> Result<usize, Error> {
    let members = subset(distinct.sequences.packed(), block.iter().copied());
    let pairs = clusterer.planned(Batch::within(members, Within::Triangle))?;
    let mut is_claimed = vec![false; block.len()];
    let mut links = 0;
    clusterer.each_link(pairs.trial(), |link| {
        is_claimed[link.target] |= !is_claimed[link.query];
        links += 1;
    })?;
    let mut is_claimed = is_claimed.into_iter();
    block.retain(|_| is_claimed.next() == Some(false));
    Ok(links)
}

impl Greedy<'_> {
    /// Takes note of a close pair. They must come in the order of their queries.
    fn offer(&mut self, Link { query, target, value }: Link) {
        if self.standings[query].is_claimed {
            return;
        }
        let rank = self.distinct.ranks(query)[0];
        self.place_copies(target, rank);
        let standing = &mut self.standings[target];
        standing.is_claimed |= query < target;
        if standing.is_claimed && standing.best.is_none_or(|(best, _)| value > best) {
            standing.best = Some((value, rank));
        }
    }

    /// Settles the copies of a sequence whose rank is before `rank`.
    fn place_copies(&mut self, index: usize, rank: usize) {
        let standing = &mut self.standings[index];
        let ranks = self.distinct.ranks(index);
        for &own in ranks[standing.placed..].iter().take_while(|&&own| own < rank) {
            self.representatives[own] = standing.best.map_or(ranks[0], |(_, best)| best);
            standing.placed += 1;
        }
    }
}
