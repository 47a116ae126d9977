//! What tidying changed in some sequences, and how the user is told.

use super::residues::{Mark, STOP, all_capitals, meaning, settle};
use super::{Alphabet, oligo};
use crate::Error;
use crate::wording::count;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tidying {
    /// By [`Mark`].
    pub marks: [u64; 6],
    /// The pieces of an oligo's notation.
    pub modifications: u64,
    pub trailing_stops: u64,
    pub uracils: u64,
}

impl Tidying {
    pub fn warnings(&self) -> Vec<String> {
        let marks = |mark: Mark| self.marks[mark as usize];
        let changes = [
            (
                self.modifications,
                "removed",
                "oligo modification",
                " (such as a dye, a * bond or the r of rA), and kept the bases",
            ),
            (marks(Mark::Gap), "removed", "gap", " (- or .)"),
            (marks(Mark::RareGap), "removed", "gap", " (~, _ or !)"),
            (marks(Mark::Digit), "removed", "digit", ""),
            (marks(Mark::ChainBreak), "removed", "chain break", " (/ or :)"),
            (marks(Mark::Unknown), "read", "unknown residue", " (? or #) as N or X"),
            (marks(Mark::RareStop), "read", "stop", " ($) as *"),
            (self.trailing_stops, "removed", "trailing stop", " (*)"),
        ];
        changes
            .into_iter()
            .filter(|&(number, ..)| number > 0)
            .map(|(number, verb, noun, rest)| format!("{verb} {}{rest}", count(number, noun)))
            .chain((self.uracils > 0).then(|| format!("read {} U as T", self.uracils)))
            .collect()
    }
}

/// Appends the tidy form of the whole sequence that is at `index` in its set.
pub fn append(
    (index, text): (usize, &[u8]),
    alphabet: Alphabet,
    letters: &mut Vec<u8>,
    tidying: &mut Tidying,
) -> Result<(), Error> {
    let start = letters.len();
    if all_capitals(text) {
        letters.extend_from_slice(text);
    } else {
        let oligo = oligo::read(text, alphabet).transpose();
        let oligo =
            oligo.map_err(|unknown| Error::UnknownModification { index, name: unknown.0 })?;
        tidying.modifications += oligo.as_ref().map_or(0, |oligo| oligo.modifications);
        for &byte in oligo.as_ref().map_or(text, |oligo| &oligo.text) {
            let (letter, mark) = meaning(byte).ok_or(Error::NotAResidue { index, byte })?;
            letters.extend(letter);
            if let Some(mark) = mark {
                tidying.marks[mark as usize] += 1;
            }
        }
        if letters[start..].ends_with(&[STOP]) {
            letters.pop();
            tidying.trailing_stops += 1;
        }
    }
    tidying.uracils += settle(&mut letters[start..], alphabet) as u64;
    Ok(())
}
