//! Sequences alone on their lines.

use super::Fault;
use super::cell;
use super::delimited::{SEPARATORS, Splitter};
use super::parser::{Parser, looks_like_residues};
use super::syntax::all_letters;

impl Parser<'_> {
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
        if !self.options.raw && !all_letters(line) && !cell::says_missing(line, false) {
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
                Some(field) if cell::says_missing(field, false) || cell::is_oligo(field) => {
                    item = field
                }
                _ => {
                    self.text.line = number;
                    return Err(Fault::SeveralFields);
                }
            }
        }
        self.records.begin(b"");
        let is_missing = !self.options.raw && cell::says_missing(item, false);
        self.add_cell(item, is_missing, number).map(|()| true)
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
