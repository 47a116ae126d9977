//! One value for each query and target, as a TSV matrix or in PHYLIP's format.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, bail};

use super::field::{Millionths, Names, write_integer, write_score, write_tiny};
use super::sink::Sink;
use super::{Format, headings};
use crate::align::scoring::FINEST_SCALE;
use crate::cli::system;
use crate::cli::wording::describe_bytes;
use crate::engine::Symmetry;
use crate::engine::columns::{Field, Type, WithItself};
use crate::engine::{Needs, Row};
use crate::ratio::Ratio;
use crate::{AlignmentKind, Ambiguous, Column};

/// The `--value` that is 1 - similarity.
const DISTANCE: &str = "distance";
/// PHYLIP's names take at least this many characters.
const PHYLIP_NAME_WIDTH: usize = 10;

/// What the cells hold.
#[derive(Clone, Copy)]
pub struct Value {
    pub column: Column,
    /// One less the column.
    inverted: bool,
    /// The user did not name it.
    is_default: bool,
}

/// A whole number, or thousandths of a score, or millionths, or the bits of a logarithm, as the value's column has it.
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
    /// The value of `--value`, or else the default of `format` or of aligned rows.
    pub fn choose(name: Option<&str>, format: Format, is_aligned: bool) -> Result<Value, String> {
        let is_default = name.is_none();
        let name = name.or(is_aligned.then_some("hamming"));
        let name = name.unwrap_or(if format == Format::Phylip { DISTANCE } else { "similarity" });
        let inverted = name == DISTANCE;
        let column = headings::numeric(if inverted { "similarity" } else { name });
        let column =
            column.map_err(|error| format!("--value takes {DISTANCE}, or else {error}"))?;
        if format == Format::Phylip && column.spec().with_itself.is_none() {
            return Err(format!(
                "PHYLIP needs a value that is the same both ways, and {name} is not. Use --format matrix"
            ));
        }
        Ok(Value { column, inverted, is_default })
    }

    /// Why a matrix in `format` would mislead, for a job that was given an alignment or not.
    pub fn warning(self, format: Format, has_alignment: bool) -> Option<String> {
        let is_phylip = format == Format::Phylip;
        if self.is_default && has_alignment {
            let [held, wanted] = if is_phylip {
                ["1 - similarity", "identity_distance"]
            } else {
                ["similarity", "identity"]
            };
            return Some(format!(
                "the matrix holds {held}, which does not come from the alignment. Give --value {wanted}"
            ));
        }
        let is_distance = self.inverted || self.column.spec().least_is_best;
        (is_phylip && !is_distance).then(|| {
            format!(
                "tree builders take PHYLIP's values for distances, but {} is greatest for the closest pairs. \
                 Give --value identity_distance, distance or edit_distance",
                self.column
            )
        })
    }

    /// Whether each unordered pair of one set, once, gives the whole matrix.
    ///
    /// That takes the diagonal on trust. A record may differ from itself under `mismatch` or under
    /// other scores than the usual ones, which only PHYLIP has no place for.
    pub fn half_is_enough(
        self,
        format: Format,
        symmetry: Symmetry,
        is_usual_scoring: bool,
    ) -> bool {
        let spec = self.column.spec();
        if format == Format::Phylip {
            let strand_rank = symmetry.strand_rank.filter(|_| !symmetry.canonical_strands);
            return Symmetry { strand_rank, ..symmetry }.holds_for(self.column);
        }
        let aligns_whole = !spec.needs.contains(Needs::ALIGNMENT)
            || (symmetry.kind == AlignmentKind::Global && is_usual_scoring);
        spec.with_itself.is_some()
            && symmetry.holds_for(self.column)
            && symmetry.ambiguous != Ambiguous::Mismatch
            && aligns_whole
    }

    pub fn of(self, row: &Row<'_>) -> Cell {
        match self.column.field(row) {
            Field::Integer(number) => Cell(number as i64),
            Field::Fraction((numerator, denominator)) => {
                self.decimal(Millionths::ratio(numerator, denominator))
            }
            Field::Score((score, scale)) => Cell(score.saturating_mul(FINEST_SCALE / scale)),
            Field::Real(Some(real)) => self.decimal(Millionths::nearest(real)),
            Field::Tiny(Some(logarithm)) => Cell(logarithm.to_bits() as i64),
            _ => Cell::EMPTY,
        }
    }

    /// From a field of a table that seqlcs wrote.
    pub fn parse(self, field: &[u8]) -> Option<Cell> {
        let text = str::from_utf8(field).ok()?;
        match self.column.field_type() {
            _ if text.is_empty() => Some(Cell::EMPTY),
            Type::Integer => text.parse().ok().map(Cell),
            Type::Tiny => {
                let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
                let logarithm = digits.parse::<f64>().ok()?.ln()
                    + exponent.parse::<f64>().ok()? * std::f64::consts::LN_10;
                Some(Cell(logarithm.to_bits() as i64))
            }
            Type::Score => {
                let score = Ratio::parse(text).ok()?;
                Ratio { numerator: score.numerator * i128::from(FINEST_SCALE), ..score }
                    .floor()
                    .try_into()
                    .ok()
                    .map(Cell)
            }
            _ => Some(self.decimal(Millionths::nearest(text.parse().ok()?))),
        }
    }

    fn decimal(self, value: Millionths) -> Cell {
        Cell(if self.inverted { Millionths::ONE.0 - value.0 } else { value.0 })
    }

    fn with_itself(self, len: usize) -> Cell {
        match self.column.spec().with_itself {
            Some(WithItself::Zero) => Cell(0),
            Some(WithItself::One) => self.decimal(Millionths::ONE),
            Some(WithItself::Length) => Cell(len as i64),
            None => Cell::EMPTY,
        }
    }

    fn write(self, cell: Cell, out: &mut Vec<u8>) {
        match self.column.field_type() {
            _ if cell == Cell::EMPTY => {}
            Type::Integer => write_integer(cell.0, out),
            Type::Tiny => write_tiny(f64::from_bits(cell.0 as u64), out),
            Type::Score => write_score((cell.0, FINEST_SCALE), out),
            _ => Millionths(cell.0).write(out),
        }
    }
}

/// A row's or a column's record.
pub struct Label {
    /// As a table shows it.
    pub id: Vec<u8>,
    pub len: usize,
}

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
        let mut out = Vec::new();
        let tips = phylip_names(if is_phylip { &self.rows } else { &[] }, names);
        if is_phylip {
            out.extend_from_slice(format!("{:5}", self.rows.len()).as_bytes());
        } else {
            out.extend_from_slice(b"id");
            columns.iter().for_each(|label| out.extend([b"\t", &label.id[..]].concat()));
        }
        out.push(b'\n');
        for (row, label) in self.rows.iter().enumerate() {
            out.extend_from_slice(tips.get(row).unwrap_or(&label.id));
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
