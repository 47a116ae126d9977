//! The engine's tests, with the plain model and the constructed plans that other modules' tests use too.

mod aligned_rows;
mod jobs;
pub mod model;
pub mod plans;
