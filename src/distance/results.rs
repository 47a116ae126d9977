//! Hands a grid's results to its caller. Pairs that do not suit the grid's lanes are collected and scored as a list.

use fearless_simd::prelude::*;

use super::queries::GridPairs;
use super::{Pair, score_list};
use crate::kernel::Distances;
use crate::kernel::bitsliced::{Found, PerLane, vectors};
use crate::kernel::meter::Meter;
use crate::kernel::simd::set_bits;

/// Pairs that the grid passes on are scored in lists of this many. Longer lists form better groups, and take more
/// memory.
const LIST_LEN: usize = 1 << 14;

/// A query's index and a target's index.
type GridPair = (usize, usize);

/// Takes a grid's results. A query is given by its index.
pub trait Emit {
    fn pair(&mut self, query: usize, target: usize, found: Distances);

    /// The results of a whole group, with a target in each lane.
    #[inline]
    fn lanes(&mut self, query: usize, targets: &[u32], found: &Found) {
        for (lane, &target) in targets.iter().enumerate() {
            self.pair(query, target as usize, found.distances(lane));
        }
    }
}

impl<F: FnMut(usize, usize, Distances)> Emit for F {
    #[inline]
    fn pair(&mut self, query: usize, target: usize, found: Distances) {
        self(query, target, found);
    }
}

pub struct Results<'a, E> {
    grid: &'a GridPairs<'a>,
    /// One pair's share of the progress.
    pub meter: Meter<'a>,
    emit: E,
    /// The pairs that wait to be scored as a list, for example because they would leave too many lanes of a group idle.
    passed_on: Vec<Pair<'a>>,
    indices: Vec<GridPair>,
}

impl<'a, E: Emit> Results<'a, E> {
    pub fn new(grid: &'a GridPairs<'a>, meter: Meter<'a>, emit: E) -> Self {
        Results { grid, meter, emit, passed_on: Vec::new(), indices: Vec::new() }
    }

    /// Emits the lanes whose distances are within their `caps`, and passes the pairs of the unsettled lanes on to the
    /// list.
    pub fn report(&mut self, caps: &PerLane, found: &Found, query: usize, targets: &[u32]) {
        let deciding = found.of(self.grid.metrics.widest());
        let mut within =
            with_simd!(self.grid.kernel.level, simd => lanes_within(simd, deciding, caps));
        for &lane in &found.unsettled {
            within[lane / 64] &= !(1 << (lane % 64));
            self.pass_on((query, targets[lane] as usize));
        }
        if within.iter().map(|word| word.count_ones() as usize).sum::<usize>() == targets.len() {
            return self.emit.lanes(query, targets, found);
        }
        for (word, within) in within.into_iter().enumerate() {
            for lane in set_bits(within).map(|bit| 64 * word + bit) {
                self.emit.pair(query, targets[lane] as usize, found.distances(lane));
            }
        }
    }

    /// Queues a pair to be scored in a list, unless the pair is not wanted.
    pub fn pass_on(&mut self, (index, target): GridPair) {
        let grid = self.grid;
        let query = &grid.queries[index];
        let b = grid.set.sequence(target);
        let Some(cap) = query.is_paired_with(target).then(|| grid.cap(index, b.len())).flatten()
        else {
            return;
        };
        self.passed_on.push(Pair { a: query.letters, b, matching: grid.kernel.matching, cap });
        self.indices.push((index, target));
        if self.indices.len() == LIST_LEN {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        let metrics = self.grid.metrics;
        let found = score_list(self.grid.kernel.level, &self.passed_on, metrics, self.meter);
        for (((index, target), pair), found) in
            self.indices.drain(..).zip(self.passed_on.drain(..)).zip(found)
        {
            if found.get(metrics.widest()) <= pair.cap {
                self.emit.pair(index, target, found);
            }
        }
    }
}

/// A bit for each lane whose distance is at most its cap.
fn lanes_within<S: Simd>(simd: S, distances: &PerLane, caps: &PerLane) -> [u64; 8] {
    vectorized!(simd, {
        let mut within = [0; 8];
        for lane in vectors::<S>() {
            let are_within = distances.at(simd, lane).simd_le(caps.at(simd, lane));
            within[lane / 64] |= are_within.to_bitmask() << (lane % 64);
        }
        within
    })
}
