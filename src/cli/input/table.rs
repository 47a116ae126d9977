//! Sequences in a column of a table.

use std::collections::VecDeque;

use super::delimited::Splitter;
use super::header::{self, Cells, Columns, FirstRow, Survey};
use super::parser::Parser;
use super::{Fault, cell, excerpt, row_names};

/// A quoted note may run over lines. One that runs this far lacks its closing quote.
const MOST_LINES_IN_A_ROW: usize = 100;
/// So many rows are looked at to tell whether the first is a header, or they start with R's row names.
pub const SAMPLED_ROWS: usize = 20;

/// A line and its number.
type NumberedLine = (Vec<u8>, u64);

pub struct Table {
    splitter: Splitter,
    /// The cells of the first row.
    names: Cells,
    has_header: bool,
    columns: Columns,
    /// Whether each row starts with a field that the header does not name. Known after the first row.
    has_row_names: Option<bool>,
    /// Lines that have been looked at, and not yet read as rows.
    ahead: VecDeque<NumberedLine>,
    /// Kept until a cell has a sequence, in case the user meant another column.
    survey: Survey,
}

impl Table {
    pub fn has_lines_ahead(&self) -> bool {
        !self.ahead.is_empty()
    }

    fn is_header(&self) -> bool {
        self.has_header && self.splitter.fields().eq(self.names.iter().map(Vec::as_slice))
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
        let sequence = self.splitter.field(self.offset() + self.columns.sequence)?;
        (self.splitter.len() == self.width()).then(|| cell::may_be_sequence(sequence))
    }

    /// Whether the row in the splitter, which starts with `#`, is data and no comment. A spreadsheet pads a comment with
    /// separators, so a row that has only its first cell goes by whether that cell looks like an ID.
    fn is_shaped_like_data(&self) -> bool {
        let row = &self.splitter;
        let first = row.field(0).unwrap_or_default();
        let is_id = first.get(1).is_some_and(u8::is_ascii_alphanumeric)
            && first.iter().filter(|&&byte| byte == b' ').count()
                <= usize::from(first.last().is_some_and(u8::is_ascii_digit));
        let place =
            self.offset() + self.columns.sequence.min(self.columns.target.unwrap_or(usize::MAX));
        let own = row.field(place).filter(|_| place > 0);
        // Prose may have as many commas as a row.
        let is_prose = first.starts_with(b"# ") && !own.is_some_and(cell::may_be_sequence);
        (row.len() >= self.width() && row.filled().count() > 1 && !is_prose)
            || own.is_some_and(|own| {
                cell::looks_like_sequence(own) || (is_id && cell::may_be_sequence(own))
            })
    }

    fn name_of(&self, place: usize) -> String {
        let name = self.names.get(place).filter(|_| self.has_header);
        name.map_or_else(|| (place + 1).to_string(), |name| excerpt(name))
    }

    /// What to tell the user if the column of sequences has none.
    fn advice_for_empty_column(&self) -> String {
        let others: Vec<String> =
            self.survey.columns_of_sequences().map(|place| self.name_of(place)).collect();
        let hint = match &others[..] {
            [] => String::new(),
            _ => format!(". These look like sequences: {}", others.join(", ")),
        };
        let name = self.name_of(self.columns.sequence);
        format!("the column {name} has no sequence. Name another with --sequence-column{hint}")
    }
}

impl Parser<'_> {
    /// The table whose `first` line the `splitter` has split.
    pub fn open_table(&mut self, splitter: Splitter, first: NumberedLine) -> Result<Table, Fault> {
        let mut table = Table {
            names: splitter.cells(),
            splitter,
            has_header: true,
            columns: Columns::default(),
            has_row_names: None,
            ahead: VecDeque::new(),
            survey: Survey::default(),
        };
        if header::may_be_data(&table.names, self.options) {
            let mut below = Vec::new();
            while below.len() < SAMPLED_ROWS && self.look_ahead(&mut table, below.len())? {
                table.splitter.split(&table.ahead[below.len()].0);
                below.push(table.splitter.cells());
            }
            let verdict = header::judge(&table.names, &below, self.options);
            table.has_header = verdict != FirstRow::Data;
            self.warnings.guessed_header =
                (verdict == FirstRow::LikelyHeader).then(|| excerpt(&first.0));
        }
        table.columns = Columns::find((&first.0, &table.names), table.has_header, self.options)
            .inspect_err(|_| self.text.line = first.1)?;
        if !table.has_header {
            table.has_row_names = Some(false);
            table.ahead.push_front(first);
        }
        Ok(table)
    }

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
        if line.starts_with(b"#") && !table.is_shaped_like_data() {
            self.warnings.taken_for_comment.add(number);
            return Ok(true);
        }
        let has_surplus = row.fields().skip(expected).any(|field| !field.is_empty());
        let columns = &table.columns;
        let first_side = columns.target.map_or(columns.sequence, |own| own.min(columns.sequence));
        if has_surplus || row.len() <= table.offset() + first_side {
            self.text.line = number;
            return Err(Fault::RowLength { found: row.len(), expected: table.names.len() });
        }
        if row.len() < expected {
            self.warnings.short_rows.add(number);
        }
        let cell = |place: usize| row.field(table.offset() + place).unwrap_or_default();
        let row_name = row.field(0).filter(|_| table.offset() > 0);
        let id = columns.id.map(cell).or(row_name).unwrap_or_default();
        self.records.begin_as(id, true);
        self.records.add_size_cell(columns.size.map(cell).unwrap_or_default());
        self.records.add_kept_cells(columns.kept.iter().copied().map(cell));
        if let (Some(target), Some(records)) = (columns.target, self.records.targets_mut()) {
            records.begin_as(id, true);
            let Parser { text, warnings, options, .. } = self;
            Parser { text, records, warnings, options }.add_table_cell(cell(target), number)?;
        }
        self.add_table_cell(cell(columns.sequence), number)?;
        if !self.warnings.has_filled_cells() {
            table.survey.add(row.fields().skip(table.offset()));
        }
        Ok(true)
    }

    fn add_table_cell(&mut self, cell: &[u8], line: u64) -> Result<(), Fault> {
        self.add_cell(cell, cell::says_missing(cell, self.options.raw), line)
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
        let mut rows: Vec<Cells> = Vec::new();
        while rows.len() < SAMPLED_ROWS
            && self.look_ahead(table, rows.len())?
            && table.splitter.split(&table.ahead[rows.len()].0)
            && !table.is_header()
        {
            if table.splitter.len() != table.names.len() + 1 {
                return Ok(Some(false));
            }
            rows.push(table.splitter.cells());
        }
        let verdict = row_names::judge(&rows, table.columns.sequence, first.starts_with(b"\""));
        if verdict.is_guess {
            self.warnings.guessed_row_names = Some((verdict.has_row_names, number));
        }
        Ok(Some(verdict.has_row_names))
    }
}
