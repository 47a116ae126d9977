//! Letters, and the alphabets that they make up.

use crate::kernel::matching::Matching;

/// How to tell nucleotides from protein.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Alphabet {
    /// Nucleotides if a record has only IUPAC nucleotide letters
    #[default]
    Auto,
    /// Nucleotides; U is read as T
    Dna,
    /// Protein; U is selenocysteine
    Protein,
}

/// What ambiguity codes match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Ambiguous {
    /// Only themselves
    #[default]
    Literal,
    /// What they stand for
    Match,
    /// Nothing
    Mismatch,
}

/// What is known of a record's letters, or of all letters of several records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kind {
    pub protein: bool,
    /// It has a letter other than A, C, G and T.
    beyond_acgt: bool,
    /// It has a B, Z, J or X.
    protein_codes: bool,
}

const NOT_ACGT: u8 = 1;
const NOT_IUPAC: u8 = 2;
const PROTEIN_CODE: u8 = 4;

static CLASSES: [u8; 256] = {
    const fn set(mut classes: [u8; 256], letters: &[u8], class: u8) -> [u8; 256] {
        let mut index = 0;
        while index < letters.len() {
            classes[letters[index] as usize] = class;
            index += 1;
        }
        classes
    }
    let classes = set([NOT_ACGT | NOT_IUPAC; 256], b"ACGT", 0);
    let classes = set(classes, b"URYSWKMDHVN", NOT_ACGT);
    let classes = set(classes, b"B", NOT_ACGT | PROTEIN_CODE);
    set(classes, b"ZJX", NOT_ACGT | NOT_IUPAC | PROTEIN_CODE)
};

impl Kind {
    /// `letters` are in capitals.
    pub fn of(letters: &[u8], alphabet: Alphabet) -> Kind {
        let classes =
            letters.iter().fold(0, |classes, &letter| classes | CLASSES[usize::from(letter)]);
        let protein = match alphabet {
            Alphabet::Auto => classes & NOT_IUPAC != 0,
            Alphabet::Dna => false,
            Alphabet::Protein => true,
        };
        Kind {
            protein,
            beyond_acgt: classes & NOT_ACGT != 0,
            protein_codes: classes & PROTEIN_CODE != 0,
        }
    }

    /// A pair is protein if either record is.
    pub fn with(self, other: Kind) -> Kind {
        Kind {
            protein: self.protein | other.protein,
            beyond_acgt: self.beyond_acgt | other.beyond_acgt,
            protein_codes: self.protein_codes | other.protein_codes,
        }
    }

    /// Literal where there is no ambiguous letter, since that has the fastest kernels.
    pub fn matching(self, ambiguous: Ambiguous) -> Matching {
        let has_codes = if self.protein { self.protein_codes } else { self.beyond_acgt };
        match (ambiguous, self.protein) {
            _ if !has_codes => Matching::Literal,
            (Ambiguous::Literal, _) => Matching::Literal,
            (Ambiguous::Match, false) => Matching::NucleotideCodes,
            (Ambiguous::Match, true) => Matching::ProteinCodes,
            (Ambiguous::Mismatch, false) => Matching::PlainNucleotides,
            (Ambiguous::Mismatch, true) => Matching::PlainProtein,
        }
    }
}

/// Whether every byte is a letter. Has no early exit, so that it vectorises.
#[inline]
pub fn all_letters(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |most, byte| (byte | 0x20).wrapping_sub(b'a').max(most)) < 26
}

/// Whether every byte is a capital letter.
#[inline]
pub fn all_capitals(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |most, byte| byte.wrapping_sub(b'A').max(most)) < 26
}

/// How often each letter occurs. Merging letters and capping counts keep bounds valid.
#[derive(Clone, Copy, Debug)]
pub struct Counts([u16; 32]);

impl Counts {
    pub fn of(letters: &[u8]) -> Counts {
        let mut counts = [0_u32; 32];
        letters.iter().for_each(|&letter| counts[usize::from(letter % 32)] += 1);
        Counts(counts.map(|count| count.min(u32::from(u16::MAX) / 32) as u16))
    }

    /// A lower bound on the indel distance: letters that the other sequence has no partner for.
    #[inline]
    pub fn surplus(&self, other: &Counts) -> usize {
        self.0
            .iter()
            .zip(&other.0)
            .fold(0_u16, |sum, (a, b)| sum.wrapping_add(a.abs_diff(*b)))
            .into()
    }
}
