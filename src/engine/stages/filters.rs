//! Drops the candidates that fail a filter, with the cheapest tests first.

use super::upper_bounds::{self, Located};
use super::{details, distances};
use crate::align::scored::{Depth, Scorer, Sides};
use crate::engine::rules::{Candidates, Column, Filter, Needs, Side};
use crate::engine::work::{ToBeat, Work};
use crate::kernel::affine::ends::LowerBound;
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::packed_row::PackedRow;
use crate::kernel::{Metric, Metrics};
use crate::ratio::Ratio;
use crate::sort;
use crate::{AlignmentKind, Error, cost, fork};

/// The number of candidates that are sampled to see whether the bounds pay. A larger sample is surer, but costs more.
const SAMPLE_LEN: usize = 32;
/// With fewer candidates than this, a sample would cost too large a share of the work, so the bounds are always
/// applied.
const FEWEST_TO_SAMPLE: usize = 1024;

/// Applies the tests that need no traceback: on lengths, on distances, and on the upper bounds that follow from
/// distances or from a score alone. Returns each survivor's best possible value in the ranking, if the ranked
/// column has a bound.
pub fn screen(
    work: &Work<'_>,
    candidates: &mut Candidates,
    to_beat: ToBeat<'_>,
) -> Result<Option<Vec<Option<Ratio>>>, Error> {
    let rules = work.rules;
    if rules.is_aligned() && !rules.keeps_all() {
        // With no column to compare, 0 mismatches would make a failed sample close to every other.
        candidates.retain(|candidate| {
            let (query, target) = work.sides(candidate);
            PackedRow::new(query).has_compared(PackedRow::new(target))
        });
    }
    apply(work, candidates, |needs| needs.is_empty());
    let Some(first) = candidates.iter().next() else { return Ok(None) };
    let has_bound = |&column: &Column| upper_bounds::has_bound(work, first, column);
    let mut bounded: Vec<&Filter> = rules
        .filters
        .iter()
        .filter(|one| one.side == Side::Min && has_bound(&one.column))
        .collect();
    let can_drop = |&top: &usize| top < work.targets.len();
    let rank = rules.top.filter(can_drop).map(|_| rules.rank).filter(has_bound);
    if rank.is_none() && !bounded.is_empty() && !bounds_pay(work, candidates, &bounded)? {
        bounded.clear();
    }
    let bounds = apply_bounds(work, candidates, (&bounded, rank), to_beat)?;
    if bounds.is_some() || !work.rules.deciding.contains(Needs::STATISTICS) {
        return Ok(bounds);
    }
    bound_by_scores(work, candidates)
}

/// Filters and bounds the candidates by their uncorrected significance. The correction for composition can only
/// make a pair less significant. So the score alone rejects most pairs, and bounds a pair's rank, before the
/// ends of any alignment are sought.
fn bound_by_scores(
    work: &Work<'_>,
    candidates: &mut Candidates,
) -> Result<Option<Vec<Option<Ratio>>>, Error> {
    let rules = work.rules;
    details::add_details(work, candidates, Needs::SCORE)?;
    for filter in
        rules.filters.iter().filter(|one| one.column.is_statistic() && one.keeps_the_better())
    {
        work.apply(filter, candidates);
    }
    let rank = rules.top.map(|_| rules.rank);
    let rank = rank.filter(|&column| column.is_statistic() || column == Column::Score);
    Ok(rank.map(|column| work.ranked_values(candidates, column)))
}

/// Whether the bounds reject enough of a sample to repay the distances that they need. The bounds only save
/// alignments, so the rows are the same without them.
fn bounds_pay(
    work: &Work<'_>,
    candidates: &Candidates,
    bounded: &[&Filter],
) -> Result<bool, Error> {
    if candidates.len() < FEWEST_TO_SAMPLE {
        return Ok(true);
    }
    // An odd step samples both strands, even if the candidates alternate between them.
    let step = (candidates.len() / SAMPLE_LEN) | 1;
    let mut sample: Candidates = candidates.iter().step_by(step).collect();
    let count = sample.len();
    apply_bounds(work, &mut sample, (bounded, None), &[])?;
    Ok((sample.len() as f64) < count as f64 * (1.0 - cost::BOUNDS_PER_ALIGNMENT))
}

