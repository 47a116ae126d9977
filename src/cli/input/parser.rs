//! What the careful parsers share: lines in, and tidy residues out. It streams, so it also reads
//! the records that are too long for the buffer.

use super::error::reserve;
use super::records::Records;
use super::syntax::all_letters;
use super::text::{BOM, Text};
use super::warnings::ReadWarnings;
use super::{Fault, ReadOptions, cell};
use crate::sequences::residues::{self, Mark};
use crate::sequences::{MOST_LETTERS, oligo};

const MOST_HEADER_BYTES: usize = 16 << 20;
/// What DOS put at the end of a text file.
const CTRL_Z: u8 = 0x1A;
const NO_BREAK_SPACE: [u8; 2] = [0xC2, 0xA0];
/// What BioMart writes in place of a sequence, as tidying leaves it.
const PLACEHOLDERS: [&[u8]; 2] = [b"SEQUENCEUNAVAILABLE", b"NOUTRISANNOTATEDFORTHISTRANSCRIPT"];

pub struct Parser<'a> {
    pub text: &'a mut Text,
    pub records: &'a mut Records,
    pub warnings: &'a mut ReadWarnings,
    pub options: &'a ReadOptions,
}

/// The state of the sequence being read.
#[derive(Default)]
pub struct Residues {
    /// The bytes so far that are not space, which is what a quality must match.
    pub symbols: usize,
    /// The places among those of the ones that were removed, if qualities are kept.
    pub removed: Vec<usize>,
    pub has_lower_case: bool,
    has_digits: bool,
    has_spaces: bool,
    /// The two bytes of a no-break space may come in different pieces.
    in_space: bool,
    /// The text that was added, as long as it may be an oligo.
    pub written: Option<Vec<u8>>,
}

impl Residues {
    /// Adds part of a line to the unfinished record.
    fn add(
        &mut self,
        piece: &[u8],
        raw: bool,
        records: &mut Records,
        warnings: &mut ReadWarnings,
    ) -> Result<(), Fault> {
        let keeps_qualities = records.keeps_qualities();
        let letters = &mut records.packed.letters;
        reserve(letters, piece.len())?;
        if raw || (!self.in_space && all_letters(piece)) {
            let start = letters.len();
            letters.extend_from_slice(piece);
            self.symbols += piece.len();
            if !raw && !residues::all_capitals(piece) {
                self.has_lower_case = true;
                letters[start..].make_ascii_uppercase();
            }
        } else {
            for &byte in piece {
                if self.in_space || byte == NO_BREAK_SPACE[0] {
                    if self.in_space && byte != NO_BREAK_SPACE[1] {
                        return Err(Fault::NotAResidue(NO_BREAK_SPACE[0]));
                    }
                    self.in_space = !self.in_space;
                    continue;
                }
                let Some((letter, mark)) = residues::meaning(byte) else {
                    let is_header = matches!(byte, b'>' | 0xEF) && piece.contains(&b'>');
                    return Err(if is_header {
                        Fault::GluedHeader
                    } else {
                        Fault::NotAResidue(byte)
                    });
                };
                letters.extend(letter);
                self.has_lower_case |= byte.is_ascii_lowercase();
                self.has_digits |= mark == Some(Mark::Digit);
                if let Some(mark) = mark {
                    warnings.tidying.marks[mark as usize] += 1;
                    self.removed
                        .extend((letter.is_none() && keeps_qualities).then_some(self.symbols));
                }
                let is_space = letter.is_none() && mark.is_none();
                self.has_spaces |= is_space;
                self.symbols += usize::from(!is_space);
            }
        }
        self.written.take_if(|written| written.len() + piece.len() > oligo::LONGEST_TEXT);
        self.written.iter_mut().for_each(|written| written.extend_from_slice(piece));
        let is_too_long = records.unfinished_letters().len() > MOST_LETTERS;
        if is_too_long { Err(Fault::SequenceTooLong) } else { Ok(()) }
    }

