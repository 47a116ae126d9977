//! What the fast and the careful way into FASTA and FASTQ agree on.

/// Small enough to stay in the second-level cache between the passes over it.
pub const BUFFER: usize = 128 << 10;

/// The part of the buffer that was used.
#[derive(Default)]
pub struct Taken {
    pub bytes: usize,
    pub lines: u64,
}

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

/// In UTF-8, other spaces count too: text pasted from a web page is full of no-break ones.
#[inline(always)]
pub fn first_word(header: &[u8]) -> &[u8] {
    let plain = header.iter().take_while(|byte| byte.is_ascii_graphic()).count();
    if plain > 0 && header.get(plain).is_none_or(is_space) {
        return &header[..plain];
    }
    rare_first_word(header)
}

pub fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn rare_first_word(header: &[u8]) -> &[u8] {
    match str::from_utf8(header) {
        Ok(text) => text.split_whitespace().next().unwrap_or_default().as_bytes(),
        Err(_) => header.split(is_space).find(|word| !word.is_empty()).unwrap_or_default(),
    }
}
