//! Searches layer by layer. Layer `n` holds the points at which common subsequences of `n`
//! letters end.

use super::index::{Point, Successors, take_next};
use crate::fork;
use crate::sort;

/// Look-ups of a next letter that one beam search may spend.
const BEAM_WORK: usize = 200_000_000;
const WIDEST_BEAM: usize = 2000;
/// How many earlier points are tried as dominators. Missing one costs time, never the answer.
const DOMINATORS_TRIED: usize = 64;

/// Which points a beam prefers.
#[derive(Clone, Copy)]
pub enum Ranking {
    /// Most letters left, in the shortest remainders above all: best for unrelated sequences.
    Room,
    /// Highest pairwise bounds: best for related ones.
    Pairs,
}

/// How a point was reached: its parent's place in the layer before, and the letter taken.
type Extension = (u32, u8);

#[derive(Default)]
struct Layer {
    points: Vec<u32>,
    steps: Vec<Extension>,
}

struct Search<'a> {
    index: &'a Successors,
    /// The number of sequences.
    width: usize,
    points: Vec<u32>,
    history: Vec<Vec<Extension>>,
}

/// A common subsequence, found by keeping only the most promising points of each layer.
pub fn beam(index: &Successors, ranking: Ranking) -> Vec<u8> {
    let mut search = Search::new(index);
    let work_per_point = index.letters.len() * (search.width + 30);
    let beam_width =
        (BEAM_WORK / (work_per_point * index.upper_bound).max(1)).clamp(1, WIDEST_BEAM);
    loop {
        let next = search.expand(0..search.points.len() / search.width, 0);
        let rank = |point: &Point| {
            let crowding: u64 =
                index.room(point).map(|room| (1_u64 << 40) / (room as u64 + 1).min(1 << 20)).sum();
            let gain = match ranking {
                Ranking::Room => 0,
                Ranking::Pairs => index.pair_bounds(point).sum(),
            };
            (
                std::cmp::Reverse(gain),
                crowding,
                point.iter().map(|&used| u64::from(used)).sum::<u64>(),
            )
        };
        let mut order: Vec<_> = next.points.chunks(search.width).map(rank).zip(0..).collect();
        sort::by(&mut order, Ord::cmp);
        if !search.descend(&next, order.into_iter().map(|(_, place)| place), beam_width) {
            return search.subsequence();
        }
    }
}

/// A longest common subsequence if one is longer than `to_beat`, and else some shorter one.
/// `None` once the points made, on all layers together, pass `memory` bytes.
pub fn exact(index: &Successors, to_beat: usize, memory: usize) -> Option<Vec<u8>> {
    const PARENTS_PER_TASK: usize = 256;
    const TASKS_PER_ROUND: usize = 64;
    let mut search = Search::new(index);
    // A point is held twice, with its step and its place in the sort.
    let mut points_left = memory / (8 * search.width + 24);
    loop {
        let parents = search.points.len() / search.width;
        let still_needed = to_beat.saturating_sub(search.history.len());
        let starts: Vec<usize> = (0..parents).step_by(PARENTS_PER_TASK).collect();
        let mut next = Layer::default();
        for round in starts.chunks(TASKS_PER_ROUND) {
            let task = |&start: &usize| {
                search.expand(start..parents.min(start + PARENTS_PER_TASK), still_needed)
            };
            for part in fork::map(round, task) {
                points_left = points_left.checked_sub(part.steps.len())?;
                next.points.extend(part.points);
                next.steps.extend(part.steps);
            }
        }
        let mut order: Vec<usize> = (0..next.steps.len()).collect();
        // In place, since the memory is counted.
        order.sort_unstable_by_key(|&place| {
            (&next.points[place * search.width..][..search.width], place)
        });
        if !search.descend(&next, order.into_iter(), u32::MAX as usize) {
            return Some(search.subsequence());
        }
    }
}

impl<'a> Search<'a> {
    fn new(index: &'a Successors) -> Self {
        let width = index.lengths.len();
        Search { index, width, points: vec![0; width], history: Vec::new() }
    }

    /// The successors of `parents` that might still gain `needed` letters.
    fn expand(&self, parents: std::ops::Range<usize>, needed: usize) -> Layer {
        let mut next = Layer::default();
        for parent in parents {
            let point = &self.points[parent * self.width..][..self.width];
            for (letter, places) in &self.index.letters {
                let start = next.points.len();
                next.points.extend(
                    places.iter().zip(point).map_while(|(places, &used)| take_next(places, used)),
                );
                let child = &next.points[start..];
                let may_be_kept = || {
                    self.index
                        .room(child)
                        .chain(self.index.pair_bounds(child))
                        .all(|most| most >= needed)
                };
                if child.len() == self.width && (needed == 0 || may_be_kept()) {
                    next.steps.push((parent as u32, *letter));
                } else {
                    next.points.truncate(start);
                }
            }
        }
        next
    }

    /// Moves down to the first `most` points in `order` that no earlier one dominates.
    /// False if there are none.
    fn descend(&mut self, next: &Layer, order: impl Iterator<Item = usize>, most: usize) -> bool {
        let mut steps = Vec::new();
        self.points.clear();
        for place in order {
            let point = &next.points[place * self.width..][..self.width];
            let mut rivals = self.points.rchunks(self.width).take(DOMINATORS_TRIED);
            if !rivals.any(|rival| rival.iter().zip(point).all(|(a, b)| a <= b)) {
                self.points.extend_from_slice(point);
                steps.push(next.steps[place]);
            }
            if steps.len() == most {
                break;
            }
        }
        let any = !steps.is_empty();
        self.history.extend(any.then_some(steps));
        any
    }

    /// The letters on the way to the first point of the last layer.
    fn subsequence(&self) -> Vec<u8> {
        let mut place = 0;
        let mut back = |steps: &Vec<Extension>| {
            let (parent, letter) = steps[place];
            place = parent as usize;
            letter
        };
        let mut letters: Vec<u8> = self.history.iter().rev().map(&mut back).collect();
        letters.reverse();
        letters
    }
}
