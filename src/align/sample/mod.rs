//! The alignment of a sample with its reference, from which a diff lists the changes.
//!
//! One affine alignment must explain every base, so it turns foreign DNA into substitutions, and misaligns a short flank
//! rather than pay for a long gap. A sample of nucleotides therefore first gets an anchored alignment that may have breaks
//! and clipped ends. Where that skips little or nothing, the exact affine alignment is found too, and wins any tie.

mod circle;
mod edges;
mod parts;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::changes::Placement;
use super::path::Path;
use super::pruning::with_breaks::{Route, SeededSample, Setting};
use super::scored::{Depth, Scored, Scorer, Sides, rescore};
use super::{Alignment, AlignmentKind, Op};
use crate::kernel::Move;
use crate::kernel::affine::Score;
use crate::kernel::affine::breaks::Skips;
use crate::kernel::affine::ends::LowerBound;
use crate::kernel::meter::Meter;
pub use parts::Fitted;

/// A pair with more cells, and with no chain of k-mers, is unmatched without an alignment. More cells find more of the
/// relatives that are too distant for a chain, and make each contaminant slower. These take a few hundredths of a second.
const MOST_UNCHAINED_CELLS: usize = 1 << 27;
/// With fewer known bases on one side, even a close pair may have no chain, so it is aligned at any size.
const FEWEST_BASES_FOR_A_CHAIN: usize = 200;
/// An anchored alignment that replaces or clips more known bases than this is not checked against the exact affine
/// alignment, which could not explain those bases either.
const MOST_CHECKED_FOREIGN: usize = 100;
/// The same for the bases in long gaps. The exact alignment's band is as wide as those gaps, so this limits its time.
const MOST_CHECKED_GAPS: usize = 2000;
/// The exact alignment leaves out a longer run of N at an end. No cell of such a run can be pruned, and leaving it out
/// can change only the choice between equally good ends.
const LONGEST_ALIGNED_END_RUN: usize = 2000;

/// Aligns samples with their references.
#[derive(Clone, Copy)]
pub struct SampleAligner<'a> {
    pub scorer: Scorer<'a>,
    /// `None` for one affine alignment.
    pub skips: Option<Skips>,
}

/// What is known of a sample before its exact affine alignment.
struct Draft {
    anchored: Option<Fitted>,
    exact: Exact,
}

/// Whether a sample's exact affine alignment is to be found.
enum Exact {
    Skipped,
    /// With a bound, the alignment is kept only if it reaches that bound.
    Wanted(Option<LowerBound>),
}

