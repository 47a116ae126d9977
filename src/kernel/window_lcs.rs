//! The least indel distance from each suffix of a DNA query to any window of a target, for one target in each lane.
//!
//! This is Hyyrö's recurrence for the LCS, with the target along the bits. A window's free end is a first row in which the
//! LCS rises at every second column, so that the distance `row + column - 2 x LCS` stays at 0 or -1. Every result is
//! therefore a lower bound, and at most one too low. Both sequences are read backwards. A letter other than ACGT matches
//! anything. The query may be in either case, but the targets are in upper case.
//!
//! The distance never falls along a diagonal. So, as in Ukkonen's cut-off, a diagonal is dropped for good once it is beyond
//! the cap in every lane, and the pass ends when no diagonal is left.

use std::ops::Range;

use fearless_simd::i8x16;
use fearless_simd::prelude::*;

use super::simd::{Bits, Level, prefetch, splat, words};

/// The distances are read out for suffixes that start this many rows apart. Fewer rows narrow the band sooner and give
/// tighter limits for an alignment, but mean more read-outs.
pub const ROWS_PER_SUFFIX: usize = 32;
/// The distances are read out for blocks of this many columns, which are the bits of a word.
pub const COLS_PER_BLOCK: usize = 64;
/// The rows that are filled in one pass over the words. Their carries are independent, so the CPU overlaps them.
const ROWS_PER_PASS: usize = 4;
/// The indices of the masks for a letter other than ACGT, and of the masks that match no column.
const ANYTHING: usize = 4;
const NOTHING: usize = 5;
/// The first row: a 0 is a column at which the LCS rises.
const FREE_END: u64 = 0xAAAA_AAAA_AAAA_AAAA;

/// What is known of a target that is within the cap.
pub struct Within {
    /// Each window within the cap starts at one of these positions of the target.
    pub starts: Range<usize>,
    /// The blocks in each row of `distances`.
    pub blocks: usize,
    /// A row for the query's suffix from each multiple of [`ROWS_PER_SUFFIX`] on. For each block of the target, the row has
    /// a lower bound of the indels that the suffix has if it starts there, in any alignment that is within the cap.
    pub distances: Vec<u32>,
}

/// For each target, `None` if no window is within its cap of the `query`. Takes at most O(m n / w) time for each.
pub fn within(level: Level, query: &[u8], targets: &[(&[u8], usize)]) -> Vec<Option<Within>> {
    let base = |letter: &u8| b"ACGT".iter().position(|base| base.eq_ignore_ascii_case(letter));
    let bases: Vec<usize> = query.iter().map(|letter| base(letter).unwrap_or(ANYTHING)).collect();
    with_simd!(level, simd => {
        let mut lanes = Lanes::new(simd);
        let mut found = Vec::with_capacity(targets.len());
        for (index, group) in targets.chunks(lanes.count()).enumerate() {
            // The targets lie all over memory, so the next group is fetched while this one is filled.
            for (target, _) in targets.iter().skip((index + 1) * lanes.count()).take(lanes.count()) {
                target.iter().step_by(64).take(64).for_each(prefetch);
            }
            lanes.load(group);
            let is_any_within = lanes.fill(&bases, group);
            found.extend(group.iter().enumerate().map(|(lane, &(target, cap))| {
                is_any_within.then(|| lanes.read_out(lane, query.len(), target.len(), cap))?
            }));
        }
        found
    })
}

struct Lanes<S: Simd> {
    simd: S,
    /// For A, C, G, T, [`ANYTHING`] and [`NOTHING`], the columns that the letter matches.
    masks: [Vec<Bits<S>>; 6],
    /// The last row that was filled. A 1 is a column at which the distance rises, and a 0 one at which it falls.
    row: Vec<Bits<S>>,
    /// For each suffix that is done, the words that are within the cap in some lane.
    bands: Vec<Range<usize>>,
    /// By suffix and word, the least distance. Only the words in the suffix's band are up to date.
    least: Vec<S::i64s>,
}

