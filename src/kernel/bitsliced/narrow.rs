//! Narrows a pass's band as the lanes use their bounds up.
//!
//! A path that crosses the current row with value v, k diagonals from that of its last cell, costs at
//! least v + k. The diagonal is dead for a lane if that exceeds the lane's bound, and leaves the band once
//! it is dead for all. With h and v the horizontal and vertical differences, the test is a count:
//!
//! ```text
//! alive on the left:   sum(1 - h) before the column                        + bound - goal >= 2 * row
//! alive on the right:  sum(1 + h) after it + sum(1 - v) at the rows' ends  + bound + goal >= 2 * reached
//! ```
//!
//! The counts stay in bit planes, and only grow, so a check costs the same for a band of any width.

use fearless_simd::prelude::*;

use super::cell::{has_edit, has_indel, metric_of};
use super::counter::Counter;
use super::lengths::{Band, Lengths, PerLane, vectors};
use crate::kernel::Metric;
use crate::kernel::simd::{Bits, splat};

/// The part of the matrix that is done.
pub struct Filled<'a, S: Simd> {
    /// The planes of each edge in turn, as far as the band has reached.
    pub horizontal: &'a [Bits<S>],
    pub vertical: &'a [Bits<S>],
    /// The numbers of vertical and of horizontal edges.
    pub rows: usize,
    pub cols: usize,
    /// The lanes that have more rows.
    pub unfinished: Bits<S>,
}

/// The counts of both sides, each by [`Metric`]. The indel distance counts in twos.
pub struct Narrowing<S: Simd> {
    simd: S,
    planes: usize,
    wanted: Bits<S>,
    left: [Counter<S>; 2],
    right: [Counter<S>; 2],
    /// Either side's, with columns that may yet change.
    trial: [Counter<S>; 2],
    /// The columns and the rows that are in the counts.
    cols: usize,
    rows: usize,
    /// Keeps the left count of edits from starting below zero.
    bias: usize,
}

/// Which way a step is counted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    FallAcross,
    RiseAcross,
    FallDown,
}

impl<S: Simd> Narrowing<S> {
    /// A negative bound marks a lane that needs nothing.
    #[inline(always)]
    pub fn new(
        simd: S,
        planes: usize,
        lengths: Lengths<'_>,
        bounds: &PerLane,
        height: usize,
    ) -> Self {
        let width = lengths.width as i16;
        let mut wanted = splat(simd, 0);
        let zero = Counter::new(simd, 5 * height.max(lengths.width));
        let mut left = [zero; 2];
        let mut right = [zero; 2];
        for lane in vectors::<S>() {
            let rows = lengths.rows.at(simd, lane);
            let bound = bounds.at(simd, lane);
            let goal = -rows + width;
            let waiting = -lengths.cols.at(simd, lane) + width;
            wanted[lane / 64] |= bound.simd_ge(0).to_bitmask() << (lane % 64);
            if has_indel(planes) {
                // Halved apart, since the sum may pass 15 bits.
                let half = |by: S::i16s| (bound >> 1) + ((by + (bound & 1)) >> 1);
                left[Metric::Indel as usize].start_at(lane, half(waiting - goal));
                right[Metric::Indel as usize].start_at(lane, half(waiting + goal));
            }
            if has_edit(planes) {
                left[Metric::Edit as usize].start_at(lane, bound + rows);
                right[Metric::Edit as usize].start_at(lane, bound + goal + waiting);
            }
        }
        Narrowing {
            simd,
            planes,
            wanted,
            left,
            right,
            trial: [zero; 2],
            cols: 0,
            rows: 0,
            bias: lengths.width,
        }
    }

    #[inline(always)]
    pub fn narrow(&mut self, band: &Band, done: Filled<'_, S>) -> Band {
        let planes = self.planes;
        let row = done.rows;
        let (mut first, mut last) = band.clone().into_inner();
        let lanes = self.wanted & done.unfinished;
        let diagonal = |col: usize| col as isize - row as isize;
        let eight_across = |col: usize| &done.horizontal[col * planes..][..8 * planes];

        while self.cols + 8 <= done.cols && diagonal(self.cols + 8) < last {
            let edges = eight_across(self.cols);
            if diagonal(self.cols + 8) > first {
                copy(planes, &self.left, &mut self.trial);
                count(&mut self.trial, edges, Direction::FallAcross);
                if self.any_reach([row, 2 * row + self.bias], lanes) {
                    break;
                }
            }
            count(&mut self.left, edges, Direction::FallAcross);
            self.cols += 8;
            first = first.max(diagonal(self.cols));
        }

        while self.rows < row {
            let edges = &done.vertical[self.rows * planes..][..8 * planes];
            count(&mut self.right, edges, Direction::FallDown);
            self.rows += 8;
        }
        copy(planes, &self.right, &mut self.trial);
        let mut col = done.cols;
        while col >= 8 && diagonal(col - 8) > first {
            count(&mut self.trial, eight_across(col - 8), Direction::RiseAcross);
            if self.any_reach([done.cols, 2 * done.cols], lanes) {
                break;
            }
            col -= 8;
            last = last.min(diagonal(col) - 1);
        }
        first..=last
    }

    #[inline(always)]
    fn any_reach(&self, least: [usize; 2], lanes: Bits<S>) -> bool {
        let [indels, edits] = &self.trial;
        let mut alive = splat(self.simd, 0);
        if has_indel(self.planes) {
            alive |= indels.at_least(least[0]);
        }
        if has_edit(self.planes) {
            alive |= edits.at_least(least[1]);
        }
        (alive & lanes).simd_ne(0).any_true()
    }
}

#[inline(always)]
fn copy<S: Simd>(planes: usize, from: &[Counter<S>; 2], to: &mut [Counter<S>; 2]) {
    if has_indel(planes) {
        to[0].copy_from(&from[0]);
    }
    if has_edit(planes) {
        to[1].copy_from(&from[1]);
    }
}

/// For each of eight edges, adds `1 - step` for a fall, or `1 + step` for a rise.
#[inline(always)]
fn count<S: Simd>(counters: &mut [Counter<S>; 2], edges: &[Bits<S>], step: Direction) {
    let simd = edges[0].token();
    vectorized!(simd, {
        let planes = edges.len() / 8;
        for plane in 0..planes {
            let metric = metric_of(plane, planes);
            let is_negated = match metric {
                Metric::Indel => step != Direction::FallAcross,
                Metric::Edit => (plane == 1) == (step == Direction::RiseAcross),
            };
            let negation = splat(simd, if is_negated { !0 } else { 0 });
            counters[metric as usize].add(eight!(at => edges[at * planes + plane] ^ negation));
        }
    });
}
