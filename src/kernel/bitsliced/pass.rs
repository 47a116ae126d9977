//! One pass over a group's matrix, a strip of rows at a time, with the strip in registers.
//!
//! Cells outside the band are taken as one more than their neighbour inside it. So a result is
//! always the cost of some alignment, and is exact if an optimal one lies in the band.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Found;
use super::cell::{self, has_edit, has_indel};
use super::counter::Counter;
use super::lengths::{Band, Lengths, PerLane, cells, vectors};
use super::narrow::{Filled, Narrowing};
use super::planes::ROW_BLOCK;
use super::strip::{self, FillStrip, StripEdges};
use crate::kernel::simd::{Bits, splat};

/// A band is narrowed from this many cells, and so many rows at a time for LCS alone and otherwise.
const NARROW_FROM_CELLS: usize = 6000;
const ROWS_PER_STAGE: (usize, usize) = (32, 16);

/// A band is narrowed eight diagonals at a time, so one that is dead still has some.
const THINNEST_BAND: isize = 16;

/// How a pass may save work as it goes.
#[derive(Clone, Copy)]
pub enum Saving<'a> {
    None,
    /// Stops once every lane is beyond its cap, which is first checked after so many rows. That needs
    /// shared columns and a band that holds every cap.
    Stop(usize),
    /// Follows only the paths within each lane's bound.
    Narrow(&'a PerLane),
    /// Both: narrows by the lanes' caps, and stops once next to nothing is left of the band.
    NarrowAndStop(&'a PerLane),
}

/// The part of the matrix that a pass covers.
pub struct Shape<'a, S: Simd> {
    pub row_valid: &'a [Bits<S>],
    /// `None` where all lanes share their columns.
    pub col_valid: Option<&'a [Bits<S>]>,
    pub width: usize,
    pub band: Band,
    /// A path may start in any row. For edit distance only.
    pub free_start: bool,
}

impl<S: Simd> Shape<'_, S> {
    /// Where a diagonal crosses a row, or the nearest column to that.
    #[inline(always)]
    fn column(&self, row: usize, diagonal: isize) -> usize {
        row.saturating_add_signed(diagonal).min(self.width)
    }
}

pub struct GroupPass<S: Simd> {
    simd: S,
    /// The edges under the last strip.
    horizontal: Vec<Bits<S>>,
    /// The columns that those cover.
    reached: usize,
    /// The edges at the right end of every row.
    pub vertical: Vec<Bits<S>>,
}

impl<S: Simd> GroupPass<S> {
    pub fn new(simd: S) -> Self {
        GroupPass { simd, horizontal: Vec::new(), reached: 0, vertical: Vec::new() }
    }

    /// Fills in `found`, unless it stops. `N` is the number of planes in an [`Edge`].
    pub fn run<const N: usize>(
        &mut self,
        letters: &dyn FillStrip<S>,
        mut shape: Shape<'_, S>,
        (lengths, saving): (Lengths<'_>, Saving<'_>),
        found: &mut Found,
    ) -> bool {
        let simd = self.simd;
        let height = shape.row_valid.len();
        let mut row = 0;
        match saving {
            Saving::Stop(first_check) => {
                let mut check = first_check.next_multiple_of(ROW_BLOCK);
                while 4 * check <= 3 * height && check > 0 {
                    self.fill::<N>(letters, &shape, row..check);
                    if self.all_beyond::<N>(&shape, lengths, check) {
                        return false;
                    }
                    row = check;
                    check = (check + check / 2).next_multiple_of(ROW_BLOCK);
                }
            }
            Saving::Narrow(bounds) | Saving::NarrowAndStop(bounds)
                if cells(height, &shape.band, shape.width) >= NARROW_FROM_CELLS =>
            {
                let mut narrowing =
                    vectorized!(simd, Narrowing::new::<N>(simd, lengths, bounds, height));
                let stage = if N == 1 { ROWS_PER_STAGE.0 } else { ROWS_PER_STAGE.1 };
                let mut check = if let Saving::Narrow(_) = saving { usize::MAX } else { 0 };
                while row + stage < height {
                    self.fill::<N>(letters, &shape, row..row + stage);
                    row += stage;
                    let done = Filled::<S, N> {
                        horizontal: &self.horizontal.as_chunks().0[..self.reached],
                        vertical: &self.vertical.as_chunks().0[..row],
                        unfinished: shape.row_valid[row],
                    };
                    shape.band = vectorized!(simd, narrowing.narrow(&shape.band, done));
                    if row >= check && shape.band.end() - shape.band.start() <= THINNEST_BAND {
                        if self.all_beyond::<N>(&shape, lengths, row) {
                            return false;
                        }
                        check = row + row / 2;
                    }
                }
            }
            _ => {}
        }
        self.fill::<N>(letters, &shape, row..height);
        self.measure::<N>(&shape, lengths, found);
        true
    }

