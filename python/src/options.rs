//! Keyword arguments, by the names of the command's options.

use std::path::PathBuf;
use std::str::FromStr;

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use seqlcs::{Column, Comparison, Error, Warnings, Weights};

use crate::errors::raised;
use crate::items::Reading;

/// The options that drop or add rows.
pub const SELECTING: [&str; 10] = [
    "min",
    "max",
    "min_similarity",
    "min_identity",
    "min_coverage",
    "max_edits",
    "top",
    "keep_ties",
    "keep_unmatched",
    "all_sites",
];

pub struct Options {
    pub comparison: Comparison,
    pub reading: Reading,
    pub warnings: Warnings,
    /// How many times the usual work a pair may be, as shuffles multiply it.
    pub repeats: usize,
}

pub fn named<T: FromStr<Err = Error>>(value: &Bound<'_, PyAny>) -> PyResult<T> {
    value.extract::<&str>()?.parse().map_err(raised)
}

pub fn is_given(options: &Bound<'_, PyDict>, name: &str) -> bool {
    options.get_item(name).is_ok_and(|value| value.is_some_and(|value| !value.is_none()))
}

impl Options {
    /// They apply in their order, since the first threshold says which representative is best.
    pub fn new(given: &Bound<'_, PyDict>, refused: &[&str]) -> PyResult<Options> {
        Options::on_top_of(Comparison::new(), given, refused)
    }

    pub fn on_top_of(
        defaults: Comparison,
        given: &Bound<'_, PyDict>,
        refused: &[&str],
    ) -> PyResult<Options> {
        let warnings = Warnings::new();
        let comparison = defaults.warnings(&warnings);
        let mut options = Options { comparison, reading: Reading::default(), warnings, repeats: 1 };
        for (key, value) in given.iter().filter(|(_, value)| !value.is_none()) {
            let name: &str = key.extract()?;
            if refused.contains(&name) {
                return Err(PyTypeError::new_err(format!("{name} has no meaning in this call")));
            }
            options = options.with(name, &value).map_err(|error| {
                let py = given.py();
                let text = format!("{name}: {}", error.value(given.py()));
                match error.is_instance_of::<PyOverflowError>(py) {
                    true => PyValueError::new_err(text),
                    false => PyErr::from_type(error.get_type(py), text),
                }
            })?;
        }
        Ok(options)
    }

    fn with(self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<Options> {
        let Options { comparison: so_far, mut reading, warnings, mut repeats } = self;
        let comparison = match name {
            "min" | "max" => {
                value.cast::<PyDict>()?.iter().try_fold(so_far, |so_far, (column, limit)| {
                    let filter = if name == "min" { Comparison::min } else { Comparison::max };
                    PyResult::Ok(filter(so_far, named(&column)?, limit.extract()?))
                })?
            }
            "min_similarity" => so_far.min(Column::Similarity, fraction(value)?),
            "min_identity" => so_far.min(Column::Identity, fraction(value)?),
            "min_coverage" => so_far.min(Column::Coverage, fraction(value)?),
            "max_edits" => so_far.max(Column::EditDistance, value.extract::<u64>()? as f64),
            "top" => so_far.top(from_one(value)?),
            "keep_ties" => so_far.keep_ties(value.extract()?),
            "keep_unmatched" => so_far.keep_unmatched(value.extract()?),
            "rank_by" => so_far.rank_by(named(value)?),
            "both_strands" => so_far.both_strands(value.extract()?),
            "locate" => so_far.locate(value.extract()?),
            "all_sites" => so_far.all_sites(value.extract()?),
            "circular" => so_far.circular(value.extract()?),
            "ambiguous" => so_far.ambiguous(named(value)?),
            "alignment" => so_far.alignment(named(value)?),
            "scoring" => so_far.scoring(named(value)?),
            "matrix" => so_far.matrix(weights(value.extract()?)?),
            "match" => so_far.match_score(value.extract()?),
            "mismatch" => so_far.mismatch_score(value.extract()?),
            "gap_open" => so_far.gap_open(value.extract()?),
            "gap_extend" => so_far.gap_extend(value.extract()?),
            "shuffles" => {
                let shuffles: u32 = value.extract()?;
                repeats = shuffles.max(1) as usize;
                so_far.shuffles(shuffles)
            }
            "seed" => so_far.seed(value.extract()?),
            "threads" => so_far.threads(from_one(value)?),
            "alphabet" => {
                reading.alphabet = named(value)?;
                so_far
            }
            "raw" => {
                reading.is_raw = value.extract()?;
                so_far
            }
            "aligned" => {
                reading.is_aligned = value.extract()?;
                so_far
            }
            _ => return Err(PyTypeError::new_err(no_such_option(name))),
        };
        Ok(Options { comparison, reading, warnings, repeats })
    }
}

/// The error for a keyword that no call has, with the nearest ones that exist.
fn no_such_option(name: &str) -> String {
    const OTHERS: &str = "rank_by both_strands locate circular ambiguous alignment scoring matrix match mismatch gap_open \
        gap_extend shuffles seed threads alphabet raw aligned all_pairs columns paired value condensed linkage order sizes pairs";
    let is_near = |own: &&str| {
        let edits = seqlcs::edit_distance(own.as_bytes(), name.as_bytes());
        let is_part = name.len() > 2 && own.contains(name);
        edits > 0 && (edits <= 1 + name.len() / 5 || is_part)
    };
    let near: Vec<&str> =
        SELECTING.into_iter().chain(OTHERS.split(' ')).filter(is_near).take(3).collect();
    if near.is_empty() {
        "no such option".to_owned()
    } else {
        format!("no such option. Did you mean {}?", near.join(" or "))
    }
}

fn fraction(value: &Bound<'_, PyAny>) -> PyResult<f64> {
    let number = Some(value.extract()?).filter(|number| (0.0..=1.0).contains(number));
    number.ok_or_else(|| PyValueError::new_err("expected a number from 0 to 1, such as 0.97"))
}

fn from_one(value: &Bound<'_, PyAny>) -> PyResult<usize> {
    let number = usize::try_from(value.extract::<i64>()?).ok().filter(|&number| number > 0);
    number.ok_or_else(|| PyValueError::new_err("expected a whole number from 1"))
}

fn weights(name: PathBuf) -> PyResult<Weights> {
    if let Some(built_in) = Weights::named_unless_file(&name) {
        return Ok(built_in);
    }
    let text = std::fs::read_to_string(&name).map_err(|error| {
        PyValueError::new_err(format!(
            "{} is neither a built-in matrix nor a file: {error}",
            name.display()
        ))
    })?;
    Weights::from_ncbi(&text).map_err(raised)
}
