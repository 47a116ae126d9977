//! Alignments against the plain recurrences.

pub mod scored;
mod unit_costs;
