//! The indel or edit distance of one long pair, bit-parallel (Myers 1999, Hyyrö 2004) and in a band.
//!
//! A [`BandPass`] carries one [`DpRow`] down the matrix, a strip of several hundred rows at a time. Given
//! a bound on the distance, it drops each diagonal whose value, plus a lower bound on the rest of the way,
//! exceeds that bound (Ukkonen 1985). Cells outside the band count as one more than their neighbour, so
//! every value is the cost of a real path, and is exact on every path within the bound.

pub mod bound;
mod heuristic;
mod masks;
mod pass;
mod pipeline;
mod row;
mod strip;
pub mod trace;
mod walk;

pub use heuristic::Heuristic;
pub use masks::{Symbol, View};
pub use pass::{BandPass, Start};
pub use row::DpRow;
pub use walk::MoveRun;
