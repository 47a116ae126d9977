//! A binary counter in every lane.

use fearless_simd::prelude::*;

use crate::kernel::simd::{Bits, splat, words};

#[derive(Clone, Copy)]
pub struct Counter<S: Simd> {
    simd: S,
    /// Lowest first.
    digits: [Bits<S>; 16],
    used: usize,
}

impl<S: Simd> Counter<S> {
    /// For counts up to `most`.
    #[inline(always)]
    pub fn new(simd: S, most: usize) -> Self {
        Counter { simd, digits: [splat(simd, 0); 16], used: (most | 7).ilog2() as usize + 1 }
    }

    /// Gives the lanes from `lane` on, which are still zero, the low bits of `counts`.
    #[inline(always)]
    pub fn start_at(&mut self, lane: usize, counts: S::i16s) {
        for (place, digit) in self.digits[..self.used].iter_mut().enumerate() {
            let bits = (counts & (1_i16 << place)).simd_ne(0).to_bitmask();
            digit[lane / 64 % words::<S>()] |= bits << (lane % 64);
        }
    }

    /// From a counter of the same size.
    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        self.digits[..self.used].copy_from_slice(&other.digits[..self.used]);
    }

    /// The lanes that have counted `least`, which must be a count that it can hold.
    #[inline(always)]
    pub fn at_least(&self, least: usize) -> Bits<S> {
        let mut lanes = splat(self.simd, !0);
        for (place, &digit) in self.digits[..self.used].iter().enumerate() {
            let needed = splat(self.simd, (least as u64 >> place & 1).wrapping_neg());
            lanes = fused!(self.simd, |lanes, digit, needed| (lanes & digit)
                | (!needed & (lanes | digit)));
        }
        lanes
    }

    /// Adds three bits of one weight: the sum stays in the digit, and the carry comes back.
    #[inline(always)]
    fn add_two(&mut self, digit: usize, a: Bits<S>, b: Bits<S>) -> Bits<S> {
        let c = self.digits[digit];
        self.digits[digit] = fused!(self.simd, |a, b, c| a ^ b ^ c);
        fused!(self.simd, |a, b, c| (a & b) | (c & (a | b)))
    }

    /// Adds eight bits through a tree of full adders (Harley and Seal), so that one carry ripples.
    #[inline(always)]
    pub fn add(&mut self, bits: [Bits<S>; 8]) {
        loop_step!(self.simd, {
            let twos = [
                self.add_two(0, bits[0], bits[1]),
                self.add_two(0, bits[2], bits[3]),
                self.add_two(0, bits[4], bits[5]),
                self.add_two(0, bits[6], bits[7]),
            ];
            let fours = [self.add_two(1, twos[0], twos[1]), self.add_two(1, twos[2], twos[3])];
            let mut carry = self.add_two(2, fours[0], fours[1]);
            for digit in &mut self.digits[3..self.used] {
                (*digit, carry) = (*digit ^ carry, *digit & carry);
            }
        });
    }

    /// The counts of the lanes from `lane` on, as many as a vector holds.
    #[inline(always)]
    pub fn totals(&self, lane: usize) -> S::i16s {
        let mut total = S::i16s::splat(self.simd, 0);
        for digit in self.digits[..self.used].iter().rev() {
            let bits = digit[lane / 64 % words::<S>()] >> (lane % 64);
            total += total;
            total = S::mask16s::from_bitmask(self.simd, bits).select(total + 1, total);
        }
        total
    }
}