impl<S: Simd> Lanes<S> {
    fn new(simd: S) -> Self {
        let (row, bands, least) = Default::default();
        Lanes { simd, masks: Default::default(), row, bands, least }
    }

    fn count(&self) -> usize {
        words::<S>()
    }

    /// Makes the masks and the first row of a `group` of targets. A shorter target is padded in the first columns, which
    /// match nothing, so that all targets' first bases lie in the last column.
    fn load(&mut self, group: &[(&[u8], usize)]) {
        let Lanes { simd, masks, row, .. } = self;
        let simd = *simd;
        let width = group.iter().map(|(target, _)| blocks_of(target.len())).max().unwrap_or(1);
        vectorized!(simd, {
            row.clear();
            row.resize(width, splat(simd, FREE_END));
            for own in masks.iter_mut() {
                own.clear();
                own.resize(width, splat(simd, 0));
            }
            for (lane, (target, _)) in group.iter().enumerate() {
                let (whole, rest) = target.as_chunks::<64>();
                let mut padded = [0; 64];
                padded[..rest.len()].copy_from_slice(rest);
                let last = (&padded, !(u64::MAX >> rest.len()));
                let blocks = whole.iter().map(|letters| (letters, u64::MAX)).chain([last]);
                for (word, (letters, valid)) in (0..width).rev().zip(blocks) {
                    let vector = fearless_simd::u8x64::from_slice(simd, letters).reverse();
                    let mut equal = [0; 4];
                    for (equal, base) in equal.iter_mut().zip(*b"ACGT") {
                        *equal = vector.simd_eq(base).to_bitmask();
                    }
                    let codes = valid & !(equal[0] | equal[1] | equal[2] | equal[3]);
                    for (own, equal) in masks.iter_mut().zip(equal) {
                        own[word][lane] = equal | codes;
                    }
                    masks[ANYTHING][word][lane] = valid;
                }
            }
        });
    }

    /// Fills the rows of the query's `bases`. Stops, and returns false, as soon as all of the `group` is beyond its caps.
    fn fill(&mut self, bases: &[usize], group: &[(&[u8], usize)]) -> bool {
        let Lanes { simd, masks, row, bands, least } = self;
        let (simd, width) = (*simd, row.len());
        let suffixes = bases.len().div_ceil(ROWS_PER_SUFFIX).max(1);
        bands.resize(suffixes, 0..0);
        vectorized!(simd, {
            let all = |value: usize| S::i64s::splat(simd, value as i64);
            least.resize(suffixes * width, all(0));
            // The distance is never under -1, so an idle lane is beyond this cap.
            let caps =
                S::i64s::from_fn(simd, |lane| group.get(lane).map_or(-2, |own| own.1 as i64));
            let mut band = 0..width;
            // The distance in the column before the band.
            let mut before = all(0);
            for suffix in (0..suffixes).rev() {
                let rows_left = suffix * ROWS_PER_SUFFIX;
                let own = &bases[rows_left..bases.len().min(rows_left + ROWS_PER_SUFFIX)];
                advance(simd, &mut row[band.clone()], (masks, band.start), own);
                before += all(own.len());

                let mut distance = before;
                let mut alive: Option<Range<usize>> = None;
                for word in band.clone() {
                    let [change, dip] = change_and_dip(simd, row[word]);
                    let lowest = distance - dip;
                    least[suffix * width + word] = lowest;
                    // The query's remaining bases that outnumber the remaining columns must be insertions.
                    let overhang = all(rows_left.saturating_sub(64 * (width - word)));
                    if (lowest + overhang).simd_le(caps).any_true() {
                        if alive.is_none() {
                            before = distance;
                        }
                        alive = Some(alive.map_or(word, |alive| alive.start)..word + 1);
                    }
                    distance += change;
                }
                let Some(alive) = alive else { return false };
                // The next rows take the last living diagonal at most one word further. The words beyond are reset to a
                // run of deletions, so that they hold real distances when the band reaches them.
                let end = width.min(alive.end + 1);
                row[end..band.end.max(end)].fill(splat(simd, u64::MAX));
                band = alive.start..end;
                bands[suffix] = alive;
            }
            true
        })
    }

