//! Reads one file's records, block by block.

use std::path::Path;

use super::parser::Parser;
use super::records::BlockSize;
use super::records::{Records, Room};
use super::start::Syntax;
use super::syntax::Fastx;
use super::text::Text;
use super::warnings::ReadWarnings;
use super::{Fault, Ids, InputError, ReadOptions, clean, excerpt};
use crate::sequences::residues;

const COMPRESSED_ENDINGS: [&str; 7] = ["gz", "bgz", "bgzf", "bz2", "xz", "zst", "zstd"];

pub struct Reader {
    name: String,
    /// The file's name without folder and endings.
    stem: String,
    is_a3m: bool,
    text: Text,
    options: ReadOptions,
    /// Whether clean records may go through needletail. Off only to test that both ways agree.
    pub(super) use_clean_path: bool,
    syntax: Option<Syntax>,
    /// The filling of the buffer on which the clean path last stopped short.
    stuck_at_fill: Option<u64>,
    /// The records given so far.
    count: u64,
    /// The size of the last block, which the next will likely match.
    room: Room,
    failure: Option<InputError>,
    at_end: bool,
    pub warnings: ReadWarnings,
}

/// A file's name without folder and compression, split at its last ending.
fn stem_and_ending(name: &str) -> (&str, &str) {
    let mut name = Path::new(name).file_name().and_then(|name| name.to_str()).unwrap_or(name);
    // A version such as the `.1` of an accession is no ending.
    while let Some((stem, ending)) = name.rsplit_once('.')
        && !stem.is_empty()
        && ending.starts_with(|first: char| first.is_ascii_alphabetic())
    {
        if !COMPRESSED_ENDINGS.iter().any(|known| known.eq_ignore_ascii_case(ending)) {
            return (stem, ending);
        }
        name = stem;
    }
    (name, "")
}

/// What `--ids file` and `--sample-per-file` call the file with this `name`.
pub fn stem(name: &str) -> String {
    stem_and_ending(name).0.replace(char::is_control, " ")
}

impl Reader {
    pub fn new(name: &str, text: Text, options: ReadOptions) -> Self {
        let (stem, ending) = stem_and_ending(name);
        Reader {
            name: name.to_owned(),
            stem: stem.to_owned(),
            is_a3m: ["a3m", "a2m"].iter().any(|known| known.eq_ignore_ascii_case(ending)),
            text,
            options,
            use_clean_path: true,
            syntax: None,
            stuck_at_fill: None,
            count: 0,
            room: Room::FIRST,
            failure: None,
            at_end: false,
            warnings: ReadWarnings::default(),
        }
    }

    /// The next records. Those before a fault come first, and nothing comes after it.
    pub fn next_block(&mut self, size: BlockSize) -> Option<Result<Records, InputError>> {
        let mut block = Records::new(self.count, &self.options, std::mem::take(&mut self.room));
        if !self.at_end {
            if let Err(fault) = self.fill(&mut block, size) {
                self.failure = Some(self.locate(fault, &block));
                self.at_end = true;
            }
            block.truncate(block.len());
            self.settle(&mut block);
        }
        self.count += block.len() as u64;
        if !self.at_end {
            self.room = block.room();
        }
        if block.is_empty() { self.failure.take().map(Err) } else { Some(Ok(block)) }
    }

