//! Follows, down each lane's rows, the edit distance of a query to the best window that ends there.

use fearless_simd::prelude::*;

use crate::kernel::simd::set_bits;
use crate::kernel::simd::{Bits, splat, words};

/// Which ends within the cap to report.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ends {
    All,
    /// Those that are better than every earlier one of their lane.
    Improving,
}

/// Calls `report(lane, end)` for ends from 1, with the distance if `ends` is `All`. Each improving
/// end is exactly one better than the last, so there the caller counts.
///
/// `excess` is the query's length less one more than the cap. Each lane holds such a difference in
/// `DIGITS` bits of two's complement, so that the sign says which lanes are within the cap.
#[inline(always)]
pub fn follow<S: Simd, const DIGITS: usize>(
    simd: S,
    (steps, valid): (&[[Bits<S>; 2]], &[Bits<S>]),
    (excess, cap): (i32, usize),
    ends: Ends,
    report: &mut impl FnMut(usize, usize, usize),
) {
    let mut digits = [splat(simd, 0); DIGITS];
    for (place, digit) in digits.iter_mut().enumerate() {
        *digit = splat(simd, ((excess >> place & 1) as u64).wrapping_neg());
    }
    for (row, (&[plus, minus], &valid)) in steps.iter().zip(valid).enumerate() {
        let mut carry = fused!(simd, |plus, minus, valid| (plus | minus) & valid);
        for stored in &mut digits {
            let digit = *stored;
            *stored = digit ^ carry;
            carry = fused!(simd, |carry, digit, minus| carry & (digit ^ minus));
        }
        let within = digits[DIGITS - 1] & valid;
        if within.simd_eq(0).all_true() {
            continue;
        }
        let held = digits;
        for word in 0..words::<S>() {
            for bit in set_bits(within[word]) {
                let mut below = 0;
                if ends == Ends::All {
                    for (place, digit) in held.iter().enumerate() {
                        below |= (!digit[word] >> bit & 1) << place;
                    }
                }
                report(64 * word + bit, row + 1, cap - below as usize);
            }
        }
        if ends == Ends::Improving {
            for digit in &mut digits {
                *digit &= !within;
            }
        }
    }
}
