//! Whether an alignment is nucleotides or protein, by the letters of all its rows.
//!
//! One row cannot tell: a peptide may have only IUPAC letters, and a genome one stray E.

use super::{AlignedRows, UNSET};
use crate::Alphabet;

const BASES: &[u8] = b"ACGTUN";
/// The letters that stand for no base.
pub const STRAYS: &[u8] = b"EFJLOPQZ";
/// No real protein of this length lacks all of those.
const LONGEST_PEPTIDE: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Nucleotides,
    Protein,
    /// It has only IUPAC letters, but few plain bases.
    LikelyProtein,
}

impl AlignedRows {
    /// How often each byte occurs in all rows together.
    pub(super) fn letter_counts(&self) -> [usize; 256] {
        let mut counts = [0; 256];
        self.reference.iter().for_each(|&letter| counts[usize::from(letter)] += self.len());
        for run in self.rows.iter().flatten() {
            counts[usize::from(run.letter)] += usize::from(run.len);
            self.reference[run.columns()].iter().for_each(|&usual| counts[usize::from(usual)] -= 1);
        }
        counts
    }

    /// Whether all rows have only plain bases and gaps, which is quicker to tell than their counts.
    pub(super) fn is_plain_dna(&self) -> bool {
        let is_plain = |letter: u8| !letter.is_ascii_uppercase() || BASES.contains(&letter);
        self.reference.iter().all(|&letter| is_plain(letter))
            && self.rows.iter().flatten().all(|run| is_plain(run.letter))
    }

    pub(super) fn verdict(&self, alphabet: Alphabet) -> Verdict {
        match alphabet {
            Alphabet::Protein => return Verdict::Protein,
            Alphabet::Auto if !self.is_plain_dna() => {}
            _ => return Verdict::Nucleotides,
        }
        let counts = self.letter_counts();
        let count =
            |letters: &[u8]| letters.iter().map(|&one| counts[usize::from(one)]).sum::<usize>();
        // X is unknown in either alphabet.
        let letters = count(b"ABCDEFGHIJKLMNOPQRSTUVWYZ");
        let bases = count(BASES);
        let strays = count(STRAYS);
        // Heterozygous sites can make many codes, but seldom a whole column of them.
        let may_be_heterozygous = || {
            2 * bases > letters
                && 100 * strays <= letters
                && (self.reference.len() > LONGEST_PEPTIDE || self.has_bases_in_most_columns())
        };
        match () {
            () if 10 * bases >= 9 * letters || may_be_heterozygous() => Verdict::Nucleotides,
            () if strays == 0 => Verdict::LikelyProtein,
            () => Verdict::Protein,
        }
    }

    /// Whether nine in ten of the columns that have a letter have a plain base in some row.
    fn has_bases_in_most_columns(&self) -> bool {
        let mut lacks_base: Vec<bool> = self
            .reference
            .iter()
            .map(|letter| *letter != UNSET && !BASES.contains(letter))
            .collect();
        for run in self.rows.iter().flatten().filter(|run| b"ACGTU".contains(&run.letter)) {
            lacks_base[run.columns()].fill(false);
        }
        let columns = self.reference.iter().filter(|&&letter| letter != UNSET).count();
        10 * lacks_base.iter().filter(|&&lacks| lacks).count() <= columns
    }
}
