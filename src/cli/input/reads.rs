//! The fastest way in, for what sequencers write: records with their `ACGTN` on one line.
//!
//! One look at each vector of letters copies it, checks it and finds the line's end. Any other record
//! stops this path, and is left to [`clean`](super::clean).

use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u8x64};

use super::records::BlockSize;
use super::records::Records;
use super::syntax::{Fastx, Taken, may_be_structure};
use crate::kernel::simd::Level;

/// Each base at the place of its four low bits. The other entries are no byte with those bits.
const BY_LOW_BITS: [u8; 16] = *b"?A?CT??G??????N0";

/// Adds records from the buffer until they reach `size`. The last few bytes are always left.
pub fn take(buffer: &[u8], fastx: Fastx, records: &mut Records, size: BlockSize) -> Taken {
    let mut rest = buffer;
    let before = records.len();
    let letters_before = records.letters.len();
    let mut lengths = [Usual(0), Usual(0)];
    // Without vectors, needletail is quicker.
    if !matches!(records.level, Level::Scalar) {
        with_simd!(records.level, simd => vectorized!(simd, {
            while !size.is_reached(records) && let Some(after) = record(simd, (rest, fastx), &mut lengths, records) {
                rest = after;
            }
        }));
    }
    records.truncate(records.len());
    records.note_bases(letters_before);
    let lines_each = if fastx == Fastx::Fasta { 2 } else { 4 };
    Taken { bytes: buffer.len() - rest.len(), lines: lines_each * (records.len() - before) as u64 }
}

/// A length that is mostly the same as last time.
struct Usual(usize);

impl Usual {
    /// Gives `len` by way of a branch, so that the CPU need not wait for it to go on.
    #[inline(always)]
    fn expect(&mut self, len: usize) -> usize {
        if len != self.0 {
            std::hint::cold_path();
            self.0 = std::hint::black_box(len);
        }
        self.0
    }
}

/// Adds the first record of `text`, and gives what follows. Without, it may leave some letters.
#[inline(always)]
fn record<'a, S: Simd>(
    simd: S,
    (text, fastx): (&'a [u8], Fastx),
    [usual_header, usual_len]: &mut [Usual; 2],
    records: &mut Records,
) -> Option<&'a [u8]> {
    let text = text.strip_prefix(if fastx == Fastx::Fasta { b">" } else { b"@" })?;
    let start = text.first_chunk()?;
    let header_len = match u8x64::from_slice(simd, start).simd_eq(b'\n').to_bitmask() {
        0 => memchr::memchr(b'\n', text)?,
        ends => ends.trailing_zeros() as usize,
    };
    let header_len = usual_header.expect(header_len);
    let header = &text[..header_len];
    let text = &text[header_len + 1..];
    let word_len = unprintable(simd, start).trailing_zeros() as usize;
    if word_len == 0 || may_be_structure(header) {
        return None;
    }

    let bases = u8x16::from_slice(simd, &BY_LOW_BITS);
    let letters = &mut records.packed.letters;
    let first_letter = letters.len();
    let len = run_len(
        text,
        #[inline(always)]
        |block| {
            letters.extend_from_slice(block);
            let block = u8x64::from_slice(simd, block);
            !u8x64::block_splat(bases)
                .swizzle_dyn_within_blocks(block & 15)
                .simd_eq(block)
                .to_bitmask()
        },
    )?;
    let len = usual_len.expect(len);
    letters.truncate(first_letter + len);

    let (quality, after) = match (fastx, &text[len..]) {
        (Fastx::Fasta, [b'\n', b'>', ..]) => (&[][..], &text[len + 1..]),
        (Fastx::Fastq, [b'\n', b'+', b'\n', text @ ..]) => {
            let printable = run_len(
                text,
                #[inline(always)]
                |block| unprintable(simd, block),
            )?;
            let (quality, after) = text.split_at(printable);
            (quality, after.strip_prefix(b"\n").filter(|_| printable == len)?)
        }
        _ => return None,
    };
    records.begin_with_word(header, start, word_len);
    records.finish(quality);
    Some(after)
}

/// The bytes before the first that `stops` marks in its block. `None` if the blocks run out.
#[inline(always)]
fn run_len(text: &[u8], mut stops: impl FnMut(&[u8; 64]) -> u64) -> Option<usize> {
    for (place, block) in text.as_chunks().0.iter().enumerate() {
        if let marked @ 1.. = stops(block) {
            return Some(64 * place + marked.trailing_zeros() as usize);
        }
    }
    None
}

