//! Picks each pair's strand, and each query's best targets.

use std::cmp::Reverse;

use super::bounds::Cap;
use super::row::Candidate;
use super::rules::Filter;
use super::work::Work;

impl Work<'_> {
    /// Of the strands of a pair that have passed the filters, keeps the better, or else `+`.
    pub fn pick_strands(&self, candidates: &mut Vec<Candidate>) {
        let column = self.engine.rules.strand_rank();
        candidates.sort_unstable_by_key(|candidate| (candidate.place().0, candidate.is_reverse()));
        candidates.dedup_by(|minus, plus| {
            let is_same_pair = minus.place().0 == plus.place().0;
            if is_same_pair && column.merit(&self.row(minus)) > column.merit(&self.row(plus)) {
                std::mem::swap(minus, plus);
            }
            is_same_pair
        });
    }

    /// Ranks each query's candidates and keeps the `top`. For a query that has so many, notes the cap
    /// that the last of them puts on any more.
    pub fn keep_top(
        &self,
        candidates: &mut Vec<Candidate>,
        top: usize,
        to_beat: &mut [Option<Cap>],
    ) {
        let (rules, column) = (&self.engine.rules, self.engine.rules.rank());
        let mut ranked: Vec<_> =
            candidates.drain(..).map(|one| (Reverse(column.merit(&self.row(&one))), one)).collect();
        ranked.sort_by_key(|(_, candidate)| candidate.span());
        let mut counts = Vec::new();
        for own in ranked.chunk_by_mut(|a, b| a.1.span() == b.1.span()) {
            let by_rank = |a: &(_, Candidate), b: &(_, Candidate)| {
                Ord::cmp(&a.0, &b.0).then_with(|| a.1.place().cmp(&b.1.place()))
            };
            if own.len() >= top {
                let last = &own.select_nth_unstable_by(top - 1, by_rank).1.1;
                let filter = column.exact(&self.row(last)).map(|threshold| Filter {
                    column,
                    side: rules.better_side(),
                    threshold,
                });
                // A strand that cannot rank may still be the one that another column picks.
                if !rules.picks_strand() || rules.strand_rank() == column {
                    to_beat[last.span()] = filter.and_then(|filter| filter.cap(self.engine.kind));
                }
            }
            let kept = own.len().min(top);
            own[..kept].sort_unstable_by(by_rank);
            counts.extend((0..own.len()).map(|place| place < kept));
        }
        candidates.extend(
            ranked
                .into_iter()
                .zip(counts)
                .filter_map(|((_, candidate), stays)| stays.then_some(candidate)),
        );
    }
}
