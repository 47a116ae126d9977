//! An index of short patterns, past which long texts stream.
//!
//! A pattern that may have k errors is cut into k + 1 seeds, one of which is whole in every site. Each
//! letter gets a code of two bits, which tells the four bases apart and is a hash of any other letter. Where
//! the text has a seed's codes, the codes around it are compared too: between two errors a site matches at one
//! shift of up to k, so taking the longest such run each time counts no more errors than it has. What is left
//! is a [`Hit`], which may still be no site.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use crate::cost;
use crate::kernel::simd::{Level, baseline, prefetch, set_bits};

/// Longer seeds would be no rarer in any real text.
const LONGEST_SEED: usize = 16;
/// The codes that are compared start so many letters before the seed, and are 64 in all.
const BEFORE: usize = 24;
/// With more shifts, nearly every letter matches at one of them.
const MOST_SHIFT: usize = 3;
/// The text is coded in stretches of this many letters.
const STRETCH: usize = 1 << 12;
const HITS_AT_ONCE: usize = 64;
const PROBES_AHEAD: usize = 24;

pub struct Pattern<'a> {
    pub letters: &'a [u8],
    /// The most errors.
    pub cap: usize,
    /// A mask of the letters, by their five low bits, that can match others than themselves.
    pub wild: u32,
}

impl Pattern<'_> {
    fn is_wild(&self, letter: u8) -> bool {
        self.wild >> (letter % 32) & 1 == 1
    }

    /// Its seeds, from its longest run without wild letters. `None` if that is too short.
    pub fn seeds(&self) -> Option<impl Iterator<Item = Range<usize>> + use<>> {
        let mut run = 0..self.letters.len();
        if self.wild != 0 {
            let runs = self.letters.split(|&letter| self.is_wild(letter));
            let placed = runs.scan(0, |next, run| {
                Some(std::mem::replace(next, *next + run.len() + 1))
                    .map(|start| start..start + run.len())
            });
            run = placed.max_by_key(Range::len)?;
        }
        let count = self.cap + 1;
        let start = move |seed: usize| run.start + seed * run.len() / count;
        let seed = |start: usize, end: usize| {
            // Each length takes a pass over the text, so long seeds come in few.
            let len = end - start;
            start..start + if len > 8 { len.min(LONGEST_SEED) / 4 * 4 } else { len }
        };
        (start(1) > start(0))
            .then(|| (0..count).map(move |index| seed(start(index), start(index + 1))))
    }
}

/// A seed whose codes are in the text, with few enough differences around them.
#[derive(Clone, Copy)]
pub struct Hit {
    pub pattern: usize,
    /// Where the seed starts in the pattern, and in the text.
    pub offset: usize,
    pub position: usize,
    pub len: usize,
}

#[derive(Clone, Copy, Default)]
struct Seed {
    /// Its codes.
    key: u32,
    pattern: u32,
    offset: u16,
}

/// The codes around a seed.
#[derive(Clone, Copy)]
struct Flanks {
    /// Their two bits.
    planes: [u64; 2],
    /// The letters among those that count.
    valid: u64,
    cap: u32,
}

impl Flanks {
    fn new(pattern: &Pattern<'_>, offset: u16, has_gaps: bool) -> Flanks {
        let first = offset as isize - BEFORE as isize;
        let shift = if has_gaps { pattern.cap } else { 0 };
        let inside = |len: isize| !u64::MAX.unbounded_shl(len.clamp(0, 64) as u32);
        let mut valid = inside(pattern.letters.len() as isize - first) & !inside(-first);
        valid &= if shift <= MOST_SHIFT { u64::MAX << shift & u64::MAX >> shift } else { 0 };
        if pattern.wild != 0 {
            for bit in set_bits(valid) {
                let letter = pattern.letters[bit.wrapping_add_signed(first)];
                valid ^= u64::from(pattern.is_wild(letter)) << bit;
            }
        }
        Flanks {
            planes: planes_at(baseline(), pattern.letters, first),
            valid,
            cap: pattern.cap as u32,
        }
    }