    /// Fills `rows`, which follow those filled so far and are whole blocks of eight.
    pub fn fill<const N: usize>(
        &mut self,
        letters: &dyn FillStrip<S>,
        shape: &Shape<'_, S>,
        rows: Range<usize>,
    ) {
        let simd = self.simd;
        let needs =
            [(&mut self.horizontal, shape.width), (&mut self.vertical, shape.row_valid.len())];
        for (edges, len) in needs {
            edges.resize(edges.len().max(len * N), splat(simd, 0));
        }
        debug_assert!(rows.start.is_multiple_of(ROW_BLOCK) && rows.end.is_multiple_of(ROW_BLOCK));
        let before = if rows.start == 0 { 0 } else { self.reached };
        self.reached = before.max(shape.column(rows.end, *shape.band.end()));
        vectorized!(simd, {
            // The top border is laid down only as far as the band has reached.
            let horizontal = self.horizontal.as_chunks_mut::<N>().0;
            for col in before..self.reached {
                let valid = shape.col_valid.map_or(splat(simd, !0), |valid| valid[col]);
                horizontal[col] = cell::top_border(simd, valid);
            }
            let left = if shape.free_start { [splat(simd, 0); N] } else { cell::left_border(simd) };
            for edge in &mut self.vertical.as_chunks_mut::<N>().0[rows.clone()] {
                *edge = left;
            }
        });
        let height = strip::height::<S>(N);
        for top in rows.step_by(height) {
            // Even if the band has narrowed, no strip ends before the columns that were reached.
            let end = shape.column(top + height, *shape.band.end()).max(before);
            let mut strip = StripEdges {
                top,
                cols: shape.column(top, *shape.band.start())..end,
                horizontal: &mut self.horizontal,
                vertical: &mut self.vertical[top * N..],
            };
            letters.fill(simd, N, &mut strip);
        }
    }

    /// Adds up each lane's distance along the top border, and then down the right ends of its rows.
    fn measure<const N: usize>(
        &self,
        shape: &Shape<'_, S>,
        lengths: Lengths<'_>,
        found: &mut Found,
    ) {
        let simd = self.simd;
        let height = shape.row_valid.len();
        vectorized!(simd, {
            let mut rises = Counter::new(simd, height);
            let mut raised = Counter::new(simd, 2 * height);
            let blocks = self.vertical.as_chunks::<N>().0.as_chunks::<ROW_BLOCK>().0;
            for (edges, valid) in blocks.iter().zip(shape.row_valid.as_chunks::<ROW_BLOCK>().0) {
                if const { has_indel(N) } {
                    rises.add(eight!(row => edges[row][N - 1] & valid[row]));
                }
                if const { has_edit(N) } {
                    // Each step plus one, which is 0, 1 or 2.
                    raised.add(eight!(row => edges[row][0] & valid[row]));
                    raised.add(eight!(row => !edges[row][1] & valid[row]));
                }
            }
            for lane in vectors::<S>() {
                let base = lengths.cols.at(simd, lane) - lengths.rows.at(simd, lane);
                if const { has_indel(N) } {
                    found.indel.set::<S>(lane, base + (rises.totals(lane) << 1));
                }
                if const { has_edit(N) } {
                    found.edit.set::<S>(lane, base + raised.totals(lane));
                }
            }
        });
    }

    /// Whether every lane is already beyond its cap. Distances never fall along a diagonal, so each lane
    /// is judged where the diagonal of its last cell crosses `row`.
    fn all_beyond<const N: usize>(
        &self,
        shape: &Shape<'_, S>,
        lengths: Lengths<'_>,
        row: usize,
    ) -> bool {
        let simd = self.simd;
        let width = shape.width;
        vectorized!(simd, {
            let zero = splat(simd, 0);
            let cols = self.reached;
            let edges = &self.horizontal.as_chunks::<N>().0[..cols];
            let mut counter = Counter::new(simd, 2 * cols);
            for first in (0..cols).step_by(8) {
                let mut ones = [zero; 8];
                let mut others = [zero; 8];
                for (offset, edge) in edges[first..].iter().take(8).enumerate() {
                    let past = shape.row_valid.get(row + width - first - offset - 1);
                    let before_crossing = !*past.unwrap_or(&zero);
                    ones[offset] = !edge[N - 1] & before_crossing;
                    others[offset] = edge[0] & before_crossing;
                }
                counter.add(ones);
                if const { has_edit(N) } {
                    counter.add(others);
                }
            }
            let mut any_within = false;
            for lane in vectors::<S>() {
                let rows = lengths.rows.at(simd, lane);
                let caps = lengths.caps.at(simd, lane);
                let goal = lengths.cols.at(simd, lane) - rows;
                let raised = counter.totals(lane) << u32::from(!has_edit(N));
                let value = raised + row as i16 - (goal + row as i16).max(0);
                let within = value.simd_le(caps) | rows.simd_lt(row as i16);
                any_within |= (within & goal.simd_le(caps) & (-goal).simd_le(caps)).any_true();
            }
            !any_within
        })
    }
}
