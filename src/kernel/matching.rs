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
    /// All but A, C, G and T are unknown. Under unit costs they match anything, and under scores they score 0.
    UnknownNucleotides,
    /// The same for B, Z, J and X.
    UnknownProtein,
}

/// For each byte, the plain letters it stands for, one bit each. Letters match if their sets meet.
pub type LetterSets = [u32; 256];

const AMINO_ACIDS: &[u8] = b"ACDEFGHIKLMNPQRSTVWYUO";

/// The sets of each [`Matching`] after the first, in order.
static SETS: LazyLock<[LetterSets; 8]> = LazyLock::new(|| {
    let nucleotides = nucleotide_codes();
    let plain_nucleotides = nucleotides.map(|set| if set.is_power_of_two() { set } else { 0 });
    let plain_protein = plain_protein();
    let protein = protein_codes(plain_protein);
    [
        nucleotides,
        plain_nucleotides,
        protein,
        plain_protein,
        with_lower_case(&plain_nucleotides, &nucleotides),
        with_lower_case(&plain_protein, &protein),
        with_unknowns(plain_nucleotides, Matching::UnknownNucleotides),
        with_unknowns(plain_protein, Matching::UnknownProtein),
    ]
});

fn nucleotide_codes() -> LetterSets {
    let mut sets = [0; 256];
    for letter in b'A'..=b'Z' {
        sets[usize::from(letter)] = dna::iupac_mask(letter).into();
    }
    // Inosine pairs with any base, and X is an old spelling of N.
    for letter in *b"IX" {
        sets[usize::from(letter)] = sets[usize::from(b'N')];
    }
    sets
}

fn plain_protein() -> LetterSets {
    let mut sets = [0; 256];
    for (bit, &letter) in AMINO_ACIDS.iter().chain(b"*").enumerate() {
        sets[usize::from(letter)] = 1 << bit;
    }
    sets
}

fn protein_codes(mut sets: LetterSets) -> LetterSets {
    let codes: [(u8, &[u8]); 4] =
        [(b'B', b"DN"), (b'Z', b"EQ"), (b'J', b"IL"), (b'X', AMINO_ACIDS)];
    for (code, letters) in codes {
        sets[usize::from(code)] = letters.iter().fold(0, |set, &l| set | sets[usize::from(l)]);
    }
    sets
}

fn with_lower_case(plain: &LetterSets, codes: &LetterSets) -> LetterSets {
    let mut sets = *plain;
    for letter in b'A'..=b'Z' {
        sets[usize::from(letter.to_ascii_lowercase())] = codes[usize::from(letter)];
    }
    sets
}

fn with_unknowns(mut plain: LetterSets, matching: Matching) -> LetterSets {
    let anything = plain.iter().fold(0, |all, set| all | set);
    for letter in (b'A'..=b'Z').chain([b'*']).filter(|&letter| matching.is_unknown(letter)) {
        plain[usize::from(letter)] = anything;
    }
    plain
}

impl Matching {
    #[inline]
    pub fn has_unknowns(self) -> bool {
        matches!(self, Matching::UnknownNucleotides | Matching::UnknownProtein)
    }

    #[inline(always)]
    pub fn is_unknown(self, letter: u8) -> bool {
        let is_among =
            |[a, b, c, d]: [u8; 4]| (letter == a) | (letter == b) | (letter == c) | (letter == d);
        match self {
            Matching::UnknownNucleotides => !is_among(*b"ACGT"),
            Matching::UnknownProtein => is_among(*b"BZJX"),
            _ => false,
        }
    }

    /// Whether a column of these letters is neither a match nor a mismatch.
    #[inline(always)]
    pub fn is_either_unknown(self, a: u8, b: u8) -> bool {
        self.is_unknown(a) | self.is_unknown(b)
    }

    /// Whether a column of these letters is `=` in a CIGAR.
    #[inline]
    pub fn is_known_match(self, a: u8, b: u8) -> bool {
        self.matches(a, b) && !self.is_either_unknown(a, b)
    }

    /// Whether `letters` against themselves are all `=`.
    pub fn all_match_themselves(self, letters: &[u8]) -> bool {
        match self {
            Matching::Literal => true,
            _ if self.has_unknowns() => self.known_len(letters) == letters.len(),
            _ => letters.iter().all(|&letter| self.matches(letter, letter)),
        }
    }

    /// How many of `letters` are not unknown.
    pub fn known_len(self, letters: &[u8]) -> usize {
        // With one fixed rule, and counts that fit a byte, the loop vectorises.
        fn count(letters: &[u8], is_known: impl Fn(u8) -> bool) -> usize {
            let in_part =
                |part: &[u8]| part.iter().fold(0, |sum, &one| sum + u8::from(is_known(one)));
            letters.chunks(128).map(in_part).map(usize::from).sum()
        }
        match self {
            Matching::UnknownNucleotides => {
                count(letters, |letter| !Matching::UnknownNucleotides.is_unknown(letter))
            }
            Matching::UnknownProtein => {
                count(letters, |letter| !Matching::UnknownProtein.is_unknown(letter))
            }
            _ => letters.len(),
        }
    }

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
        (self != Matching::Literal).then(|| &SETS[self as usize - 1])
    }

    #[inline]
    pub fn matches(self, a: u8, b: u8) -> bool {
        match self.sets() {
            None => a == b,
            Some(sets) => sets[usize::from(a)] & sets[usize::from(b)] != 0,
        }
    }

    /// Each byte that matches one of `letters`, with that letter.
    pub fn pairs_with(self, letters: &[u8]) -> Vec<(u8, u8)> {
        let mut pairs = Vec::with_capacity(letters.len());
        for &letter in letters {
            pairs.extend(self.partners(letter).map(|partner| (partner, letter)));
        }
        pairs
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

#[cfg(test)]
mod tests {
    use super::Matching::*;

    #[test]
    fn each_rule_has_its_own_sets() {
        let partners = [
            (Literal, b'R', "R"),
            (NucleotideCodes, b'A', "ADHIMNRVWX"),
            (PlainNucleotides, b'A', "A"),
            (PlainNucleotides, b'R', ""),
            (ProteinCodes, b'B', "BDNX"),
            (PlainProtein, b'R', "R"),
            (PlainProtein, b'B', ""),
            (LowerCaseNucleotideCodes, b'A', "Aadhimnrvwx"),
            (LowerCaseProteinCodes, b'D', "Dbdx"),
            (UnknownNucleotides, b'A', "*ABDEFHIJKLMNOPQRSUVWXYZ"),
            (UnknownProtein, b'A', "ABJXZ"),
        ];
        for (rule, letter, expected) in partners {
            let found: String = rule.partners(letter).map(char::from).collect();
            assert_eq!(found, expected, "{rule:?}");
        }
    }
}
