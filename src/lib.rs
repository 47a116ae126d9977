//! Exact comparison of DNA, RNA and protein sequences: longest common subsequence (LCS), edit
//! distance, and alignments in linear space.
//!
//! ```
//! let (query, target) = (b"GATTACA", b"GACTATA");
//! assert_eq!(seqlcs::lcs_len(query, target), 5);
//! assert_eq!(seqlcs::edit_distance(query, target), 2);
//! assert_eq!(seqlcs::edit_alignment(query, target).to_string(), "2=1X2=1X1=");
//! ```
//!
//! Sequences are bytes, compared as they stand: `a` is not `A`. The best SIMD level is chosen at
//! run time, and never changes a result. For many short pairs, use [`compare_pairs`].
//!
//! Only [`compare_pairs`] starts threads. The other functions use the rayon pool that they are
//! called in, if any, for long sequences.
//!
//! The default `cli` feature builds the command-line tool. Turn it off to leave out that tool's
//! dependencies.

// The kernels' filters, ambiguity codes and progress reports serve only the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[macro_use]
mod kernel;

mod align;
mod error;
mod family;
#[cfg(test)]
mod oracle;
mod pairwise;
mod score;

/// The binary's entry point, and no part of the library's API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod engine;
#[cfg(feature = "cli")]
mod input;
#[cfg(feature = "cli")]
mod order;
#[cfg(feature = "cli")]
mod output;
#[cfg(feature = "cli")]
mod pairing;
#[cfg(feature = "cli")]
mod plot;
#[cfg(feature = "cli")]
mod shard;
#[cfg(feature = "cli")]
mod system;

pub use align::{Alignment, Op};
pub use error::Error;
pub use family::multi::{MultiLcs, multi_lcs};
pub use family::palindrome::{longest_hairpin, longest_palindrome};
pub use family::smallest::smallest_lcs;
pub use family::sparse::{longest_increasing_subsequence, sparse_lcs};
pub use family::substring::{Substring, longest_common_substring};
pub use family::weighted::weighted_score;
pub use family::weights::Weights;
pub use pairwise::{
    Scores, compare, compare_pairs, edit_alignment, edit_distance, lcs, lcs_alignment, lcs_len,
};

/// The fuzzer's entry point.
#[cfg(fuzzing)]
pub fn fuzz_reader(bytes: &[u8]) {
    for raw in [false, true] {
        input::fuzz::read_every_way(bytes, input::ReadOptions { raw, ..Default::default() });
    }
}
