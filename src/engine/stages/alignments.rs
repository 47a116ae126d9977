//! The scored alignments of some candidates.

use super::pitfalls;
use crate::align::sample::{Fitted, SampleAligner};
use crate::align::scored::{Depth, Scored, Scorer, Sides, rescore};
use crate::align::scoring::Scheme;
use crate::align::statistics::{Significance, Statistics};
use crate::engine::rules::{Candidate, Candidates, Column, Filter, Needs, ScoreDetails, Side};
use crate::engine::work::{Work, reverse_complement};
use crate::kernel::Metric;
use crate::kernel::affine::Score;
use crate::kernel::affine::ends::LowerBound;
use crate::ratio::Ratio;
use crate::sort;
use crate::{AlignmentKind, Error};

/// A score that no pair reaches, and that is still far from the limits of the type.
const MOST_SCORE: i128 = 1 << 60;

/// Which of a pair's two scores is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scoring {
    /// The column `score`, with the job's alignment.
    OfAlignment,
    /// The column `weighted_score`, which is always global and has defaults of its own.
    Weighted,
}

/// A candidate, its index in the table, and what is known of its alignment.
struct Own<'a> {
    candidate: Candidate,
    index: usize,
    lane_class: usize,
    details: &'a mut ScoreDetails,
}

/// Scores some candidates of one table.
pub struct Stage<'a> {
    pub work: &'a Work<'a>,
    pub table: &'a Candidates,
    pub scoring: Scoring,
    pub needs: Needs,
}

