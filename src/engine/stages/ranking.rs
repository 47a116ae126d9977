//! Picks each pair's strand, and each query's best targets.
//!
//! Once a query has its K rows, the last of them is a cut-off for all later candidates. The cut-off tightens as
//! better rows are found, and never drops a pair that could tie.

use std::cmp::Reverse;

use foldhash::HashMap;

use crate::engine::rules::bounds::{Cap, tightest};
use crate::engine::rules::{Candidate, Candidates, Ties};
use crate::engine::work::Work;
use crate::ratio::Ratio;
use crate::sort;

/// From this length on, a query tries cut-offs by their rate of errors. A shorter query tries numbers of errors, for
/// which an index is quicker.
pub const SHORTEST_FOR_ERROR_RATE: usize = 96;
/// Up to this many rows, the best are sought anew whenever rows are added. That tightens the cut-offs soonest, but
/// would take quadratic time for more.
const FEW_ROWS: usize = 1 << 16;

/// What a row must reach in one step of a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CutOff {
    /// Only what the job's filters ask.
    Own,
    /// The same, in a step that has only some of a query's candidates. Its rows give the next step a value to beat.
    FirstLook,
    /// The `least` ranked value, which a typical query has with `count` errors.
    Errors {
        count: usize,
        least: Ratio,
    },
    ErrorRate {
        letters_per_error: usize,
    },
}

/// A value in the ranking column, signed so that greater is better. An empty value is the worst.
pub type RankedValue = Option<Ratio>;

/// What is known of one query's rows.
#[derive(Clone, Copy, Default)]
struct Standing {
    /// Once the query has enough rows: the value of its last row, and the last target that could tie with that row.
    last: Option<(RankedValue, Reverse<usize>)>,
    /// The trial cut-off of this step, if the step has one.
    trial: Option<Ratio>,
    is_first_look: bool,
}

/// The rows so far of the queries that are in one step of a plan.
pub struct Ranking {
    rows: Candidates,
    /// The number of rows that the last pruning left.
    pruned_len: usize,
    /// By span. `standings` and `caps` are empty if all rows are kept.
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

    /// Sets a query's `cut_off`. False if the cut-off is not worth trying for this query.
    pub fn start(&mut self, work: &Work<'_>, span: usize, cut_off: CutOff) -> bool {
        let trial = match cut_off {
            CutOff::Own | CutOff::FirstLook => None,
            CutOff::Errors { least, .. } => Some(least),
            CutOff::ErrorRate { letters_per_error } => value_at_rate(work, span, letters_per_error),
        };
        if let Some(standing) = self.standings.get_mut(span) {
            (standing.trial, standing.is_first_look) = (trial, cut_off == CutOff::FirstLook);
            self.update_cap(work, span);
        }
        matches!(cut_off, CutOff::Own | CutOff::FirstLook) || trial.is_some()
    }

    fn update_cap(&mut self, work: &Work<'_>, span: usize) {
        let Standing { last, trial, .. } = self.standings[span];
        let least =
            trial.max(last.and_then(|(value, _)| value)).filter(|_| work.rules.can_cut_off());
        self.caps[span] = least.and_then(|least| work.rules.cap_for(least));
    }

    /// Whether a query that has had all its candidates of this step has all its rows. Under a trial cut-off, the
    /// rows must have reached the cut-off.
    pub fn is_complete(&self, span: usize) -> bool {
        match self.standings.get(span) {
            Some(Standing { is_first_look: true, .. }) => false,
            Some(Standing { last, trial: trial @ Some(_), .. }) => {
                last.is_some_and(|(value, _)| value >= *trial)
            }
            _ => true,
        }
    }

    /// The score of a query's last row, if the job ranks by score and the query has enough rows.
    pub fn score_to_beat(&self, work: &Work<'_>, span: usize) -> Option<Ratio> {
        self.standings.get(span).filter(|_| work.rules.ranks_by_score())?.last?.0
    }

    /// The value of each pair's row so far, in the column that picks the strand.
    pub fn values_by_pair(&self, work: &Work<'_>) -> HashMap<u64, RankedValue> {
        let values = work.ranked_values(&self.rows, work.rules.strand_rank);
        self.rows.iter().map(Candidate::pair).zip(values).collect()
    }

    /// Whether a candidate whose ranked value is at most `bound` could still be among its query's best.
    pub fn could_rank(&self, span: usize, target: usize, bound: RankedValue) -> bool {
        Some((bound, Reverse(target))) >= self.standings[span].last
    }

    /// Tells each candidate that it must reach the score of its query's last row.
    pub fn raise_scores_to_reach(&self, work: &Work<'_>, candidates: &mut Candidates) {
        let count = candidates.len();
        for index in (0..count).filter(|_| work.rules.ranks_by_score()) {
            if let last @ Some(_) = self.score_to_beat(work, candidates.get(index).span()) {
                let to_reach = &mut candidates.to_reach.all_mut(count)[index];
                *to_reach = last.max(*to_reach);
            }
        }
    }

    /// Takes candidates that have passed all filters.
    pub fn add(&mut self, work: &Work<'_>, mut passed: Candidates) {
        if work.rules.picks_strand() {
            pick_strands(work, &mut passed);
        }
        self.rows.append(passed);
        // Many rows are pruned only once they have doubled, which keeps the time linear.
        if self.rows.len() <= FEW_ROWS || self.rows.len() >= 2 * self.pruned_len {
            self.prune(work);
        }
    }

    /// Picks the strands of the rows so far, and puts the `earlier` rows back before them.
    pub fn restore(&mut self, work: &Work<'_>, mut earlier: Candidates) {
        pick_strands(work, &mut self.rows);
        earlier.append(self.abandon());
        self.rows = earlier;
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

    /// Ends a step, and gives the rows of the queries that the step has completed, in their order. The other queries
    /// will find their rows again, and keep only their cut-offs.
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

/// The ranked value of a query with one error in `letters_per_error` letters, if that value caps the distance far
/// more tightly than the job's own cut-offs do.
fn value_at_rate(work: &Work<'_>, span: usize, letters_per_error: usize) -> Option<Ratio> {
    let rules = work.rules;
    let len =
        Some(work.letters(span, false).len()).filter(|&len| len >= SHORTEST_FOR_ERROR_RATE)?;
    let value = rules.ranked_value_with(len / letters_per_error, len)?;
    let metric = rules.first_distance?;
    let cap = rules.cap_for(value)?.on(metric, len, len)?;
    (2 * cap <= tightest(&rules.caps, metric, len, len)?).then_some(value)
}

/// Of the strands of a pair that have passed the filters, keeps the better one, or `+` if they tie.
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
