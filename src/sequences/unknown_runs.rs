//! Runs of N or X, which stand for a part that was not read.

use memchr::memmem::Finder;

use super::{Kind, Packed};

/// So many unknown letters in a row are a gap in an assembly, and not a few bad calls.
pub const SHORTEST_RUN: usize = 5;

/// The letters that lie in runs of `unknown`.
pub fn letters_in_runs(letters: &[u8], unknown: u8) -> usize {
    let runs = letters.split(|&letter| letter != unknown).map(<[u8]>::len);
    runs.filter(|&len| len >= SHORTEST_RUN).sum()
}

/// That count for each sequence, or nothing if all are 0. Most sets take only one quick search for each letter.
pub(super) fn by_sequence(set: &Packed) -> Vec<u32> {
    let mut counts = Vec::new();
    for unknown in *b"NX" {
        let run = [unknown; SHORTEST_RUN];
        let finder = Finder::new(&run);
        let mut from = 0;
        while let Some(found) = finder.find(&set.letters[from..]) {
            let index = set.owner_of(from + found);
            let letters = set.sequence(index);
            from = set.span(index..index + 1).end;
            // In a protein, N is asparagine.
            if unknown == b'X' || !Kind::of(letters, set.alphabet).protein {
                counts.resize(set.len(), 0);
                counts[index] += letters_in_runs(letters, unknown) as u32;
            }
        }
    }
    counts
}
