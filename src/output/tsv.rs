//! The table.

use super::columns::{Column, Content};
use super::field::{Names, write_integer};
use crate::engine::Row;

pub fn header(columns: &[&Column]) -> Vec<u8> {
    let names: Vec<&str> = columns.iter().map(|column| column.name).collect();
    (names.join("\t") + "\n").into_bytes()
}

#[inline]
pub fn write(row: &Row<'_>, columns: &[&Column], names: &Names, out: &mut Vec<u8>) {
    for column in columns {
        match column.content {
            Content::Integer(value) => write_integer(value(row), out),
            Content::Decimal(value) => value(row).into_iter().for_each(|value| value.write(out)),
            Content::Text(write) => write(row, names, out),
        }
        out.push(b'\t');
    }
    out.pop();
    out.push(b'\n');
}
