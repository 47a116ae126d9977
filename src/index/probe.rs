//! Looks queries up. Those of one length go together, so that their keys fill vectors and their
//! reads from memory overlap.
//!
//! Let each edit that shares a piece with another take the next free piece, as cars park. Then every
//! stretch of `r` left-out pieces holds at most `r` edits, and shifts what follows by at most `r`.

use fearless_simd::Simd;

use super::table::{Hash, TAG, Table, sketch};
use super::{Class, Edits, Index, suiting};
use crate::score::grid::Query;

const MOST_IN_A_BLOCK: usize = 256;
/// The prefix keys of a block stay within the second-level cache.
const MOST_PREFIXES: usize = 1 << 16;

/// Costs in cycles, which say when a query is better off in the grid.
pub const SCAN_COST: f64 = 4.0;
pub const CANDIDATE_COST: f64 = 50.0;

/// What a look-up found, and what it took.
#[derive(Default)]
pub struct Candidates {
    /// The places of queries with their targets, in order and each once.
    pub pairs: Vec<(u32, u32)>,
    /// The places of the queries that have too many candidates, and so have none in `pairs`.
    pub crowded: Vec<usize>,
    pub(super) probes: u64,
    /// Choices of pieces and shifts, each tried for a whole block.
    pub(super) rounds: u64,
    /// In cycles.
    pub(super) scanning: f64,
}

/// When to give up.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The cycles after which a query counts as crowded.
    pub per_query: f64,
    pub pairs: usize,
    pub probes: u64,
}

impl Index {
    /// Every pair that may be within its `edits`. `None` once a limit for all queries is passed.
    pub fn candidates(
        &self,
        queries: &[Query<'_>],
        edits: Edits<'_>,
        limits: Limits,
    ) -> Option<Candidates> {
        let mut order: Vec<usize> = (0..queries.len()).collect();
        order.sort_by_key(|&place| queries[place].letters.len());
        let (mut found, mut spent) = (Candidates::default(), vec![0.0; queries.len()]);
        let mut block = Block::default();
        for alike in order.chunk_by(|&a, &b| queries[a].letters.len() == queries[b].letters.len()) {
            let len = queries[alike[0]].letters.len();
            for places in alike.chunks((MOST_PREFIXES / (len + 1)).clamp(1, MOST_IN_A_BLOCK)) {
                block.load(self, queries, places, limits.per_query);
                for ((class, tables), cap) in
                    suiting(&self.classes, |class| class.0.len, len, edits)
                {
                    if tables.is_empty() || cap > class.edits {
                        block.take_all(class, &mut found);
                        continue;
                    }
                    block.hash_prefixes(self, queries);
                    for table in tables {
                        let mut search = Search {
                            index: self,
                            table,
                            block: &mut block,
                            found: &mut found,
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
        found.scanning = spent.iter().sum();
        found.crowded =
            (0..queries.len()).filter(|&place| spent[place] > limits.per_query).collect();
        found.pairs = in_order(&found.pairs, queries.len(), |place| {
            (spent[place] <= limits.per_query).then_some(queries[place].skipped)
        });
        Some(found)
    }
}

/// Sorts pairs and drops repeats. `skipped` is `None` for a query whose pairs all go.
fn in_order(
    pairs: &[(u32, u32)],
    queries: usize,
    skipped: impl Fn(usize) -> Option<Option<usize>>,
) -> Vec<(u32, u32)> {
    let (mut ends, mut targets, mut start) = (vec![0; queries], vec![0; pairs.len()], 0);
    pairs.iter().for_each(|&(place, _)| ends[place as usize] += 1);
    ends.iter_mut().for_each(|end| start += std::mem::replace(end, start));
    for &(place, target) in pairs {
        targets[ends[place as usize]] = target;
        ends[place as usize] += 1;
    }
    let (mut sorted, mut start) = (Vec::with_capacity(pairs.len()), 0);
    for (place, &end) in ends.iter().enumerate() {
        let own = &mut targets[std::mem::replace(&mut start, end)..end];
        let Some(skipped) = skipped(place) else { continue };
        own.sort_unstable();
        let once = own
            .chunk_by(|a, b| a == b)
            .map(|same| same[0])
            .filter(|&t| Some(t as usize) != skipped);
        sorted.extend(once.map(|target| (place as u32, target)));
    }
    sorted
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
    /// The queries whose key may be present, with its hash and bucket.
    hopeful: Vec<(u32, Hash, u32)>,
}

impl Block {
    fn load(&mut self, index: &Index, queries: &[Query<'_>], places: &[usize], allowance: f64) {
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
    }

    fn hash_prefixes(&mut self, index: &Index, queries: &[Query<'_>]) {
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
            let [from, to] = [query.first_target, query.end_target]
                .map(|end| class.members.partition_point(|&t| t < end));
            query.allowance -= (to - from) as f64 * CANDIDATE_COST;
            if query.allowance >= 0.0 {
                found
                    .pairs
                    .extend(class.members[from..to].iter().map(|&target| (query.place, target)));
            }
        }
    }
}

/// One block in one table.
struct Search<'a> {
    index: &'a Index,
    table: &'a Table,
    block: &'a mut Block,
    found: &'a mut Candidates,
    cap: usize,
    /// How much longer the queries are than the targets.
    goal: isize,
}

impl Search<'_> {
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

    /// Two passes without branches drop most keys, while many reads are under way at once.
    #[inline(always)]
    fn look_up(&mut self, keys_at: usize) {
        let (Table { buckets, entries, .. }, Block { queries, keys, hopeful, .. }) =
            (self.table, &mut *self.block);
        let mut count = 0;
        for (lane, &key) in (0..).zip(&keys[keys_at..][..queries.len()]) {
            let hash = Hash::of(key);
            let bucket = hash.bucket(buckets.len());
            hopeful[count] = (lane, hash, bucket as u32);
            count += usize::from(buckets[bucket].present & hash.present() != 0);
        }
        self.found.probes += queries.len() as u64;
        self.found.rounds += 1;
        let mut kept = 0;
        for place in 0..count {
            let (lane, _, bucket) = hopeful[place];
            let (query, last) =
                (&queries[lane as usize], entries[buckets[bucket as usize].end as usize - 1]);
            hopeful[kept] = hopeful[place];
            kept += usize::from((last.target >= query.first_target) & (query.allowance >= 0.0));
        }
        for &(lane, hash, bucket) in &hopeful[..kept] {
            let (query, pairs) = (&mut queries[lane as usize], &mut self.found.pairs);
            let entries = &entries
                [buckets[bucket as usize - 1].end as usize..buckets[bucket as usize].end as usize];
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
