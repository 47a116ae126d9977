//! The pairs of a grid: the queries, the targets of each query, and the caps on their distances.

use std::ops::Range;

use crate::kernel::{KernelSettings, Metrics, NO_CAP};
use crate::sequences::Packed;

/// A query, and the targets that it is paired with.
#[derive(Clone)]
pub struct Query<'a> {
    pub letters: &'a [u8],
    pub targets: Range<usize>,
    /// A target within `targets` that is not paired with this query, as when a set is compared with itself.
    pub skipped: Option<usize>,
    /// Queries of the same length and the same class must have the same caps, so that the grid can compute the caps
    /// once for all of them.
    pub class: usize,
}

impl Query<'_> {
    #[inline]
    pub fn is_paired_with(&self, target: usize) -> bool {
        self.targets.contains(&target) && self.skipped != Some(target)
    }

    /// The first target, the number of targets and the skipped target (or `u32::MAX`), in a form that lets loops
    /// vectorise.
    #[inline(always)]
    pub(super) fn compact_targets(&self) -> (u32, u32, u32) {
        let skipped = self.skipped.map_or(u32::MAX, |skipped| skipped as u32);
        (self.targets.start as u32, self.targets.len() as u32, skipped)
    }
}

/// Maps a query's index and a target's length to the pair's [`Pair::cap`](super::Pair::cap), or to `None` if no pair
/// with a target of that length is wanted. The target lengths that differ from the query's length by no more than their
/// caps must form one interval, which includes the query's length.
pub type CapOf<'a> = &'a (dyn Fn(usize, usize) -> Option<usize> + Sync);

#[derive(Clone, Copy)]
pub struct GridPairs<'a> {
    pub kernel: KernelSettings,
    pub metrics: Metrics,
    pub queries: &'a [Query<'a>],
    pub set: &'a Packed,
    /// `None` if every pair is wanted, however far apart.
    pub cap: Option<CapOf<'a>>,
}

impl GridPairs<'_> {
    pub(super) fn cap(&self, index: usize, len: usize) -> Option<usize> {
        let cap = self.cap.map_or(Some(NO_CAP), |cap_of| cap_of(index, len));
        cap.filter(|&cap| self.queries[index].letters.len().abs_diff(len) <= cap)
    }
}
