//! What tidying changed in some sequences, and how the user is told.

use super::residues::Mark;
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
