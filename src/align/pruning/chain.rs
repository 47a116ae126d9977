//! Chains the seeds' hits, as minimap2 does (Li 2018): the hits of a chain rise in both sequences.

use std::collections::{BTreeMap, VecDeque};

use super::seeds::Seeds;
use crate::kernel::affine::Score;
use crate::kernel::affine::breaks::Skips;
use crate::kernel::affine::rows::{CostedPair, Free};

/// A hit may follow the end of any of this many recent runs of hits. More runs bridge more repeats, and take longer.
const RECENT_RUNS: usize = 12;
/// A hit may follow the last hit on any diagonal up to this far from its own. More diagonals bridge longer indels,
/// and let more chance hits support each other.
const NEAR_DIAGONALS: usize = 10;
/// A hit is taken for chance unless another lies on a near diagonal within this many seeds. More seeds chain noisier
/// pairs, and let more chance hits through.
const NEAR_SEEDS: usize = 24;
/// A hit on the best chain's diagonal, and within this many seeds of its end, follows that end without a search. More
/// seeds save searches, and may miss a better predecessor.
const STRAIGHT_SEEDS: usize = 4;

/// The top left corner of a hit.
#[derive(Clone, Copy)]
pub struct Corner {
    pub row: usize,
    pub col: usize,
}

impl Corner {
    /// The rows and the columns from this corner to a later corner.
    pub fn to(self, later: Corner) -> (usize, usize) {
        (later.row - self.row, later.col - self.col)
    }
}

/// The hits of about the best chain, in order. Empty if the pair seems unrelated. With `skips`, the chain may have
/// breaks and clipped ends.
pub fn find(
    pair: &CostedPair<'_>,
    seeds: &Seeds,
    ends: [Free; 2],
    skips: Option<Skips>,
) -> Vec<Corner> {
    supported(&best_chain(pair, seeds, ends, skips), seeds.len)
}

/// The best chain that ends at or before each column. A break may follow that chain, however far away it ends.
#[derive(Default)]
struct BestByColumn(BTreeMap<usize, (Score, usize)>);

impl BestByColumn {
    /// The last hit of the best chain that ends at or before `col`.
    fn up_to(&self, col: usize) -> Option<(Score, usize)> {
        self.0.range(..=col).next_back().map(|(_, &chain)| chain)
    }

    fn add(&mut self, col: usize, (score, hit): (Score, usize)) {
        if self.up_to(col).is_some_and(|best| best.0 >= score) {
            return;
        }
        while let Some((&later, _)) =
            self.0.range(col..).next().filter(|(_, worse)| worse.0 <= score)
        {
            self.0.remove(&later);
        }
        self.0.insert(col, (score, hit));
    }
}

