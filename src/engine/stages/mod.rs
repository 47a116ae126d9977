//! What one batch goes through. Each stage is a file of functions on the batch's [`Work`], and
//! [`select`] calls them in order.

mod alignments;
mod candidates;
mod copies;
mod details;
mod distances;
mod filters;
pub mod pitfalls;
mod ranking;
pub mod seeded;
pub mod select;
mod span;
mod targets;
mod upper_bounds;
mod windows;
mod work;

pub use copies::QueryCopies;
pub use span::{Load, Span};
pub use targets::{Outlook, Targets};
pub use work::{Spare, Work};
