//! The distance of nearly identical sequences, by diagonal transition (Ukkonen 1985, Myers 1986).
//!
//! Wavefront `e` holds, for each diagonal `k`, the furthest row that `e` edits can reach:
//!
//! ```text
//! F[e][k] = slide(max(F[e-1][k-1], F[e-1][k] + 1, F[e-1][k+1] + 1))
//! ```
//!
//! `slide` passes over the matches that follow, and the middle term is left out for the indel distance.
//! That is exact because distances never fall along a diagonal. A bound on the distance trims each
//! wavefront to the diagonals from which the end is still within reach, so one long gap costs its length
//! and not its square.
//!
//! [`search`] fills the wavefronts in vectors, for literal matching. [`extend`] is its plain form, for a few edits.

mod slide;
mod trace;

use fearless_simd::prelude::*;

use super::Metric;
use super::meter::Meter;
use super::simd::Level;
use slide::slide;
pub use slide::{
    common_prefix, common_suffix, find, matching_prefix, matching_suffix, wide_prefix,
};

/// Up to this bound, setting up a [`search`] would cost more than to [`extend`].
pub const MAX_SMALL_BOUND: usize = 8;

/// Rows are kept as `i32`, with room to add to them.
pub const MAX_LEN: usize = 1 << 30;

const UNREACHED: i32 = i32::MIN / 2;
/// Unreached cells on each side of a wavefront, so that the next reads its neighbours unchecked.
const MARGIN: usize = 2;
/// Both margins, and room for the last vector of a wavefront to run over.
const PADDING: usize = 2 * MARGIN + 17;

/// A search can be stopped after so many wavefronts.
const WAVEFRONTS_PER_CHECK: i32 = 1024;

/// One wavefront's place in [`Wavefronts::cells`].
#[derive(Clone, Copy)]
struct Wavefront {
    first_diagonal: i32,
    /// The index of the first diagonal's cell.
    at: usize,
    len: usize,
}

/// The wavefronts of a search that reached the end.
pub struct Wavefronts {
    level: Level,
    metric: Metric,
    keep: Keep,
    /// Of the wavefronts that were kept.
    cells: Vec<i32>,
    history: Vec<Wavefront>,
    pub distance: usize,
}

/// The wavefronts to keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    Last,
    /// One of so many, for a traceback, which finds the others again where it needs them.
    Every(usize),
}

/// Some wavefronts to fill: from one that is known, towards the diagonal `goal` in wavefront `bound`.
struct Stretch<'a> {
    start: Wavefront,
    cells: &'a [i32],
    edits: i32,
    goal: i32,
    bound: i32,
    meter: Meter<'a>,
}

/// The cells that a search within `bound` fills at most, for lengths that differ by `gap`.
pub fn cell_count(metric: Metric, gap: usize, bound: usize) -> usize {
    let wavefronts = bound + 1;
    (wavefronts + gap) * (wavefronts - gap) / (2 * stride(metric) as usize) + 8 * wavefronts
}

/// An indel distance has the parity of its diagonal, so its wavefronts skip every other one.
fn stride(metric: Metric) -> i32 {
    match metric {
        Metric::Indel => 2,
        Metric::Edit => 1,
    }
}

/// Finds the distance if it is at most `bound`, or else gives the fraction of the way covered.
///
/// `bound` must be at least the difference of the lengths.
pub fn search(
    level: Level,
    metric: Metric,
    (rows, cols): (&[u8], &[u8]),
    bound: usize,
    keep: Keep,
    meter: Meter<'_>,
) -> Result<Wavefronts, f64> {
    debug_assert!(bound >= rows.len().abs_diff(cols.len()));
    let goal = cols.len() as i32 - rows.len() as i32;
    let bound = bound.min(metric.ceiling(rows.len(), cols.len())) as i32;
    let mut cells = [UNREACHED; 1 + PADDING];
    cells[MARGIN] = common_prefix(level, rows, cols) as i32;
    let start = Wavefront { first_diagonal: 0, at: MARGIN, len: 1 };
    let bound = bound - (bound - goal).rem_euclid(stride(metric));
    let mut wavefronts =
        Wavefronts { level, metric, keep, cells: Vec::new(), history: Vec::new(), distance: 0 };
    if let Keep::Every(period) = keep {
        // Growing would copy, and so double the peak. Pages that stay unused cost nothing.
        wavefronts
            .cells
            .reserve(cell_count(metric, goal.unsigned_abs() as usize, bound as usize) / period);
    }
    wavefronts.distance = wavefronts
        .fill((rows, cols), Stretch { start, cells: &cells, edits: 0, goal, bound, meter })?;
    Ok(wavefronts)
}

