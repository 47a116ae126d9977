//! Picks each pair's strand, and each query's best targets.
//!
//! Once a query has its K rows, the last of them is a cut-off for all later candidates. It tightens as
//! better rows are found, and never drops a pair that could tie.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::{distances, filters, shared_kmers};
use crate::Error;
use crate::engine::rules::bounds::{Cap, tightest};
use crate::engine::rules::{Candidate, Candidates, Ties};
use crate::engine::work::Work;
use crate::kernel::{Metric, Metrics};
use crate::ratio::Ratio;
use crate::sort;

/// From this length on, a query tries cut-offs by their rate of errors.
pub const SHORTEST_FOR_ERROR_RATE: usize = 96;
/// Up to so many rows, the best are sought anew whenever some are added.
const FEW_ROWS: usize = 1 << 16;

/// What a row must reach in one step of a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CutOff {
    /// Only what the job's filters ask.
    Own,
    /// The `least` ranked value, which a typical query has with `count` errors.
    Errors {
        count: usize,
        least: Ratio,
    },
    ErrorRate {
        letters_per_error: usize,
    },
}

/// A value in the ranking column, signed so that greater is better. An empty one is the worst.
pub type RankedValue = Option<Ratio>;

/// What is known of one query's rows.
#[derive(Clone, Copy, Default)]
struct Standing {
    /// Once it has enough rows: the value of the last, and the last target that could tie with it.
    last: Option<(RankedValue, Reverse<usize>)>,
    /// The trial cut-off of this step, if that has one.
    trial: Option<Ratio>,
}

/// The rows so far of the queries that are in one step of a plan.
pub struct Ranking {
    rows: Candidates,
    /// How many those were when the ones that cannot rank were last dropped.
    pruned_len: usize,
    /// By span. Both are empty if all rows are kept.
    standings: Vec<Standing>,
    pub caps: Vec<Option<Cap>>,
}

