//! What a batch's candidates go through. Each stage is a file of functions on the batch's
//! [`Work`](super::work::Work), and computes only for the candidates that the stages before it have left.
//!
//! ```text
//! distances -> upper bounds -> score -> ends -> traceback
//! ```

mod alignments;
mod details;
pub mod distances;
pub mod filters;
pub mod origins;
pub mod pitfalls;
pub mod ranking;
pub mod shared_kmers;
mod upper_bounds;

pub use alignments::least_score;
pub use details::refuse_oversized;
