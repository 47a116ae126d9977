//! The careful way into FASTA and FASTQ: one record, line by line, in any form that people save.

use super::Fault;
use super::error::reserve;
use super::parser::{Parser, Residues, looks_like_residues};
use super::syntax::{Fastx, first_word, is_printable, may_be_structure, plus_line_fits};
use crate::sequences::MOST_LETTERS;
use crate::sequences::oligo::LONGEST_TEXT;

/// HH-suite's records of predicted or known structure, which are no sequences.
const STRUCTURE_RECORDS: [&[u8]; 6] =
    [b"ss_pred", b"ss_conf", b"ss_dssp", b"sa_pred", b"sa_conf", b"sa_dssp"];

impl Parser<'_> {
    /// Passes the next record, and adds it unless it describes structure. False at the end.
    ///
    /// Outside a file named as A3M, `sa_1` is more likely someone's sequence.
    pub fn fastx_record(&mut self, fastx: Fastx, is_a3m: bool) -> Result<bool, Fault> {
        match (self.line_start()?, fastx) {
            (None, _) => return Ok(false),
            (Some(b'>'), Fastx::Fasta) | (Some(b'@'), Fastx::Fastq) => self.text.consume(1, 0),
            (Some(b'>'), _) => {
                return Err(Fault::MixedFormats { found: "FASTA", expected: "FASTQ" });
            }
            (Some(other), _) => return Err(Fault::NoAtSign(other)),
        }
        let mut header = Vec::new();
        self.header_line(&mut header)?;
        if fastx == Fastx::Fasta
            && may_be_structure(&header)
            && (is_a3m || STRUCTURE_RECORDS.contains(&first_word(&header)))
        {
            while self.line_start()?.is_some_and(|first| first != b'>') {
                self.skip_line()?;
            }
            self.warnings.structure_records += 1;
            return Ok(true);
        }
        self.records.begin(&header);
        let mut residues = Residues::default();
        let mut quality = Vec::new();
        match fastx {
            Fastx::Fasta if is_a3m || self.options.raw => self.fasta_body(&mut residues)?,
            Fastx::Fasta => residues = self.fasta_body_or_oligo()?,
            Fastx::Fastq => self.fastq_body(&header, &mut residues, &mut quality)?,
        }
        self.finish_record(residues, quality).map(|()| true)
    }

    /// Raw sequences keep their indentation, which goes to `indent`.
    fn sequence_start(&mut self, indent: &mut Vec<u8>) -> Result<Option<u8>, Fault> {
        indent.clear();
        self.line_start_with(self.options.raw.then_some(indent))
    }

    /// Reads the body as it streams. If its text turns out to be an oligo with a vendor's notation, that takes the
    /// place of what was read, or of the fault that one of its signs was.
    fn fasta_body_or_oligo(&mut self) -> Result<Residues, Fault> {
        let (tidying, start, first_line) =
            (self.warnings.tidying, self.records.letters.len(), self.text.line);
        let mut residues = Residues::default();
        residues.written = Some(Vec::new());
        let body = self.fasta_body(&mut residues);
        let last_line = self.text.line;
        let (Some(mut written), Ok(()) | Err(Fault::NotAResidue(_))) =
            (residues.written.take(), &body)
        else {
            return body.map(|()| residues);
        };
        if body.is_err() {
            self.rest_of_oligo(&mut written)?;
        }
        let as_read = std::mem::replace(&mut self.warnings.tidying, tidying);
        let Some(bare) = self.without_notation(&written, first_line)? else {
            (self.warnings.tidying, self.text.line) = (as_read, last_line);
            return body.map(|()| residues);
        };
        self.records.packed.letters.truncate(start);
        let mut residues = Residues::default();
        self.sequence_text((&bare, first_line), &mut residues).map(|()| residues)
    }

    /// Appends the rest of a FASTA record, or enough to show that it is too long for an oligo.
    fn rest_of_oligo(&mut self, written: &mut Vec<u8>) -> Result<(), Fault> {
        loop {
            self.text.line_pieces(|piece| {
                written.extend(piece.iter().take((LONGEST_TEXT + 1).saturating_sub(written.len())));
                Ok(())
            })?;
            if written.len() > LONGEST_TEXT || matches!(self.line_start()?, None | Some(b'>')) {
                return Ok(());
            }
        }
    }

    fn fasta_body(&mut self, residues: &mut Residues) -> Result<(), Fault> {
        let mut indent = Vec::new();
        loop {
            match self.sequence_start(&mut indent)? {
                None | Some(b'>') => return Ok(()),
                Some(sign @ (b';' | b'#' | b'!')) => {
                    let mut line = indent.clone();
                    let number = self.whole_line(&mut line)?;
                    let raw_lower_case = self.options.raw
                        && self.records.unfinished_letters().iter().any(u8::is_ascii_lowercase);
                    match (
                        sign,
                        looks_like_residues(&line, residues.has_lower_case || raw_lower_case),
                    ) {
                        (b';', false) => {}
                        (b';', true) | (_, false) => self.warnings.taken_for_comment.add(number),
                        (_, true) => {
                            self.warnings.taken_for_sequence.add(number);
                            self.sequence_text((&line, number), residues)?;
                        }
                    }
                }
                Some(b'@') if !self.options.raw => {
                    return Err(Fault::MixedFormats { found: "FASTQ", expected: "FASTA" });
                }
                Some(_) => self.sequence_line(&indent, residues)?,
            }
        }
    }

    /// Quality lines can start with `@` or `+`, so only their length tells where they end.
    fn fastq_body(
        &mut self,
        header: &[u8],
        residues: &mut Residues,
        kept: &mut Vec<u8>,
    ) -> Result<(), Fault> {
        let mut indent = Vec::new();
        loop {
            match self.sequence_start(&mut indent)? {
                None | Some(b'@') => return Err(Fault::NoPlusLine),
                Some(b'+') => break,
                Some(_) => self.sequence_line(&indent, residues)?,
            }
        }
        let line = self.text.line;
        let mut plus_line = Vec::new();
        self.text.consume(1, 0);
        self.header_line(&mut plus_line)?;
        if !plus_line_fits(&plus_line, header) {
            self.text.line = line;
            return Err(Fault::OtherPlusLine);
        }

        let sequence = residues.symbols;
        let mut quality = 0;
        let mut last_line = line;
        while quality < sequence
            && let Some(first) = self.line_start()?
        {
            let line = self.text.line;
            let len = self.quality_line(kept)?;
            // A line that overshoots and starts like a header is the next record's.
            if first == b'@' && quality > 0 && quality + len > sequence {
                break;
            }
            quality += len;
            last_line = line;
        }
        if quality == sequence && is_printable(kept) {
            return Ok(());
        }
        self.text.line = last_line;
        Err(if quality == sequence {
            Fault::Quality
        } else {
            Fault::QualityLength { sequence, quality }
        })
    }

    /// The line's length, less trailing space. If qualities are kept, it is added to `kept`.
    fn quality_line(&mut self, kept: &mut Vec<u8>) -> Result<usize, Fault> {
        let keep = self.records.keeps_qualities();
        let before = kept.len();
        let mut len = 0;
        let mut trimmed = 0;
        self.text.line_pieces(|piece| {
            if let text @ [_, ..] = piece.trim_ascii_end() {
                trimmed = len + text.len();
            }
            len += piece.len();
            if keep {
                reserve(kept, piece.len())?;
                kept.extend_from_slice(piece);
            }
            if trimmed > MOST_LETTERS { Err(Fault::SequenceTooLong) } else { Ok(()) }
        })?;
        kept.truncate(before + trimmed);
        Ok(trimmed)
    }
}