impl Stage<'_> {
    /// Finds the scores, with as much of the alignments as is needed. `task` has what is known so far of the
    /// candidates from the index `first` on.
    pub fn run(&self, first: usize, task: &mut [ScoreDetails]) -> Result<(), Error> {
        let own = |(index, details)| {
            let candidate = self.table.get(index);
            Own { candidate, index, lane_class: self.lane_class(candidate), details }
        };
        let mut all: Vec<Own> = (first..).zip(task).map(own).collect();
        all.iter_mut().try_for_each(|own| self.check(own))?;
        sort::by_number(&mut all, |own| sort::pair(own.lane_class, own.candidate.query_strand()));
        for alike in all.chunk_by_mut(|a, b| a.lane_class == b.lane_class) {
            let rules = self.work.rules;
            if self.scoring == Scoring::Weighted {
                self.align(alike, AlignmentKind::Global);
                continue;
            }
            pitfalls::warn_of_scores(self.work, alike[0].candidate);
            if rules.is_gapless || !rules.kind.is_scored() {
                alike.iter_mut().for_each(|own| self.rescore(own));
            } else {
                self.align(alike, self.work.kind_of(alike[0].candidate));
            }
        }
        Ok(())
    }

    fn scheme(&self, candidate: Candidate) -> &Scheme {
        match self.scoring {
            Scoring::OfAlignment => self.work.scheme(candidate),
            Scoring::Weighted => &self.work.rules.weighted,
        }
    }

    /// Fails if the pair cannot be scored, and else notes the unit of its score.
    fn check(&self, own: &mut Own<'_>) -> Result<(), Error> {
        let row = self.work.row(self.table, own.index);
        let scheme = self.scheme(own.candidate);
        let column = match self.scoring {
            Scoring::OfAlignment => Column::Score,
            Scoring::Weighted => Column::WeightedScore,
        };
        scheme
            .check(row.query, row.target, row.matching)
            .map_err(|cause| self.work.failure(own.candidate, column, cause))?;
        own.details.scale = scheme.scale;
        if self.scoring == Scoring::OfAlignment {
            pitfalls::warn_of_rare_amino_acids(self.work, &row, scheme);
        }
        Ok(())
    }

    /// Pairs of one class have the same scores, rule for matching letters and kind of alignment, and so can share
    /// the lanes.
    fn lane_class(&self, candidate: Candidate) -> usize {
        let is_for_proteins = std::ptr::eq(self.scheme(candidate), &self.work.rules.schemes()[1]);
        let matching = self.work.matching_of(candidate) as usize;
        4 * matching
            + 2 * usize::from(is_for_proteins)
            + usize::from(self.work.is_unrolled(candidate))
    }

    /// Scores an alignment that was found without scores: under unit costs, or without gaps.
    fn rescore(&self, own: &mut Own<'_>) {
        let row = self.work.row(self.table, own.index);
        let (query, target) = self.work.sides(own.candidate);
        let costs = self.scheme(own.candidate).costs(row.matching);
        own.details.scored.score = rescore(&costs, row.alignment(), query, target);
    }

    fn depth(&self, candidate: Candidate) -> Depth {
        match self.needs {
            needs if needs.contains(Needs::SCORED_ALIGNMENT) => Depth::Path,
            needs if needs.contains(Needs::SCORED_ENDS) => Depth::Ends,
            needs if needs.contains(Needs::STATISTICS) && is_corrected(self.work, candidate) => {
                Depth::Ends
            }
            _ => Depth::Score,
        }
    }

    /// Aligns candidates of one lane class, as far as earlier stages have not.
    fn align(&self, alike: &mut [Own<'_>], kind: AlignmentKind) {
        let Stage { work, needs, .. } = *self;
        let example = alike[0].candidate;
        let depth = self.depth(example);
        if alike.iter().all(|own| own.details.depth >= Some(depth)) {
            return;
        }
        let reversed: Vec<_> =
            alike.iter().map(|own| reversed_target(work, own.candidate)).collect();
        // Takes the results from each pair as it is shown to the pair as it is aligned, or back.
        let mirror = |alike: &mut [Own<'_>]| {
            for (own, _) in alike.iter_mut().zip(&reversed).filter(|(_, target)| target.is_some()) {
                let (query_len, target_len) = own.candidate.lengths();
                own.details.scored.mirror(query_len, target_len);
            }
        };
        mirror(alike);
        let costs = self.scheme(example).costs(work.matching_of(example));
        let scorer = Scorer::new(work.rules.level, costs, kind);
        let meter = work.meter_for(needs & (Needs::SCORED | Needs::WEIGHTED));
        let skips = work.skips(example);
        let is_sample = self.scoring == Scoring::OfAlignment
            && (skips.is_some() || (work.rules.closes_circles() && work.is_unrolled(example)));
        let may_stop_short =
            self.scoring == Scoring::OfAlignment && (depth == Depth::Score || is_sample);
        let pairs: Vec<Sides> = alike
            .iter()
            .zip(&reversed)
            .map(|(own, target)| self.sides(own, target.as_deref(), may_stop_short, &scorer))
            .collect();
        if is_sample {
            // A sample's score is that of its final alignment, so all its passes are made at once.
            let found = SampleAligner { scorer, skips }.run_many(&pairs, meter);
            for (own, Fitted { scored, fit }) in alike.iter_mut().zip(found) {
                own.details.scored = scored;
                (own.details.depth, own.details.sample_fit) = (Some(Depth::Path), Some(fit));
            }
        } else {
            let has_ends = alike.iter().all(|own| own.details.depth >= Some(Depth::Ends));
            let ends =
                has_ends.then(|| alike.iter().map(|own| own.details.scored.clone()).collect());
            let found = scorer.run_many(&pairs, depth, ends, meter);
            let has_later_pass = work.rules.needs.contains(Needs::SCORED_ALIGNMENT);
            for (own, scored) in alike.iter_mut().zip(found) {
                own.details.scored =
                    Scored { limits: scored.limits.filter(|_| has_later_pass), ..scored };
                own.details.depth = Some(depth);
            }
        }
        mirror(alike);
        for own in alike.iter_mut().filter(|_| self.scoring == Scoring::OfAlignment) {
            own.details.significance =
                significance(work, own.candidate, &own.details.scored, depth);
        }
    }

    /// A pair as it is aligned, with what earlier stages have found. Without that, and if the pass `may_stop_short`, the
    /// pair has the least score that is wanted.
    fn sides<'p>(
        &'p self,
        own: &'p Own<'_>,
        reversed_target: Option<&'p [u8]>,
        may_stop_short: bool,
        scorer: &Scorer<'_>,
    ) -> Sides<'p> {
        let Stage { work, table, .. } = *self;
        let is_weighted = self.scoring == Scoring::Weighted;
        let (query, target) = match reversed_target {
            Some(target) => (work.letters(own.candidate.span(), false), target),
            None if is_weighted => work.sides(own.candidate),
            None => (work.sides(own.candidate).0, work.alignable(own.candidate)),
        };
        let indexes = work.reference_indexes.filter(|_| !is_weighted && reversed_target.is_none());
        let sides = Sides {
            edits: own.candidate.known(Metric::Edit),
            // The k-mer index gives bounds only to its likeliest pairs, and to pairs that must reach a high score.
            looks_related: table.score_bounds[own.index].is_some(),
            is_unrolled: work.is_unrolled(own.candidate) && !is_weighted,
            index: indexes.and_then(|all| all.get(own.candidate.target(), target, query.len())),
            ..Sides::new(query, target)
        };
        match own.details.depth {
            Some(Depth::Score) => scorer.resumed(sides, &own.details.scored),
            // The limits that came with the ends are for the path.
            Some(_) => Sides { limits: None, ..scorer.resumed(sides, &own.details.scored) },
            None => {
                let least =
                    least_score(work, own.candidate, table.to_reach[own.index], own.details.scale)
                        .filter(|_| may_stop_short);
                Sides {
                    lower_bound: least.map(|at_least| LowerBound { at_least, is_exact: false }),
                    ..sides
                }
            }
        }
    }
}

