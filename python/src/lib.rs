//! The compiled part of the Python module. `seqlcs/__init__.py` gives the calls on many sequences
//! their signatures and documentation.

mod errors;
mod items;
mod keywords;
mod many;
mod options;
mod pair;
mod results;
mod running;
mod warnings;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;

/// Runs the command, and gives its exit code.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| {
        let code = seqlcs::cli::main(arguments);
        // Only a Rust program flushes this as it ends.
        drop(std::io::stdout().flush());
        code
    })
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::items::as_many;
    #[pymodule_export]
    use super::main;
    #[pymodule_export]
    use super::many::{cluster, compare, matrix, split};
    #[pymodule_export]
    use super::pair::{align, edit_distance, lcs_len, similarity};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
