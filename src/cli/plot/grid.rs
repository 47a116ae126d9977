//! The values of a heat map, from a table of pairs or from a matrix.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};

use super::ScoreTable;
use super::svg::label;
use super::table::Shape;
use crate::cli::output::headings;
use crate::cli::system;
use crate::engine::columns::WithItself;

/// The values and the clustering's distances, for each ordered pair of records.
const BYTES_PER_CELL: u64 = 8;

#[derive(Default)]
pub struct Grid {
    /// Of the rows and of the columns.
    pub labels: [Vec<String>; 2],
    /// `[row][column]`, ragged, with NaN where there is no value.
    cells: Vec<Vec<f32>>,
    /// The rows and the columns are the same records, in the same order.
    pub is_one_set: bool,
    /// The least value and the greatest.
    pub range: (f32, f32),
    pub low_is_close: bool,
}

/// The records of a table in order of appearance, whichever side they are on.
#[derive(Default)]
struct Records {
    /// By index and ID, or by ID alone where the table has no index columns.
    places: HashMap<Vec<u8>, usize>,
    all: Vec<Record>,
    /// For each side, the records in its order.
    sides: [Vec<usize>; 2],
}

struct Record {
    label: String,
    len: Option<f64>,
    /// Among the queries and among the targets.
    places: [Option<usize>; 2],
}

impl Grid {
    pub fn read(table: &mut ScoreTable, value: &str) -> Result<Grid> {
        let column = headings::numeric(value).ok();
        let with_itself = column.and_then(|column| column.spec().with_itself);
        let mut grid = match table.shape {
            Shape::Table => Grid::of_pairs(table, value, with_itself)?,
            Shape::Matrix | Shape::Phylip => Grid::of_matrix(table)?,
        };
        let values = || grid.cells.iter().flatten().copied().filter(|value| !value.is_nan());
        grid.range =
            values().reduce(f32::min).zip(values().reduce(f32::max)).with_context(|| {
                format!(
                    "{} has no values of {value} to plot. Loosen the filters that made it",
                    table.name
                )
            })?;
        grid.low_is_close = match table.shape {
            Shape::Table => column.is_some_and(|column| column.is_least_best()),
            // A matrix does not say what it holds, but no record is closer to another than to itself.
            Shape::Matrix | Shape::Phylip => {
                (0..grid.cells.len()).any(|own| grid.get(own, own) == Some(grid.range.0))
            }
        };
        Ok(grid)
    }

    /// A table of one set may have each pair only one way.
    pub fn get(&self, row: usize, column: usize) -> Option<f32> {
        let stored = |row: usize, column: usize| {
            self.cells.get(row)?.get(column).copied().filter(|value| !value.is_nan())
        };
        stored(row, column).or_else(|| self.is_one_set.then(|| stored(column, row))?)
    }

    fn cell_mut(&mut self, row: usize, column: usize) -> &mut f32 {
        self.cells.resize(self.cells.len().max(row + 1), Vec::new());
        let cells = &mut self.cells[row];
        cells.resize(cells.len().max(column + 1), f32::NAN);
        &mut cells[column]
    }

    fn of_matrix(table: &mut ScoreTable) -> Result<Grid> {
        let mut grid = Grid::default();
        let most = most_records();
        while table.advance()? {
            ensure!(grid.cells.len().max(table.width()) < most, too_many(table));
            let numbers = (1..table.width())
                .map(|column| Ok(table.number(column)?.map_or(f32::NAN, |one| one as f32)));
            grid.cells.push(numbers.collect::<Result<_>>()?);
            grid.labels[0].push(label(table.field(0)));
        }
        if table.shape == Shape::Phylip {
            ensure!(
                grid.cells.len() + 1 == table.width(),
                "{} has other rows than its first line says. It is cut or damaged",
                table.name
            );
        }
        grid.labels[1] = match table.shape {
            Shape::Phylip => grid.labels[0].clone(),
            _ => table.columns[1..].iter().map(|id| label(id.as_bytes())).collect(),
        };
        grid.is_one_set = grid.labels[0] == grid.labels[1];
        Ok(grid)
    }

