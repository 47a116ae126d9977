//! Myers' (1999) step of the edit distance, in Hyyrö's form and names, for all kernels that keep a column of the
//! matrix in words.
//!
//! A word has a bit for each row. `vp` and `vm` mark the cells that are one more and one less than the cell above,
//! and `hp` and `hm` the same against the cell to the left. `d0` marks those that equal their diagonal neighbour.
//!
//! ```text
//!   vp, vm, matches --horizontal--> d0, hp, hm --shift by a row--> --vertical--> the next vp, vm
//! ```
//!
//! The shift is the kernel's own, since it brings in the bits from the word above, wherever that is. `hp` is kept
//! negated, which spares two instructions.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use fearless_simd::Simd;

use super::simd::Bits;

/// The differences along a row, for each row of a word.
#[derive(Clone, Copy)]
pub struct Horizontal<W> {
    pub not_hp: W,
    pub hm: W,
}

/// A word, or a vector with one in each lane.
pub trait Word:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + Not<Output = Self>
{
}

impl<W> Word for W where
    W: Copy + BitAnd<Output = W> + BitOr<Output = W> + BitXor<Output = W> + Not<Output = W>
{
}

/// Gives `d0` too. `matches` has the `hm` of the word above in its lowest bit, and `add` must wrap.
#[inline(always)]
pub fn horizontal<W: Word>(
    [vp, vm]: [W; 2],
    matches: W,
    add: impl Fn(W, W) -> W,
) -> (W, Horizontal<W>) {
    let x = matches | vm;
    let d0 = (add(x & vp, vp) ^ vp) | x;
    (d0, Horizontal { not_hp: !vm & (d0 | vp), hm: d0 & vp })
}

/// The next `vp` and `vm`, from the `shifted` differences.
#[inline(always)]
pub fn vertical<W: Word>(d0: W, shifted: Horizontal<W>) -> [W; 2] {
    [shifted.hm | (shifted.not_hp & !d0), d0 & !shifted.not_hp]
}

/// As [`horizontal`], with each function of three vectors as one instruction where the CPU has that.
#[inline(always)]
pub fn fused_horizontal<S: Simd>(
    simd: S,
    [vp, vm]: [Bits<S>; 2],
    matches: Bits<S>,
    hm_above: Bits<S>,
) -> (Bits<S>, Horizontal<Bits<S>>) {
    let x = fused!(simd, |vm, matches, hm_above| vm | matches | hm_above);
    let sum = (x & vp) + vp;
    let d0 = fused!(simd, |sum, vp, x| (sum ^ vp) | x);
    (d0, Horizontal { not_hp: fused!(simd, |vm, d0, vp| !vm & (d0 | vp)), hm: d0 & vp })
}

/// The same for [`vertical`].
#[inline(always)]
pub fn fused_vertical<S: Simd>(simd: S, d0: Bits<S>, shifted: Horizontal<Bits<S>>) -> [Bits<S>; 2] {
    let Horizontal { not_hp, hm } = shifted;
    [fused!(simd, |hm, d0, not_hp| hm | (not_hp & !d0)), d0 & !not_hp]
}