    fn fill(&mut self, block: &mut Records, size: BlockSize) -> Result<(), Fault> {
        let Reader { text, warnings, options, .. } = self;
        let mut parser = Parser { text, records: block, warnings, options };
        if self.syntax.is_none() {
            self.syntax = parser.find_syntax()?;
            if let Some(option) = parser.options.needing_table()
                && !matches!(self.syntax, None | Some(Syntax::Table(_)))
            {
                parser.records.truncate(0);
                return Err(Fault::NoTable(option));
            }
        }
        // A cut FASTQ record shows, so FASTQ can do without the proof that the file is whole.
        parser.text.may_lack_end_block = matches!(self.syntax, Some(Syntax::Fastx(Fastx::Fastq)));
        let mut has_more = true;
        // A block with a shortcut goes on to the next, if that is near. The first block ends where it
        // would without shortcuts, since an index is sized by it.
        let is_whole = size.records == usize::MAX;
        let mut size = size;
        let takes_shortcuts = is_whole || self.count > 0;
        while has_more && !size.is_reached(parser.records) {
            if let Some(Syntax::Fastx(fastx)) = self.syntax
                && takes_shortcuts
                && parser.text.is_at_shortcut(fastx)
            {
                if !is_whole && !parser.records.is_empty() {
                    break;
                }
                size = size.after_shortcut(&mut parser)?;
                continue;
            }
            has_more = match &mut self.syntax {
                None => false,
                Some(Syntax::GenBank) => parser.genbank_record()?,
                Some(Syntax::Table(table)) => parser.table_row(table)?,
                Some(Syntax::List(splitters)) => parser.list_line(splitters)?,
                Some(Syntax::Fastx(fastx)) => {
                    if self.use_clean_path && self.stuck_at_fill != Some(parser.text.fills) {
                        let buffer = parser.text.ahead(1)?;
                        let how = (*fastx, parser.options.raw);
                        let taken = clean::take(buffer, how, parser.records, size)?;
                        parser.text.consume(taken.bytes, taken.lines);
                        if size.is_reached(parser.records)
                            || (takes_shortcuts && parser.text.is_at_shortcut(*fastx))
                        {
                            continue;
                        }
                        self.stuck_at_fill = Some(parser.text.fills);
                    }
                    parser.fastx_record(*fastx, self.is_a3m)?
                }
            };
        }
        // One record may fill a block, and its name depends on whether another follows.
        if has_more
            && parser.options.ids == Ids::File
            && parser.records.number(parser.records.len()) == 2
        {
            has_more = matches!(&self.syntax, Some(Syntax::Table(table)) if table.has_lines_ahead())
                || parser.line_start()?.is_some();
        }
        parser.warnings.lacks_end_block = !has_more && parser.text.lacks_end_block();
        self.at_end = !has_more;
        block.is_last = !has_more;
        Ok(())
    }

    fn locate(&mut self, fault: Fault, block: &Records) -> InputError {
        let is_about_whole_file = matches!(
            fault,
            Fault::Foreign { .. }
                | Fault::NoRecord
                | Fault::NoTable(_)
                | Fault::NoColumn { .. }
                | Fault::OtherColumns(_)
        );
        let is_limit =
            matches!(fault, Fault::HeaderTooLong | Fault::SequenceTooLong | Fault::Memory);
        InputError {
            file: self.name.clone(),
            line: (!is_about_whole_file).then_some(self.text.line),
            record: block.unfinished_id().map(|id| (block.number(block.len()), excerpt(id))),
            fault: match fault {
                Fault::Archive { .. } | Fault::Read(_) => fault,
                _ if is_limit => fault,
                _ => self.text.damage_ahead().unwrap_or(fault),
            },
        }
    }

    /// What needs whole records: their alphabet, and their names.
    fn settle(&mut self, block: &mut Records) {
        let is_last = block.is_last;
        if let Some(targets) = block.targets_mut() {
            targets.is_last = is_last;
            self.settle(targets);
            let rows = targets.len();
            block.truncate(rows);
        }
        let ReadOptions { alphabet, raw, ids, nucleotides_for, .. } = self.options;
        if !raw && residues::is_unsettled(block.unsurveyed()) {
            for index in 0..block.len() {
                let span = block.span(index..index + 1);
                self.warnings.tidying.uracils +=
                    residues::settle(&mut block.packed.letters[span], alphabet) as u64;
            }
        }
        if ids == Ids::File {
            block.name_after(self.stem.as_bytes());
        }
        if let Some(option) = nucleotides_for.filter(|_| block.mix().protein)
            && let Some(index) = (0..block.len()).find(|&index| block.kind(index).protein)
        {
            let record = Some((block.number(index), excerpt(block.id(index))));
            let error = InputError::new(&self.name, Fault::Protein(option));
            self.failure = Some(InputError { record, ..error });
            self.at_end = true;
            block.truncate(index);
        }
        let empty = (0..block.len()).filter(|&index| block.length(index) == 0);
        let ReadWarnings { empty_records, blank_sides, .. } = &mut self.warnings;
        *if self.options.target_column.is_some() { blank_sides } else { empty_records } +=
            empty.count() as u64;
    }
}

impl BlockSize {
    /// Adds the records of the shortcut that `parser` is at. They do not count towards the size.
    fn after_shortcut(self, parser: &mut Parser<'_>) -> Result<BlockSize, Fault> {
        if let Some(found) = parser.text.take_shortcut() {
            parser.records.adopt(found.records)?;
        }
        Ok(BlockSize {
            records: self.records.saturating_add(parser.records.len()),
            bytes: self.bytes.saturating_add(parser.records.bytes()),
        })
    }
}
