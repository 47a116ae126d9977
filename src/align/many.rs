//! Scored alignments of a list of pairs: each step in the lanes where that pays, else one by one.

use std::ops::Range;

use super::AlignmentKind;
use super::groups::Job;
use super::lanes::{BestCell, Runner, first};
use super::pruning;
use super::scored::{Depth, Scored, Scorer, Sides};
use crate::cost;
use crate::distance::likeness::looks_close;
use crate::fork;
use crate::kernel::affine::Score;
use crate::kernel::affine::Substitution;
use crate::kernel::affine::ends::LowerBound;
use crate::kernel::affine::inter_sequence::{LanePair, Pass};
use crate::kernel::affine::rows::Free;
use crate::kernel::meter::Meter;

/// Fewer pairs would seldom repay setting the lanes up.
const FEWEST_PAIRS: usize = 3;
/// From this length, seeds cost little beside a lane. They often pay if there is a score to reach...
const PRUNED_FROM_LEN: usize = 600;
/// ...and from this length on also if there is none.
const GUIDED_FROM_LEN: usize = 2500;
const WINDOWS_PER_TASK: usize = 64;

impl Scorer<'_> {
    /// Each pair's result to `depth`, in order. `known` has the ends, if they were found before.
    /// `meter` is one pair's.
    pub fn run_many(
        &self,
        pairs: &[Sides<'_>],
        depth: Depth,
        known: Option<Vec<Scored>>,
        meter: Meter<'_>,
    ) -> Vec<Scored> {
        debug_assert!(
            depth == Depth::Score
                || pairs
                    .iter()
                    .all(|sides| sides.lower_bound.is_none_or(|lower_bound| lower_bound.is_exact))
        );
        if !self.kind.has_free_ends() && depth == Depth::Path {
            return self.many_paths(pairs, None, meter);
        }
        if !self.kind.has_free_ends() || depth == Depth::Score {
            let scored = |cell: BestCell| {
                Scored::between(
                    cell.score,
                    cell.at,
                    if self.kind.has_free_ends() { cell.at } else { [0; 2] },
                )
            };
            return self.many_ends(pairs, false, meter).into_iter().map(scored).collect();
        }
        let steps = 2 * usize::from(known.is_none()) + usize::from(depth == Depth::Path);
        let meter = meter.part(1.0 / steps.max(1) as f64);
        let ends = known
            .unwrap_or_else(|| self.many_starts(pairs, &self.many_ends(pairs, true, meter), meter));
        if depth == Depth::Path { self.many_paths(pairs, Some(&ends), meter) } else { ends }
    }

    fn runner(&self, pairs: &[Sides<'_>], start: Free) -> Option<Runner<'_>> {
        (pairs.len() >= FEWEST_PAIRS).then(|| self.lanes(start, false)).flatten()
    }

    /// A job on `parts` of the pair at `index`. Without `is_traced`, it could be split instead.
    fn job<'p>(
        &self,
        (index, whole): (usize, Sides<'_>),
        [rows, cols]: [&'p [u8]; 2],
        score: Option<Score>,
        is_traced: bool,
    ) -> Job<'p> {
        let (short, long) = if rows.len() <= cols.len() { (rows, cols) } else { (cols, rows) };
        let [shorter, longer] = [short.len(), long.len()];
        // Seeds explain a loss of about a fifth of the perfect score.
        let by_score = score.map(|score| {
            (4 * self.best_score * shorter as Score / 5 - score).max(0) / self.costs.extend.max(1)
        });
        let width = match (whole.edits, by_score) {
            _ if !pruning::may_pay(&self.costs, shorter) => longer,
            (_, Some(gap_letters)) if shorter >= PRUNED_FROM_LEN => {
                longer.min(32 + gap_letters as usize)
            }
            _ if longer > 2 * shorter => longer,
            (Some(edits), _) if 3 * edits >= shorter => longer,
            (Some(edits), _) => {
                longer.min(2 * edits + if self.kind.has_free_ends() { longer / 8 } else { 0 })
            }
            (None, _) if looks_close(long, short) => longer / 20,
            (None, _) => longer / 3,
        };
        let lanes = self.level.bits() / 8;
        let in_rows = shorter as f64 * cost::scored_row(width as f64, lanes / 2);
        let best = if is_traced {
            1.5 * in_rows
        } else {
            in_rows.min(cost::scored_split(shorter, longer, lanes))
        };
        let pair = LanePair { rows, cols, rows_lead: !self.is_swapped(whole), score };
        Job { index, pair, is_swapped: false, alone: best + cost::scored_setup(shorter, longer) }
    }

    /// A pair with one long side and free ends is cut into windows, and the first best of their ends is its own. So is
    /// a circle, since one band for an alignment and its twin would be a whole turn wide.
    fn many_ends(&self, pairs: &[Sides<'_>], wants_ends: bool, meter: Meter<'_>) -> Vec<BestCell> {
        let known = |sides: &Sides<'_>| {
            Some(BestCell { score: sides.lower_bound?.at_least, at: sides.end? })
        };
        let settle = |sides: &Sides<'_>| {
            known(sides)
                .or_else(|| self.end_if_unknown(*sides))
                .or_else(|| self.end_by_windows(*sides, wants_ends, meter))
        };
        let mut found: Vec<Option<BestCell>> = pairs.iter().map(settle).collect();
        self.settle_ends(pairs, &mut found, wants_ends, meter);
        found.into_iter().flatten().collect()
    }

    /// A failed sample scores 0 everywhere, so no cell could be pruned, and its best alignment is the empty one.
    fn end_if_unknown(&self, sides: Sides<'_>) -> Option<BestCell> {
        let matching = self.costs.matching;
        let is_unknown = |side: &[u8]| matching.known_len(side) == 0;
        (matches!(self.kind, AlignmentKind::Overlap | AlignmentKind::Local)
            && matching.has_unknowns()
            && (is_unknown(sides.query) || is_unknown(sides.target)))
        .then_some(BestCell { score: 0, at: [0; 2] })
    }

    /// `None` unless the pair is such, and has windows.
    fn end_by_windows(
        &self,
        sides: Sides<'_>,
        wants_ends: bool,
        meter: Meter<'_>,
    ) -> Option<BestCell> {
        let side = usize::from(!self.is_swapped(sides));
        let letters = [sides.query, sides.target];
        let (rows, cols) = (letters[1 - side].len(), letters[side].len());
        let has_twins = sides.is_unrolled && side == 1 && rows >= pruning::WINDOWS_FROM_ROWS;
        if !self.kind.has_free_ends() || !(has_twins || pruning::has_windows(rows, cols)) {
            return None;
        }
        let (windows, at_least) = self.pruner(sides).1.windows(has_twins, meter)?;
        let within = |window: &Range<usize>| {
            let mut letters = letters;
            letters[side] = &letters[side][window.clone()];
            Sides {
                lower_bound: Some(LowerBound { at_least, is_exact: false }),
                is_swapped: Some(side == 0),
                ..Sides::new(letters[0], letters[1])
            }
        };
        let meter = meter.part(1.0 / windows.len().max(1) as f64);
        let found = fork::map_ranges(windows.len(), WINDOWS_PER_TASK, |task| {
            let pairs: Vec<Sides> = windows[task].iter().map(within).collect();
            let mut found = vec![None; pairs.len()];
            self.settle_ends(&pairs, &mut found, wants_ends, meter);
            found
        });
        let in_whole = |(mut cell, window): (BestCell, &Range<usize>)| {
            cell.at[side] += window.start;
            cell
        };
        let cells: Vec<_> = found.into_iter().flatten().flatten().zip(&windows).collect();
        let best = cells.iter().map(|(cell, _)| cell.score).max().unwrap_or(BestCell::NONE.score);
        let tied = cells.into_iter().filter(|(cell, _)| cell.score == best);
        let are_placed = wants_ends || tied.clone().all(|(cell, _)| cell.at != [0; 2]);
        let first = tied.map(in_whole).min_by_key(|cell| (cell.at[1 - side], cell.at[side]));
        Some(first.map_or(BestCell::NONE, |cell| cell.placed_if(are_placed)))
    }

    /// Finds all ends that are not `found` yet: in a narrow band, or else in the lanes, or else alone.
    fn settle_ends(
        &self,
        pairs: &[Sides<'_>],
        found: &mut [Option<BestCell>],
        wants_ends: bool,
        meter: Meter<'_>,
    ) {
        if let Some(mut runner) = self.runner(pairs, self.free()) {
            for (found, &sides) in found.iter_mut().zip(pairs).filter(|(found, _)| found.is_none())
            {
                *found = self.end_if_pruned_well(sides, wants_ends, meter);
            }
            let job = |index: usize| {
                self.job(
                    (index, pairs[index]),
                    [pairs[index].query, pairs[index].target],
                    None,
                    false,
                )
            };
            let jobs = (0..pairs.len()).filter(|&index| found[index].is_none()).map(job).collect();
            let pass = Pass {
                end: self.free(),
                backwards: false,
                wants_ends,
                is_wide: false,
                is_split: false,
            };
            runner.best_ends(jobs, pass, meter, |index, end| {
                found[index] = Some(end.placed_if(wants_ends))
            });
        }
        for (found, &sides) in found.iter_mut().zip(pairs) {
            found.get_or_insert_with(|| self.end(self.pruner(sides), wants_ends, meter));
        }
    }

    /// `None` if a lane would be cheaper. Only a pair whose lane costs far more than its seeds is tried.
    fn end_if_pruned_well(
        &self,
        sides: Sides<'_>,
        wants_ends: bool,
        meter: Meter<'_>,
    ) -> Option<BestCell> {
        let [shorter, longer] =
            [sides.query.len().min(sides.target.len()), sides.query.len().max(sides.target.len())];
        let perfect = self.best_score * shorter as Score;
        let has_high_bound =
            sides.lower_bound.is_some_and(|lower_bound| 4 * lower_bound.at_least > perfect);
        let is_flat = matches!(self.costs.substitution, Substitution::Flat { .. });
        let from_len = if has_high_bound && is_flat { PRUNED_FROM_LEN } else { GUIDED_FROM_LEN };
        if shorter < from_len || !pruning::may_pay(&self.costs, shorter) {
            return None;
        }
        let pruner = self.pruner(sides);
        // A high local score takes two bytes.
        let lanes = self.level.bits() / if self.kind == AlignmentKind::Local { 16 } else { 8 };
        let in_lane = cost::scored_group(shorter, longer, true) / lanes as f64;
        (pruner.1.likely_cost() < in_lane).then(|| self.end(pruner, wants_ends, meter))
    }

    fn many_starts(&self, pairs: &[Sides<'_>], ends: &[BestCell], meter: Meter<'_>) -> Vec<Scored> {
        let mut found = vec![None; pairs.len()];
        if let Some(mut runner) = self.runner(pairs, self.start_going_back()) {
            let job = |(index, end): (usize, &BestCell)| {
                let Sides { query, target, .. } = pairs[index];
                let [query, target] = [&query[..end.at[0]], &target[..end.at[1]]];
                let parts = [(query, target), (target, query)].map(|(own, other)| {
                    first(own, self.too_many_letters(other.len(), end.score).min(own.len()), true)
                });
                self.job((index, pairs[index]), parts, Some(end.score), false)
            };
            let pass = Pass {
                end: self.free(),
                backwards: true,
                wants_ends: true,
                is_wide: false,
                is_split: false,
            };
            runner.best_ends(
                ends.iter().enumerate().map(job).collect(),
                pass,
                meter,
                |index, start| found[index] = Some(start),
            );
        }
        let between = |((start, &sides), &end): ((Option<BestCell>, &Sides<'_>), &BestCell)| {
            let start = start.unwrap_or_else(|| self.start(sides, end, meter));
            debug_assert_eq!(start.score, end.score);
            Scored::between(end.score, end.at, start.at)
        };
        found.into_iter().zip(pairs).zip(ends).map(between).collect()
    }

    fn many_paths(
        &self,
        pairs: &[Sides<'_>],
        ends: Option<&[Scored]>,
        meter: Meter<'_>,
    ) -> Vec<Scored> {
        let known = |index: usize| ends.map(|ends| &ends[index]);
        let ranges = |index: usize| match known(index) {
            Some(ends) => [ends.query.clone(), ends.target.clone()],
            None => [0..pairs[index].query.len(), 0..pairs[index].target.len()],
        };
        let mut found = vec![None; pairs.len()];
        if let Some(mut runner) = self.runner(pairs, Free::Nowhere) {
            let job = |index: usize| {
                let [query, target] = ranges(index);
                let parts = [&pairs[index].query[query], &pairs[index].target[target]];
                let of_whole = pairs[index]
                    .lower_bound
                    .filter(|lower_bound| lower_bound.is_exact)
                    .map(|lower_bound| lower_bound.at_least);
                self.job(
                    (index, pairs[index]),
                    parts,
                    known(index).map(|ends| ends.score).or(of_whole),
                    true,
                )
            };
            runner.paths((0..pairs.len()).map(job).collect(), meter, |index, score, alignment| {
                let [query, target] = ranges(index);
                found[index] = Some(Scored { score, query, target, alignment });
            });
        }
        let alone = |(index, found): (usize, Option<Scored>)| {
            found.unwrap_or_else(|| self.trace(pairs[index], known(index), meter))
        };
        found.into_iter().enumerate().map(alone).collect()
    }
}
