//! Picks each pair's strand, and each query's best targets.
//!
//! Once a query has its K rows, the last of them is a cut-off for all later candidates. It tightens as
//! better rows are found, and never drops a pair that could tie.

use std::cmp::{Ordering, Reverse};

use foldhash::HashSet;

use super::{Work, filters};
use crate::Error;
use crate::engine::rules::Candidate;
use crate::engine::rules::Ties;
use crate::engine::rules::bounds::Cap;
use crate::kernel::meter::Meter;
use crate::ratio::Ratio;
use crate::sort;

/// Of the strands of a pair that have passed the filters, keeps the better, or else `+`.
pub fn pick_strands(work: &Work<'_>, candidates: &mut Vec<Candidate>) {
    let column = work.rules.strand_rank;
    sort::by_number(candidates, |one| one.pair() << 1 | u64::from(one.is_reverse()));
    candidates.dedup_by(|minus, plus| {
        let is_same_pair = minus.pair() == plus.pair();
        if is_same_pair && column.merit(&work.row(minus)) > column.merit(&work.row(plus)) {
            std::mem::swap(minus, plus);
        }
        is_same_pair
    });
}

/// A value in the ranking column, signed so that greater is better. An empty one is the worst.
type Merit = Option<Ratio>;

type Ranked = (Reverse<Merit>, Candidate);

/// The order of one query's rows. A sort would inline it at dozens of places.
#[inline(never)]
fn by_rank(a: &Ranked, b: &Ranked) -> Ordering {
    a.0.cmp(&b.0).then_with(|| a.1.output_order().cmp(&b.1.output_order()))
}

/// The best rows so far of a batch's queries.
pub struct Ranking {
    top: usize,
    pub rows: Vec<Candidate>,
    /// By span, once it has `top` rows: the merit of the last, and the last target that could tie with it.
    last: Vec<Option<(Merit, usize)>>,
    /// By span: a merit that is being tried as a cut-off, in the hope that `top` rows reach it.
    hoped: Vec<Merit>,
    /// By span: what those two imply.
    pub caps: Vec<Option<Cap>>,
}

impl Ranking {
    pub fn new(top: usize, spans: usize) -> Ranking {
        Ranking {
            top,
            rows: Vec::new(),
            last: vec![None; spans],
            hoped: vec![None; spans],
            caps: vec![None; spans],
        }
    }

    pub fn hope_for(&mut self, work: &Work<'_>, span: usize, merit: Merit) {
        self.hoped[span] = merit;
        let least = merit.max(self.last[span].and_then(|(merit, _)| merit));
        self.caps[span] =
            least.filter(|_| work.rules.can_cut_off()).and_then(|least| work.rules.cap_for(least));
    }

    /// Whether a query's rows have reached what was hoped for, so that no pair below that matters.
    pub fn is_settled(&self, span: usize) -> bool {
        self.hoped[span].is_some()
            && self.last[span].is_some_and(|(merit, _)| merit >= self.hoped[span])
    }

    /// Drops the candidates that are rows already, as a wider search finds them again.
    pub fn drop_known(&self, candidates: &mut Vec<Candidate>) {
        let known: HashSet<_> = self.rows.iter().map(Candidate::output_order).collect();
        candidates.retain(|candidate| !known.contains(&candidate.output_order()));
    }

    /// Decides screened candidates, and keeps those that rank. With `bounds` on their merits, it takes
    /// each query's most promising ones first, and leaves those that can no longer rank.
    pub fn add(
        &mut self,
        work: &Work<'_>,
        mut candidates: Vec<Candidate>,
        bounds: Option<Vec<Merit>>,
        meter: Meter<'_>,
    ) -> Result<(), Error> {
        let Some(bounds) = bounds else {
            filters::decide(work, &mut candidates, meter)?;
            self.keep_best(work, candidates);
            return Ok(());
        };
        let each = meter.part(1.0 / candidates.len().max(1) as f64);
        let mut waiting: Vec<(Merit, Candidate)> = bounds.into_iter().zip(candidates).collect();
        sort::by_number(&mut waiting, |(_, one)| one.span() as u64);
        for own in waiting.chunk_by_mut(|a, b| a.1.span() == b.1.span()) {
            sort::by_key(own, |(bound, one)| (bound.map(Reverse), one.target()));
        }
        let mut per_query = self.top;
        loop {
            waiting.retain(|(bound, one)| match bound.zip(self.last[one.span()]) {
                Some((bound, (merit, target))) => (Some(bound), target) >= (merit, one.target()),
                None => true,
            });
            if waiting.is_empty() {
                return Ok(());
            }
            let mut taken = (usize::MAX, 0);
            let is_next = |(_, one): &mut (Merit, Candidate)| {
                taken = (one.span(), if taken.0 == one.span() { taken.1 + 1 } else { 1 });
                taken.1 <= per_query
            };
            let mut round: Vec<Candidate> =
                waiting.extract_if(.., is_next).map(|(_, one)| one).collect();
            let share = each.part(round.len() as f64);
            filters::decide(work, &mut round, share)?;
            self.keep_best(work, round);
            per_query = per_query.saturating_mul(3);
        }
    }

    /// Adds rows that have passed the filters, and keeps each query's best, in their order.
    fn keep_best(&mut self, work: &Work<'_>, mut more: Vec<Candidate>) {
        let rules = work.rules;
        if more.is_empty() {
            return;
        }
        self.rows.append(&mut more);
        if rules.picks_strand() {
            pick_strands(work, &mut self.rows);
        }
        let column = rules.rank;
        let mut ranked: Vec<Ranked> =
            self.rows.drain(..).map(|one| (Reverse(column.merit(&work.row(&one))), one)).collect();
        sort::by_number(&mut ranked, |(_, candidate)| candidate.span() as u64);
        let mut stays = Vec::with_capacity(ranked.len());
        for own in ranked.chunk_by_mut(|a, b| a.1.span() == b.1.span()) {
            if own.len() >= self.top {
                let (Reverse(merit), last) = own.select_nth_unstable_by(self.top - 1, by_rank).1;
                self.last[last.span()] = Some((
                    *merit,
                    if rules.ties == Ties::Kept { usize::MAX } else { last.target() },
                ));
                self.hope_for(work, last.span(), self.hoped[last.span()]);
            }
            let mut kept = own.len().min(self.top);
            if rules.ties == Ties::Kept {
                sort::by(own, by_rank);
                kept = own.partition_point(|one| one.0 <= own[kept - 1].0);
            }
            sort::by(&mut own[..kept], by_rank);
            stays.extend((0..own.len()).map(|index| index < kept));
        }
        self.rows.extend(
            ranked.into_iter().zip(stays).filter_map(|((_, one), stays)| stays.then_some(one)),
        );
    }
}
