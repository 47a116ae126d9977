//! From a file, as people really save it, to blocks of tidy records.
//!
//! ```text
//! decompress -> text -> clean (needletail)  -> records
//!                    \> tidy (the rest)     /
//! ```

mod clean;
pub mod decompress;
mod error;
mod foreign;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod reader;
mod records;
pub mod residues;
mod source;
#[cfg(test)]
mod tests;
pub mod text;
mod tidy;

pub use error::{Fault, InputError, excerpt, printable};
pub use reader::ReadOptions;
pub use records::Records;
pub use source::{Blocks, Input, display_name, is_stdin, open_text};
