//! Sequences in a column of a table.

use std::collections::VecDeque;

use super::cell::{self, SHORTEST_LIKELY_SEQUENCE};
use super::delimited::{SEPARATORS, Splitter};
use super::parser::Parser;
use super::{Fault, ReadOptions, excerpt, row_names};

const SEQUENCE_NAMES: [&str; 2] = ["sequence", "seq"];
const ID_NAMES: [&str; 3] = ["id", "name", "sequence_id"];
/// A quoted note may run over lines. One that runs this far lacks its closing quote.
const MOST_LINES_IN_A_ROW: usize = 100;
/// So many rows are looked at to tell whether they start with R's row names.
const SAMPLED_ROWS: usize = 20;

/// A line and its number.
type NumberedLine = (Vec<u8>, u64);

pub struct Table {
    splitter: Splitter,
    names: Vec<Vec<u8>>,
    sequence: usize,
    id: Option<usize>,
    size: Option<usize>,
    /// Whether each row starts with a field that the header does not name. Known after the first row.
    has_row_names: Option<bool>,
    /// Lines that have been looked at, and not yet read as rows.
    ahead: VecDeque<NumberedLine>,
    /// For each column, whether it looks like sequences. `None` until it has a value.
    looks_like_sequences: Vec<Option<bool>>,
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
        let size = places(&names, options.size_column.as_deref(), &[]);
        match (&options.size_column, &size[..]) {
            (Some(name), []) => {
                return Some(Err(Fault::NoColumn { name: name.clone(), header: excerpt(line) }));
            }
            (_, [twice, _, ..]) => return Some(Err(Fault::TwoColumns(excerpt(&names[*twice])))),
            _ => {}
        }
        Some(match (&options.id_column, &id[..], &sequence[..]) {
            (_, _, [twice, _, ..]) | (_, [twice, _, ..], _) => {
                Err(Fault::TwoColumns(excerpt(&names[*twice])))
            }
            (Some(name), [], _) => {
                Err(Fault::NoColumn { name: name.clone(), header: excerpt(line) })
            }
            _ => Ok(Table {
                splitter,
                sequence: sequence[0],
                id: id.first().copied(),
                size: size.first().copied(),
                has_row_names: None,
                ahead: VecDeque::new(),
                looks_like_sequences: vec![None; names.len()],
                names,
            }),
        })
    }

    pub fn has_lines_ahead(&self) -> bool {
        !self.ahead.is_empty()
    }

    fn is_header(&self) -> bool {
        self.splitter.fields().eq(self.names.iter().map(Vec::as_slice))
    }

    /// The fields before the first named one.
    fn offset(&self) -> usize {
        usize::from(self.has_row_names == Some(true))
    }

    /// The number of fields in a whole row.
    fn width(&self) -> usize {
        self.offset() + self.names.len()
    }

    /// Splits `line` with its quotes taken as text. `None` unless it has the fields of a row, and
    /// else whether its sequence looks like one.
    fn split_as_row(&mut self, line: &[u8]) -> Option<bool> {
        self.splitter.split_unquoted(line);
        let sequence = self.splitter.field(self.offset() + self.sequence)?;
        (self.splitter.len() == self.width()).then(|| cell::may_be_sequence(sequence))
    }

    /// Notes which columns of the split row might be the one that the user meant.
    fn survey_columns(&mut self) {
        let fields = self.splitter.fields().skip(self.offset());
        for (verdict, field) in self.looks_like_sequences.iter_mut().zip(fields) {
            if !field.is_empty() && !cell::says_missing(field, false) {
                let fits = field.len() >= SHORTEST_LIKELY_SEQUENCE && cell::may_be_sequence(field);
                // One short sequence does not rule a column out, but one name or number does.
                if fits || !cell::may_be_sequence(field) {
                    *verdict = Some(verdict.unwrap_or(true) && fits);
                }
            }
        }
    }

    /// What to tell the user if the column of sequences has none.
    fn advice_for_empty_column(&self) -> String {
        let columns = self.names.iter().zip(&self.looks_like_sequences);
        let others: Vec<String> = columns
            .filter(|(_, looks)| **looks == Some(true))
            .map(|(name, _)| excerpt(name))
            .collect();
        let hint = match &others[..] {
            [] => String::new(),
            _ => format!(". These look like sequences: {}", others.join(", ")),
        };
        let name = excerpt(&self.names[self.sequence]);
        format!("the column {name} has no sequence. Name another with --sequence-column{hint}")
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
        if !self.look_ahead(table, 0)? {
            if self.warnings.missing > 0 && !self.warnings.has_filled_cells() {
                self.warnings.empty_column = Some(table.advice_for_empty_column());
            }
            return Ok(false);
        }
        if table.has_row_names.is_none() {
            table.has_row_names = self.tell_row_names(table)?;
        }
        let (line, number) = self.split_row(table)?;
        let row = &table.splitter;
        let expected = table.width();
        // QIIME 2 gives the columns' types in a row.
        if row.filled().next().is_none() || table.is_header() || line.starts_with(b"#q2:") {
            return Ok(true);
        }
        if line.starts_with(b"#") && (row.len() < expected || row.filled().count() == 1) {
            self.warnings.taken_for_comment.add(number);
            return Ok(true);
        }
        let has_surplus = row.fields().skip(expected).any(|field| !field.is_empty());
        let Some(sequence) = row.field(table.offset() + table.sequence).filter(|_| !has_surplus)
        else {
            self.text.line = number;
            return Err(Fault::RowLength { found: row.len(), expected: table.names.len() });
        };
        if row.len() < expected {
            self.warnings.short_rows.add(number);
        }
        let id = table.id.map(|id| table.offset() + id).or(table.offset().checked_sub(1));
        self.records.begin_as(id.and_then(|id| row.field(id)).unwrap_or_default(), true);
        self.records.add_size_cell(
            table.size.and_then(|size| row.field(table.offset() + size)).unwrap_or_default(),
        );
        self.add_cell(sequence, cell::says_missing(sequence, self.options.raw), number)?;
        if !self.warnings.has_filled_cells() {
            table.survey_columns();
        }
        Ok(true)
    }

    /// Reads on until the table has a line at `index` ahead. False if the file ends first.
    fn look_ahead(&mut self, table: &mut Table, index: usize) -> Result<bool, Fault> {
        while table.ahead.len() <= index {
            let mut line = Vec::new();
            if self.line_start_with(Some(&mut line))?.is_none() {
                return Ok(false);
            }
            let number = self.whole_line(&mut line)?;
            table.ahead.push_back((line, number));
        }
        Ok(true)
    }

    /// Takes the next row from the lines ahead, and leaves its fields in the splitter.
    ///
    /// A quote that its line does not close may start a field of several lines, or be plain text,
    /// such as a ditto mark. It is text if the field would swallow a line that is itself a row.
    fn split_row(&mut self, table: &mut Table) -> Result<NumberedLine, Fault> {
        let (line, number) = table.ahead.pop_front().expect("the caller has looked ahead");
        if table.splitter.split(&line) {
            // Two ditto marks side by side would quote the separator between them.
            if table.splitter.len() < table.width() && table.split_as_row(&line) != Some(true) {
                table.splitter.split(&line);
            }
            return Ok((line, number));
        }
        let is_row = table.split_as_row(&line) == Some(true);
        let mut joined = line.clone();
        let mut is_doubtful = false;
        for index in 0..MOST_LINES_IN_A_ROW - 1 {
            if !self.look_ahead(table, index)? {
                break;
            }
            let next = table.ahead[index].0.clone();
            let next_is_row = table.split_as_row(&next);
            if is_row && next_is_row == Some(true) {
                break;
            }
            joined.push(b' ');
            joined.extend_from_slice(next.trim_ascii_start());
            let is_closed = table.splitter.split(&joined);
            is_doubtful |= next_is_row.is_some() && (is_row || !is_closed);
            if is_closed {
                if is_doubtful {
                    self.warnings.joined_rows.add(number);
                }
                table.ahead.drain(..=index);
                return Ok((joined, number));
            }
        }
        if !is_row {
            self.text.line = number;
            return Err(Fault::OpenQuote);
        }
        self.warnings.lone_quotes.add(number);
        table.splitter.split_unquoted(&line);
        Ok((line, number))
    }

    /// Tells whether rows start with R's row names. `None` if the next line is no row.
    fn tell_row_names(&mut self, table: &mut Table) -> Result<Option<bool>, Fault> {
        let (first, number) = table.ahead[0].clone();
        table.splitter.split(&first);
        if first.starts_with(b"#") || table.splitter.filled().next().is_none() {
            return Ok(None);
        }
        let mut rows: Vec<Vec<Vec<u8>>> = Vec::new();
        while rows.len() < SAMPLED_ROWS
            && self.look_ahead(table, rows.len())?
            && table.splitter.split(&table.ahead[rows.len()].0)
            && !table.is_header()
        {
            if table.splitter.len() != table.names.len() + 1 {
                return Ok(Some(false));
            }
            rows.push(table.splitter.fields().map(<[u8]>::to_vec).collect());
        }
        let verdict = row_names::judge(&rows, table.sequence, first.starts_with(b"\""));
        if verdict.is_guess {
            self.warnings.guessed_row_names = Some((verdict.has_row_names, number));
        }
        Ok(Some(verdict.has_row_names))
    }
}