/// The rest of [`screen`]: the filters on distances, and the bounds on the `bounded` filters and on `rank`.
fn apply_bounds(
    work: &Work<'_>,
    candidates: &mut Candidates,
    (bounded, rank): (&[&Filter], Option<Column>),
    to_beat: ToBeat<'_>,
) -> Result<Option<Vec<Option<Ratio>>>, Error> {
    let columns = || bounded.iter().map(|filter| filter.column).chain(rank);
    let distances = columns().fold(work.rules.deciding & Needs::DISTANCES, |all, column| {
        all | upper_bounds::needs(work, column)
    });
    complete(work, candidates, distances, to_beat)?;
    apply(work, candidates, |needs| !needs.is_empty() && Needs::DISTANCES.contains(needs));
    if columns().next().is_none() {
        return Ok(None);
    }

    let least_identity = bounded
        .iter()
        .find(|filter| filter.column == Column::Identity)
        .map(|filter| filter.threshold);
    let mut located: Vec<Option<Located>> = vec![None; candidates.len()];
    if !work.rules.coverage.is_whole {
        let wanted = least_identity.unwrap_or(Ratio::ONE);
        located = upper_bounds::locate(work, candidates, wanted);
    }
    let best = |index: usize, column| {
        upper_bounds::best_value(work, candidates.get(index), located[index], column)
    };
    let could_pass = |index: usize| {
        bounded
            .iter()
            .all(|filter| best(index, filter.column).is_none_or(|best| best >= filter.threshold))
    };
    let mut kept: Vec<bool> = (0..candidates.len()).map(could_pass).collect();
    if let Some(least) = least_identity.filter(|_| work.rules.coverage.is_whole) {
        let is_narrow = |&index: &usize| {
            kept[index] && best(index, Column::Identity).is_some_and(|best| is_narrow(best, least))
        };
        let doubtful: Vec<usize> = (0..candidates.len()).filter(is_narrow).collect();
        for index in unreachable(work, candidates, &doubtful, least) {
            kept[index] = false;
        }
    }
    let survivors = candidates.selection(|index| kept[index]);
    let bounds = rank.map(|column| survivors.iter().map(|&index| best(index, column)).collect());
    candidates.select(&survivors);
    Ok(bounds)
}

/// Whether the upper bound `best` on identity is so little above the threshold `least` that the pair will
/// likely fail. The more distant the pair, the more the bound overstates its identity.
fn is_narrow(best: Ratio, least: Ratio) -> bool {
    best.to_f64() - least.to_f64() < 0.08 * (1.0 - best.to_f64()) && least.to_f64() < 0.7
}

