//! The best alignment of one pair under a substitution matrix and affine gaps.
//!
//! With free ends, one pass finds the end, one backwards from there the start, and what lies between
//! is aligned globally. The shorter sequence makes the rows, or of two equally long the
//! alphabetically first, so that swapping query and target only swaps the result. Unknown letters do not count
//! towards that length, since pruning can tell that they cost nothing only if they are among the rows.

use std::ops::Range;

use super::groups::Job;
use super::lanes::{BestCell, Runner, Setting};
use super::path::Path;
use super::pruning::{Pruned, Pruner};
use super::{Alignment, AlignmentKind, Op};
use crate::cost;
use crate::kernel::affine::ends::{self, LowerBound};
use crate::kernel::affine::inter_sequence::{LanePair, Pass};
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::trace::{self, Memory};
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;

const IS_A_PATH: &str = "the known score is that of a path";

/// A scored alignment, and the letters that it covers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scored {
    pub score: Score,
    pub query: Range<usize>,
    pub target: Range<usize>,
    pub alignment: Alignment,
}

/// How much of a scored alignment is wanted. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// The ranges are then empty, or else reach from 0 to where the alignment ends.
    Score,
    Ends,
    Path,
}

impl Scored {
    /// With no path yet. Its `ends` and `lengths` are in the query and in the target.
    pub(super) fn between(score: Score, ends: [usize; 2], lengths: [usize; 2]) -> Scored {
        let range = |side: usize| {
            if lengths == [0; 2] { 0..0 } else { ends[side] - lengths[side]..ends[side] }
        };
        Scored { score, query: range(0), target: range(1), ..Scored::default() }
    }

    /// The same alignment between the reverse complements of a pair with these lengths.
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
    /// Its score, or the least that is wanted. If it may have less, only [`Depth::Score`] can be asked for, and
    /// that then gives some score below the floor.
    pub lower_bound: Option<LowerBound>,
    /// Where its alignment ends, in the query and in the target. The floor must then be exact.
    pub end: Option<[usize; 2]>,
    /// For a part of a pair, whether the target made the rows of the whole, whose ties it must keep.
    pub is_swapped: Option<bool>,
    /// The target is a circle twice over, so that an alignment may have a twin one turn on.
    pub is_unrolled: bool,
}

