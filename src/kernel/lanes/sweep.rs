//! One pass over a group's matrix, a strip of rows at a time, with the strip in registers.
//!
//! Cells outside the band are taken as one more than their neighbour inside it. So a result is
//! always the cost of some alignment, and is exact if an optimal one lies in the band.

use fearless_simd::prelude::*;

use super::cell::{self, Edge, has_edit, has_indel};
use super::letters::Letters;
use super::{Band, Lane};
use crate::kernel::Distances;
use crate::kernel::simd::{Bits, splat, words};

/// The part of the matrix that a pass covers.
pub struct Shape<'a, S: Simd> {
    pub row_valid: &'a [Bits<S>],
    pub col_valid: Option<&'a [Bits<S>]>,
    pub height: usize,
    pub width: usize,
    pub band: Band,
}

pub struct Sweep<S: Simd> {
    simd: S,
    /// The edges under the last strip.
    horizontal: Vec<Bits<S>>,
    /// The edges at the right end of every row.
    vertical: Vec<Bits<S>>,
}

impl<S: Simd> Sweep<S> {
    pub fn new(simd: S) -> Self {
        Sweep { simd, horizontal: Vec::new(), vertical: Vec::new() }
    }

    /// `N` is the number of planes in an [`Edge`].
    pub fn run<const N: usize>(
        &mut self,
        letters: &impl Letters<S>,
        shape: &Shape<'_, S>,
        lanes: &[Lane],
    ) -> Vec<Distances> {
        let simd = self.simd;
        self.horizontal.resize(shape.width * N, splat(simd, 0));
        self.vertical.resize(shape.row_valid.len() * N, splat(simd, 0));
        let horizontal = self.horizontal.as_chunks_mut::<N>().0;
        let vertical = self.vertical.as_chunks_mut::<N>().0;

        // As many rows as fit the registers: AVX-512 has 32 of them and AVX2 has 16.
        match const { (words::<S>(), N) } {
            (8, 1 | 2) | (_, 1) => fill::<S, N, 8>(simd, letters, shape, horizontal, vertical),
            (8, _) | (_, 2) => fill::<S, N, 4>(simd, letters, shape, horizontal, vertical),
            _ => fill::<S, N, 2>(simd, letters, shape, horizontal, vertical),
        }

        // The way to a lane's last cell runs along the top, then down the right ends of its rows.
        let mut found = vec![Distances::default(); lanes.len()];
        if has_indel(N) {
            let rises = count(simd, vertical, shape.row_valid, N - 1);
            for ((found, lane), rises) in found.iter_mut().zip(lanes).zip(rises) {
                found.indel = lane.cols + 2 * usize::from(rises) - lane.rows;
            }
        }
        if has_edit(N) {
            let rises = count(simd, vertical, shape.row_valid, 0);
            let falls = count(simd, vertical, shape.row_valid, 1);
            for (((found, lane), rises), falls) in found.iter_mut().zip(lanes).zip(rises).zip(falls)
            {
                found.edit = lane.cols + usize::from(rises) - usize::from(falls);
            }
        }
        found
    }
}

fn fill<S: Simd, const N: usize, const HEIGHT: usize>(
    simd: S,
    letters: &impl Letters<S>,
    shape: &Shape<'_, S>,
    horizontal: &mut [Edge<S, N>],
    vertical: &mut [Edge<S, N>],
) {
    vectorized!(simd, {
        for (col, edge) in horizontal.iter_mut().enumerate() {
            let valid = match shape.col_valid {
                Some(valid) => valid[col],
                None => splat(simd, !0),
            };
            *edge = cell::top_border(simd, valid);
        }
        let clamp = |col: isize| col.clamp(0, shape.width as isize) as usize;
        for (top, ends) in
            (0..shape.height).step_by(HEIGHT).zip(vertical.as_chunks_mut::<HEIGHT>().0)
        {
            let first = clamp(top as isize + shape.band.start());
            let end = clamp((top + HEIGHT) as isize + shape.band.end());
            let strip = letters.strip(top, HEIGHT);
            let mut edges = [cell::left_border::<S, N>(simd); HEIGHT];
            for (col, stored) in (first..end).zip(&mut horizontal[first..end]) {
                let column = letters.column(strip, HEIGHT, col);
                let mut carried = *stored;
                // Unrolled by hand: a loop the compiler keeps would put the strip in memory.
                macro_rules! rows {
                    ($($row:literal)*) => {$(
                        if let Some(edge) = edges.get_mut($row) {
                            let differ = letters.differ(simd, strip, column, $row);
                            cell::update(simd, differ, edge, &mut carried);
                        }
                    )*};
                }
                rows!(0 1 2 3 4 5 6 7);
                *stored = carried;
            }
            *ends = edges;
        }
    });
}

/// For each lane, the number of its rows in which `plane` is set.
fn count<S: Simd, const N: usize>(
    simd: S,
    edges: &[Edge<S, N>],
    valid: &[Bits<S>],
    plane: usize,
) -> Vec<u16> {
    const DIGITS: usize = super::MAX_LEN.ilog2() as usize + 1;
    let mut totals = vec![0; 64 * words::<S>()];
    vectorized!(simd, {
        // A binary counter in each lane, fed two rows at a time through a full adder.
        let mut digits = [splat(simd, 0); DIGITS];
        for (edges, valid) in edges.as_chunks::<2>().0.iter().zip(valid.as_chunks::<2>().0) {
            let (a, b, c) = (edges[0][plane] & valid[0], edges[1][plane] & valid[1], digits[0]);
            digits[0] = fused!(simd, |a, b, c| a ^ b ^ c);
            let mut carry = fused!(simd, |a, b, c| (a & b) | (c & (a | b)));
            for digit in &mut digits[1..] {
                (*digit, carry) = (*digit ^ carry, *digit & carry);
            }
        }
        let used = digits;
        let used = &used[..(usize::BITS - edges.len().leading_zeros()) as usize];
        for (index, totals) in totals.chunks_exact_mut(S::u16s::LEN).enumerate() {
            let lane = index * S::u16s::LEN;
            let mut total = S::u16s::splat(simd, 0);
            for digit in used.iter().rev() {
                let set = S::mask16s::from_bitmask(simd, digit[lane / 64] >> (lane % 64));
                total += total;
                total = set.select(total + 1, total);
            }
            total.store_slice(totals);
        }
    });
    totals
}
