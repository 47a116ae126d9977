//! Ways to tell, for one cell, the lanes in which its two letters differ.

use fearless_simd::prelude::*;

use super::planes::{Byte, Planes, lanes_with};
use crate::kernel::matching::LetterSets;
use crate::kernel::simd::{Bits, splat};

/// The letters of a group, read one strip of rows at a time.
pub trait Letters<S: Simd> {
    type Strip: Copy;
    type Column: Copy;

    fn strip(&self, top: usize, height: usize) -> Self::Strip;
    fn column(&self, strip: Self::Strip, height: usize, col: usize) -> Self::Column;
    /// `row` counts from the top of the strip.
    fn differ(&self, simd: S, strip: Self::Strip, column: Self::Column, row: usize) -> Bits<S>;
}

type Both<'a, S> = (&'a Planes<S>, &'a Planes<S>);
type Buffers<'a, S> = (&'a mut Vec<Bits<S>>, &'a mut Vec<Bits<S>>);

/// Literal matching on the `P` bit planes that tell the group's letters apart.
pub struct Equal<'a, S: Simd, const P: usize> {
    rows: &'a [[Bits<S>; P]],
    cols: &'a [[Bits<S>; P]],
}

/// 2 for ACGT, 3 with N or with columns to pad, 5 for capitals, and 9 for any bytes.
pub fn planes_needed<S: Simd>(simd: S, (rows, cols): Both<'_, S>) -> usize {
    vectorized!(simd, {
        let [mut beyond_acgt, mut beyond_acgtn, mut beyond_capitals] = [splat(simd, 0); 3];
        for planes in [rows, cols] {
            for (byte, &valid) in planes.bytes().iter().zip(planes.valid()) {
                let mut others = valid;
                for letter in *b"ACGT" {
                    others &= !lanes_with(simd, byte, letter);
                }
                beyond_acgt |= others;
                beyond_acgtn |= others & !lanes_with(simd, byte, b'N');
                let low_bits = byte[0] | byte[1] | byte[2] | byte[3] | byte[4];
                beyond_capitals |= valid & !(low_bits & !byte[5] & byte[6] & !byte[7]);
            }
        }
        if beyond_capitals.reduce_max() != 0 {
            9
        } else if beyond_acgtn.reduce_max() != 0 {
            5
        } else if beyond_acgt.reduce_max() != 0 || cols.ragged {
            3
        } else {
            2
        }
    })
}

impl<'a, S: Simd, const P: usize> Equal<'a, S, P> {
    pub fn new((rows, cols): Both<'_, S>, (row_codes, col_codes): Buffers<'a, S>) -> Self {
        for (planes, codes) in [(rows, &mut *row_codes), (cols, &mut *col_codes)] {
            codes.clear();
            for (byte, &valid) in planes.bytes().iter().zip(planes.valid()) {
                vectorized!(valid.token(), Self::encode(byte, valid, codes));
            }
        }
        Equal { rows: row_codes.as_chunks().0, cols: col_codes.as_chunks().0 }
    }

    /// Padding, whose bits are all zero, gets a code that no letter has.
    #[inline(always)]
    fn encode(byte: &Byte<S>, valid: Bits<S>, codes: &mut Vec<Bits<S>>) {
        match P {
            2 => codes.extend_from_slice(&byte[1..3]),
            3 => codes.extend_from_slice(&[byte[1], byte[2], byte[3] | !valid]),
            5 => codes.extend_from_slice(&byte[..5]),
            _ => {
                codes.extend_from_slice(byte);
                codes.push(valid);
            }
        }
    }
}

impl<'a, S: Simd, const P: usize> Letters<S> for Equal<'a, S, P> {
    type Strip = &'a [[Bits<S>; P]];
    type Column = [Bits<S>; P];

    #[inline(always)]
    fn strip(&self, top: usize, height: usize) -> Self::Strip {
        &self.rows[top..][..height]
    }

    #[inline(always)]
    fn column(&self, _: Self::Strip, _: usize, col: usize) -> Self::Column {
        self.cols[col]
    }

    #[inline(always)]
    fn differ(&self, simd: S, strip: Self::Strip, column: Self::Column, row: usize) -> Bits<S> {
        let mut differ = strip[row][0] ^ column[0];
        for plane in 1..P {
            let (a, b) = (strip[row][plane], column[plane]);
            differ = fused!(simd, |differ, b, a| differ | (a ^ b));
        }
        differ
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
        (row_codes, col_codes): Buffers<'a, S>,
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
    fn column(&self, _: Self::Strip, _: usize, col: usize) -> Self::Column {
        &self.cols[col * self.depth..][..self.depth]
    }

    #[inline(always)]
    fn differ(&self, simd: S, strip: Self::Strip, column: Self::Column, row: usize) -> Bits<S> {
        let mut differ = splat(simd, !0);
        for (&a, &b) in strip[row * self.depth..].iter().zip(column) {
            differ = fused!(simd, |differ, a, b| differ & !(a & b));
        }
        differ
    }
}
