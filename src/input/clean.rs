//! The fast way in: needletail parses the buffer, and every record that is plainly clean is kept.
//!
//! By itself needletail takes comments and digits for residues, and a cut record for a whole one.
//! So anything doubtful stops this path, and is left to [`tidy`](super::tidy).

use needletail::FastxReader;
use needletail::parser::{FastaReader, FastqReader};

use super::reader::Format;
use super::records::{Records, first_word};
use super::residues::{all_capitals, all_letters};

/// The part of the buffer that was used.
#[derive(Default)]
pub struct Taken {
    pub bytes: usize,
    pub lines: u64,
}

/// Adds records from the start of `buffer` until `is_full`, or until one is cut or doubtful.
pub fn take(
    buffer: &[u8],
    format: Format,
    fold_case: bool,
    records: &mut Records,
    is_full: impl Fn(&Records) -> bool,
) -> Taken {
    // needletail copies its input; a small window keeps that copy in the first-level cache.
    const WINDOW: usize = 16 << 10;
    let before = records.len();
    let taken = match format {
        Format::Fasta => {
            parse(FastaReader::with_capacity(buffer, WINDOW), buffer, records, is_full)
        }
        Format::Fastq => {
            parse(FastqReader::with_capacity(buffer, WINDOW), buffer, records, is_full)
        }
    };
    // One check of all the letters is much cheaper than one for each line.
    let letters = records.letters_mut(before..records.len());
    if all_capitals(letters) {
        return taken;
    }
    if !all_letters(letters) {
        records.truncate(before);
        return Taken::default();
    }
    if fold_case {
        letters.make_ascii_uppercase();
    }
    taken
}

fn parse(
    mut parser: impl FastxReader,
    buffer: &[u8],
    records: &mut Records,
    is_full: impl Fn(&Records) -> bool,
) -> Taken {
    let mut taken = Taken::default();
    while !is_full(records)
        && let Some(Ok(record)) = parser.next()
    {
        let (header, sequence, len) = (record.id(), record.raw_seq(), record.all().len());
        let after = &buffer[taken.bytes + len..];
        match record.qual() {
            Some(quality) => {
                let plus_line =
                    &record.all()[header.len() + sequence.len() + 4..len - quality.len() - 1];
                let plain =
                    !quality.first().into_iter().chain(quality.last()).any(u8::is_ascii_whitespace);
                if !(after.starts_with(b"\n") && plain && plus_line_fits(plus_line, header)) {
                    break;
                }
                records.letters.extend_from_slice(sequence);
                taken.lines += 4;
            }
            None if after.starts_with(b"\n>") => {
                let mut start = 0;
                for end in memchr::memchr_iter(b'\n', sequence) {
                    records.letters.extend_from_slice(&sequence[start..end]);
                    start = end + 1;
                    taken.lines += 1;
                }
                records.letters.extend_from_slice(&sequence[start..]);
                taken.lines += 1 + u64::from(len > 1 + header.len());
            }
            None => break,
        }
        records.begin(header);
        records.finish();
        taken.bytes += len + 1;
    }
    taken
}

/// The text after a FASTQ `+` is empty, or names the record again.
pub fn plus_line_fits(plus_line: &[u8], header: &[u8]) -> bool {
    let name = first_word(plus_line);
    name.is_empty() || name == first_word(header)
}
