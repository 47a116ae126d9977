//! A real alignment that is likely the best, or near it: a chain of seeds' hits, with the pieces between them aligned.
//! A poor one costs only time.

use std::collections::VecDeque;

use super::seeds::Seeds;
use crate::fork;
use crate::kernel::affine::ends::{self, LowerBound};
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::{Costs, Score};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;

/// A hit may follow the best so far, the ends of so many recent runs of hits...
const RECENT_RUNS: usize = 12;
/// ...or the last on a diagonal up to so far from its own.
const NEAR_DIAGONALS: usize = 10;
/// An anchor is taken for chance unless another lies on such a diagonal within so many seeds.
const NEAR_SEEDS: usize = 24;
/// A hit on the best chain's diagonal, and within so many seeds of its end, follows that end.
const STRAIGHT_SEEDS: usize = 4;
const PIECES_PER_TASK: usize = 256;
const MOST_PIECE_LEN: usize = 600;

pub struct Anchored {
    pub anchors: Vec<Anchor>,
    pub penalty: Score,
}

/// A hit that the guide takes, and what it has lost before that.
pub struct Anchor {
    pub seed: usize,
    pub col: usize,
    pub penalty_before: Score,
}

/// The top left corner of a hit.
#[derive(Clone, Copy)]
struct Corner {
    row: usize,
    col: usize,
}

impl Corner {
    /// The rows and the columns from here to a later one.
    fn to(self, later: Corner) -> (usize, usize) {
        (later.row - self.row, later.col - self.col)
    }
}

impl Anchored {
    /// `None` if the pair seems unrelated.
    pub fn find(
        level: Level,
        pair: &CostedPair<'_>,
        seeds: &Seeds,
        ends: [Free; 2],
        meter: Meter<'_>,
    ) -> Option<Anchored> {
        let len = seeds.len;
        let chain = supported(&best_chain(pair, seeds, ends), len);
        let first = *chain.first()?;
        let CostedPair { rows, cols, .. } = *pair;
        let piece =
            |rows, cols, ends| penalty_of_piece(level, pair, (rows, cols), ends, meter.part(0.0));
        // With a free end, it goes straight on to the border. A border of a piece that is not the pair's is not free.
        let outer = |free: Free, rows: usize, cols: usize| match free {
            Free::Nowhere => (free, cols),
            Free::OnEdge if cols > rows => (Free::InRow, rows),
            _ => (free, cols.min(rows)),
        };
        let (start, width) = outer(ends[0], first.row, first.col);
        let mut penalty =
            piece(&rows[..first.row], &cols[first.col - width..first.col], [start, Free::Nowhere]);
        let between = fork::map_ranges(chain.len(), PIECES_PER_TASK, |links| {
            let after_anchor = |link: usize| {
                let from = chain[link];
                let own = pair
                    .penalty_of_pairs(from.row..from.row + len, from.col + len)
                    .expect("a hit is in the columns");
                let [rows, cols] = [&rows[from.row + len..], &cols[from.col + len..]];
                own + match chain.get(link + 1).map(|&next| from.to(next)) {
                    Some((height, width)) => {
                        piece(&rows[..height - len], &cols[..width - len], [Free::Nowhere; 2])
                    }
                    None => {
                        let (end, width) = outer(ends[1], rows.len(), cols.len());
                        piece(rows, &cols[..width], [Free::Nowhere, end])
                    }
                }
            };
            links.map(after_anchor).collect::<Vec<Score>>()
        });
        let anchor = |(corner, after): (&Corner, Score)| {
            penalty += after;
            Anchor { seed: corner.row / len, col: corner.col, penalty_before: penalty - after }
        };
        let anchors = chain.iter().zip(between.into_iter().flatten()).map(anchor).collect();
        Some(Anchored { anchors, penalty })
    }
}