    #[inline(always)]
    fn differs(&self, low: u64, high: u64) -> u64 {
        (self.planes[0] ^ low) | (self.planes[1] ^ high)
    }

    /// Whether runs of matches with `CAP` errors between them can cover the pattern.
    #[inline(always)]
    fn may_align<const CAP: usize>(&self, [low, high]: [u64; 2]) -> bool {
        let mut by_shift = [self.differs(low, high) & self.valid; 2 * MOST_SHIFT + 1];
        for shift in 1..=CAP {
            by_shift[2 * shift - 1] = self.differs(low << shift, high << shift) & self.valid;
            by_shift[2 * shift] = self.differs(low >> shift, high >> shift) & self.valid;
        }
        let by_shift = &by_shift[..=2 * CAP];
        let mut ahead = u64::MAX;
        for _ in 0..CAP {
            // All that lies beyond each shift's next mismatch.
            let beyond = |differs: u64| differs ^ differs.wrapping_neg();
            ahead = by_shift.iter().fold(ahead, |rest, differs| rest & beyond(differs & ahead));
        }
        by_shift.iter().fold(false, |any, differs| any | (differs & ahead == 0))
    }
}

/// The seeds of one length.
struct SeedTable {
    len: usize,
    /// A seed's slot is its key times this, shifted down so far.
    factor: u64,
    shift: u32,
    /// A Bloom filter: each seed sets the bit of its slot, and another in the same word.
    present: Vec<u64>,
    /// A bucket has so many bits of slots.
    coarseness: u32,
    starts: Vec<u32>,
    seeds: Vec<Seed>,
    /// For each seed, unless all patterns have too many errors for that to help.
    flanks: Vec<Flanks>,
}

/// For the codes from a seed of `len` letters on.
#[inline(always)]
fn key(planes: [u64; 2], len: usize) -> u32 {
    let [low, high] = planes.map(|plane| plane & !(u64::MAX << len));
    (low | high << len) as u32
}

impl SeedTable {
    fn new(len: usize, unsorted: &[Seed]) -> SeedTable {
        let key_bits = 2 * len as u32;
        let bits = key_bits.min(unsorted.len().ilog2() + 5).max(6);
        let coarseness = bits.saturating_sub(unsorted.len().ilog2() + 1);
        let mut table = SeedTable {
            len,
            factor: if key_bits <= bits { 1 << (64 - bits) } else { 0x9E37_79B9_7F4A_7C15 },
            shift: 64 - bits,
            present: vec![0; 1 << (bits - 6)],
            coarseness,
            starts: vec![0; (1 << (bits - coarseness)) + 1],
            seeds: vec![Seed::default(); unsorted.len()],
            flanks: Vec::new(),
        };
        for seed in unsorted {
            let (slot, other) = table.slots(seed.key);
            table.present[slot / 64] |= 1 << (slot % 64) | 1 << (other % 64);
            table.starts[slot >> coarseness] += 1;
        }
        let mut end = 0;
        for start in &mut table.starts {
            end += *start;
            *start = end;
        }
        for &seed in unsorted {
            let bucket = table.slots(seed.key).0 >> coarseness;
            table.starts[bucket] -= 1;
            table.seeds[table.starts[bucket] as usize] = seed;
        }
        table
    }

    /// A key's slot, and a number that gives its other bit.
    #[inline(always)]
    fn slots(&self, key: u32) -> (usize, usize) {
        let hash = u64::from(key).wrapping_mul(self.factor);
        ((hash >> self.shift) as usize, (hash >> 26) as usize)
    }
}

pub struct Seeds {
    level: Level,
    tables: Vec<SeedTable>,
    has_gaps: bool,
}

