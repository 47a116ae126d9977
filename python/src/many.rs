//! The calls on many sequences.

use numpy::{Element, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use seqlcs::{Column, Comparison, Error, HitBlock, Hits, Linkage, Order, Sequences, Split};

use crate::errors::raised;
use crate::items::{self, Items, Reading};
use crate::options::{Options, SELECTING, is_given, named};
use crate::results::{self, Budget, Values};
use crate::running::{cells, run};
use crate::warnings::{self, Caller};

/// A matrix is mirrored in squares of this many rows, which fit the cache.
const TILE: usize = 64;

fn triangle(len: usize) -> usize {
    len.saturating_mul(len.saturating_sub(1)) / 2
}

/// `names` follow the default columns if `extends`.
fn chosen(
    comparison: &Comparison,
    names: &[Bound<'_, PyAny>],
    extends: bool,
    reading: Reading,
) -> PyResult<Vec<Column>> {
    let none = items::pack([""; 0], reading).map_err(raised)?;
    let mut columns = Vec::new();
    let comparison = comparison.clone();
    for column in names.iter().map(named).collect::<PyResult<Vec<Column>>>()? {
        columns.extend(Some(column).filter(|column| !columns.contains(column)));
    }
    if !extends {
        return Ok(columns);
    }
    Ok(comparison.more_columns(columns).all_pairs(&none).map_err(raised)?.columns().to_vec())
}

#[pyfunction]
pub fn compare<'py>(
    queries: &Bound<'py, PyAny>,
    targets: Option<&Bound<'py, PyAny>>,
    all_pairs: bool,
    columns: (Vec<Bound<'py, PyAny>>, bool),
    options: &Bound<'py, PyDict>,
    preset: &str,
) -> PyResult<Bound<'py, PyDict>> {
    let py = queries.py();
    let defaults = match preset {
        "search" => Comparison::search(),
        "diff" => Comparison::diff(),
        _ => Comparison::new(),
    };
    let Options { comparison, reading, warnings, repeats } =
        Options::on_top_of(defaults, options, &[])?;
    let columns = chosen(&comparison, &columns.0, columns.1, reading)?;
    let items = Items::new("queries", queries)?;
    let is_alone = targets.is_none();
    let mut budget = Budget::default();
    // One list is paired with itself, or else its neighbours are.
    let step = if is_alone && !all_pairs { 2 } else { 1 };
    if items.len() % step != 0 {
        return Err(PyValueError::new_err(
            "queries has an odd number of sequences, so the last has no partner. Give targets, or all_pairs=True",
        ));
    }
    let queries = items.pack_every(0, step, reading)?;
    let targets = match targets {
        Some(targets) => Items::new("targets", targets)?.pack(reading)?,
        None if all_pairs => queries.clone(),
        None => items.pack_every(1, step, reading)?,
    };
    let keeps_unmatched =
        options.get_item("keep_unmatched")?.map_or(Ok(false), |given| given.is_truthy())?;
    let has_missing = queries.has_missing() || targets.has_missing();
    let values_of = |&column: &Column| match column {
        Column::TargetIndex if keeps_unmatched => Values::Reals(Vec::new()),
        _ => Values::of(column, has_missing || keeps_unmatched),
    };
    let selects = SELECTING.iter().any(|name| is_given(options, name));
    let fewest_rows = match (preset != "compare" || selects, all_pairs) {
        (true, _) => 0,
        (false, false) => queries.len(),
        (false, true) if is_alone => triangle(queries.len()),
        (false, true) => queries.len().saturating_mul(targets.len()),
    };

    let (indices, values) = run(
        py,
        comparison.columns(columns.clone()),
        cells(&queries, &targets).saturating_mul(repeats),
        |job| {
            let (mut indices, mut values): ([Vec<i64>; 2], Vec<_>) =
                (Default::default(), columns.iter().map(values_of).collect());
            let grow =
                |indices: &mut [Vec<i64>; 2], values: &mut [Values], budget: &mut Budget, more| {
                    indices.iter_mut().try_for_each(|indices| budget.reserve(indices, more))?;
                    values.iter_mut().try_for_each(|values| values.reserve(more, budget))
                };
            grow(&mut indices, &mut values, &mut budget, fewest_rows)?;
            let mut hits = match (all_pairs, is_alone) {
                (false, _) => job.by_position(&queries, &targets),
                (true, true) => job.all_pairs(&queries),
                (true, false) => job.against(&queries, &targets),
            }?;
            while let Some(block) = hits.next_block().transpose()? {
                let rows = indices[0].len();
                if rows + block.len() > indices[0].capacity() {
                    grow(&mut indices, &mut values, &mut budget, block.len().max(rows / 4))?;
                }
                indices[0].extend(block.pairs().map(|(query, _)| (step * query) as i64));
                indices[1].extend(block.pairs().map(|(_, target)| {
                    if target == usize::MAX { -1 } else { (step * target + step - 1) as i64 }
                }));
                for (values, &column) in values.iter_mut().zip(&columns) {
                    values.extend(&block, column, &mut budget)?;
                }
            }
            Ok((indices, values))
        },
    )?;
    let sets = [("queries", &queries), (if is_alone { "queries" } else { "targets" }, &targets)];
    let sets = if is_alone && all_pairs { &sets[..1] } else { &sets };
    let mut texts = warnings::texts(sets, &warnings);
    texts.extend(has_missing.then(|| warnings::OF_MISSING.to_owned()));
    warnings::raise(py, &texts, Caller::ThroughPackage)?;
    let table = PyDict::new(py);
    let names = ["query".to_owned(), "target".to_owned()]
        .into_iter()
        .chain(columns.iter().map(Column::to_string));
    let [of_queries, of_targets] = indices;
    // As an index, -1 would name the last target in silence.
    let of_targets = match keeps_unmatched {
        true => Values::Reals(
            of_targets
                .into_iter()
                .map(|index| if index < 0 { f64::NAN } else { index as f64 })
                .collect(),
        ),
        false => Values::Integers(of_targets),
    };
    for (name, values) in
        names.zip([Values::Integers(of_queries), of_targets].into_iter().chain(values))
    {
        table.set_item(name, values.into_object(py)?)?;
    }
    Ok(table)
}

/// The cells that a matrix has.
enum Shape {
    Rectangle(Sequences),
    /// Of one set, where the halves are the same.
    Mirrored,
    Condensed,
}

/// Copies a block's values to their cells.
type CopyBlock<'a, T> = &'a (dyn Fn(&HitBlock, &mut [T]) -> Result<(), Error> + Sync);

/// Gives the first of `cells` the values of all `hits`.
fn fill_in_order<T>(
    mut hits: Hits,
    mut cells: &mut [T],
    copy: CopyBlock<'_, T>,
) -> Result<(), Error> {
    while let Some(block) = hits.next_block().transpose()? {
        copy(&block, cells.split_off_mut(..block.len()).expect("each pair has a cell"))?;
    }
    Ok(())
}

fn fill<T: Copy + Default>(
    job: &Comparison,
    (queries, shape): (&Sequences, &Shape),
    cells: &mut [T],
    copy: CopyBlock<'_, T>,
) -> Result<(), Error> {
    if let Shape::Rectangle(targets) = shape {
        return fill_in_order(job.against(queries, targets)?, cells, copy);
    }
    fill_in_order(job.all_pairs(queries)?, cells, copy)?;
    if matches!(shape, Shape::Condensed) {
        return Ok(());
    }
    let len = queries.len();
    let mut diagonal = vec![T::default(); len];
    fill_in_order(job.by_position(queries, queries)?, &mut diagonal, copy)?;
    // The rows of the triangle move to their places, from the last, so that none is overwritten first.
    for row in (0..len).rev() {
        let start = triangle(len) - triangle(len - row);
        cells.copy_within(start..start + len - row - 1, row * len + row + 1);
        cells[row * len + row] = diagonal[row];
    }
    for first in (0..len).step_by(TILE) {
        for row in first..len {
            (first..row.min(first + TILE))
                .for_each(|col| cells[row * len + col] = cells[col * len + row]);
        }
    }
    Ok(())
}

/// The matrix as a flat array. `cost` is in the cells of the alignments.
fn array<T: Element + Copy + Default>(
    py: Python<'_>,
    (comparison, cost): (Comparison, usize),
    (queries, shape): (&Sequences, &Shape),
    copy: CopyBlock<'_, T>,
) -> PyResult<Py<PyAny>> {
    let len = queries.len();
    let count = match shape {
        Shape::Rectangle(targets) => len.saturating_mul(targets.len()),
        Shape::Mirrored => len.saturating_mul(len),
        Shape::Condensed => triangle(len),
    };
    let array = results::zeros::<T>(py, count)?;
    let mut borrowed = array.readwrite();
    let cells = borrowed.as_slice_mut()?;
    run(py, comparison, cost, |job| fill(&job, (queries, shape), cells, copy))?;
    Ok(array.clone().into_any().unbind())
}

/// The cells row by row, and the numbers of queries and targets.
#[pyfunction]
pub fn matrix(
    queries: &Bound<'_, PyAny>,
    targets: Option<&Bound<'_, PyAny>>,
    value: Option<&str>,
    condensed: bool,
    options: &Bound<'_, PyDict>,
) -> PyResult<(Py<PyAny>, (usize, usize))> {
    let py = queries.py();
    let Options { comparison, reading, warnings, repeats } = Options::new(options, &SELECTING)?;
    let set_count = 1 + usize::from(targets.is_some());
    let is_default = value.is_none();
    let value = value.unwrap_or(if reading.is_aligned { "hamming" } else { "similarity" });
    let is_distance = value == "distance";
    let column: Column =
        if is_distance { Column::Similarity } else { value.parse().map_err(raised)? };
    if column.is_text() {
        return Err(PyValueError::new_err(format!("a matrix holds numbers, and {column} is text")));
    }
    let queries = Items::new("queries", queries)?.pack(reading)?;
    let shape = match (targets, comparison.is_symmetric(column), condensed) {
        (None, true, true) => Shape::Condensed,
        (None, true, false) => Shape::Mirrored,
        (None, false, false) => Shape::Rectangle(queries.clone()),
        (Some(targets), _, false) => {
            Shape::Rectangle(Items::new("targets", targets)?.pack(reading)?)
        }
        (.., true) => {
            return Err(PyValueError::new_err(
                "the condensed form is for one set, and a value that is the same both ways",
            ));
        }
    };
    let targets = if let Shape::Rectangle(targets) = &shape { targets } else { &queries };
    let job = (comparison.columns([column]), cells(&queries, targets).saturating_mul(repeats));
    let values = match results::has_integers(column, queries.has_missing() || targets.has_missing())
    {
        true => {
            array(py, job, (&queries, &shape), &|block, cells| block.copy_integers(column, cells))
        }
        false => array(py, job, (&queries, &shape), &|block, cells| {
            block.copy_numbers(column, cells)?;
            if is_distance {
                cells.iter_mut().for_each(|cell| *cell = 1.0 - *cell);
            }
            Ok(())
        }),
    }?;
    let sets = [("queries", &queries), ("targets", targets)];
    let mut texts = warnings::texts(&sets[..set_count], &warnings);
    if is_default && is_given(options, "alignment") {
        texts.push(
            "the matrix holds similarity, which does not come from the alignment. Give value=\"identity\" \
             or value=\"identity_distance\""
                .to_owned(),
        );
    } else if condensed && !is_distance && !column.is_least_best() {
        texts.push(format!(
            "SciPy takes a condensed matrix for distances, but {column} is greatest for the closest pairs. \
             Give value=\"identity_distance\", \"distance\" or \"edit_distance\""
        ));
    }
    warnings::raise(py, &texts, Caller::ThroughPackage)?;
    Ok((values, (queries.len(), targets.len())))
}

/// `pairs` has each pair's two places side by side.
#[pyfunction]
pub fn cluster(
    sequences: &Bound<'_, PyAny>,
    linkage: &Bound<'_, PyAny>,
    order: &str,
    sizes: Option<Vec<u64>>,
    pairs: Option<PyReadonlyArray1<'_, usize>>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Py<PyAny>> {
    let refused =
        ["top", "keep_ties", "keep_unmatched", "rank_by", "locate", "all_sites", "circular"];
    let py = sequences.py();
    let Options { comparison, reading, warnings, .. } = Options::new(options, &refused)?;
    let linkage: Linkage = named(linkage)?;
    let sequences = Items::new("sequences", sequences)?.pack(reading)?;
    let order = match (order, &sizes) {
        (_, sizes) if linkage == Linkage::Directional => Order::Abundance(sizes.as_deref()),
        ("length", None) => Order::Length,
        ("input", None) => Order::Input,
        ("size", Some(sizes)) => Order::Size(sizes),
        ("size", None) => Order::Abundance(None),
        ("abundance", sizes) => Order::Abundance(sizes.as_deref()),
        _ => {
            return Err(PyValueError::new_err(
                "order is \"length\" or \"input\", or else \"size\" or \"abundance\", which take sizes",
            ));
        }
    };
    // A copy, since another thread may change the array once the GIL is released.
    let flat = pairs.map(|pairs| pairs.to_vec()).transpose()?;
    let pairs = flat.as_deref().map(|flat| flat.as_chunks::<2>().0);
    let indices = run(py, comparison, cells(&sequences, &sequences), |job| match pairs {
        Some(pairs) => {
            job.cluster_pairs(&sequences, pairs.iter().map(|&pair| pair.into()), linkage, order)
        }
        None => job.cluster(&sequences, linkage, order),
    })?;
    warnings::give(py, &[("sequences", &sequences)], &warnings, Caller::ThroughPackage)?;
    Values::Integers(indices.into_iter().map(|index| index as i64).collect()).into_object(py)
}

/// For each sequence, the place of its part among the shares.
#[pyfunction]
pub fn split(
    py: Python<'_>,
    representatives: Vec<usize>,
    shares: Vec<f64>,
) -> PyResult<Vec<usize>> {
    let split = Split::new(&representatives, &shares).map_err(raised)?;
    warnings::raise(py, split.warning().as_slice(), Caller::ThroughPackage)?;
    Ok(split.parts().to_vec())
}
