//! The Hamming distance: the positions at which two sequences of one length differ.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::KernelSettings;
use super::matching::Matching;
use super::simd::set_bits;

/// For sequences of one length.
#[inline]
pub fn distance(a: &[u8], b: &[u8], matching: Matching) -> usize {
    debug_assert_eq!(a.len(), b.len());
    if matching != Matching::Literal {
        return a.iter().zip(b).filter(|&(&a, &b)| !matching.matches(a, b)).count();
    }
    // Counts that fit a byte vectorise.
    let in_part = |(a, b): (&[u8], &[u8])| {
        a.iter().zip(b).fold(0_u8, |count, (a, b)| count.wrapping_add(u8::from(a != b)))
    };
    a.chunks(128).zip(b.chunks(128)).map(in_part).map(usize::from).sum()
}

/// Gives `found` the start and the distance of every window of `target` within `cap`, in order.
pub fn windows(
    kernel: KernelSettings,
    query: &[u8],
    target: &[u8],
    cap: usize,
    found: &mut dyn FnMut(usize, usize),
) {
    let matching = kernel.matching;
    let starts = (target.len() + 1).saturating_sub(query.len());
    let in_vectors =
        if matching.needs_equal_letters() && cap < 255 { starts - starts % 64 } else { 0 };
    with_simd!(kernel.level, simd => vectorized!(simd, {
        for first in (0..in_vectors).step_by(64) {
            let mut counts = u8x64::splat(simd, 0);
            let mut within = u64::MAX;
            for (offset, &letter) in query.iter().enumerate() {
                let differs = u8x64::from_slice(simd, &target[first + offset..][..64]).simd_ne(letter);
                let one = u8x64::splat(simd, 1);
                counts = counts.saturating_add(differs.select(one, u8x64::splat(simd, u8::from(!matching.matches(letter, letter)))));
                if offset % 4 == 3 || offset + 1 == query.len() {
                    within = counts.simd_le(cap as u8).to_bitmask();
                    if within == 0 {
                        break;
                    }
                }
            }
            set_bits(within).for_each(|lane| found(first + lane, counts[lane].into()));
        }
    }));
    for start in in_vectors..starts {
        let mut differing =
            query.iter().zip(&target[start..]).filter(|&(&a, &b)| !matching.matches(a, b));
        if let count = differing.by_ref().take(cap.saturating_add(1)).count()
            && count <= cap
        {
            found(start, count);
        }
    }
}
