//! The most that a best path can have lost by each row. There are two such limits, and the lower holds.
//!
//! **By the score to reach.** Each seed ahead will be broken or left out, unless the path takes one of its hits. To get
//! from one hit to another on a different diagonal takes gaps. So hits by chance save next to nothing, and only the best
//! chain counts. The loss so far is at most the whole loss, less what is sure to come.
//!
//! **By the guide.** Follow a best path on to the first anchor that it shares with the guide, or else to its end. It
//! has lost no more there than the guide has, or the guide's way there would improve it. On the way it took none of
//! the guide's hits, and so broke nearly every seed. So it can be behind the guide only by as much as the guide will
//! soon lose beyond the price of all seeds. Where differences are rarer than seeds, that is next to nothing, and the
//! band stays a few cells wide at any length. This is the effect of match pruning (Groot Koerkamp and Ivanov 2024),
//! without a search.

use super::anchored::{Anchor, Anchored};
use super::seeds::Seeds;
use crate::kernel::affine::Score;
use crate::kernel::affine::rows::{CostedPair, Free, RowLimits};

/// A longer shift between two hits is charged as one of so many diagonals.
const FURTHEST_SHIFT: Score = 12;

/// A value on a diagonal, which falls by a fixed amount with each diagonal from there.
#[derive(Clone, Copy)]
struct Cone {
    diagonal: usize,
    value: Score,
}

/// The highest of many cones. Diagonals that share a place can only overrate a chain.
struct Envelope {
    slope: Score,
    /// The highest cone is kept apart, since the next mostly replaces it.
    highest: Cone,
    others: Vec<Score>,
}

impl Envelope {
    fn new(seeds: &Seeds, lowest: Score) -> Envelope {
        let highest = Cone { diagonal: 0, value: lowest };
        Envelope { slope: seeds.per_shift, highest, others: vec![lowest; seeds.diagonals()] }
    }

    #[inline]
    fn at(&self, diagonal: usize) -> Score {
        let shift =
            (diagonal.wrapping_sub(self.highest.diagonal) as Score).abs().min(FURTHEST_SHIFT);
        self.others[diagonal & (self.others.len() - 1)].max(self.highest.value - shift * self.slope)
    }

    /// What is no higher than `floor` is not needed.
    #[inline]
    fn add(&mut self, mut cone: Cone, floor: Score) {
        if cone.value >= self.highest.value {
            std::mem::swap(&mut cone, &mut self.highest);
            if cone.diagonal == self.highest.diagonal {
                return;
            }
        }
        let mask = self.others.len() - 1;
        let mut shift = 0;
        while cone.value > floor {
            for near in [cone.diagonal.wrapping_add(shift), cone.diagonal.wrapping_sub(shift)] {
                self.others[near & mask] = self.others[near & mask].max(cone.value);
            }
            shift += 1;
            cone.value -= self.slope;
        }
    }
}

/// For each seed, and last for the rows after all: the most that a path can have lost at its top, to come to one of the
/// `anchors` with no more than the loss there, or else to an `end` with no more than `most`.
pub fn backwards(
    pair: &CostedPair<'_>,
    seeds: &Seeds,
    anchors: &[Anchor],
    end: Free,
    most: Score,
) -> Vec<Score> {
    // Each of these counts as if the seeds after the one in hand were free to break, so it stays valid for earlier ones.
    // `best` is for the best diagonal, `anywhere` holds on all, and `by_diagonal` near the hits.
    let mut best = most;
    let mut anywhere = most;
    let mut by_diagonal = Envelope::new(seeds, most);
    let mut with_hits = Vec::new();
    // The price of the seeds from the one in hand on, and the perfect score of the rows after it.
    let mut seed_penalties = 0;
    let mut later = pair.perfect - seeds.all.iter().map(|seed| seed.perfect).sum::<Score>();
    let mut anchors = anchors.iter().rev().peekable();
    let mut penalties = vec![most; seeds.all.len() + 1];
    for (index, seed) in seeds.all.iter().enumerate().rev() {
        let anchor = anchors.next_if(|anchor| anchor.seed == index);
        with_hits.clear();
        for col in seeds.hits_of(index).filter(|&col| anchor.is_none_or(|anchor| anchor.col != col))
        {
            let diagonal = col.wrapping_sub(index * seeds.len);
            let value = anywhere.max(by_diagonal.at(diagonal)) + seed.if_broken;
            best = best.max(value);
            with_hits.push(Cone { diagonal, value });
        }
        seed_penalties += seed.if_broken;
        let at_anchor = anchor.map(|anchor| anchor.penalty_before + seed_penalties);
        let by_ending_here = (end >= Free::OnEdge).then_some(most - later + seed_penalties);
        let furthest = if seed.is_unknown { 0 } else { FURTHEST_SHIFT * seeds.per_shift };
        anywhere = at_anchor
            .into_iter()
            .chain(by_ending_here)
            .fold(anywhere.max(best - furthest), Score::max);
        best = best.max(anywhere);
        with_hits.iter().for_each(|&cone| by_diagonal.add(cone, anywhere));
        later += seed.perfect;
        // A gap that is open already breaks the next seed without paying for its opening.
        penalties[index] = best - seed_penalties + pair.costs.open / 2;
    }
    penalties
}

/// The limits for the row kernel, from the `losses` by seed. `None` if no path keeps to them.
pub fn by_row(seeds: &Seeds, mut penalties: Vec<Score>, start: Free) -> Option<RowLimits> {
    let mut last_start = 0;
    if start >= Free::OnEdge {
        let sums = seeds.all.iter().scan(0, |sum, seed| {
            *sum += seed.perfect;
            Some(*sum)
        });
        let left_out: Vec<Score> = [0].into_iter().chain(sums).collect();
        let last = (0..penalties.len())
            .rfind(|&index| left_out[index.saturating_sub(1)] <= penalties[index])?;
        // The band must keep the places of a late start alive until it comes.
        (0..=last).for_each(|index| penalties[index] = penalties[index].max(left_out[index]));
        last_start = if last == seeds.all.len() { usize::MAX } else { last * seeds.len };
    }
    (penalties[0] >= 0).then(|| RowLimits::new(seeds.len, penalties, last_start))
}

/// Twice the mean of what a path may lose beyond what the best one likely has. Without seeds, that would be `most`.
pub fn unexplained(penalties: &[Score], anchored: Option<&Anchored>, most: Score) -> Score {
    let mut anchors = anchored.iter().flat_map(|anchored| &anchored.anchors).peekable();
    let mut penalty_before = 0;
    let beyond = |(index, &limit): (usize, &Score)| {
        penalty_before = anchors
            .next_if(|anchor| anchor.seed == index)
            .map_or(penalty_before, |anchor| anchor.penalty_before);
        (limit - if anchored.is_some() { penalty_before.min(limit) } else { most / 2 }) as f64
    };
    let total: f64 = penalties.iter().enumerate().map(beyond).sum();
    ((2.0 * total / penalties.len() as f64) as Score).clamp(0, most)
}