impl<'a> Sides<'a> {
    pub fn new(query: &'a [u8], target: &'a [u8]) -> Self {
        Sides {
            query,
            target,
            edits: None,
            lower_bound: None,
            end: None,
            is_swapped: None,
            is_unrolled: false,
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

/// The settings of a scored alignment.
#[derive(Clone, Copy)]
pub struct Scorer<'a> {
    pub level: Level,
    pub costs: Costs<'a>,
    pub kind: AlignmentKind,
    pub memory: Memory,
    /// Of two letters.
    pub(super) best_score: Score,
}

impl<'a> Scorer<'a> {
    pub fn new(level: Level, costs: Costs<'a>, kind: AlignmentKind) -> Self {
        Scorer { level, costs, kind, memory: Memory::USUAL, best_score: costs.best_score() }
    }

    /// `None` if the scores do not fit the lanes. The query makes the rows, unless it `is_swapped`.
    pub(super) fn lanes(&self, start: Free, is_swapped: bool) -> Option<Runner<'a>> {
        let can_swap = self.kind != AlignmentKind::Infix;
        Runner::new(Setting { level: self.level, costs: self.costs, can_swap }, start, is_swapped)
    }

    pub(super) fn free(&self) -> Free {
        match self.kind {
            AlignmentKind::Infix => Free::InRow,
            AlignmentKind::Overlap => Free::OnEdge,
            AlignmentKind::Local => Free::Anywhere,
            _ => Free::Nowhere,
        }
    }

    /// Whether the target makes the rows.
    pub(super) fn is_swapped(&self, sides: Sides<'_>) -> bool {
        sides.is_swapped.unwrap_or_else(|| {
            self.kind != AlignmentKind::Infix && !sides.target_is_across(self.costs.matching)
        })
    }

    /// The pair as the kernel takes it.
    fn costed<'p>(&self, [query, target]: [&'p [u8]; 2], is_swapped: bool) -> CostedPair<'p>
    where
        'a: 'p,
    {
        match is_swapped {
            true => CostedPair::new(target, query, self.costs.transposed()),
            false => CostedPair::new(query, target, self.costs),
        }
    }

    /// Whether the sequences are swapped, and the pair ready to be pruned for a pass forwards.
    pub(super) fn pruner<'p>(&self, sides: Sides<'p>) -> (bool, Pruner<'p>)
    where
        'a: 'p,
    {
        let is_swapped = self.is_swapped(sides);
        let pair = self.costed([sides.query, sides.target], is_swapped);
        (is_swapped, Pruner::new(self.level, pair, [self.free(); 2], sides.lower_bound))
    }

    /// Where a pass back from the first best end may start. No other best local alignment lies before that
    /// end, so a local pass need not be tied to it.
    pub(super) fn start_going_back(&self) -> Free {
        if self.kind == AlignmentKind::Local { Free::Anywhere } else { Free::Nowhere }
    }

    /// More letters than any alignment of this `score` can have against so many `others`.
    pub(super) fn too_many_letters(&self, others: usize, score: Score) -> usize {
        let to_spare = self.best_score.saturating_mul(others as Score).saturating_sub(score);
        to_spare
            .max(0)
            .checked_div(self.costs.extend)
            .map_or(usize::MAX, |gaps| others.saturating_add(gaps as usize + 1))
    }

    /// The first best end of `pair` split across the lanes, if that is cheaper than its band.
    fn split(
        &self,
        (is_swapped, pruned): (bool, &Pruned<'_>),
        start: Free,
        wants_ends: bool,
        meter: Meter<'_>,
    ) -> Option<BestCell> {
        let pair = &pruned.pair;
        let CostedPair { rows, cols, .. } = *pair;
        let lanes = self.level.bits() / 8;
        let penalty = pruned.unexplained as f64;
        let mut width = penalty / (pair.least_best + 2 * self.costs.extend).max(1) as f64;
        width += match start {
            Free::Nowhere => (rows.len().abs_diff(cols.len()) as f64 / 2.0).min(penalty),
            _ => cols.len() as f64 * penalty / pair.perfect.max(1) as f64,
        };
        let in_rows = rows.len() as f64 * cost::scored_row(width.min(cols.len() as f64), lanes / 2);
        if in_rows
            < cost::scored_split(rows.len(), cols.len(), lanes)
                + cost::scored_setup(rows.len(), cols.len())
        {
            return None;
        }
        let job = Job {
            index: 0,
            pair: LanePair { rows, cols, rows_lead: true, score: None },
            is_swapped,
            alone: in_rows,
        };
        let pass =
            Pass { end: self.free(), backwards: false, wants_ends, is_wide: true, is_split: true };
        let mut found = None;
        self.lanes(start, is_swapped)?
            .best_ends(vec![job], pass, meter, |_, end| found = Some(end));
        found
    }

    /// The best score of a pair that [`pruner`](Self::pruner) gave. Unless it `wants_ends`, its position may be unknown.
    pub(super) fn end(
        &self,
        (is_swapped, pruner): (bool, Pruner<'_>),
        wants_ends: bool,
        meter: Meter<'_>,
    ) -> BestCell {
        let Some(pruned) = pruner.pruned(meter) else { return BestCell::NONE };
        let split = self.split((is_swapped, &pruned), self.free(), wants_ends, meter);
        split.map(|cell| cell.placed_if(wants_ends)).unwrap_or_else(|| {
            BestCell::new(
                ends::best_end(
                    self.level,
                    &pruned.pair,
                    [self.free(); 2],
                    pruned.lower_bound,
                    meter,
                ),
                is_swapped,
            )
        })
    }

    pub fn score(&self, sides: Sides<'_>, meter: Meter<'_>) -> Score {
        self.run_many(&[sides], Depth::Score, None, meter)[0].score
    }

    /// How far back from its `end` an alignment with free ends starts.
    pub(super) fn start(&self, sides: Sides<'_>, end: BestCell, meter: Meter<'_>) -> BestCell {
        let is_swapped = self.is_swapped(sides);
        let [query, target] = [&sides.query[..end.at[0]], &sides.target[..end.at[1]]];
        let [query, target] = [(query, target), (target, query)].map(|(own, other)| {
            own.iter()
                .rev()
                .take(self.too_many_letters(other.len(), end.score))
                .copied()
                .collect::<Vec<u8>>()
        });
        let ends = [Free::Nowhere, self.free()];
        let lower_bound = LowerBound { at_least: end.score, is_exact: true };
        let back = Pruner::new(
            self.level,
            self.costed([&query, &target], is_swapped),
            ends,
            Some(lower_bound),
        );
        let back = back.pruned(meter).expect(IS_A_PATH);
        self.split((is_swapped, &back), self.start_going_back(), true, meter).unwrap_or_else(|| {
            BestCell::new(
                ends::best_end(self.level, &back.pair, ends, lower_bound, meter),
                is_swapped,
            )
        })
    }

    /// Traces the alignment back: between its `ends`, or else from corner to corner.
    pub fn trace(&self, sides: Sides<'_>, ends: Option<&Scored>, meter: Meter<'_>) -> Scored {
        let is_swapped = self.is_swapped(sides);
        let (in_query, in_target, lower_bound) = match ends {
            Some(ends) => (
                ends.query.clone(),
                ends.target.clone(),
                Some(LowerBound { at_least: ends.score, is_exact: true }),
            ),
            None => (0..sides.query.len(), 0..sides.target.len(), sides.lower_bound),
        };
        let query = &sides.query[in_query.clone()];
        let target = &sides.target[in_target.clone()];
        let pruner = Pruner::new(
            self.level,
            self.costed([query, target], is_swapped),
            [Free::Nowhere; 2],
            lower_bound,
        );
        let Pruned { pair, lower_bound, .. } = pruner.pruned(meter).expect(IS_A_PATH);
        let mut path = Path::new(query, target, self.costs, is_swapped);
        let mut emit = |step, len| path.take(step, len);
        let score =
            trace::global(self.level, &pair, (lower_bound.at_least, self.memory), meter, &mut emit);
        let alignment = path.finish();
        debug_assert_eq!(rescore(&self.costs, &alignment, query, target), score);
        Scored { score, query: in_query, target: in_target, alignment }
    }

    #[cfg(test)]
    pub fn align(&self, sides: Sides<'_>, meter: Meter<'_>) -> Scored {
        self.run_many(&[sides], Depth::Path, None, meter).remove(0)
    }
}

/// The score of any alignment of the pair.
pub fn rescore(costs: &Costs<'_>, alignment: &Alignment, query: &[u8], target: &[u8]) -> Score {
    alignment.placed_runs().map(|run| run_score(costs, run, query, target)).sum()
}

fn run_score(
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
