//! The calls on one pair.

use std::borrow::Cow;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use seqlcs::{Alphabet, Column, Comparison, Error, Hit, Sequences, Warnings};

use crate::errors::{raised, raised_about};
use crate::items::Reading;
use crate::options::{Options, SELECTING, named};
use crate::running::{SHORT_JOB, cells, run};
use crate::warnings::{self, Caller};
use crate::{items, results};

/// Both sequences of a pair, tidied, with a warning if that changed more than their case.
#[inline]
fn tidied<'a>(pair: [&'a Bound<'_, PyAny>; 2]) -> PyResult<[Cow<'a, [u8]>; 2]> {
    let reading = Reading::default();
    let a = items::sequence(pair[0], &|| "a".to_owned(), reading)?;
    let b = items::sequence(pair[1], &|| "b".to_owned(), reading)?;
    let is_tidy = |text: &[u8]| matches!(seqlcs::tidy(text, Alphabet::Auto), Ok(Cow::Borrowed(_)));
    if is_tidy(&a) && is_tidy(&b) {
        return Ok([a, b]);
    }
    let [a, b] = [set_of(&a, "a", reading)?, set_of(&b, "b", reading)?];
    warnings::give(pair[0].py(), &[("a", &a), ("b", &b)], &Warnings::new(), Caller::Direct)?;
    Ok([a, b].map(|set| set.get(0).unwrap_or_default().to_vec().into()))
}

fn set_of(text: &[u8], name: &str, reading: Reading) -> PyResult<Sequences> {
    items::pack([text], reading).map_err(|error| raised_about(error, |_| name.to_owned()))
}

fn only_hit(
    py: Python<'_>,
    comparison: Comparison,
    a: Sequences,
    b: Sequences,
) -> PyResult<Option<Hit>> {
    run(py, comparison, cells(&a, &b), |job| job.by_position(&a, &b)?.next().transpose())
}

/// Gives what `short` finds, or for a long pair the same from a job that can be stopped.
#[inline]
fn measure(
    py: Python<'_>,
    (a, b): (&[u8], &[u8]),
    (column, most): (Column, Option<usize>),
    short: impl FnOnce() -> Option<usize>,
) -> PyResult<Option<usize>> {
    if a.len().saturating_mul(b.len()) < SHORT_JOB {
        return Ok(short());
    }
    let comparison = Comparison::new().columns([column]).threads(1);
    let comparison =
        most.into_iter().fold(comparison, |so_far, most| so_far.max(column, most as f64));
    let set = |letters| Sequences::raw([letters]).map_err(|error: Error| raised(error));
    Ok(only_hit(py, comparison, set(a)?, set(b)?)?.and_then(|hit| hit.integer(column)))
}

fn common(py: Python<'_>, a: &[u8], b: &[u8]) -> PyResult<usize> {
    Ok(measure(py, (a, b), (Column::LcsLen, None), || Some(seqlcs::lcs_len(a, b)))?
        .expect("nothing is filtered"))
}

/// The length of a longest common subsequence.
///
/// >>> lcs_len("GATTACA", "gactata")
/// 5
#[pyfunction]
pub fn lcs_len(a: &Bound<'_, PyAny>, b: &Bound<'_, PyAny>) -> PyResult<usize> {
    let py = a.py();
    let [a, b] = tidied([a, b])?;
    common(py, &a, &b)
}

/// Twice the LCS length over the sum of the lengths. It is not percent identity: see `align`.
///
/// >>> similarity("ACGTA", "ACGTC")
/// 0.8
#[pyfunction]
pub fn similarity(a: &Bound<'_, PyAny>, b: &Bound<'_, PyAny>) -> PyResult<f64> {
    let py = a.py();
    let [a, b] = tidied([a, b])?;
    let letters = a.len() + b.len();
    Ok(if letters == 0 { 1.0 } else { 2.0 * common(py, &a, &b)? as f64 / letters as f64 })
}

/// Levenshtein's distance, or None if it is more than `max_edits`.
///
/// >>> edit_distance("GATTACA", "GACTATA"), edit_distance("GATTACA", "GACTATA", max_edits=1)
/// (2, None)
#[pyfunction]
#[pyo3(signature = (a, b, max_edits=None))]
pub fn edit_distance(
    a: &Bound<'_, PyAny>,
    b: &Bound<'_, PyAny>,
    max_edits: Option<i64>,
) -> PyResult<Option<usize>> {
    let most = max_edits.map(usize::try_from).transpose();
    let most =
        most.map_err(|_| PyValueError::new_err("max_edits: expected a whole number from 0"))?;
    let py = a.py();
    let [a, b] = tidied([a, b])?;
    measure(py, (&a, &b), (Column::EditDistance, most), || match most {
        Some(most) => seqlcs::edit_distance_within(&a, &b, most),
        None => Some(seqlcs::edit_distance(&a, &b)),
    })
}

/// The pair's values in `columns`, and its pretty form.
#[pyfunction]
pub fn align<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    columns: Vec<Bound<'py, PyAny>>,
    options: &Bound<'py, PyDict>,
) -> PyResult<(Bound<'py, PyDict>, Option<String>)> {
    let py = a.py();
    let Options { comparison, reading, warnings, .. } = Options::new(options, &SELECTING)?;
    let columns = columns.iter().map(named).collect::<PyResult<Vec<Column>>>()?;
    let set = |item, name: &str| {
        set_of(&items::sequence(item, &|| name.to_owned(), reading)?, name, reading)
    };
    let [a, b] = [set(a, "a")?, set(b, "b")?];
    let hit = only_hit(py, comparison.columns(columns.clone()), a.clone(), b.clone())?;
    warnings::give(py, &[("a", &a), ("b", &b)], &warnings, Caller::ThroughPackage)?;
    let hit = hit.expect("nothing is filtered");
    let values = PyDict::new(py);
    for column in columns {
        match column.to_string() {
            name if column.is_text() => values.set_item(name, results::text(&hit, column)),
            name if column.is_integer() => values.set_item(name, results::integer(&hit, column)),
            name => values.set_item(name, results::real(&hit, column)),
        }?;
    }
    Ok((values, hit.pretty("query", "target")))
}
