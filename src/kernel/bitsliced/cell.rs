//! One cell of the matrix, for every lane at once.
//!
//! An edge is the difference between two neighbouring cells, held in `N` bit planes:
//!
//! | `N` | Computes | Planes |
//! |---|---|---|
//! | 1 | indel distance | `[indel]` |
//! | 2 | edit distance | `[plus, minus]` |
//! | 3 | both | `[plus, minus, indel]` |
//!
//! The indel plane is set for +1 on a vertical edge, and for -1 on a horizontal one.

use fearless_simd::Simd;

use crate::kernel::Metric;
use crate::kernel::simd::{Bits, splat, words};

pub type Edge<S, const N: usize> = [Bits<S>; N];

pub const fn has_indel(planes: usize) -> bool {
    planes != 2
}

pub const fn has_edit(planes: usize) -> bool {
    planes != 1
}

/// The distance that one of so many `planes` belongs to.
#[inline(always)]
pub fn metric_of(plane: usize, planes: usize) -> Metric {
    if has_indel(planes) && plane == planes - 1 { Metric::Indel } else { Metric::Edit }
}

/// A vertical edge of +1.
#[inline(always)]
pub fn left_border<S: Simd, const N: usize>(simd: S) -> Edge<S, N> {
    let mut edge = [splat(simd, !0); N];
    if const { has_edit(N) } {
        edge[1] = splat(simd, 0);
    }
    edge
}

/// A horizontal edge of +1 in the `valid` lanes. The others get an edge that, with letters that
/// differ, leaves the left border as it is: that is how a short lane waits for its first column.
#[inline(always)]
pub fn top_border<S: Simd, const N: usize>(simd: S, valid: Bits<S>) -> Edge<S, N> {
    let mut edge = [splat(simd, 0); N];
    if const { has_edit(N) } {
        edge[0] = valid;
    }
    edge
}

/// Turns a cell's left edge into its right one, and its top edge into its bottom one.
#[inline(always)]
pub fn update<S: Simd, const N: usize>(
    simd: S,
    differ: Bits<S>,
    vertical: &mut Edge<S, N>,
    horizontal: &mut Edge<S, N>,
) {
    loop_step!(simd, {
        if const { has_indel(N) } {
            let v = vertical[N - 1];
            let h = horizontal[N - 1];
            // The edges either swap or stay.
            (vertical[N - 1], horizontal[N - 1]) = if const { words::<S>() == 8 } {
                // Written so, each result can overwrite an input.
                let below = fused!(simd, |differ, v, h| v & (h | !differ));
                (fused!(simd, |v, h, below| v ^ h ^ below), below)
            } else {
                // Used once, the mask needs no load of its own.
                let stays = v & differ;
                (h | stays, v ^ (stays & !h))
            };
        }
        if const { has_edit(N) } {
            let vp = vertical[0];
            let vm = vertical[1];
            let hp = horizontal[0];
            let hm = horizontal[1];
            // The cell is one more than its diagonal neighbour, or else equal to it.
            let rise = fused!(simd, |differ, vm, hm| differ & !vm & !hm);
            // bottom = rise - left, right = rise - top
            horizontal[0] = fused!(simd, |vm, vp, rise| vm | (rise & !vp));
            horizontal[1] = vp & !rise;
            vertical[0] = fused!(simd, |hm, hp, rise| hm | (rise & !hp));
            vertical[1] = hp & !rise;
        }
    });
}
