//! Scores the distances that candidates lack, and drops those that then pass a cap.

use crate::distance::{Pair, score_list};
use crate::engine::rules::{Candidate, Needs};
use crate::engine::work::{Spare, ToBeat, Work};
use crate::fork;
use crate::kernel::simd::prefetch;
use crate::kernel::{Metric, Metrics, NO_CAP, word};

/// Enough pairs to fill several lane groups with pairs of like shape, and few enough for the cache.
const PAIRS_PER_TASK: usize = 8192;

/// What becomes of a candidate.
#[derive(Clone, Copy)]
enum Outcome {
    /// Its distance was known.
    Stays,
    /// It stays if it is within this cap.
    Within(Option<usize>),
}

pub fn add_distances(
    work: &Work<'_>,
    candidates: &mut Vec<Candidate>,
    metrics: Metrics,
    to_beat: ToBeat<'_>,
) {
    let lacks =
        |candidate: &Candidate| metrics.each().any(|metric| candidate.known(metric).is_none());
    if metrics == Metrics::One(Metric::Indel) {
        candidates.iter_mut().for_each(|candidate| infer_indels(work, candidate));
    }
    if !candidates.iter().any(lacks) {
        return;
    }
    let count = candidates.len();
    let spread = if work.spare == Spare::No { 1 } else { fork::threads() };
    let most = if has_short_targets(work) { PAIRS_PER_TASK / 8 } else { PAIRS_PER_TASK };
    let task_len = count.div_ceil(spread).clamp(PAIRS_PER_TASK / 8, most);
    let kept =
        fork::map_chunks(candidates, task_len, |task| score_task(work, task, metrics, to_beat));
    if kept.iter().all(|task| !task.contains(&false)) {
        return;
    }
    let mut kept = kept.into_iter().flatten();
    candidates.retain(|_| kept.next() == Some(true));
}

/// Derives the indel distance from the edit distance, where at most one edit is beyond the difference
/// of the lengths. The indel distance has the parity of that difference, which leaves one value.
#[inline]
fn infer_indels(work: &Work<'_>, candidate: &mut Candidate) {
    let Some(edits) = candidate.known(Metric::Edit) else { return };
    let gap = work.letters(candidate.span(), false).len().abs_diff(candidate.window().len());
    if edits <= gap + 1 {
        candidate.set(Metric::Indel, 2 * edits - gap);
    }
}

/// Both distances of every candidate, with nothing to decide.
fn score_whole_task(work: &Work<'_>, task: &mut [Candidate]) {
    let pair = |candidate: &Candidate| {
        let (a, b) = work.sides(candidate);
        Pair::new(a, b, work.matching(candidate.span(), candidate.target()))
    };
    let pairs: Vec<Pair> = task.iter().map(pair).collect();
    for (candidate, found) in task.iter_mut().zip(score_list(
        work.rules.level,
        &pairs,
        Metrics::Both,
        work.meter_for(Needs::DISTANCES),
    )) {
        candidate.set(Metric::Indel, found.indel);
        candidate.set(Metric::Edit, found.edit);
    }
}

/// Scores some candidates, and says which are within their caps. Empty if all are.
fn score_task(
    work: &Work<'_>,
    task: &mut [Candidate],
    metrics: Metrics,
    to_beat: ToBeat<'_>,
) -> Vec<bool> {
    // Short targets come from all over a large set.
    if work.is_grid && has_short_targets(work) {
        task.iter()
            .filter_map(|one| work.targets.sequence(one.target()).first())
            .for_each(prefetch);
    }
    let is_capped = work.is_capped(to_beat);
    if !is_capped && metrics == Metrics::Both {
        score_whole_task(work, task);
        return Vec::new();
    }
    let cap_of = |candidate: &Candidate, metric, lengths| match is_capped {
        true => work.cap(to_beat, candidate.span(), metric, lengths),
        false => Some(NO_CAP),
    };
    let mut pairs = Vec::with_capacity(task.len());
    let mut caps = Vec::with_capacity(task.len());
    for candidate in task.iter() {
        let (a, b) = work.sides(candidate);
        let metric = metrics.widest();
        let cap = cap_of(candidate, metric, (a.len(), b.len()));
        let matching = work.matching(candidate.span(), candidate.target());
        if metrics == Metrics::One(metric)
            && candidate.known(metric).is_some_and(|known| Some(known) <= cap)
        {
            pairs.push(Pair::new(&[], &[], matching));
            caps.push(Outcome::Stays);
            continue;
        }
        // Each distance bounds the other, which narrows the band.
        let bound = match metrics {
            Metrics::One(Metric::Indel) => candidate.known(Metric::Edit).map(|edits| 2 * edits),
            Metrics::One(Metric::Edit) => candidate.known(Metric::Indel),
            Metrics::Both => None,
        };
        pairs.push(match (cap, metrics) {
            (None, _) => Pair::new(&[], &[], matching),
            (_, Metrics::Both) => Pair::new(a, b, matching),
            (Some(cap), _) => Pair { a, b, matching, cap: cap.min(bound.unwrap_or(NO_CAP)) },
        });
        caps.push(Outcome::Within(cap));
    }
    let found = score_list(
        work.rules.level,
        &pairs,
        metrics,
        work.meter_for(Needs::distance(metrics.widest())),
    );
    let settle = |(index, candidate): (usize, &mut Candidate)| {
        let Outcome::Within(cap) = caps[index] else { return true };
        let pair = pairs[index];
        let found = found[index];
        metrics.each().for_each(|metric| candidate.set(metric, found.get(metric)));
        Some(found.get(metrics.widest())) <= cap
            && (metrics != Metrics::Both
                || Some(found.edit)
                    <= cap_of(candidate, Metric::Edit, (pair.a.len(), pair.b.len())))
    };
    task.iter_mut().enumerate().map(settle).collect()
}

pub fn has_short_targets(work: &Work<'_>) -> bool {
    work.targets.letters.len() <= word::MAX_LANE_LEN / 2 * work.targets.len()
}
