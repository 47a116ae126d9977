//! The public functions and the builder. Everything else is behind them.

pub mod comparison;
pub mod hits;
pub mod pairwise;
