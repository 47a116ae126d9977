//! The best alignment of one pair under a substitution matrix and affine gaps.
//!
//! With free ends, one pass finds the end, one backwards from there the start, and what lies between
//! is aligned globally. The shorter sequence makes the rows, or of two equally long the
//! alphabetically first, so that swapping query and target only swaps the result.

use std::ops::Range;

use super::{Aligner, Alignment, AlignmentKind, Op};
use crate::kernel::affine::ends::{self, BestEnd, Floor};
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

/// A pair to score, with its edit distance if that is known.
#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub query: &'a [u8],
    pub target: &'a [u8],
    pub edits: Option<usize>,
}

impl Sides<'_> {
    /// Whether the target makes the columns, and so wins ties between gaps.
    pub fn target_is_across(&self) -> bool {
        (self.query.len(), self.query) <= (self.target.len(), self.target)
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

    /// Whether the sequences are swapped, and the pair as the kernel takes it.
    fn lay_out<'p>(&self, sides: Sides<'p>) -> (bool, CostedPair<'p>)
    where
        'a: 'p,
    {
        if self.kind == AlignmentKind::Infix || sides.target_is_across() {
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

    fn best_end(&self, sides: Sides<'_>, pair: &CostedPair<'_>, meter: Meter<'_>) -> BestEnd {
        let known = Floor { at_least: self.at_least(sides, meter.part(0.05)), is_exact: false };
        ends::best_end(self.level, pair, [self.free(); 2], known, meter.part(0.95))
    }

    pub fn score(&self, sides: Sides<'_>, meter: Meter<'_>) -> Score {
        self.best_end(sides, &self.lay_out(sides).1, meter).score
    }

    pub fn align(&self, sides: Sides<'_>, meter: Meter<'_>) -> Scored {
        let (is_swapped, whole) = self.lay_out(sides);
        let (rows, cols, at_least) = if self.kind.has_free_ends() {
            let end = self.best_end(sides, &whole, meter.part(0.5));
            let [rows, cols] = [&whole.rows[..end.row], &whole.cols[..end.col]]
                .map(|before| before.iter().rev().copied().collect::<Vec<u8>>());
            let (backwards, known) = (
                CostedPair::new(&rows, &cols, whole.costs),
                Floor { at_least: end.score, is_exact: true },
            );
            let lens = ends::best_end(
                self.level,
                &backwards,
                [Free::Nowhere, self.free()],
                known,
                meter.part(0.25),
            );
            let is_empty = lens.row + lens.col == 0;
            let range = |end: usize, len: usize| if is_empty { 0..0 } else { end - len..end };
            (range(end.row, lens.row), range(end.col, lens.col), end.score)
        } else {
            (0..whole.rows.len(), 0..whole.cols.len(), self.at_least(sides, meter.part(0.05)))
        };
        let (window, share) = match self.kind.has_free_ends() {
            true => (
                CostedPair::new(&whole.rows[rows.clone()], &whole.cols[cols.clone()], whole.costs),
                0.25,
            ),
            false => (whole, 0.95),
        };
        let (query, target) = if is_swapped { (cols, rows) } else { (rows, cols) };
        let mut path = Path::new(
            &sides.query[query.clone()],
            &sides.target[target.clone()],
            self.costs,
            is_swapped,
        );
        let limits = (at_least, self.memory);
        let score =
            trace::global(self.level, &window, limits, meter.part(share), &mut |step, len| {
                path.take(step, len)
            });
        Scored { score, query, target, alignment: path.finish() }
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
        let (query, target) = (&query[from.0..to.0], &target[from.1..to.1]);
        let pairs = query.len().min(target.len());
        let after = |pair: usize| {
            costs.score(query[query.len() - pairs + pair], target[target.len() - pairs + pair])
        };
        let (mut score, mut best) = (0, 0);
        for pair in 0..pairs {
            score += costs.score(query[pair], target[pair]) - after(pair);
            best = score.max(best);
        }
        best + (0..pairs).map(after).sum::<Score>() - costs.gap(query.len().abs_diff(target.len()))
    };
    let (mut total, mut since, mut from, mut gaps) = (0, 0, (0, 0), 0);
    for run @ (op, len, q, t) in
        path.placed_runs().chain([(Op::Match, 0, query.len(), target.len())])
    {
        let score = run_score(costs, run, query, target);
        if op == Op::Match && !(1..ANCHOR_LEN).contains(&len) {
            total += score + if gaps > 1 { with_one_gap(from, (q, t)).max(since) } else { since };
            (since, from, gaps) = (0, (q + len, t + len), 0);
        } else {
            since += score;
            gaps += usize::from(matches!(op, Op::Insertion | Op::Deletion));
        }
    }
    total
}
