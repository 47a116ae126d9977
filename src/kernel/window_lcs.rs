//! The least indel distance from each suffix of a DNA query to any window of a target, for one target in each lane.
//!
//! This is Hyyrö's recurrence for the LCS, with the target along the bits. A window's free end is a first row in which the
//! LCS rises at every second column, so that the distance `row + column - 2 x LCS` stays at 0 or -1. Every result is
//! therefore a lower bound, and at most one too low. Both sequences are read backwards. A letter other than ACGT matches
//! anything.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::simd::{Bits, Level, splat, words};

/// The distance is kept for suffixes that start this many rows apart. Fewer rows give tighter limits for an alignment, and
/// take longer to read out.
pub const ROWS_PER_SUFFIX: usize = 64;
/// The rows that are filled in one pass over the words. Their carries are independent, so the CPU overlaps them.
const ROWS_PER_PASS: usize = 4;
/// The index of the masks that match no column.
const NOTHING: usize = 5;
/// The first row: a 0 is a column at which the LCS rises.
const FREE_END: u64 = 0xAAAA_AAAA_AAAA_AAAA;

/// What is known of a target that is within the cap.
pub struct Within {
    /// Each window within the cap starts at one of these positions of the target.
    pub starts: Range<usize>,
    /// At index i, a lower bound of the indels that the query's suffix from `i * ROWS_PER_SUFFIX` on has, in any
    /// alignment that is within the cap.
    pub by_suffix: Vec<usize>,
}

/// For each target, `None` if no window is within its cap of the `query`. Takes O(m n / w) time for each.
pub fn within(level: Level, query: &[u8], targets: &[(&[u8], usize)]) -> Vec<Option<Within>> {
    with_simd!(level, simd => {
        let mut lanes = Lanes { simd, masks: Default::default(), rows: Vec::new() };
        let mut found = Vec::with_capacity(targets.len());
        for group in targets.chunks(lanes.count()) {
            let width = lanes.fill(query, group);
            found.extend(group.iter().enumerate().map(|(lane, &(target, cap))| {
                read_out(&|suffix, word| lanes.rows[suffix * width + word][lane], width, query.len(), (target.len(), cap))
            }));
        }
        found
    })
}

struct Lanes<S: Simd> {
    simd: S,
    /// For A, C, G, T, any other letter and [`NOTHING`], the columns that the letter matches.
    masks: [Vec<Bits<S>>; 6],
    /// The row of each kept suffix.
    rows: Vec<Bits<S>>,
}

impl<S: Simd> Lanes<S> {
    fn count(&self) -> usize {
        words::<S>()
    }

