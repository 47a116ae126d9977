//! An index of a long reference's k-mers, built once, so that a short sample finds its seeds' hits without a scan.

use super::length::Length;
use crate::distance::kmers::KmerHasher;
use crate::kernel::affine::rows::CostedPair;
use crate::kernel::affine::{Costs, tally};

/// More k-mers in a bucket take less memory, and make a look-up slower.
const KMERS_PER_BUCKET: usize = 2;

pub struct ReferenceIndex {
    letters: Vec<(u8, usize)>,
    hasher: KmerHasher,
    /// A hash's bucket is the hash shifted right by this many bits.
    shift: u32,
    /// Where each bucket starts in `positions`, and last where the last bucket ends.
    starts: Vec<u32>,
    /// The position of every k-mer, rising within each bucket.
    positions: Vec<u32>,
}

impl ReferenceIndex {
    /// About the memory that the index takes for each base.
    pub const BYTES_PER_BASE: usize = 8;

    pub fn new(reference: &[u8]) -> ReferenceIndex {
        let letters = tally(reference);
        let hasher = KmerHasher::new(Length::Long.in_letters(&letters));
        let buckets = (reference.len() / KMERS_PER_BUCKET).max(2).next_power_of_two();
        let shift = 64 - buckets.ilog2();
        // A counting sort. Each start is kept one place late, so that filling a bucket moves it into its place.
        let mut starts = vec![0_u32; buckets + 2];
        hasher.each(reference, |_, hash| starts[(hash >> shift) as usize + 2] += 1);
        (1..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        let mut positions = vec![0; starts.pop().unwrap_or(0) as usize];
        hasher.each(reference, |position, hash| {
            let next = &mut starts[(hash >> shift) as usize + 1];
            positions[*next as usize] = position as u32;
            *next += 1;
        });
        ReferenceIndex { letters, hasher, shift, starts, positions }
    }

    pub fn kmer_len(&self) -> usize {
        self.hasher.len
    }

    /// The positions in the indexed `reference` whose k-mer has this `hash`, rising.
    pub fn hits(&self, reference: &[u8], hash: u64) -> impl Iterator<Item = u32> {
        let bucket = (hash >> self.shift) as usize;
        let positions =
            &self.positions[self.starts[bucket] as usize..self.starts[bucket + 1] as usize];
        positions
            .iter()
            .copied()
            .filter(move |&at| self.hasher.first(&reference[at as usize..]) == hash)
    }
}

/// The pair of `rows` and `cols`. The `index` of the columns, if there is one, saves counting their letters.
pub fn costed<'a>(
    rows: &'a [u8],
    cols: &'a [u8],
    index: Option<&ReferenceIndex>,
    costs: Costs<'a>,
) -> CostedPair<'a> {
    let letters = index.map_or_else(|| tally(cols), |index| index.letters.clone());
    CostedPair::with_tally(rows, (cols, letters), costs)
}
