//! Chooses between the grid and the methods of an index, from a sample.
//!
//! Costs are in cycles. They are the same on every CPU, so that all shards of a job choose alike.

use std::ops::RangeInclusive;

use super::candidates::LookUpLimits;
use super::cuts::Information;
use super::table::HashTable;
use super::{Edits, Index, LengthBucket, Method, Partial, suiting};
use crate::cost;
use crate::distance::Query;
use crate::kernel::simd::Level;
use crate::kernel::{Metric, diagonal};
use crate::sequences::Packed;
use crate::sort;

const EXTRA_SEGMENTS: [usize; 7] = [1, 2, 3, 4, 6, 8, 12];
/// The lengths of words that are worth counting.
const QGRAM_LENS: RangeInclusive<usize> = 4..=32;
const MOST_SAMPLE_QUERIES: usize = 256;
const MOST_SAMPLE_TARGETS: usize = 4096;
/// A job that is quicker than this in the grid is not worth a thought.
const SMALL_JOB: f64 = 2e7;
/// The share of the grid's cost that choosing may take.
const CHOOSING: f64 = 0.04;
/// It also takes at most the greater of this and so much for each letter, since a job such as
/// clustering may make far fewer look-ups than it could.
const MOST_CHOOSING: (f64, f64) = (2e8, 8.0);
/// A trial's tables are never in the cache, so its look-ups take this many times as long.
const COLD: f64 = 3.0;
/// The estimates are rough, so an index must promise to take less than this share.
const MARGIN: f64 = 0.7;
/// An index may take the most of: this, so much for each target, and twice their letters.
const BUDGET: usize = 256 << 20;
const BUDGET_PER_TARGET: usize = 512;

/// A job of finding close pairs.
pub struct Task<'a> {
    pub level: Level,
    pub queries: &'a Packed,
    pub targets: &'a Packed,
    /// The targets that an index may hold.
    pub indexable: &'a dyn Fn(usize) -> bool,
    pub edits: Edits<'a>,
    /// What the grid would compute, and for a pair's lengths its cap there.
    pub metric: Metric,
    pub cap: Edits<'a>,
    /// The look-ups that the job will make, and the share of the targets that each is paired with.
    pub lookups: f64,
    pub paired: f64,
}

/// An index that is worth building.
pub struct Design {
    pub(super) by_length: Vec<LengthBucket>,
    pub(super) information: Vec<Information>,
    pub(super) method: Method,
    /// The q-grams of targets below this length overlap.
    pub(super) overlap_below: usize,
    /// What a query costs by itself, and with all targets.
    pub per_query: f64,
    pub all_targets: f64,
    /// What it would cost in the grid.
    pub in_grid: f64,
}

impl Design {
    /// An index of this method, whatever it costs.
    #[cfg(test)]
    pub fn forced(task: &Task<'_>, method: Method) -> Design {
        let by_length = task.by_length();
        let information = task.information(&by_length);
        Design {
            by_length,
            information,
            method,
            overlap_below: 0,
            per_query: 1.0,
            all_targets: 1.0,
            in_grid: 1e18,
        }
    }

    /// About the memory that it takes while it is built.
    pub fn bytes(&self) -> usize {
        building(&self.by_length, self.method).1 * 3 / 2
    }

    /// The same q-grams, for `partial` alignments.
    pub fn for_partial(self, partial: Partial<'_>) -> Design {
        const MOST: usize = 64;
        let Method::QGrams(q) = self.method else { return self };
        let overlap_below =
            (0..MOST).find(|&len| partial.shared_kmers(q, false, len, len) > 1).unwrap_or(MOST);
        Design { overlap_below, ..self }
    }
}

