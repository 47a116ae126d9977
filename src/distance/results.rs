//! Hands a grid's results to its caller. Pairs that do not suit the lanes go by way of a list.

use fearless_simd::prelude::*;

use super::queries::GridPairs;
use super::{Pair, score_list};
use crate::kernel::Distances;
use crate::kernel::bitsliced::{Found, PerLane, vectors};
use crate::kernel::meter::Meter;
use crate::kernel::simd::set_bits;

/// Pairs that the grid passes on are scored in lists of this many.
const LIST_LEN: usize = 1 << 14;

/// A query's index, and a target.
type GridPair = (usize, usize);

pub struct Results<'a, Emit> {
    grid: &'a GridPairs<'a>,
    /// One pair's share.
    pub meter: Meter<'a>,
    emit: Emit,
    /// Pairs that would leave too much of a group idle.
    passed_on: Vec<Pair<'a>>,
    indices: Vec<GridPair>,
}

impl<'a, Emit: FnMut(usize, usize, Distances)> Results<'a, Emit> {
    pub fn new(grid: &'a GridPairs<'a>, meter: Meter<'a>, emit: Emit) -> Self {
        Results { grid, meter, emit, passed_on: Vec::new(), indices: Vec::new() }
    }

    /// Emits the lanes that are within their `caps`, and passes on those that are unsettled.
    pub fn report(&mut self, caps: &PerLane, found: &Found, pair_in: impl Fn(usize) -> GridPair) {
        let deciding = found.of(self.grid.metrics.widest());
        let mut within =
            with_simd!(self.grid.kernel.level, simd => lanes_within(simd, deciding, caps));
        for &lane in &found.unsettled {
            within[lane / 64] &= !(1 << (lane % 64));
            self.pass_on(pair_in(lane));
        }
        for (word, within) in within.into_iter().enumerate() {
            for lane in set_bits(within).map(|bit| 64 * word + bit) {
                let (index, target) = pair_in(lane);
                (self.emit)(index, target, found.distances(lane));
            }
        }
    }

    /// Leaves a pair to a list, if it is wanted.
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
                (self.emit)(index, target, found);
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