/// The two bit planes of the codes of `letters[first..][..64]`, which are 0 beyond their ends.
#[inline(always)]
fn planes_at<S: Simd>(simd: S, letters: &[u8], first: isize) -> [u64; 2] {
    let mut padded = [0; 64];
    let own = letters.get(first.max(0) as usize..).unwrap_or_default();
    let block = match own.first_chunk() {
        Some(block) if first >= 0 => block,
        _ => {
            let room = &mut padded[(-first).clamp(0, 64) as usize..];
            let len = own.len().min(room.len());
            room[..len].copy_from_slice(&own[..len]);
            &padded
        }
    };
    let block = u8x64::from_slice(simd, block);
    [(block & 2).simd_eq(2).to_bitmask(), (block & 4).simd_eq(4).to_bitmask()]
}

impl Seeds {
    /// The longest pattern.
    pub const MOST_LETTERS: usize = u16::MAX as usize;

    /// Of the `patterns` that are `chosen`, which all have seeds. Without gaps, the errors are mismatches.
    pub fn new(level: Level, patterns: &[Pattern<'_>], chosen: &[usize], has_gaps: bool) -> Seeds {
        let mut by_len = vec![Vec::new(); LONGEST_SEED + 1];
        for &index in chosen {
            for seed in patterns[index].seeds().into_iter().flatten() {
                let key = key(
                    planes_at(baseline(), patterns[index].letters, seed.start as isize),
                    seed.len(),
                );
                by_len[seed.len()].push(Seed {
                    key,
                    pattern: index as u32,
                    offset: seed.start as u16,
                });
            }
        }
        let has_flanks = !has_gaps || chosen.iter().any(|&index| patterns[index].cap <= MOST_SHIFT);
        let mut tables = Vec::new();
        for (len, unsorted) in by_len.iter().enumerate().filter(|(_, seeds)| !seeds.is_empty()) {
            let mut table = SeedTable::new(len, unsorted);
            for seed in table.seeds.iter().take_while(|_| has_flanks) {
                let pattern = &patterns[seed.pattern as usize];
                table.flanks.push(Flanks::new(pattern, seed.offset, has_gaps));
            }
            tables.push(table);
        }
        Seeds { level, tables, has_gaps }
    }

    /// Gives `found` the hits that start within `range` of `text`, some at a time, and gives the cycles that
    /// it took.
    pub fn search(&self, text: &[u8], range: Range<usize>, found: &mut dyn FnMut(&[Hit])) -> f64 {
        with_simd!(self.level, simd => vectorized!(simd, {
            let mut planes = Vec::new();
            let mut probes = Vec::new();
            let mut hits = Vec::new();
            let mut cycles = 0.0;
            for first in range.clone().step_by(STRETCH) {
                let len = STRETCH.min(range.end - first);
                planes.clear();
                for word in 0..=len.div_ceil(64) {
                    planes.push(planes_at(simd, text, (first + 64 * word) as isize - BEFORE as isize));
                }
                for table in &self.tables {
                    table.probe(&planes, first..first + len, &mut probes);
                    // Large tables are not in the cache, so their buckets are fetched some probes ahead.
                    let fetch = |probe: &Probe| table.fetch(probe);
                    let mut entries = 0;
                    probes.iter().take(PROBES_AHEAD).for_each(fetch);
                    for (index, probe) in probes.iter().enumerate() {
                        probes.get(index + PROBES_AHEAD).into_iter().for_each(fetch);
                        entries += table.bucket(probe).len();
                        table.compare(probe, self.has_gaps, &mut hits);
                        if hits.len() >= HITS_AT_ONCE {
                            found(&hits);
                            hits.clear();
                        }
                    }
                    let entry = cost::seeds::entry(self.has_gaps && !table.flanks.is_empty());
                    cycles += len as f64 * cost::seeds::LETTER;
                    cycles += probes.len() as f64 * cost::seeds::PROBE + entries as f64 * entry;
                }
            }
            found(&hits);
            cycles
        }))
    }
}

/// A position of the text whose slot is in use.
struct Probe {
    position: usize,
    planes: [u64; 2],
    bucket: usize,
}

impl SeedTable {
    /// Replaces `probes` with those of `positions`, whose codes are `planes`.
    #[inline(always)]
    fn probe(&self, planes: &[[u64; 2]], positions: Range<usize>, probes: &mut Vec<Probe>) {
        probes.clear();
        for (first, words) in positions.clone().step_by(64).zip(planes.array_windows::<2>()) {
            let both =
                [0, 1].map(|plane| u128::from(words[1][plane]) << 64 | u128::from(words[0][plane]));
            // Whether a seed is there is a coin toss, so that takes no branch.
            let mut present = 0;
            for half in [0, 32] {
                let [mut low, mut high] = both.map(|plane| (plane >> (half + BEFORE)) as u64);
                for bit in half..half + 32 {
                    let (slot, other) = self.slots(key([low, high], self.len));
                    let word = self.present[slot / 64];
                    present |= (word >> (slot % 64) & word >> (other % 64) & 1) << bit;
                    low >>= 1;
                    high >>= 1;
                }
            }
            for bit in set_bits(present & !u64::MAX.unbounded_shl((positions.end - first) as u32)) {
                let planes = both.map(|plane| (plane >> (bit % 64)) as u64);
                let bucket = self.slots(self.key_within(planes)).0 >> self.coarseness;
                prefetch(&self.starts[bucket]);
                probes.push(Probe { position: first + bit, planes, bucket });
            }
        }
    }

