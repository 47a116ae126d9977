//! One value for each query and target, as a TSV matrix or in PHYLIP's format.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, bail};

use super::Format;
use super::cell::{Cell, Value};
use super::field::Names;
use super::named_row::Rows;
use super::sink::Sink;
use crate::cli::input::Records;
use crate::cli::system;
use crate::cli::wording::describe_bytes;

/// PHYLIP's names take at least this many characters.
const PHYLIP_NAME_WIDTH: usize = 10;

/// A row's or a column's record.
pub struct Label {
    /// As a table shows it.
    pub id: Vec<u8>,
    pub len: usize,
}

pub fn labels(records: &Records, names: &Names) -> Vec<Label> {
    let label = |(id, sequence): (&[u8], &[u8])| {
        let mut label = Label { id: Vec::new(), len: sequence.len() };
        names.write_id(id, &mut label.id);
        label
    };
    records.iter().map(label).collect()
}

pub fn header(columns: &[Label]) -> Vec<u8> {
    let names: Vec<&[u8]> =
        [&b"id"[..]].into_iter().chain(columns.iter().map(|label| &label.id[..])).collect();
    [names.join(&b'\t'), vec![b'\n']].concat()
}

/// Writes a batch's part of the rows, which need not start or end with one. Gives the number that it ends.
pub fn write_rows(all: &Rows, value: Value, names: &Names, out: &mut Vec<u8>) -> usize {
    let mut cells = Vec::new();
    let mut done = 0;
    let mut ended = 0;
    for span in all.batch.spans.iter() {
        if span.targets.start == 0 {
            names.write_id(all.batch.queries.id(span.query), out);
        }
        value.cells(all, done..done + span.targets.len(), &mut cells);
        value.write_all(&cells, b'\t', out);
        done += cells.len();
        if span.targets.end == all.batch.targets.len() {
            out.push(b'\n');
            ended += 1;
        }
    }
    debug_assert_eq!(done, all.len());
    ended
}

/// A batch's cells as bytes, for a [`PairMatrix`].
pub fn write_bare(all: &Rows, value: Value, out: &mut Vec<u8>) {
    let mut cells = Vec::new();
    value.cells(all, 0..all.len(), &mut cells);
    out.extend(cells.into_iter().flat_map(Cell::to_bytes));
}

/// A matrix that is held whole.
pub struct PairMatrix {
    pub value: Value,
    pub rows: Vec<Label>,
    /// `None` for one set of records, of which only the pairs above the diagonal are held.
    pub columns: Option<Vec<Label>>,
    /// In the order of the pairs.
    pub cells: Vec<Cell>,
}

impl PairMatrix {
    pub fn bytes(pairs: u64) -> u128 {
        u128::from(pairs) * size_of::<Cell>() as u128
    }

    /// Room for the cells, unless that is more than this job may use.
    pub fn room_for(pairs: u64) -> Result<Vec<Cell>> {
        let mut cells = Vec::new();
        let available = system::available_memory();
        let fits = available.is_none_or(|available| PairMatrix::bytes(pairs) <= available.into());
        if !fits || cells.try_reserve_exact(pairs as usize).is_err() {
            bail!(
                "a matrix of {pairs} pairs needs {} of memory, which is more than is available. Write a \
                 table instead, and keep the close pairs with --top, --min-similarity or --max-edits",
                describe_bytes(PairMatrix::bytes(pairs) as f64)
            );
        }
        Ok(cells)
    }

    fn cell(&self, row: usize, column: usize) -> Cell {
        let low = row.min(column);
        let high = row.max(column);
        let count = self.rows.len();
        match &self.columns {
            Some(columns) => self.cells[row * columns.len() + column],
            None if row == column => self.value.with_itself(self.rows[row].len),
            None => self.cells[low * (2 * count - low - 1) / 2 + high - low - 1],
        }
    }

    pub fn write(&self, format: Format, names: &Names, sink: &mut Sink) -> Result<()> {
        let columns = self.columns.as_ref().unwrap_or(&self.rows);
        let is_phylip = format == Format::Phylip;
        if is_phylip && self.cells.contains(&Cell::EMPTY) {
            bail!(
                "some pairs have no {}, and PHYLIP has no empty cells. Use --format matrix",
                self.value.column
            );
        }
        let tips = phylip_names(if is_phylip { &self.rows } else { &[] }, names);
        let mut out = if is_phylip {
            format!("{:5}\n", self.rows.len()).into_bytes()
        } else {
            header(columns)
        };
        let mut cells = Vec::new();
        for (row, label) in self.rows.iter().enumerate() {
            out.extend_from_slice(tips.get(row).unwrap_or(&label.id));
            cells.clear();
            cells.extend((0..columns.len()).map(|column| self.cell(row, column)));
            self.value.write_all(&cells, if is_phylip { b' ' } else { b'\t' }, &mut out);
            out.push(b'\n');
            sink.write_if_full(&mut out)?;
        }
        sink.write_plain(out)
    }
}

/// Tree builders end a name at a space, and copy it into Newick unquoted, so spaces and Newick's
/// punctuation become `_`. Where that gives the name of another ID, a number follows.
fn phylip_names(labels: &[Label], names: &Names) -> Vec<Vec<u8>> {
    let breaks_trees =
        |byte: &u8| *byte == b' ' || (b"():;,[]'".contains(byte) && !names.is_verbatim());
    let mut taken: HashSet<Vec<u8>> = labels.iter().map(|label| label.id.clone()).collect();
    let mut renamed: HashMap<&[u8], Vec<u8>> = HashMap::new();
    for id in labels.iter().map(|label| &label.id[..]).filter(|id| id.iter().any(breaks_trees)) {
        names.note_renamed();
        let plain: Vec<u8> =
            id.iter().map(|byte| if breaks_trees(byte) { b'_' } else { *byte }).collect();
        renamed.entry(id).or_insert_with(|| {
            let mut name = plain.clone();
            let mut number = 1;
            while !taken.insert(name.clone()) {
                number += 1;
                name = [&plain, format!("_{number}").as_bytes()].concat();
            }
            name
        });
    }
    let padded = |label: &Label| {
        let mut name = renamed.get(&label.id[..]).unwrap_or(&label.id).clone();
        name.resize(name.len().max(PHYLIP_NAME_WIDTH), b' ');
        name
    };
    labels.iter().map(padded).collect()
}
