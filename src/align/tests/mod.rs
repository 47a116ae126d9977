//! Alignments against the plain recurrences.

pub mod scored;
mod to_reach;
mod unit_costs;
