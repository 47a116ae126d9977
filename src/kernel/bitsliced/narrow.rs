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

use super::cell::{Edge, has_edit, has_indel};
use super::counter::Counter;
use super::lengths::{Band, Lengths, PerLane, vectors};
use crate::kernel::Metric;
use crate::kernel::simd::{Bits, splat};

/// The part of a state that is done.
pub struct Filled<'a, S: Simd, const N: usize> {
    /// As far as the band has reached.
    pub horizontal: &'a [Edge<S, N>],
    pub vertical: &'a [Edge<S, N>],
    /// The lanes that have more rows.
    pub unfinished: Bits<S>,
}

/// The counts of both sides, each by [`Metric`]. The indel distance counts in twos.
pub struct Narrowing<S: Simd> {
    simd: S,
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
    pub fn new<const N: usize>(
        simd: S,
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
            if const { has_indel(N) } {
                // Halved apart, since the sum may pass 15 bits.
                let half = |by: S::i16s| (bound >> 1) + ((by + (bound & 1)) >> 1);
                left[Metric::Indel as usize].start_at(lane, half(waiting - goal));
                right[Metric::Indel as usize].start_at(lane, half(waiting + goal));
            }
            if const { has_edit(N) } {
                left[Metric::Edit as usize].start_at(lane, bound + rows);
                right[Metric::Edit as usize].start_at(lane, bound + goal + waiting);
            }
        }
        Narrowing {
            simd,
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
    pub fn narrow<const N: usize>(&mut self, band: &Band, done: Filled<'_, S, N>) -> Band {
        let row = done.vertical.len();
        let reached = done.horizontal.len();
        let (mut first, mut last) = band.clone().into_inner();
        let lanes = self.wanted & done.unfinished;
        let diagonal = |col: usize| col as isize - row as isize;

        while let Some(edges) = done.horizontal[self.cols..].first_chunk()
            && diagonal(self.cols + 8) < last
        {
            if diagonal(self.cols + 8) > first {
                copy::<S, N>(&self.left, &mut self.trial);
                count::<S, N>(&mut self.trial, edges, Direction::FallAcross);
                if self.any_reach::<N>([row, 2 * row + self.bias], lanes) {
                    break;
                }
            }
            count::<S, N>(&mut self.left, edges, Direction::FallAcross);
            self.cols += 8;
            first = first.max(diagonal(self.cols));
        }

        for edges in done.vertical[std::mem::replace(&mut self.rows, row)..].as_chunks().0 {
            count::<S, N>(&mut self.right, edges, Direction::FallDown);
        }
        copy::<S, N>(&self.right, &mut self.trial);
        let mut col = reached;
        while let Some(edges) = done.horizontal[..col].last_chunk()
            && diagonal(col - 8) > first
        {
            count::<S, N>(&mut self.trial, edges, Direction::RiseAcross);
            if self.any_reach::<N>([reached, 2 * reached], lanes) {
                break;
            }
            col -= 8;
            last = last.min(diagonal(col) - 1);
        }
        first..=last
    }

    #[inline(always)]
    fn any_reach<const N: usize>(&self, least: [usize; 2], lanes: Bits<S>) -> bool {
        let [indels, edits] = &self.trial;
        let mut alive = splat(self.simd, 0);
        if const { has_indel(N) } {
            alive |= indels.at_least(least[0]);
        }
        if const { has_edit(N) } {
            alive |= edits.at_least(least[1]);
        }
        (alive & lanes).simd_ne(0).any_true()
    }
}

#[inline(always)]
fn copy<S: Simd, const N: usize>(from: &[Counter<S>; 2], to: &mut [Counter<S>; 2]) {
    if const { has_indel(N) } {
        to[0].copy_from(&from[0]);
    }
    if const { has_edit(N) } {
        to[1].copy_from(&from[1]);
    }
}

/// Adds `1 - step` for a fall, or `1 + step` for a rise.
#[inline(always)]
fn count<S: Simd, const N: usize>(
    [indels, edits]: &mut [Counter<S>; 2],
    edges: &[Edge<S, N>; 8],
    step: Direction,
) {
    if const { has_indel(N) } {
        indels.add(match step {
            Direction::FallAcross => eight!(at => edges[at][N - 1]),
            Direction::RiseAcross | Direction::FallDown => eight!(at => !edges[at][N - 1]),
        });
    }
    if const { has_edit(N) } {
        let (along, against) = if step == Direction::RiseAcross { (0, 1) } else { (1, 0) };
        edits.add(eight!(at => edges[at][along]));
        edits.add(eight!(at => !edges[at][against]));
    }
}
