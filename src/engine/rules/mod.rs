//! What was asked: options, columns and bounds, and the one check of their meaning.

mod advice;
pub mod bounds;
mod check;
pub mod columns;
mod coverage;
mod engine;
mod needs;
mod options;
mod row;
mod warnings;

#[cfg(feature = "cli")]
pub use check::Symmetry;
pub use columns::Column;
pub use engine::Engine;
pub use needs::Needs;
pub use options::{Filter, Rules, Side, Within};
pub use row::{Candidate, Row};
pub use warnings::{IdentityUse, ShortAlignments, Topic, Warnings};
