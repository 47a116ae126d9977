//! Reads one file's records, block by block.

use super::records::{Records, Room};
use super::residues::{Alphabet, Kind};
use super::text::Text;
use super::tidy::Parser;
use super::{Fault, InputError, clean, excerpt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Fasta,
    Fastq,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    pub alphabet: Alphabet,
    /// Keep the bytes of sequence lines as they stand.
    pub raw: bool,
    /// Note each record's [`Kind`].
    pub classify: bool,
    /// The option, if any, for which a protein is an error.
    pub nucleotides_for: Option<&'static str>,
}

/// What tidying removed or changed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tidied {
    pub gaps: u64,
    pub digits: u64,
    pub stops: u64,
    pub uracils: u64,
    /// The first line of text above the first record.
    pub title: Option<String>,
}

/// When a block is full. Only the records decide it, never the timing of a pipe.
#[derive(Clone, Copy)]
pub struct BlockSize {
    pub records: usize,
    pub bytes: usize,
    /// A block holds a multiple of this many records.
    pub multiple: usize,
}

impl BlockSize {
    pub const WHOLE_FILE: BlockSize =
        BlockSize { records: usize::MAX, bytes: usize::MAX, multiple: 1 };

    #[inline]
    fn is_reached(self, block: &Records) -> bool {
        (block.len() >= self.records || block.bytes() >= self.bytes)
            && block.len().is_multiple_of(self.multiple)
    }
}

pub struct Reader {
    name: String,
    text: Text,
    options: ReadOptions,
    /// Whether clean records may go through needletail. Off only to test that both ways agree.
    pub(super) use_clean_path: bool,
    format: Option<Format>,
    /// The filling of the buffer on which the clean path last stopped short.
    stuck_at_fill: Option<u64>,
    /// The records given so far.
    count: u64,
    /// The size of the last block, which the next will likely match.
    room: Room,
    failure: Option<InputError>,
    at_end: bool,
    pub tidied: Tidied,
}

impl Reader {
    pub fn new(name: &str, text: Text, options: ReadOptions) -> Self {
        Reader {
            name: name.to_owned(),
            text,
            options,
            use_clean_path: true,
            format: None,
            stuck_at_fill: None,
            count: 0,
            room: Room::default(),
            failure: None,
            at_end: false,
            tidied: Tidied::default(),
        }
    }

    /// The next records. Those before a fault come first, and nothing comes after it.
    pub fn next_block(&mut self, size: BlockSize) -> Option<Result<Records, InputError>> {
        let mut block = Records::new(self.count, std::mem::take(&mut self.room));
        if !self.at_end {
            if let Err(fault) = self.fill(&mut block, size) {
                self.failure = Some(self.locate(fault, &block));
                self.at_end = true;
            }
            block.truncate(block.len());
            self.settle_alphabets(&mut block);
        }
        self.count += block.len() as u64;
        if !self.at_end {
            self.room = block.room();
        }
        if block.is_empty() { self.failure.take().map(Err) } else { Some(Ok(block)) }
    }

    fn fill(&mut self, block: &mut Records, size: BlockSize) -> Result<(), Fault> {
        let raw = self.options.raw;
        if self.format.is_none() {
            self.format =
                Parser { text: &mut self.text, records: block, tidied: &mut self.tidied, raw }
                    .find_format()?;
        }
        while !size.is_reached(block) {
            let Some(format) = self.format else { break };
            if self.use_clean_path && self.stuck_at_fill != Some(self.text.fills) {
                let taken = clean::take(self.text.ahead(1)?, format, !raw, block, |block| {
                    size.is_reached(block)
                });
                self.text.consume(taken.bytes, taken.lines);
                if size.is_reached(block) {
                    break;
                }
                self.stuck_at_fill = Some(self.text.fills);
            }
            if !(Parser { text: &mut self.text, records: block, tidied: &mut self.tidied, raw })
                .record(format)?
            {
                break;
            }
        }
        self.at_end = !size.is_reached(block);
        Ok(())
    }

    fn locate(&mut self, fault: Fault, block: &Records) -> InputError {
        let id = block.unfinished().0;
        let is_about_whole_file = matches!(fault, Fault::Foreign { .. } | Fault::NoRecord);
        let is_limit = matches!(fault, Fault::HeaderTooLong | Fault::SequenceTooLong);
        InputError {
            file: self.name.clone(),
            line: (!is_about_whole_file).then_some(self.text.line),
            record: (!id.is_empty()).then(|| (block.number(block.len()), excerpt(id))),
            fault: match fault {
                Fault::Archive { .. } | Fault::Read(_) => fault,
                _ if is_limit => fault,
                _ => self.text.damage_ahead().unwrap_or(fault),
            },
        }
    }

    /// Reads U as T in nucleotides, and notes or checks each record's kind if asked to.
    fn settle_alphabets(&mut self, block: &mut Records) {
        let ReadOptions { alphabet, raw, classify, nucleotides_for } = self.options;
        let has_u =
            !raw && alphabet != Alphabet::Protein && memchr::memchr(b'U', &block.letters).is_some();
        if !(has_u || classify || nucleotides_for.is_some()) {
            return;
        }
        for index in 0..block.len() {
            let letters = block.letters_mut(index..index + 1);
            let mut kind = Kind::of(letters, alphabet);
            if has_u && !kind.protein {
                let mut uracils = 0;
                for letter in letters.iter_mut() {
                    uracils += u32::from(*letter == b'U');
                    *letter -= u8::from(*letter == b'U');
                }
                self.tidied.uracils += u64::from(uracils);
                if classify && uracils > 0 {
                    kind = Kind::of(letters, alphabet);
                }
            }
            if let Some(option) = nucleotides_for.filter(|_| kind.protein) {
                let record = Some((block.number(index), excerpt(block.id(index))));
                self.failure = Some(InputError {
                    record,
                    ..InputError::new(&self.name, Fault::Protein(option))
                });
                self.at_end = true;
                return block.truncate(index);
            }
            block.kinds.extend(classify.then_some(kind));
        }
    }
}
