//! The best alignment of one pair under a substitution matrix and affine gaps.
//!
//! With free ends, one pass finds the end, one backwards from there the start, and what lies between
//! is aligned globally. The shorter sequence makes the rows, or of two equally long the
//! alphabetically first, so that swapping query and target only swaps the result.

use std::ops::Range;

use super::{Aligner, Alignment, AlignmentKind, Op};
use crate::kernel::affine::ends::BestEnd;
use crate::kernel::affine::ends::{self, Floor};
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::trace::{self, Memory};
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Kernel, Metric, Move};

/// Up to this length, a whole row is so few vectors that a band would save little.
const BAND_FROM_LEN: usize = 100;
/// Most pairs of proteins are too far apart for a narrow band, unless they are this long.
const ANY_BAND_FROM_LEN: usize = 1000;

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

/// A pair to score, with its edit distance if that is known.
#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub query: &'a [u8],
    pub target: &'a [u8],
    pub edits: Option<usize>,
}

impl Sides<'_> {
    /// Whether the target makes the columns, and so wins ties between gaps.
    pub fn target_is_across(&self, matching: Matching) -> bool {
        let alphabetically = || match matching.marks_query() {
            true => self.query.iter().map(u8::to_ascii_uppercase).cmp(self.target.iter().copied()),
            false => self.query.cmp(self.target),
        };
        self.query.len().cmp(&self.target.len()).then_with(alphabetically).is_le()
    }
}

/// The settings of a scored alignment.
#[derive(Clone, Copy)]
pub struct Scorer<'a> {
    pub level: Level,
    pub costs: Costs<'a>,
    pub kind: AlignmentKind,
    pub memory: Memory,
}

impl<'a> Scorer<'a> {
    pub fn new(level: Level, costs: Costs<'a>, kind: AlignmentKind) -> Self {
        Scorer { level, costs, kind, memory: Memory::USUAL }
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
        self.kind != AlignmentKind::Infix && !sides.target_is_across(self.costs.matching)
    }

    /// Whether the sequences are swapped, and the pair as the kernel takes it.
    fn lay_out<'p>(&self, sides: Sides<'p>) -> (bool, CostedPair<'p>)
    where
        'a: 'p,
    {
        if !self.is_swapped(sides) {
            (false, CostedPair::new(sides.query, sides.target, self.costs))
        } else {
            (true, CostedPair::new(sides.target, sides.query, self.costs.transposed()))
        }
    }

    /// Whether the edit alignment is likely to give a band that repays it.
    pub(super) fn has_band(&self, sides: Sides<'_>) -> bool {
        let shorter = sides.query.len().min(sides.target.len());
        let is_likely_close = match sides.edits {
            Some(edits) => 3 * edits < shorter,
            None => match self.costs.substitution {
                Substitution::Flat { .. } => true,
                Substitution::Matrix { .. } => shorter > ANY_BAND_FROM_LEN,
            },
        };
        let is_lopsided = sides.query.len().max(sides.target.len()) > 2 * shorter;
        shorter > BAND_FROM_LEN && (is_likely_close || shorter > ANY_BAND_FROM_LEN) && !is_lopsided
    }

    /// The score of some alignment, which is a lower bound on the best.
    fn at_least(&self, sides: Sides<'_>, meter: Meter<'_>) -> Score {
        let Sides { query, target, edits } = sides;
        let mut path = Alignment::default();
        if self.has_band(sides) {
            let aligner = Aligner::new(
                Kernel { level: self.level, matching: self.costs.matching },
                Metric::Edit,
            );
            path = aligner.align(query, target, edits, meter);
        } else {
            path.push(Op::Mismatch, query.len().min(target.len()));
            path.push(Op::Insertion, query.len().saturating_sub(target.len()));
            path.push(Op::Deletion, target.len().saturating_sub(query.len()));
        }
        let global = rescore_mended(&self.costs, &path, query, target);
        match self.free() {
            Free::Nowhere => global,
            Free::InRow => global.max(-self.costs.gap(query.len())),
            Free::OnEdge | Free::Anywhere => global.max(0),
        }
    }

    /// More letters than any alignment of this `score` can have against so many `others`.
    pub(super) fn too_many_letters(&self, others: usize, score: Score) -> usize {
        let Substitution::Flat { matched, mismatched } = self.costs.substitution else {
            return usize::MAX;
        };
        let to_spare = matched.max(mismatched).max(0).saturating_mul(others as Score) - score;
        to_spare
            .max(0)
            .checked_div(self.costs.extend)
            .map_or(usize::MAX, |gaps| others.saturating_add(gaps as usize + 1))
    }

    /// The best score.
    pub(super) fn end(&self, sides: Sides<'_>, meter: Meter<'_>) -> Peak {
        let (is_swapped, pair) = self.lay_out(sides);
        let at_least = self.at_least(sides, meter.part(0.05));
        let meter = meter.part(0.95);
        let known = Floor { at_least, is_exact: false };
        Peak::new(ends::best_end(self.level, &pair, [self.free(); 2], known, meter), is_swapped)
    }

    pub fn score(&self, sides: Sides<'_>, meter: Meter<'_>) -> Score {
        self.end(sides, meter).score
    }

    /// How far back from its `end` an alignment with free ends starts.
    pub(super) fn start(&self, sides: Sides<'_>, end: Peak, meter: Meter<'_>) -> Peak {
        let is_swapped = self.is_swapped(sides);
        let [query, target] = [&sides.query[..end.at[0]], &sides.target[..end.at[1]]];
        let [query, target] = [(query, target), (target, query)].map(|(own, other)| {
            own.iter()
                .rev()
                .take(self.too_many_letters(other.len(), end.score))
                .copied()
                .collect::<Vec<u8>>()
        });
        let back = match is_swapped {
            true => CostedPair::new(&target, &query, self.costs.transposed()),
            false => CostedPair::new(&query, &target, self.costs),
        };
        let known = Floor { at_least: end.score, is_exact: true };
        Peak::new(
            ends::best_end(self.level, &back, [Free::Nowhere, self.free()], known, meter),
            is_swapped,
        )
    }

    /// Traces the alignment back: between its `ends`, or else from corner to corner.
    pub fn trace(&self, sides: Sides<'_>, ends: Option<&Scored>, meter: Meter<'_>) -> Scored {
        let is_swapped = self.is_swapped(sides);
        let (in_query, in_target, at_least) = match ends {
            Some(ends) => (ends.query.clone(), ends.target.clone(), ends.score),
            None => (
                0..sides.query.len(),
                0..sides.target.len(),
                self.at_least(sides, meter.part(0.05)),
            ),
        };
        let query = &sides.query[in_query.clone()];
        let target = &sides.target[in_target.clone()];
        let window = match is_swapped {
            true => CostedPair::new(target, query, self.costs.transposed()),
            false => CostedPair::new(query, target, self.costs),
        };
        let mut path = Path::new(query, target, self.costs, is_swapped);
        let mut emit = |step, len| path.take(step, len);
        let score = trace::global(
            self.level,
            &window,
            (at_least, self.memory),
            meter.part(0.95),
            &mut emit,
        );
        let alignment = path.finish();
        debug_assert_eq!(rescore(&self.costs, &alignment, query, target), score);
        Scored { score, query: in_query, target: in_target, alignment }
    }

    #[cfg(test)]
    pub fn align(&self, sides: Sides<'_>, meter: Meter<'_>) -> Scored {
        self.run_many(&[sides], Depth::Path, None, meter).remove(0)
    }
}

