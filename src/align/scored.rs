//! The passes over one pair under a substitution matrix and affine gaps, outside any group of lanes.
//!
//! With free ends, one pass finds the end, a pass backwards from there finds the start, and what lies between is
//! aligned globally. A pass in the row kernel leaves limits for the band of the next, which then needs no seeds.
//!
//! The shorter sequence makes the rows, or of two equally long the alphabetically first, so that swapping query and
//! target only swaps the result. Unknown letters do not count towards that length, since pruning can tell that they
//! cost nothing only if they are among the rows. In an infix alignment, the query always makes the rows.

use std::ops::Range;

use super::groups::Job;
use super::lanes::{BestCell, Runner, Setting};
pub use super::method::Scorer;
use super::method::{Known, Method, Sought, Task};
use super::path::Path;
use super::pruning::{self, Inherited, Pruned, Pruner, ReferenceIndex};
use super::{Alignment, AlignmentKind, Op};
use crate::kernel::affine::ends::{self, LowerBound};
use crate::kernel::affine::inter_sequence::{LanePair, Pass};
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::{Costs, Score, Substitution, trace};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;

/// A scored alignment, and the letters that it covers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scored {
    pub score: Score,
    pub query: Range<usize>,
    pub target: Range<usize>,
    pub alignment: Alignment,
    /// Until the path is known: the limits that the last pass has left for the next.
    pub limits: Option<Box<Inherited>>,
}

/// How much of a scored alignment is wanted. Each depth includes the depths before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// The ranges are then empty, or else reach from 0 to where the alignment ends.
    Score,
    Ends,
    Path,
}

/// The best cell that a pass has found, and the limits that the pass leaves for the next one.
pub(super) struct Found {
    pub cell: BestCell,
    pub limits: Option<Box<Inherited>>,
}

impl From<BestCell> for Found {
    fn from(cell: BestCell) -> Found {
        Found { cell, limits: None }
    }
}

impl Scored {
    /// An alignment with no path yet. `ends` and `lengths` each have a value for the query and for the target.
    pub(super) fn between(score: Score, ends: [usize; 2], lengths: [usize; 2]) -> Scored {
        let range = |side: usize| {
            if lengths == [0; 2] { 0..0 } else { ends[side] - lengths[side]..ends[side] }
        };
        Scored { score, query: range(0), target: range(1), ..Scored::default() }
    }

    /// Turns this into the same alignment between the reverse complements of a pair with these lengths.
    pub fn mirror(&mut self, query_len: usize, target_len: usize) {
        if !(self.query.is_empty() && self.target.is_empty()) {
            self.query = query_len - self.query.end..query_len - self.query.start;
            self.target = target_len - self.target.end..target_len - self.target.start;
            self.alignment.reverse();
        }
    }
}

/// A pair to score, with what is known of it.
#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub query: &'a [u8],
    pub target: &'a [u8],
    pub edits: Option<usize>,
    /// The pair shares enough k-mers that seeds will likely narrow its band.
    pub looks_related: bool,
    /// The pair's score, or the least score that is wanted. If the pair may score less, only [`Depth::Score`] can be
    /// asked for, and gives some score below this bound.
    pub lower_bound: Option<LowerBound>,
    /// Where the alignment ends, in the query and in the target. The lower bound must then be exact.
    pub end: Option<[usize; 2]>,
    /// The limits that came with the score and the `end`.
    pub limits: Option<&'a Inherited>,
    /// For a part of a pair: whether the target made the rows of the whole pair, whose tie-breaks the part must keep.
    pub is_swapped: Option<bool>,
    /// The target is a circular sequence written twice, so the same alignment may occur again one turn later.
    pub is_unrolled: bool,
    /// An index of the whole target's k-mers.
    pub index: Option<&'a ReferenceIndex>,
}

impl<'a> Sides<'a> {
    pub fn new(query: &'a [u8], target: &'a [u8]) -> Self {
        Sides {
            query,
            target,
            edits: None,
            looks_related: false,
            lower_bound: None,
            end: None,
            limits: None,
            is_swapped: None,
            is_unrolled: false,
            index: None,
        }
    }

    /// Whether the target makes the columns, and so wins ties between gaps.
    pub fn target_is_across(&self, matching: Matching) -> bool {
        let alphabetically = || match matching.marks_query() {
            true => self.query.iter().map(u8::to_ascii_uppercase).cmp(self.target.iter().copied()),
            false => self.query.cmp(self.target),
        };
        let [query, target] = [self.query, self.target].map(|side| matching.known_len(side));
        query.cmp(&target).then_with(alphabetically).is_le()
    }
}

