//! The targets of one length, by the hash of one choice of their segments.
//!
//! Equal hashes only make candidates, so a collision costs time and never a result.

use std::ops::Range;

use super::LengthBucket;
use crate::fork;
use crate::kernel::simd::Level;
use crate::sequences::Packed;

pub const BASE: u32 = 0x9E37_79B1;
/// The bits of an entry's check that come from its key. The rest are its [`sketch`].
pub const TAG: u32 = 0xFF00_0000;
/// Targets are hashed in tasks of this many.
const TASK_LEN: usize = 4096;

/// A key is the sum of each letter times a power of [`BASE`] for its place in the target.
pub struct Hasher {
    pub powers: Vec<u32>,
    inverse_powers: Vec<u32>,
}

impl Hasher {
    pub fn new<'a>(by_length: impl Iterator<Item = &'a LengthBucket> + Clone) -> Hasher {
        let powers = |base: u32, count| {
            std::iter::successors(Some(1_u32), |power| Some(power.wrapping_mul(base)))
                .take(count + 1)
                .collect()
        };
        // Newton's method doubles the right bits in each round.
        let inverse = (0..5).fold(BASE, |inverse, _| {
            inverse.wrapping_mul(2_u32.wrapping_sub(BASE.wrapping_mul(inverse)))
        });
        let most =
            |measure: fn(&LengthBucket) -> usize| by_length.clone().map(measure).max().unwrap_or(0);
        Hasher {
            powers: powers(BASE, most(|same_len| same_len.len + same_len.edits)),
            inverse_powers: powers(inverse, most(|same_len| same_len.edits)),
        }
    }

    /// The factor that takes letters back to their places in the target from `shift` further on.
    pub fn unshift(&self, shift: isize) -> u32 {
        if shift < 0 {
            self.powers[shift.unsigned_abs()]
        } else {
            self.inverse_powers[shift as usize]
        }
    }
}

/// Whether each letter occurs an odd number of times. An edit changes at most two of these bits.
pub fn sketch(letters: &[u8]) -> u32 {
    let odd = letters.iter().fold(0_u32, |odd, letter| odd ^ 1 << (letter % 32));
    (odd ^ odd >> 24) & !TAG
}

/// Neighbouring whole segments.
pub struct SegmentRun {
    pub letters: Range<usize>,
    /// The segments that are left out just before it, which have an edit each at most.
    pub skipped: usize,
    segments: Range<usize>,
}

#[derive(Clone, Copy, Default)]
pub struct Bucket {
    /// Where its entries end.
    pub end: u32,
    /// A bit for each of its keys, so that most absent keys need no more reads.
    pub present: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub target: u32,
    pub check: u32,
}

pub struct HashTable {
    pub runs: Vec<SegmentRun>,
    buckets: Vec<Bucket>,
    entries: Vec<Entry>,
}

/// A key with its bits spread out.
#[derive(Clone, Copy, Default)]
pub struct Hash(u32);

impl Hash {
    #[inline(always)]
    pub fn of(key: u32) -> Hash {
        let mixed = (key ^ key >> 16).wrapping_mul(0x85EB_CA6B);
        Hash(mixed ^ mixed >> 15)
    }

    /// Among so many `buckets`, of which the first is not used.
    #[inline(always)]
    pub fn bucket(self, buckets: usize) -> usize {
        ((u64::from(self.0) * (buckets as u64 - 1)) >> 32) as usize + 1
    }

    #[inline(always)]
    pub fn present(self) -> u32 {
        1 << (self.0 % 32)
    }

    #[inline(always)]
    pub fn tag(self) -> u32 {
        (self.0 << 19) & TAG
    }
}

