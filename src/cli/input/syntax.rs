//! What the fast and the careful way into FASTA and FASTQ agree on.

use super::records::first_word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fastx {
    Fasta,
    Fastq,
}

/// Whether every byte is a letter. Has no early exit, so that it vectorises.
#[inline]
pub fn all_letters(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |most, byte| (byte | 0x20).wrapping_sub(b'a').max(most)) < 26
}

/// Whether the record might be one of A3M's that describe structure.
#[inline]
pub fn may_be_structure(header: &[u8]) -> bool {
    matches!(header.trim_ascii_start(), [b's', b's' | b'a', b'_', ..])
}

/// The text after a FASTQ `+` is empty, or names the record again.
pub fn plus_line_fits(plus_line: &[u8], header: &[u8]) -> bool {
    let name = first_word(plus_line);
    name.is_empty() || name == first_word(header)
}

/// Whether SAM can carry this quality.
pub fn is_printable(quality: &[u8]) -> bool {
    quality.iter().all(u8::is_ascii_graphic)
}