#[inline(always)]
fn unprintable<S: Simd>(simd: S, block: &[u8; 64]) -> u64 {
    (u8x64::from_slice(simd, block) - b'!').simd_gt(b'~' - b'!').to_bitmask()
}

#[cfg(test)]
mod tests {
    use super::super::fuzz::read_every_way;
    use super::super::records::Room;
    use super::super::{Ids, ReadOptions};
    use super::*;
    use crate::oracle;

    type Read = (Vec<u8>, Vec<u8>);

    /// Headers and reads end on both sides of a vector's edge.
    fn simulate(rng: &mut fastrand::Rng, fastx: Fastx) -> (Vec<u8>, Vec<Read>) {
        let mut text = Vec::new();
        let mut reads = Vec::new();
        for _ in 0..12 {
            let [id_len, len] = [70, 200].map(|most| oracle::length(rng, most));
            let id = oracle::random(rng, b"r12:/>@+", id_len + 1);
            let note = [&b""[..], b" 1:N:0", b"\tx", &[b' '; 70]][rng.usize(..4)];
            let letters = oracle::random(rng, b"ACGTN", len);
            text.extend(match fastx {
                Fastx::Fasta => [b">", &id[..], note, b"\n", &letters, b"\n"].concat(),
                Fastx::Fastq => {
                    let quality = oracle::random(rng, b"!@+>I~", len);
                    [b"@", &id[..], note, b"\n", &letters, b"\n+\n", &quality, b"\n"].concat()
                }
            });
            reads.push((id, letters));
        }
        (text, reads)
    }

    #[test]
    fn reads_are_taken_as_they_were_written() {
        let mut rng = fastrand::Rng::with_seed(1);
        for fastx in [Fastx::Fasta, Fastx::Fastq].repeat(50) {
            let (text, reads) = simulate(&mut rng, fastx);
            let buffer = [&text[..], &[b'>'; 64]].concat();
            for level in Level::available().filter(|level| !matches!(level, Level::Scalar)) {
                let options = ReadOptions { level, ..Default::default() };
                let mut records = Records::new(0, &options, Room::FIRST);
                assert_eq!(
                    take(&buffer, fastx, &mut records, BlockSize::WHOLE_FILE).bytes,
                    text.len()
                );
                assert!(records.iter().eq(reads.iter().map(|(id, read)| (&id[..], &read[..]))));
            }
        }
    }

    #[test]
    fn damaged_reads_are_read_as_the_careful_parser_reads_them() {
        let mut rng = fastrand::Rng::with_seed(2);
        let levels: Vec<Level> = Level::available().collect();
        for (round, fastx) in [Fastx::Fasta, Fastx::Fastq].repeat(768).into_iter().enumerate() {
            let mut text = simulate(&mut rng, fastx).0;
            let line_ends: Vec<usize> = memchr::memchr_iter(b'\n', &text).collect();
            let beside_an_end = (rng.choice(line_ends).unwrap() + rng.usize(..4)).saturating_sub(1);
            let at = if rng.bool() { beside_an_end % text.len() } else { rng.usize(..text.len()) };
            let any = (round / 2) as u8;
            let byte = if round < 512 { any } else { *rng.choice(b"\n\r>@+ ?0aU\x7F").unwrap() };
            let (removed, added) = [(0, 1), (1, 1), (1, 0)][rng.usize(..3)];
            text.splice(at..at + removed, vec![byte; added]);
            let level = *rng.choice(&levels).unwrap();
            let raw = rng.bool();
            let keep_qualities = rng.bool();
            let ids = if rng.u8(..4) == 0 { Ids::Header } else { Ids::default() };
            read_every_way(
                &text,
                &ReadOptions { level, raw, ids, keep_qualities, ..Default::default() },
            );
        }
    }

    #[test]
    fn only_the_five_bases_are_taken() {
        for (level, byte) in Level::available().flat_map(|level| (0..=255).map(move |b| (level, b)))
        {
            let buffer = [&b">a\nAC"[..], &[byte], b"T\n", &[b'>'; 64]].concat();
            let options = ReadOptions { level, ..Default::default() };
            let mut records = Records::new(0, &options, Room::FIRST);
            let is_taken =
                take(&buffer, Fastx::Fasta, &mut records, BlockSize::WHOLE_FILE).bytes > 0;
            assert_eq!(is_taken, b"ACGTN".contains(&byte) && !matches!(level, Level::Scalar));
        }
    }
}
