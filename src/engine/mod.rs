//! Batches of pairs in, rows out, in order.
//!
//! ```text
//! batch -> candidates or windows -> distances -> filters -> ranking -> details -> rows
//! ```
//!
//! [`run`] takes many batches through the [`stages`], which do what the [`rules`] ask.

#[cfg(test)]
mod aligned_tests;
#[cfg(test)]
pub mod model;
pub mod pretty;
mod rules;
mod run;
mod stages;
#[cfg(test)]
mod tests;

pub use rules::{
    Column, Consumer, Filter, Letters, Needs, Options, Preset, Refusal, Row, Rules, Side, Strands,
    Top, Topic, Warnings, Within, columns,
};
#[cfg(feature = "cli")]
pub use rules::{Symmetry, Ties};
#[cfg(feature = "cli")]
pub use run::Batches;
pub use run::{Batch, Compared, pipeline, threads};
pub use stages::Span;
#[cfg(feature = "cli")]
pub use stages::seeded::SEEDED_QUERIES;
#[cfg(feature = "cli")]
pub use stages::{Load, Spare, Targets};
