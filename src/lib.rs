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
//! Those functions take bytes, compared as they stand: `a` is not `A`. They use the rayon pool that
//! they are called in, if any, for long sequences; only [`compare_pairs`] starts one.
//!
//! For many sequences, a [`Comparison`] does all that the command does: all pairs, cut-offs, the best
//! targets, both strands, locating, percent identity and clusters.
//!
//! ```
//! use seqlcs::{Column, Comparison, Sequences};
//!
//! let reads = Sequences::new(["ATGCCCGCTCGATGCT"])?;
//! let barcodes = Sequences::new(["ATCGCGCCGTCGATGC", "ACGCCCGTTCGATGCT"])?;
//! let nearest = Comparison::new().top(1).rank_by(Column::EditDistance);
//! let hits = nearest.against(&reads, &barcodes)?.collect::<Result<Vec<_>, _>>()?;
//! assert_eq!((hits[0].target(), hits[0].edit_distance()), (1, Some(2)));
//! # Ok::<(), seqlcs::Error>(())
//! ```
//!
//! The best SIMD level is chosen at run time, and never changes a result. The default `cli` feature
//! builds the command-line tool. Turn it off to leave out that tool's dependencies.

#[macro_use]
mod kernel;
#[macro_use]
mod named;

mod align;
mod api;
mod cluster;
mod cost;
mod distance;
mod engine;
mod error;
mod family;
mod fork;
mod index;
#[cfg(test)]
mod oracle;
mod ratio;
mod sequences;
mod sort;
mod wording;

/// The command's entry point, and no part of the library's API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use align::scoring::Scoring;
pub use align::weighted::weighted_score;
pub use align::weights::Weights;
pub use align::{Alignment, AlignmentKind, Op};
pub use api::comparison::Comparison;
pub use api::hits::{Hit, HitBlock, Hits};
pub use api::pairwise::{
    Location, Scores, compare, compare_pairs, edit_alignment, edit_distance, edit_distance_within,
    lcs, lcs_alignment, lcs_len, locate,
};
pub use cluster::{Linkage, Order, Split};
pub use engine::{Column, Warnings};
pub use error::Error;
pub use family::multi::{MultiLcs, multi_lcs};
pub use family::palindrome::{longest_hairpin, longest_palindrome};
pub use family::smallest::smallest_lcs;
pub use family::sparse::{longest_increasing_subsequence, sparse_lcs};
pub use family::substring::{Substring, longest_common_substring};
pub use kernel::meter::Progress;
pub use sequences::{Alphabet, Ambiguous, Sequences, tidy};
