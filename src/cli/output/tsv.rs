//! The table.

use super::field::{Millionths, Names, write_cigar, write_count, write_score};
use super::headings::Heading;
use super::named_row::NamedRow;
use crate::engine::columns::Field;

pub fn header(headings: &[Heading]) -> Vec<u8> {
    let names: Vec<&str> = headings.iter().map(|heading| heading.name()).collect();
    (names.join("\t") + "\n").into_bytes()
}

#[inline]
pub fn write(row: &NamedRow<'_>, headings: &[Heading], names: &Names, out: &mut Vec<u8>) {
    for heading in headings {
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
        out.push(b'\t');
    }
    out.pop();
    out.push(b'\n');
}