impl HashTable {
    /// One table for each way to leave out as many segments as the length bucket may have edits.
    pub fn all(
        level: Level,
        set: &Packed,
        same_len: &LengthBucket,
        cuts: &[usize],
        hasher: &Hasher,
    ) -> Vec<HashTable> {
        if cuts.is_empty() {
            return Vec::new();
        }
        // For each member: its sketch, 0, and the key of its letters up to each cut.
        let tasks: Vec<&[u32]> = same_len.members.chunks(TASK_LEN).collect();
        let keys = fork::map(&tasks, |members| {
            let mut keys = Vec::with_capacity(members.len() * (cuts.len() + 2));
            with_simd!(level, simd => vectorized!(simd, {
                for letters in members.iter().map(|&target| set.sequence(target as usize)) {
                    let mut start = 0;
                    let mut key = 0_u32;
                    keys.extend([sketch(letters), 0]);
                    for &end in cuts {
                        for (&letter, &power) in letters[start..end].iter().zip(&hasher.powers[start..]) {
                            key = key.wrapping_add(power.wrapping_mul(letter.into()));
                        }
                        keys.push(key);
                        start = end;
                    }
                }
            }));
            keys
        });
        debug_assert!(cuts.len() > same_len.edits && cuts.is_sorted_by(|a, b| a < b));
        let choices = choices(cuts.len(), cuts.len() - same_len.edits);
        fork::map(&choices, |whole| {
            let members = keys.iter().flat_map(|keys| keys.chunks_exact(cuts.len() + 2));
            HashTable::new(runs(whole, cuts), &same_len.members, members)
        })
    }

    fn new<'a>(
        runs: Vec<SegmentRun>,
        targets: &[u32],
        members: impl Iterator<Item = &'a [u32]>,
    ) -> HashTable {
        let mut hashed = Vec::with_capacity(targets.len());
        members.for_each(|keys| {
            let part = |run: &SegmentRun| {
                keys[1 + run.segments.end].wrapping_sub(keys[1 + run.segments.start])
            };
            hashed.push((Hash::of(runs.iter().map(part).fold(0, u32::wrapping_add)), keys[0]));
        });
        HashTable::of(runs, &hashed, targets.iter().copied())
    }

    /// Each hash comes with the low bits of its entry's check. The `targets` must not fall.
    pub fn of(
        runs: Vec<SegmentRun>,
        hashed: &[(Hash, u32)],
        targets: impl Iterator<Item = u32>,
    ) -> HashTable {
        let count = hashed.len() / 2 + 2;
        let mut buckets = vec![Bucket::default(); count];
        let mut entries = vec![Entry::default(); hashed.len()];
        let mut start = 0;
        for (hash, _) in hashed {
            let bucket = &mut buckets[hash.bucket(count)];
            bucket.end += 1;
            bucket.present |= hash.present();
        }
        for bucket in &mut buckets {
            start += std::mem::replace(&mut bucket.end, start);
        }

        for (&(hash, sketch), target) in hashed.iter().zip(targets) {
            let end = &mut buckets[hash.bucket(count)].end;
            entries[*end as usize] = Entry { target, check: hash.tag() | sketch };
            *end += 1;
        }
        debug_assert!(buckets.last().is_some_and(|last| last.end as usize == entries.len()));
        HashTable { runs, buckets, entries }
    }

    /// The first bucket is always empty, and a bucket's entries are by rising target.
    #[inline]
    pub fn parts(&self) -> (&[Bucket], &[Entry]) {
        (&self.buckets, &self.entries)
    }

    /// For a length bucket of so many members.
    pub fn bytes_for(members: usize) -> usize {
        size_of::<HashTable>()
            + 4 * size_of::<SegmentRun>()
            + members * (size_of::<Entry>() + size_of::<Bucket>() / 2)
    }

    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        HashTable::bytes_for(self.parts().1.len())
    }
}

/// Every rising list of `taken` numbers below `count`.
fn choices(count: usize, taken: usize) -> Vec<Vec<usize>> {
    (0..taken).fold(vec![Vec::new()], |starts, place| {
        let longer = |start: &Vec<usize>| {
            let next = start.last().map_or(0, |last| last + 1)..=count - taken + place;
            next.map(|next| [&start[..], &[next]].concat()).collect::<Vec<_>>()
        };
        starts.iter().flat_map(longer).collect()
    })
}

fn runs(whole: &[usize], cuts: &[usize]) -> Vec<SegmentRun> {
    let mut passed = 0;
    let run = |neighbours: &[usize]| {
        let segments = neighbours[0]..neighbours[0] + neighbours.len();
        let letters =
            segments.start.checked_sub(1).map_or(0, |before| cuts[before])..cuts[segments.end - 1];
        SegmentRun {
            letters,
            skipped: segments.start - std::mem::replace(&mut passed, segments.end),
            segments,
        }
    };
    whole.chunk_by(|a, b| a + 1 == *b).map(run).collect()
}
