//! The table.

use super::field::{
    Millionths, Names, short_count, starts_a_formula, write_cigar, write_count, write_score,
};
use super::headings::Heading;
use super::named_row::{NamedRow, Rows};
use crate::engine::columns::Field;

/// A row is put together in a buffer of this size, from fields of up to the next.
const LINE: usize = 256;
const SLOT: usize = 64;

pub fn header(headings: &[Heading]) -> Vec<u8> {
    let names: Vec<&str> = headings.iter().map(|heading| heading.name()).collect();
    (names.join("\t") + "\n").into_bytes()
}

pub fn write(rows: &Rows, headings: &[Heading], names: &Names, out: &mut Vec<u8>) {
    // An index's hits are from all over the targets. A loop that only reads lets those reads overlap.
    if rows.batch.is_indexed() {
        let first = |row: NamedRow<'_>| row.target_id().first().copied().unwrap_or(0);
        std::hint::black_box(NamedRow::all(rows).fold(0, |all, row| all ^ first(row)));
    }
    let mut line = [0; LINE + SLOT];
    for row in NamedRow::all(rows) {
        let mut len = 0;
        for &heading in headings {
            let slot = line[len..].first_chunk_mut().filter(|_| len < LINE);
            match slot.and_then(|slot| short_field(&row, heading, slot)) {
                Some(taken) => len += taken + 1,
                None => {
                    out.extend_from_slice(&line[..len]);
                    any_field(&row, heading, names, out);
                    len = 1;
                }
            }
            line[len - 1] = b'\t';
        }
        line[len.max(1) - 1] = b'\n';
        out.extend_from_slice(&line[..len.max(1)]);
    }
}

/// Most fields take one copy of fixed length, which needs no call. Gives the field's length.
#[inline(always)]
fn short_field(row: &NamedRow<'_>, heading: Heading, slot: &mut [u8; SLOT]) -> Option<usize> {
    let (len, id) = match heading {
        Heading::QueryId => row.queries.short_id(row.query_place)?,
        Heading::TargetId => row.targets.short_id(row.target_place)?,
        Heading::Value(column) if column.is_text() => return None,
        Heading::Value(column) => {
            let (len, digits) = match column.field(row) {
                Field::Integer(number) => short_count(number)?,
                Field::Fraction((part, whole)) => (8, Millionths::ratio(part, whole).short()?),
                _ => return None,
            };
            slot[..8].copy_from_slice(&digits);
            return Some(len);
        }
    };
    *slot = *id;
    (!starts_a_formula(id)).then_some(len)
}

#[inline(never)]
fn any_field(row: &NamedRow<'_>, heading: Heading, names: &Names, out: &mut Vec<u8>) {
    match heading {
        Heading::QueryId => names.write_id(row.query_id(), out),
        Heading::TargetId => names.write_id(row.target_id(), out),
        Heading::Value(column) => match column.field(row) {
            Field::Integer(number) => write_count(number as u64, out),
            Field::Fraction((part, whole)) => Millionths::ratio(part, whole).write(out),
            Field::Score(score) => write_score(score, out),
            Field::Real(real) => {
                real.into_iter().for_each(|real| Millionths::nearest(real).write(out))
            }
            Field::Letters(letters) => names.write_text(&letters, out),
            Field::Sign(sign) => out.extend_from_slice(sign),
            Field::Cigar(alignment) => write_cigar(alignment, out),
        },
    }
}
