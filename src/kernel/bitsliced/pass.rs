//! One pass over a group's matrix, a strip of rows at a time, with the strip in registers.
//!
//! Cells outside the band are taken as one more than their neighbour inside it. So a result is
//! always the cost of some alignment, and is exact if an optimal one lies in the band.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Found;
use super::cell::{self, has_edit, has_indel, metric_of};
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
    /// The number of planes in an [`Edge`](cell::Edge), which says what distances are found.
    pub planes: usize,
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

    /// Fills in `found`, unless it stops.
    pub fn run(
        &mut self,
        letters: &dyn FillStrip<S>,
        mut shape: Shape<'_, S>,
        (lengths, saving): (Lengths<'_>, Saving<'_>),
        found: &mut Found,
    ) -> bool {
        let simd = self.simd;
        let height = shape.row_valid.len();
        let planes = shape.planes;
        let mut row = 0;
        match saving {
            Saving::Stop(first_check) => {
                let mut check = first_check.next_multiple_of(ROW_BLOCK);
                while 4 * check <= 3 * height && check > 0 {
                    self.fill(letters, &shape, row..check);
                    if self.all_beyond(&shape, lengths, check) {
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
                    vectorized!(simd, Narrowing::new(simd, planes, lengths, bounds, height));
                let stage = if planes == 1 { ROWS_PER_STAGE.0 } else { ROWS_PER_STAGE.1 };
                let mut check = if let Saving::Narrow(_) = saving { usize::MAX } else { 0 };
                while row + stage < height {
                    self.fill(letters, &shape, row..row + stage);
                    row += stage;
                    let done = Filled::<S> {
                        horizontal: &self.horizontal,
                        vertical: &self.vertical,
                        rows: row,
                        cols: self.reached,
                        unfinished: shape.row_valid[row],
                    };
                    shape.band = vectorized!(simd, narrowing.narrow(&shape.band, done));
                    if row >= check && shape.band.end() - shape.band.start() <= THINNEST_BAND {
                        if self.all_beyond(&shape, lengths, row) {
                            return false;
                        }
                        check = row + row / 2;
                    }
                }
            }
            _ => {}
        }
        self.fill(letters, &shape, row..height);
        self.measure(&shape, lengths, found);
        true
    }

    /// Fills `rows`, which follow those filled so far and are whole blocks of eight.
    pub fn fill(&mut self, letters: &dyn FillStrip<S>, shape: &Shape<'_, S>, rows: Range<usize>) {
        let planes = shape.planes;
        let simd = self.simd;
        let needs =
            [(&mut self.horizontal, shape.width), (&mut self.vertical, shape.row_valid.len())];
        for (edges, len) in needs {
            edges.resize(edges.len().max(len * planes), splat(simd, 0));
        }
        debug_assert!(rows.start.is_multiple_of(ROW_BLOCK) && rows.end.is_multiple_of(ROW_BLOCK));
        let before = if rows.start == 0 { 0 } else { self.reached };
        self.reached = before.max(shape.column(rows.end, *shape.band.end()));
        // The top border is laid down only as far as the band has reached.
        let lay_borders = [Self::lay_borders::<1>, Self::lay_borders::<2>, Self::lay_borders::<3>];
        lay_borders[planes - 1](self, shape, rows.clone(), before..self.reached);
        let height = strip::height::<S>(planes);
        for top in rows.step_by(height) {
            // Even if the band has narrowed, no strip ends before the columns that were reached.
            let end = shape.column(top + height, *shape.band.end()).max(before);
            let mut strip = StripEdges {
                top,
                cols: shape.column(top, *shape.band.start())..end,
                horizontal: &mut self.horizontal,
                vertical: &mut self.vertical[top * planes..],
            };
            letters.fill(simd, planes, &mut strip);
        }
    }

    /// Sets the edges on the left of `rows`, and above `cols`.
    fn lay_borders<const N: usize>(
        &mut self,
        shape: &Shape<'_, S>,
        rows: Range<usize>,
        cols: Range<usize>,
    ) {
        let simd = self.simd;
        vectorized!(simd, {
            let horizontal = self.horizontal.as_chunks_mut::<N>().0;
            for col in cols {
                let valid = shape.col_valid.map_or(splat(simd, !0), |valid| valid[col]);
                horizontal[col] = cell::top_border(simd, valid);
            }
            let left = if shape.free_start { [splat(simd, 0); N] } else { cell::left_border(simd) };
            for edge in &mut self.vertical.as_chunks_mut::<N>().0[rows] {
                *edge = left;
            }
        });
    }

    /// Adds up each lane's distance along the top border, and then down the right ends of its rows.
    fn measure(&self, shape: &Shape<'_, S>, lengths: Lengths<'_>, found: &mut Found) {
        let simd = self.simd;
        let height = shape.row_valid.len();
        vectorized!(simd, {
            let planes = shape.planes;
            let mut counters = [Counter::new(simd, height), Counter::new(simd, 2 * height)];
            for plane in 0..planes {
                let counter = &mut counters[metric_of(plane, planes) as usize];
                // For edits, each step plus one, which is 0, 1 or 2.
                let negation = splat(simd, if plane == 1 { !0 } else { 0 });
                let blocks = self.vertical.chunks_exact(ROW_BLOCK * planes);
                for (edges, valid) in blocks.zip(shape.row_valid.as_chunks::<ROW_BLOCK>().0) {
                    counter
                        .add(eight!(row => (edges[row * planes + plane] ^ negation) & valid[row]));
                }
            }
            let [rises, raised] = &counters;
            for lane in vectors::<S>() {
                let base = lengths.cols.at(simd, lane) - lengths.rows.at(simd, lane);
                if has_indel(planes) {
                    found.indel.set::<S>(lane, base + (rises.totals(lane) << 1));
                }
                if has_edit(planes) {
                    found.edit.set::<S>(lane, base + raised.totals(lane));
                }
            }
        });
    }

    /// Whether every lane is already beyond its cap. Distances never fall along a diagonal, so each lane
    /// is judged where the diagonal of its last cell crosses `row`.
    fn all_beyond(&self, shape: &Shape<'_, S>, lengths: Lengths<'_>, row: usize) -> bool {
        let simd = self.simd;
        let Shape { width, planes, .. } = *shape;
        debug_assert!(planes < 3, "only a pass for one distance stops early");
        vectorized!(simd, {
            let zero = splat(simd, 0);
            let cols = self.reached;
            let mut counter = Counter::new(simd, 2 * cols);
            for first in (0..cols).step_by(8) {
                let mut ones = [zero; 8];
                let mut others = [zero; 8];
                for offset in 0..(cols - first).min(8) {
                    let edge = (first + offset) * planes;
                    let past = shape.row_valid.get(row + width - first - offset - 1);
                    let before_crossing = !*past.unwrap_or(&zero);
                    ones[offset] = !self.horizontal[edge + planes - 1] & before_crossing;
                    others[offset] = self.horizontal[edge] & before_crossing;
                }
                counter.add(ones);
                if has_edit(planes) {
                    counter.add(others);
                }
            }
            let mut any_within = false;
            for lane in vectors::<S>() {
                let rows = lengths.rows.at(simd, lane);
                let caps = lengths.caps.at(simd, lane);
                let goal = lengths.cols.at(simd, lane) - rows;
                let raised = counter.totals(lane) << u32::from(!has_edit(planes));
                let value = raised + row as i16 - (goal + row as i16).max(0);
                let within = value.simd_le(caps) | rows.simd_lt(row as i16);
                any_within |= (within & goal.simd_le(caps) & (-goal).simd_le(caps)).any_true();
            }
            !any_within
        })
    }
}
