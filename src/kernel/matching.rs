//! Which letters count as equal.

use std::sync::LazyLock;

use bio::alphabets::dna;

/// The rule that says whether two letters match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matching {
    /// Equal bytes match.
    Literal,
    /// IUPAC nucleotide codes match any code with which they share a base.
    NucleotideCodes,
    /// Only A, C, G and T match, each itself.
    PlainNucleotides,
    /// B, Z, J and X match the amino acids they stand for.
    ProteinCodes,
    /// B, Z, J and X match nothing.
    PlainProtein,
    /// Capitals are as in `PlainNucleotides`, and lower case as in `NucleotideCodes`. Kernels swap
    /// their sequences freely, so a query whose codes alone count comes in lower case.
    LowerCaseNucleotideCodes,
    /// The same for proteins.
    LowerCaseProteinCodes,
}

/// For each byte, the plain letters it stands for, one bit each. Letters match if their sets meet.
pub type LetterSets = [u32; 256];

const AMINO_ACIDS: &[u8] = b"ACDEFGHIKLMNPQRSTVWYUO";

static NUCLEOTIDE_CODES: LazyLock<LetterSets> = LazyLock::new(|| {
    let mut sets = [0; 256];
    for letter in b'A'..=b'Z' {
        sets[usize::from(letter)] = dna::iupac_mask(letter).into();
    }
    // Inosine pairs with any base, and X is an old spelling of N.
    for letter in *b"IX" {
        sets[usize::from(letter)] = sets[usize::from(b'N')];
    }
    sets
});

static PLAIN_NUCLEOTIDES: LazyLock<LetterSets> =
    LazyLock::new(|| NUCLEOTIDE_CODES.map(|set| if set.is_power_of_two() { set } else { 0 }));

static PLAIN_PROTEIN: LazyLock<LetterSets> = LazyLock::new(|| {
    let mut sets = [0; 256];
    for (bit, &letter) in AMINO_ACIDS.iter().chain(b"*").enumerate() {
        sets[usize::from(letter)] = 1 << bit;
    }
    sets
});

static PROTEIN_CODES: LazyLock<LetterSets> = LazyLock::new(|| {
    let mut sets = *PLAIN_PROTEIN;
    let codes: [(u8, &[u8]); 4] =
        [(b'B', b"DN"), (b'Z', b"EQ"), (b'J', b"IL"), (b'X', AMINO_ACIDS)];
    for (code, letters) in codes {
        sets[usize::from(code)] = letters.iter().fold(0, |set, &l| set | sets[usize::from(l)]);
    }
    sets
});

static LOWER_CASE_NUCLEOTIDE_CODES: LazyLock<LetterSets> =
    LazyLock::new(|| with_lower_case(&PLAIN_NUCLEOTIDES, &NUCLEOTIDE_CODES));

static LOWER_CASE_PROTEIN_CODES: LazyLock<LetterSets> =
    LazyLock::new(|| with_lower_case(&PLAIN_PROTEIN, &PROTEIN_CODES));

fn with_lower_case(plain: &LetterSets, codes: &LetterSets) -> LetterSets {
    let mut sets = *plain;
    for letter in b'A'..=b'Z' {
        sets[usize::from(letter.to_ascii_lowercase())] = codes[usize::from(letter)];
    }
    sets
}

impl Matching {
    /// Whether the query comes in lower case.
    #[inline]
    pub fn marks_query(self) -> bool {
        matches!(self, Matching::LowerCaseNucleotideCodes | Matching::LowerCaseProteinCodes)
    }

    /// Whether a letter matches none but itself.
    pub fn needs_equal_letters(self) -> bool {
        matches!(self, Matching::Literal | Matching::PlainNucleotides | Matching::PlainProtein)
    }

    /// `None` for literal matching, which needs no table.
    #[inline]
    pub fn sets(self) -> Option<&'static LetterSets> {
        match self {
            Matching::Literal => None,
            Matching::NucleotideCodes => Some(&NUCLEOTIDE_CODES),
            Matching::PlainNucleotides => Some(&PLAIN_NUCLEOTIDES),
            Matching::ProteinCodes => Some(&PROTEIN_CODES),
            Matching::PlainProtein => Some(&PLAIN_PROTEIN),
            Matching::LowerCaseNucleotideCodes => Some(&LOWER_CASE_NUCLEOTIDE_CODES),
            Matching::LowerCaseProteinCodes => Some(&LOWER_CASE_PROTEIN_CODES),
        }
    }

    #[inline]
    pub fn matches(self, a: u8, b: u8) -> bool {
        if self == Matching::Literal {
            return a == b;
        }
        self.sets().is_some_and(|sets| sets[usize::from(a)] & sets[usize::from(b)] != 0)
    }

    /// Every byte that matches `letter`.
    pub fn partners(self, letter: u8) -> impl Iterator<Item = u8> {
        let candidates = match self {
            Matching::Literal => letter..=letter,
            _ if self.marks_query() => b'*'..=b'z',
            _ => b'*'..=b'Z',
        };
        candidates.filter(move |&other| self.matches(letter, other))
    }
}
