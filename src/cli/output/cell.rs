//! The value that a matrix holds, and its cells as text.

use std::ops::Range;

use super::field::{Millionths, short_count, write_integer, write_score, write_tiny};
use super::named_row::Rows;
use super::{Format, headings};
use crate::align::scoring::FINEST_SCALE;
use crate::engine::columns::{Field, Type, WithItself};
use crate::engine::{Needs, Symmetry};
use crate::ratio::Ratio;
use crate::{AlignmentKind, Ambiguous, Column};

/// The `--value` that is 1 - similarity.
const DISTANCE: &str = "distance";
const CELLS_PER_PIECE: usize = 128;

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
    pub const EMPTY: Cell = Cell(i64::MIN);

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
    /// That takes the diagonal on trust. A record may differ from itself under `mismatch`, `unknown` or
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
            && !matches!(symmetry.ambiguous, Ambiguous::Mismatch | Ambiguous::Unknown)
            && aligns_whole
    }

    /// The cells of the rows at some `indices`.
    pub fn cells(self, all: &Rows, indices: Range<usize>, cells: &mut Vec<Cell>) {
        cells.resize(indices.len(), Cell::EMPTY);
        all.with_run(indices, |run| {
            self.column.each_field(
                run,
                cells,
                #[inline(always)]
                |field, cell| *cell = self.of(field),
            )
        });
    }

    #[inline(always)]
    fn of(self, field: Field<'_>) -> Cell {
        match field {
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

    pub fn with_itself(self, len: usize) -> Cell {
        match self.column.spec().with_itself {
            Some(WithItself::Zero) => Cell(0),
            Some(WithItself::One) => self.decimal(Millionths::ONE),
            Some(WithItself::Length) => Cell(len as i64),
            None => Cell::EMPTY,
        }
    }

    /// Each cell, after a `separator`.
    pub fn write_all(self, cells: &[Cell], separator: u8, out: &mut Vec<u8>) {
        let count = |cell: Cell| short_count(usize::try_from(cell.0).ok()?);
        let fraction = |cell: Cell| Millionths(cell.0).short().map(|text| (text.len(), text));
        for cells in cells.chunks(CELLS_PER_PIECE) {
            let is_written = match self.column.field_type() {
                Type::Integer => write_short(cells, count, separator, out),
                Type::Fraction => write_short(cells, fraction, separator, out),
                _ => false,
            };
            for &cell in cells.iter().filter(|_| !is_written) {
                out.push(separator);
                self.write(cell, out);
            }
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

/// Writes the cells if all have a `short` form: a length, and eight bytes that start with the text. Copies of a fixed
/// length into a local buffer need neither calls nor checks for room.
fn write_short(
    cells: &[Cell],
    short: impl Fn(Cell) -> Option<(usize, [u8; 8])>,
    separator: u8,
    out: &mut Vec<u8>,
) -> bool {
    let mut text = [0; 9 * CELLS_PER_PIECE];
    let mut used = 0;
    for &cell in cells {
        let Some((len, digits)) = short(cell) else { return false };
        let room = &mut text[used..][..9];
        room[0] = separator;
        room[1..].copy_from_slice(&digits);
        used += 1 + len;
    }
    out.extend_from_slice(&text[..used]);
    true
}