/// Returns the indices in `doubtful` of candidates that provably have no global alignment of the `least` identity t.
///
/// An alignment of identity t or more, with M matches and E other columns, has (1 - t) M - t E >= 0. The left
/// side is a score with linear gap penalties, so its maximum needs no traceback. t is rounded down to
/// fortieths, so that the scores fit a byte.
fn unreachable(
    work: &Work<'_>,
    candidates: &Candidates,
    doubtful: &[usize],
    least: Ratio,
) -> Vec<usize> {
    let loss = Ratio { numerator: 40 * least.numerator, ..least }.floor().clamp(0, 40) as Score;
    let substitution = Substitution::Flat { matched: 40 - loss, mismatched: -loss };
    let matching = |&index: &usize| work.matching_of(candidates.get(index));
    let mut doubtful = doubtful.to_vec();
    sort::by_number(&mut doubtful, |index| {
        sort::pair(matching(index) as usize, candidates.get(*index).span())
    });
    let tasks: Vec<&[usize]> = doubtful
        .chunk_by(|a, b| matching(a) == matching(b))
        .flat_map(|alike| work.parts(alike))
        .collect();
    let failed = fork::map(&tasks, |task| {
        let costs = Costs { substitution, matching: matching(&task[0]), open: 0, extend: loss };
        let sides = |&index: &usize| {
            let (query, target) = work.sides(candidates.get(index));
            let lower_bound = Some(LowerBound { at_least: 0, is_exact: false });
            Sides {
                edits: candidates.get(index).known(Metric::Edit),
                lower_bound,
                ..Sides::new(query, target)
            }
        };
        let pairs: Vec<Sides> = task.iter().map(sides).collect();
        let scorer = Scorer::new(work.rules.level, costs, AlignmentKind::Global);
        let scores = scorer.run_many(&pairs, Depth::Score, None, work.meter_for(Needs::NOTHING));
        task.iter()
            .zip(scores)
            .filter(|(_, found)| found.score < 0)
            .map(|(&index, _)| index)
            .collect::<Vec<_>>()
    });
    failed.concat()
}

/// After [`screen`], computes the other results that decide which candidates are kept: the score, the ends, the
/// traceback and last the shuffles. Each is computed only for the candidates that have passed the filters so far.
pub fn decide(work: &Work<'_>, candidates: &mut Candidates) -> Result<(), Error> {
    let rules = work.rules;
    debug_assert!(
        rules
            .deciding
            .bare_distances()
            .is_none_or(|all| !all.each().any(|one| candidates.lacks(one)))
    );
    let if_filtered = |stage: Needs| {
        let is_used = rules.filters.iter().any(|filter| needs_of(work, filter) == stage);
        if is_used { stage } else { Needs::NOTHING }
    };
    let has_score_to_reach = rules.contested() == Column::Score
        && rules.kind.is_scored()
        && !candidates.to_reach.is_unset();
    let stages = [
        if has_score_to_reach { rules.resolved(Needs::SCORE) } else { if_filtered(Needs::SCORE) },
        if_filtered(Needs::SCORED_ENDS),
        rules.deciding - Needs::SHUFFLES,
        rules.deciding,
    ];
    let mut known = Needs::DISTANCES;
    for stage in stages {
        let before = known;
        details::add_details(work, candidates, stage - before)?;
        known = (before | stage).implied();
        apply(work, candidates, |needs| known.contains(needs) && !before.contains(needs));
    }
    if rules.is_search() {
        candidates.select(&candidates.selection(|index| !work.row(candidates, index).is_empty()));
    }
    Ok(())
}

fn needs_of(work: &Work<'_>, filter: &Filter) -> Needs {
    work.rules.resolved(filter.column.spec().needs)
}

/// Applies the filters whose needs are `ready`.
fn apply(work: &Work<'_>, candidates: &mut Candidates, ready: impl Fn(Needs) -> bool) {
    for filter in work.rules.filters.iter().filter(|filter| ready(needs_of(work, filter))) {
        work.apply(filter, candidates);
    }
}

/// Computes the results in `needs`. A candidate whose distance exceeds its cap is dropped.
pub fn complete(
    work: &Work<'_>,
    candidates: &mut Candidates,
    needs: Needs,
    to_beat: ToBeat<'_>,
) -> Result<(), Error> {
    let lacks = |metric: Metric| {
        needs.bare_distances().is_some_and(|bare| bare.each().any(|one| one == metric))
            && candidates.lacks(metric)
    };
    match Metrics::of(lacks) {
        Some(Metrics::Both) if work.is_capped(to_beat) || !candidates.to_reach.is_unset() => {
            for metric in [Metric::Indel, Metric::Edit] {
                distances::add_distances(work, candidates, Metrics::One(metric), to_beat);
            }
        }
        Some(metrics) => distances::add_distances(work, candidates, metrics, to_beat),
        None => {}
    }
    details::add_details(work, candidates, needs & Needs::DETAILS)
}
