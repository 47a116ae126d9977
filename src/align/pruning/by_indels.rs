//! Prunes many pairs of one DNA query by their indel distances, which explain most of the penalty even of distant genes.
//!
//! Take any alignment, and count each base of the query that it leaves out as an insertion. Each indel then has a penalty of
//! at least a match or a gap's extension, and a mismatch, which is two indels, has its own. So the least indel distance from
//! the query to any window of the target bounds the penalty, and that of each suffix bounds the penalty still to come.

use std::ops::Range;

use crate::kernel::affine::rows::RowLimits;
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::simd::Level;
use crate::kernel::window_lcs::{self, ROWS_PER_SUFFIX, Within};

/// A pair that may reach its lower bound.
pub struct Narrowed {
    /// The part of the target that holds every alignment that does.
    pub window: Range<usize>,
    /// For a pass with the query in the rows.
    pub limits: RowLimits,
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
}

impl IndelBound {
    /// `None` unless the scores are flat and every difference has a penalty.
    pub fn new(costs: &Costs<'_>) -> Option<IndelBound> {
        let Substitution::Flat { matched, mismatched } = costs.substitution else { return None };
        let per_two = (2 * matched).min(2 * costs.extend).min(matched - mismatched);
        (per_two > 0).then_some(IndelBound { matched, extend: costs.extend, per_two })
    }

    /// For each target with the score that it must reach, `None` if the target cannot.
    pub fn narrowed(
        self,
        level: Level,
        query: &[u8],
        targets: &[(&[u8], Score)],
    ) -> Vec<Option<Narrowed>> {
        let perfect = self.matched * query.len() as Score;
        let capped = targets.iter().map(|&(target, at_least)| {
            (target, (2 * (perfect - at_least).max(0) / self.per_two) as usize)
        });
        let found = window_lcs::within(level, query, &capped.collect::<Vec<_>>());
        let narrowed = |(within, &(target, at_least)): (Option<Within>, &(&[u8], Score))| {
            let (Within { starts, by_suffix }, allowed) = (within?, perfect - at_least);
            let left = |distance: usize| allowed - (distance as Score * self.per_two + 1) / 2;
            let unexplained = Some(left(by_suffix[0])).filter(|&left| left >= 0)?;
            let by_row = by_suffix.into_iter().chain([0]).map(left).collect();
            let end = starts.end + query.len() + (allowed / self.extend) as usize;
            let limits = RowLimits::new(ROWS_PER_SUFFIX, by_row, usize::MAX);
            Some(Narrowed { window: starts.start..end.min(target.len()), limits, unexplained })
        };
        found.into_iter().zip(targets).map(narrowed).collect()
    }
}
