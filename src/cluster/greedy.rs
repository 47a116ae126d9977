//! Greedy clustering: each sequence joins the best earlier representative, or becomes one.
//!
//! Each new representative is compared with all later sequences, which keep their best so far. So
//! the targets never change, and their panels or index serve the whole job. A block of sequences
//! that nothing has claimed yet goes at once; taking its hits in order settles it exactly.

use std::ops::RangeInclusive;

use super::distinct::Distinct;
use super::{Clusterer, Link, renumbered, subset};
use crate::Error;
use crate::engine::{Batch, Span, Within};
use crate::ratio::Ratio;
use crate::sequences::Holder;

/// A block grows within these limits for as long as few of its members are close to each other.
const GRID_BLOCK: RangeInclusive<usize> = 32..=2048;
const INDEX_BLOCK: RangeInclusive<usize> = 32..=1 << 16;

/// What is known of one distinct sequence.
#[derive(Clone, Default)]
struct Standing {
    /// An earlier representative is close, so it is a member.
    is_claimed: bool,
    /// The best representative so far, by its turn.
    best: Option<(Option<Ratio>, usize)>,
    /// How many of its copies have had their turn.
    placed: usize,
}

struct Greedy<'a> {
    distinct: &'a Distinct,
    standings: Vec<Standing>,
    representatives: Vec<usize>,
}

/// For each turn, that of its representative.
pub fn representatives(clusterer: &Clusterer, distinct: &Distinct) -> Result<Vec<usize>, Error> {
    let count = distinct.sequences.len();
    let standings = vec![Standing::default(); count];
    let mut greedy = Greedy { distinct, standings, representatives: vec![0; distinct.all_turns()] };
    let all = clusterer.engine.prepared(
        Batch::within(distinct.sequences.clone(), Within::Triangle),
        &clusterer.workers,
    )?;
    let sizes = if all.is_indexed() { INDEX_BLOCK } else { GRID_BLOCK };
    let (mut next, mut size, mut waiting) = (0, *sizes.start(), 0);
    while next < count {
        let mut block: Vec<usize> =
            (next..count).filter(|&place| !greedy.standings[place].is_claimed).take(size).collect();
        let (before, taken) = (next, block.len());
        next = block.last().filter(|_| taken == size).map_or(count, |last| last + 1);
        // A look-up costs little, but a pass over the grid is too much to spend on a member.
        let mut wasted =
            if all.is_indexed() { 0 } else { thin_out(clusterer, distinct, &mut block)? / 8 };

        let span = |&place: &usize| {
            // Earlier members whose later copies are still to come may prefer this representative.
            while distinct.turns(waiting).last() < distinct.turns(place).first() {
                waiting += 1;
            }
            Span { query: place, targets: waiting..count }
        };
        let left = |done: usize| (1.0 - done as f64 / count as f64).powi(2);
        let batch = Batch { skips_self: true, ..all.part(0, Vec::new()) }
            .part(0, block.iter().map(span).collect());
        clusterer
            .each_link(batch.streamed(left(before) - left(next), 0), |link| greedy.offer(link))?;
        wasted += block.iter().filter(|&&place| greedy.standings[place].is_claimed).count();
        size = if 4 * wasted > taken { size / 2 } else { size + size / 2 }
            .clamp(*sizes.start(), *sizes.end());
    }
    (0..count).for_each(|place| greedy.place_copies(place, usize::MAX));
    Ok(greedy.representatives)
}

/// Drops from `block` those that an earlier one will claim, and gives the close pairs that it had.
fn thin_out(
    clusterer: &Clusterer,
    distinct: &Distinct,
    block: &mut Vec<usize>,
) -> Result<usize, Error> {
    let members = subset(distinct.sequences.packed(), block.iter().copied());
    let pairs =
        clusterer.engine.prepared(Batch::within(members, Within::Triangle), &clusterer.workers)?;
    let (mut is_claimed, mut links) = (vec![false; block.len()], 0);
    let settled = clusterer.each_link(pairs.streamed(0.0, 0), |link| {
        is_claimed[link.target] |= !is_claimed[link.query];
        links += 1;
    });
    settled.map_err(|error| renumbered(error, |place| block[place]))?;
    let mut is_claimed = is_claimed.into_iter();
    block.retain(|_| is_claimed.next() == Some(false));
    Ok(links)
}

impl Greedy<'_> {
    /// Links must come in the order of their queries.
    fn offer(&mut self, Link { query, target, merit }: Link) {
        if self.standings[query].is_claimed {
            return;
        }
        let turn = self.distinct.turns(query)[0];
        self.place_copies(target, turn);
        let standing = &mut self.standings[target];
        standing.is_claimed |= query < target;
        if standing.is_claimed && standing.best.is_none_or(|(best, _)| merit > best) {
            standing.best = Some((merit, turn));
        }
    }

    /// Settles the copies of a sequence whose turn is before `turn`.
    fn place_copies(&mut self, place: usize, turn: usize) {
        let (standing, turns) = (&mut self.standings[place], self.distinct.turns(place));
        for &own in turns[standing.placed..].iter().take_while(|&&own| own < turn) {
            self.representatives[own] = standing.best.map_or(turns[0], |(_, best)| best);
            standing.placed += 1;
        }
    }
}
