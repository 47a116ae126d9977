//! What each byte of a written sequence means. The command's reader and the library share it.

use super::{Alphabet, Kind};

/// A byte that is not a plain letter, but is no fault either.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// `-` or `.`
    Gap,
    /// `~`, `_` or `!`
    RareGap,
    Digit,
    /// `/` or `:`
    ChainBreak,
    /// `?` or `#`
    Unknown,
    /// `$`
    RareStop,
}

/// Stands for an unknown residue until [`settle`] knows whether that is N or X.
pub const UNKNOWN: u8 = b'?';
pub const STOP: u8 = b'*';

/// The letter that `byte` leaves in the sequence, if any, and the mark that it is, if any.
/// `None` if it has no place in a sequence.
#[inline]
pub fn meaning(byte: u8) -> Option<(Option<u8>, Option<Mark>)> {
    Some(match byte {
        b'A'..=b'Z' | b'a'..=b'z' | STOP => (Some(byte.to_ascii_uppercase()), None),
        b' ' | b'\t' | b'\r' | b'\n' => (None, None),
        b'-' | b'.' => (None, Some(Mark::Gap)),
        b'~' | b'_' | b'!' => (None, Some(Mark::RareGap)),
        b'0'..=b'9' => (None, Some(Mark::Digit)),
        b'/' | b':' => (None, Some(Mark::ChainBreak)),
        b'?' | b'#' => (Some(UNKNOWN), Some(Mark::Unknown)),
        b'$' => (Some(STOP), Some(Mark::RareStop)),
        _ => return None,
    })
}

/// Whether [`settle`] might change any of these letters.
#[inline]
pub fn is_unsettled(letters: &[u8]) -> bool {
    memchr::memchr2(b'U', UNKNOWN, letters).is_some()
}

/// Makes one sequence's unknown residues N or X, and in nucleotides reads U as T. Counts those U.
pub fn settle(letters: &mut [u8], alphabet: Alphabet) -> usize {
    if !is_unsettled(letters) {
        return 0;
    }
    let known: Vec<u8> = letters.iter().copied().filter(|&letter| letter != UNKNOWN).collect();
    let protein = Kind::of(&known, alphabet).protein;
    let mut uracils = 0;
    for letter in letters {
        let is_uracil = *letter == b'U' && !protein;
        uracils += usize::from(is_uracil);
        *letter = match *letter {
            UNKNOWN if protein => b'X',
            UNKNOWN => b'N',
            _ if is_uracil => b'T',
            other => other,
        };
    }
    uracils
}

/// Whether every byte is a capital letter. Has no early exit, so that it vectorises.
#[inline(always)]
pub fn all_capitals(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |most, byte| byte.wrapping_sub(b'A').max(most)) < 26
}
