//! For few edits: cut a target into `k + extra` pieces. If a query is within `k` edits, `extra` of
//! the pieces stand whole in it, each a little shifted. There is a table for each choice of whole
//! pieces, and a query looks up each choice at each possible shift. With one extra piece that is the
//! pigeonhole method of Pass-Join (Li et al. 2011), and as pieces shrink to letters it becomes a
//! deletion neighbourhood. More pieces give fewer false candidates, for more look-ups.
//!
//! Queries of one length go together, so that their keys fill vectors and their reads overlap.
//!
//! Let each edit that shares a piece with another take the next free piece, as cars park. Then every
//! stretch of `r` left-out pieces holds at most `r` edits, and shifts what follows by at most `r`.

use fearless_simd::Simd;

use super::candidates::{CANDIDATE_COST, Candidates, LookUpLimits, SCAN_COST};
use super::table::{Hash, Hasher, TAG, Table, sketch};
use super::{Class, Edits, suiting};
use crate::kernel::simd::{Level, prefetch};
use crate::score::fork;
use crate::score::grid::Query;
use crate::sequences::Packed;

/// With a power of two, one query's prefixes would all fall into one set of the cache.
const MOST_IN_A_BLOCK: usize = 1008;
/// So many look-ups take about as long as one read from memory.
const AHEAD: usize = 48;
/// The prefix keys of a block stay within the second-level cache.
const MOST_PREFIXES: usize = 1 << 16;

pub struct PieceTables {
    level: Level,
    classes: Vec<(Class, Vec<Table>)>,
    hasher: Hasher,
}

impl PieceTables {
    /// Each class comes with the ends of its pieces.
    pub(super) fn new(
        level: Level,
        set: &Packed,
        classes: Vec<(Class, Vec<usize>)>,
    ) -> PieceTables {
        let hasher = Hasher::new(classes.iter().map(|(class, _)| class));
        let tables =
            fork::map(&classes, |(class, cuts)| Table::all(level, set, class, cuts, &hasher));
        let classes = classes.into_iter().map(|(class, _)| class).zip(tables).collect();
        PieceTables { level, classes, hasher }
    }

    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        self.classes.iter().flat_map(|(_, tables)| tables).map(Table::bytes).sum()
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
        order.sort_by_key(|&place| queries[place].letters.len());
        let mut spent = vec![0.0; queries.len()];
        let mut block = Block::default();
        for alike in order.chunk_by(|&a, &b| queries[a].letters.len() == queries[b].letters.len()) {
            let len = queries[alike[0]].letters.len();
            for places in alike.chunks((MOST_PREFIXES / (len + 1)).clamp(1, MOST_IN_A_BLOCK)) {
                block.load(self, queries, places, limits.per_query);
                for ((class, tables), cap) in
                    suiting(&self.classes, |class| class.0.len, len, edits)
                {
                    if tables.is_empty() || cap > class.edits {
                        block.take_all(class, found);
                        continue;
                    }
                    block.hash_prefixes(self, queries);
                    for table in tables {
                        let mut search = Probe {
                            index: self,
                            table,
                            block: &mut block,
                            found,
                            cap,
                            goal: len as isize - class.len as isize,
                        };
                        with_simd!(self.level, simd => search.from(simd, 0, (0, 0), class.edits));
                        if found.pairs.len() > limits.pairs || found.probes > limits.probes {
                            return None;
                        }
                    }
                }
                block.queries.iter().for_each(|query| {
                    spent[query.place as usize] = limits.per_query - query.allowance
                });
                if found.pairs.len() > limits.pairs {
                    return None;
                }
            }
        }
        Some(spent)
    }
}

struct Member {
    place: u32,
    first_target: u32,
    end_target: u32,
    sketch: u32,
    /// The cycles that it may still spend.
    allowance: f64,
}

/// Some queries of one length.
#[derive(Default)]
struct Block {
    queries: Vec<Member>,
    len: usize,
    /// `[letters][query]`, or empty until needed.
    prefixes: Vec<u32>,
    /// `[runs so far][query]`
    keys: Vec<u32>,
    hashes: Vec<Hash>,
    /// The queries whose key may be present, and where its bucket ends.
    hopeful: Vec<(u32, u32)>,
}

