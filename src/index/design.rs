//! Chooses between the grid and the methods of an index, from a sample.
//!
//! Costs are in cycles. They are the same on every CPU, so that all shards of a job choose alike.

use std::ops::RangeInclusive;

use super::candidates::LookUpLimits;
use super::cuts::Information;
use super::table::Table;
use super::{Class, Edits, Index, Method, suiting};
use crate::kernel::simd::Level;
use crate::kernel::{Metric, diagonal, lanes, word};
use crate::score::grid::Query;
use crate::sequences::Packed;

const EXTRA_PIECES: [usize; 7] = [1, 2, 3, 4, 6, 8, 12];
/// The lengths of words that are worth counting.
const GRAM_LENS: RangeInclusive<usize> = 4..=32;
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

const PROBE_COST: f64 = 12.0;
const ROUND_COST: f64 = 80.0;
const ENTRY_COST: f64 = 35.0;
const TABLE_COST: f64 = 600.0;
const HASH_COST: f64 = 3.0;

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
    pub(super) classes: Vec<Class>,
    pub(super) information: Vec<Information>,
    pub(super) method: Method,
    /// What a query costs by itself, and with all targets.
    pub per_query: f64,
    pub all_targets: f64,
    /// What it would cost in the grid.
    pub in_grid: f64,
}

impl Design {
    /// Whatever that costs.
    pub fn forced(task: &Task<'_>, method: Method) -> Design {
        let classes = task.classes();
        let information = task.information(&classes);
        Design { classes, information, method, per_query: 1.0, all_targets: 1.0, in_grid: 1e18 }
    }
}