    /// The key in the middle of the codes around a seed.
    #[inline(always)]
    fn key_within(&self, planes: [u64; 2]) -> u32 {
        key(planes.map(|plane| plane >> BEFORE), self.len)
    }

    #[inline(always)]
    fn bucket(&self, probe: &Probe) -> Range<usize> {
        self.starts[probe.bucket] as usize..self.starts[probe.bucket + 1] as usize
    }

    #[inline(always)]
    fn fetch(&self, probe: &Probe) {
        match self.flanks.get(self.bucket(probe)).filter(|_| !self.flanks.is_empty()) {
            Some(flanks) => flanks.iter().step_by(2).take(4).for_each(prefetch),
            None => self.seeds[self.bucket(probe)].iter().take(1).for_each(prefetch),
        }
    }

    /// Adds the hits among the seeds of a probe's bucket.
    #[inline(always)]
    fn compare(&self, probe: &Probe, has_gaps: bool, hits: &mut Vec<Hit>) {
        let [low, high] = probe.planes;
        let bucket = self.bucket(probe);
        let mut take = |index: usize| {
            let Seed { key, pattern, offset } = self.seeds[index];
            if key == self.key_within(probe.planes) {
                hits.push(Hit {
                    pattern: pattern as usize,
                    offset: offset.into(),
                    position: probe.position,
                    len: self.len,
                });
            }
        };
        if self.flanks.is_empty() {
            return bucket.for_each(take);
        }
        // Counting along would slow the loops.
        let index_of = |flanks| self.flanks.element_offset(flanks).expect("it is one of them");
        let fits_in_place =
            |flanks: &Flanks| (flanks.differs(low, high) & flanks.valid).count_ones() <= flanks.cap;
        if !has_gaps {
            for flanks in &self.flanks[bucket] {
                if fits_in_place(flanks) {
                    std::hint::cold_path();
                    take(index_of(flanks));
                }
            }
            return;
        }
        for flanks in &self.flanks[bucket] {
            let may_be_site = match flanks.cap {
                1 => flanks.may_align::<1>(probe.planes),
                2 => flanks.may_align::<2>(probe.planes),
                3 => flanks.may_align::<3>(probe.planes),
                _ => fits_in_place(flanks),
            };
            if may_be_site {
                take(index_of(flanks));
            }
        }
    }
}
