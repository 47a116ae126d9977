//! Computes the distances that candidates lack, and drops the candidates whose distance exceeds its cap.

use std::ops::Range;

use crate::distance::{Pair, score_list};
use crate::engine::rules::bounds::tightest;
use crate::engine::rules::{Candidate, Candidates, Needs};
use crate::engine::work::{Spare, ToBeat, Work};
use crate::fork;
use crate::kernel::simd::prefetch;
use crate::kernel::{Distances, Metric, Metrics, NO_CAP, word};

/// The most pairs in a task: enough to fill several lane groups with similar lengths, and few enough for the cache.
const PAIRS_PER_TASK: usize = 8192;

/// What becomes of a candidate.
#[derive(Clone, Copy)]
enum Outcome {
    /// The candidate stays, because its distance was already known and is within the cap.
    Stays(usize),
    /// The candidate stays if its distance turns out to be within this cap. `None` means that it cannot pass.
    Within(Option<usize>),
}

pub fn add_distances(
    work: &Work<'_>,
    candidates: &mut Candidates,
    metrics: Metrics,
    to_beat: ToBeat<'_>,
) {
    if metrics == Metrics::One(Metric::Indel) {
        infer_indels(candidates);
    }
    if !metrics.each().any(|metric| candidates.lacks(metric)) {
        return;
    }
    let count = candidates.len();
    let spread = if work.spare == Spare::No { 1 } else { fork::threads() };
    let most = if has_short_targets(work) { PAIRS_PER_TASK / 8 } else { PAIRS_PER_TASK };
    let task_len = count.div_ceil(spread).clamp(PAIRS_PER_TASK / 8, most);
    let found = fork::map_ranges(count, task_len, |task| {
        score_task(work, candidates, task, metrics, to_beat)
    })
    .concat();
    for metric in metrics.each() {
        for (distance, found) in candidates.distances_mut(metric).iter_mut().zip(&found) {
            *distance = found.map_or(*distance, |found| found.get(metric).into());
        }
    }
    candidates.select(&candidates.selection(|index| found[index].is_some()));
}

/// Derives the indel distance from the edit distance e, where e exceeds the length difference g by at most one.
/// The extra edit can only be a substitution, which is two indels, so the indel distance is 2e - g.
fn infer_indels(candidates: &mut Candidates) {
    for index in 0..candidates.len() {
        let candidate = candidates.get(index);
        let gap = candidate.counts.query_len().abs_diff(candidate.counts.target_len());
        if let Some(edits) = candidate.known(Metric::Edit).filter(|&edits| edits <= gap + 1) {
            candidates.distances_mut(Metric::Indel)[index] = (2 * edits - gap).into();
        }
    }
}

/// Computes the distances of the candidates in `task`. A candidate that exceeds its cap gets `None`.
fn score_task(
    work: &Work<'_>,
    candidates: &Candidates,
    task: Range<usize>,
    metrics: Metrics,
    to_beat: ToBeat<'_>,
) -> Vec<Option<Distances>> {
    let indices = task;
    let task = candidates.among(indices.clone());
    // Short targets are scattered over a large set, so prefetch them to hide the cache misses.
    if work.is_grid && has_short_targets(work) {
        task.clone()
            .filter_map(|one| work.targets.sequence(one.target()).first())
            .for_each(prefetch);
    }
    let is_capped = work.is_capped(to_beat) || !candidates.to_reach.is_unset();
    let cap_of = |index: usize, metric| {
        if !is_capped {
            return Some(NO_CAP);
        }
        let one = candidates.get(index);
        let (m, n) = one.lengths();
        let own = candidates.to_reach[index]
            .and_then(|least| work.rules.cap_in(work.rules.contested(), least));
        work.cap(to_beat, one.span(), metric, (m, n)).min(tightest(&own, metric, m, n))
    };
    let metric = metrics.widest();
    let plan = |(index, candidate): (usize, Candidate)| {
        let cap = cap_of(index, metric);
        let matching = work.matching_of(candidate);
        let nothing = Pair::new(&[], &[], matching);
        if let Some(known) =
            candidate.known(metric).filter(|&known| metrics != Metrics::Both && Some(known) <= cap)
        {
            return (nothing, Outcome::Stays(known));
        }
        // Each distance bounds the other, which narrows the band.
        let bound = match metrics {
            Metrics::One(Metric::Indel) => {
                cap.min(Some(candidate.known(Metric::Edit).map_or(NO_CAP, |edits| 2 * edits)))
            }
            Metrics::One(Metric::Edit) => {
                cap.min(Some(candidate.known(Metric::Indel).unwrap_or(NO_CAP)))
            }
            Metrics::Both => cap.and(Some(NO_CAP)),
        };
        let (a, b) = work.sides(candidate);
        (bound.map_or(nothing, |cap| Pair { a, b, matching, cap }), Outcome::Within(cap))
    };
    let (pairs, outcomes): (Vec<Pair>, Vec<Outcome>) = indices.clone().zip(task).map(plan).unzip();
    let needs = metrics.each().fold(Needs::NOTHING, |all, metric| all | Needs::distance(metric));
    let found = score_list(work.rules.level, &pairs, metrics, work.meter_for(needs));
    let settle = |((index, outcome), found): ((usize, Outcome), Distances)| match outcome {
        Outcome::Stays(known) => Some(Distances { indel: known, edit: known }),
        Outcome::Within(cap) => {
            let is_within = Some(found.get(metric)) <= cap
                && (metrics != Metrics::Both || Some(found.edit) <= cap_of(index, Metric::Edit));
            is_within.then_some(found)
        }
    };
    indices.zip(outcomes).zip(found).map(settle).collect()
}

pub fn has_short_targets(work: &Work<'_>) -> bool {
    work.targets.letters.len() <= word::MAX_LANE_LEN / 2 * work.targets.len()
}
