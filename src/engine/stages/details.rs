//! Computes the results that cost more than a distance, such as alignments, as one array each over the candidates.

use std::ops::Range;

use super::alignments::{self, Scoring, Stage};
use crate::align::Aligner;
use crate::align::changes::{Changes, Placement};
use crate::distance::Pair;
use crate::engine::rules::{Array, Candidate, Candidates, Column, Needs};
use crate::engine::work::{Spare, Work};
use crate::family::{smallest, substring};
use crate::fork;
use crate::kernel::{KernelSettings, Metric};
use crate::{Alignment, Ambiguous, Error};

/// A batch's candidates are shared out in about this many tasks.
const TASKS: usize = 32;
/// The fewest short pairs in a scoring task, unless that would leave under four tasks. It takes many pairs to
/// fill the lanes with pairs of similar lengths.
const FEWEST_SCORED_PER_TASK: usize = 2048;
/// The most short pairs in a scoring task on one thread. More no longer fill the lanes better, and outgrow the cache.
const MOST_SCORED_PER_TASK: usize = 16384;
/// The greatest mean length of a pair, both sequences together, at which tasks are sized to fill the lanes.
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
                work.failure(work.candidate(span, false, target), Column::LcsSmallest, cause)
            })?;
        }
    }
    Ok(())
}

/// Computes the results in `needs` for every candidate. An LCS or edit alignment also sets the candidate's distance.
///
/// A score that is below the least wanted score need not be computed exactly, and its candidate is dropped.
pub fn add_details(
    work: &Work<'_>,
    candidates: &mut Candidates,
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
        1 if in_lanes => count.div_ceil(count.div_ceil(MOST_SCORED_PER_TASK)),
        1 => count,
        _ => count.div_ceil(TASKS).max(if in_lanes {
            FEWEST_SCORED_PER_TASK.min(count.div_ceil(4))
        } else {
            1
        }),
    };
    let rules = work.rules;
    let kernel =
        |one: Candidate| KernelSettings { level: rules.level, matching: work.matching_of(one) };
    for metric in [Metric::Indel, Metric::Edit]
        .into_iter()
        .filter(|&metric| needs.contains(Needs::alignment(metric)))
    {
        let mut alignments = array_of(candidates, task_len, |one| {
            let aligner = Aligner {
                spare_threads: work.spare == Spare::WithinItems,
                ..Aligner::new(kernel(one), metric)
            };
            let (query, target) = work.sides(one);
            Ok(aligner.align(
                query,
                target,
                one.known(metric),
                work.meter_for(Needs::alignment(metric)),
            ))
        })?;
        for (index, distance) in candidates.distances_mut(metric).iter_mut().enumerate() {
            *distance = alignments[index].distance().into();
        }
        if rules.ambiguous == Ambiguous::Unknown {
            for (one, own) in candidates.iter().zip(alignments.all_mut(count)) {
                let (sides, matching) = (work.sides(one).into(), work.matching_of(one));
                *own = std::mem::take(own).with_unknowns_marked(sides, matching);
            }
        }
        match metric {
            Metric::Indel => candidates.lcs_alignments = alignments,
            Metric::Edit => candidates.edit_alignments = alignments,
        }
    }
    if needs.contains(Needs::GAPLESS_ALIGNMENT) {
        candidates.gapless_alignments = array_of(candidates, task_len, |one| {
            let (query, target) = work.sides(one);
            let matching = work.matching_of(one);
            let mut alignment = Alignment::default();
            alignment
                .push_pairs(query.iter().zip(target).map(|(&a, &b)| matching.is_known_match(a, b)));
            Ok(alignment)
        })?;
    }
    if needs.contains(Needs::SUBSTRING) {
        candidates.substrings = array_of(candidates, task_len, |one| {
            let (query, target) = work.sides(one);
            Ok(substring::longest(kernel(one), query, target, work.meter_for(Needs::SUBSTRING)))
        })?;
    }
    if needs.contains(Needs::SMALLEST) {
        candidates.smallest_lcss = array_of(candidates, task_len, |one| {
            let (query, target) = work.sides(one);
            let matching = work.matching_of(one);
            let found = smallest::smallest(query, target, matching);
            let found = found.map_err(|cause| work.failure(one, Column::LcsSmallest, cause))?;
            Ok(if matching.marks_query() { found.to_ascii_uppercase() } else { found })
        })?;
    }
    let score = |candidates: &Candidates, mut array: Array<_>, scoring, needs| {
        let outcomes = fork::map_chunks(array.all_mut(count), task_len, |first, task| {
            Stage { work, table: candidates, scoring, needs }.run(first, task)
        });
        outcomes.into_iter().collect::<Result<(), Error>>().map(|()| array)
    };
    if needs.intersects(Needs::SCORED) {
        let so_far = std::mem::take(&mut candidates.scores);
        candidates.scores =
            score(candidates, so_far, Scoring::OfAlignment, needs - Needs::WEIGHTED)?;
    }
    if needs.contains(Needs::WEIGHTED) {
        candidates.weighted_scores =
            score(candidates, Array::default(), Scoring::Weighted, Needs::WEIGHTED)?;
    }
    if needs.contains(Needs::SHUFFLES) {
        let pair = |one: Candidate| {
            let (query, target) = work.sides(one);
            Pair::new(query, target, work.matching_of(one))
        };
        let pairs: Vec<Pair> = candidates.iter().map(pair).collect();
        candidates.chances =
            rules.shuffling.run(rules.level, &pairs, work.meter_for(Needs::SHUFFLES)).into();
    }
    if needs.intersects(Needs::SCORED) {
        let is_wanted = |index| {
            let own = &candidates.scores[index];
            Some(own.fit())
                >= alignments::least_score(
                    work,
                    candidates.get(index),
                    candidates.to_reach[index],
                    own.scale,
                )
        };
        candidates.select(&candidates.selection(is_wanted));
    }
    if needs.contains(Needs::CHANGE_LISTS) {
        let list =
            |task: Range<usize>| task.map(|index| changes(work, candidates, index)).collect();
        let lists: Vec<Vec<Changes>> = fork::map_ranges(candidates.len(), task_len, list);
        candidates.changes = lists.into_iter().flatten().collect::<Vec<_>>().into();
    }
    Ok(())
}

fn changes(work: &Work<'_>, candidates: &Candidates, index: usize) -> Changes {
    let row = work.row(candidates, index);
    let (sample, _) = work.sides(row.candidate);
    let [in_sample, in_reference] = row.aligned();
    let placement = Placement {
        whole: [sample, row.whole_target],
        starts: [in_sample.start, row.in_target().start],
        aligned: [&sample[in_sample], &row.alignable[in_reference]],
        is_circular: row.is_circular,
        is_nucleotides: work.is_nucleotides(row.candidate.span(), row.target_index),
        alignment: row.alignment(),
        fit: row.score_details().fit(),
        costs: work.scheme(row.candidate).costs(row.matching),
        skips: work.skips(row.candidate),
    };
    placement.changes()
}

/// Computes `value` for each candidate, in parallel tasks. Returns the values, or the first error.
fn array_of<T: Default + Send>(
    candidates: &Candidates,
    task_len: usize,
    value: impl Fn(Candidate) -> Result<T, Error> + Sync,
) -> Result<Array<T>, Error> {
    let mut array = Array::default();
    let outcomes = fork::map_chunks(array.all_mut(candidates.len()), task_len, |first, task| {
        (first..)
            .zip(task)
            .try_for_each(|(index, slot)| value(candidates.get(index)).map(|value| *slot = value))
    });
    outcomes.into_iter().collect::<Result<(), Error>>().map(|()| array)
}
