//! The pairs of a grid: its queries, the targets of each, and their caps.

use std::ops::Range;

use crate::kernel::{KernelSettings, Metrics, NO_CAP};
use crate::sequences::Packed;

/// A query, and the targets that it is paired with.
#[derive(Clone)]
pub struct Query<'a> {
    pub letters: &'a [u8],
    pub targets: Range<usize>,
    /// A target in that range that is no pair.
    pub skipped: Option<usize>,
    /// Neighbours of one length and one class have the same caps.
    pub class: usize,
}

impl Query<'_> {
    #[inline]
    pub fn is_paired_with(&self, target: usize) -> bool {
        self.targets.contains(&target) && self.skipped != Some(target)
    }

    /// The first target, their count and the skipped one, for loops that vectorise.
    #[inline(always)]
    pub(super) fn compact_targets(&self) -> (u32, u32, u32) {
        let skipped = self.skipped.map_or(u32::MAX, |skipped| skipped as u32);
        (self.targets.start as u32, self.targets.len() as u32, skipped)
    }
}

/// For the index of a query and a target's length, [`Pair::cap`](super::Pair::cap), or `None` if no
/// such pair is wanted. The lengths within their caps of a query's own must be consecutive, and
/// include it.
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
