//! A chain of anchors for a long, noisy pair: k-mers that occur once in each sequence, and in the same order in both.

use bio::alignment::sparse::lcskpp;

use crate::kernel::diagonal::find;
use crate::kernel::simd::Level;
use crate::sort;

/// The length of the hashed k-mers. Longer k-mers are more often unique, but fewer of them survive the differences.
const KMER_LEN: usize = 16;
/// One k-mer in this many is sampled. A sparser sample is faster to chain, and gives fewer anchors.
const SAMPLING: usize = 32;
/// A very long pair is sampled more sparsely, to about this many k-mers of the rows, which limits time and memory.
const MOST_KMERS: usize = 1 << 16;
/// Anchors are at least this many rows apart. Closer anchors give smaller parts to score, but each part has a set-up
/// cost.
const SPACING: usize = 512;

/// For a close pair, the next anchor is sought this many rows after the last. A longer stride needs fewer searches, but
/// leaves larger parts to score.
const STRIDE_ROWS: usize = 2048;
/// The search covers about this many columns on each side of the last anchor's diagonal. A wider search is slower, and
/// crosses longer gaps.
const MOST_DRIFT: usize = 256;
/// The number of k-mers that are tried at each stride. More tries get past noisier stretches, but delay the fallback to
/// hashing.
const TRIES: usize = 8;

/// Each anchor's row and column. Both increase along the chain.
pub fn anchors(level: Level, rows: &[u8], cols: &[u8]) -> Vec<(usize, usize)> {
    by_strides(level, rows, cols).unwrap_or_else(|| longest_chain(rows, cols))
}

/// Finds each anchor near the diagonal of the previous anchor, which spares a close pair the hashing of all its k-mers.
/// `None` if a long gap or a noisy stretch hides an anchor.
fn by_strides(level: Level, rows: &[u8], cols: &[u8]) -> Option<Vec<(usize, usize)>> {
    let mut anchors = Vec::new();
    let mut last = (0, 0);
    while last.0 + 2 * STRIDE_ROWS <= rows.len() {
        last = (STRIDE_ROWS..).step_by(2 * KMER_LEN).take(TRIES).find_map(|ahead| {
            let row = last.0 + ahead;
            let first_col = last.1 + ahead - MOST_DRIFT;
            let word = &rows[row..][..2 * KMER_LEN];
            let near = cols.get(first_col..cols.len().min(first_col + 2 * MOST_DRIFT))?;
            let at = find(level, near, word)?;
            find(level, &near[at + 1..], word).is_none().then_some((row, first_col + at))
        })?;
        anchors.push(last);
    }
    Some(anchors)
}

/// The longest colinear chain among the sampled k-mers that occur once in each sequence.
fn longest_chain(rows: &[u8], cols: &[u8]) -> Vec<(usize, usize)> {
    let highest = u64::MAX / SAMPLING.max(rows.len() / MOST_KMERS) as u64;
    let mut words: Vec<(u64, u8, u32)> = Vec::new();
    for (side, letters) in [rows, cols].into_iter().enumerate() {
        for (at, word) in letters.array_windows::<KMER_LEN>().enumerate() {
            let word = u128::from_le_bytes(*word);
            let mixed = (word as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ (word >> 64) as u64;
            let hash = (mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
            // A homopolymer run would otherwise add the same k-mer at each of its positions.
            if hash <= highest && words.last().is_none_or(|&(last, ..)| last != hash) {
                words.push((hash, side as u8, at as u32));
            }
            if words.len() > 4 * MOST_KMERS {
                return Vec::new();
            }
        }
    }
    sort::by_number(&mut words, |word| word.0);
    let shared = words.chunk_by(|a, b| a.0 == b.0).filter_map(|same| match *same {
        [(_, 0, row), (_, 1, col)] => Some((row as usize, col as usize)),
        _ => None,
    });
    let mut shared: Vec<(usize, usize)> = shared.collect();
    sort::by_number(&mut shared, |&(row, _)| row as u64);
    // The matches are chained by the ranks of their rows and columns, which takes less memory than by their positions.
    let mut by_col: Vec<u64> = shared.iter().map(|place| place.1 as u64).collect();
    by_col.sort_unstable();
    let ranks: Vec<(u32, u32)> = (0..)
        .zip(&shared)
        .map(|(rank, place)| (rank, by_col.partition_point(|&col| col < place.1 as u64) as u32))
        .collect();
    let mut chain: Vec<(usize, usize)> =
        lcskpp(&ranks, 1).path.into_iter().map(|rank| shared[rank]).collect();
    chain.dedup_by(|next, last| next.0 - last.0 < SPACING);
    chain
}
