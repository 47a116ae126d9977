//! Tells from a file's first lines how its records are written.

use super::delimited::Splitter;
use super::parser::{Parser, looks_like_residues};
use super::syntax::Fastx;
use super::table::{SAMPLED_ROWS, Table};
use super::{Fault, cell, excerpt, foreign, genbank, header, list};

/// A title is a few lines. Far more than that is some other kind of file.
const MOST_TITLE_LINES: usize = 1000;
const MOST_KEPT_OF_TITLE_LINE: usize = 64 << 10;

pub enum Syntax {
    Fastx(Fastx),
    GenBank,
    Table(Box<Table>),
    List(Box<[Splitter; 3]>),
}

impl Parser<'_> {
    /// Passes comments, a title and a header row. `None` if there is nothing else.
    ///
    /// A list or GenBank shows itself only by its first record, which is then added.
    pub fn find_syntax(&mut self) -> Result<Option<Syntax>, Fault> {
        if let Some(fault) = foreign::recognise(&self.text.head) {
            return Err(fault);
        }
        let mut title: Vec<Vec<u8>> = Vec::new();
        let mut splitters = list::splitters();
        loop {
            let mut line = Vec::new();
            let first = match self.line_start_with(Some(&mut line))? {
                Some(b'>') => return Ok(Some(Syntax::Fastx(Fastx::Fasta))),
                Some(b'@') => return Ok(Some(Syntax::Fastx(Fastx::Fastq))),
                None if title.is_empty() || self.options.lines => return Ok(None),
                Some(first) if title.len() < MOST_TITLE_LINES => first,
                _ => return Err(self.no_column(&title).unwrap_or(Fault::NoRecord)),
            };
            let number = self.text.line;
            let read = if self.options.lines {
                self.whole_line(&mut line).map(drop)
            } else {
                self.header_line(&mut line)
            };
            if line.contains(&0) {
                let remedy = "Check that this is the right file";
                return Err(Fault::Foreign { format: "binary data", remedy });
            }
            if genbank::is_locus_line(&line) && !self.text.ahead(1)?.starts_with(b">") {
                read?;
                return self.genbank_body(&line).map(|()| Some(Syntax::GenBank));
            }
            let is_comment = matches!(first, b';' | b'#' | b'!');
            if let Some(splitter) =
                header::splitter_for(&line, self.options).filter(|_| read.is_ok())
            {
                let is_one_word = list::sole_field(&line, &mut splitters).is_some();
                let next = self.text.ahead(1)?.first().copied();
                let next = if is_one_word { self.line_start()? } else { next };
                // One word may also head a list, or be a title or a comment above FASTA.
                let is_other = is_one_word && (self.options.lines || is_comment);
                if !(is_other || matches!(next, Some(b'>' | b'@'))) {
                    let table = self.open_table(splitter, (line, number))?;
                    return Ok(Some(Syntax::Table(Box::new(table))));
                }
            }
            let starts_list = self.options.lines
                && (self.options.raw || is_list_item(line.trim_ascii_start(), &mut splitters));
            if starts_list {
                read?;
                let item = if self.options.raw { &line[..] } else { line.trim_ascii_start() };
                self.list_item((item, number), &mut splitters)?;
                return Ok(Some(Syntax::List(Box::new(splitters))));
            }
            if is_comment {
                read?;
                continue;
            }
            let is_residues = foreign::is_sequence(&line) || line.trim_ascii() == b"+";
            match read {
                Ok(()) | Err(Fault::HeaderTooLong) if is_residues => {
                    title.push(line);
                    // The first row of a table may have a blank cell.
                    for _ in 0..SAMPLED_ROWS {
                        let mut line = Vec::new();
                        if self.header_line(&mut line).is_err() || line.is_empty() {
                            break;
                        }
                        title.push(line);
                    }
                    let fault = self.no_column(&title).unwrap_or(match self.options.lines {
                        true => Fault::SeveralFields,
                        false => Fault::NoHeader,
                    });
                    self.text.line = number;
                    return Err(fault);
                }
                other => other?,
            }
            self.warnings.title.get_or_insert_with(|| excerpt(line.trim_ascii_start()));
            line.truncate(MOST_KEPT_OF_TITLE_LINE);
            title.push(line);
        }
    }

    /// The fault of a file whose first `lines` start no record, if a table seems to be meant.
    fn no_column(&self, lines: &[Vec<u8>]) -> Option<Fault> {
        let Some(name) = &self.options.sequence_column else {
            return header::advice_for(lines).map(Fault::OtherColumns);
        };
        let header = self.warnings.title.clone().unwrap_or_else(|| "a sequence".to_owned());
        Some(Fault::NoColumn { name: name.clone(), header })
    }
}

/// Whether a line at the top of a list is data, even bad data, and not a title or a heading.
fn is_list_item(line: &[u8], splitters: &mut [Splitter; 3]) -> bool {
    if cell::says_missing(line, false) || cell::is_oligo(line) {
        return true;
    }
    if matches!(line, [b'#' | b'!', ..]) {
        return line.len() > 1 && looks_like_residues(line, false);
    }
    let words = || line.split(|byte| !byte.is_ascii_alphabetic());
    let Some(field) = list::sole_field(line, splitters).filter(|field| !field.contains(&b' '))
    else {
        return words().any(|word| word.len() > 3 && foreign::is_sequence(word));
    };
    !(field.is_empty() || line.starts_with(b"sep=") || cell::is_heading(field))
}
