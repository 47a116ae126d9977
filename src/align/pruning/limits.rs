//! Upper limits on the penalty that a best path can have incurred by each row. A penalty is the shortfall from a
//! perfect score. There are two limits, and the lower one applies.
//!
//! **By the score to reach.** Each seed ahead will be broken or left out, unless the path takes one of the seed's hits.
//! To get from one hit to another on a different diagonal takes gaps. So chance hits save next to nothing, and only the
//! best chain of hits counts. The penalty so far is at most the whole penalty allowed, less the penalty that is sure to
//! come.
//!
//! **By the anchored alignment.** Follow a best path on to the next anchor that it shares with the anchored alignment,
//! or else to its end. The path's penalty there is no greater than the anchored alignment's, or else taking the
//! anchored alignment's route to that point would improve the path. On the way the path took none of the anchors, and
//! so it broke nearly every seed. So the path can trail the anchored alignment only by the penalty that the anchored
//! alignment will soon incur beyond the penalties for breaking all those seeds. Where differences are rarer than seeds,
//! this excess is next to nothing, and the band stays a few cells wide at any length. This is the effect of match
//! pruning (Groot Koerkamp and Ivanov 2024), without a search.

use super::anchored::{Anchor, Anchored};
use super::seeds::Seeds;
use crate::kernel::affine::Score;
use crate::kernel::affine::rows::{CostedPair, Free, RowLimits};

/// A longer shift between two hits is charged as a shift of this many diagonals. A higher value gives tighter limits,
/// but each hit then updates more diagonals.
const FURTHEST_SHIFT: Score = 12;

/// A value at one diagonal, which falls by a fixed amount for each diagonal further away.
#[derive(Clone, Copy)]
struct Cone {
    diagonal: usize,
    value: Score,
}

/// The upper envelope of many cones, in a table that wraps around. Diagonals that collide in the table can only
/// overrate a chain of hits, which loosens the limits but keeps them valid.
struct Envelope {
    slope: Score,
    /// The highest cone is kept out of the table, since the next cone usually replaces it.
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

    /// Adds a cone. Its values at or below `floor` need not be stored.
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

/// For each seed, the highest penalty that a path can have at the seed's first row and still either reach one of the
/// `anchors` with no more than that anchor's `penalty_before`, or reach an `end` with no more than `most`. One more
/// entry follows, for the rows after the last seed.
pub fn backwards(
    pair: &CostedPair<'_>,
    seeds: &Seeds,
    anchors: &[Anchor],
    end: Free,
    most: Score,
) -> Vec<Score> {
    // The next three values are limits with `seed_penalties` added, as if the later seeds were free to break, so they
    // stay valid as the loop moves to earlier seeds. `best` is the value on the best diagonal, `anywhere` holds on all
    // diagonals, and `by_diagonal` holds near the hits.
    let mut best = most;
    let mut anywhere = most;
    let mut by_diagonal = Envelope::new(seeds, most);
    let mut with_hits = Vec::new();
    // `seed_penalties` is the penalty for breaking the current seed and all later seeds. `later` is the perfect score
    // of the rows after the current seed.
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

/// The limits for the row kernel, from the limits by seed in `penalties`. `None` if no path can keep within them.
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
        // A path may start at a later row, with the penalty of the rows that it leaves out. The limits must be high
        // enough to keep its starting cells in the band until then.
        (0..=last).for_each(|index| penalties[index] = penalties[index].max(left_out[index]));
        last_start = if last == seeds.all.len() { usize::MAX } else { last * seeds.len };
    }
    (penalties[0] >= 0).then(|| RowLimits::new(seeds.len, penalties, last_start))
}

/// A measure of the band's width: twice the mean amount by which the limits exceed the likely penalty of the best path.
/// Without seeds, the result would be `most`.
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