impl Block {
    fn load(
        &mut self,
        index: &PieceTables,
        queries: &[Query<'_>],
        places: &[usize],
        allowance: f64,
    ) {
        self.queries.clear();
        with_simd!(index.level, simd => vectorized!(simd, {
            for &place in places {
                let Query { letters, targets, .. } = &queries[place];
                let (first_target, end_target) = (targets.start as u32, targets.end as u32);
                self.queries.push(Member { place: place as u32, first_target, end_target, sketch: sketch(letters), allowance });
            }
        }));
        self.len = queries[places[0]].letters.len();
        self.prefixes.clear();
        self.hopeful.resize(places.len(), Default::default());
        self.hashes.resize(places.len(), Hash::default());
    }

    fn hash_prefixes(&mut self, index: &PieceTables, queries: &[Query<'_>]) {
        let count = self.queries.len();
        if !self.prefixes.is_empty() {
            return;
        }
        self.prefixes.resize((self.len + 1) * count, 0);
        self.keys.clear();
        self.keys.resize(count, 0);
        for (lane, query) in self.queries.iter().enumerate() {
            let (letters, mut key) = (queries[query.place as usize].letters, 0_u32);
            let slots = self.prefixes[count..].chunks_exact_mut(count);
            for ((slots, &letter), &power) in slots.zip(letters).zip(&index.hasher.powers) {
                key = key.wrapping_add(power.wrapping_mul(letter.into()));
                slots[lane] = key;
            }
        }
    }

    fn take_all(&mut self, class: &Class, found: &mut Candidates) {
        for query in &mut self.queries {
            let all = class.among(&(query.first_target as usize..query.end_target as usize));
            query.allowance -= all.len() as f64 * CANDIDATE_COST;
            if query.allowance >= 0.0 {
                found.pairs.extend(all.iter().map(|&target| (query.place, target)));
            }
        }
    }
}

/// One block in one table.
struct Probe<'a> {
    index: &'a PieceTables,
    table: &'a Table,
    block: &'a mut Block,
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
        let (reach, left) = (run.skipped as isize, edits - run.skipped);
        let (start, stop) = (run.letters.start as isize, run.letters.end as isize);
        let lowest = (shift - reach).max(self.goal - left as isize).max(end - start);
        let highest =
            (shift + reach).min(self.goal + left as isize).min(self.block.len as isize - stop);
        if self.block.keys.len() < (depth + 2) * count {
            self.block.keys.resize((depth + 2) * count, 0);
        }
        for shift in lowest..=highest {
            let (before, after) = self.block.keys[depth * count..].split_at_mut(count);
            let [from, to] =
                [start, stop].map(|place| &self.block.prefixes[(place + shift) as usize * count..]);
            let unshift = self.index.hasher.unshift(shift);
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

    /// A pass without branches drops most keys. Each pass asks for its memory well ahead, so that many
    /// reads are under way at once.
    #[inline(always)]
    fn look_up(&mut self, keys_at: usize) {
        let ((buckets, entries), Block { queries, keys, hopeful, hashes, .. }) =
            (self.table.parts(), &mut *self.block);
        for (hash, &key) in hashes.iter_mut().zip(&keys[keys_at..]) {
            *hash = Hash::of(key);
        }
        let (bucket_of, mut count) = (|hash: Hash| hash.bucket(buckets.len()), 0);
        hashes.iter().take(AHEAD).for_each(|&hash| prefetch(&buckets[bucket_of(hash)]));
        for (lane, &hash) in hashes.iter().enumerate() {
            if let Some(&later) = hashes.get(lane + AHEAD) {
                prefetch(&buckets[bucket_of(later)]);
            }
            let bucket = buckets[bucket_of(hash)];
            hopeful[count] = (lane as u32, bucket.end);
            count += usize::from(bucket.present & hash.present() != 0);
        }
        self.found.probes += queries.len() as u64;
        self.found.rounds += 1;

        let fetch = |&(lane, end): &(u32, u32)| {
            prefetch(&entries[end as usize - 1]);
            prefetch(&entries[(end as usize).saturating_sub(6)]);
            prefetch(&buckets[bucket_of(hashes[lane as usize]) - 1]);
        };
        let hopeful = &hopeful[..count];
        hopeful.iter().take(AHEAD / 2).for_each(fetch);
        for (place, &(lane, end)) in hopeful.iter().enumerate() {
            hopeful.get(place + AHEAD / 2).into_iter().for_each(fetch);
            let (query, pairs) = (&mut queries[lane as usize], &mut self.found.pairs);
            if entries[end as usize - 1].target < query.first_target || query.allowance < 0.0 {
                continue;
            }
            let hash = hashes[lane as usize];
            let entries = &entries[buckets[bucket_of(hash) - 1].end as usize..end as usize];
            let (check, before, mut scanned) = (hash.tag() | query.sketch, pairs.len(), 0);
            for entry in entries.iter().rev().take_while(|entry| entry.target >= query.first_target)
            {
                let differences = entry.check ^ check;
                if (differences & TAG == 0)
                    & (differences.count_ones() as usize <= 2 * self.cap)
                    & (entry.target < query.end_target)
                {
                    pairs.push((query.place, entry.target));
                }
                scanned += 1;
            }
            query.allowance -=
                f64::from(scanned) * SCAN_COST + (pairs.len() - before) as f64 * CANDIDATE_COST;
        }
    }
}
