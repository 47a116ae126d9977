//! The command's warnings, as one of Python's for each call.

use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use seqlcs::{Sequences, Warnings};

use crate::keywords::in_python;

pub const OF_MISSING: &str = "the rows of missing sequences have NaN, which polars takes for greater than any number. To make \
    it null, use polars.DataFrame(table, nan_to_null=True)";

/// How far up the stack the user's own line is.
#[derive(Clone, Copy)]
pub enum Caller {
    Direct = 1,
    /// A function of `_calls.py` lies between.
    ThroughPackage = 2,
}

/// Tells what tidying changed in the named `sets`, and what the job had to warn of.
pub fn give(
    py: Python<'_>,
    sets: &[(&str, &Sequences)],
    warnings: &Warnings,
    caller: Caller,
) -> PyResult<()> {
    raise(py, &texts(sets, warnings), caller)
}

pub fn texts(sets: &[(&str, &Sequences)], warnings: &Warnings) -> Vec<String> {
    let changed = sets.iter().map(|(name, set)| (name, set.changes()));
    let mut texts: Vec<String> = changed
        .filter(|(_, changes)| !changes.is_empty())
        .map(|(name, changes)| format!("{name}: {}", changes.join(", ")))
        .collect();
    texts.extend(warnings.take().iter().map(|text| in_python(text)));
    texts
}

pub fn raise(py: Python<'_>, texts: &[String], caller: Caller) -> PyResult<()> {
    if texts.is_empty() {
        return Ok(());
    }
    let arguments = (texts.join("; "), py.get_type::<PyUserWarning>(), caller as u8);
    py.import("warnings")?.call_method1("warn", arguments).map(drop)
}