impl<'a> Scorer<'a> {
    /// Sets the lanes up. `None` if the scores do not fit them. The query makes the rows, unless the pair `is_swapped`.
    pub(super) fn lanes(&self, start: Free, is_swapped: bool) -> Option<Runner<'a>> {
        let can_swap = self.kind != AlignmentKind::Infix;
        Runner::new(Setting { level: self.level, costs: self.costs, can_swap }, start, is_swapped)
    }

    /// Whether the target makes the rows.
    pub(super) fn is_swapped(&self, sides: Sides<'_>) -> bool {
        sides.is_swapped.unwrap_or_else(|| {
            self.kind != AlignmentKind::Infix && !sides.target_is_across(self.costs.matching)
        })
    }

    /// A pass over `parts` of the query and the target of a `whole` pair, with no lanes at hand.
    pub(super) fn task<'p>(
        &'p self,
        sought: Sought,
        whole: &Sides<'p>,
        parts: [&'p [u8]; 2],
    ) -> Task<'p> {
        let rows = usize::from(self.is_swapped(*whole));
        Task {
            scorer: self,
            sought,
            rows: parts[rows],
            cols: parts[1 - rows],
            is_swapped: rows == 1,
            edits: whole.edits,
            looks_related: whole.looks_related,
            lower_bound: whole.lower_bound,
            is_unrolled: whole.is_unrolled && rows == 0,
            index: whole.index.filter(|_| rows == 0 && sought == Sought::End),
            narrowed: None,
            may_cut: false,
            has_lanes: false,
        }
    }

    /// `sides` with what a pass to [`Depth::Score`] has `found`, so that the next pass can start from there.
    pub fn resumed<'p>(&self, sides: Sides<'p>, found: &'p Scored) -> Sides<'p> {
        let has_end = |&end: &[usize; 2]| end != [0; 2] && self.kind.has_free_ends();
        Sides {
            lower_bound: Some(LowerBound { at_least: found.score, is_exact: true }),
            end: Some([found.query.end, found.target.end]).filter(has_end),
            limits: found.limits.as_deref(),
            ..sides
        }
    }

    /// Where a pass back from the first best end may start. No other best local alignment lies before that
    /// end, so a local pass need not be tied to the end.
    pub(super) fn start_going_back(&self) -> Free {
        if self.kind == AlignmentKind::Local { Free::Anywhere } else { Free::Nowhere }
    }

    /// The letters before `end` that its alignment can reach, in the query and in the target. More letters of one side
    /// would need more gaps than the score allows.
    pub(super) fn before_end<'p>(&self, sides: &Sides<'p>, end: BestCell) -> [&'p [u8]; 2] {
        [(0, sides.query), (1, sides.target)].map(|(side, letters)| {
            let others = end.at[1 - side];
            let to_spare =
                self.best_score.saturating_mul(others as Score).saturating_sub(end.score);
            let gaps = to_spare.max(0).checked_div(self.costs.extend);
            let too_many = gaps.map_or(usize::MAX, |gaps| others.saturating_add(gaps as usize + 1));
            &letters[end.at[side].saturating_sub(too_many)..end.at[side]]
        })
    }

    /// How far back from its `end` an alignment with free ends starts.
    pub(super) fn start(&self, sides: &Sides<'_>, end: &Found, meter: Meter<'_>) -> Found {
        let reversed = |letters: &[u8]| letters.iter().rev().copied().collect::<Vec<u8>>();
        let [query, target] = self.before_end(sides, end.cell).map(reversed);
        let task = self.task(Sought::Start, sides, [&query, &target]).with_score(end.cell.score);
        task.best_cell(task.pruned_again(end.limits.as_deref(), meter), true, meter)
    }

    /// Traces the alignment back: between its `ends`, or else from corner to corner.
    pub fn trace(&self, sides: Sides<'_>, ends: Option<&Scored>, meter: Meter<'_>) -> Scored {
        let (task, [in_query, in_target]) = self.task_for_path(&sides, ends);
        let limits = ends.map_or(sides.limits, |ends| ends.limits.as_deref());
        let Pruned { pair, lower_bound, .. } = task.pruned_again(limits, meter);
        let [query, target] = [&sides.query[in_query.clone()], &sides.target[in_target.clone()]];
        let mut path = Path::new(query, target, self.costs, task.is_swapped);
        let mut emit = |step, len| path.take(step, len);
        let known = (lower_bound.at_least, self.tuning.memory);
        let score = trace::global(self.level, &pair, known, meter, &mut emit);
        let alignment = path.finish();
        debug_assert_eq!(rescore(&self.costs, &alignment, query, target), score);
        Scored { score, query: in_query, target: in_target, alignment, limits: None }
    }

    /// The pass for the path between `ends`, and the ranges of the query and the target that the path covers.
    pub(super) fn task_for_path<'p>(
        &'p self,
        sides: &Sides<'p>,
        ends: Option<&Scored>,
    ) -> (Task<'p>, [Range<usize>; 2]) {
        let whole = [0..sides.query.len(), 0..sides.target.len()];
        let [query, target] = ends.map_or(whole, |ends| [ends.query.clone(), ends.target.clone()]);
        let parts = [&sides.query[query.clone()], &sides.target[target.clone()]];
        let task = self.task(Sought::Path, sides, parts);
        (ends.map_or(task, |ends| task.with_score(ends.score)), [query, target])
    }
}

