//! Distances for one pair, a list or a grid, each on the kernel that a cost model finds cheapest.
//! The result never depends on that choice.

mod anchors;
pub mod block;
mod chain;
pub mod chance;
pub mod chunks;
pub mod few_at_once;
pub mod grid;
pub mod kmers;
pub mod likeness;
mod list;
pub mod locate;
pub mod meet;
mod queries;
mod results;
pub mod seeded;
mod single;
#[cfg(test)]
mod tests;
pub mod wavefront;

pub use list::score_list;
pub use queries::{CapOf, Query};
pub use results::Emit;
pub use single::score_pair;

use crate::kernel::NO_CAP;
use crate::kernel::matching::Matching;

/// Two sequences to compare.
#[derive(Clone, Copy, Debug)]
pub struct Pair<'a> {
    pub a: &'a [u8],
    pub b: &'a [u8],
    pub matching: Matching,
    /// A distance above the cap may be reported as any value above the cap. A cap may be set only when a single metric
    /// is computed.
    pub cap: usize,
}

impl<'a> Pair<'a> {
    pub fn new(a: &'a [u8], b: &'a [u8], matching: Matching) -> Self {
        Pair { a, b, matching, cap: NO_CAP }
    }

    /// The longer sequence, then the shorter. The kernels waste the least work with the longer sequence as their rows.
    fn rows_and_cols(&self) -> (&'a [u8], &'a [u8]) {
        if self.a.len() >= self.b.len() { (self.a, self.b) } else { (self.b, self.a) }
    }
}
