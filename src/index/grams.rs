//! For long sequences with many edits, where trying each length and shift would be too much.
//!
//! Each target is cut into words of one length, and all go into one table. An edit spoils at most
//! one of them, so a close query holds all but `k`, each near its place. A query looks up the word
//! at each of its letters, and counts the hits on each target.

use super::candidates::{CANDIDATE_COST, Candidates, LookUpLimits, SCAN_COST};
use super::table::{BASE, Bucket, Hash, TAG, Table};
use super::{Class, Edits, suiting};
use crate::score::fork;
use crate::score::grid::Query;
use crate::sequences::Packed;

/// Targets are hashed in tasks of this many.
const TASK_LEN: usize = 1024;
/// In cycles, for sorting and counting.
const HIT_COST: f64 = 25.0;

pub struct Grams {
    len: usize,
    classes: Vec<Class>,
    /// The targets that it holds, in rising order, each with its length.
    targets: Vec<(u32, u32)>,
    /// An entry has a place in `targets`, and in its check where its word starts.
    table: Table,
}

fn extended(key: u32, letter: u8) -> u32 {
    key.wrapping_mul(BASE).wrapping_add(letter.into())
}

impl Grams {
    pub(super) fn new(set: &Packed, classes: Vec<Class>, len: usize) -> Grams {
        let members = classes
            .iter()
            .flat_map(|class| class.members.iter().map(|&target| (target, class.len as u32)));
        let mut targets: Vec<(u32, u32)> = members.collect();
        targets.sort_unstable();
        let parts = fork::map(&targets.chunks(TASK_LEN).collect::<Vec<_>>(), |task| {
            let words = task.iter().flat_map(|&(target, _)| {
                set.sequence(target as usize).chunks_exact(len).enumerate()
            });
            let hash =
                |word: &[u8]| Hash::of(word.iter().fold(0, |key, &letter| extended(key, letter)));
            words.map(|(place, word)| (hash(word), (place * len) as u32 & !TAG)).collect::<Vec<_>>()
        });
        let hashed = parts.concat();
        drop(parts);
        let owners = (0..)
            .zip(&targets)
            .flat_map(|(place, target)| std::iter::repeat_n(place, target.1 as usize / len));
        let table = Table::of(Vec::new(), &hashed, owners);
        Grams { len, classes, targets, table }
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
        let (mut spent, mut hits, mut words) =
            (Vec::with_capacity(queries.len()), Vec::new(), Vec::new());
        for (place, query) in (0..).zip(queries) {
            let (len, before, mut widest) = (query.letters.len(), found.pairs.len(), None);
            let mut cycles = 0.0;
            for (class, cap) in suiting(&self.classes, |class| class.len, len, edits) {
                if class.len / self.len > cap {
                    widest = widest.max(Some(cap));
                } else if cycles <= limits.per_query {
                    let all = class.among(&query.targets);
                    cycles += all.len() as f64 * CANDIDATE_COST;
                    found.pairs.extend(all.iter().map(|&target| (place, target)));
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
                let (own_len, is_paired) =
                    (own_len as usize, (target as usize) < query.targets.end);
                let suffices = |cap: usize| {
                    len.abs_diff(own_len) <= cap
                        && cap.saturating_add(same.len()) >= own_len / self.len
                };
                if is_paired && edits(len, own_len).is_some_and(suffices) {
                    found.pairs.push((place, target));
                    cycles += CANDIDATE_COST;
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

    /// The word at each letter, with its bucket. Nothing here waits for a read, so many overlap.
    fn words_of(&self, letters: &[u8], words: &mut Vec<(Hash, Bucket)>) {
        let (oldest, mut key) = (BASE.wrapping_pow(self.len as u32), 0);
        let Some((first, rest)) = letters.split_at_checked(self.len) else { return words.clear() };
        let buckets = self.table.parts().0;
        let word = |key| (Hash::of(key), buckets[Hash::of(key).bucket(buckets.len())]);
        first.iter().for_each(|&letter| key = extended(key, letter));
        words.clear();
        words.push(word(key));
        words.extend(rest.iter().zip(letters).map(|(&new, &old)| {
            key = extended(key, new).wrapping_sub(oldest.wrapping_mul(old.into()));
            word(key)
        }));
    }

    /// Stops once it has taken more than `allowance`, and gives the cycles that it took.
    fn hits(
        &self,
        query: &Query<'_>,
        words: &[(Hash, Bucket)],
        (shift, allowance): (usize, f64),
        hits: &mut Vec<u32>,
    ) -> f64 {
        let first =
            self.targets.partition_point(|target| (target.0 as usize) < query.targets.start) as u32;
        let ((buckets, entries), mut scanned) = (self.table.parts(), 0);
        let cycles =
            |scanned: usize, hits: usize| scanned as f64 * SCAN_COST + hits as f64 * HIT_COST;
        for (at, &(hash, bucket)) in words
            .iter()
            .enumerate()
            .filter(|(_, (hash, bucket))| bucket.present & hash.present() != 0)
        {
            let own =
                &entries[buckets[hash.bucket(buckets.len()) - 1].end as usize..bucket.end as usize];
            for entry in own.iter().rev().take_while(|entry| entry.target >= first) {
                // Places wrap around, which can only add hits.
                let offset = ((at + shift) as u32).wrapping_sub(entry.check) & !TAG;
                if entry.check & TAG == hash.tag() && offset as usize <= 2 * shift {
                    hits.push(entry.target);
                }
                scanned += 1;
            }
            if cycles(scanned, hits.len()) > allowance {
                break;
            }
        }
        cycles(scanned, hits.len())
    }
}
