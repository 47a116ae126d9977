//! The table.

use super::csv;
use super::field::{
    Millionths, Names, short_count, starts_a_formula, write_cigar, write_count, write_score,
    write_tiny,
};
use super::headings::Heading;
use super::named_row::Rows;
use crate::cli::input::Records;
use crate::engine::columns::Field;

/// So many rows are written side by side, a column at a time, which spares each field the choice of
/// its column.
const ROWS_PER_BLOCK: usize = 64;
/// Most rows fit this, and most fields the next. A copy of fixed length needs no call.
const SHORT_ROW: usize = 192;
const SLOT: usize = 64;

#[derive(Default)]
pub struct Table {
    pub headings: Vec<Heading>,
    /// The columns of the queries' own table that follow those.
    pub kept: Vec<String>,
    pub is_csv: bool,
}

impl Table {
    /// No two are the same, so that other programs can tell the columns apart.
    pub fn column_names(&self) -> Vec<String> {
        let mut all: Vec<String> = self.headings.iter().map(|one| one.name().to_owned()).collect();
        for given in &self.kept {
            let mut name = given.replace(char::is_control, " ");
            while all.contains(&name) {
                name.insert_str(0, "input_");
            }
            all.push(name);
        }
        all
    }

    pub fn header(&self, names: &Names) -> Vec<u8> {
        let mut line = Line::default();
        for name in self.column_names() {
            line.add_long(|text| names.write_id(name.as_bytes(), text));
        }
        let mut text = Vec::new();
        line.finish(&mut text);
        if self.is_csv { csv::from_tsv(&text) } else { text }
    }
}

pub fn write(all: &Rows, table: &Table, names: &Names, out: &mut Vec<u8>) {
    let start = out.len();
    write_with_tabs(all, table, names, out);
    if table.is_csv {
        let with_tabs = out.split_off(start);
        out.extend(csv::from_tsv(&with_tabs));
    }
}

#[inline(never)]
fn write_with_tabs(all: &Rows, table: &Table, names: &Names, out: &mut Vec<u8>) {
    // An index's hits are from all over the targets.
    if all.batch.is_indexed() {
        all.batch.targets.prefetch_ids(all.targets());
    }
    let mut lines = vec![Line::default(); ROWS_PER_BLOCK.min(all.len())];
    for first in (0..all.len()).step_by(ROWS_PER_BLOCK) {
        let block = first..all.len().min(first + ROWS_PER_BLOCK);
        let lines = &mut lines[..block.len()];
        let places = block.clone().map(|index| all.indices(index));
        all.with_run(block.clone(), |run| {
            for &heading in &table.headings {
                match heading {
                    Heading::QueryId => {
                        add_ids(lines, &all.batch.queries, places.clone().map(|both| both.0), names)
                    }
                    Heading::TargetId if run.has_blanks => {
                        for (line, index) in lines.iter_mut().zip(block.clone()) {
                            let id = all.batch.targets.id(all.indices(index).1);
                            line.add_long(|text| {
                                names.write_id(if all.is_unmatched(index) { b"" } else { id }, text)
                            });
                        }
                    }
                    Heading::TargetId => {
                        add_ids(lines, &all.batch.targets, places.clone().map(|both| both.1), names)
                    }
                    Heading::Sample => {
                        for (line, (query, _)) in lines.iter_mut().zip(places.clone()) {
                            let name = all.batch.queries.file(query).stem.as_bytes();
                            line.add_long(|text| names.write_id(name, text));
                        }
                    }
                    Heading::Value(column) => column.each_field(
                        run,
                        lines,
                        #[inline(always)]
                        |field, line| line.add_field(field, names),
                    ),
                }
            }
        });
        for (line, (query, _)) in lines.iter_mut().zip(places).filter(|_| !table.kept.is_empty()) {
            for cell in all.batch.queries.kept_cells(query) {
                line.add_long(|text| names.write_cell(cell, text));
            }
        }
        lines.iter_mut().for_each(|line| line.finish(out));
    }
}

