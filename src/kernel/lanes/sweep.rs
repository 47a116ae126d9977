//! One pass over a group's matrix, a strip of rows at a time, with the strip in registers.
//!
//! Cells outside the band are taken as one more than their neighbour inside it. So a result is
//! always the cost of some alignment, and is exact if an optimal one lies in the band.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Found;
use super::cell::{self, Edge, has_edit, has_indel};
use super::counter::Counter;
use super::lengths::{Band, Lengths, PerLane, cells, vectors};
use super::letters::Letters;
use super::narrow::{Done, Narrowing};
use super::planes::ROW_BLOCK;
use crate::kernel::simd::{Bits, splat, words};

/// A band is narrowed from this many cells, and so many rows at a time for LCS alone and otherwise.
const NARROW_FROM_CELLS: usize = 6000;
const ROWS_PER_STAGE: (usize, usize) = (32, 16);

/// How a pass may save work as it goes.
#[derive(Clone, Copy)]
pub enum Saving<'a> {
    None,
    /// Stops once every lane is beyond its cap, which is first checked after so many rows. That needs
    /// shared columns and a band that holds every cap.
    Stop(usize),
    /// Follows only the paths within each lane's bound.
    Narrow(&'a PerLane),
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

pub struct Sweep<S: Simd> {
    simd: S,
    /// The edges under the last strip.
    horizontal: Vec<Bits<S>>,
    /// The columns that those cover.
    reached: usize,
    /// The edges at the right end of every row.
    pub vertical: Vec<Bits<S>>,
}

impl<S: Simd> Sweep<S> {
    pub fn new(simd: S) -> Self {
        Sweep { simd, horizontal: Vec::new(), reached: 0, vertical: Vec::new() }
    }

    /// Fills in `found`, unless it stops. `N` is the number of planes in an [`Edge`].
    pub fn run<const N: usize>(
        &mut self,
        letters: &impl Letters<S>,
        mut shape: Shape<'_, S>,
        (lengths, saving): (Lengths<'_>, Saving<'_>),
        found: &mut Found,
    ) -> bool {
        let (simd, height, mut row) = (self.simd, shape.row_valid.len(), 0);
        match saving {
            Saving::Stop(first_check) => {
                let mut check = first_check.next_multiple_of(ROW_BLOCK);
                while 4 * check <= 3 * height && check > 0 {
                    self.fill::<N>(letters, &shape, row..check);
                    if self.all_beyond::<N>(&shape, lengths, check) {
                        return false;
                    }
                    (row, check) = (check, (check + check / 2).next_multiple_of(ROW_BLOCK));
                }
            }
            Saving::Narrow(bounds)
                if cells(height, &shape.band, shape.width) >= NARROW_FROM_CELLS =>
            {
                let mut narrowing =
                    vectorized!(simd, Narrowing::new::<N>(simd, lengths, bounds, height));
                let stage = if N == 1 { ROWS_PER_STAGE.0 } else { ROWS_PER_STAGE.1 };
                while row + stage < height {
                    self.fill::<N>(letters, &shape, row..row + stage);
                    row += stage;
                    let done = Done::<S, N> {
                        horizontal: &self.horizontal.as_chunks().0[..self.reached],
                        vertical: &self.vertical.as_chunks().0[..row],
                        unfinished: shape.row_valid[row],
                    };
                    shape.band = vectorized!(simd, narrowing.narrow(&shape.band, done));
                }
            }
            _ => {}
        }
        self.fill::<N>(letters, &shape, row..height);
        self.measure::<N>(&shape, lengths, found);
        true
    }

    /// Goes on with `rows`, which are whole blocks.
    pub fn fill<const N: usize>(
        &mut self,
        letters: &impl Letters<S>,
        shape: &Shape<'_, S>,
        rows: Range<usize>,
    ) {
        let simd = self.simd;
        let needs =
            [(&mut self.horizontal, shape.width), (&mut self.vertical, shape.row_valid.len())];
        for (edges, len) in needs {
            edges.resize(edges.len().max(len * N), splat(simd, 0));
        }
        let horizontal = &mut self.horizontal.as_chunks_mut::<N>().0[..shape.width];
        let vertical = &mut self.vertical.as_chunks_mut::<N>().0[rows.clone()];
        let before = if rows.start == 0 { 0 } else { self.reached };
        self.reached = before.max(shape.column(rows.end, *shape.band.end()));
        // The top border is laid down only as far as the band has reached.
        vectorized!(simd, {
            for col in before..self.reached {
                let valid = shape.col_valid.map_or(splat(simd, !0), |valid| valid[col]);
                horizontal[col] = cell::top_border(simd, valid);
            }
        });
        let start = (rows.start, before);
        // As many rows as fit the registers: AVX-512 has 32 of them and AVX2 has 16.
        let edges = (horizontal, vertical);
        match const { (words::<S>(), N) } {
            (8, 1 | 2) | (_, 1) => strips::<S, N, 8>(simd, letters, shape, start, edges),
            (8, _) | (_, 2) => strips::<S, N, 4>(simd, letters, shape, start, edges),
            _ => strips::<S, N, 2>(simd, letters, shape, start, edges),
        }
    }

    /// The way to a lane's last cell runs along the top, then down the right ends of its rows.
    fn measure<const N: usize>(
        &self,
        shape: &Shape<'_, S>,
        lengths: Lengths<'_>,
        found: &mut Found,
    ) {
        let (simd, height) = (self.simd, shape.row_valid.len());
        vectorized!(simd, {
            let (mut rises, mut raised) =
                (Counter::new(simd, height), Counter::new(simd, 2 * height));
            let blocks = self.vertical.as_chunks::<N>().0.as_chunks::<ROW_BLOCK>().0;
            for (edges, valid) in blocks.iter().zip(shape.row_valid.as_chunks::<ROW_BLOCK>().0) {
                if has_indel(N) {
                    rises.add(eight!(row => edges[row][N - 1] & valid[row]));
                }
                if has_edit(N) {
                    // Each step plus one, which is 0, 1 or 2.
                    raised.add(eight!(row => edges[row][0] & valid[row]));
                    raised.add(eight!(row => !edges[row][1] & valid[row]));
                }
            }
            for lane in vectors::<S>() {
                let base = lengths.cols.at(simd, lane) - lengths.rows.at(simd, lane);
                if has_indel(N) {
                    found.indel.set::<S>(lane, base + (rises.totals(lane) << 1));
                }
                if has_edit(N) {
                    found.edit.set::<S>(lane, base + raised.totals(lane));
                }
            }
        });
    }

    /// Distances never fall along a diagonal, so each lane is judged where the diagonal of its
    /// last cell crosses `row`. The way there runs down the left border, then along that row.
    fn all_beyond<const N: usize>(
        &self,
        shape: &Shape<'_, S>,
        lengths: Lengths<'_>,
        row: usize,
    ) -> bool {
        let (simd, width) = (self.simd, shape.width);
        vectorized!(simd, {
            let zero = splat(simd, 0);
            let cols = self.reached;
            let edges = &self.horizontal.as_chunks::<N>().0[..cols];
            let mut counter = Counter::new(simd, 2 * cols);
            for first in (0..cols).step_by(8) {
                let (mut ones, mut others) = ([zero; 8], [zero; 8]);
                for (offset, edge) in edges[first..].iter().take(8).enumerate() {
                    let past = shape.row_valid.get(row + width - first - offset - 1);
                    let before_crossing = !*past.unwrap_or(&zero);
                    ones[offset] = !edge[N - 1] & before_crossing;
                    others[offset] = edge[0] & before_crossing;
                }
                counter.add(ones);
                if has_edit(N) {
                    counter.add(others);
                }
            }
            let mut any_within = false;
            for lane in vectors::<S>() {
                let (rows, caps) = (lengths.rows.at(simd, lane), lengths.caps.at(simd, lane));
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

/// From `first_row` on. No strip ends before the column `reached`, even if the band has narrowed.
fn strips<S: Simd, const N: usize, const HEIGHT: usize>(
    simd: S,
    letters: &impl Letters<S>,
    shape: &Shape<'_, S>,
    (first_row, reached): (usize, usize),
    (horizontal, vertical): (&mut [Edge<S, N>], &mut [Edge<S, N>]),
) {
    vectorized!(simd, {
        let border = if shape.free_start { [splat(simd, 0); N] } else { cell::left_border(simd) };
        for (top, ends) in (first_row..).step_by(HEIGHT).zip(vertical.as_chunks_mut::<HEIGHT>().0) {
            let cols = shape.column(top, *shape.band.start())
                ..shape.column(top + HEIGHT, *shape.band.end()).max(reached);
            *ends = match letters.bases(top..top + HEIGHT) {
                Some(bases) => strip(simd, &bases, (top, cols), horizontal, border),
                None => strip(simd, letters, (top, cols), horizontal, border),
            };
        }
    });
}

/// Gives the edges at its right end.
#[inline(always)]
fn strip<S: Simd, const N: usize, const HEIGHT: usize>(
    simd: S,
    letters: &impl Letters<S>,
    (top, cols): (usize, Range<usize>),
    horizontal: &mut [Edge<S, N>],
    border: Edge<S, N>,
) -> [Edge<S, N>; HEIGHT] {
    let (strip, mut edges) = (letters.strip(top, HEIGHT), [border; HEIGHT]);
    // Unrolled by hand: a loop the compiler keeps would put the strip in memory.
    macro_rules! cells {
        ($($row:literal $column:ident $carried:ident),*) => {
            $(if let Some(edge) = edges.get_mut($row) {
                let differ = letters.differ(simd, strip, $column, ($row, HEIGHT));
                cell::update(simd, differ, edge, &mut $carried);
            })*
        };
    }
    let mut columns = letters.columns(cols.clone()).zip(&mut horizontal[cols]);
    if N > 1 {
        for (c, stored) in columns {
            let mut h = *stored;
            cells!(0 c h, 1 c h, 2 c h, 3 c h, 4 c h, 5 c h, 6 c h, 7 c h);
            *stored = h;
        }
        return edges;
    }
    // An LCS cell is so quick that a column would wait for its own chain. So the lower half of the strip
    // runs a column behind.
    let Some((mut behind, mut below)) = columns.next() else { return edges };
    let mut lower = *below;
    cells!(0 behind lower, 1 behind lower, 2 behind lower, 3 behind lower);
    macro_rules! step {
        ($next:expr) => {
            let (ahead, stored) = $next;
            let mut upper = *stored;
            cells!(0 ahead upper, 4 behind lower, 1 ahead upper, 5 behind lower);
            cells!(2 ahead upper, 6 behind lower, 3 ahead upper, 7 behind lower);
            *below = lower;
            (behind, below, lower) = (ahead, stored, upper);
        };
    }
    // The edges swap their registers in a column, and in the next they swap back.
    while let Some(next) = columns.next() {
        step!(next);
        let Some(next) = columns.next() else { break };
        step!(next);
    }
    cells!(4 behind lower, 5 behind lower, 6 behind lower, 7 behind lower);
    *below = lower;
    edges
}
