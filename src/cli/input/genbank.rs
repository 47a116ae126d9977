//! The sequences of GenBank and GenPept records. Their features are passed over.
//!
//! Plasmid editors keep to none of the format's columns, so lines are read by their words. The gb-io crate
//! goes by columns, and loses the name and the topology of such a record without a word.

use super::parser::{Parser, Residues};
use super::{Fault, excerpt, foreign};

/// What a record says of itself, above its sequence.
#[derive(Default)]
struct Heading {
    locus: Vec<u8>,
    len: Option<usize>,
    /// The length has run into the name, as Prokka writes a long name.
    is_fused: bool,
    is_circular: bool,
    /// The line is indented, and so are all keywords.
    indent: usize,
    definition: Vec<u8>,
    accession: Option<Vec<u8>>,
    version: Option<Vec<u8>>,
    /// The part of the accession that was downloaded, such as `4419..4618`.
    region: Option<String>,
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Text pasted from a web page has no-break ones.
fn with_plain_spaces(line: &[u8]) -> Vec<u8> {
    str::from_utf8(line)
        .map_or_else(|_| line.to_vec(), |text| text.replace('\u{A0}', " ").into_bytes())
}

fn indent(line: &[u8]) -> usize {
    line.len() - line.trim_ascii_start().len()
}

/// Whether `line` starts a record, and is no title that has the word.
pub fn is_locus_line(line: &[u8]) -> bool {
    let line = with_plain_spaces(line);
    let line = line.trim_ascii_start();
    words(line).next() == Some(b"LOCUS")
        && (line.starts_with(b"LOCUS  ") || words(line).any(|word| matches!(word, b"bp" | b"aa")))
}

/// Refuses a line into which `cat` has put the start of another record, since the record before that was cut.
fn refuse_joined(line: &[u8]) -> Result<(), Fault> {
    let has_length = |at: usize| {
        let rest = with_plain_spaces(&line[at..]);
        let words: Vec<&[u8]> = words(&rest).take(6).collect();
        let is_length = |[number, unit]: &[&[u8]; 2]| {
            number.last().is_some_and(u8::is_ascii_digit) && matches!(*unit, b"bp" | b"aa")
        };
        words[0] == b"LOCUS" && words.array_windows().any(is_length)
    };
    if memchr::memmem::find_iter(line, b"LOCUS").any(has_length) {
        Err(Fault::JoinedRecord)
    } else {
        Ok(())
    }
}

impl Heading {
    fn of_locus_line(line: &[u8]) -> Heading {
        let words: Vec<&[u8]> = words(line).skip(1).collect();
        let unit = words.iter().rposition(|word| matches!(*word, b"bp" | b"aa"));
        let number = |word: &[u8]| str::from_utf8(word).ok()?.parse().ok();
        let len = unit.and_then(|unit| number(words[..unit].last()?));
        let has_name = len.is_none() || unit > Some(1);
        Heading {
            locus: words
                .first()
                .filter(|name| has_name && **name != b".")
                .map_or(Vec::new(), |name| name.to_vec()),
            len,
            is_fused: len.is_none() && unit == Some(1),
            is_circular: words
                .iter()
                .skip(unit.unwrap_or(1))
                .any(|word| word.eq_ignore_ascii_case(b"circular")),
            indent: indent(line),
            ..Heading::default()
        }
    }

    /// What the user must know of a record that is a region of its accession, which is called `id`.
    fn warning_of_region(&self, id: &str) -> Option<String> {
        let region = self.region.as_ref()?;
        let mut ends =
            region.split(|sign: char| !sign.is_ascii_digit()).filter(|digits| !digits.is_empty());
        let origin = match region.starts_with("complement") {
            true => format!("down from base {} of {id}, on its other strand", ends.next_back()?),
            false => format!("from base {} of {id}", ends.next()?),
        };
        Some(format!(
            "the record {id} is only the region {}, so its positions count {origin}. For the positions of the whole \
             sequence, download all of it",
            excerpt(region.as_bytes())
        ))
    }

    /// The ID and the description, as in FASTA.
    fn header(&self) -> Vec<u8> {
        let id = self.version.as_ref().or(self.accession.as_ref()).unwrap_or(&self.locus);
        if id.is_empty() { Vec::new() } else { [id, &b" "[..], &self.definition].concat() }
    }
}

/// The first word of `text`, unless it is what editors write for none, such as `.` or `<unknown id>`.
fn accession(text: &[u8]) -> Option<Vec<u8>> {
    let is_real = |word: &&[u8]| {
        word.iter().any(u8::is_ascii_alphabetic)
            && !word.eq_ignore_ascii_case(b"unknown")
            && ![&b"<"[..], b"urn."].iter().any(|start| word.starts_with(start))
    };
    words(text).next().filter(is_real).map(<[u8]>::to_vec)
}

impl Parser<'_> {
    /// Passes the next record or line of other text. False at the end.
    pub fn genbank_record(&mut self) -> Result<bool, Fault> {
        let mut line = Vec::new();
        let Some(first) = self.line_start_with(Some(&mut line))? else { return Ok(false) };
        let number = self.text.line;
        self.header_line(&mut line)?;
        let line = with_plain_spaces(&line);
        let fault = match first {
            _ if words(&line).next() == Some(b"LOCUS") => {
                return self.genbank_body(&line).map(|()| true);
            }
            b'>' => Fault::MixedFormats { found: "FASTA", expected: "GenBank" },
            b'@' => Fault::MixedFormats { found: "FASTQ", expected: "GenBank" },
            _ if foreign::is_sequence(&line) || line.trim_ascii_start().starts_with(b"ORIGIN") => {
                Fault::NoLocusLine
            }
            // Each file of a GenBank release has a title, and people join them.
            _ => {
                self.warnings.taken_for_comment.add(number);
                return Ok(true);
            }
        };
        self.text.line = number;
        Err(fault)
    }