/// The chain of hits with about the best score, as minimap2 finds it (Li 2018).
fn best_chain(pair: &CostedPair<'_>, seeds: &Seeds, [start, end]: [Free; 2]) -> Vec<Corner> {
    let len = seeds.len;
    let costs = &pair.costs;
    let corners = accompanied(seeds);
    let per_row = (pair.perfect / pair.rows.len().max(1) as Score).max(1);
    // A short stretch between two hits is likely to align, and one to the border is not.
    let between = |(rows, cols): (usize, usize)| {
        let paired = rows.min(cols);
        let likely = if paired <= 8 * len { (paired + len) / 2 } else { len };
        per_row * likely as Score - costs.gap(rows.abs_diff(cols))
    };
    let to_border = |free: Free, (rows, cols): (usize, usize)| {
        let gap = match free {
            Free::Anywhere => return 0,
            Free::OnEdge => 0,
            Free::InRow => rows.saturating_sub(cols),
            Free::Nowhere => rows.abs_diff(cols),
        };
        -per_row * rows.min(cols) as Score / 2 - costs.gap(gap)
    };
    // By hit: the best score of a chain that ends with it, and the hit before.
    let mut chains: Vec<(Score, Option<usize>)> = Vec::with_capacity(corners.len());
    let mut leader: Option<usize> = None;
    // After a long gap a true chain trails the leader, but its hits come close behind each other.
    let mut recent: VecDeque<usize> = VecDeque::with_capacity(RECENT_RUNS + 1);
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
        for before in near.chain(leader).chain(runs) {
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

/// The hits that seem to have a near neighbour, in order. The others are by chance, and most of the work of a chain.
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

/// Whether two hits that are so many rows and columns apart are too close for chance.
fn is_near((rows, cols): (usize, usize), len: usize) -> bool {
    rows <= NEAR_SEEDS * len && rows.abs_diff(cols) <= NEAR_DIAGONALS
}

/// The anchors that have a near neighbour.
fn supported(chain: &[Corner], len: usize) -> Vec<Corner> {
    let is_near_next = |index: usize| {
        let step = chain.get(index + 1).map(|&next| chain[index].to(next));
        step.is_some_and(|step| is_near(step, len))
    };
    let is_supported =
        |&index: &usize| is_near_next(index) || (index > 0 && is_near_next(index - 1));
    let kept: Vec<Corner> =
        (0..chain.len()).filter(is_supported).map(|index| chain[index]).collect();
    // In a large matrix, chance gives a few such neighbours too.
    if kept.len() > 2 { kept } else { Vec::new() }
}

/// The loss of some alignment of a piece of `whole`, which is near the least.
fn penalty_of_piece(
    level: Level,
    whole: &CostedPair<'_>,
    (rows, cols): (&[u8], &[u8]),
    ends: [Free; 2],
    meter: Meter<'_>,
) -> Score {
    if rows == cols && whole.each_match.is_some() {
        return 0;
    }
    let costs = whole.costs;
    let perfect: Score = rows.iter().map(|&letter| whole.best[usize::from(letter)]).sum();
    let at_least = with_one_gap(&costs, rows, cols);
    let is_straight = rows.len() == cols.len();
    let for_gap = costs.gap(rows.len().abs_diff(cols.len()));
    let tolerated = 2 * costs.gap(1) + if is_straight { perfect / 3 } else { 0 };
    if perfect - at_least <= tolerated + if ends == [Free::Nowhere; 2] { for_gap } else { 0 } {
        return perfect - at_least;
    }
    let at_least = if ends.contains(&Free::Anywhere) { at_least.max(0) } else { at_least };
    // A large piece is cut along its diagonal, which keeps the time linear.
    let parts = rows.len().min(cols.len()).div_ceil(MOST_PIECE_LEN).max(1);
    let score = |part: usize| {
        let [rows, cols] =
            [rows, cols].map(|all| &all[all.len() * part / parts..all.len() * (part + 1) / parts]);
        let free = |is_outer: bool, free: Free| if is_outer { free } else { Free::Nowhere };
        let ends = [free(part == 0, ends[0]), free(part + 1 == parts, ends[1])];
        let at_least = if parts == 1 { at_least } else { with_one_gap(&costs, rows, cols) };
        meter.stop_if_cancelled();
        ends::best_end(
            level,
            &CostedPair::new(rows, cols, costs),
            ends,
            LowerBound { at_least, is_exact: false },
            meter,
        )
        .score
    };
    perfect - at_least.max((0..parts).map(score).sum())
}

/// The best score from corner to corner with at most one gap.
pub fn with_one_gap(costs: &Costs<'_>, rows: &[u8], cols: &[u8]) -> Score {
    let pairs = rows.len().min(cols.len());
    let score = |(&row, &col): (&u8, &u8)| costs.score(row, col);
    let before = rows.iter().zip(cols).map(score);
    if rows.len() == cols.len() {
        return before.sum();
    }
    let after = rows[rows.len() - pairs..].iter().zip(&cols[cols.len() - pairs..]).map(score);
    // The best scores so far with the gap still to come, and with it behind.
    let step = |(ahead, behind): (Score, Score), (before, after): (Score, Score)| {
        (ahead + before, (behind + after).max(ahead + before))
    };
    before.zip(after).fold((0, 0), step).1 - costs.gap(rows.len().abs_diff(cols.len()))
}
