//! Whether letters are nucleotides or protein, and so how they match.

use crate::kernel::matching::Matching;

named_enum! {
    /// How to tell nucleotides from protein.
    #[derive(Default)]
    pub enum Alphabet {
        #[default]
        Auto = "auto": "Tell each sequence by its letters",
        Dna = "dna": "Nucleotides; U is read as T",
        Protein = "protein": "Protein; U is selenocysteine",
    }
}

named_enum! {
    /// What ambiguity codes match.
    #[derive(Default)]
    pub enum Ambiguous {
        #[default]
        Literal = "literal": "Only themselves",
        Match = "match": "What they stand for",
        Mismatch = "mismatch": "Nothing",
        Query = "query": "In the query what they stand for, and in the target nothing: for primers",
        Unknown = "unknown": "They score 0, and count in neither identity nor coverage: for samples with N",
    }
}

impl Ambiguous {
    /// Whether a code in a target matches other letters.
    pub(crate) fn has_wild_targets(self) -> bool {
        matches!(self, Ambiguous::Match | Ambiguous::Unknown)
    }

    /// The same for a code in a query.
    pub(crate) fn has_wild_queries(self) -> bool {
        self.has_wild_targets() || self == Ambiguous::Query
    }
}

/// What is known of a sequence's letters, or of all letters of several sequences.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kind {
    pub protein: bool,
    /// Nine in ten letters are plain bases or N, so it is no peptide that happens to look like DNA.
    pub surely_nucleotides: bool,
    /// It has a letter other than A, C, G and T.
    pub beyond_acgt: bool,
    /// It has a B, Z, J or X.
    pub protein_codes: bool,
}

const NOT_ACGT: u8 = 1;
const NOT_ACGTUN: u8 = 2;
/// I (inosine) and X, which mean any base where the rest is mostly bases.
const ANY_BASE: u8 = 4;
const NO_BASE: u8 = 8;
const PROTEIN_CODE: u8 = 16;

static CLASSES: [u8; 256] = {
    const fn set(mut classes: [u8; 256], letters: &[u8], class: u8) -> [u8; 256] {
        let mut index = 0;
        while index < letters.len() {
            classes[letters[index] as usize] = class;
            classes[letters[index].to_ascii_lowercase() as usize] = class;
            index += 1;
        }
        classes
    }
    let code = NOT_ACGT | NOT_ACGTUN;
    let classes = set([code | NO_BASE; 256], b"ACGT", 0);
    let classes = set(classes, b"UN", NOT_ACGT);
    let classes = set(classes, b"RYSWKMDHV", code);
    let classes = set(classes, b"B", code | PROTEIN_CODE);
    let classes = set(classes, b"I", code | ANY_BASE);
    let classes = set(classes, b"X", code | ANY_BASE | PROTEIN_CODE);
    set(classes, b"ZJ", code | NO_BASE | PROTEIN_CODE)
};

impl Kind {
    pub fn of(letters: &[u8], alphabet: Alphabet) -> Kind {
        let class = |&letter: &u8| CLASSES[usize::from(letter)];
        let classes = letters.iter().fold(0, |classes, letter| classes | class(letter));
        let bases = match classes & (NOT_ACGTUN | NO_BASE) {
            0 => letters.len(),
            NOT_ACGTUN => letters.iter().filter(|letter| class(letter) & NOT_ACGTUN == 0).count(),
            _ => 0,
        };
        let (protein, surely_nucleotides) = match alphabet {
            Alphabet::Auto => (
                classes & NO_BASE != 0 || (classes & ANY_BASE != 0 && 2 * bases <= letters.len()),
                bases > 0 && 10 * bases >= 9 * letters.len(),
            ),
            Alphabet::Dna => (false, true),
            Alphabet::Protein => (true, false),
        };
        Kind {
            protein,
            surely_nucleotides,
            beyond_acgt: classes & NOT_ACGT != 0,
            protein_codes: classes & PROTEIN_CODE != 0,
        }
    }

    /// What is known of the letters of both.
    pub fn with(self, other: Kind) -> Kind {
        Kind {
            protein: self.protein | other.protein,
            surely_nucleotides: self.surely_nucleotides | other.surely_nucleotides,
            beyond_acgt: self.beyond_acgt | other.beyond_acgt,
            protein_codes: self.protein_codes | other.protein_codes,
        }
    }

    /// The alphabet of a pair, for its scores and its codes alike. It is nucleotides only if neither
    /// sequence is a protein, and one is surely nucleotides or the job has `only_nucleotides`.
    pub fn paired(self, other: Kind, only_nucleotides: bool) -> Kind {
        let both = self.with(other);
        Kind { protein: both.protein || !(both.surely_nucleotides || only_nucleotides), ..both }
    }

    /// Whether it has only IUPAC letters but few plain bases, as a peptide or a degenerate primer may.
    pub fn is_doubtful(self) -> bool {
        !self.protein && !self.surely_nucleotides && self.beyond_acgt
    }

    /// For one sequence: whether it has a letter that is a code in some pair.
    pub fn has_codes(self) -> bool {
        if self.protein { self.protein_codes } else { self.beyond_acgt }
    }

    /// How a query of this kind matches in a `pair`. It is literal where there is no ambiguous letter,
    /// since that has the fastest kernels.
    pub fn matching(self, pair: Kind, ambiguous: Ambiguous) -> Matching {
        let [for_nucleotides, for_protein] = match ambiguous {
            Ambiguous::Query if self.has_codes() => {
                [Matching::LowerCaseNucleotideCodes, Matching::LowerCaseProteinCodes]
            }
            _ if !pair.has_codes() => return Matching::Literal,
            Ambiguous::Literal => return Matching::Literal,
            Ambiguous::Match => [Matching::NucleotideCodes, Matching::ProteinCodes],
            Ambiguous::Unknown => [Matching::UnknownNucleotides, Matching::UnknownProtein],
            Ambiguous::Mismatch | Ambiguous::Query => {
                [Matching::PlainNucleotides, Matching::PlainProtein]
            }
        };
        if pair.protein { for_protein } else { for_nucleotides }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inosine_and_x_are_bases_only_among_mostly_bases() {
        let kind = |text: &str| Kind::of(text.as_bytes(), Alphabet::Auto);
        for nucleotides in ["GGWACNGGITGRAC", "ACGUXACGU", "RYSWKM", "ACI", ""] {
            assert!(!kind(nucleotides).protein, "{nucleotides}");
        }
        for protein in ["MKVIHDRSWY", "XXXX", "AI", "ACGTACGTE"] {
            assert!(kind(protein).protein, "{protein}");
        }
        assert!(kind("ACGTACGTAR").surely_nucleotides && !kind("CASSGTGNTGY").surely_nucleotides);
    }
}
