//! The scored alignments of some candidates.

use super::pitfalls;
use crate::align::scored::{Depth, Scored, Scorer, Sides, rescore};
use crate::align::statistics::{Significance, Statistics};
use crate::engine::rules::{Candidate, Candidates, Column, Needs, ScoreDetails};
use crate::engine::work::{Work, reverse_complement};
use crate::kernel::Metric;
use crate::kernel::affine::Score;
use crate::kernel::affine::ends::LowerBound;
use crate::ratio::Ratio;
use crate::sort;
use crate::{AlignmentKind, Error};

/// Beyond any pair's score, and far from the limits of the type.
const MOST_SCORE: i128 = 1 << 60;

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
            .check(row.query, row.target, row.matching)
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
    let own = |(index, own)| Own { candidate: table.get(index), index, details: own };
    let mut order: Vec<Own> = (first..).zip(task).map(own).collect();
    sort::by_number(&mut order, |&Own { candidate: one, .. }| {
        sort::pair(rule(one), one.query_strand())
    });
    for alike in order.chunk_by_mut(|a, b| rule(a.candidate) == rule(b.candidate)) {
        let example = alike[0].candidate;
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
                || alike.iter().all(|own| own.details.depth >= Some(depth))
            {
                continue;
            }
        }
        let reversed: Vec<_> =
            alike.iter().map(|own| reversed_target(work, own.candidate)).collect();
        // From a pair as it is shown to the pair as it is aligned, or back.
        let turned = |place: usize, candidate: Candidate, mut scored: Scored| {
            let (query_len, target_len) = candidate.lengths();
            if reversed[place].is_some() {
                scored.mirror(query_len, target_len);
            }
            scored
        };
        let known =
            |(place, own): (usize, &Own)| turned(place, own.candidate, own.details.scored.clone());
        let sides = |(place, own): (usize, &Own)| {
            let (query, target) = match &reversed[place] {
                Some(target) => (work.letters(own.candidate.span(), false), &target[..]),
                None if is_weighted => work.sides(own.candidate),
                None => (work.sides(own.candidate).0, work.alignable(own.candidate)),
            };
            let sides = Sides {
                edits: own.candidate.known(Metric::Edit),
                is_unrolled: work.is_unrolled(own.candidate) && !is_weighted,
                ..Sides::new(query, target)
            };
            if own.details.depth.is_some() {
                let Scored { score, query, target, .. } = known((place, own));
                let end = Some([query.end, target.end])
                    .filter(|&end| end != [0; 2] && rules.kind.has_free_ends());
                return Sides {
                    lower_bound: Some(LowerBound { at_least: score, is_exact: true }),
                    end,
                    ..sides
                };
            }
            let least = least_score(work, table, own.index, scheme.scale)
                .filter(|_| depth == Depth::Score && !is_weighted);
            Sides {
                lower_bound: least.map(|at_least| LowerBound { at_least, is_exact: false }),
                ..sides
            }
        };
        let pairs: Vec<Sides> = alike.iter().enumerate().map(sides).collect();
        let has_ends = alike.iter().all(|own| own.details.depth >= Some(Depth::Ends));
        let ends = has_ends.then(|| alike.iter().enumerate().map(known).collect());
        let kind = if is_weighted { AlignmentKind::Global } else { rules.kind };
        let scorer = Scorer::new(rules.level, scheme.costs(work.matching_of(example)), kind);
        let found = scorer.run_many(&pairs, depth, ends, meter);
        for (place, (Own { candidate, details, .. }, scored)) in
            alike.iter_mut().zip(found).enumerate()
        {
            details.scored = turned(place, *candidate, scored);
            details.depth = Some(depth);
            if !is_weighted {
                details.significance = significance(work, *candidate, &details.scored, depth);
            }
        }
    }
    Ok(())
}

/// A candidate, its index in the table, and what is known of its alignment.
struct Own<'a> {
    candidate: Candidate,
    index: usize,
    details: &'a mut ScoreDetails,
}

/// The least score that is wanted of a candidate, with so many units in a point.
pub fn least_score(
    work: &Work<'_>,
    table: &Candidates,
    index: usize,
    scale: Score,
) -> Option<Score> {
    let least = work.rules.least_score(table.to_reach[index])?;
    let units = Ratio { numerator: least.numerator * i128::from(scale), ..least }.ceil();
    Some(units.clamp(-MOST_SCORE, MOST_SCORE) as Score)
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
    let is_longer = target.len().cmp(&query.len()).then_with(|| query.cmp(target)).is_gt();
    (is_longer != work.rules.reverses_shorter).then(|| reverse_complement(target).collect())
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
        let in_target = &work.alignable(candidate)[scored.target.clone()];
        statistics.bias(&costs, [&query[scored.query.clone()], in_target])
    } else {
        0.0
    };
    let lengths = match (work.rules.has_symmetric_evalue(), work.is_grid) {
        (true, _) => [query.len().max(target.len()), work.targets.letters_of_whole()],
        (false, true) => [query.len(), work.targets.span(0..work.targets.len()).len()],
        (false, false) => [query.len(), target.len()],
    };
    Some(statistics.significance(scored.score, bias, lengths))
}
