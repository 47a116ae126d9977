//! What the searches look up: where a letter comes next, and how much can still be gained.

use crate::distance::{Pair, score_list};
use crate::family::suffix_table::SuffixTable;
use crate::kernel::meter::Meter;
use crate::kernel::{KernelSettings, Metric, Metrics};
use crate::sort;

/// The pairwise bound compares pairs up to this many, and this many cells in all.
const MOST_PAIRS: usize = 200_000;
const MOST_CELLS: u128 = 1 << 39;
/// Each table costs a look-up for every point.
const MOST_TABLES: usize = 24;

/// For each sequence, the number of its letters already used.
pub type Point = [u32];

pub struct Successors {
    pub lengths: Vec<u32>,
    /// The letters that every sequence has, in order, each with a bit set of its places in each.
    pub letters: Vec<(u8, Vec<Vec<u64>>)>,
    /// The least similar pairs of sequences, which bound best.
    tables: Vec<(usize, usize, SuffixTable)>,
    pub table_bytes: usize,
    pub upper_bound: usize,
}

impl Successors {
    /// The tables take at most `memory` bytes.
    pub fn new(kernel: KernelSettings, sequences: &[&[u8]], memory: usize) -> Self {
        let mut fewest = [usize::MAX; 256];
        for sequence in sequences {
            let mut counts = [0; 256];
            sequence.iter().for_each(|&letter| counts[usize::from(letter)] += 1);
            fewest.iter_mut().zip(counts).for_each(|(fewest, count)| *fewest = count.min(*fewest));
        }
        let letters = (0..=u8::MAX).filter(|&letter| fewest[usize::from(letter)] > 0);
        let letters = letters
            .map(|letter| (letter, sequences.iter().map(|s| places(s, letter)).collect()))
            .collect();

        let pairs = pairwise(kernel, sequences);
        let upper_bound = pairs.first().map_or(usize::MAX, |pair| pair.0).min(fewest.iter().sum());
        let mut tables = Vec::new();
        let mut table_bytes = 0;
        for &(_, i, j) in pairs.iter().take(MOST_TABLES) {
            let bytes = SuffixTable::bytes(sequences[i].len(), sequences[j].len());
            if bytes <= memory - table_bytes {
                tables.push((i, j, SuffixTable::new(sequences[i], sequences[j], kernel.matching)));
                table_bytes += bytes;
            }
        }
        let lengths =
            sequences.iter().map(|s| u32::try_from(s.len()).expect("under 2^32 letters")).collect();
        Successors { lengths, letters, tables, table_bytes, upper_bound }
    }

    /// What each table says can still be gained from `point`.
    pub fn pair_bounds<'a>(&'a self, point: &'a Point) -> impl Iterator<Item = usize> + 'a {
        self.tables
            .iter()
            .map(|(i, j, table)| table.lcs_len(point[*i] as usize, point[*j] as usize))
    }

    /// The letters left in each sequence.
    pub fn room<'a>(&'a self, point: &'a Point) -> impl Iterator<Item = usize> + 'a {
        self.lengths.iter().zip(point).map(|(len, used)| (len - used) as usize)
    }
}

/// The number of letters used once the next of `places` is taken.
pub fn take_next(places: &[u64], used: u32) -> Option<u32> {
    let mut index = used as usize / 64;
    let mut word = places.get(index)? & u64::MAX << (used % 64);
    while word == 0 {
        index += 1;
        word = *places.get(index)?;
    }
    Some(index as u32 * 64 + word.trailing_zeros() + 1)
}

fn places(sequence: &[u8], letter: u8) -> Vec<u64> {
    let mut bits = vec![0; memchr::memrchr(letter, sequence).map_or(0, |last| last / 64 + 1)];
    memchr::memchr_iter(letter, sequence).for_each(|at| bits[at / 64] |= 1 << (at % 64));
    bits
}

/// LCS lengths with the indices of their pairs, least first.
fn pairwise(kernel: KernelSettings, sequences: &[&[u8]]) -> Vec<(usize, usize, usize)> {
    let mut cells = 0;
    let chosen: Vec<(usize, usize)> = (0..sequences.len())
        .flat_map(|i| (i + 1..sequences.len()).map(move |j| (i, j)))
        .take(MOST_PAIRS)
        .take_while(|&(i, j)| {
            let so_far = cells;
            cells += sequences[i].len() as u128 * sequences[j].len() as u128;
            so_far < MOST_CELLS
        })
        .collect();
    let pairs: Vec<Pair> = chosen
        .iter()
        .map(|&(i, j)| Pair::new(sequences[i], sequences[j], kernel.matching))
        .collect();
    let found = score_list(kernel.level, &pairs, Metrics::One(Metric::Indel), Meter::default());
    let mut lengths: Vec<_> = (chosen.into_iter().zip(found))
        .map(|((i, j), found)| {
            (
                crate::kernel::lcs_from_indels(
                    sequences[i].len() + sequences[j].len(),
                    found.indel,
                ),
                i,
                j,
            )
        })
        .collect();
    sort::by(&mut lengths, Ord::cmp);
    lengths
}
