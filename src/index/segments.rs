//! The pigeonhole filter, for few edits: a query within `k` edits of a target holds some of its segments whole.
//!
//! A target is cut into `k + extra` segments, and there is a table for each way to leave `k` of them out. A
//! query looks up each table at each shift that its segments can have. With one extra segment that is
//! Pass-Join (Li et al. 2011). More segments give fewer false candidates, for more look-ups.
//!
//! A run of `r` left-out segments need only be tried with shifts of up to `r`. To see why, go through the
//! edits from left to right, and charge each to the first uncharged segment at or after its own. Leave out
//! the charged segments, and any others to make `k`: every edit lies in one of them, and no edit is charged
//! across a kept segment. So a run of `r` holds at most `r` edits, and each shifts what follows by at most one.
//!
//! Queries of one length go together, so that their keys fill vectors and their reads overlap.

use fearless_simd::Simd;

use super::candidates::{Candidates, LookUpLimits};
use super::table::{Hash, HashTable, Hasher, TAG, sketch};
use super::{Edits, LengthBucket, suiting};
use crate::cost;
use crate::distance::Query;
use crate::fork;
use crate::kernel::simd::{Level, prefetch};
use crate::sequences::Packed;
use crate::sort;

/// The most queries that are looked up together. With a power of two, one query's prefixes would all
/// fall into one set of the cache.
const MOST_IN_A_BLOCK: usize = 1008;
/// So many look-ups take about as long as one read from memory.
const AHEAD: usize = 48;
/// The prefix keys of a block stay within the second-level cache.
const MOST_PREFIXES: usize = 1 << 16;

pub struct SegmentTables {
    level: Level,
    by_length: Vec<(LengthBucket, Vec<HashTable>)>,
    hasher: Hasher,
}

impl SegmentTables {
    /// Each length bucket comes with the ends of its segments.
    pub(super) fn new(
        level: Level,
        set: &Packed,
        by_length: Vec<(LengthBucket, Vec<usize>)>,
    ) -> SegmentTables {
        let hasher = Hasher::new(by_length.iter().map(|(same_len, _)| same_len));
        let tables = fork::map(&by_length, |(same_len, cuts)| {
            HashTable::all(level, set, same_len, cuts, &hasher)
        });
        let by_length = by_length.into_iter().map(|(same_len, _)| same_len).zip(tables).collect();
        SegmentTables { level, by_length, hasher }
    }

    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        self.by_length.iter().flat_map(|(_, tables)| tables).map(HashTable::bytes).sum()
    }

    /// Adds each query's candidates to `found`, and gives the cycles that each took.
    pub fn look_up(
        &self,
        queries: &[Query<'_>],
        edits: Edits<'_>,
        limits: LookUpLimits,
        found: &mut Candidates,
    ) -> Option<Vec<f64>> {
        let mut order: Vec<usize> = (0..queries.len()).collect();
        sort::by_number(&mut order, |&index| queries[index].letters.len() as u64);
        let mut spent = vec![0.0; queries.len()];
        let mut block = QueryBlock::default();
        for alike in order.chunk_by(|&a, &b| queries[a].letters.len() == queries[b].letters.len()) {
            let len = queries[alike[0]].letters.len();
            for indices in alike.chunks((MOST_PREFIXES / (len + 1)).clamp(1, MOST_IN_A_BLOCK)) {
                block.load(self, queries, indices, limits.per_query);
                for ((same_len, tables), cap) in
                    suiting(&self.by_length, |same_len| same_len.0.len, len, edits)
                {
                    if tables.is_empty() || cap > same_len.edits {
                        block.take_all(same_len, found);
                        continue;
                    }
                    block.hash_prefixes(self, queries);
                    for table in tables {
                        let mut search = Probe {
                            tables: self,
                            table,
                            block: &mut block,
                            found,
                            cap,
                            goal: len as isize - same_len.len as isize,
                        };
                        with_simd!(self.level, simd => search.from(simd, 0, (0, 0), same_len.edits));
                        if found.pairs.len() > limits.pairs || found.probes > limits.probes {
                            return None;
                        }
                    }
                }
                block.queries.iter().for_each(|query| {
                    spent[query.index as usize] = limits.per_query - query.allowance
                });
                if found.pairs.len() > limits.pairs {
                    return None;
                }
            }
        }
        Some(spent)
    }
}

struct BlockQuery {
    index: u32,
    first_target: u32,
    end_target: u32,
    sketch: u32,
    /// The cycles that it may still spend.
    allowance: f64,
}

/// Some queries of one length.
#[derive(Default)]
struct QueryBlock {
    queries: Vec<BlockQuery>,
    len: usize,
    /// `[letters][query]`, or empty until needed.
    prefixes: Vec<u32>,
    /// `[runs so far][query]`
    keys: Vec<u32>,
    hashes: Vec<Hash>,
    /// The queries whose key may be present, and where its bucket ends.
    filled_buckets: Vec<(u32, u32)>,
}