/// Calls `found(columns, edits)` for each number of leading columns that all `rows` are within `cap` edits
/// of, with the fewest edits first, for as long as it gives true (Landau and Vishkin 1989). `slide(row, col)` is
/// the length of the run of matches from there.
#[inline(always)]
pub fn extend(
    metric: Metric,
    (rows, cols): (usize, usize),
    cap: usize,
    furthest: &mut Vec<i32>,
    slide: impl Fn(usize, usize) -> usize,
    mut found: impl FnMut(usize, usize) -> bool,
) {
    let [rows, cols, middle] = [rows, cols, cap + 1].map(|len| len as i32);
    furthest.clear();
    furthest.resize(2 * cap + 3, UNREACHED);
    for edits in 0..middle {
        let mut on_left = if edits == 0 { 0 } else { UNREACHED };
        for diagonal in (-edits).max(-rows)..=edits.min(cols) {
            let slot = (middle + diagonal) as usize;
            let before = furthest[slot];
            let row = (before + i32::from(metric == Metric::Edit))
                .max(on_left)
                .max(furthest[slot + 1] + 1);
            on_left = before;
            if row >= 0 {
                let row = row.min(rows).min(cols - diagonal);
                furthest[slot] = row + slide(row as usize, (row + diagonal) as usize) as i32;
                if furthest[slot] == rows
                    && before < rows
                    && !found((rows + diagonal) as usize, edits as usize)
                {
                    return;
                }
            }
        }
    }
}

/// Gives the distance, if the end is reached.
#[inline(always)]
fn spread<S: Simd, const STRIDE: i32>(
    simd: S,
    (rows, cols): (&[u8], &[u8]),
    stretch: Stretch<'_>,
    kept: &mut Wavefronts,
) -> Result<usize, f64> {
    let m = rows.len() as i32;
    let n = cols.len() as i32;
    let goal = stretch.goal;
    let bound = stretch.bound;
    let steps = S::i32s::from_fn(simd, |lane| lane as i32 * STRIDE);
    let mut cells =
        stretch.cells[stretch.start.at - MARGIN..][..stretch.start.len + 2 * MARGIN].to_vec();
    cells.resize(stretch.start.len + PADDING, UNREACHED);
    let mut wavefront = Wavefront { at: MARGIN, ..stretch.start };
    let mut next = Vec::new();
    let mut to_skip = 0;

    for edits in stretch.edits + 1.. {
        if let Keep::Every(period) = kept.keep {
            if to_skip == 0 {
                kept.history.push(Wavefront { at: kept.cells.len() + MARGIN, ..wavefront });
                kept.cells.extend_from_slice(&cells[..wavefront.len + 2 * MARGIN]);
                to_skip = period;
            }
            to_skip -= 1;
        }
        if goal == n - m
            && (goal - wavefront.first_diagonal) % STRIDE == 0
            && wavefront.row(&cells, goal, STRIDE) == m
        {
            return Ok(edits as usize - 1);
        }
        if edits > bound {
            break;
        }

        if edits % WAVEFRONTS_PER_CHECK == 0 {
            stretch.meter.stop_if_cancelled();
        }

        let left = bound - edits;
        let first = (-edits).max(goal - left).max(-m + (edits - m).rem_euclid(STRIDE));
        let last = edits.min(goal + left).min(n);
        let len = ((last - first) / STRIDE + 1) as usize;

        // From here `before[x]` is the previous wavefront at diagonal `first + x * STRIDE - 1`.
        let shift = (first - 1 - wavefront.first_diagonal) / STRIDE;
        let before = &cells[wavefront.at.wrapping_add_signed(shift as isize)..];
        let lanes = S::i32s::LEN;
        if next.len() < len + PADDING {
            next.resize(len + PADDING, UNREACHED);
        }
        let mut last_rows = S::i32s::splat(simd, n - first) - steps;
        for (index, fresh) in
            next[MARGIN..][..len.next_multiple_of(lanes)].chunks_exact_mut(lanes).enumerate()
        {
            let before = &before[index * lanes..][..lanes + 2];
            let from_left = S::i32s::from_slice(simd, &before[..lanes]);
            let mut from_above = S::i32s::from_slice(simd, &before[1..=lanes]);
            if STRIDE == 1 {
                from_above = from_above.max(S::i32s::from_slice(simd, &before[2..]));
            }
            from_left.max(from_above + 1).min(m).min(last_rows).store_slice(fresh);
            last_rows -= lanes as i32 * STRIDE;
        }
        next[MARGIN + len..][..MARGIN].fill(UNREACHED);
        slide::<S, STRIDE>(simd, rows, cols, first, &mut next[MARGIN..][..len]);

        wavefront = Wavefront { first_diagonal: first, at: MARGIN, len };
        std::mem::swap(&mut cells, &mut next);
    }
    Err(f64::from(cells[wavefront.at] + goal.min(0)).max(1.0) / f64::from(m.min(n).max(1)))
}

impl Wavefront {
    #[inline(always)]
    fn row(self, cells: &[i32], diagonal: i32, stride: i32) -> i32 {
        match usize::try_from(diagonal - self.first_diagonal).map(|x| x / stride as usize) {
            Ok(x) if x < self.len => cells[self.at + x],
            _ => UNREACHED,
        }
    }
}

impl Wavefronts {
    fn fill(&mut self, pair: (&[u8], &[u8]), stretch: Stretch<'_>) -> Result<usize, f64> {
        with_simd!(self.level, simd => match self.metric {
            Metric::Indel => vectorized!(simd, spread::<_, 2>(simd, pair, stretch, self)),
            Metric::Edit => vectorized!(simd, spread::<_, 1>(simd, pair, stretch, self)),
        })
    }
}