/// So many places below `len`, one from each of equal stretches, but not in step with any period.
fn sample(len: usize, count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(len);
    (0..count).map(move |place| {
        let (start, end) = (place * len / count, (place + 1) * len / count);
        start
            + ((place as u64 + count as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize
                % (end - start)
    })
}

impl Task<'_> {
    fn classes(&self) -> Vec<Class> {
        Class::all(
            self.targets,
            (0..self.targets.len()).filter(|&t| (self.indexable)(t)),
            self.edits,
        )
    }

    fn information(&self, classes: &[Class]) -> Vec<Information> {
        classes.iter().map(|class| Information::of(self.targets, class)).collect()
    }

    /// The fewest look-ups that a query can make.
    fn probes(&self, method: Method, queries: &[Query<'_>], classes: &[Class], len: usize) -> f64 {
        let Method::Pieces(extra) = method else { return len as f64 };
        self.mean(queries, classes, self.edits, |len, class, cap| {
            class.pieces(extra).1 as f64
                * (1.0 + (cap - len.abs_diff(class.len)).min(class.edits) as f64 / 3.0)
        })
    }

    /// The mean over `queries` of the sum over the classes that suit each.
    fn mean(
        &self,
        queries: &[Query<'_>],
        classes: &[Class],
        edits: Edits<'_>,
        cost: impl Fn(usize, &Class, usize) -> f64,
    ) -> f64 {
        let few = sample(queries.len(), 32).map(|place| queries[place].letters.len());
        let sum = |len| {
            suiting(classes, |class| class.len, len, edits)
                .map(|(class, cap)| cost(len, class, cap))
                .sum::<f64>()
        };
        few.map(sum).sum::<f64>() / queries.len().clamp(1, 32) as f64
    }

    /// One query against all targets. A pass runs until the nearest of its targets has had too many
    /// edits, which takes the longer, the longer the starts that targets share.
    fn in_grid(&self, queries: &[Query<'_>], classes: &[Class]) -> f64 {
        let mut some: Vec<&[u8]> =
            sample(self.targets.len(), 256).map(|t| self.targets.sequence(t)).collect();
        some.sort_unstable();
        let shared: usize =
            some.windows(2).map(|two| diagonal::common_prefix(self.level, two[0], two[1])).sum();
        let between_edits = (shared as f64 / some.len().max(1) as f64 - 4.0).max(0.0);
        let cell = if self.metric == Metric::Edit { 3.0 } else { 1.5 };
        self.mean(queries, classes, self.cap, |len, class, cap| {
            let (len, cap) = (len.max(class.len) as f64, cap.min(len + class.len) as f64);
            let rows = (len + 4.0).min(2.0 * cap + 16.0 + (cap + 1.0) * between_edits);
            let in_lanes = (rows * (cap + 9.0).min(len) * cell + 700.0) / 512.0;
            let each = if len > lanes::MAX_LEN as f64 { 500.0 + 3.0 * cap * cap } else { in_lanes };
            class.members.len() as f64 * each
        })
    }

    /// Scoring one candidate.
    fn verifying(&self, len: usize) -> f64 {
        let (cap, letters) = ((self.cap)(len, len).unwrap_or(0).min(len), len as f64);
        match cap {
            _ if len <= word::MAX_LANE_LEN => 70.0 + 2.0 * letters,
            ..=diagonal::MAX_SMALL_BOUND => 150.0 + letters / 4.0 + 12.0 * (cap * cap) as f64,
            _ if len > lanes::MAX_LEN => 500.0 + 3.0 * (cap * cap) as f64,
            _ => 200.0 + letters * (1.5 + (cap as f64 + 30.0) / 75.0),
        }
    }
}

/// The cycles and the bytes that an index takes to build.
fn building(classes: &[Class], method: Method) -> (f64, usize) {
    let own = |class: &Class| {
        let members = class.members.len();
        let (tables, entries) = match method {
            Method::Pieces(extra) => (class.pieces(extra).1, members),
            Method::Grams(len) => (1, members * (class.len / len)),
        };
        let cycles = (members * class.len) as f64 * HASH_COST
            + tables as f64 * (entries as f64 * ENTRY_COST + TABLE_COST);
        (cycles, tables * Table::bytes_for(entries))
    };
    classes.iter().map(own).fold((0.0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1))
}

/// The longest words that leave nearly every target one whole, and somewhat shorter ones. Short
/// targets do better with pieces.
fn gram_methods(classes: &[Class]) -> Vec<Method> {
    let mut longest: Vec<(usize, usize)> =
        classes.iter().map(|class| (class.len / (class.edits + 1), class.members.len())).collect();
    longest.sort_unstable();
    let mut left_out = longest.iter().map(|own| own.1).sum::<usize>() / 32;
    let served = longest
        .iter()
        .find(|own| left_out.checked_sub(own.1).inspect(|&left| left_out = left).is_none());
    let len = served
        .filter(|_| classes.iter().any(|class| class.edits > 3))
        .map_or(0, |own| own.0.min(*GRAM_LENS.end()));
    [len, len * 2 / 3]
        .into_iter()
        .filter(|len| GRAM_LENS.contains(len))
        .map(Method::Grams)
        .collect()
}

/// `None` if the grid is about as quick.
pub fn design(task: &Task<'_>) -> Option<Design> {
    let (all_queries, all_targets) = (task.queries.len(), task.targets.len());
    let has_pieces = |len: usize| (task.edits)(len, len).is_some_and(|edits| edits < len);
    if task.lookups * task.paired * (task.targets.letters.len() as f64) < SMALL_JOB
        || !sample(all_targets, 64).any(|target| has_pieces(task.targets.length(target)))
    {
        return None;
    }
    let query = |place| Query {
        letters: task.queries.sequence(place),
        targets: 0..all_targets,
        skipped: None,
        class: 0,
    };
    let count = (task.lookups as usize / 64).clamp(8, MOST_SAMPLE_QUERIES);
    let (queries, classes): (Vec<Query>, _) =
        (sample(all_queries, count).map(query).collect(), task.classes());
    let in_grid = task.in_grid(&queries, &classes);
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
    let (mut samples, mut information) = (Vec::new(), Vec::new());
    let budget = BUDGET.max(BUDGET_PER_TARGET * all_targets).max(2 * task.targets.letters.len());
    let (mut best, mut allowance) = (
        None,
        (CHOOSING * grid)
            .min(MOST_CHOOSING.0.max(MOST_CHOOSING.1 * task.targets.letters.len() as f64)),
    );
    for methods in [gram_methods(&classes), EXTRA_PIECES.map(Method::Pieces).to_vec()] {
        let mut has_gained = false;
        for method in methods {
            let fewest_probes = task.probes(method, &queries, &classes, len);
            let ((build, bytes), hashing) =
                (building(&classes, method), len as f64 * HASH_COST + 100.0);
            if bytes > budget
                || build + task.lookups * (hashing + fewest_probes * PROBE_COST) > to_beat
            {
                break;
            }
            if samples.is_empty() {
                samples =
                    classes.iter().map(|class| Class { members: Vec::new(), ..*class }).collect();
                for &target in chosen.iter().filter(|&&target| (task.indexable)(target)) {
                    let place =
                        samples.partition_point(|class| class.len < task.targets.length(target));
                    samples[place].members.push(target as u32);
                }
                information = task.information(&classes);
            }
            allowance -= building(&samples, method).0;
            if allowance < 0.0 {
                break;
            }
            let most_probes = (allowance / COLD / (PROBE_COST + ROUND_COST / 4.0)) as u64;
            let trial =
                Index::build(task.level, task.targets, method, samples.clone(), &information);
            let limits =
                LookUpLimits { per_query: in_grid * share, pairs: usize::MAX, probes: most_probes };
            let few = (most_probes as f64 / (3.0 * fewest_probes + 1.0)) as usize;
            let tried: Vec<Query> =
                sample(queries.len(), few.max(4)).map(|place| queries[place].clone()).collect();
            let Some(found) = trial.candidates(&tried, task.edits, limits) else { break };
            allowance -= COLD
                * (found.probes as f64 * PROBE_COST + found.rounds as f64 * ROUND_COST)
                + found.scanning;

            // In the job itself, more queries have one length and share their rounds.
            let (count, sharing) =
                (tried.len() as f64, (1000.0 / classes.len() as f64).clamp(1.0, 100.0));
            let rounds = if found.rounds > 0 { ROUND_COST / sharing } else { 0.0 };
            let per_query = hashing + found.probes as f64 / count * (PROBE_COST + rounds);
            let candidates =
                (found.scanning + found.pairs.len() as f64 * task.verifying(len)) / share;
            let all_targets = (candidates + found.crowded.len() as f64 * in_grid) / count;
            let cost = build + task.lookups * (per_query + task.paired * all_targets);
            if cost < to_beat {
                (to_beat, best, has_gained) = (cost, Some((method, per_query, all_targets)), true);
            } else if has_gained {
                break;
            }
            allowance = allowance.min(to_beat / 8.0);
        }
    }
    let (method, per_query, all_targets) = best?;
    Some(Design { classes, information, method, per_query, all_targets, in_grid })
}
