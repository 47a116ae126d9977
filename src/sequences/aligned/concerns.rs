//! What could make an alignment's distances mislead.

use super::AlignedRows;
use super::composition::{STRAYS, Verdict};
use crate::Alphabet;
use crate::kernel::packed_row::PackedRow;
use crate::sequences::Packed;

/// Rows count from 0, through all sets of the alignment.
#[derive(Debug, Default)]
pub struct Concerns {
    pub width: usize,
    /// The rows in which under half of the columns have a certain letter.
    pub poor_rows: Vec<usize>,
    pub strays: Option<Strays>,
    /// It was taken for protein by a guess.
    pub may_be_nucleotides: bool,
}

/// The letters in an alignment of nucleotides that stand for no base.
#[derive(Debug)]
pub struct Strays {
    pub count: usize,
    pub first_row: usize,
    pub first_letter: u8,
}

impl AlignedRows {
    /// `sets` are these rows, [packed](Self::packed).
    pub fn concerns(&self, alphabet: Alphabet, sets: &[Packed]) -> Concerns {
        let width = self.reference.len();
        let rows = sets.iter().flat_map(|set| (0..set.len()).map(|index| set.sequence(index)));
        let is_poor = |row: PackedRow<'_>| 2 * row.compared(row) < width;
        let verdict = self.verdict(alphabet);
        Concerns {
            width,
            poor_rows: rows
                .zip(0..)
                .filter(|(row, _)| is_poor(PackedRow::new(row)))
                .map(|(_, index)| index)
                .collect(),
            strays: (verdict == Verdict::Nucleotides).then(|| self.strays()).flatten(),
            may_be_nucleotides: verdict == Verdict::LikelyProtein,
        }
    }

    fn strays(&self) -> Option<Strays> {
        let counts = (!self.is_plain_dna()).then(|| self.letter_counts())?;
        let count = STRAYS.iter().map(|&letter| counts[usize::from(letter)]).sum();
        let first_in = |first_row: usize| {
            let first_letter =
                self.row(first_row).into_iter().find(|letter| STRAYS.contains(letter))?;
            Some(Strays { count, first_row, first_letter })
        };
        (0..if count > 0 { self.len() } else { 0 }).find_map(first_in)
    }
}
