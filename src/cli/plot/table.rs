//! Streams the rows of a score table.

use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::cli::input::delimited::Splitter;
use crate::cli::input::{Lines, excerpt};

/// Millionths of larger numbers would not fit in 64 bits.
const LARGEST_VALUE: f64 = 1e12;

pub struct ScoreTable {
    pub name: String,
    lines: Lines,
    header: Vec<u8>,
    columns: Vec<String>,
    /// At tabs, unless a spreadsheet has saved the table with another separator.
    row: Splitter,
    line: Vec<u8>,
    line_number: u64,
}

impl ScoreTable {
    pub fn open(path: &Path) -> Result<ScoreTable> {
        let lines = Lines::open(path)?;
        let mut table = ScoreTable {
            name: lines.name.clone(),
            lines,
            header: Vec::new(),
            columns: Vec::new(),
            row: Splitter::new(b'\t'),
            line: Vec::new(),
            line_number: 0,
        };
        if !table.next_line()? {
            bail!("{} is empty. Give a table that seqlcs wrote", table.name);
        }
        let separator = b"\t;,".iter().find(|separator| table.line.contains(separator));
        table.row = Splitter::new(*separator.unwrap_or(&b'\t'));
        table.row.split(&table.line);
        table.columns = table.row.fields().map(excerpt).collect();
        table.header = table.line.clone();
        Ok(table)
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.eq_ignore_ascii_case(name))
    }

    pub fn column(&self, name: &str) -> Result<usize> {
        self.find(name).with_context(|| {
            let present = self.columns[..self.columns.len().min(30)].join(", ");
            format!(
                "{} has no column {name}. Its first line names: {present}. Choose with --value",
                self.name
            )
        })
    }

    /// Moves to the next row. A repeated header, as in tables joined by cat, is passed over.
    pub fn advance(&mut self) -> Result<bool> {
        while self.next_line()? {
            if self.line != self.header {
                self.row.split(&self.line);
                // Verbatim IDs may have quotes that quote nothing.
                if self.row.len() != self.columns.len() {
                    self.row.split_unquoted(&self.line);
                }
                if self.row.len() != self.columns.len() {
                    let found = self.row.len();
                    let expected = self.columns.len();
                    bail!(
                        "{}: {found} fields under {expected} column names. The table is cut or damaged",
                        self.place()
                    );
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn field(&self, column: usize) -> &[u8] {
        self.row.field(column).unwrap_or_default()
    }

    /// `None` for an empty field.
    pub fn number(&self, column: usize) -> Result<Option<f64>> {
        let field = self.field(column);
        let number = str::from_utf8(field).ok().and_then(|text| text.parse::<f64>().ok());
        match number.filter(|number| number.abs() <= LARGEST_VALUE) {
            None if !field.is_empty() => bail!(
                "{}: {} is {}, not a number up to 1e12 with a decimal point. Choose a column of numbers with --value",
                self.place(),
                self.columns[column],
                excerpt(field)
            ),
            number => Ok(number),
        }
    }

    pub fn place(&self) -> String {
        format!("{}, line {}", self.name, self.line_number)
    }

    fn next_line(&mut self) -> Result<bool> {
        while let Some(number) = self.lines.read(&mut self.line)? {
            self.line_number = number;
            let is_preamble = self.header.is_empty() && self.line.starts_with(b"#");
            if !is_preamble
                && !self
                    .line
                    .iter()
                    .all(|&byte| byte.is_ascii_whitespace() || byte == self.row.separator)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