/// The least score that is wanted of a candidate that has a value `to_reach`, in units of which `scale` make one point.
pub fn least_score(
    work: &Work<'_>,
    candidate: Candidate,
    to_reach: Option<Ratio>,
    scale: Score,
) -> Option<Score> {
    let in_units = |least: Ratio| {
        let units = Ratio { numerator: least.numerator * i128::from(scale), ..least }.ceil();
        units.clamp(-MOST_SCORE, MOST_SCORE) as Score
    };
    let is_most_evalue =
        |filter: &&Filter| (filter.column, filter.side) == (Column::Evalue, Side::Max);
    let by_evalue = |filter: &Filter| {
        let statistics = work
            .scheme(candidate)
            .statistics()
            .filter(|_| work.rules.needs.contains(Needs::STATISTICS))?;
        Some(statistics.least_score(filter.threshold.to_f64(), search_space(work, candidate)))
    };
    let by_evalues = work.rules.filters.iter().filter(is_most_evalue).filter_map(by_evalue).max();
    work.rules.least_score(to_reach).map(in_units).max(by_evalues)
}

/// The target's reverse complement, if [canonical strands](crate::engine::Rules::canonical_strands) align it in place
/// of the query's. Of two equally long sequences, the alphabetically first is reversed.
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

/// The e-value and bit score.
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
    let (query, _) = work.sides(candidate);
    let bias = if depth >= Depth::Ends && is_corrected(work, candidate) {
        let costs = scheme.costs(work.matching_of(candidate));
        let in_target = &work.alignable(candidate)[scored.target.clone()];
        statistics.bias(&costs, [&query[scored.query.clone()], in_target])
    } else {
        0.0
    };
    Some(statistics.significance(scored.score, bias, search_space(work, candidate)))
}

/// The two lengths that an e-value is for. In a job of all pairs, a query is sought in the letters of all targets.
fn search_space(work: &Work<'_>, candidate: Candidate) -> [usize; 2] {
    let (query, target) = candidate.lengths();
    match (work.rules.has_symmetric_evalue(), work.is_grid) {
        (true, _) => [query.max(target), work.targets.letters_of_whole()],
        (false, true) => [query, work.targets.span(0..work.targets.len()).len()],
        (false, false) => [query, target],
    }
}
