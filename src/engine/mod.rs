//! A small query engine: batches of pairs in, rows out, in order. Imports run down this list.
//!
//! - [`run`] has the batches and threads, and the one loop that runs a plan.
//! - [`plan`] says how a job will be done.
//! - [`sources`] give candidates: the pairs that may become rows.
//! - [`stages`] compute what the candidates lack, and filter and rank them.
//! - [`work`] is one batch, as those two see it.
//! - [`rules`] say what was asked.

mod batch_limits;
mod plan;
pub mod pretty;
mod rules;
mod run;
mod sources;
mod stages;
#[cfg(test)]
pub mod tests;
mod work;

#[cfg(feature = "cli")]
pub use batch_limits::SEEDED_QUERIES;
pub use plan::{Plan, Planner};
#[cfg(feature = "cli")]
pub use rules::Ties;
pub use rules::{
    Circles, Column, Consumer, Filter, Letters, Needs, Options, Preset, Refusal, Row, Rules, Side,
    Strands, Symmetry, Top, Topic, Warnings, Within, columns,
};
#[cfg(feature = "cli")]
pub use run::Batches;
pub use run::{Batch, Compared, pipeline, threads};
#[cfg(feature = "cli")]
pub use work::Load;
pub use work::{Span, Spare};
