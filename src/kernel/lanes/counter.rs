//! A binary counter in every lane.

use fearless_simd::prelude::*;

use crate::kernel::simd::{Bits, splat, words};

pub struct Counter<S: Simd> {
    simd: S,
    /// Lowest first.
    digits: [Bits<S>; 15],
    used: usize,
}

impl<S: Simd> Counter<S> {
    /// For counts up to `most`.
    #[inline(always)]
    pub fn new(simd: S, most: usize) -> Self {
        Counter { simd, digits: [splat(simd, 0); 15], used: (most | 7).ilog2() as usize + 1 }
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
