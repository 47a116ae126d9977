//! The costlier results, found row by row for the candidates that are left.

use std::sync::atomic::Ordering::Relaxed;

use super::pipeline::Spare;
use super::row::{Candidate, Details};
use super::work::Work;
use super::{Column, Needs};
use crate::align::Aligner;
use crate::align::scored::{Scorer, Sides, rescore};
use crate::align::scoring::Scheme;
use crate::family::{smallest, substring};
use crate::kernel::meter::Meter;
use crate::kernel::{Kernel, Metric};
use crate::score::{Pair, fork};
use crate::{AlignmentKind, Error};

/// A batch's candidates are shared out in about this many tasks.
const TASKS: usize = 32;
/// Short pairs that are scored need this many in a task, to fill the lanes with like lengths.
const FEWEST_SCORED_PER_TASK: usize = 512;
const SHORT_PAIR_LETTERS: usize = 3000;

impl<'a> Work<'a> {
    fn failure(&self, candidate: &Candidate, column: Column, cause: Error) -> Error {
        let row = self.row(candidate);
        let (query, target) = (row.query_number as usize - 1, row.target_number as usize - 1);
        Error::Pair { query, target, column: column.name(), cause: Box::new(cause) }
    }

    /// Where every pair will be kept whole, one too large for a column need not be scored first.
    pub fn refuse_oversized(&self) -> Result<(), Error> {
        let engine = self.engine;
        if engine.rules.locate
            || !engine.rules.keeps_all()
            || !engine.needs.contains(Needs::SMALLEST)
        {
            return Ok(());
        }
        self.pairs(0..self.spans.len(), 0..usize::MAX).try_for_each(|(span, target)| {
            let fits =
                smallest::check_size(self.letters(span, false).len(), self.targets.length(target));
            fits.map_err(|cause| {
                self.failure(&self.candidate(span, false, target), Column::LcsSmallest, cause)
            })
        })
    }

    /// Also gives the candidates the distances that their alignments show.
    pub fn add_details(
        &self,
        candidates: &mut [Candidate],
        needs: Needs,
        meter: Meter<'_>,
    ) -> Result<(), Error> {
        if needs.is_empty() || candidates.is_empty() {
            return Ok(());
        }
        let (count, shuffle_share) =
            (candidates.len(), if needs.contains(Needs::SHUFFLES) { 0.9 } else { 0.0 });
        let is_short =
            self.load.letters <= SHORT_PAIR_LETTERS as u128 * u128::from(self.load.pairs);
        let in_lanes =
            is_short && needs.intersects(Needs::SCORE | Needs::SCORED_ALIGNMENT | Needs::WEIGHTED);
        let task_len = match fork::threads() {
            1 => count,
            _ => count.div_ceil(TASKS).max(if in_lanes {
                FEWEST_SCORED_PER_TASK.min(count.div_ceil(4))
            } else {
                1
            }),
        };
        let outcomes = fork::map_chunks(candidates, task_len, |task| {
            self.task(
                task,
                needs,
                meter.part((1.0 - shuffle_share) * task.len() as f64 / count as f64),
            )
        });
        outcomes.into_iter().collect::<Result<(), Error>>()?;
        if needs.contains(Needs::SHUFFLES) {
            let pair = |candidate: &Candidate| {
                let (query, target) = self.sides(candidate);
                Pair::new(query, target, self.matching(candidate.span(), candidate.target()))
            };
            let pairs: Vec<Pair> = candidates.iter().map(pair).collect();
            let chances = self.engine.rules.shuffling.run(
                self.engine.level,
                &pairs,
                meter.part(shuffle_share),
            );
            candidates
                .iter_mut()
                .zip(chances)
                .for_each(|(candidate, chance)| details(candidate).chance = chance);
        }
        Ok(())
    }

    fn task(&self, task: &mut [Candidate], needs: Needs, meter: Meter<'_>) -> Result<(), Error> {
        let engine = self.engine;
        let slow = Needs::LCS_ALIGNMENT | Needs::EDIT_ALIGNMENT | Needs::WEIGHTED | Needs::SCORE;
        let meter = meter.part(1.0 / (needs.implied() & slow).iter().count().max(1) as f64);
        let each = meter.part(1.0 / task.len() as f64);
        for candidate in task.iter_mut() {
            let (query, target) = self.sides(candidate);
            let kernel = Kernel {
                level: engine.level,
                matching: self.matching(candidate.span(), candidate.target()),
            };
            for metric in [Metric::Indel, Metric::Edit]
                .into_iter()
                .filter(|&metric| needs.contains(Needs::alignment(metric)))
            {
                let aligner = Aligner {
                    spare_threads: self.spare == Spare::WithinItems,
                    ..Aligner::new(kernel, metric)
                };
                let alignment = aligner.align(query, target, candidate.known(metric), each);
                candidate.set(metric, alignment.distance());
                details(candidate).alignments[metric as usize] = alignment;
            }
            if needs.contains(Needs::SUBSTRING) {
                details(candidate).substring = substring::longest(kernel, query, target);
                each.advance(0.0);
            }
            if needs.contains(Needs::SMALLEST) {
                let found = smallest::smallest(query, target, kernel.matching);
                details(candidate).smallest =
                    found.map_err(|cause| self.failure(candidate, Column::LcsSmallest, cause))?;
            }
        }
        if needs.intersects(Needs::SCORE | Needs::SCORED_ALIGNMENT) {
            self.score(task, Column::Score, needs.contains(Needs::SCORED_ALIGNMENT), meter)?;
        }
        if needs.contains(Needs::WEIGHTED) {
            self.score(task, Column::WeightedScore, false, meter)?;
        }
        Ok(())
    }

