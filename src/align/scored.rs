//! The best alignment of one pair under a substitution matrix and affine gaps.
//!
//! With free ends, one pass finds the end, one backwards from there the start, and what lies between
//! is aligned globally. The shorter sequence makes the rows, or of two equally long the
//! alphabetically first, so that swapping query and target only swaps the result.

use std::ops::Range;

use super::groups::Job;
use super::lanes::{Peak, Runner, Setting};
use super::path::Path;
use super::{Aligner, Alignment, AlignmentKind, Op};
use crate::cost;
use crate::kernel::affine::ends::{self, Floor};
use crate::kernel::affine::inter_sequence::{LanePair, Pass};
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::trace::{self, Memory};
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{KernelSettings, Metric};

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
                KernelSettings { level: self.level, matching: self.costs.matching },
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

    /// Where a pass back from the first best end may start. No other best local alignment lies before that
    /// end, so a local pass need not be tied to it.
    pub(super) fn start_going_back(&self) -> Free {
        if self.kind == AlignmentKind::Local { Free::Anywhere } else { Free::Nowhere }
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

    /// The first best end of `pair` split across the lanes, if that is cheaper than the band which
    /// a score of `at_least` leaves.
    fn split(
        &self,
        (is_swapped, pair): (bool, &CostedPair<'_>),
        start: Free,
        wants_ends: bool,
        at_least: Score,
        meter: Meter<'_>,
    ) -> Option<Peak> {
        let CostedPair { rows, cols, .. } = *pair;
        let lanes = self.level.bits() / 8;
        let loss = (pair.perfect - at_least) as f64;
        let mut width = loss / (pair.least_best + 2 * self.costs.extend).max(1) as f64;
        width += match start {
            Free::Nowhere => rows.len().abs_diff(cols.len()) as f64 / 2.0,
            _ => cols.len() as f64 * loss / pair.perfect.max(1) as f64,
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

    /// The best score. Unless it `wants_ends`, its position may have no meaning.
    pub(super) fn end(&self, sides: Sides<'_>, wants_ends: bool, meter: Meter<'_>) -> Peak {
        let (is_swapped, pair) = self.lay_out(sides);
        let at_least = self.at_least(sides, meter.part(0.05));
        let meter = meter.part(0.95);
        self.split((is_swapped, &pair), self.free(), wants_ends, at_least, meter).unwrap_or_else(
            || {
                let known = Floor { at_least, is_exact: false };
                Peak::new(
                    ends::best_end(self.level, &pair, [self.free(); 2], known, meter),
                    is_swapped,
                )
            },
        )
    }

    pub fn score(&self, sides: Sides<'_>, meter: Meter<'_>) -> Score {
        self.end(sides, false, meter).score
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
        self.split((is_swapped, &back), self.start_going_back(), true, end.score, meter)
            .unwrap_or_else(|| {
                let known = Floor { at_least: end.score, is_exact: true };
                Peak::new(
                    ends::best_end(self.level, &back, [Free::Nowhere, self.free()], known, meter),
                    is_swapped,
                )
            })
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
