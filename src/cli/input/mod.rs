//! From a file, as people really save it, to blocks of tidy records.
//!
//! ```text
//! pipes -> decompress -> text -> clean (needletail)      -> records
//! fetch -> chunks     /       \> fastx, table, genbank   /
//! ```

pub mod aligned;
mod cell;
mod chunks;
mod clean;
pub mod decompress;
pub mod delimited;
mod error;
mod fastx;
mod fetch;
mod foreign;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod genbank;
mod header;
mod list;
mod options;
mod parser;
pub mod pipes;
mod reader;
mod reads;
mod records;
mod row_names;
mod source;
mod start;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
pub mod text;
mod warnings;

pub use error::{Fault, InputError, excerpt, printable};
pub use options::{Ids, ReadOptions};
pub use reader::stem;
pub use records::{Records, SourceFile};
pub use source::{Blocks, Contents, Input, Lines, display_name, is_stdin};
