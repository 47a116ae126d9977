//! Spans, which are runs of pairs that share a query, and the measures of how much work some pairs are.

use std::ops::{Add, Range};

/// One query with consecutive targets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    pub query: usize,
    pub targets: Range<usize>,
}

/// The size of a set of pairs, in the measures that limit a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Load {
    pub pairs: u64,
    /// Estimated work, in matrix cells.
    pub weight: u128,
    /// The lengths of both sides of every pair, added up.
    pub letters: u128,
    /// The lengths of the spans' queries, added up.
    pub query_letters: u64,
}

impl Add for Load {
    type Output = Load;

    fn add(self, other: Load) -> Load {
        Load {
            pairs: self.pairs + other.pairs,
            weight: self.weight + other.weight,
            letters: self.letters + other.letters,
            query_letters: self.query_letters + other.query_letters,
        }
    }
}

impl Load {
    pub const ANY: Load =
        Load { pairs: u64::MAX, weight: u128::MAX, letters: u128::MAX, query_letters: u64::MAX };

    pub fn is_within(self, most: Load) -> bool {
        self.pairs <= most.pairs
            && self.weight <= most.weight
            && self.letters <= most.letters
            && self.query_letters <= most.query_letters
    }
}
