//! The q-gram counting filter, for long sequences with many edits, and for alignments of their parts.
//!
//! Each target is cut into words of q letters that do not overlap, and all go into one table. An edit
//! spoils at most one of them, so a query within `k` edits holds all but `k`, each at most `k` letters from
//! its position. A query looks up the word at each of its letters, and counts the hits on each target.
//!
//! An alignment with free ends, M matches and E other columns spans at least (M - 2 (q - 1)) / q whole
//! words, and E of those may be spoiled. They can lie anywhere in the query. Where that leaves none, a
//! target gives the word at each of its letters: E + 1 runs of matches hold M - (q - 1) (E + 1) of those.

use super::candidates::{Candidates, LookUpLimits};
use super::table::{BASE, Hash, HashTable, TAG};
use super::{Edits, LengthBucket, suiting};
use crate::cost;
use crate::distance::Query;
use crate::fork;
use crate::kernel::simd::prefetch;
use crate::ratio::Ratio;
use crate::sequences::Packed;
use crate::sort;

/// Targets are hashed in tasks of this many.
const TASK_LEN: usize = 1024;

pub struct QGrams {
    len: usize,
    /// The words of targets below this length overlap.
    overlap_below: usize,
    by_length: Vec<LengthBucket>,
    /// The targets that it holds, in rising order, each with its length.
    targets: Vec<(u32, u32)>,
    /// An entry has an index in `targets`, and in its check where its word starts.
    table: HashTable,
}

/// A word of a query.
#[derive(Clone, Copy)]
struct Word {
    hash: Hash,
    at: u32,
    /// The start and the end of its bucket.
    entries: [u32; 2],
}

/// An alignment of parts of a pair, which has at least some identity.
#[derive(Clone, Copy)]
pub struct Partial<'a> {
    pub identity: Ratio,
    /// The fewest matches, for the lengths of a query and a target. It rises with both.
    pub matches: &'a (dyn Fn(usize, usize) -> usize + Sync),
}

impl Partial<'_> {
    /// The fewest of the target's words of length `q` that the query holds.
    pub(super) fn shared_kmers(self, q: usize, overlap: bool, m: usize, n: usize) -> usize {
        // With E <= M (1 - t) / t, each count rises with M wherever it is above 0.
        let matches = (self.matches)(m, n) as i128;
        let q = q as i128;
        let Ratio { numerator, denominator } = self.identity;
        let errors_times =
            |factor| matches * factor * (i128::from(denominator) - numerator) / numerator;
        match overlap {
            true => (matches - (q - 1) - errors_times(q - 1)).max(0) as usize,
            false => {
                ((matches - 2 * (q - 1) - errors_times(q)).max(0) as usize).div_ceil(q as usize)
            }
        }
    }
}

fn extended(key: u32, letter: u8) -> u32 {
    key.wrapping_mul(BASE).wrapping_add(letter.into())
}

