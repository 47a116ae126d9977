//! Exact comparison of DNA, RNA and protein sequences.
#![allow(dead_code, unused_imports)]
#[macro_use]
mod kernel;
mod align;
#[cfg(test)]
mod oracle;
mod pairwise;
mod score;

pub use align::{Alignment, Op};
pub use pairwise::{
    Scores, compare, compare_pairs, edit_alignment, edit_distance, lcs, lcs_alignment, lcs_len,
};