    /// Adds the record whose `locus_line` has been read.
    pub fn genbank_body(&mut self, locus_line: &[u8]) -> Result<(), Fault> {
        let mut heading = Heading::of_locus_line(&with_plain_spaces(locus_line));
        let has_origin = refuse_joined(&locus_line.trim_ascii_start()[1..])
            .and_then(|()| self.genbank_heading(&mut heading));
        let header = heading.header();
        self.records.begin(&header);
        let has_origin = has_origin?;
        let mut residues = Residues::default();
        let is_ended = has_origin && self.genbank_sequence(&mut residues)?;
        let len = residues.symbols;
        if len == 0 {
            return Err(Fault::NoSequence);
        }
        if heading.is_fused
            && let Some(name) = heading.locus.strip_suffix(len.to_string().as_bytes())
        {
            (heading.locus, heading.len) = (name.to_vec(), Some(len));
            self.records.rename_unfinished(&heading.header());
        }
        if self.warnings.region.is_none() {
            self.warnings.region =
                heading.warning_of_region(&excerpt(words(&header).next().unwrap_or_default()));
        }
        if !is_ended && heading.len != Some(len) {
            return Err(Fault::NoEndLine);
        }
        if heading.len.is_some_and(|said| said != len) {
            self.warnings
                .other_lengths
                .add(excerpt(words(&header).next().unwrap_or_default()).as_bytes());
        }
        self.finish_record(residues, Vec::new())?;
        if heading.is_circular {
            self.records.packed.mark_last_circular();
        }
        Ok(())
    }

    /// Passes all up to the sequence. False if the record or the file ends first.
    fn genbank_heading(&mut self, heading: &mut Heading) -> Result<bool, Fault> {
        let mut line = Vec::new();
        let mut is_in_definition = false;
        loop {
            line.clear();
            if self.line_start_with(Some(&mut line))?.is_none() {
                return Ok(false);
            }
            self.header_line(&mut line)?;
            let line = with_plain_spaces(&line);
            let text = line.trim_ascii();
            refuse_joined(text)?;
            if indent(&line) > heading.indent {
                if is_in_definition {
                    heading.definition.extend([b" ", text].concat());
                }
                continue;
            }
            let keyword = words(text).next().unwrap_or_default();
            let value = text[keyword.len()..].trim_ascii_start();
            is_in_definition = keyword == b"DEFINITION";
            match keyword {
                b"ORIGIN" => return Ok(true),
                b"LOCUS" | [b'/', b'/', ..] => return Ok(false),
                b"DEFINITION" if value != b"." => heading.definition = value.to_vec(),
                b"ACCESSION" => {
                    heading.accession = accession(value);
                    let region = words(value).skip_while(|word| *word != b"REGION:").nth(1);
                    heading.region =
                        region.map(|region| String::from_utf8_lossy(region).into_owned());
                }
                // SnapGene and Addgene give most maps one name, and keep the real name here.
                b"KEYWORDS" if heading.locus == b"Exported" && !matches!(value, b"" | b".") => {
                    let name = value.strip_suffix(b".").unwrap_or(value);
                    heading.locus = words(name).collect::<Vec<_>>().join(&b'_');
                }
                b"VERSION" => heading.version = accession(value),
                _ => {}
            }
        }
    }

    /// Gives whether `//` ends it.
    fn genbank_sequence(&mut self, residues: &mut Residues) -> Result<bool, Fault> {
        let mut line = Vec::new();
        while self.line_start()?.is_some() {
            match self.text.ahead(4)? {
                // Without a last newline, cat puts the next record on this line.
                [b'/', b'/', ..] => {
                    self.text.consume(2, 0);
                    return Ok(true);
                }
                [b'L', b'O', b'C', b'U', ..] => break,
                _ => line.clear(),
            }
            let number = self.whole_line(&mut line)?;
            // The search is spared on the usual line, which is in lower case.
            if line.contains(&b'L') {
                refuse_joined(&line).inspect_err(|_| self.text.line = number)?;
            }
            line.retain(|byte| !byte.is_ascii_digit() && !byte.is_ascii_whitespace());
            self.sequence_text((&line, number), residues)?;
        }
        Ok(false)
    }
}