    /// Fills the matrices of a `group` of targets, and gives the words in a row. The columns before a target's end match
    /// nothing, so that all targets' starts lie in the last column.
    fn fill(&mut self, query: &[u8], group: &[(&[u8], usize)]) -> usize {
        let Lanes { simd, masks, rows } = self;
        let simd = *simd;
        let width =
            group.iter().map(|(target, _)| target.len().div_ceil(64)).max().unwrap_or(0).max(1);
        let cap = group.iter().map(|&(_, cap)| cap).max().unwrap_or(0);
        vectorized!(simd, {
            for own in masks.iter_mut() {
                own.clear();
                own.resize(width, splat(simd, 0));
            }
            for (lane, (target, _)) in group.iter().enumerate() {
                for (word, letters) in (0..width).rev().zip(target.chunks(64)) {
                    let mut padded = [0; 64];
                    padded[..letters.len()].copy_from_slice(letters);
                    let vector = fearless_simd::u8x64::from_slice(simd, &padded);
                    let mut equal = [0; 4];
                    for (equal, base) in equal.iter_mut().zip(*b"ACGT") {
                        *equal = vector.simd_eq(base).to_bitmask().reverse_bits();
                    }
                    let valid = !0 << (64 - letters.len());
                    let codes = valid & !(equal[0] | equal[1] | equal[2] | equal[3]);
                    for (own, equal) in masks.iter_mut().zip(equal) {
                        own[word][lane] = equal | codes;
                    }
                    masks[4][word][lane] = valid;
                }
            }
            let suffixes = query.len().div_ceil(ROWS_PER_SUFFIX).max(1);
            rows.clear();
            rows.resize(suffixes * width, splat(simd, FREE_END));
            for (suffix, letters) in query.chunks(ROWS_PER_SUFFIX).enumerate().rev() {
                let own = suffix * width..(suffix + 1) * width;
                if suffix + 1 < suffixes {
                    rows.copy_within(own.end..own.end + width, own.start);
                }
                // An alignment within its cap cannot stray further from the diagonals of the matrix's two corners.
                let (done, left) =
                    (query.len() - suffix * ROWS_PER_SUFFIX, suffix * ROWS_PER_SUFFIX);
                let first = (done - letters.len()).saturating_sub(cap + 2) / 64;
                let end = (64 * width + cap + 2)
                    .saturating_sub(left)
                    .div_ceil(64)
                    .clamp(first.min(width), width);
                let band = first.min(width)..end;
                let row = &mut rows[own][band.clone()];
                for letters in letters.rchunks(ROWS_PER_PASS) {
                    // A row that matches nothing changes no bit.
                    let mut equal = [&masks[NOTHING][band.clone()]; ROWS_PER_PASS];
                    for (equal, letter) in equal.iter_mut().zip(letters.iter().rev()) {
                        let base =
                            b"ACGT".iter().position(|base| base.eq_ignore_ascii_case(letter));
                        *equal = &masks[base.unwrap_or(4)][band.clone()];
                    }
                    let equal = equal.map(|equal| &equal[..row.len()]);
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
        });
        width
    }
}

/// For each byte of a row: how the distance changes over its eight columns, and its lowest point on the way.
static STEPS: [[i8; 2]; 256] = {
    let mut steps = [[0; 2]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut change, mut lowest, mut bit) = (0, 0, 0);
        while bit < 8 {
            change += if byte >> bit & 1 == 1 { 1 } else { -1 };
            lowest = if change < lowest { change } else { lowest };
            bit += 1;
        }
        steps[byte] = [change, lowest];
        byte += 1;
    }
    steps
};

/// Reads one lane's results from its `bits`, which are by suffix and word.
fn read_out(
    bits: &impl Fn(usize, usize) -> u64,
    width: usize,
    query_len: usize,
    (target_len, cap): (usize, usize),
) -> Option<Within> {
    // The least distance of a suffix, and the first and last byte that may hold a column within the cap.
    let lowest = |suffix: usize| {
        let mut distance = query_len.saturating_sub(suffix * ROWS_PER_SUFFIX) as isize;
        let (mut least, mut bytes) = (distance, [usize::MAX, 0]);
        for word in 0..width {
            let bits = bits(suffix, word);
            let falls = bits.count_zeros() as isize;
            if distance - falls > cap as isize {
                distance += 64 - 2 * falls;
                continue;
            }
            for (byte, steps) in (8 * word..).zip(bits.to_le_bytes()) {
                let [change, lowest] = STEPS[usize::from(steps)].map(isize::from);
                if suffix == 0 && distance + lowest <= cap as isize {
                    bytes = [bytes[0].min(byte), byte];
                }
                least = least.min(distance + lowest);
                distance += change;
            }
        }
        (least.max(0) as usize, bytes)
    };
    let (whole, [first, last]) = lowest(0);
    (whole <= cap).then(|| {
        let position = |byte: usize| (8 * (8 * width - byte)).min(target_len);
        let later = (1..query_len.div_ceil(ROWS_PER_SUFFIX)).map(|suffix| lowest(suffix).0);
        Within {
            starts: position(last + 1)..position(first) + 1,
            by_suffix: [whole].into_iter().chain(later).collect(),
        }
    })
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
                    let Some(Within { starts, by_suffix }) = found else {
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
                    for (suffix, distance) in by_suffix.into_iter().enumerate() {
                        let (before, after) = query.split_at(suffix * ROWS_PER_SUFFIX);
                        // The part before the suffix needs room in the target, or else indels of its own.
                        let own = by_start(after, target).into_iter().enumerate();
                        let fits = |&(start, own): &(usize, usize)| {
                            own + before.len().saturating_sub(start) <= cap
                        };
                        assert!(own.filter(fits).all(|(_, own)| distance <= own));
                        assert!(distance + 1 >= least(after, target));
                    }
                }
            }
        }
    }
}