impl QGrams {
    pub(super) fn new(
        set: &Packed,
        by_length: Vec<LengthBucket>,
        len: usize,
        overlap_below: usize,
    ) -> QGrams {
        let stride = |target_len: u32| if (target_len as usize) < overlap_below { 1 } else { len };
        let members = by_length.iter().flat_map(|same_len| {
            same_len.members.iter().map(|&target| (target, same_len.len as u32))
        });
        let mut targets: Vec<(u32, u32)> = members.collect();
        sort::by_number(&mut targets, |&(target, _)| target.into());
        let parts = fork::map(&targets.chunks(TASK_LEN).collect::<Vec<_>>(), |task| {
            let words = task.iter().flat_map(|&(target, own_len)| {
                set.sequence(target as usize).windows(len).enumerate().step_by(stride(own_len))
            });
            let hash =
                |word: &[u8]| Hash::of(word.iter().fold(0, |key, &letter| extended(key, letter)));
            words.map(|(start, word)| (hash(word), start as u32 & !TAG)).collect::<Vec<_>>()
        });
        let hashed = parts.concat();
        drop(parts);
        let owners = (0..).zip(&targets).flat_map(|(index, target)| {
            std::iter::repeat_n(
                index,
                (target.1 as usize + 1).saturating_sub(len).div_ceil(stride(target.1)),
            )
        });
        let table = HashTable::of(Vec::new(), &hashed, owners);
        QGrams { len, overlap_below, by_length, targets, table }
    }

    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        self.table.bytes() + 12 * self.targets.len()
    }

    /// Adds each query's candidates to `found`, and gives the cycles that each took.
    pub fn look_up(
        &self,
        queries: &[Query<'_>],
        edits: Edits<'_>,
        limits: LookUpLimits,
        found: &mut Candidates,
    ) -> Option<Vec<f64>> {
        let mut spent = Vec::with_capacity(queries.len());
        let mut hits = Vec::new();
        let mut words = Vec::new();
        for (index, query) in (0..).zip(queries) {
            let len = query.letters.len();
            let before = found.pairs.len();
            let mut widest = None;
            let mut cycles = 0.0;
            for (same_len, cap) in suiting(&self.by_length, |same_len| same_len.len, len, edits) {
                if same_len.len / self.len > cap {
                    widest = widest.max(Some(cap));
                } else if cycles <= limits.per_query {
                    let all = same_len.among(&query.targets);
                    cycles += all.len() as f64 * cost::index::CANDIDATE;
                    found.pairs.extend(all.iter().map(|&target| (index, target)));
                }
            }
            hits.clear();
            if let Some(shift) = widest {
                self.words_of(query.letters, &mut words);
                found.probes += len as u64;
                cycles += self.hits(query, &words, (shift, limits.per_query - cycles), &mut hits);
            }
            hits.sort_unstable();
            for same in hits.chunk_by(|a, b| a == b) {
                let (target, own_len) = self.targets[same[0] as usize];
                let own_len = own_len as usize;
                let is_paired = (target as usize) < query.targets.end;
                let suffices = |cap: usize| {
                    len.abs_diff(own_len) <= cap
                        && cap.saturating_add(same.len()) >= own_len / self.len
                };
                if is_paired && edits(len, own_len).is_some_and(suffices) {
                    found.pairs.push((index, target));
                    cycles += cost::index::CANDIDATE;
                }
            }
            if cycles > limits.per_query {
                found.pairs.truncate(before);
            }
            if found.pairs.len() > limits.pairs || found.probes > limits.probes {
                return None;
            }
            spent.push(cycles);
        }
        Some(spent)
    }

    /// As [`look_up`](Self::look_up), for the pairs that could have a `partial` alignment.
    pub fn look_up_partial(
        &self,
        queries: &[Query<'_>],
        partial: Partial<'_>,
        limits: LookUpLimits,
        found: &mut Candidates,
    ) -> Option<Vec<f64>> {
        let mut spent = Vec::with_capacity(queries.len());
        let mut hits = Vec::new();
        let mut words = Vec::new();
        let mut counts = vec![0_u32; self.targets.len()];
        for (index, query) in (0..).zip(queries) {
            let len = query.letters.len();
            let needed = |target_len| {
                partial.shared_kmers(self.len, target_len < self.overlap_below, len, target_len)
            };
            let (overlapping, apart) = self
                .by_length
                .split_at(self.by_length.partition_point(|own| own.len < self.overlap_below));
            for buckets in [overlapping, apart] {
                for too_short in buckets.iter().take_while(|same_len| needed(same_len.len) == 0) {
                    found.pairs.extend(
                        too_short.among(&query.targets).iter().map(|&target| (index, target)),
                    );
                }
            }
            hits.clear();
            self.words_of(query.letters, &mut words);
            spent.push(self.hits(query, &words, (!TAG as usize, limits.per_query), &mut hits));
            let fewest_apart = apart.first().map_or(0, |shortest| needed(shortest.len));
            hits.iter().for_each(|&hit| counts[hit as usize] += 1);
            for &hit in &hits {
                let count = std::mem::take(&mut counts[hit as usize]) as usize;
                let (target, target_len) = self.targets[hit as usize];
                if count > 0
                    && (count >= fewest_apart || (target_len as usize) < self.overlap_below)
                    && (target as usize) < query.targets.end
                    && count >= needed(target_len as usize)
                {
                    found.pairs.push((index, target));
                }
            }
            if found.pairs.len() > limits.pairs {
                return None;
            }
        }
        Some(spent)
    }

    /// The words of `letters` that the table may hold. Whether it does is a coin toss, so nothing here
    /// branches on that, and many reads overlap.
    fn words_of(&self, letters: &[u8], words: &mut Vec<Word>) {
        let Some((first, rest)) = letters.split_at_checked(self.len - 1) else {
            return words.clear();
        };
        let oldest = BASE.wrapping_pow(self.len as u32 - 1);
        let buckets = self.table.parts().0;
        let mut key = first.iter().fold(0, |key, &letter| extended(key, letter));
        words.clear();
        words.extend((0..).zip(rest.iter().zip(letters)).map(|(at, (&new, &old))| {
            let whole = extended(key, new);
            key = whole.wrapping_sub(oldest.wrapping_mul(old.into()));
            prefetch(&buckets[Hash::of(whole).bucket(buckets.len())]);
            Word { hash: Hash::of(whole), at, entries: [0; 2] }
        }));
        let mut kept = 0;
        for index in 0..words.len() {
            let word = words[index];
            let bucket = word.hash.bucket(buckets.len());
            words[kept] = Word { entries: [buckets[bucket - 1].end, buckets[bucket].end], ..word };
            kept += usize::from(buckets[bucket].present & word.hash.present() != 0);
        }
        words.truncate(kept);
    }

    /// Stops once it has taken more than `allowance`, and gives the cycles that it took.
    fn hits(
        &self,
        query: &Query<'_>,
        words: &[Word],
        (shift, allowance): (usize, f64),
        hits: &mut Vec<u32>,
    ) -> f64 {
        let first =
            self.targets.partition_point(|target| (target.0 as usize) < query.targets.start) as u32;
        let entries = self.table.parts().1;
        words.iter().for_each(|word| prefetch(&entries[word.entries[1] as usize - 1]));
        let mut scanned = 0;
        let cycles = |scanned: usize, hits: usize| {
            scanned as f64 * cost::index::ENTRY + hits as f64 * cost::index::HIT
        };
        for &Word { hash, at, entries: [start, end] } in words {
            let own = &entries[start as usize..end as usize];
            for entry in own.iter().rev().take_while(|entry| entry.target >= first) {
                // Positions wrap around, which can only add hits.
                let offset = at.wrapping_add(shift as u32).wrapping_sub(entry.check) & !TAG;
                let is_hit = (entry.check & TAG == hash.tag()) & (offset as usize <= 2 * shift);
                hits.push(entry.target);
                hits.truncate(hits.len() - usize::from(!is_hit));
                scanned += 1;
            }
            if cycles(scanned, hits.len()) > allowance {
                break;
            }
        }
        cycles(scanned, hits.len())
    }
}
