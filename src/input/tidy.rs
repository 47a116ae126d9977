//! The careful way in: one record, line by line, in any of the forms that people save.
//! It streams, so it also reads the records that are too long for the buffer.

use super::clean::plus_line_fits;
use super::reader::{Format, Tidied};
use super::records::Records;
use super::residues::all_letters;
use super::text::{BOM, Text};
use super::{Fault, excerpt, foreign};

pub const MOST_HEADER_BYTES: usize = 16 << 20;
pub const MOST_LETTERS: usize = 1_000_000_000;
/// A title is a few lines. Far more than that is some other kind of file.
const MOST_TITLE_LINES: usize = 1000;
/// What DOS put at the end of a text file.
const CTRL_Z: u8 = 0x1A;
const NO_BREAK_SPACE: [u8; 2] = [0xC2, 0xA0];

pub struct Parser<'a> {
    pub text: &'a mut Text,
    pub records: &'a mut Records,
    pub tidied: &'a mut Tidied,
    /// Keep the bytes of sequence lines as they stand.
    pub raw: bool,
}

impl Parser<'_> {
    /// Passes comments and a title, up to the first record. `None` if there is nothing else.
    pub fn find_format(&mut self) -> Result<Option<Format>, Fault> {
        if let Some(fault) = foreign::recognise(&self.text.head) {
            return Err(fault);
        }
        let mut title_lines = 0;
        loop {
            match self.line_start()? {
                Some(b'>') => return Ok(Some(Format::Fasta)),
                Some(b'@') => return Ok(Some(Format::Fastq)),
                Some(b';' | b'#' | b'!') => self.skip_line()?,
                None if title_lines == 0 => return Ok(None),
                None => return Err(Fault::NoRecord),
                Some(_) if title_lines == MOST_TITLE_LINES => return Err(Fault::NoRecord),
                Some(_) => {
                    self.title_line()?;
                    title_lines += 1;
                }
            }
        }
    }

    fn title_line(&mut self) -> Result<(), Fault> {
        let (number, mut line) = (self.text.line, Vec::new());
        let verdict = match self.header_line(&mut line) {
            Ok(()) | Err(Fault::HeaderTooLong) if line.contains(&0) => Err(Fault::Foreign {
                format: "binary data",
                remedy: "Check that this is the right file",
            }),
            Ok(()) | Err(Fault::HeaderTooLong) if foreign::is_sequence(&line) || line == b"+" => {
                Err(Fault::NoHeader)
            }
            other => other,
        };
        if verdict.is_err() {
            self.text.line = number;
        }
        self.tidied.title.get_or_insert_with(|| excerpt(&line));
        verdict
    }

    /// Adds the next record. False at the end of the text.
    pub fn record(&mut self, format: Format) -> Result<bool, Fault> {
        match (self.line_start()?, format) {
            (None, _) => return Ok(false),
            (Some(b'>'), Format::Fasta) | (Some(b'@'), Format::Fastq) => self.text.consume(1, 0),
            (Some(b'>'), _) => {
                return Err(Fault::MixedFormats { found: "FASTA", expected: "FASTQ" });
            }
            (Some(other), _) => return Err(Fault::NoAtSign(other)),
        }
        let mut header = Vec::new();
        self.header_line(&mut header)?;
        self.records.begin(&header);
        let digits_before = self.tidied.digits;
        match format {
            Format::Fasta => self.fasta_body()?,
            Format::Fastq => self.fastq_body(&header)?,
        }
        let letters = self.records.unfinished().1;
        if letters.is_empty() && self.tidied.digits > digits_before {
            return Err(Fault::OnlyNumbers);
        }
        if !self.raw && letters.ends_with(b"*") {
            self.records.letters.pop();
            self.tidied.stops += 1;
        }
        self.records.finish();
        Ok(true)
    }

    fn fasta_body(&mut self) -> Result<(), Fault> {
        loop {
            let mut indent = Vec::new();
            match self.line_start_with(&mut indent)? {
                None | Some(b'>') => return Ok(()),
                Some(b';' | b'#' | b'!') => self.skip_line()?,
                Some(b'@') if !self.raw => {
                    return Err(Fault::MixedFormats { found: "FASTQ", expected: "FASTA" });
                }
                Some(_) => drop(self.sequence_line(&indent)?),
            }
        }
    }

    /// Quality lines can start with `@` or `+`, so only their length tells where they end.
    fn fastq_body(&mut self, header: &[u8]) -> Result<(), Fault> {
        let mut sequence = 0;
        loop {
            let mut indent = Vec::new();
            match self.line_start_with(&mut indent)? {
                None | Some(b'@') => return Err(Fault::NoPlusLine),
                Some(b'+') => break,
                Some(_) => sequence += self.sequence_line(&indent)?,
            }
        }
        let (line, mut plus_line) = (self.text.line, Vec::new());
        self.text.consume(1, 0);
        self.header_line(&mut plus_line)?;
        if !plus_line_fits(&plus_line, header) {
            self.text.line = line;
            return Err(Fault::OtherPlusLine);
        }

        let (mut quality, mut last_line) = (0, line);
        while quality < sequence
            && let Some(first) = self.line_start()?
        {
            let (line, len) = (self.text.line, self.quality_line()?);
            // A line that overshoots and starts like a header is the next record's.
            if first == b'@' && quality > 0 && quality + len > sequence {
                break;
            }
            (quality, last_line) = (quality + len, line);
        }
        if quality != sequence {
            self.text.line = last_line;
            return Err(Fault::QualityLength { sequence, quality });
        }
        Ok(())
    }

    /// The line's length, less trailing space.
    fn quality_line(&mut self) -> Result<usize, Fault> {
        let (mut len, mut trimmed) = (0, 0);
        self.text.line_pieces(|piece| {
            if let text @ [_, ..] = piece.trim_ascii_end() {
                trimmed = len + text.len();
            }
            len += piece.len();
            if trimmed > MOST_LETTERS { Err(Fault::SequenceTooLong) } else { Ok(()) }
        })?;
        Ok(trimmed)
    }

    /// Adds a line's residues, and gives the number of its bytes that are not space.
    fn sequence_line(&mut self, indent: &[u8]) -> Result<usize, Fault> {
        let Parser { text, records, tidied, raw } = self;
        let most = records.letters.len() - records.unfinished().1.len() + MOST_LETTERS;
        let (letters, line, mut symbols) = (&mut records.letters, text.line, 0);
        letters.extend_from_slice(indent);
        // The two bytes of a no-break space may come in different pieces.
        let mut in_space = false;
        text.line_pieces(|piece| {
            let start = letters.len();
            if *raw || (!in_space && all_letters(piece)) {
                letters.extend_from_slice(piece);
                symbols += piece.len();
            } else {
                for &byte in piece {
                    if in_space || byte == NO_BREAK_SPACE[0] {
                        if in_space && byte != NO_BREAK_SPACE[1] {
                            return Err(Fault::NotAResidue(NO_BREAK_SPACE[0]));
                        }
                        in_space = !in_space;
                        continue;
                    }
                    match byte {
                        b'A'..=b'Z' | b'a'..=b'z' | b'*' => letters.push(byte),
                        b' ' | b'\t' => continue,
                        b'-' | b'.' => tidied.gaps += 1,
                        b'0'..=b'9' => tidied.digits += 1,
                        b'>' | 0xEF if piece.contains(&b'>') => return Err(Fault::GluedHeader),
                        _ => return Err(Fault::NotAResidue(byte)),
                    }
                    symbols += 1;
                }
            }
            if !*raw {
                letters[start..].make_ascii_uppercase();
            }
            if letters.len() > most { Err(Fault::SequenceTooLong) } else { Ok(()) }
        })?;
        if in_space {
            text.line = line;
            return Err(Fault::NotAResidue(NO_BREAK_SPACE[0]));
        }
        Ok(symbols)
    }

    fn header_line(&mut self, header: &mut Vec<u8>) -> Result<(), Fault> {
        self.text.line_pieces(|piece| {
            header.extend_from_slice(piece);
            if header.len() > MOST_HEADER_BYTES { Err(Fault::HeaderTooLong) } else { Ok(()) }
        })
    }

    fn skip_line(&mut self) -> Result<(), Fault> {
        self.text.line_pieces(|_| Ok(()))
    }

    fn line_start(&mut self) -> Result<Option<u8>, Fault> {
        self.line_start_with(&mut Vec::new())
    }

    /// Passes blank lines, indentation and byte-order marks, and gives the byte that comes next.
    /// Raw sequences keep their indentation, which goes to `indent`.
    fn line_start_with(&mut self, indent: &mut Vec<u8>) -> Result<Option<u8>, Fault> {
        loop {
            match *self.text.ahead(BOM.len())? {
                [] => return Ok(None),
                [b'\n', ..] => {
                    indent.clear();
                    self.text.consume(1, 1);
                }
                [space @ (b' ' | b'\t' | b'\x0C'), ..] => {
                    indent.extend(self.raw.then_some(space));
                    if indent.len() > MOST_LETTERS {
                        return Err(Fault::SequenceTooLong);
                    }
                    self.text.consume(1, 0);
                }
                [CTRL_Z] => self.text.consume(1, 0),
                [0xEF, 0xBB, 0xBF, ..] => self.text.consume(BOM.len(), 0),
                [byte, ..] => return Ok(Some(byte)),
            }
        }
    }
}