    /// The scores for a pair's alignment: those for nucleotides only if it surely is such.
    pub fn scheme(&self, candidate: &Candidate) -> &'a Scheme {
        let engine = self.engine;
        let kind = self
            .queries
            .kind(self.spans[candidate.span()].query)
            .with(self.targets.kind(candidate.target()));
        let is_nucleotides =
            !kind.protein && (kind.surely_nucleotides || engine.rules.only_nucleotides);
        &engine.schemes()[usize::from(!is_nucleotides)]
    }

    /// Finds `score`, with its alignment if `traced`, or `weighted_score`.
    fn score(
        &self,
        task: &mut [Candidate],
        column: Column,
        traced: bool,
        meter: Meter<'_>,
    ) -> Result<(), Error> {
        let (engine, is_weighted) = (self.engine, column == Column::WeightedScore);
        let scheme = |candidate: &Candidate| {
            if is_weighted { &engine.weighted } else { self.scheme(candidate) }
        };
        for candidate in task.iter() {
            let (query, target) = self.sides(candidate);
            scheme(candidate)
                .check(query, target)
                .map_err(|cause| self.failure(candidate, column, cause))?;
            if !is_weighted {
                self.note_guesses(candidate);
            }
        }
        let rule = |candidate: &Candidate| {
            (
                std::ptr::from_ref(scheme(candidate)),
                self.matching(candidate.span(), candidate.target()) as u8,
            )
        };
        let meter = meter.part(1.0 / task.len() as f64);
        let mut order: Vec<&mut Candidate> = task.iter_mut().collect();
        order.sort_by_cached_key(|candidate| {
            (rule(candidate), candidate.span(), candidate.is_reverse())
        });
        for alike in order.chunk_by_mut(|a, b| rule(a) == rule(b)) {
            let scheme = scheme(alike[0]);
            let costs = scheme.costs(self.matching(alike[0].span(), alike[0].target()));
            let sides = |candidate: &&mut Candidate| {
                let (query, target) = self.sides(candidate);
                Sides { query, target, edits: candidate.known(Metric::Edit) }
            };
            let pairs: Vec<Sides> = alike.iter().map(sides).collect();
            if let Some(metric) = engine.kind.metric().filter(|_| !is_weighted) {
                for (candidate, sides) in alike.iter_mut().zip(pairs) {
                    let own = details(candidate);
                    own.scored.score = rescore(
                        &costs,
                        &own.alignments[metric as usize],
                        sides.query,
                        sides.target,
                    );
                    own.scale = scheme.scale;
                }
                continue;
            }
            let scorer = Scorer::new(
                engine.level,
                costs,
                if is_weighted { AlignmentKind::Global } else { engine.kind },
            );
            let found = scorer.run_many(&pairs, traced, meter.part(pairs.len() as f64));
            for (candidate, scored) in alike.iter_mut().zip(found) {
                let own = details(candidate);
                match is_weighted {
                    true => own.weighted = (scored.score, scheme.scale),
                    false => (own.scored, own.scale) = (scored, scheme.scale),
                }
            }
        }
        Ok(())
    }

    fn note_guesses(&self, candidate: &Candidate) {
        let (engine, (query, target)) = (self.engine, self.sides(candidate));
        if !std::ptr::eq(self.scheme(candidate), &engine.schemes()[1])
            || engine.rules.overrides.has_substitution()
        {
            return;
        }
        let is_protein = self.queries.kind(self.spans[candidate.span()].query).protein
            || self.targets.kind(candidate.target()).protein;
        if !is_protein && !query.is_empty() && !target.is_empty() {
            engine.guesses.peptides.store(true, Relaxed);
        }
        let has_stand_in = |letters| memchr::memchr2(b'U', b'O', letters).is_some();
        if !engine.guesses.stand_ins.load(Relaxed) && (has_stand_in(query) || has_stand_in(target))
        {
            engine.guesses.stand_ins.store(true, Relaxed);
        }
    }
}

fn details(candidate: &mut Candidate) -> &mut Details {
    candidate.details.get_or_insert_default()
}
