//! The anchored alignment: a chain of the seeds' hits, with the pieces between the hits aligned. It is a real alignment
//! that is likely the best or near the best, so its score is a lower bound. A poor one costs only time.

use super::chain::{self, Corner};
use super::seeds::Seeds;
use crate::fork;
use crate::kernel::Move;
use crate::kernel::affine::ends::{self, LowerBound};
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::{Costs, Score};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;

/// More pieces in one thread's task cost less to hand out, and fewer share the work more evenly.
const PIECES_PER_TASK: usize = 256;
/// A longer piece is aligned in parts. Longer parts give a better bound, and take longer for each base.
const MOST_PIECE_LEN: usize = 600;

pub struct Anchored {
    pub anchors: Vec<Anchor>,
    pub penalty: Score,
}

/// A hit that the anchored alignment takes, and the alignment's penalty before that hit.
pub struct Anchor {
    pub seed: usize,
    pub col: usize,
    pub penalty_before: Score,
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
        let chain = chain::find(pair, seeds, ends, None);
        let first = *chain.first()?;
        let CostedPair { rows, cols, .. } = *pair;
        let piece =
            |rows, cols, ends| penalty_of_piece(level, pair, (rows, cols), ends, meter.part(0.0));
        // At a free end, the alignment goes straight on to the pair's border. A piece's other borders are not free.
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

/// The penalty of some alignment of a piece of the `whole` pair. It is near the least possible penalty.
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
    let at_least = with_one_gap(&costs, rows, cols).0;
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
        let at_least = if parts == 1 { at_least } else { with_one_gap(&costs, rows, cols).0 };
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

/// The best path from corner to corner with at most one gap, and its score. Of equal paths, the gap is leftmost.
pub fn with_one_gap(costs: &Costs<'_>, rows: &[u8], cols: &[u8]) -> (Score, [(Move, usize); 3]) {
    let pairs = rows.len().min(cols.len());
    let score = |(&row, &col): (&u8, &u8)| costs.score(row, col);
    let after = rows[rows.len() - pairs..].iter().zip(&cols[cols.len() - pairs..]).map(score);
    let gap = rows.len().abs_diff(cols.len());
    // What the path gains if the gap moves right past some pairs, and the best such gain with its number of pairs.
    let (mut all_after, mut gain, mut best) = (0, 0, (0, 0));
    if gap == 0 {
        all_after = after.sum();
    } else {
        for ((before, after), count) in rows.iter().zip(cols).map(score).zip(after).zip(1..) {
            (all_after, gain) = (all_after + after, gain + before - after);
            best = if gain > best.0 { (gain, count) } else { best };
        }
    }
    let step = if rows.len() > cols.len() { Move::Row } else { Move::Col };
    (
        all_after + best.0 - costs.gap(gap),
        [(Move::Match, best.1), (step, gap), (Move::Match, pairs - best.1)],
    )
}
