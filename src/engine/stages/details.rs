//! The costlier results, found row by row for the candidates that are left.

use super::alignments;
use crate::align::Aligner;
use crate::distance::Pair;
use crate::engine::rules::{Candidate, Column, Needs};
use crate::engine::work::{Spare, Work};
use crate::family::{smallest, substring};
use crate::fork;
use crate::kernel::{KernelSettings, Metric};
use crate::{Alignment, Error};

/// A batch's candidates are shared out in about this many tasks.
const TASKS: usize = 32;
/// Short pairs that are scored need this many in a task, to fill the lanes with like lengths.
const FEWEST_SCORED_PER_TASK: usize = 2048;
const SHORT_PAIR_LETTERS: usize = 3000;

/// Fails at once if a pair that is sure to be kept is too large for `lcs_smallest`.
pub fn refuse_oversized(work: &Work<'_>) -> Result<(), Error> {
    let rules = work.rules;
    if rules.locate() || !rules.keeps_all() || !rules.needs.contains(Needs::SMALLEST) {
        return Ok(());
    }
    for span in 0..work.spans.len() {
        for target in work.targets_of(span, 0..usize::MAX) {
            let fits =
                smallest::check_size(work.letters(span, false).len(), work.targets.length(target));
            fits.map_err(|cause| {
                work.failure(&work.candidate(span, false, target), Column::LcsSmallest, cause)
            })?;
        }
    }
    Ok(())
}

/// Also gives the candidates the distances that their alignments show.
pub fn add_details(
    work: &Work<'_>,
    candidates: &mut [Candidate],
    needs: Needs,
) -> Result<(), Error> {
    if needs.is_empty() || candidates.is_empty() {
        return Ok(());
    }
    debug_assert!(Needs::DETAILS.contains(needs));
    let count = candidates.len();
    let is_short = work.load.letters <= SHORT_PAIR_LETTERS as u128 * u128::from(work.load.pairs);
    let in_lanes = is_short && needs.intersects(Needs::SCORED | Needs::WEIGHTED);
    let task_len = match fork::threads() {
        1 => count,
        _ => count.div_ceil(TASKS).max(if in_lanes {
            FEWEST_SCORED_PER_TASK.min(count.div_ceil(4))
        } else {
            1
        }),
    };
    let outcomes = fork::map_chunks(candidates, task_len, |task| complete_task(work, task, needs));
    outcomes.into_iter().collect::<Result<(), Error>>()?;
    if needs.contains(Needs::SHUFFLES) {
        let pair = |candidate: &Candidate| {
            let (query, target) = work.sides(candidate);
            Pair::new(query, target, work.matching(candidate.span(), candidate.target()))
        };
        let pairs: Vec<Pair> = candidates.iter().map(pair).collect();
        let chances =
            work.rules.shuffling.run(work.rules.level, &pairs, work.meter_for(Needs::SHUFFLES));
        candidates
            .iter_mut()
            .zip(chances)
            .for_each(|(candidate, chance)| candidate.details_mut().chance = chance);
    }
    Ok(())
}

fn complete_task(work: &Work<'_>, task: &mut [Candidate], needs: Needs) -> Result<(), Error> {
    let rules = work.rules;
    for candidate in task.iter_mut() {
        let (query, target) = work.sides(candidate);
        let kernel = KernelSettings {
            level: rules.level,
            matching: work.matching(candidate.span(), candidate.target()),
        };
        for metric in [Metric::Indel, Metric::Edit] {
            if !needs.contains(Needs::alignment(metric)) {
                continue;
            }
            let aligner = Aligner {
                spare_threads: work.spare == Spare::WithinItems,
                ..Aligner::new(kernel, metric)
            };
            let alignment = aligner.align(
                query,
                target,
                candidate.known(metric),
                work.meter_for(Needs::alignment(metric)),
            );
            candidate.set(metric, alignment.distance());
            candidate.details_mut().alignments[metric as usize] = alignment;
        }
        if needs.contains(Needs::GAPLESS_ALIGNMENT) {
            let mut alignment = Alignment::default();
            alignment
                .push_pairs(query.iter().zip(target).map(|(&a, &b)| kernel.matching.matches(a, b)));
            candidate.details_mut().scored.alignment = alignment;
        }
        if needs.contains(Needs::SUBSTRING) {
            candidate.details_mut().substring =
                substring::longest(kernel, query, target, work.meter_for(Needs::SUBSTRING));
        }
        if needs.contains(Needs::SMALLEST) {
            let found = smallest::smallest(query, target, kernel.matching);
            let mut found =
                found.map_err(|cause| work.failure(candidate, Column::LcsSmallest, cause))?;
            if kernel.matching.marks_query() {
                found.make_ascii_uppercase();
            }
            candidate.details_mut().smallest = found;
        }
    }
    if needs.intersects(Needs::SCORED) {
        alignments::score(work, task, Column::Score, needs - Needs::WEIGHTED)?;
    }
    if needs.contains(Needs::WEIGHTED) {
        alignments::score(work, task, Column::WeightedScore, Needs::WEIGHTED)?;
    }
    Ok(())
}
