//! The scored alignments of some candidates.

use super::pitfalls;
use crate::align::scored::{Depth, Scored, Scorer, Sides, rescore};
use crate::align::statistics::{Significance, Statistics};
use crate::engine::rules::{Candidate, Column, Needs};
use crate::engine::work::{Work, reverse_complement};
use crate::kernel::Metric;
use crate::sort;
use crate::{AlignmentKind, Error};

/// Finds `score` with as much of its alignment as `needs` asks for, or `weighted_score`.
pub fn score(
    work: &Work<'_>,
    task: &mut [Candidate],
    column: Column,
    needs: Needs,
) -> Result<(), Error> {
    let rules = work.rules;
    let is_weighted = column == Column::WeightedScore;
    let scheme = |candidate: &Candidate| {
        if is_weighted { &rules.weighted } else { work.scheme(candidate) }
    };
    for candidate in task.iter() {
        let row = work.row(candidate);
        scheme(candidate)
            .check(row.query, row.target)
            .map_err(|cause| work.failure(candidate, column, cause))?;
    }
    // Pairs can share the lanes if they agree in this.
    let rule = |candidate: &Candidate| {
        let is_for_proteins = std::ptr::eq(scheme(candidate), &rules.schemes()[1]);
        2 * work.matching(candidate.span(), candidate.target()) as usize
            + usize::from(is_for_proteins)
    };
    let meter = work.meter_for(needs & (Needs::SCORED | Needs::WEIGHTED));
    let mut order: Vec<&mut Candidate> = task.iter_mut().collect();
    sort::by_number(&mut order, |one| {
        sort::pair(rule(one), 2 * one.span() + usize::from(one.is_reverse()))
    });
    for alike in order.chunk_by_mut(|a, b| rule(a) == rule(b)) {
        let scheme = scheme(alike[0]);
        if !is_weighted {
            pitfalls::warn_of_scores(work, alike, scheme);
        }
        let costs = scheme.costs(work.matching(alike[0].span(), alike[0].target()));
        let depth = match needs {
            _ if needs.contains(Needs::SCORED_ALIGNMENT) => Depth::Path,
            _ if needs.contains(Needs::SCORED_ENDS) => Depth::Ends,
            _ if needs.contains(Needs::STATISTICS) && is_corrected(work, alike[0]) => Depth::Ends,
            _ => Depth::Score,
        };
        let known_depth = |candidate: &Candidate| candidate.details.as_ref()?.depth;
        if !is_weighted && alike.iter().all(|candidate| known_depth(candidate) >= Some(depth)) {
            continue;
        }
        let reversed: Vec<_> =
            alike.iter().map(|candidate| reversed_target(work, candidate)).collect();
        let mut pairs = Vec::with_capacity(alike.len());
        for (candidate, reversed) in alike.iter().zip(&reversed) {
            let (query, target) = match reversed {
                Some(target) => (work.letters(candidate.span(), false), &target[..]),
                None => work.sides(candidate),
            };
            pairs.push(Sides { query, target, edits: candidate.known(Metric::Edit) });
        }
        if !is_weighted && (rules.is_gapless || !rules.kind.is_scored()) {
            for (candidate, sides) in alike.iter_mut().zip(pairs) {
                let score =
                    rescore(&costs, work.row(candidate).alignment(), sides.query, sides.target);
                let own = candidate.details_mut();
                own.scored.score = score;
                own.scale = scheme.scale;
            }
            continue;
        }
        let scorer = Scorer::new(
            rules.level,
            costs,
            if is_weighted { AlignmentKind::Global } else { rules.kind },
        );
        let known_ends = |index: usize| {
            let details = alike[index]
                .details
                .as_ref()
                .filter(|details| details.depth >= Some(Depth::Ends))?;
            let mut ends = details.scored.clone();
            if reversed[index].is_some() {
                ends.mirror(pairs[index].query.len(), pairs[index].target.len());
            }
            Some(ends)
        };
        let known =
            (0..pairs.len()).map(known_ends).collect::<Option<_>>().filter(|_| !is_weighted);
        let found = scorer.run_many(&pairs, depth, known, meter);
        for (index, (candidate, mut scored)) in alike.iter_mut().zip(found).enumerate() {
            if reversed[index].is_some() {
                scored.mirror(pairs[index].query.len(), pairs[index].target.len());
            }
            if is_weighted {
                candidate.details_mut().weighted = (scored.score, scheme.scale);
                continue;
            }
            let significance = significance(work, candidate, &scored, depth);
            let own = candidate.details_mut();
            own.scored = scored;
            own.depth = Some(depth);
            own.scale = scheme.scale;
            own.significance = significance;
        }
    }
    Ok(())
}

/// The target's reverse complement, if [canonically](crate::engine::Rules::canonical_strands) that is
/// aligned in place of the query's. Of two equally long, the alphabetically first is reversed.
fn reversed_target(work: &Work<'_>, candidate: &Candidate) -> Option<Vec<u8>> {
    let is_free = work.rules.canonical_strands() && work.rules.kind.is_scored();
    if !is_free || !candidate.is_reverse() {
        return None;
    }
    let query = work.letters(candidate.span(), false);
    let target = work.sides(candidate).1;
    target
        .len()
        .cmp(&query.len())
        .then_with(|| query.cmp(target))
        .is_gt()
        .then(|| reverse_complement(target).collect())
}

/// Whether the pair's e-value is corrected for the composition of its aligned letters.
fn is_corrected(work: &Work<'_>, candidate: &Candidate) -> bool {
    !work.is_nucleotides(candidate.span(), candidate.target())
        && work.scheme(candidate).statistics().is_some_and(Statistics::depends_on_composition)
}

/// Among all pairs, a query is searched for in the letters of all targets.
fn significance(
    work: &Work<'_>,
    candidate: &Candidate,
    scored: &Scored,
    depth: Depth,
) -> Option<Significance> {
    if !work.rules.needs.contains(Needs::STATISTICS) {
        return None;
    }
    let scheme = work.scheme(candidate);
    let statistics = scheme.statistics()?;
    let (query, target) = work.sides(candidate);
    let bias = if depth >= Depth::Ends && is_corrected(work, candidate) {
        let costs = scheme.costs(work.matching(candidate.span(), candidate.target()));
        statistics.bias(&costs, [&query[scored.query.clone()], &target[scored.target.clone()]])
    } else {
        0.0
    };
    let searched =
        if work.is_grid { work.targets.span(0..work.targets.len()).len() } else { target.len() };
    Some(statistics.significance(scored.score, bias, [query.len(), searched]))
}
