//! Takes one supply of candidates through the stages, and hands those that pass to the ranking.
//!
//! The candidates go in turns, the likeliest first, so that the rows of one turn can rule out the candidates of the
//! next. The order changes only the time.

use std::cmp::Reverse;

use crate::engine::plan::Plan;
use crate::engine::rules::Candidates;
use crate::engine::stages::ranking::{RankedValue, Ranking};
use crate::engine::stages::{distances, filters, shared_kmers};
use crate::engine::work::Work;
use crate::kernel::{Metric, Metrics};
use crate::ratio::Ratio;
use crate::{Error, sort};

pub struct Turns<'a> {
    pub plan: &'a Plan,
    pub work: &'a Work<'a>,
    pub ranking: &'a mut Ranking,
    /// The first distance, if the source has not computed it.
    pub pending: Option<Metric>,
}

impl Turns<'_> {
    /// Both strands of a pair must be among the `candidates`, or neither.
    pub fn run(&mut self, mut candidates: Candidates) -> Result<(), Error> {
        let work = self.work;
        // A source's bounds order both the targets and the strands of a ranking.
        let has_order = work.rules.ranks_by_score() && !candidates.score_bounds.is_unset();
        let has_counts = !has_order
            && shared_kmers::add_shared_kmers(work, &mut candidates, self.plan.kmers_from_cells);
        if !(has_counts && work.rules.takes_strands_in_turn()) {
            return self.screen(candidates);
        }
        let [likelier, mut others] =
            shared_kmers::by_strand(&candidates).map(|turn| candidates.take(&turn));
        // With `top`, pruning keeps each pair's better strand. Without it, the earlier rows are set aside, so that
        // `restore` picks the strands among the new rows only.
        let earlier = work.rules.top.is_none().then(|| self.ranking.abandon());
        self.screen(likelier)?;
        let by_pair = self.ranking.values_by_pair(work);
        let to_reach = others.iter().map(|one| by_pair.get(&one.pair()).copied().flatten());
        others.to_reach = to_reach.collect::<Vec<_>>().into();
        self.screen(others)?;
        if let Some(earlier) = earlier {
            self.ranking.restore(work, earlier);
        }
        Ok(())
    }

    /// Runs the cheap stages on all `candidates`, and then the costly stages on the survivors.
    fn screen(&mut self, mut candidates: Candidates) -> Result<(), Error> {
        let work = self.work;
        if let Some(metric) = self.pending {
            distances::add_distances(
                work,
                &mut candidates,
                Metrics::One(metric),
                &self.ranking.caps,
            );
        }
        self.ranking.raise_scores_to_reach(work, &mut candidates);
        let bounds = filters::screen(work, &mut candidates, &self.ranking.caps)?;
        let has_order = work.rules.ranks_by_score()
            && !(candidates.shared_kmers.is_unset() && candidates.score_bounds.is_unset());
        let denominator = work.rules.schemes()[0].scale as u64;
        let of_source = |index: usize| {
            candidates.score_bounds[index]
                .map(|score| Ratio { numerator: score.into(), denominator })
        };
        let bounds =
            bounds.or_else(|| has_order.then(|| (0..candidates.len()).map(of_source).collect()));
        match bounds.zip(work.rules.top) {
            Some((bounds, top)) => self.best_first(candidates, &bounds, top),
            None => self.decide(candidates),
        }
    }

    /// Decides each query's candidates in the order of their `bounds`, in growing turns, until none is left that could
    /// be among the `top`. A bound of `None` is unknown.
    fn best_first(
        &mut self,
        mut candidates: Candidates,
        bounds: &[RankedValue],
        top: usize,
    ) -> Result<(), Error> {
        debug_assert_eq!(bounds.len(), candidates.len());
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
                bounds[index].is_none() || self.ranking.could_rank(span, target, bounds[index])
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
            self.ranking.raise_scores_to_reach(self.work, &mut next);
            self.decide(next)?;
            per_query = per_query.saturating_mul(3);
        }
    }

    fn decide(&mut self, mut screened: Candidates) -> Result<(), Error> {
        filters::decide(self.work, &mut screened)?;
        self.ranking.add(self.work, screened);
        Ok(())
    }
}
