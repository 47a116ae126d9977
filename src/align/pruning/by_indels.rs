//! Prunes many pairs of one DNA query by their indel distances, which explain most of the penalty even of distant genes.
//!
//! Take any alignment, and count each base of the query that it leaves out as an insertion. Each indel then has a penalty of
//! at least a match or a gap's extension, and a mismatch, which is two indels, has its own. So the least indel distance from
//! the query to any window of the target bounds the penalty. The distance of a suffix from a place in the target bounds the
//! penalty still to come from there.

use std::ops::Range;

use crate::AlignmentKind;
use crate::kernel::affine::diagonal_limits::DiagonalLimits;
use crate::kernel::affine::rows::RowLimits;
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::simd::Level;
use crate::kernel::window_lcs::{self, COLS_PER_BLOCK, ROWS_PER_SUFFIX, Within};

/// Whether a score to reach is high enough for bounds to reject pairs, for a query of `len` bases that each score `matched`.
///
/// For unrelated DNA, the upper bound on the score is about a third of the perfect score. The best window of a target adds
/// some ten matches by chance, which matters for a short query.
pub fn is_high(at_least: Score, len: usize, matched: Score) -> bool {
    at_least > 0 && at_least >= matched * (len as Score / 3 + 10)
}

/// What the indel distance says of a pair and its lower bound.
pub enum Verdict {
    /// The distance was not worth finding.
    Untried,
    OutOfReach,
    Narrowed(Box<Narrowed>),
}

/// A pair that may reach its lower bound.
pub struct Narrowed {
    /// The part of the target that holds every alignment that reaches the lower bound.
    pub window: Range<usize>,
    /// For a pass with the query in the rows, and the window in the columns.
    pub limits: RowLimits,
    pub diagonal_limits: DiagonalLimits,
    /// The penalty that the pair may have beyond what its distance explains.
    pub unexplained: Score,
}

/// The scores, as the bound uses them.
#[derive(Clone, Copy)]
pub struct IndelBound {
    matched: Score,
    extend: Score,
    /// The least penalty of two indels.
    per_two: Score,
    /// Only a local or infix alignment is the same in a window of the target.
    cuts_window: bool,
}

impl IndelBound {
    /// `None` unless the scores are flat and every difference has a penalty.
    pub fn new(costs: &Costs<'_>, kind: AlignmentKind) -> Option<IndelBound> {
        let Substitution::Flat { matched, mismatched } = costs.substitution else { return None };
        let per_two = (2 * matched).min(2 * costs.extend).min(matched - mismatched);
        let cuts_window = matches!(kind, AlignmentKind::Local | AlignmentKind::Infix);
        (per_two > 0).then_some(IndelBound { matched, extend: costs.extend, per_two, cuts_window })
    }

    /// For each target with the score that it must reach, whether the target can.
    pub fn verdicts(self, level: Level, query: &[u8], targets: &[(&[u8], Score)]) -> Vec<Verdict> {
        let perfect = self.matched * query.len() as Score;
        let capped = targets.iter().map(|&(target, at_least)| {
            (target, (2 * (perfect - at_least).max(0) / self.per_two) as usize)
        });
        let found = window_lcs::within(level, query, &capped.collect::<Vec<_>>());
        let narrowed = |(within, &(target, at_least)): (Option<Within>, &(&[u8], Score))| {
            let (Within { starts, blocks, distances }, allowed) = (within?, perfect - at_least);
            let left = |&distance: &u32| allowed - (Score::from(distance) * self.per_two + 1) / 2;
            let penalties: Vec<Score> = distances.iter().map(left).collect();
            let loosest = |row: &[u32]| row.iter().min().map_or(allowed, left);
            let by_row: Vec<Score> =
                distances.chunks(blocks).map(loosest).chain([allowed]).collect();
            let unexplained = Some(by_row[0]).filter(|&left| left >= 0)?;
            let end = starts.end + query.len() + (allowed / self.extend) as usize;
            let window = if self.cuts_window {
                starts.start..end.min(target.len())
            } else {
                0..target.len()
            };
            let diagonal_limits = DiagonalLimits {
                rows_each: ROWS_PER_SUFFIX,
                cols_each: COLS_PER_BLOCK,
                blocks,
                penalties,
                skipped: window.start,
            };
            let limits = RowLimits::new(ROWS_PER_SUFFIX, by_row, usize::MAX);
            Some(Box::new(Narrowed { window, limits, diagonal_limits, unexplained }))
        };
        let narrowed = found.into_iter().zip(targets).map(narrowed);
        narrowed.map(|one| one.map_or(Verdict::OutOfReach, Verdict::Narrowed)).collect()
    }
}
