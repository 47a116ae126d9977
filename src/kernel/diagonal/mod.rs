//! Diagonal transition (Ukkonen 1985, Myers 1986) for nearly identical sequences.
//!
//! Wave `e` holds, for each diagonal, the furthest row that `e` edits can reach. A bound on the
//! distance trims each wave to the diagonals from which the end is still within reach, so one
//! long gap costs its length and not its square. Matching is literal.

mod slide;
mod small;
mod trace;

use fearless_simd::prelude::*;

use super::Metric;
use super::meter::Meter;
use super::simd::Level;
use slide::slide;
pub use slide::{common_prefix, common_suffix, find, wide_prefix};
pub use small::{MAX_SMALL_BOUND, within};

/// Rows are kept as `i32`, with room to add to them.
pub const MAX_LEN: usize = 1 << 30;

const UNREACHED: i32 = i32::MIN / 2;
/// Unreached cells on each side of a wave, so that the next reads its neighbours unchecked.
const MARGIN: usize = 2;
/// Both margins, and room for the last vector of a wave to run over.
const PADDING: usize = 2 * MARGIN + 17;

/// A search can be stopped after so many waves.
const WAVES_PER_CHECK: i32 = 1024;

/// One wave's place in [`Waves::cells`].
#[derive(Clone, Copy)]
struct Wave {
    first_diagonal: i32,
    /// The index of the first diagonal's cell.
    at: usize,
    len: usize,
}

/// The waves of a search that reached the end.
pub struct Waves {
    level: Level,
    metric: Metric,
    keep: Keep,
    /// Of the waves that were kept.
    cells: Vec<i32>,
    history: Vec<Wave>,
    pub distance: usize,
}

/// The waves to keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    LastWave,
    /// One of so many, for a traceback, which finds the others again where it needs them.
    Every(usize),
}

/// Some waves to fill: from one that is known, towards the diagonal `goal` in wave `bound`.
struct Stretch<'a> {
    start: Wave,
    cells: &'a [i32],
    edits: i32,
    goal: i32,
    bound: i32,
    meter: Meter<'a>,
}

/// The cells that a search within `bound` fills at most, for lengths that differ by `gap`.
pub fn cell_count(metric: Metric, gap: usize, bound: usize) -> usize {
    let waves = bound + 1;
    (waves + gap) * (waves - gap) / (2 * stride(metric) as usize) + 8 * waves
}

/// An indel distance has the parity of its diagonal, so its waves skip every other one.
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
) -> Result<Waves, f64> {
    let goal = cols.len() as i32 - rows.len() as i32;
    let bound = bound.min(metric.ceiling(rows.len(), cols.len())) as i32;
    let mut cells = [UNREACHED; 1 + PADDING];
    cells[MARGIN] = common_prefix(level, rows, cols) as i32;
    let (start, bound) = (
        Wave { first_diagonal: 0, at: MARGIN, len: 1 },
        bound - (bound - goal).rem_euclid(stride(metric)),
    );
    let mut waves =
        Waves { level, metric, keep, cells: Vec::new(), history: Vec::new(), distance: 0 };
    if let Keep::Every(period) = keep {
        // Growing would copy, and so double the peak. Pages that stay unused cost nothing.
        waves
            .cells
            .reserve(cell_count(metric, goal.unsigned_abs() as usize, bound as usize) / period);
    }
    waves.distance =
        waves.fill((rows, cols), Stretch { start, cells: &cells, edits: 0, goal, bound, meter })?;
    Ok(waves)
}

/// Gives the distance, if the end is reached.
#[inline(always)]
fn spread<S: Simd, const STRIDE: i32>(
    simd: S,
    (rows, cols): (&[u8], &[u8]),
    leg: Stretch<'_>,
    kept: &mut Waves,
) -> Result<usize, f64> {
    let (m, n, goal, bound) = (rows.len() as i32, cols.len() as i32, leg.goal, leg.bound);
    let steps = S::i32s::from_fn(simd, |lane| lane as i32 * STRIDE);
    let mut cells = leg.cells[leg.start.at - MARGIN..][..leg.start.len + 2 * MARGIN].to_vec();
    cells.resize(leg.start.len + PADDING, UNREACHED);
    let (mut wave, mut next, mut to_skip) = (Wave { at: MARGIN, ..leg.start }, Vec::new(), 0);

    for edits in leg.edits + 1.. {
        if let Keep::Every(period) = kept.keep {
            if to_skip == 0 {
                kept.history.push(Wave { at: kept.cells.len() + MARGIN, ..wave });
                kept.cells.extend_from_slice(&cells[..wave.len + 2 * MARGIN]);
                to_skip = period;
            }
            to_skip -= 1;
        }
        if goal == n - m
            && (goal - wave.first_diagonal) % STRIDE == 0
            && wave.row(&cells, goal, STRIDE) == m
        {
            return Ok(edits as usize - 1);
        }
        if edits > bound {
            break;
        }

        if edits % WAVES_PER_CHECK == 0 {
            leg.meter.advance(0.0);
        }

        let left = bound - edits;
        let first = (-edits).max(goal - left).max(-m + (edits - m).rem_euclid(STRIDE));
        let last = edits.min(goal + left).min(n);
        let len = ((last - first) / STRIDE + 1) as usize;

        // From here `before[x]` is the previous wave at diagonal `first + x * STRIDE - 1`.
        let shift = (first - 1 - wave.first_diagonal) / STRIDE;
        let before = &cells[wave.at.wrapping_add_signed(shift as isize)..];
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

        wave = Wave { first_diagonal: first, at: MARGIN, len };
        std::mem::swap(&mut cells, &mut next);
    }
    Err(f64::from(cells[wave.at] + goal.min(0)).max(1.0) / f64::from(m.min(n).max(1)))
}

impl Wave {
    #[inline(always)]
    fn row(self, cells: &[i32], diagonal: i32, stride: i32) -> i32 {
        match usize::try_from(diagonal - self.first_diagonal).map(|x| x / stride as usize) {
            Ok(x) if x < self.len => cells[self.at + x],
            _ => UNREACHED,
        }
    }
}

impl Waves {
    fn fill(&mut self, pair: (&[u8], &[u8]), leg: Stretch<'_>) -> Result<usize, f64> {
        with_simd!(self.level, simd => match self.metric {
            Metric::Indel => vectorized!(simd, spread::<_, 2>(simd, pair, leg, self)),
            Metric::Edit => vectorized!(simd, spread::<_, 1>(simd, pair, leg, self)),
        })
    }
}
