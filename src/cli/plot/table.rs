//! Streams the rows of a table or a matrix that seqlcs wrote.

use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::cli::input::delimited::Splitter;
use crate::cli::input::{Lines, excerpt};
use crate::cli::output::headings;

/// Millionths of larger numbers would not fit in 64 bits.
const LARGEST_VALUE: f64 = 1e12;

/// The columns that best say how close a pair is, and then those of the other commands.
const OBVIOUS: [&str; 8] = [
    "identity",
    "similarity",
    "full_identity",
    "hamming",
    "edit_distance",
    "score",
    "cluster_size",
    "palindrome_len",
];
/// Beside the columns of a pair, those that can follow `id` in a table. In a matrix, IDs follow it.
const AFTER_ID: [&str; 8] = [
    "representative_id",
    "cluster",
    "cluster_size",
    "abundance",
    "split",
    "len",
    "palindrome_len",
    "palindrome",
];
const OF_BLAST6: &str = "query_id target_id percent_identity alignment_len mismatches gap_opens query_start query_end \
    target_start target_end evalue bit_score";
const OF_PAF: &str = "query_id query_len query_start query_end strand target_id target_len target_start target_end \
    matches alignment_len";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Table,
    /// The first column has the IDs of the rows, and the header those of the other columns.
    Matrix,
    /// The same without a header.
    Phylip,
}

pub struct ScoreTable {
    pub name: String,
    pub shape: Shape,
    lines: Lines,
    header: Vec<u8>,
    pub(super) columns: Vec<String>,
    /// The fields of a row.
    width: usize,
    /// The line in hand is the first row of a table that has no header.
    is_row_ahead: bool,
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
            shape: Shape::Table,
            columns: Vec::new(),
            width: 0,
            is_row_ahead: false,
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
        table.width = table.columns.len();
        table.tell_shape();
        Ok(table)
    }

    fn tell_shape(&mut self) {
        let is_number = |name: &String| name.parse::<f64>().is_ok();
        let is_column =
            |name: &String| AFTER_ID.contains(&name.as_str()) || headings::named(name).is_some();
        let fixed = match &self.columns[..] {
            [count] if let Ok(count) = count.parse::<usize>() => {
                (self.shape, self.width, self.row) =
                    (Shape::Phylip, count.saturating_add(1), Splitter::new(b' '));
                return;
            }
            [first, rest @ ..] if first == "id" && !rest.iter().any(is_column) => {
                return self.shape = Shape::Matrix;
            }
            [_, _, rest @ ..] if rest.len() == 10 && rest.iter().all(is_number) => OF_BLAST6,
            [_, len, _, _, strand, ..]
                if is_number(len) && ["+", "-"].contains(&strand.as_str()) =>
            {
                OF_PAF
            }
            _ => return,
        };
        self.columns = fixed.split(' ').map(str::to_owned).collect();
        (self.header, self.is_row_ahead) = (fixed.into(), true);
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// The column to draw if none is named. For a matrix, what to call its values.
    pub fn obvious_value(&self) -> &str {
        let measures = |name: &&str| {
            let is_place = ["_index", "_start", "_end"].iter().any(|ending| name.ends_with(ending));
            let is_number = headings::numeric(name).is_ok()
                || ["percent_identity", "abundance", "new_position"].contains(name);
            is_number && !is_place && !["query_len", "target_len"].contains(name)
        };
        let names = || self.columns.iter().map(String::as_str);
        match self.shape {
            Shape::Matrix => "value",
            Shape::Phylip => "distance",
            Shape::Table => (OBVIOUS.into_iter().find(|name| self.find(name).is_some()))
                .or_else(|| names().find(measures))
                .or_else(|| names().find(|name| headings::numeric(name).is_ok()))
                .unwrap_or("similarity"),
        }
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
        while std::mem::take(&mut self.is_row_ahead) || self.next_line()? {
            if self.line != self.header {
                self.row.split(&self.line);
                // Verbatim IDs may have quotes that quote nothing.
                if self.row.len() != self.width {
                    self.row.split_unquoted(&self.line);
                }
                if self.row.len() != self.width {
                    let found = self.row.len();
                    let expected = self.width;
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
                self.columns
                    .get(column)
                    .filter(|_| self.shape == Shape::Table)
                    .map_or("a cell", String::as_str),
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
