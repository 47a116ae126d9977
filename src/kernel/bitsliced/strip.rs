//! The innermost loop: a strip of a few rows stays in registers while the columns pass by.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::cell::{self, Edge};
use super::letters::Letters;
use crate::kernel::simd::{Bits, words};

/// One strip's place in the matrix, and its edges as planes of [`cell`].
pub struct StripEdges<'a, S: Simd> {
    pub top: usize,
    pub cols: Range<usize>,
    /// For all columns. The edges above the strip become those below it.
    pub horizontal: &'a mut [Bits<S>],
    /// For the strip's rows. The edges on its left become those on its right.
    pub vertical: &'a mut [Bits<S>],
}

/// As many rows as fit the registers: AVX-512 has 32 of them, and AVX2 has 16.
pub const fn height<S: Simd>(planes: usize) -> usize {
    match (words::<S>(), planes) {
        (8, 1 | 2) | (_, 1) => 8,
        (8, _) | (_, 2) => 4,
        _ => 2,
    }
}

/// Fills strips. All other code sees only this trait, and so is compiled once for all [`Letters`].
pub trait FillStrip<S: Simd> {
    fn fill(&self, simd: S, planes: usize, strip: &mut StripEdges<'_, S>);
}

impl<S: Simd, L: Letters<S>> FillStrip<S> for L {
    fn fill(&self, simd: S, planes: usize, strip: &mut StripEdges<'_, S>) {
        if let Some(bases) = self.bases(strip.top..strip.top + height::<S>(planes)) {
            return fill_with(simd, &bases, planes, strip);
        }
        fill_with(simd, self, planes, strip);
    }
}

#[inline]
fn fill_with<S: Simd>(
    simd: S,
    letters: &impl Letters<S>,
    planes: usize,
    strip: &mut StripEdges<'_, S>,
) {
    let by_planes = if const { words::<S>() == 8 } {
        [fill_planes::<S, _, 1, 8>, fill_planes::<S, _, 2, 8>, fill_planes::<S, _, 3, 4>]
    } else {
        [fill_planes::<S, _, 1, 8>, fill_planes::<S, _, 2, 4>, fill_planes::<S, _, 3, 2>]
    };
    by_planes[planes - 1](simd, letters, strip);
}

fn fill_planes<S: Simd, L: Letters<S>, const N: usize, const HEIGHT: usize>(
    simd: S,
    letters: &L,
    strip: &mut StripEdges<'_, S>,
) {
    debug_assert_eq!(HEIGHT, height::<S>(N));
    // A copy of `strip` out here would wait for the caller's stores.
    vectorized!(simd, {
        let StripEdges { top, cols, horizontal, vertical } = strip;
        let edges = vertical.as_chunks_mut().0.first_chunk_mut().expect("each row has its edge");
        let horizontal = horizontal.as_chunks_mut().0;
        *edges = run::<S, N, HEIGHT>(simd, letters, *top, cols.clone(), horizontal, *edges);
    });
}

/// Gives the edges at the strip's right end.
#[inline(always)]
fn run<S: Simd, const N: usize, const HEIGHT: usize>(
    simd: S,
    letters: &impl Letters<S>,
    top: usize,
    cols: Range<usize>,
    horizontal: &mut [Edge<S, N>],
    mut edges: [Edge<S, N>; HEIGHT],
) -> [Edge<S, N>; HEIGHT] {
    let strip = letters.strip(top, HEIGHT);
    // Unrolled by hand: a loop the compiler keeps would put the strip in memory.
    macro_rules! cells {
        ($($row:literal $column:ident $carried:ident),*) => {
            $(if const { $row < HEIGHT } {
                let differ = letters.differ(simd, strip, $column, ($row, HEIGHT));
                cell::update(simd, differ, &mut edges[$row % HEIGHT], &mut $carried);
            })*
        };
    }
    let mut columns = letters.columns(cols.clone()).zip(&mut horizontal[cols]);
    if const { N > 1 } {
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
            behind = ahead;
            below = stored;
            lower = upper;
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
