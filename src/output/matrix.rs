//! One value for each query and target, as a TSV matrix or in PHYLIP's format.

use anyhow::{Result, bail};

use super::Format;
use super::columns::{self, Column, Content, WithItself};
use super::field::{Millionths, Names, write_integer};
use super::sink::Sink;
use crate::engine::Row;
use crate::system;

/// The `--value` that is 1 - similarity.
const DISTANCE: &str = "distance";
/// PHYLIP's names take at least this many characters.
const PHYLIP_NAME_WIDTH: usize = 10;

/// What the cells hold.
#[derive(Clone, Copy)]
pub struct Value {
    pub column: &'static Column,
    /// One less the column.
    inverted: bool,
}

/// A whole number or millionths, as the value's column has it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cell(i64);

impl Cell {
    const EMPTY: Cell = Cell(i64::MIN);

    pub fn to_bytes(self) -> [u8; 8] {
        self.0.to_ne_bytes()
    }

    pub fn all_in(bytes: &[u8]) -> impl Iterator<Item = Cell> + '_ {
        bytes.as_chunks().0.iter().map(|&bytes| Cell(i64::from_ne_bytes(bytes)))
    }
}

impl Value {
    /// The value of `--value`, or else the default of `format`.
    pub fn choose(name: Option<&str>, format: Format) -> Result<Value, String> {
        let name = name.unwrap_or(if format == Format::Phylip { DISTANCE } else { "similarity" });
        let inverted = name == DISTANCE;
        let column = columns::find(if inverted { "similarity" } else { name })?;
        if let Content::Text(_) = column.content {
            return Err(format!(
                "--value needs a column of numbers, or {DISTANCE}, and {name} holds text"
            ));
        }
        if format == Format::Phylip && column.with_itself.is_none() {
            return Err(format!(
                "PHYLIP needs a value that is the same both ways, and {name} is not. Use --format matrix"
            ));
        }
        Ok(Value { column, inverted })
    }

    pub fn of(self, row: &Row<'_>) -> Cell {
        match self.column.content {
            Content::Integer(value) => Cell(value(row)),
            Content::Decimal(value) => value(row).map_or(Cell::EMPTY, |value| self.decimal(value)),
            Content::Text(_) => Cell::EMPTY,
        }
    }

    /// From a field of a table that seqlcs wrote.
    pub fn parse(self, field: &[u8]) -> Option<Cell> {
        let text = str::from_utf8(field).ok()?;
        match self.column.content {
            _ if text.is_empty() => Some(Cell::EMPTY),
            Content::Decimal(_) => Some(self.decimal(Millionths::nearest(text.parse().ok()?))),
            _ => text.parse().ok().map(Cell),
        }
    }

    fn decimal(self, value: Millionths) -> Cell {
        Cell(if self.inverted { Millionths::ONE.0 - value.0 } else { value.0 })
    }

    fn with_itself(self, len: usize) -> Cell {
        match self.column.with_itself {
            Some(WithItself::Zero) => Cell(0),
            Some(WithItself::One) => self.decimal(Millionths::ONE),
            Some(WithItself::Length) => Cell(len as i64),
            None => Cell::EMPTY,
        }
    }

    fn write(self, cell: Cell, out: &mut Vec<u8>) {
        match self.column.content {
            _ if cell == Cell::EMPTY => {}
            Content::Decimal(_) => Millionths(cell.0).write(out),
            _ => write_integer(cell.0, out),
        }
    }
}

/// A row's or a column's record.
pub struct Label {
    /// As a table shows it.
    pub id: Vec<u8>,
    pub len: usize,
}

pub struct Matrix {
    pub value: Value,
    pub rows: Vec<Label>,
    /// `None` for one set of records, of which only the pairs above the diagonal are held.
    pub columns: Option<Vec<Label>>,
    /// In the order of the pairs.
    pub cells: Vec<Cell>,
}

impl Matrix {
    pub fn bytes(pairs: u64) -> u128 {
        u128::from(pairs) * size_of::<Cell>() as u128
    }

    /// Room for the cells, unless that is more than this job may use.
    pub fn room_for(pairs: u64) -> Result<Vec<Cell>> {
        let mut cells = Vec::new();
        let available = system::available_memory();
        let fits = available.is_none_or(|available| Matrix::bytes(pairs) <= available.into());
        if !fits || cells.try_reserve_exact(pairs as usize).is_err() {
            bail!(
                "a matrix of {pairs} pairs needs {} of memory, which is more than is available. Write a \
                 table instead, and keep the close pairs with --top, --min-similarity or --max-edits",
                system::describe_bytes(Matrix::bytes(pairs) as f64)
            );
        }
        Ok(cells)
    }

    fn cell(&self, row: usize, column: usize) -> Cell {
        let (low, high, count) = (row.min(column), row.max(column), self.rows.len());
        match &self.columns {
            Some(columns) => self.cells[row * columns.len() + column],
            None if row == column => self.value.with_itself(self.rows[row].len),
            None => self.cells[low * (2 * count - low - 1) / 2 + high - low - 1],
        }
    }

    pub fn write(&self, format: Format, names: &Names, sink: &mut Sink) -> Result<()> {
        let columns = self.columns.as_ref().unwrap_or(&self.rows);
        let is_phylip = format == Format::Phylip;
        let mut out = Vec::new();
        if is_phylip {
            out.extend_from_slice(format!("{:5}", self.rows.len()).as_bytes());
        } else {
            out.extend_from_slice(b"id");
            columns.iter().for_each(|label| out.extend([b"\t", &label.id[..]].concat()));
        }
        out.push(b'\n');
        for (row, label) in self.rows.iter().enumerate() {
            if is_phylip {
                write_phylip_name(&label.id, names, &mut out)
            } else {
                out.extend_from_slice(&label.id)
            }
            for column in 0..columns.len() {
                out.push(if is_phylip { b' ' } else { b'\t' });
                self.value.write(self.cell(row, column), &mut out);
            }
            out.push(b'\n');
            sink.write_if_full(&mut out)?;
        }
        sink.write_plain(out)
    }
}

/// Tree builders copy names into Newick unquoted, so Newick's punctuation becomes `_`.
fn write_phylip_name(id: &[u8], names: &Names, out: &mut Vec<u8>) {
    for &byte in id {
        let breaks_trees = b"():;,[]'".contains(&byte) && !names.is_verbatim();
        if breaks_trees {
            names.note_renamed();
        }
        out.push(if breaks_trees { b'_' } else { byte });
    }
    out.extend((id.len()..PHYLIP_NAME_WIDTH).map(|_| b' '));
}
