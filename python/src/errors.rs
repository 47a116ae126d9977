//! The library's errors as Python's.

use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use seqlcs::Error;

use crate::keywords::in_python;

pub fn raised(error: Error) -> PyErr {
    match error {
        Error::OutOfMemory => PyMemoryError::new_err(
            "the result does not fit in memory. Filter the pairs, ask for fewer columns, or use the command, which streams",
        ),
        Error::Internal { .. } | Error::Threads { .. } => {
            PyRuntimeError::new_err(error.to_string())
        }
        _ => PyValueError::new_err(in_python(&error.to_string())),
    }
}

/// For an error about one sequence, whose `name` follows from its place.
pub fn raised_about(error: Error, name: impl Fn(usize) -> String) -> PyErr {
    PyValueError::new_err(match error {
        Error::NotAResidue { index, byte: 128.., .. } => {
            format!("{} is not ASCII text", name(index))
        }
        Error::NotAResidue { index, byte, .. } => {
            format!("{} has '{}', which is not a residue", name(index), byte.escape_ascii())
        }
        Error::UnknownModification { index, name: unknown, .. } => {
            format!(
                "{} has the unknown modification {unknown}, which may stand for bases. Write the plain bases",
                name(index)
            )
        }
        Error::TooLong { index, .. } => {
            format!("{} has more than 1,000,000,000 letters", name(index))
        }
        Error::UnequalRows { index, found, expected, .. } => {
            format!(
                "{} has {found} columns, and the first row has {expected}. Align them first",
                name(index)
            )
        }
        _ => return raised(error),
    })
}