fn add_ids(
    lines: &mut [Line],
    records: &Records,
    places: impl Iterator<Item = usize>,
    names: &Names,
) {
    // A query's rows come together.
    let mut last = (usize::MAX, None);
    for (line, place) in lines.iter_mut().zip(places) {
        if place != last.0 {
            last =
                (place, records.short_id::<SLOT>(place).filter(|(_, id)| !starts_a_formula(*id)));
        }
        match last.1 {
            Some((len @ ..=16, id)) => line.add_short(&id.as_chunks::<16>().0[0], len),
            Some((len, id)) => line.add_short(id, len),
            None => line.add_long(|text| names.write_id(records.id(place), text)),
        }
    }
}

/// A row so far, with a tab after each field.
#[derive(Clone)]
struct Line {
    /// All but the last few fields, which is nothing for most rows.
    start: Vec<u8>,
    end: [u8; SHORT_ROW + SLOT + 1],
    len: usize,
}

impl Default for Line {
    fn default() -> Line {
        Line { start: Vec::new(), end: [0; _], len: 0 }
    }
}

impl Line {
    #[inline(always)]
    fn add_field(&mut self, field: Field<'_>, names: &Names) {
        let short = match field {
            Field::Integer(number) => short_count(number),
            Field::Fraction((part, whole)) => {
                Millionths::ratio(part, whole).short().map(|text| (8, text))
            }
            _ => None,
        };
        match short {
            Some((len, digits)) => self.add_short(&digits, len),
            None => self.add_long(|text| write_field(field, names, text)),
        }
    }

    /// The field is the first `len` of `bytes`.
    #[inline(always)]
    fn add_short<const LEN: usize>(&mut self, bytes: &[u8; LEN], len: usize) {
        if self.len > SHORT_ROW {
            self.spill();
        }
        let room = &mut self.end[self.len..][..=LEN];
        room[..LEN].copy_from_slice(bytes);
        room[len] = b'\t';
        self.len += len + 1;
    }

    #[inline(always)]
    fn add_long(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        self.spill();
        write(&mut self.start);
        self.end[0] = b'\t';
        self.len = 1;
    }

    /// Rare, and kept out of the loop of each column.
    #[inline(never)]
    fn spill(&mut self) {
        self.start.extend_from_slice(&self.end[..std::mem::take(&mut self.len)]);
    }

    #[inline]
    fn finish(&mut self, out: &mut Vec<u8>) {
        if !self.start.is_empty() {
            out.append(&mut self.start);
        }
        let len = std::mem::take(&mut self.len).max(1);
        if len <= SLOT {
            out.extend_from_slice(&self.end[..SLOT]);
            out.truncate(out.len() - SLOT + len - 1);
        } else {
            out.extend_from_slice(&self.end[..len - 1]);
        }
        out.push(b'\n');
    }
}

/// For the long fields, and kept out of the loop of each column.
#[inline(never)]
fn write_field(field: Field<'_>, names: &Names, out: &mut Vec<u8>) {
    match field {
        Field::Empty => {}
        Field::Integer(number) => write_count(number as u64, out),
        Field::Fraction((part, whole)) => Millionths::ratio(part, whole).write(out),
        Field::Score(score) => write_score(score, out),
        Field::Real(real) => real.into_iter().for_each(|real| Millionths::nearest(real).write(out)),
        Field::Tiny(logarithm) => {
            logarithm.into_iter().for_each(|logarithm| write_tiny(logarithm, out))
        }
        Field::Letters(letters) => names.write_text(&letters, out),
        // Letters and gaps alone can run nothing in a spreadsheet, and an apostrophe would shift the row.
        Field::Gapped(row)
            if row.iter().all(|&byte| byte.is_ascii_alphabetic() || b"-*".contains(&byte)) =>
        {
            out.extend(row)
        }
        Field::Gapped(row) => names.write_text(&row, out),
        Field::Sign(sign) => out.extend_from_slice(sign),
        Field::Cigar(alignment) => write_cigar(alignment, out),
    }
}
