//! The scored alignments of some candidates.

use super::pitfalls;
use crate::align::scored::{Depth, Scored, Scorer, Sides, rescore};
use crate::align::statistics::{Significance, Statistics};
use crate::engine::rules::{Candidate, Candidates, Column, Needs, ScoreDetails};
use crate::engine::work::{Work, reverse_complement};
use crate::kernel::Metric;
use crate::sort;
use crate::{AlignmentKind, Error};

/// Finds `score` with as much of its alignment as `needs` asks for, or `weighted_score`. The `task` has what is
/// known so far of the candidates from `first` on.
pub fn score(
    work: &Work<'_>,
    (table, first): (&Candidates, usize),
    task: &mut [ScoreDetails],
    column: Column,
    needs: Needs,
) -> Result<(), Error> {
    let rules = work.rules;
    let is_weighted = column == Column::WeightedScore;
    let scheme = |one: Candidate| if is_weighted { &rules.weighted } else { work.scheme(one) };
    for (index, own) in (first..).zip(task.iter_mut()) {
        let row = work.row(table, index);
        let scheme = scheme(row.candidate);
        scheme
            .check(row.query, row.target)
            .map_err(|cause| work.failure(row.candidate, column, cause))?;
        own.scale = scheme.scale;
        if !is_weighted {
            pitfalls::warn_of_rare_amino_acids(work, &row, scheme);
            if rules.is_gapless || !rules.kind.is_scored() {
                let (query, target) = work.sides(row.candidate);
                own.scored.score =
                    rescore(&scheme.costs(row.matching), row.alignment(), query, target);
            }
        }
    }
    // Pairs can share the lanes if they agree in this.
    let rule = |one: Candidate| {
        let is_for_proteins = std::ptr::eq(scheme(one), &rules.schemes()[1]);
        2 * work.matching_of(one) as usize + usize::from(is_for_proteins)
    };
    let meter = work.meter_for(needs & (Needs::SCORED | Needs::WEIGHTED));
    let mut order: Vec<(Candidate, &mut ScoreDetails)> =
        table.among(first..first + task.len()).zip(task).collect();
    sort::by_number(&mut order, |&(one, _)| {
        sort::pair(rule(one), 2 * one.span() + usize::from(one.is_reverse()))
    });
    for alike in order.chunk_by_mut(|a, b| rule(a.0) == rule(b.0)) {
        let example = alike[0].0;
        let scheme = scheme(example);
        let depth = match needs {
            _ if needs.contains(Needs::SCORED_ALIGNMENT) => Depth::Path,
            _ if needs.contains(Needs::SCORED_ENDS) => Depth::Ends,
            _ if needs.contains(Needs::STATISTICS) && is_corrected(work, example) => Depth::Ends,
            _ => Depth::Score,
        };
        if !is_weighted {
            pitfalls::warn_of_missing_statistics(work, scheme);
            if rules.is_gapless
                || !rules.kind.is_scored()
                || alike.iter().all(|(_, own)| own.depth >= Some(depth))
            {
                continue;
            }
        }
        let reversed: Vec<_> = alike.iter().map(|&(one, _)| reversed_target(work, one)).collect();
        let mut pairs = Vec::with_capacity(alike.len());
        for (&(one, _), reversed) in alike.iter().zip(&reversed) {
            let (query, target) = match reversed {
                Some(target) => (work.letters(one.span(), false), &target[..]),
                None => work.sides(one),
            };
            pairs.push(Sides { query, target, edits: one.known(Metric::Edit) });
        }
        let as_aligned = |index: usize, mut scored: Scored| {
            if reversed[index].is_some() {
                scored.mirror(pairs[index].query.len(), pairs[index].target.len());
            }
            scored
        };
        let known_ends = |(index, (_, own)): (usize, &(Candidate, &mut ScoreDetails))| {
            (own.depth >= Some(Depth::Ends)).then(|| as_aligned(index, own.scored.clone()))
        };
        let known = alike.iter().enumerate().map(known_ends).collect();
        let kind = if is_weighted { AlignmentKind::Global } else { rules.kind };
        let scorer = Scorer::new(rules.level, scheme.costs(work.matching_of(example)), kind);
        let found = scorer.run_many(&pairs, depth, known, meter);
        for (index, ((one, own), scored)) in alike.iter_mut().zip(found).enumerate() {
            own.scored = as_aligned(index, scored);
            own.depth = Some(depth);
            if !is_weighted {
                own.significance = significance(work, *one, &own.scored, depth);
            }
        }
    }
    Ok(())
}

/// The target's reverse complement, if [canonically](crate::engine::Rules::canonical_strands) that is
/// aligned in place of the query's. Of two equally long, the alphabetically first is reversed.
fn reversed_target(work: &Work<'_>, candidate: Candidate) -> Option<Vec<u8>> {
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
fn is_corrected(work: &Work<'_>, candidate: Candidate) -> bool {
    !work.is_nucleotides(candidate.span(), candidate.target())
        && work.scheme(candidate).statistics().is_some_and(Statistics::depends_on_composition)
}

/// Among all pairs, a query is searched for in the letters of all targets.
fn significance(
    work: &Work<'_>,
    candidate: Candidate,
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
        let costs = scheme.costs(work.matching_of(candidate));
        statistics.bias(&costs, [&query[scored.query.clone()], &target[scored.target.clone()]])
    } else {
        0.0
    };
    let searched =
        if work.is_grid { work.targets.span(0..work.targets.len()).len() } else { target.len() };
    Some(statistics.significance(scored.score, bias, [query.len(), searched]))
}