impl QueryBlock {
    fn load(
        &mut self,
        tables: &SegmentTables,
        queries: &[Query<'_>],
        indices: &[usize],
        allowance: f64,
    ) {
        self.queries.clear();
        with_simd!(tables.level, simd => vectorized!(simd, {
            for &index in indices {
                let Query { letters, targets, .. } = &queries[index];
                let first_target = targets.start as u32;
                let end_target = targets.end as u32;
                self.queries.push(BlockQuery { index: index as u32, first_target, end_target, sketch: sketch(letters), allowance });
            }
        }));
        self.len = queries[indices[0]].letters.len();
        self.prefixes.clear();
        self.filled_buckets.resize(indices.len(), Default::default());
        self.hashes.resize(indices.len(), Hash::default());
    }

    fn hash_prefixes(&mut self, tables: &SegmentTables, queries: &[Query<'_>]) {
        let count = self.queries.len();
        if !self.prefixes.is_empty() {
            return;
        }
        self.prefixes.resize((self.len + 1) * count, 0);
        self.keys.clear();
        self.keys.resize(count, 0);
        for (lane, query) in self.queries.iter().enumerate() {
            let letters = queries[query.index as usize].letters;
            let mut key = 0_u32;
            let slots = self.prefixes[count..].chunks_exact_mut(count);
            for ((slots, &letter), &power) in slots.zip(letters).zip(&tables.hasher.powers) {
                key = key.wrapping_add(power.wrapping_mul(letter.into()));
                slots[lane] = key;
            }
        }
    }

    fn take_all(&mut self, same_len: &LengthBucket, found: &mut Candidates) {
        for query in &mut self.queries {
            let all = same_len.among(&(query.first_target as usize..query.end_target as usize));
            query.allowance -= all.len() as f64 * cost::index::CANDIDATE;
            if query.allowance >= 0.0 {
                found.pairs.extend(all.iter().map(|&target| (query.index, target)));
            }
        }
    }
}

/// One block in one table.
struct Probe<'a> {
    tables: &'a SegmentTables,
    table: &'a HashTable,
    block: &'a mut QueryBlock,
    found: &'a mut Candidates,
    cap: usize,
    /// How much longer the queries are than the targets.
    goal: isize,
}

impl Probe<'_> {
    /// Tries each shift of the runs from `depth` on. The one before had `shift` and ended at `end` in
    /// the queries, and `edits` are left.
    fn from<S: Simd>(&mut self, simd: S, depth: usize, (shift, end): (isize, isize), edits: usize) {
        let count = self.block.queries.len();
        let Some(run) = self.table.runs.get(depth) else {
            return vectorized!(simd, self.look_up(depth * count));
        };
        let reach = run.skipped as isize;
        let left = edits - run.skipped;
        let start = run.letters.start as isize;
        let stop = run.letters.end as isize;
        let lowest = (shift - reach).max(self.goal - left as isize).max(end - start);
        let highest =
            (shift + reach).min(self.goal + left as isize).min(self.block.len as isize - stop);
        if self.block.keys.len() < (depth + 2) * count {
            self.block.keys.resize((depth + 2) * count, 0);
        }
        for shift in lowest..=highest {
            let (before, after) = self.block.keys[depth * count..].split_at_mut(count);
            let [from, to] =
                [start, stop].map(|index| &self.block.prefixes[(index + shift) as usize * count..]);
            let unshift = self.tables.hasher.unshift(shift);
            vectorized!(simd, {
                for (((after, before), from), to) in
                    after.iter_mut().zip(&*before).zip(from).zip(to)
                {
                    *after = before.wrapping_add(to.wrapping_sub(*from).wrapping_mul(unshift));
                }
            });
            self.from(simd, depth + 1, (shift, stop + shift), left);
        }
    }

    /// Looks up one key for each query. A pass without branches drops most of them. Each pass asks for
    /// its memory well ahead, so that many reads are under way at once.
    #[inline(always)]
    fn look_up(&mut self, keys_at: usize) {
        let (buckets, entries) = self.table.parts();
        let QueryBlock { queries, keys, filled_buckets, hashes, .. } = &mut *self.block;
        for (hash, &key) in hashes.iter_mut().zip(&keys[keys_at..]) {
            *hash = Hash::of(key);
        }
        let bucket_of = |hash: Hash| hash.bucket(buckets.len());
        let mut count = 0;
        hashes.iter().take(AHEAD).for_each(|&hash| prefetch(&buckets[bucket_of(hash)]));
        for (lane, &hash) in hashes.iter().enumerate() {
            if let Some(&later) = hashes.get(lane + AHEAD) {
                prefetch(&buckets[bucket_of(later)]);
            }
            let bucket = buckets[bucket_of(hash)];
            filled_buckets[count] = (lane as u32, bucket.end);
            count += usize::from(bucket.present & hash.present() != 0);
        }
        self.found.probes += queries.len() as u64;
        self.found.rounds += 1;

        let fetch = |&(lane, end): &(u32, u32)| {
            prefetch(&entries[end as usize - 1]);
            prefetch(&entries[(end as usize).saturating_sub(6)]);
            prefetch(&buckets[bucket_of(hashes[lane as usize]) - 1]);
        };
        let filled_buckets = &filled_buckets[..count];
        filled_buckets.iter().take(AHEAD / 2).for_each(fetch);
        for (index, &(lane, end)) in filled_buckets.iter().enumerate() {
            filled_buckets.get(index + AHEAD / 2).into_iter().for_each(fetch);
            let query = &mut queries[lane as usize];
            let pairs = &mut self.found.pairs;
            if entries[end as usize - 1].target < query.first_target || query.allowance < 0.0 {
                continue;
            }
            let hash = hashes[lane as usize];
            let entries = &entries[buckets[bucket_of(hash) - 1].end as usize..end as usize];
            let check = hash.tag() | query.sketch;
            let before = pairs.len();
            let mut scanned = 0;
            for entry in entries.iter().rev().take_while(|entry| entry.target >= query.first_target)
            {
                let differences = entry.check ^ check;
                if (differences & TAG == 0)
                    & (differences.count_ones() as usize <= 2 * self.cap)
                    & (entry.target < query.end_target)
                {
                    pairs.push((query.index, entry.target));
                }
                scanned += 1;
            }
            query.allowance -= f64::from(scanned) * cost::index::ENTRY
                + (pairs.len() - before) as f64 * cost::index::CANDIDATE;
        }
    }
}
