//! Batches, threads and the order of their rows.

mod batch;
mod compare;
mod fit;
pub mod pipeline;
mod select;
pub mod threads;
mod turns;

pub use batch::Batch;
#[cfg(feature = "cli")]
pub use compare::Batches;
pub use compare::Compared;