    fn of_pairs(
        table: &mut ScoreTable,
        value: &str,
        with_itself: Option<WithItself>,
    ) -> Result<Grid> {
        let column = table.column(value)?;
        let ids = [table.column("query_id")?, table.column("target_id")?];
        let both = |names: [&str; 2]| {
            table.find(names[0]).zip(table.find(names[1])).map(<[usize; 2]>::from)
        };
        let [indices, lengths] =
            [["query_index", "target_index"], ["query_len", "target_len"]].map(both);
        let most = most_records();
        let mut grid = Grid::default();
        let mut records = Records::default();
        let mut has_self_pairs = false;
        let mut key = Vec::new();
        while table.advance()? {
            let pair = [0, 1].map(|side| {
                key.clear();
                key.extend(indices.iter().flat_map(|indices| table.field(indices[side])));
                key.push(b'\t');
                key.extend_from_slice(table.field(ids[side]));
                let len = || lengths.and_then(|lengths| table.number(lengths[side]).ok()?);
                records.place(&key, side, || Record {
                    label: label(table.field(ids[side])),
                    len: len(),
                    places: [None; 2],
                })
            });
            let [(query, row), (target, place)] = pair;
            has_self_pairs |= query == target;
            ensure!(row.max(place) < most, too_many(table));
            let cell = grid.cell_mut(row, place);
            ensure!(
                cell.is_nan(),
                "{}: this pair of IDs has come before. If records share IDs, make the table with \
                 --columns +query_index,target_index",
                table.place()
            );
            *cell = table.number(column)?.map_or(f32::NAN, |number| number as f32);
        }
        let [queries, targets] = [0, 1].map(|side| records.sides[side].len());
        let count = records.all.len();
        let is_one_set = if has_self_pairs {
            [queries, targets] == [count; 2]
        } else {
            count < queries + targets
        };
        if is_one_set {
            return Ok(grid.into_one_set(&records, with_itself));
        }
        grid.labels = records
            .sides
            .map(|side| side.iter().map(|&record| records.all[record].label.clone()).collect());
        Ok(grid)
    }

    /// Numbers both sides alike, and adds each record's value with itself where that is known.
    fn into_one_set(self, records: &Records, with_itself: Option<WithItself>) -> Grid {
        let labels: Vec<String> = records.all.iter().map(|record| record.label.clone()).collect();
        let mut grid =
            Grid { labels: [labels.clone(), labels], is_one_set: true, ..Grid::default() };
        for (row, &query) in self.cells.into_iter().zip(&records.sides[0]) {
            row.into_iter()
                .zip(&records.sides[1])
                .for_each(|(value, &target)| *grid.cell_mut(query, target) = value);
        }
        for (own, record) in records.all.iter().enumerate() {
            let value = with_itself.and_then(|known| match known {
                WithItself::Zero => Some(0.0),
                WithItself::One => Some(1.0),
                WithItself::Length => record.len,
            });
            if let (None, Some(value)) = (grid.get(own, own), value) {
                *grid.cell_mut(own, own) = value as f32;
            }
        }
        grid
    }
}

impl Records {
    /// The place of a record among all, and on its `side`.
    fn place(&mut self, key: &[u8], side: usize, new: impl FnOnce() -> Record) -> (usize, usize) {
        let record = self.places.get(key).copied().unwrap_or_else(|| {
            self.places.insert(key.to_vec(), self.all.len());
            self.all.push(new());
            self.all.len() - 1
        });
        let on_side = *self.all[record].places[side].get_or_insert_with(|| {
            self.sides[side].push(record);
            self.sides[side].len() - 1
        });
        (record, on_side)
    }
}

fn most_records() -> usize {
    system::available_memory().map_or(usize::MAX, |bytes| (bytes / BYTES_PER_CELL).isqrt() as usize)
}

fn too_many(table: &ScoreTable) -> String {
    format!(
        "{} has too many records to cluster in this much memory. Plot a subset, or a histogram",
        table.name
    )
}
