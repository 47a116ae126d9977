//! Optimal alignments in linear space.

mod cigar;
mod hirschberg;
#[cfg(test)]
mod tests;

pub use cigar::{Alignment, Op};
pub use hirschberg::Aligner;