    fn end_line(&self) -> Result<(), Fault> {
        if self.in_space { Err(Fault::NotAResidue(NO_BREAK_SPACE[0])) } else { Ok(()) }
    }
}

impl Parser<'_> {
    /// Adds the rest of the line, after its `indent`, to the unfinished record.
    pub fn sequence_line(&mut self, indent: &[u8], residues: &mut Residues) -> Result<(), Fault> {
        let Parser { text, records, warnings, options } = self;
        let line = text.line;
        records.packed.letters.extend_from_slice(indent);
        text.line_pieces(|piece| residues.add(piece, options.raw, records, warnings))?;
        residues.end_line().inspect_err(|_| text.line = line)
    }

    /// Adds text that was read from line `number` to the unfinished record.
    pub fn sequence_text(
        &mut self,
        (text, number): (&[u8], u64),
        residues: &mut Residues,
    ) -> Result<(), Fault> {
        let added = residues.add(text, self.options.raw, self.records, self.warnings);
        added.and_then(|()| residues.end_line()).inspect_err(|_| self.text.line = number)
    }

    /// The bases of the unfinished record, if its `text` is an oligo with a vendor's notation.
    pub fn without_notation(&mut self, text: &[u8], line: u64) -> Result<Option<Vec<u8>>, Fault> {
        if residues::all_capitals(text) {
            return Ok(None);
        }
        if self.options.are_located && oligo::is_linked(text) {
            self.warnings.linked_adapters.add(self.records.unfinished_id().unwrap_or_default());
        }
        let found = oligo::read(text, self.options.alphabet).transpose().map_err(|unknown| {
            self.text.line = line;
            Fault::UnknownModification(unknown.0)
        })?;
        self.warnings.tidying.modifications +=
            found.as_ref().map_or(0, |oligo| oligo.modifications);
        Ok(found.map(|oligo| oligo.text))
    }

    /// Finishes a record whose sequence is one cell of a table, or one line of a list.
    pub fn add_cell(&mut self, text: &[u8], says_missing: bool, line: u64) -> Result<(), Fault> {
        let mut residues = Residues::default();
        let bare = if self.options.raw { None } else { self.without_notation(text, line)? };
        let text = bare.as_deref().unwrap_or(text);
        if says_missing {
            self.warnings.missing_words.add(text);
        } else if self.options.raw {
            self.sequence_text((text, line), &mut residues)?;
        } else {
            let (text, broken_codons) = cell::with_broken_codons(text, self.options.alphabet);
            self.warnings.broken_codons += broken_codons;
            self.sequence_text((&text, line), &mut residues)?;
        }
        let is_soft_masked = || cell::is_dna(text) && text.iter().any(u8::is_ascii_uppercase);
        if residues.has_lower_case && !is_soft_masked() {
            self.warnings.lower_case_cells.add(text);
        } else if !self.records.unfinished_letters().is_empty() {
            self.warnings.capital_cells += 1;
        }
        self.finish_record(residues, Vec::new()).inspect_err(|_| self.text.line = line)?;
        if self.records.length(self.records.len() - 1) == 0 {
            self.note_missing();
        }
        Ok(())
    }

    /// Marks the last record as one whose sequence is not known.
    fn note_missing(&mut self) {
        self.warnings.missing += 1;
        self.records.packed.mark_last_missing();
    }

    /// `quality` has a byte for each symbol, or is empty.
    pub fn finish_record(&mut self, residues: Residues, mut quality: Vec<u8>) -> Result<(), Fault> {
        let letters = self.records.unfinished_letters();
        if letters.is_empty() && residues.has_digits {
            return Err(Fault::OnlyNumbers);
        }
        let mut surplus = 0;
        let is_placeholder = residues.has_spaces && PLACEHOLDERS.contains(&letters);
        if is_placeholder {
            surplus = letters.len();
        } else if !self.options.raw && letters.ends_with(&[residues::STOP]) {
            surplus = 1;
            self.warnings.tidying.trailing_stops += 1;
        }
        let mut places = 0..;
        let mut removed = residues.removed.into_iter().peekable();
        quality.retain(|_| places.next().and_then(|place| removed.next_if_eq(&place)).is_none());
        quality.truncate(letters.len() - surplus);
        let all_letters = &mut self.records.packed.letters;
        all_letters.truncate(all_letters.len() - surplus);
        self.records.finish(&quality);
        if is_placeholder {
            self.note_missing();
        }
        Ok(())
    }

    pub fn header_line(&mut self, header: &mut Vec<u8>) -> Result<(), Fault> {
        self.text.line_pieces(|piece| {
            header.extend_from_slice(piece);
            if header.len() > MOST_HEADER_BYTES { Err(Fault::HeaderTooLong) } else { Ok(()) }
        })
    }

    /// Appends the rest of a line that may hold a sequence, and gives its number.
    pub fn whole_line(&mut self, line: &mut Vec<u8>) -> Result<u64, Fault> {
        let number = self.text.line;
        self.text.line_pieces(|piece| {
            reserve(line, piece.len())?;
            line.extend_from_slice(piece);
            if line.len() > MOST_LETTERS { Err(Fault::SequenceTooLong) } else { Ok(()) }
        })?;
        Ok(number)
    }

    pub fn skip_line(&mut self) -> Result<(), Fault> {
        self.text.line_pieces(|_| Ok(()))
    }

    pub fn line_start(&mut self) -> Result<Option<u8>, Fault> {
        self.line_start_with(None)
    }

    /// Passes blank lines, indentation and byte-order marks, and gives the byte that comes next.
    pub fn line_start_with(
        &mut self,
        mut indent: Option<&mut Vec<u8>>,
    ) -> Result<Option<u8>, Fault> {
        loop {
            match *self.text.ahead(BOM.len())? {
                [] => return Ok(None),
                [b'\n', ..] => {
                    indent.iter_mut().for_each(|indent| indent.clear());
                    self.text.consume(1, 1);
                }
                [space @ (b' ' | b'\t' | b'\x0C'), ..] => {
                    if let Some(indent) = &mut indent {
                        indent.push(space);
                        if indent.len() > MOST_LETTERS {
                            return Err(Fault::SequenceTooLong);
                        }
                    }
                    self.text.consume(1, 0);
                }
                // MMseqs2 ends each entry with one NUL. A run of them is a hole in a damaged file.
                [0] | [0, 1..=255, ..] => {
                    self.warnings.nuls += 1;
                    self.text.consume(1, 0);
                }
                [CTRL_Z] => self.text.consume(1, 0),
                [0xEF, 0xBB, 0xBF, ..] => self.text.consume(BOM.len(), 0),
                [byte, ..] => return Ok(Some(byte)),
            }
        }
    }
}

/// Whether a line that starts with a comment sign is residues all the same. Prose has spaces or
/// digits, or a case that the record's other lines do not have.
pub fn looks_like_residues(line: &[u8], among_lower_case: bool) -> bool {
    let words: Vec<&[u8]> = line.split(u8::is_ascii_whitespace).filter(|w| !w.is_empty()).collect();
    let in_blocks = words.iter().rev().skip(1).all(|word| word.len() == 10);
    let joined = words.concat();
    let symbols = || joined.iter().skip(1).copied();
    let is_symbol = |byte: u8| residues::meaning(byte).is_some() && !byte.is_ascii_digit();
    let is_ruler = symbols().count() >= 2 && symbols().all(|byte| byte == b'#');
    let has = |case: fn(&u8) -> bool| symbols().any(|byte| case(&byte));
    let is_dna = symbols().filter(u8::is_ascii_alphabetic).all(|l| b"acgtun".contains(&(l | 0x20)));
    let case_fits = !has(u8::is_ascii_lowercase)
        || is_dna
        || among_lower_case
        || (!has(u8::is_ascii_uppercase) && symbols().count() >= 19 && !has(|&b| b == b'_'));
    in_blocks && symbols().all(is_symbol) && !is_ruler && case_fits
}
