//! Places where a long pair very likely aligns: a chain of words that each side has once.

use bio::alignment::sparse::lcskpp;

use crate::kernel::diagonal::find;
use crate::kernel::simd::Level;

const WORD_LEN: usize = 16;
/// One of so many words is looked at, or fewer if that gives more than [`MOST_WORDS`].
const SAMPLING: usize = 32;
const MOST_WORDS: usize = 1 << 16;
/// Places are at least this many rows apart.
const SPACING: usize = 512;

/// A stride is so many rows, and may end so many columns off its diagonal.
const STRIDE: (usize, usize) = (2048, 256);
/// The words that are tried at its end.
const TRIES: usize = 8;

/// In rising order on both sides.
pub fn places(level: Level, rows: &[u8], cols: &[u8]) -> Vec<(usize, usize)> {
    by_strides(level, rows, cols).unwrap_or_else(|| longest(rows, cols))
}

/// For a close pair with no long gap, where each place says where to look for the next.
fn by_strides(level: Level, rows: &[u8], cols: &[u8]) -> Option<Vec<(usize, usize)>> {
    let (mut places, mut last) = (Vec::new(), (0, 0));
    while last.0 + 2 * STRIDE.0 <= rows.len() {
        last = (STRIDE.0..).step_by(2 * WORD_LEN).take(TRIES).find_map(|ahead| {
            let (row, first_col) = (last.0 + ahead, last.1 + ahead - STRIDE.1);
            let (word, near) = (&rows[row..][..2 * WORD_LEN], cols.get(first_col..)?);
            let near = &near[..near.len().min(2 * STRIDE.1)];
            let at = find(level, near, word)?;
            find(level, &near[at + 1..], word).is_none().then_some((row, first_col + at))
        })?;
        places.push(last);
    }
    Some(places)
}

fn longest(rows: &[u8], cols: &[u8]) -> Vec<(usize, usize)> {
    let highest = u64::MAX / SAMPLING.max(rows.len() / MOST_WORDS) as u64;
    let mut words: Vec<(u64, u8, u32)> = Vec::new();
    for (side, letters) in [rows, cols].into_iter().enumerate() {
        for (at, word) in letters.array_windows::<WORD_LEN>().enumerate() {
            let word = u128::from_le_bytes(*word);
            let mixed = (word as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ (word >> 64) as u64;
            let hash = (mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
            // A run of one letter would add a word for each of its letters.
            if hash <= highest && words.last().is_none_or(|&(last, ..)| last != hash) {
                words.push((hash, side as u8, at as u32));
            }
            if words.len() > 4 * MOST_WORDS {
                return Vec::new();
            }
        }
    }
    words.sort_unstable();
    let shared = words.chunk_by(|a, b| a.0 == b.0).filter_map(|same| match *same {
        [(_, 0, row), (_, 1, col)] => Some((row as usize, col as usize)),
        _ => None,
    });
    let mut shared: Vec<(usize, usize)> = shared.collect();
    shared.sort_unstable();
    // Chained by their ranks, which keeps the memory small.
    let mut by_col: Vec<usize> = shared.iter().map(|place| place.1).collect();
    by_col.sort_unstable();
    let ranks: Vec<(u32, u32)> = (0..)
        .zip(&shared)
        .map(|(rank, place)| (rank, by_col.partition_point(|&col| col < place.1) as u32))
        .collect();
    let mut chain: Vec<(usize, usize)> =
        lcskpp(&ranks, 1).path.into_iter().map(|rank| shared[rank]).collect();
    chain.dedup_by(|next, last| next.0 - last.0 < SPACING);
    chain
}
