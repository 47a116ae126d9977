//! The relatives of LCS.

pub mod multi;
pub mod palindrome;
pub mod smallest;
pub mod sparse;
pub mod substring;
mod suffix_table;
