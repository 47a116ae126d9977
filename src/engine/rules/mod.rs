//! What the user asked for: options, modes, columns and bounds, and the one check that the options fit together.

mod advice;
pub mod bounds;
mod candidate;
mod candidates;
mod check;
pub mod columns;
mod coverage;
mod cut_offs;
mod filter;
mod modes;
mod needs;
mod options;
mod preset;
mod resolved;
mod row;
mod warnings;

pub use candidate::{Candidate, Distance};
pub use candidates::{Array, Candidates, ScoreDetails};
pub use check::Refusal;
pub use check::Symmetry;
pub use columns::Column;
pub use filter::{Filter, Side};
pub use modes::{Strands, Ties, Within};
pub use needs::Needs;
pub use options::{Circles, Consumer, Letters, Options, Top};
pub use preset::Preset;
pub use resolved::Rules;
pub use row::{Row, Run};
pub use warnings::{Concern, CountedRows, IdentityUse, Topic, Warnings};
