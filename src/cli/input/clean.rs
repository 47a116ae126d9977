//! The fast way in: needletail parses what [`reads`] leaves, and every plainly clean record is kept.
//!
//! By itself needletail takes comments and digits for residues, and a cut record for a whole one.
//! So anything doubtful stops this path, and is left to [`fastx`](super::fastx).

use needletail::FastxReader;
use needletail::parser::{FastaReader, FastqReader};

use super::error::reserve;
use super::records::BlockSize;
use super::records::Records;
use super::syntax::{
    Fastx, Taken, all_letters, first_word, is_printable, may_be_structure, plus_line_fits,
};
use super::{Fault, reads};
use crate::sequences::{oligo, residues};

/// Adds records from the buffer until they reach `size`, or until one is cut or doubtful.
pub fn take(
    buffer: &[u8],
    (fastx, raw): (Fastx, bool),
    records: &mut Records,
    size: BlockSize,
) -> Result<Taken, Fault> {
    reserve(&mut records.packed.letters, buffer.len())?;
    let first = reads::take(buffer, fastx, records, size);
    let more = take_parsed(&buffer[first.bytes..], (fastx, raw), records, size);
    Ok(Taken { bytes: first.bytes + more.bytes, lines: first.lines + more.lines })
}

fn take_parsed(
    buffer: &[u8],
    (fastx, raw): (Fastx, bool),
    records: &mut Records,
    size: BlockSize,
) -> Taken {
    // needletail copies its input; a small window keeps that copy in the first-level cache.
    const WINDOW: usize = 16 << 10;
    let before = records.len();
    let letters_before = records.letters.len();
    // Where the first record has one line of letters, all most likely do, and are copied whole.
    let second_line_end = memchr::memchr_iter(b'\n', buffer).nth(1);
    let mut wrapped = !second_line_end.is_some_and(|end| buffer[end..].starts_with(b"\n>"));
    loop {
        let parser: &mut dyn FastxReader = match fastx {
            Fastx::Fasta => &mut FastaReader::with_capacity(buffer, WINDOW),
            Fastx::Fastq => &mut FastqReader::with_capacity(buffer, WINDOW),
        };
        let taken = parse(parser, (buffer, wrapped), records, size);
        // One check of all the letters is much cheaper than one for each line.
        if records.survey(letters_before) {
            return taken;
        }
        let letters = &records.letters[letters_before..];
        if residues::all_capitals(letters) || (raw && all_letters(letters)) {
            return taken;
        }
        // The r of rA is a letter too.
        let is_oligo = |index| oligo::read(records.sequence(index), records.alphabet).is_some();
        if all_letters(letters)
            && !(oligo::may_have_sugar_prefix(letters) && (before..records.len()).any(is_oligo))
        {
            records.packed.letters[letters_before..].make_ascii_uppercase();
            return taken;
        }
        let has_line_ends = memchr::memchr(b'\n', letters).is_some();
        records.truncate(before);
        if std::mem::replace(&mut wrapped, true) || !has_line_ends {
            return Taken::default();
        }
    }
}

fn parse(
    parser: &mut dyn FastxReader,
    (buffer, wrapped): (&[u8], bool),
    records: &mut Records,
    size: BlockSize,
) -> Taken {
    let mut taken = Taken::default();
    while !size.is_reached(records)
        && let Some(Ok(record)) = parser.next()
    {
        let header = record.id();
        let sequence = record.raw_seq();
        let len = record.all().len();
        let after = &buffer[taken.bytes + len..];
        // A record without a name gets its number, which a worker does not know.
        if !header.first().is_some_and(u8::is_ascii_graphic) && first_word(header).is_empty() {
            break;
        }
        match record.qual() {
            Some(quality) => {
                let plus_line =
                    &record.all()[header.len() + sequence.len() + 4..len - quality.len() - 1];
                let is_odd = |byte: &u8| byte.is_ascii_whitespace() || *byte == 0;
                let plain = !quality.first().into_iter().chain(quality.last()).any(is_odd)
                    && (!records.keeps_qualities() || is_printable(quality));
                if !(after.starts_with(b"\n") && plain && plus_line_fits(plus_line, header)) {
                    break;
                }
                records.packed.letters.extend_from_slice(sequence);
                taken.lines += 4;
            }
            None if after.starts_with(b"\n>") && !may_be_structure(header) => {
                let letters = &mut records.packed.letters;
                let mut start = 0;
                for end in
                    memchr::memchr_iter(b'\n', sequence).take(if wrapped { usize::MAX } else { 0 })
                {
                    letters.extend_from_slice(&sequence[start..end]);
                    start = end + 1;
                    taken.lines += 1;
                }
                letters.extend_from_slice(&sequence[start..]);
                taken.lines += 1 + u64::from(len > 1 + header.len());
            }
            None => break,
        }
        records.begin(header);
        records.finish(record.qual().unwrap_or_default());
        taken.bytes += len + 1;
    }
    taken
}
