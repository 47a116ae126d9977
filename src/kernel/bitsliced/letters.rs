//! Ways to tell, for one cell, the lanes in which its two letters differ.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::planes::{Byte, Planes, lanes_with};
use crate::kernel::matching::LetterSets;
use crate::kernel::simd::{Bits, splat};

/// The letters of a group, read one strip of rows at a time.
pub trait Letters<S: Simd> {
    type Strip: Copy;
    type Column: Copy;

    fn strip(&self, top: usize, height: usize) -> Self::Strip;
    fn columns(&self, cols: Range<usize>) -> impl Iterator<Item = Self::Column>;
    /// `row` counts from the top of the strip, and comes with its height.
    fn differ(
        &self,
        simd: S,
        strip: Self::Strip,
        column: Self::Column,
        row: (usize, usize),
    ) -> Bits<S>;

    /// A cheaper way for these rows, if there is one.
    #[inline(always)]
    fn bases(&self, _rows: Range<usize>) -> Option<Bases<'_, S>> {
        None
    }
}

type Both<'a, S> = (&'a Planes<S>, &'a Planes<S>);

/// What is worked out of a group's planes.
pub struct Codes<S: Simd> {
    rows: Vec<Bits<S>>,
    cols: Vec<Bits<S>>,
    /// For each row, whether it has nothing but A, C, G and T.
    are_bases: Vec<bool>,
}

impl<S: Simd> Codes<S> {
    pub fn new() -> Self {
        Codes { rows: Vec::new(), cols: Vec::new(), are_bases: Vec::new() }
    }
}

/// For rows of A, C, G and T, which two bits tell apart. The columns may hold anything.
pub struct Bases<'a, S: Simd> {
    rows: &'a [Byte<S>],
    /// Those two bits, and the lanes that have another letter or none.
    cols: &'a [[Bits<S>; 3]],
}

/// The lanes that have A, C, G or T: `010 0 0001`, `010 0 0011`, `010 0 0111` or `010 1 0100`.
#[inline(always)]
fn lanes_with_base<S: Simd>(byte: &Byte<S>) -> Bits<S> {
    let is_t = byte[2] & !byte[1];
    byte[6] & !(byte[7] | byte[5] | byte[3]) & (byte[0] ^ is_t) & !(byte[4] ^ is_t)
}

impl<'a, S: Simd> Letters<S> for Bases<'a, S> {
    type Strip = &'a [Byte<S>];
    type Column = [Bits<S>; 3];

    #[inline(always)]
    fn strip(&self, top: usize, height: usize) -> Self::Strip {
        &self.rows[top..][..height]
    }

    #[inline(always)]
    fn columns(&self, cols: Range<usize>) -> impl Iterator<Item = Self::Column> {
        self.cols[cols].iter().copied()
    }

    #[inline(always)]
    fn differ(
        &self,
        simd: S,
        strip: Self::Strip,
        [low, high, other]: Self::Column,
        (row, _): (usize, usize),
    ) -> Bits<S> {
        let (a, b) = (strip[row][1], strip[row][2]);
        let differ = fused!(simd, |other, low, a| other | (a ^ low));
        fused!(simd, |differ, high, b| differ | (b ^ high))
    }
}

/// Literal matching on the `P` lowest bits: 5 for capitals, and 8 for any bytes.
pub struct Equal<'a, S: Simd, const P: usize> {
    rows: &'a [Byte<S>],
    cols: &'a Planes<S>,
    codes: &'a Codes<S>,
}

/// Whether five bits tell the letters from each other, and from padding, whose bits are all zero.
pub fn are_capitals<S: Simd>(simd: S, (rows, cols): Both<'_, S>) -> bool {
    vectorized!(simd, {
        let mut others = splat(simd, 0);
        for planes in [rows, cols] {
            for (byte, &valid) in planes.bytes().iter().zip(planes.valid()) {
                let low_bits = byte[0] | byte[1] | byte[2] | byte[3] | byte[4];
                others |= valid & !(low_bits & !byte[5] & byte[6] & !byte[7]);
            }
        }
        others.reduce_max() == 0
    })
}