fn best_chain(
    pair: &CostedPair<'_>,
    seeds: &Seeds,
    [start, end]: [Free; 2],
    skips: Option<Skips>,
) -> Vec<Corner> {
    let len = seeds.len;
    let costs = &pair.costs;
    let corners = accompanied(seeds);
    let per_row = (pair.perfect / pair.rows.len().max(1) as Score).max(1);
    // A short stretch between two hits is likely to align, and a stretch to the border is not.
    let between = |(rows, cols): (usize, usize)| {
        let paired = rows.min(cols);
        let likely = if paired <= 8 * len { (paired + len) / 2 } else { len };
        let aligned = per_row * likely as Score - costs.gap(rows.abs_diff(cols));
        skips.map_or(aligned, |skips| aligned.max(per_row * len as Score - skips.per_break))
    };
    let to_border = |free: Free, (rows, cols): (usize, usize)| {
        let gap = match free {
            Free::Anywhere => return 0,
            Free::OnEdge => 0,
            Free::InRow => rows.saturating_sub(cols),
            Free::Nowhere => rows.abs_diff(cols),
        };
        let aligned = -per_row * rows.min(cols) as Score / 2 - costs.gap(gap);
        let skipped =
            |skips: Skips| if free == Free::Nowhere { skips.per_break } else { skips.per_clip };
        skips.map_or(aligned, |skips| aligned.max(-skipped(skips)))
    };
    // By hit: the best score of a chain that ends with the hit, and the hit before in that chain.
    let mut chains: Vec<(Score, Option<usize>)> = Vec::with_capacity(corners.len());
    let mut leader: Option<usize> = None;
    // The leader ends the best chain so far. After a long gap the true chain trails the leader, so the ends of recent
    // runs of near hits are tried too.
    let mut recent: VecDeque<usize> = VecDeque::with_capacity(RECENT_RUNS + 1);
    let mut by_column = BestByColumn::default();
    let mut in_by_column = 0;
    let mut last_on = vec![u32::MAX; seeds.diagonals()];
    let mask = last_on.len() - 1;
    for (index, &corner) in corners.iter().enumerate() {
        let mut best = (to_border(start, (corner.row, corner.col)), None);
        let diagonal = corner.col.wrapping_sub(corner.row);
        // Most hits go straight on from the leader.
        let goes_on = leader.is_some_and(|leader| {
            let Corner { row, col } = corners[leader];
            col.wrapping_sub(row) == diagonal && corner.row - row <= STRAIGHT_SEEDS * len
        });
        let shifts = if goes_on { 0..0 } else { 0..2 * NEAR_DIAGONALS + 1 };
        let near = shifts
            .map(|shift| last_on[diagonal.wrapping_add(shift).wrapping_sub(NEAR_DIAGONALS) & mask]);
        let runs = recent.iter().copied().take(if goes_on { 0 } else { RECENT_RUNS });
        let near = near.filter(|&before| before != u32::MAX).map(|before| before as usize);
        let mut before_break = None;
        if skips.is_some() && !goes_on {
            // Only the last hit of each run is entered, which spares nearly all hits of a close pair.
            while corners[in_by_column].row < corner.row {
                let hit = in_by_column;
                let is_continued = chains.get(hit + 1).is_some_and(|next| next.1 == Some(hit))
                    && is_near(corners[hit].to(corners[hit + 1]), len);
                if !is_continued {
                    by_column.add(corners[hit].col + len, (chains[hit].0, hit));
                }
                in_by_column += 1;
            }
            before_break = by_column.up_to(corner.col).map(|(_, hit)| hit);
        }
        for before in near.chain(leader).chain(runs).chain(before_break) {
            if corners[before].row < corner.row && corners[before].col + len <= corner.col {
                best = best
                    .max((chains[before].0 + between(corners[before].to(corner)), Some(before)));
            }
        }
        last_on[diagonal & mask] = index as u32;
        if let Some(before) = best.1.filter(|&before| is_near(corners[before].to(corner), len)) {
            recent.retain(|&other| other != before);
            recent.push_front(index);
            recent.truncate(RECENT_RUNS);
        }
        chains.push(best);
        leader = leader.filter(|&leader| chains[leader].0 > best.0).or(Some(index));
    }
    let far = Corner { row: pair.rows.len(), col: pair.cols.len() };
    let last = (0..corners.len())
        .max_by_key(|&index| chains[index].0 + to_border(end, corners[index].to(far)));
    let mut chain: Vec<Corner> =
        std::iter::successors(last, |&index| chains[index].1).map(|index| corners[index]).collect();
    chain.reverse();
    chain
}

/// The hits that seem to have a near neighbour, in order. The other hits are chance, and would be most of the work.
fn accompanied(seeds: &Seeds) -> Vec<Corner> {
    let corner = |(seed, col)| Corner { row: seed * seeds.len, col };
    let corners: Vec<Corner> = seeds.hits().map(corner).collect();
    let mut is_kept = vec![false; corners.len()];
    // By run of diagonals, the index of its last hit.
    let mut last_in = vec![usize::MAX; seeds.diagonals() / 8];
    let mask = last_in.len() - 1;
    for (index, &Corner { row, col }) in corners.iter().enumerate() {
        let run = col.wrapping_sub(row) / NEAR_DIAGONALS.next_power_of_two();
        for before in [run.wrapping_sub(1), run, run.wrapping_add(1)].map(|run| last_in[run & mask])
        {
            if let Some(&earlier) = corners.get(before)
                && earlier.col < col
                && is_near(earlier.to(corners[index]), seeds.len)
            {
                (is_kept[before], is_kept[index]) = (true, true);
            }
        }
        last_in[run & mask] = index;
    }
    corners
        .into_iter()
        .zip(is_kept)
        .filter_map(|(corner, is_kept)| is_kept.then_some(corner))
        .collect()
}

/// Whether two hits of seeds of length `len`, which lie `rows` and `cols` apart, are too close for chance.
fn is_near((rows, cols): (usize, usize), len: usize) -> bool {
    rows <= NEAR_SEEDS * len && rows.abs_diff(cols) <= NEAR_DIAGONALS
}

/// The hits of a `chain` that have a near neighbour in the chain.
fn supported(chain: &[Corner], len: usize) -> Vec<Corner> {
    let is_near_next = |index: usize| {
        let step = chain.get(index + 1).map(|&next| chain[index].to(next));
        step.is_some_and(|step| is_near(step, len))
    };
    let is_supported =
        |&index: &usize| is_near_next(index) || (index > 0 && is_near_next(index - 1));
    let kept: Vec<Corner> =
        (0..chain.len()).filter(is_supported).map(|index| chain[index]).collect();
    // In a large matrix, chance gives a pair of near hits too.
    if kept.len() > 2 { kept } else { Vec::new() }
}