    /// One lane's results, after all rows are filled.
    fn read_out(&self, lane: usize, rows: usize, cols: usize, cap: usize) -> Option<Within> {
        let width = self.row.len();
        let is_within = |word: &usize| self.least[*word][lane] <= cap as i64;
        let words =
            [self.bands[0].clone().find(is_within)?, self.bands[0].clone().rfind(is_within)?];
        // The positions of the target, among the columns of a word and the column before them, that are within the cap.
        let starts_in = |word: usize| {
            let falls: u32 = self.row[..word].iter().map(|bits| bits[lane].count_zeros()).sum();
            let first = (rows + 64 * word) as i64 - 2 * i64::from(falls);
            let distance = move |bit: usize| {
                let rises = (u128::from(self.row[word][lane]) & ((1 << bit) - 1)).count_ones();
                first + 2 * i64::from(rises) - bit as i64
            };
            let bits = (0..=64).filter(move |&bit| distance(bit) <= cap as i64);
            bits.map(move |bit| cols.min(64 * (width - word) - bit))
        };
        let starts = starts_in(words[1]).next_back()?..starts_in(words[0]).next()? + 1;

        let blocks = blocks_of(cols);
        let mut distances = vec![cap as u32 + 1; self.bands.len() * blocks];
        for (suffix, (band, own)) in self.bands.iter().zip(distances.chunks_mut(blocks)).enumerate()
        {
            for word in band.start.max(width - blocks)..band.end {
                own[width - 1 - word] = self.least[suffix * width + word][lane].max(0) as u32;
            }
        }
        Some(Within { starts, blocks, distances })
    }
}

fn blocks_of(cols: usize) -> usize {
    cols.div_ceil(COLS_PER_BLOCK).max(1)
}

/// Takes some words of a `row` through the rows of `bases`, from the last to the first. The words start at `first`.
#[inline(always)]
fn advance<S: Simd>(
    simd: S,
    row: &mut [Bits<S>],
    (masks, first): (&[Vec<Bits<S>>; 6], usize),
    bases: &[usize],
) {
    let len = row.len();
    for bases in bases.rchunks(ROWS_PER_PASS) {
        // A row that matches nothing changes no bit.
        let mut equal = [&masks[NOTHING][first..][..len]; ROWS_PER_PASS];
        for (equal, &base) in equal.iter_mut().zip(bases.iter().rev()) {
            *equal = &masks[base][first..][..len];
        }
        let equal = equal.map(|equal| &equal[..len]);
        let mut carries = [splat(simd, 0); ROWS_PER_PASS];
        for (word, stored) in row.iter_mut().enumerate() {
            let mut flat = *stored;
            for (carry, equal) in carries.iter_mut().zip(equal) {
                let matched = flat & equal[word];
                let sum = flat + matched + *carry;
                *carry = (matched | (flat & !sum)) >> 63;
                flat = sum | (flat ^ matched);
            }
            *stored = flat;
        }
    }
}

/// For four bits of a row: how the distance changes over their columns, and how far it dips below its start on the way.
const BY_NIBBLE: [[i8; 16]; 2] = {
    let [mut changes, mut dips] = [[0; 16]; 2];
    let mut step = 0;
    while step < 64 {
        let (nibble, bit) = (step / 4, step % 4);
        changes[nibble] += if nibble >> bit & 1 == 1 { 1 } else { -1 };
        if -changes[nibble] > dips[nibble] {
            dips[nibble] = -changes[nibble];
        }
        step += 1;
    }
    [changes, dips]
};