impl<'a, S: Simd, const P: usize> Equal<'a, S, P> {
    pub fn new(simd: S, (rows, cols): Both<'a, S>, codes: &'a mut Codes<S>) -> Self {
        codes.are_bases.clear();
        codes.cols.clear();
        vectorized!(simd, {
            for (byte, &valid) in rows.bytes().iter().zip(rows.valid()) {
                codes.are_bases.push((valid & !lanes_with_base::<S>(byte)).simd_eq(0).all_true());
            }
            // Rows of padding alone are not worth it.
            if 8 * codes.are_bases.iter().filter(|&&are| are).count() <= rows.len() {
                return codes.are_bases.fill(false);
            }
            for byte in cols.bytes() {
                codes.cols.extend_from_slice(&[byte[1], byte[2], !lanes_with_base::<S>(byte)]);
            }
        });
        Equal { rows: rows.bytes(), cols, codes }
    }
}

impl<'a, S: Simd, const P: usize> Letters<S> for Equal<'a, S, P> {
    type Strip = &'a [Byte<S>];
    type Column = (&'a Byte<S>, &'a Bits<S>);

    #[inline(always)]
    fn strip(&self, top: usize, height: usize) -> Self::Strip {
        &self.rows[top..][..height]
    }

    #[inline(always)]
    fn columns(&self, cols: Range<usize>) -> impl Iterator<Item = Self::Column> {
        self.cols.bytes()[cols.clone()].iter().zip(&self.cols.valid()[cols])
    }

    #[inline(always)]
    fn differ(
        &self,
        simd: S,
        strip: Self::Strip,
        (column, &valid): Self::Column,
        (row, _): (usize, usize),
    ) -> Bits<S> {
        let mut differ = strip[row][0] ^ column[0];
        for plane in 1..P {
            let (a, b) = (strip[row][plane], column[plane]);
            differ = fused!(simd, |differ, b, a| differ | (a ^ b));
        }
        if P == 8 { differ | !valid } else { differ }
    }

    #[inline(always)]
    fn bases(&self, rows: Range<usize>) -> Option<Bases<'_, S>> {
        let bases = Bases { rows: self.rows, cols: self.codes.cols.as_chunks().0 };
        self.codes.are_bases[rows].iter().all(|&are| are).then_some(bases)
    }
}

/// Matching by letter sets, with one plane for each plain letter.
pub struct Overlap<'a, S: Simd> {
    rows: &'a [Bits<S>],
    cols: &'a [Bits<S>],
    depth: usize,
}

impl<'a, S: Simd> Overlap<'a, S> {
    pub fn new(
        simd: S,
        (rows, cols): Both<'_, S>,
        sets: &LetterSets,
        Codes { rows: row_codes, cols: col_codes, .. }: &'a mut Codes<S>,
    ) -> Self {
        let letters: Vec<(u8, u32)> =
            (0..=u8::MAX).zip(*sets).filter(|&(_, set)| set != 0).collect();
        let depth = sets.iter().map(|set| 32 - set.leading_zeros() as usize).max().unwrap_or(1);
        for (planes, codes) in [(rows, &mut *row_codes), (cols, &mut *col_codes)] {
            codes.clear();
            codes.resize(planes.len() * depth, splat(simd, 0));
            vectorized!(simd, {
                for (byte, code) in planes.bytes().iter().zip(codes.chunks_exact_mut(depth)) {
                    for &(letter, mut set) in &letters {
                        let lanes = lanes_with(simd, byte, letter);
                        while set != 0 {
                            code[set.trailing_zeros() as usize] |= lanes;
                            set &= set - 1;
                        }
                    }
                }
            });
        }
        Overlap { rows: row_codes, cols: col_codes, depth }
    }
}

impl<'a, S: Simd> Letters<S> for Overlap<'a, S> {
    type Strip = &'a [Bits<S>];
    type Column = &'a [Bits<S>];

    #[inline(always)]
    fn strip(&self, top: usize, height: usize) -> Self::Strip {
        &self.rows[top * self.depth..][..height * self.depth]
    }

    #[inline(always)]
    fn columns(&self, cols: Range<usize>) -> impl Iterator<Item = Self::Column> {
        self.cols[cols.start * self.depth..cols.end * self.depth].chunks_exact(self.depth)
    }

    #[inline(always)]
    fn differ(
        &self,
        simd: S,
        strip: Self::Strip,
        column: Self::Column,
        (row, _): (usize, usize),
    ) -> Bits<S> {
        let mut differ = splat(simd, !0);
        for (&a, &b) in strip[row * self.depth..].iter().zip(column) {
            differ = fused!(simd, |differ, a, b| differ & !(a & b));
        }
        differ
    }
}