/// Builds an alignment from a walk, which does not know which pairs match.
pub(super) struct Path<'a> {
    query: &'a [u8],
    target: &'a [u8],
    costs: Costs<'a>,
    /// The target made the rows.
    is_swapped: bool,
    reversed: Alignment,
}

impl<'a> Path<'a> {
    pub fn new(query: &'a [u8], target: &'a [u8], costs: Costs<'a>, is_swapped: bool) -> Self {
        Path { query, target, costs, is_swapped, reversed: Alignment::default() }
    }

    #[inline]
    pub fn take(&mut self, step: Move, len: usize) {
        let last =
            |letters: &mut &'a [u8]| letters.split_off(letters.len() - len..).unwrap_or_default();
        if matches!(step, Move::Row | Move::Col) {
            let takes_query = (step == Move::Row) != self.is_swapped;
            last(if takes_query { &mut self.query } else { &mut self.target });
            return self.reversed.push(if takes_query { Op::Insertion } else { Op::Deletion }, len);
        }
        let pairs = last(&mut self.query).iter().zip(last(&mut self.target)).rev();
        match self.costs.matching {
            Matching::Literal => self.reversed.push_pairs(pairs.map(|(a, b)| a == b)),
            matching => self.reversed.push_pairs(pairs.map(|(&a, &b)| matching.matches(a, b))),
        }
    }

    pub fn finish(mut self) -> Alignment {
        self.reversed.reverse();
        self.reversed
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

/// The score of an alignment near `path`. Unit costs scatter gaps that affine costs would rather join
/// or cancel, so between two long matches the better of the path and a single gap counts.
fn rescore_mended(costs: &Costs<'_>, path: &Alignment, query: &[u8], target: &[u8]) -> Score {
    const ANCHOR_LEN: usize = 12;
    let with_one_gap = |from: (usize, usize), to: (usize, usize)| {
        let query = &query[from.0..to.0];
        let target = &target[from.1..to.1];
        let pairs = query.len().min(target.len());
        let after = |pair: usize| {
            costs.score(query[query.len() - pairs + pair], target[target.len() - pairs + pair])
        };
        let mut score = 0;
        let mut best = 0;
        for pair in 0..pairs {
            score += costs.score(query[pair], target[pair]) - after(pair);
            best = score.max(best);
        }
        best + (0..pairs).map(after).sum::<Score>() - costs.gap(query.len().abs_diff(target.len()))
    };
    let mut total = 0;
    let mut since = 0;
    let mut from = (0, 0);
    let mut gaps = 0;
    for run @ (op, len, q, t) in
        path.placed_runs().chain([(Op::Match, 0, query.len(), target.len())])
    {
        let score = run_score(costs, run, query, target);
        if op == Op::Match && !(1..ANCHOR_LEN).contains(&len) {
            total += score + if gaps > 1 { with_one_gap(from, (q, t)).max(since) } else { since };
            since = 0;
            from = (q + len, t + len);
            gaps = 0;
        } else {
            since += score;
            gaps += usize::from(matches!(op, Op::Insertion | Op::Deletion));
        }
    }
    total
}

/// A best score, with its position in the query and in the target.
#[derive(Clone, Copy)]
pub struct Peak {
    pub score: Score,
    pub at: [usize; 2],
}

impl Peak {
    pub fn new(end: BestEnd, is_swapped: bool) -> Peak {
        Peak {
            score: end.score,
            at: if is_swapped { [end.col, end.row] } else { [end.row, end.col] },
        }
    }
}
