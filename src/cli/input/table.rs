//! Sequences in a column of a table, or alone on their lines.

use super::delimited::Splitter;
use super::parser::{Parser, Residues, looks_like_residues};
use super::syntax::all_letters;
use super::{Fault, ReadOptions, excerpt};

const SEPARATORS: [u8; 3] = *b"\t;,";
const SEQUENCE_NAMES: [&str; 2] = ["sequence", "seq"];
const ID_NAMES: [&str; 3] = ["id", "name", "sequence_id"];
/// How R, pandas, Excel and 10x write a missing value. Each would pass for a peptide.
const MISSING: [&[u8]; 9] =
    [b"NA", b"N/A", b"n/a", b"#N/A", b"NaN", b"nan", b"None", b"NULL", b"null"];
/// A quoted note may run over lines. One that runs this far lacks its closing quote.
const MOST_LINES_IN_A_ROW: usize = 100;

pub struct Table {
    splitter: Splitter,
    names: Vec<Vec<u8>>,
    sequence: usize,
    id: Option<usize>,
}

impl Table {
    /// The table that `line` heads, if it names the column of sequences.
    pub fn headed_by(line: &[u8], options: &ReadOptions) -> Option<Result<Table, Fault>> {
        // The separator that parts the most fields wins, since a name may hold another.
        let tables = SEPARATORS.into_iter().rev().filter_map(|separator| {
            let mut splitter = Splitter::new(separator);
            splitter.split(line);
            let names: Vec<Vec<u8>> = splitter.fields().map(<[u8]>::to_vec).collect();
            let sequence = places(&names, options.sequence_column.as_deref(), &SEQUENCE_NAMES);
            (!sequence.is_empty()).then_some((splitter, names, sequence))
        });
        let (splitter, names, sequence) = tables.max_by_key(|(_, names, _)| names.len())?;
        let id = places(&names, options.id_column.as_deref(), &ID_NAMES);
        Some(match (&options.id_column, &id[..], &sequence[..]) {
            (_, _, [twice, _, ..]) | (_, [twice, _, ..], _) => {
                Err(Fault::TwoColumns(excerpt(&names[*twice])))
            }
            (Some(name), [], _) => {
                Err(Fault::NoColumn { name: name.clone(), header: excerpt(line) })
            }
            _ => Ok(Table { splitter, sequence: sequence[0], id: id.first().copied(), names }),
        })
    }

    fn is_header(&self) -> bool {
        self.splitter.fields().eq(self.names.iter().map(Vec::as_slice))
    }
}

/// The columns with the `given` name, or else with the first `usual` one that occurs. The exact
/// spelling goes before other cases, and a header may be marked with `#`.
fn places(names: &[Vec<u8>], given: Option<&str>, usual: &[&str]) -> Vec<usize> {
    let all = |is_it: &dyn Fn(&[u8]) -> bool| -> Vec<usize> {
        let bare =
            |place: usize| names[place].strip_prefix(b"#").unwrap_or(&names[place]).trim_ascii();
        (0..names.len()).filter(|&place| is_it(&names[place]) || is_it(bare(place))).collect()
    };
    let wanted = given.as_ref().map_or(usual, std::slice::from_ref);
    let found = wanted.iter().map(|wanted| wanted.as_bytes()).flat_map(|wanted| {
        [all(&|name| name == wanted), all(&|name| name.eq_ignore_ascii_case(wanted))]
    });
    found.into_iter().find(|places| !places.is_empty()).unwrap_or_default()
}

impl Parser<'_> {
    /// Passes the next row, and adds its record if it has one. False at the end.
    pub fn table_row(&mut self, table: &mut Table) -> Result<bool, Fault> {
        let mut line = Vec::new();
        if self.line_start_with(Some(&mut line))?.is_none() {
            return Ok(false);
        }
        let number = self.whole_line(&mut line)?;
        let mut lines = 1;
        while !table.splitter.split(&line) {
            if lines == MOST_LINES_IN_A_ROW || self.line_start()?.is_none() {
                self.text.line = number;
                return Err(Fault::OpenQuote);
            }
            line.push(b' ');
            self.whole_line(&mut line)?;
            lines += 1;
        }
        let (row, expected) = (&table.splitter, table.names.len());
        if row.filled().next().is_none() || table.is_header() {
            return Ok(true);
        }
        if line.starts_with(b"#") && (row.len() < expected || row.filled().count() == 1) {
            self.warnings.taken_for_comment.add(number);
            return Ok(true);
        }
        let has_surplus = row.fields().skip(expected).any(|field| !field.is_empty());
        let Some(sequence) = row.field(table.sequence).filter(|_| !has_surplus) else {
            self.text.line = number;
            return Err(Fault::RowLength { found: row.len(), expected });
        };
        if row.len() < expected {
            self.warnings.short_rows.add(number);
        }
        self.records.begin_as(table.id.and_then(|id| row.field(id)).unwrap_or_default(), true);
        self.add_whole(if MISSING.contains(&sequence) { b"" } else { sequence }, number)
    }

    /// Passes the next line of a list, and adds its record if it has one. False at the end.
    pub fn list_line(&mut self, splitters: &mut [Splitter; 3]) -> Result<bool, Fault> {
        let mut line = Vec::new();
        if self.line_start_with(self.options.raw.then_some(&mut line))?.is_none() {
            return Ok(false);
        }
        let number = self.whole_line(&mut line)?;
        self.list_item((&line, number), splitters)
    }

    pub fn list_item(
        &mut self,
        (line, number): (&[u8], u64),
        splitters: &mut [Splitter; 3],
    ) -> Result<bool, Fault> {
        let mut item = line;
        if !self.options.raw && !all_letters(line) {
            if matches!(line, [b'#' | b'!', ..]) {
                if !looks_like_residues(line, false) {
                    self.warnings.taken_for_comment.add(number);
                    return Ok(true);
                }
                self.warnings.taken_for_sequence.add(number);
            }
            match sole_field(line, splitters) {
                Some([]) => return Ok(true),
                Some(field) if !field.iter().any(u8::is_ascii_whitespace) => item = field,
                _ => {
                    self.text.line = number;
                    return Err(Fault::SeveralFields);
                }
            }
        }
        self.records.begin(b"");
        self.add_whole(item, number)
    }

    fn add_whole(&mut self, sequence: &[u8], number: u64) -> Result<bool, Fault> {
        let mut residues = Residues::default();
        self.sequence_text((sequence, number), &mut residues)?;
        let finished = self.finish_record(residues, Vec::new());
        finished.map(|()| true).inspect_err(|_| self.text.line = number)
    }
}

pub fn splitters() -> [Splitter; 3] {
    SEPARATORS.map(Splitter::new)
}

/// The line without the quotes and empty fields that a spreadsheet adds. `None` if it has several.
pub fn sole_field<'s>(line: &[u8], splitters: &'s mut [Splitter; 3]) -> Option<&'s [u8]> {
    let place = SEPARATORS.iter().position(|separator| line.contains(separator)).unwrap_or(0);
    splitters[place].split(line);
    let mut filled = splitters[place].filled();
    let first = filled.next().unwrap_or_default();
    filled.next().is_none().then_some(first)
}
