//! Runs of matching letters.

use fearless_simd::prelude::*;

use crate::kernel::matching::Matching;
use crate::kernel::simd::{Level, set_bits};

/// The number of leading letters that `a` and `b` share.
pub fn common_prefix(level: Level, a: &[u8], b: &[u8]) -> usize {
    with_simd!(level, simd => vectorized!(simd, wide_prefix(simd, a, b)))
}

/// The number of trailing letters that `a` and `b` share.
pub fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    let blocks = a.as_rchunks::<32>().1.iter().rev().zip(b.as_rchunks::<32>().1.iter().rev());
    let same = 32 * blocks.take_while(|(x, y)| x == y).count();
    let rest = a[..a.len() - same].iter().rev().zip(b[..b.len() - same].iter().rev());
    same + rest.take_while(|(x, y)| x == y).count()
}

#[inline(always)]
pub fn wide_prefix<S: Simd>(simd: S, a: &[u8], b: &[u8]) -> usize {
    let width = S::u8s::LEN;
    let mut same = 0;
    for (x, y) in a.chunks_exact(width).zip(b.chunks_exact(width)) {
        let differ = S::u8s::from_slice(simd, x).simd_ne(S::u8s::from_slice(simd, y)).to_bitmask();
        if differ != 0 {
            return same + differ.trailing_zeros() as usize;
        }
        same += width;
    }
    same + a[same..].iter().zip(&b[same..]).take_while(|(x, y)| x == y).count()
}

/// Slides each of a wavefront's `cells` along its diagonal, over the matches that follow it.
#[inline(always)]
pub fn slide<S: Simd, const STRIDE: i32>(
    simd: S,
    rows: &[u8],
    cols: &[u8],
    first: i32,
    cells: &mut [i32],
) {
    let mut x = 0;
    while x < cells.len() {
        x += slide_short::<STRIDE>(rows, cols, first + x as i32 * STRIDE, &mut cells[x..]);
        if let Some(row) = cells.get_mut(x) {
            let col = *row + first + x as i32 * STRIDE;
            *row += wide_prefix(simd, &rows[*row as usize..], &cols[col as usize..]) as i32;
            x += 1;
        }
    }
}

/// Nearly all runs end within one word. Stops at the first that may not, and gives its index.
/// Kept apart, so that this loop has the registers to itself.
#[inline(never)]
fn slide_short<const STRIDE: i32>(
    rows: &[u8],
    cols: &[u8],
    mut diagonal: i32,
    cells: &mut [i32],
) -> usize {
    let word_at = |letters: &[u8], at: i32| {
        let at = at as u32 as usize;
        Some(u64::from_le_bytes(letters.get(at..at + 8)?.try_into().ok()?))
    };
    for (x, row) in cells.iter_mut().enumerate() {
        let Some(a) = word_at(rows, *row) else { return x };
        let Some(b) = word_at(cols, *row + diagonal).filter(|&b| a != b) else { return x };
        *row += (a ^ b).trailing_zeros() as i32 / 8;
        diagonal += STRIDE;
    }
    cells.len()
}

/// Where `word` first occurs in `letters`. In DNA no letter is rare, so unlike a general search this
/// compares several before it looks closer.
pub fn find(level: Level, letters: &[u8], word: &[u8]) -> Option<usize> {
    #[inline(always)]
    fn search<S: Simd>(simd: S, letters: &[u8], word: &[u8]) -> Option<usize> {
        let width = S::u8s::LEN;
        let mut start = 0;
        while let Some(block) = letters.get(start..start + word.len() + width - 1) {
            let mut starts = u64::MAX;
            for sixth in 0..6 {
                let at = sixth * word.len() / 6;
                starts &=
                    S::u8s::from_slice(simd, &block[at..][..width]).simd_eq(word[at]).to_bitmask();
            }
            if let Some(at) = set_bits(starts).find(|&at| block[at..].starts_with(word)) {
                return Some(start + at);
            }
            start += width;
        }
        let is_word = |window: &[u8]| window[0] == word[0] && window == word;
        Some(start + letters[start..].windows(word.len()).position(is_word)?)
    }
    with_simd!(level, simd => vectorized!(simd, search(simd, letters, word)))
}

/// The number of leading letters that match.
#[inline(always)]
pub fn matching_prefix(matching: Matching, a: &[u8], b: &[u8]) -> usize {
    let mut same = 0;
    if matching == Matching::Literal {
        for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
            match u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b) {
                0 => same += 8,
                differ => return same + differ.trailing_zeros() as usize / 8,
            }
        }
    }
    same + a[same..].iter().zip(&b[same..]).take_while(|&(&a, &b)| matching.matches(a, b)).count()
}

/// The same for trailing letters.
#[inline(always)]
pub fn matching_suffix(matching: Matching, a: &[u8], b: &[u8]) -> usize {
    let mut same = 0;
    if matching == Matching::Literal {
        for (a, b) in a.as_rchunks().1.iter().rev().zip(b.as_rchunks().1.iter().rev()) {
            match u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b) {
                0 => same += 8,
                differ => return same + differ.leading_zeros() as usize / 8,
            }
        }
    }
    let rest = a.iter().rev().zip(b.iter().rev()).skip(same);
    same + rest.take_while(|&(&a, &b)| matching.matches(a, b)).count()
}