/// The same two values for each lane's whole word.
#[inline(always)]
fn change_and_dip<S: Simd>(simd: S, bits: Bits<S>) -> [S::i64s; 2] {
    macro_rules! bytes {
        ($word:expr) => {
            ($word).bitcast::<S::u8s>().bitcast::<S::i8s>()
        };
    }
    macro_rules! word {
        ($bytes:expr) => {
            ($bytes).bitcast::<S::u8s>().bitcast::<Bits<S>>()
        };
    }
    let changes = S::i8s::block_splat(i8x16::from_slice(simd, &BY_NIBBLE[0]));
    let dips = S::i8s::block_splat(i8x16::from_slice(simd, &BY_NIBBLE[1]));
    let low = bits.bitcast::<S::u8s>() & 15;
    let high = (bits >> 4).bitcast::<S::u8s>() & 15;
    let in_low = changes.swizzle_dyn_within_blocks(low);
    let mut change = in_low + changes.swizzle_dyn_within_blocks(high);
    let mut dip =
        dips.swizzle_dyn_within_blocks(low).max(dips.swizzle_dyn_within_blocks(high) - in_low);
    // Each round joins neighbouring runs of bytes, and leaves the result in the first byte of the longer run.
    for shift in [8, 16, 32] {
        dip = dip.max(bytes!(word!(dip) >> shift) - change);
        change += bytes!(word!(change) >> shift);
    }
    let biased = (word!(change + 64) & 0xFF).bitcast::<S::i64s>();
    [biased - 64, (word!(dip) & 0xFF).bitcast()]
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::oracle;

    /// By position of the target, the least indel distance from `query` to a window that starts there.
    fn by_start(query: &[u8], target: &[u8]) -> Vec<usize> {
        let mut row = vec![0; target.len() + 1];
        for (count, &letter) in (1..).zip(query.iter().rev()) {
            let mut diagonal = std::mem::replace(&mut row[target.len()], count);
            for col in (0..target.len()).rev() {
                let is_match = letter == target[col] || letter == b'N' || target[col] == b'N';
                let best = (row[col].min(row[col + 1]) + 1).min(if is_match {
                    diagonal
                } else {
                    usize::MAX
                });
                diagonal = std::mem::replace(&mut row[col], best);
            }
        }
        row
    }

    #[test]
    fn each_distance_is_the_plain_dps_or_one_less() {
        let mut rng = Rng::with_seed(121);
        for _ in 0..60 {
            let len = rng.usize(..330);
            let query = oracle::random(&mut rng, b"ACGTACGTACGTN", len);
            let targets: Vec<Vec<u8>> = (0..11)
                .map(|_| {
                    let [before, after] = [0; 2]
                        .map(|_| rng.usize(..150) * rng.usize(..2))
                        .map(|len| oracle::random(&mut rng, b"ACGT", len));
                    [before, oracle::mutate(&mut rng, b"ACGTN", &query, 0.2), after].concat()
                })
                .collect();
            let least =
                |query: &[u8], target: &[u8]| by_start(query, target).into_iter().min().unwrap();
            let caps = targets
                .iter()
                .map(|target| (least(&query, target) + rng.usize(..8)).saturating_sub(3));
            let capped: Vec<(&[u8], usize)> = targets.iter().map(Vec::as_slice).zip(caps).collect();
            for level in Level::available() {
                for (found, &(target, cap)) in
                    within(level, &query, &capped).into_iter().zip(&capped)
                {
                    let Some(Within { starts, blocks, distances }) = found else {
                        assert!(least(&query, target) > cap);
                        continue;
                    };
                    assert!(least(&query, target) <= cap + 1);
                    let all = by_start(&query, target);
                    assert!(
                        all.iter()
                            .enumerate()
                            .all(|(start, &distance)| distance > cap || starts.contains(&start))
                    );
                    for (suffix, distances) in distances.chunks(blocks).enumerate() {
                        let (before, after) = query.split_at(suffix * ROWS_PER_SUFFIX);
                        for (block, own) in by_start(after, target).chunks(64).enumerate() {
                            let distance = distances[block.min(blocks - 1)] as usize;
                            // The part before the suffix needs room in the target, or else indels of its own.
                            let fits = |&(start, own): &(usize, &usize)| {
                                own + before.len().saturating_sub(start) <= cap
                            };
                            let mut fitting = (64 * block..).zip(own).filter(fits);
                            assert!(fitting.all(|(_, &own)| distance <= own));
                        }
                        let lowest = *distances.iter().min().unwrap() as usize;
                        assert!(lowest + 1 >= least(after, target));
                    }
                }
            }
        }
    }
}