/// So many places below `len`, one from each of equal stretches, but not in step with any period.
fn sample(len: usize, count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(len);
    (0..count).map(move |index| {
        let start = index * len / count;
        let end = (index + 1) * len / count;
        start
            + ((index as u64 + count as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize
                % (end - start)
    })
}

/// So many of a set's sequences that are not missing, or a few fewer.
fn sample_of(set: &Packed, count: usize) -> impl Iterator<Item = usize> {
    sample(set.len(), count * set.len() / set.present_count().max(1))
        .filter(|&index| !set.is_missing(index))
}

impl Task<'_> {
    fn by_length(&self) -> Vec<LengthBucket> {
        LengthBucket::all(
            self.targets,
            (0..self.targets.len()).filter(|&t| (self.indexable)(t)),
            self.edits,
        )
    }

    fn information(&self, by_length: &[LengthBucket]) -> Vec<Information> {
        by_length.iter().map(|same_len| Information::of(self.targets, same_len)).collect()
    }

    /// The fewest look-ups that a query can make.
    fn probes(
        &self,
        method: Method,
        queries: &[Query<'_>],
        by_length: &[LengthBucket],
        len: usize,
    ) -> f64 {
        let Method::Segments(extra) = method else { return len as f64 };
        self.mean(queries, by_length, self.edits, |len, same_len, cap| {
            same_len.segments(extra).1 as f64
                * (1.0 + (cap - len.abs_diff(same_len.len)).min(same_len.edits) as f64 / 3.0)
        })
    }

    /// The mean over `queries` of the sum over the length buckets that suit each.
    fn mean(
        &self,
        queries: &[Query<'_>],
        by_length: &[LengthBucket],
        edits: Edits<'_>,
        cost: impl Fn(usize, &LengthBucket, usize) -> f64,
    ) -> f64 {
        let few = sample(queries.len(), 32).map(|index| queries[index].letters.len());
        let sum = |len| {
            suiting(by_length, |same_len| same_len.len, len, edits)
                .map(|(same_len, cap)| cost(len, same_len, cap))
                .sum::<f64>()
        };
        few.map(sum).sum::<f64>() / queries.len().clamp(1, 32) as f64
    }

    /// The cycles that one query takes against all targets in the grid. The longer the starts that
    /// targets share, the later a pass can stop.
    fn in_grid(&self, queries: &[Query<'_>], by_length: &[LengthBucket]) -> f64 {
        let mut some: Vec<&[u8]> =
            sample_of(self.targets, 256).map(|t| self.targets.sequence(t)).collect();
        sort::by(&mut some, Ord::cmp);
        let shared: usize =
            some.windows(2).map(|two| diagonal::common_prefix(self.level, two[0], two[1])).sum();
        let between_edits = (shared as f64 / some.len().max(1) as f64 - 4.0).max(0.0);
        self.mean(queries, by_length, self.cap, |len, same_len, cap| {
            let cap = cap.min(len + same_len.len);
            let each =
                cost::capped_grid_pair(self.metric, len.max(same_len.len), cap, between_edits);
            same_len.members.len() as f64 * each
        })
    }

    fn verifying(&self, len: usize) -> f64 {
        cost::verifying(len, (self.cap)(len, len).unwrap_or(0).min(len))
    }
}

/// The cycles and the bytes that an index takes to build.
fn building(by_length: &[LengthBucket], method: Method) -> (f64, usize) {
    let own = |same_len: &LengthBucket| {
        let members = same_len.members.len();
        let (tables, entries) = match method {
            Method::Segments(extra) => (same_len.segments(extra).1, members),
            Method::QGrams(len) => (1, members * (same_len.len / len)),
        };
        let cycles = (members * same_len.len) as f64 * cost::index::HASH
            + tables as f64 * (entries as f64 * cost::index::INSERT + cost::index::TABLE);
        (cycles, tables * HashTable::bytes_for(entries))
    };
    by_length.iter().map(own).fold((0.0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1))
}

/// The longest words that leave nearly every target one whole, and somewhat shorter ones. Short
/// targets do better with segments.
fn qgram_methods(by_length: &[LengthBucket]) -> Vec<Method> {
    let mut longest: Vec<(usize, usize)> = by_length
        .iter()
        .map(|same_len| (same_len.len / (same_len.edits + 1), same_len.members.len()))
        .collect();
    sort::by(&mut longest, Ord::cmp);
    let mut left_out = longest.iter().map(|own| own.1).sum::<usize>() / 32;
    let served = longest
        .iter()
        .find(|own| left_out.checked_sub(own.1).inspect(|&left| left_out = left).is_none());
    let len = served
        .filter(|_| by_length.iter().any(|same_len| same_len.edits > 3))
        .map_or(0, |own| own.0.min(*QGRAM_LENS.end()));
    [len, len * 2 / 3]
        .into_iter()
        .filter(|len| QGRAM_LENS.contains(len))
        .map(Method::QGrams)
        .collect()
}

/// Chooses the cheapest index. `None` if the grid is about as quick.
pub fn design(task: &Task<'_>) -> Option<Design> {
    let all_targets = task.targets.len();
    let has_segments = |len: usize| (task.edits)(len, len).is_some_and(|edits| edits < len);
    if task.lookups * task.paired * (task.targets.letters.len() as f64) < SMALL_JOB
        || !sample_of(task.targets, 64).any(|target| has_segments(task.targets.length(target)))
    {
        return None;
    }
    let query = |index| Query {
        letters: task.queries.sequence(index),
        targets: 0..all_targets,
        skipped: None,
        class: 0,
    };
    let count = (task.lookups as usize / 64).clamp(8, MOST_SAMPLE_QUERIES);
    let (queries, by_length): (Vec<Query>, _) =
        (sample_of(task.queries, count).map(query).collect(), task.by_length());
    let in_grid = task.in_grid(&queries, &by_length);
    let grid = in_grid * task.lookups * task.paired;
    let len = queries.iter().map(|query| query.letters.len()).sum::<usize>() / queries.len().max(1);
    // The lanes take a while to load their targets, too.
    let mut to_beat = MARGIN * (grid + task.targets.letters.len() as f64);
    if grid < SMALL_JOB {
        return None;
    }

    let share = (MOST_SAMPLE_TARGETS as f64 / all_targets as f64).min(1.0 / 8.0);
    let chosen: Vec<usize> =
        sample(all_targets, (share * all_targets as f64).ceil() as usize).collect();
    let mut samples = Vec::new();
    let mut information = Vec::new();
    let budget = BUDGET.max(BUDGET_PER_TARGET * all_targets).max(2 * task.targets.letters.len());
    let mut best = None;
    let mut allowance = (CHOOSING * grid)
        .min(MOST_CHOOSING.0.max(MOST_CHOOSING.1 * task.targets.letters.len() as f64));
    for methods in [qgram_methods(&by_length), EXTRA_SEGMENTS.map(Method::Segments).to_vec()] {
        let mut has_gained = false;
        for method in methods {
            let fewest_probes = task.probes(method, &queries, &by_length, len);
            let (build, bytes) = building(&by_length, method);
            let hashing = len as f64 * cost::index::HASH + 100.0;
            if bytes > budget
                || build + task.lookups * (hashing + fewest_probes * cost::index::PROBE) > to_beat
            {
                break;
            }
            if samples.is_empty() {
                samples = by_length
                    .iter()
                    .map(|same_len| LengthBucket { members: Vec::new(), ..*same_len })
                    .collect();
                for &target in chosen.iter().filter(|&&target| (task.indexable)(target)) {
                    let index = samples
                        .partition_point(|same_len| same_len.len < task.targets.length(target));
                    samples[index].members.push(target as u32);
                }
                information = task.information(&by_length);
            }
            allowance -= building(&samples, method).0;
            if allowance < 0.0 {
                break;
            }
            let most_probes =
                (allowance / COLD / (cost::index::PROBE + cost::index::ROUND / 4.0)) as u64;
            let trial =
                Index::build(task.level, task.targets, (method, 0), samples.clone(), &information);
            let limits =
                LookUpLimits { per_query: in_grid * share, pairs: usize::MAX, probes: most_probes };
            let few = (most_probes as f64 / (3.0 * fewest_probes + 1.0)) as usize;
            let tried: Vec<Query> =
                sample(queries.len(), few.max(4)).map(|index| queries[index].clone()).collect();
            let Some(found) = trial.candidates(&tried, task.edits, None, limits) else { break };
            allowance -= COLD
                * (found.probes as f64 * cost::index::PROBE
                    + found.rounds as f64 * cost::index::ROUND)
                + found.scanning;

            // In the job itself, more queries have one length and share their rounds.
            let count = tried.len() as f64;
            let sharing = (1000.0 / by_length.len() as f64).clamp(1.0, 100.0);
            let rounds = if found.rounds > 0 { cost::index::ROUND / sharing } else { 0.0 };
            let per_query = hashing + found.probes as f64 / count * (cost::index::PROBE + rounds);
            let candidates =
                (found.scanning + found.pairs.len() as f64 * task.verifying(len)) / share;
            let all_targets = (candidates + found.crowded.len() as f64 * in_grid) / count;
            let cost = build + task.lookups * (per_query + task.paired * all_targets);
            if cost < to_beat {
                to_beat = cost;
                best = Some((method, per_query, all_targets));
                has_gained = true;
            } else if has_gained {
                break;
            }
            allowance = allowance.min(to_beat / 8.0);
        }
    }
    let (method, per_query, all_targets) = best?;
    Some(Design {
        by_length,
        information,
        method,
        overlap_below: 0,
        per_query,
        all_targets,
        in_grid,
    })
}

/// Chooses the q-grams for `partial` alignments. `None` if they would be too short to be rare.
pub fn design_partial(task: &Task<'_>, partial: Partial<'_>) -> Option<Design> {
    const RARE_BITS: f64 = 16.0;
    let sampled = |set: &Packed| -> Vec<usize> {
        let mut lengths: Vec<usize> = sample_of(set, 256).map(|index| set.length(index)).collect();
        sort::by_number(&mut lengths, |&len| len as u64);
        lengths
    };
    let [queries, targets] = [sampled(task.queries), sampled(task.targets)];
    // Errors should spoil no more than six in ten words, and short pairs must still share one.
    let identity = partial.identity.to_f64();
    let longest = (0.6 * identity / (1.0 - identity)).min(*QGRAM_LENS.end() as f64) as usize;
    let (&m, &n) = (queries.get(queries.len() / 32)?, targets.get(targets.len() / 32)?);
    let q = (*QGRAM_LENS.start()..=longest).rfind(|&q| partial.shared_kmers(q, false, m, n) > 0)?;

    let len = queries.iter().sum::<usize>() as f64 / queries.len() as f64;
    let letters = task.targets.letters.len() as f64;
    let in_grid = len * letters / cost::CELLS_PER_CYCLE;
    let by_length = task.by_length();
    let (build, _) = building(&by_length, Method::QGrams(q));
    let per_query = len * (cost::index::HASH + cost::index::PROBE);
    let grid = in_grid * task.lookups * task.paired;
    let pays = grid > SMALL_JOB && build + per_query * task.lookups < MARGIN * grid;
    (pays && -(q as f64) * chance_of_match(task.targets).log2() >= RARE_BITS).then(|| Design {
        by_length,
        information: Vec::new(),
        method: Method::QGrams(q),
        overlap_below: 0,
        per_query,
        all_targets: in_grid / 100.0,
        in_grid,
    })
}

/// The chance that two of a set's letters are the same, from a sample.
pub fn chance_of_match(set: &Packed) -> f64 {
    let mut counts = [0.0; 256];
    sample(set.letters.len(), 4096)
        .for_each(|index| counts[usize::from(set.letters[index])] += 1.0);
    counts.iter().map(|count| count * count).sum::<f64>()
        / counts.iter().sum::<f64>().max(1.0).powi(2)
}
