//! Streams the rows of a score table.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::input::text::Text;
use crate::input::{InputError, display_name, excerpt, open_text};

/// Millionths of larger numbers would not fit in 64 bits.
const LARGEST_VALUE: f64 = 1e12;

pub struct Table {
    pub name: String,
    text: Text,
    header: Vec<u8>,
    columns: Vec<String>,
    /// A tab, unless a spreadsheet has saved the table with another.
    separator: u8,
    line: Vec<u8>,
    line_number: u64,
    fields: Vec<Range<usize>>,
}

impl Table {
    pub fn open(path: &Path) -> Result<Table> {
        let (header, columns, line, fields) = Default::default();
        let text = open_text(path)?;
        let mut table = Table {
            name: display_name(path),
            text,
            header,
            columns,
            separator: b'\t',
            line,
            line_number: 0,
            fields,
        };
        if !table.next_line()? {
            bail!("{} is empty. Give a table that seqlcs wrote", table.name);
        }
        table.separator = b"\t;,"
            .iter()
            .copied()
            .find(|separator| table.line.contains(separator))
            .unwrap_or(b'\t');
        table.split();
        table.columns =
            (0..table.fields.len()).map(|column| excerpt(table.field(column))).collect();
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
                self.split();
                if self.fields.len() != self.columns.len() {
                    let (found, expected) = (self.fields.len(), self.columns.len());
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
        match self.line[self.fields[column].clone()].trim_ascii() {
            [b'"', quoted @ .., b'"'] => quoted,
            plain => plain,
        }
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
        while let Some(number) = self
            .text
            .read_line(&mut self.line)
            .map_err(|fault| InputError::new(&self.name, fault))?
        {
            self.line_number = number;
            let is_preamble = self.header.is_empty() && self.line.starts_with(b"#");
            if !is_preamble
                && !self
                    .line
                    .iter()
                    .all(|&byte| byte.is_ascii_whitespace() || byte == self.separator)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn split(&mut self) {
        self.fields.clear();
        let mut start = 0;
        for end in memchr::memchr_iter(self.separator, &self.line).chain([self.line.len()]) {
            self.fields.push(start..end);
            start = end + 1;
        }
    }
}