impl<'a> Task<'a> {
    pub(super) fn with_score(self, at_least: Score) -> Self {
        Task { lower_bound: Some(LowerBound { at_least, is_exact: true }), ..self }
    }

    /// Where the pass's paths may start, and where they may end.
    fn ends(&self) -> [Free; 2] {
        match self.sought {
            Sought::End => [self.scorer.free(); 2],
            Sought::Start => [Free::Nowhere, self.scorer.free()],
            Sought::Path => [Free::Nowhere; 2],
        }
    }

    pub(super) fn costed(&self) -> CostedPair<'a> {
        let Scorer { costs, tuning, .. } = *self.scorer;
        let costs = if self.is_swapped { costs.transposed() } else { costs };
        CostedPair { tile: tuning.tile, ..pruning::costed(self.rows, self.cols, self.index, costs) }
    }

    /// Finds the pair's seeds.
    pub(super) fn pruner(&self, wants_windows: bool) -> Pruner<'a> {
        Pruner::new(
            self.scorer.level,
            (self.costed(), self.index),
            self.ends(),
            self.lower_bound,
            wants_windows,
        )
    }

    /// Prunes a pair that is known to reach its lower bound, by the limits of the pass before if there are any.
    fn pruned_again(&self, inherited: Option<&Inherited>, meter: Meter<'_>) -> Pruned<'a> {
        let pair = self.costed();
        match inherited.filter(|limits| limits.hold_for(&pair)).zip(self.lower_bound) {
            Some((limits, lower_bound)) => limits.pruned(pair, lower_bound),
            None => {
                Pruner::new(self.scorer.level, (pair, None), self.ends(), self.lower_bound, false)
                    .pruned(meter)
                    .expect("the known score is that of a path")
            }
        }
    }

    /// The first best end of the `pruned` pair. Unless the caller `wants_ends`, its position may be left unknown.
    pub(super) fn best_cell(
        &self,
        pruned: Pruned<'_>,
        wants_ends: bool,
        meter: Meter<'_>,
    ) -> Found {
        if (Task { has_lanes: false, ..*self }).choose(Known::Limits(&pruned)) == Method::Split
            && let Some(cell) = self.split_across_lanes(wants_ends, meter)
        {
            return cell.placed_if(wants_ends).into();
        }
        let Scorer { level, costs, kind, .. } = *self.scorer;
        let Pruned { mut pair, lower_bound, .. } = pruned;
        let (end, limits) = if kind.has_free_ends() && pruning::may_pay(&costs, pair.rows.len()) {
            ends::best_end_with_limits_back(level, &pair, self.ends(), lower_bound, meter)
        } else {
            let end = ends::best_end(level, &pair, self.ends(), lower_bound, meter);
            // The next pass over a global alignment, for its path, goes the same way under the same limits.
            let own = std::mem::take(&mut pair.limits);
            (end, if kind.has_free_ends() { Default::default() } else { own })
        };
        Found { cell: BestCell::new(end, self.is_swapped), limits: Inherited::new(&pair, limits) }
    }

    /// `None` if the scores or the letters do not fit the lanes.
    fn split_across_lanes(&self, wants_ends: bool, meter: Meter<'_>) -> Option<BestCell> {
        let Task { scorer, rows, cols, is_swapped, .. } = *self;
        let pair = LanePair { rows, cols, rows_lead: true, at_least: None };
        let job = Job { index: 0, pair, is_swapped, alone: 0.0 };
        let end = scorer.free();
        let start = if self.sought == Sought::End { end } else { scorer.start_going_back() };
        let pass = Pass { end, backwards: false, wants_ends, is_wide: true, is_split: true };
        let mut found = None;
        scorer
            .lanes(start, is_swapped)?
            .best_ends(vec![job], pass, meter, |_, end| found = Some(end));
        found
    }
}

/// The score of any alignment of the pair.
pub fn rescore(costs: &Costs<'_>, alignment: &Alignment, query: &[u8], target: &[u8]) -> Score {
    alignment.placed_runs().map(|run| run_score(costs, run, query, target)).sum()
}

pub(super) fn run_score(
    costs: &Costs<'_>,
    (op, len, q, t): (Op, usize, usize, usize),
    query: &[u8],
    target: &[u8],
) -> Score {
    match (op, costs.substitution) {
        (Op::Insertion | Op::Deletion, _) => -costs.gap(len),
        (Op::Match, Substitution::Flat { matched, .. }) => matched * len as Score,
        _ => query[q..q + len].iter().zip(&target[t..]).map(|(&a, &b)| costs.score(a, b)).sum(),
    }
}
