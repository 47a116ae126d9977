//! Distances for one pair, a list or a grid, each on the kernel that a cost model finds cheapest.
//! The result never depends on that choice.

mod chain;
pub mod cost;
pub mod fork;
pub mod grid;
mod list;
pub mod locate;
pub mod meet;
pub mod near;
mod outline;
pub mod panel;
pub mod pieces;
mod results;
mod single;
#[cfg(test)]
mod tests;
mod tiles;

pub use list::score_list;
pub use single::score_pair;

use crate::kernel::NO_CAP;
use crate::kernel::matching::Matching;

/// Two sequences to compare.
#[derive(Clone, Copy, Debug)]
pub struct Pair<'a> {
    pub a: &'a [u8],
    pub b: &'a [u8],
    pub matching: Matching,
    /// A distance above this may come back as any value above it.
    /// Only for one metric at a time.
    pub cap: usize,
}

impl<'a> Pair<'a> {
    pub fn new(a: &'a [u8], b: &'a [u8], matching: Matching) -> Self {
        Pair { a, b, matching, cap: NO_CAP }
    }

    /// The longer sequence, then the shorter. Kernels waste least with the longer as their rows.
    fn rows_and_cols(&self) -> (&'a [u8], &'a [u8]) {
        if self.a.len() >= self.b.len() { (self.a, self.b) } else { (self.b, self.a) }
    }
}
