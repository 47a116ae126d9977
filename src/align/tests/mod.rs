//! Alignments against the plain recurrences.

mod scored;
mod unit_costs;