impl SampleAligner<'_> {
    /// Each pair's alignment. A pair whose fit is below its lower bound gets some fit below that bound, and its
    /// path must not be used.
    /// `meter` is one pair's share of the progress.
    pub fn run_many(&self, pairs: &[Sides<'_>], meter: Meter<'_>) -> Vec<Fitted> {
        let drafts: Vec<Draft> = pairs.iter().map(|sides| self.draft(sides, meter)).collect();
        let exact = self.exact_alignments(pairs, &drafts, meter);
        let finish = |((sides, draft), exact): ((&Sides<'_>, Draft), _)| {
            let best = self.better_of(sides, draft.anchored, exact);
            let is_wanted = sides.lower_bound.is_none_or(|bound| best.fit >= bound.at_least);
            match is_wanted && sides.is_unrolled && self.is_match(sides, &best) {
                true => {
                    self.closed(sides.query, &sides.target[..sides.target.len() / 2], best, meter)
                }
                false => best,
            }
        };
        pairs.iter().zip(drafts).zip(exact).map(finish).collect()
    }

    fn draft(&self, sides: &Sides<'_>, meter: Meter<'_>) -> Draft {
        let Scorer { level, costs, kind, .. } = self.scorer;
        let Some(skips) = self.skips else {
            return Draft { anchored: None, exact: Exact::Wanted(sides.lower_bound) };
        };
        let core = self.without_end_runs(sides.query, 0);
        let seeded =
            SeededSample::new(&sides.query[core.clone()], sides.target, sides.index, costs);
        let wanted = sides.lower_bound.map(|bound| bound.at_least);
        if Some(seeded.upper_bound()) < wanted {
            return Draft { anchored: None, exact: Exact::Skipped };
        }
        let free = self.scorer.free();
        let route =
            seeded.route(Setting { level, skips, free, is_unrolled: sides.is_unrolled, meter });
        let anchored = route.map(|route| {
            let whole =
                padded(self.along(route, [&sides.query[core.clone()], sides.target]), core, sides);
            parts::best_parts(&whole, [sides.query, sides.target], free, &costs, skips)
        });
        let is_global = kind == AlignmentKind::Global;
        let Some(anchored) = anchored.filter(|found| is_global || self.is_match(sides, found))
        else {
            let [query, target] =
                [sides.query, sides.target].map(|side| costs.matching.known_len(side));
            let is_large = query.min(target) >= FEWEST_BASES_FOR_A_CHAIN
                && query.saturating_mul(target) > MOST_UNCHAINED_CELLS;
            return match is_large && !is_global && !seeded.is_repetitive() {
                true => Draft {
                    anchored: Some(Fitted { scored: Scored::default(), fit: 0 }),
                    exact: Exact::Skipped,
                },
                false => Draft { anchored: None, exact: Exact::Wanted(sides.lower_bound) },
            };
        };
        // If the anchored fit misses the pair's bound, the exact alignment must reach that bound. Otherwise it need only
        // equal the anchored alignment, since it wins ties.
        let at_least = match wanted {
            Some(wanted) if wanted > anchored.fit => wanted,
            _ => anchored.scored.score.min(anchored.fit),
        };
        let exact = match self.skips_little(sides, &anchored.scored, skips) {
            true => Exact::Wanted(Some(LowerBound { at_least, is_exact: false })),
            false => Exact::Skipped,
        };
        Draft { anchored: Some(anchored), exact }
    }

    /// The range of `sample` without the runs of unknown bases at its ends that are longer than `longest`. Only an
    /// overlap may leave such a run out: the run pairs for nothing up to the border.
    fn without_end_runs(&self, sample: &[u8], longest: usize) -> Range<usize> {
        let is_known = |&letter: &u8| !self.scorer.costs.matching.is_unknown(letter);
        let known = sample.iter().position(is_known).zip(sample.iter().rposition(is_known));
        match known.filter(|_| self.scorer.kind == AlignmentKind::Overlap && self.skips.is_some()) {
            Some((first, last)) => {
                let end = if sample.len() - last - 1 > longest { last + 1 } else { sample.len() };
                (if first > longest { first } else { 0 })..end
            }
            None => 0..sample.len(),
        }
    }

    /// The alignment that follows a `route`.
    fn along(&self, Route { start, moves }: Route, [query, target]: [&[u8]; 2]) -> Scored {
        let taken = |other: Move| {
            moves.iter().filter(|step| step.0 != other).map(|step| step.1).sum::<usize>()
        };
        let [in_query, in_target] =
            [start[0]..start[0] + taken(Move::Col), start[1]..start[1] + taken(Move::Row)];
        let [query, target] = [&query[in_query.clone()], &target[in_target.clone()]];
        let mut path = Path::new(query, target, self.scorer.costs, false);
        moves.into_iter().rev().for_each(|(step, len)| path.take(step, len));
        let alignment = path.finish();
        let score = rescore(&self.scorer.costs, &alignment, query, target);
        Scored { score, query: in_query, target: in_target, alignment, limits: None }
    }

    fn placement<'p>(
        &'p self,
        sides: &Sides<'p>,
        Fitted { scored, fit }: &'p Fitted,
    ) -> Placement<'p> {
        let len = sides.target.len() / (1 + usize::from(sides.is_unrolled));
        Placement {
            whole: [sides.query, &sides.target[..len]],
            aligned: [&sides.query[scored.query.clone()], &sides.target[scored.target.clone()]],
            starts: [scored.query.start, scored.target.start],
            is_circular: sides.is_unrolled,
            is_nucleotides: true,
            alignment: &scored.alignment,
            fit: *fit,
            costs: self.scorer.costs,
            skips: self.skips,
        }
    }

    fn is_match(&self, sides: &Sides<'_>, found: &Fitted) -> bool {
        self.placement(sides, found).is_match()
    }

    /// Whether the breaks and clips of an anchored alignment are so small that the exact affine alignment may be as good,
    /// and is soon found.
    fn skips_little(&self, sides: &Sides<'_>, anchored: &Scored, skips: Skips) -> bool {
        let costs = &self.scorer.costs;
        let Scored { query, target, alignment, .. } = anchored;
        // An overlap's overhang beyond the reference is no clip.
        let is_overlap = self.scorer.kind == AlignmentKind::Overlap;
        let room = [target.start, sides.target.len() - target.end]
            .map(|room| if is_overlap { room } else { usize::MAX });
        let clipped = [&sides.query[..query.start], &sides.query[query.end..]];
        let mut foreign: usize = clipped
            .iter()
            .zip(room)
            .map(|(end, room)| costs.matching.known_len(end).min(room))
            .sum();
        let mut in_gaps = 0;
        for [inserted, deleted] in alignment.breaks(costs, skips) {
            foreign += costs
                .matching
                .known_len(&sides.query[query.start..][inserted.clone()])
                .min(deleted.len());
            in_gaps += inserted.len() + deleted.len();
        }
        foreign <= MOST_CHECKED_FOREIGN && in_gaps <= MOST_CHECKED_GAPS
    }

    /// For each pair, its exact affine alignment, if its draft wants one and the alignment reaches the draft's bound.
    fn exact_alignments(
        &self,
        pairs: &[Sides<'_>],
        drafts: &[Draft],
        meter: Meter<'_>,
    ) -> Vec<Option<Scored>> {
        let meter = meter.part(0.5);
        let mut wanted: Vec<(usize, Range<usize>, Sides)> = Vec::new();
        for (index, (sides, draft)) in pairs.iter().zip(drafts).enumerate() {
            let Exact::Wanted(lower_bound) = draft.exact else { continue };
            let core = self.without_end_runs(sides.query, LONGEST_ALIGNED_END_RUN);
            wanted.push((
                index,
                core.clone(),
                Sides { query: &sides.query[core], lower_bound, ..*sides },
            ));
        }
        let list: Vec<Sides> = wanted.iter().map(|one| one.2).collect();
        let scores = self.scorer.run_many(&list, Depth::Score, None, meter);
        let reaches = |((_, _, sides), scored): &((_, _, Sides<'_>), &Scored)| {
            sides.lower_bound.is_none_or(|bound| scored.score >= bound.at_least)
        };
        let (wanted, scores): (Vec<_>, Vec<_>) =
            wanted.into_iter().zip(&scores).filter(reaches).unzip();
        let list: Vec<Sides> = wanted
            .iter()
            .zip(scores)
            .map(|(one, scored)| self.scorer.resumed(one.2, scored))
            .collect();
        let mut all = vec![None; pairs.len()];
        for ((index, core, _), scored) in
            wanted.into_iter().zip(self.scorer.run_many(&list, Depth::Path, None, meter))
        {
            all[index] = Some(padded(scored, core, &pairs[index]));
        }
        all
    }

    /// The fit is the higher of the anchored alignment's fit and the exact score, so it does not depend on whether a
    /// lower bound has spared the exact alignment its path.
    fn better_of(
        &self,
        sides: &Sides<'_>,
        anchored: Option<Fitted>,
        exact: Option<Scored>,
    ) -> Fitted {
        let Some((anchored, skips)) = anchored.zip(self.skips) else {
            let below_bound = Fitted { scored: Scored::default(), fit: Score::MIN / 2 };
            return exact.map_or(below_bound, |exact| Fitted { fit: exact.score, scored: exact });
        };
        let (letters, free, costs) =
            ([sides.query, sides.target], self.scorer.free(), &self.scorer.costs);
        let tidied = |scored| edges::tidied(scored, letters, free, costs, skips);
        let Some(exact) = exact else {
            return Fitted { scored: tidied(anchored.scored), ..anchored };
        };
        let fit = anchored.fit.max(exact.score);
        let parts = parts::best_parts(&exact, letters, free, costs, skips);
        let best = tidied(if parts.fit >= anchored.fit { parts.scored } else { anchored.scored });
        let is_tie =
            (best.score, &best.query, &best.target) == (exact.score, &exact.query, &exact.target);
        Fitted { scored: if is_tie { exact } else { best }, fit }
    }
}

/// Takes an alignment of the `core` of a sample to the whole sample. Where the alignment reaches a run of unknown bases
/// that was left out, that run is paired as far as the reference goes.
fn padded(mut scored: Scored, core: Range<usize>, sides: &Sides<'_>) -> Scored {
    if core.len() == sides.query.len() || scored.alignment.columns() == 0 {
        return scored;
    }
    let before = if scored.query.start == 0 { core.start.min(scored.target.start) } else { 0 };
    let room = (sides.query.len() - core.end).min(sides.target.len() - scored.target.end);
    let after = if scored.query.end == core.len() { room } else { 0 };
    let mut alignment = Alignment::default();
    alignment.push(Op::Mismatch, before);
    alignment.append(&scored.alignment);
    alignment.push(Op::Mismatch, after);
    scored.query = core.start + scored.query.start - before..core.start + scored.query.end + after;
    scored.target = scored.target.start - before..scored.target.end + after;
    Scored { alignment, ..scored }
}
