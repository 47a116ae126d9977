//! Columns of results, within the memory that there is.

use numpy::{Element, IntoPyArray, PyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use seqlcs::{Column, Error, Hit, HitBlock};

use crate::errors::raised;

/// What Python takes for a str in a list, beside its letters, and what is held meanwhile.
const BYTES_PER_TEXT: usize = 100;

/// For so few bytes, asking the system would take longer than the job.
const SMALL_RESULT: usize = 4 << 20;

pub enum Values {
    Integers(Vec<i64>),
    Reals(Vec<f64>),
    Texts(Vec<Option<String>>),
}

/// The bytes that a result takes. Linux promises more than it has, and then kills.
#[derive(Default)]
pub struct Budget {
    spent: usize,
    available: Option<u64>,
}

impl Budget {
    #[inline]
    fn spend(&mut self, bytes: usize) -> Result<(), Error> {
        self.spent = self.spent.saturating_add(bytes);
        let available = || seqlcs::cli::available_memory().unwrap_or(u64::MAX);
        let fits = self.spent <= SMALL_RESULT
            || self.spent as u64 <= *self.available.get_or_insert_with(available);
        if fits { Ok(()) } else { Err(Error::OutOfMemory) }
    }

    pub fn reserve<T>(&mut self, values: &mut Vec<T>, more: usize) -> Result<(), Error> {
        self.spend(more.saturating_mul(size_of::<T>()))?;
        values.try_reserve_exact(more).map_err(|_| Error::OutOfMemory)
    }
}

/// An array of integers has no NaN for a missing sequence.
pub fn has_integers(column: Column, has_missing: bool) -> bool {
    column.is_integer()
        && (!has_missing || matches!(column, Column::QueryIndex | Column::TargetIndex))
}

impl Values {
    pub fn of(column: Column, has_missing: bool) -> Values {
        match () {
            () if column.is_text() => Values::Texts(Vec::new()),
            () if has_integers(column, has_missing) => Values::Integers(Vec::new()),
            () => Values::Reals(Vec::new()),
        }
    }

    pub fn reserve(&mut self, more: usize, budget: &mut Budget) -> Result<(), Error> {
        match self {
            Values::Integers(values) => budget.reserve(values, more),
            Values::Reals(values) => budget.reserve(values, more),
            Values::Texts(values) => budget.reserve(values, more),
        }
    }

    /// Adds a block's values, for which there is room.
    pub fn extend(
        &mut self,
        block: &HitBlock,
        column: Column,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        match self {
            Values::Integers(values) => block.copy_integers(column, grown(values, block.len())),
            Values::Reals(values) => block.copy_numbers(column, grown(values, block.len())),
            Values::Texts(values) => block.hits().try_for_each(|hit| {
                let text = text(&hit, column);
                budget.spend(2 * text.as_ref().map_or(0, String::len) + BYTES_PER_TEXT)?;
                values.push(text);
                Ok(())
            }),
        }
    }

    pub fn into_object(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match self {
            Values::Integers(values) => values.into_pyarray(py).into_py_any(py),
            Values::Reals(values) => values.into_pyarray(py).into_py_any(py),
            Values::Texts(values) => values.into_py_any(py),
        }
    }
}

/// The room for so many `more` values.
fn grown<T: Clone + Default>(values: &mut Vec<T>, more: usize) -> &mut [T] {
    let start = values.len();
    values.resize(start + more, T::default());
    &mut values[start..]
}

/// An array of NumPy's own, since it asks for huge pages. Those take a fraction of the time to touch.
pub fn zeros<T: Element>(py: Python<'_>, len: usize) -> PyResult<Bound<'_, PyArray1<T>>> {
    Budget::default().spend(len.saturating_mul(size_of::<T>())).map_err(raised)?;
    Ok(py.import("numpy")?.call_method1("zeros", (len, T::get_dtype(py)))?.cast_into()?)
}

#[inline]
pub fn integer(hit: &Hit, column: Column) -> i64 {
    hit.integer(column).expect("the job has this column") as i64
}

/// NaN where the command leaves the field empty.
#[inline]
pub fn real(hit: &Hit, column: Column) -> f64 {
    hit.number(column).unwrap_or(f64::NAN)
}

/// `None` if a sequence is missing. Raw bytes beyond ASCII are taken as Latin-1.
pub fn text(hit: &Hit, column: Column) -> Option<String> {
    hit.text(column).map(|bytes| bytes.into_iter().map(char::from).collect())
}