impl Ranking {
    pub fn new(work: &Work<'_>) -> Ranking {
        let spans = work.rules.top.map_or(0, |_| work.spans.len());
        Ranking {
            rows: Candidates::default(),
            pruned_len: 0,
            standings: vec![Standing::default(); spans],
            caps: vec![None; spans],
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Sets a query's `cut_off`. False if that is not worth trying for it.
    pub fn start(&mut self, work: &Work<'_>, span: usize, cut_off: CutOff) -> bool {
        let trial = match cut_off {
            CutOff::Own => None,
            CutOff::Errors { least, .. } => Some(least),
            CutOff::ErrorRate { letters_per_error } => value_at_rate(work, span, letters_per_error),
        };
        if let Some(standing) = self.standings.get_mut(span) {
            standing.trial = trial;
            self.update_cap(work, span);
        }
        cut_off == CutOff::Own || trial.is_some()
    }

    fn update_cap(&mut self, work: &Work<'_>, span: usize) {
        let Standing { last, trial } = self.standings[span];
        let least =
            trial.max(last.and_then(|(value, _)| value)).filter(|_| work.rules.can_cut_off());
        self.caps[span] = least.and_then(|least| work.rules.cap_for(least));
    }

    /// Whether a query that has had all its candidates of this step has all its rows. Under a trial cut-off, they
    /// must have reached that.
    pub fn is_complete(&self, span: usize) -> bool {
        let Some(Standing { last, trial: trial @ Some(_) }) = self.standings.get(span) else {
            return true;
        };
        last.is_some_and(|(value, _)| value >= *trial)
    }

    /// Keeps the `candidates` that pass the filters and may rank. A pair's strands must come together. Their first
    /// distance may still be `pending`.
    pub fn add(
        &mut self,
        work: &Work<'_>,
        mut candidates: Candidates,
        pending: Option<Metric>,
    ) -> Result<(), Error> {
        if !(shared_kmers::add_shared_kmers(work, &mut candidates)
            && shared_kmers::orders_strands(work))
        {
            return self.add_best_first(work, candidates, pending);
        }
        let [likelier, mut others] =
            shared_kmers::by_strand(&candidates).map(|turn| candidates.take(&turn));
        // A ranking picks the strands whenever it prunes.
        let earlier = work.rules.top.is_none().then(|| self.abandon());
        self.add_best_first(work, likelier, pending)?;
        let values = work.ranked_values(&self.rows, work.rules.strand_rank);
        let by_pair: HashMap<u64, RankedValue> =
            self.rows.iter().map(Candidate::pair).zip(values).collect();
        others.to_reach = others
            .iter()
            .map(|one| by_pair.get(&one.pair()).copied().flatten())
            .collect::<Vec<_>>()
            .into();
        self.add_best_first(work, others, pending)?;
        if let Some(mut rows) = earlier {
            pick_strands(work, &mut self.rows);
            rows.append(self.abandon());
            self.rows = rows;
        }
        Ok(())
    }

    /// Tells the candidates the score of their query's last row.
    fn raise_scores_to_reach(&self, work: &Work<'_>, candidates: &mut Candidates) {
        let count = candidates.len();
        for index in (0..count).filter(|_| shared_kmers::orders_targets(work)) {
            if let Some((last @ Some(_), _)) = self.standings[candidates.get(index).span()].last {
                let to_reach = &mut candidates.to_reach.all_mut(count)[index];
                *to_reach = last.max(*to_reach);
            }
        }
    }

    fn add_best_first(
        &mut self,
        work: &Work<'_>,
        mut candidates: Candidates,
        pending: Option<Metric>,
    ) -> Result<(), Error> {
        if let Some(metric) = pending {
            distances::add_distances(work, &mut candidates, Metrics::One(metric), &self.caps);
        }
        self.raise_scores_to_reach(work, &mut candidates);
        let bounds = filters::screen(work, &mut candidates, &self.caps)?;
        let has_order = shared_kmers::orders_targets(work) && !candidates.shared_kmers.is_unset();
        let bounds = bounds.or_else(|| has_order.then(|| vec![None; candidates.len()]));
        let Some((bounds, top)) = bounds.zip(work.rules.top) else {
            return self.decide(work, candidates);
        };
        debug_assert_eq!(bounds.len(), candidates.len());

        // Each query's most promising candidates go first, and may leave the others no chance.
        let places: Vec<(usize, usize)> =
            candidates.iter().map(|one| (one.span(), one.target())).collect();
        let mut waiting = candidates.order_by(|one| one.span() as u64);
        for own in waiting.chunk_by_mut(|&a, &b| places[a].0 == places[b].0) {
            sort::by_key(own, |&index| {
                (
                    bounds[index].map(Reverse),
                    Reverse(candidates.shared_kmers[index]),
                    places[index].1,
                )
            });
        }
        let mut per_query = top;
        loop {
            waiting.retain(|&index| {
                let (span, target) = places[index];
                bounds[index].is_none()
                    || Some((bounds[index], Reverse(target))) >= self.standings[span].last
            });
            if waiting.is_empty() {
                return Ok(());
            }
            let mut taken = (usize::MAX, 0);
            let is_next = |index: &mut usize| {
                let span = places[*index].0;
                taken = (span, if taken.0 == span { taken.1 + 1 } else { 1 });
                taken.1 <= per_query
            };
            let next: Vec<usize> = waiting.extract_if(.., is_next).collect();
            let mut next = candidates.take(&next);
            self.raise_scores_to_reach(work, &mut next);
            self.decide(work, next)?;
            per_query = per_query.saturating_mul(3);
        }
    }

    fn decide(&mut self, work: &Work<'_>, mut screened: Candidates) -> Result<(), Error> {
        filters::decide(work, &mut screened)?;
        if work.rules.picks_strand() {
            pick_strands(work, &mut screened);
        }
        self.rows.append(screened);
        // Many rows are pruned only once they have grown by a share, which keeps the time linear.
        if self.rows.len() <= FEW_ROWS || self.rows.len() >= 2 * self.pruned_len {
            self.prune(work);
        }
        Ok(())
    }

    /// Drops the rows that cannot rank, and tightens the cut-offs.
    fn prune(&mut self, work: &Work<'_>) {
        let rules = work.rules;
        let Some(top) =
            rules.top.filter(|&top| self.rows.len() > self.pruned_len && self.rows.len() >= top)
        else {
            return;
        };
        if rules.picks_strand() {
            pick_strands(work, &mut self.rows);
        }
        let mut rows = std::mem::take(&mut self.rows);
        let values = work.ranked_values(&rows, rules.rank);
        let mut order = rows.order_by(|one| one.span() as u64);
        let mut stays = Vec::with_capacity(rows.len());
        for own in order.chunk_by_mut(|&a, &b| rows.get(a).span() == rows.get(b).span()) {
            if own.len() < top {
                stays.extend_from_slice(own);
                continue;
            }
            let (better, &mut last, rest) = own.select_nth_unstable_by(top - 1, |&a, &b| {
                values[b]
                    .cmp(&values[a])
                    .then_with(|| rows.get(a).output_order().cmp(&rows.get(b).output_order()))
            });
            let value = values[last];
            let ties =
                rest.iter().filter(|&&index| rules.ties == Ties::Kept && values[index] == value);
            stays.extend(better.iter().chain([&last]).chain(ties));
            let last = rows.get(last);
            let target = if rules.ties == Ties::Kept { usize::MAX } else { last.target() };
            let standing = &mut self.standings[last.span()];
            standing.last = standing.last.max(Some((value, Reverse(target))));
            self.update_cap(work, last.span());
        }
        self.rows = rows.take(&stays);
        self.pruned_len = self.rows.len();
    }

    /// Ends a step, and gives the rows of the queries that it has completed, in their order. The others will find
    /// their rows again, and keep only their cut-offs.
    pub fn finish(&mut self, work: &Work<'_>) -> Candidates {
        self.prune(work);
        let mut rows = self.abandon();
        let is_ranked = work.rules.top.is_some();
        if is_ranked {
            rows.retain(|one| self.is_complete(one.span()));
            if work.rules.picks_strand() {
                pick_strands(work, &mut rows);
            }
        }
        if let Some(order) = rows.output_order() {
            rows.select(&order);
        }
        if is_ranked {
            sort_by_rank(work, &mut rows);
        }
        rows
    }

    /// Gives up the rows so far.
    pub fn abandon(&mut self) -> Candidates {
        self.pruned_len = 0;
        std::mem::take(&mut self.rows)
    }
}

/// The ranked value of a query with one error in so many letters, if its cap is far tighter than the job's own.
fn value_at_rate(work: &Work<'_>, span: usize, letters_per_error: usize) -> Option<Ratio> {
    let rules = work.rules;
    let len =
        Some(work.letters(span, false).len()).filter(|&len| len >= SHORTEST_FOR_ERROR_RATE)?;
    let value = rules.ranked_value_with(len / letters_per_error, len)?;
    let metric = rules.first_distance?;
    let cap = rules.cap_for(value)?.on(metric, len, len)?;
    (2 * cap <= tightest(&rules.caps, metric, len, len)?).then_some(value)
}

/// Of the strands of a pair that have passed the filters, keeps the better, or else `+`.
fn pick_strands(work: &Work<'_>, candidates: &mut Candidates) {
    let order = candidates.order_by(|one| one.pair() << 1 | u64::from(one.is_reverse()));
    let same_pair = |&a: &usize, &b: &usize| candidates.get(a).pair() == candidates.get(b).pair();
    let value = |index| work.rules.strand_rank.ranked_value(&work.row(candidates, index));
    let better = |best: usize, other: usize| if value(other) > value(best) { other } else { best };
    let picked: Vec<usize> = order
        .chunk_by(same_pair)
        .filter_map(|strands| strands.iter().copied().reduce(better))
        .collect();
    candidates.select(&picked);
}

/// Sorts each query's rows, best first, and leaves ties in their order. Floats sort far sooner than fractions, and
/// leave little for the exact order to mend.
fn sort_by_rank(work: &Work<'_>, rows: &mut Candidates) {
    let values = work.ranked_values(rows, work.rules.rank);
    let rounded = |value: Ratio| sort::descending(value.to_f64() as f32);
    let number = |(one, value): (Candidate, &RankedValue)| {
        sort::pair(one.span(), value.map_or(u32::MAX, rounded) as usize)
    };
    let mut order = sort::order_of_numbers(rows.iter().zip(&values).map(number).collect());
    let exactly = |a: &usize, b: &usize| values[*b].cmp(&values[*a]).then(a.cmp(b));
    for own in order.chunk_by_mut(|&a, &b| rows.get(a).span() == rows.get(b).span()) {
        if !own.is_sorted_by(|a, b| exactly(a, b).is_le()) {
            own.sort_by(exactly);
        }
    }
    rows.select(&order);
}
