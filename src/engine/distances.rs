//! Scores the distances that candidates lack, and drops those that then pass a cap.

use super::candidates::Search;
use super::pipeline::Spare;
use super::row::Candidate;
use super::work::Work;
use crate::kernel::meter::Meter;
use crate::kernel::simd::prefetch;
use crate::kernel::{Metric, Metrics, NO_CAP, word};
use crate::score::{Pair, fork, score_list};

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

impl Work<'_> {
    pub fn add_distances(
        &self,
        candidates: &mut Vec<Candidate>,
        metrics: Metrics,
        search: Search<'_>,
        meter: Meter<'_>,
    ) {
        let lacks =
            |candidate: &Candidate| metrics.each().any(|metric| candidate.known(metric).is_none());
        if metrics == Metrics::One(Metric::Indel) {
            candidates.iter_mut().for_each(|candidate| self.infer_indels(candidate));
        }
        if !candidates.iter().any(lacks) {
            return;
        }
        let (count, spread) =
            (candidates.len(), if self.spare == Spare::No { 1 } else { fork::threads() });
        let most = if self.has_short_targets() { PAIRS_PER_TASK / 8 } else { PAIRS_PER_TASK };
        let task_len = count.div_ceil(spread).clamp(PAIRS_PER_TASK / 8, most);
        let kept = fork::map_chunks(candidates, task_len, |task| {
            let meter = meter.part(task.len() as f64 / count as f64);
            self.score_task(task, metrics, search, meter)
        });
        if kept.iter().all(|task| !task.contains(&false)) {
            return;
        }
        let mut kept = kept.into_iter().flatten();
        candidates.retain(|_| kept.next() == Some(true));
    }

    /// With at most one edit beyond the difference of the lengths, parity leaves one indel distance.
    #[inline]
    fn infer_indels(&self, candidate: &mut Candidate) {
        let Some(edits) = candidate.known(Metric::Edit) else { return };
        let gap = self.letters(candidate.span(), false).len().abs_diff(candidate.window().len());
        if edits <= gap + 1 {
            candidate.set(Metric::Indel, 2 * edits - gap);
        }
    }

    /// Both distances of every candidate, with nothing to decide.
    fn score_whole_task(&self, task: &mut [Candidate], meter: Meter<'_>) {
        let pair = |candidate: &Candidate| {
            let (a, b) = self.sides(candidate);
            Pair::new(a, b, self.matching(candidate.span(), candidate.target()))
        };
        let pairs: Vec<Pair> = task.iter().map(pair).collect();
        for (candidate, found) in
            task.iter_mut().zip(score_list(self.engine.level, &pairs, Metrics::Both, meter))
        {
            candidate.set(Metric::Indel, found.indel);
            candidate.set(Metric::Edit, found.edit);
        }
    }

    /// Says which candidates stay, unless no task has any to drop.
    fn score_task(
        &self,
        task: &mut [Candidate],
        metrics: Metrics,
        search: Search<'_>,
        meter: Meter<'_>,
    ) -> Vec<bool> {
        // Short targets come from all over a large set.
        if self.prepared.is_some() && self.has_short_targets() {
            task.iter()
                .filter_map(|one| self.targets.sequence(one.target()).first())
                .for_each(prefetch);
        }
        let is_capped = self.is_capped(search);
        if !is_capped && metrics == Metrics::Both {
            self.score_whole_task(task, meter);
            return Vec::new();
        }
        let cap_of = |candidate: &Candidate, metric, lengths| match is_capped {
            true => self.cap(search, candidate.span(), metric, lengths),
            false => Some(NO_CAP),
        };
        let (mut pairs, mut caps) =
            (Vec::with_capacity(task.len()), Vec::with_capacity(task.len()));
        for candidate in task.iter() {
            let ((a, b), metric) = (self.sides(candidate), metrics.widest());
            let (cap, matching) = (
                cap_of(candidate, metric, (a.len(), b.len())),
                self.matching(candidate.span(), candidate.target()),
            );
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
        let found = score_list(self.engine.level, &pairs, metrics, meter);
        let settle = |(place, candidate): (usize, &mut Candidate)| {
            let Outcome::Within(cap) = caps[place] else { return true };
            let (pair, found) = (pairs[place], found[place]);
            metrics.each().for_each(|metric| candidate.set(metric, found.get(metric)));
            Some(found.get(metrics.widest())) <= cap
                && (metrics != Metrics::Both
                    || Some(found.edit)
                        <= cap_of(candidate, Metric::Edit, (pair.a.len(), pair.b.len())))
        };
        task.iter_mut().enumerate().map(settle).collect()
    }

    fn has_short_targets(&self) -> bool {
        self.targets.letters.len() <= word::MAX_LANE_LEN / 2 * self.targets.len()
    }

    /// For the candidates of an index. Short pairs get the other distance for next to nothing.
    pub fn metrics_after_index(&self, lead: Metric) -> Metrics {
        let is_short = self.load.query_letters
            <= (word::MAX_LANE_LEN / 2 * self.spans.len()) as u64
            && self.has_short_targets();
        if is_short && self.engine.needs.contains(super::Needs::DISTANCES) {
            Metrics::Both
        } else {
            Metrics::One(lead)
        }
    }
}
