//! Substitution matrices and gap costs.

use bio::scores::{blosum62, pam40, pam120, pam200, pam250};

use crate::Error;
use crate::kernel::matching::Matching;

type Lookup = fn(u8, u8) -> i32;

/// The built-in matrices.
pub const NAMED: [(&str, Lookup); 5] = [
    ("BLOSUM62", blosum62),
    ("PAM40", pam40),
    ("PAM120", pam120),
    ("PAM200", pam200),
    ("PAM250", pam250),
];

/// The scores of letter pairs and the cost of gaps, for [`weighted_score`](crate::weighted_score).
///
/// The default gives 1 for equal bytes and 0 for all else, so that the score is the LCS length.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Weights {
    matrix: Option<Matrix>,
    pub(crate) gap_open: u32,
    pub(crate) gap_extend: u32,
}

/// Rows are the query's letters and columns the target's, both in capitals.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Matrix {
    letters: Vec<u8>,
    index: [Option<u8>; 256],
    scores: Vec<i32>,
}

impl Matrix {
    fn new(letters: Vec<u8>, scores: Vec<i32>) -> Self {
        let place = |letter: u8| letters.iter().position(|&l| l == letter).map(|index| index as u8);
        // Readers turn RNA's U into T, so a matrix for RNA must serve T.
        let index = std::array::from_fn(|byte| match (byte as u8).to_ascii_uppercase() {
            b'T' => place(b'T').or(place(b'U')),
            letter => place(letter),
        });
        Matrix { letters, index, scores }
    }

    fn index(&self, letter: u8) -> Result<usize, Error> {
        self.index[usize::from(letter)].map(usize::from).ok_or(Error::UnknownLetter { letter })
    }
}

impl Weights {
    /// BLOSUM62, PAM40, PAM120, PAM200 or PAM250, with free gaps. Letter case does not matter.
    pub fn named(name: &str) -> Option<Weights> {
        let (_, lookup) = NAMED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        let letters: Vec<u8> = (b'A'..=b'Z').chain([b'*']).collect();
        let scores =
            letters.iter().flat_map(|&a| letters.iter().map(move |&b| lookup(a, b))).collect();
        Some(Weights { matrix: Some(Matrix::new(letters, scores)), ..Weights::default() })
    }

    /// Reads a matrix in NCBI's format, with free gaps: `#` comments, a line of target letters,
    /// then for each a line with the query letter and its whole-number scores.
    ///
    /// # Errors
    /// [`Error::BadMatrix`] with the line at fault.
    ///
    /// ```
    /// let weights = seqlcs::Weights::from_ncbi("   A  C\nA  5 -4\nC -4  5\n")?.with_gaps(10, 1);
    /// assert_eq!(seqlcs::weighted_score(b"ACA", b"AAA", &weights)?, 6);
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn from_ncbi(text: &str) -> Result<Weights, Error> {
        let bad = |line: usize, reason: String| Error::BadMatrix { line, reason };
        let letter = |line: usize, word: &str| match word.as_bytes() {
            [letter] => Ok(letter.to_ascii_uppercase()),
            _ => Err(bad(line, format!("{word:?} is not a single letter"))),
        };
        let mut lines = (1..)
            .zip(text.lines().map(str::trim))
            .filter(|(_, l)| !l.is_empty() && !l.starts_with('#'));
        let (first, header) =
            lines.next().ok_or_else(|| bad(1, "there is no line of letters".into()))?;
        let mut letters = Vec::new();
        for word in header.split_whitespace() {
            let next = letter(first, word)?;
            if letters.contains(&next) {
                return Err(bad(first, format!("{word} heads two columns")));
            }
            letters.push(next);
        }

        let mut rows: Vec<Option<Vec<i32>>> = vec![None; letters.len()];
        for (line, text) in lines {
            let mut words = text.split_whitespace();
            let name = words.next().unwrap_or_default();
            let wanted = letter(line, name)?;
            let place = letters.iter().position(|&l| l == wanted);
            let row =
                &mut rows[place.ok_or_else(|| bad(line, format!("no column is headed {name}")))?];
            let number = |word: &str| {
                word.parse()
                    .map_err(|_| bad(line, format!("{word:?} is not a whole number of 32 bits")))
            };
            let scores: Vec<i32> = words.map(number).collect::<Result<_, _>>()?;
            if scores.len() != letters.len() {
                return Err(bad(
                    line,
                    format!("{} scores for {} columns", scores.len(), letters.len()),
                ));
            }
            if row.replace(scores).is_some() {
                return Err(bad(line, format!("{name} has two rows")));
            }
        }
        if let Some(missing) = rows.iter().position(Option::is_none) {
            return Err(bad(
                first,
                format!("{} has a column but no row", char::from(letters[missing])),
            ));
        }
        let scores = rows.into_iter().flatten().flatten().collect();
        Ok(Weights { matrix: Some(Matrix::new(letters, scores)), ..Weights::default() })
    }

    /// Makes a gap of k letters cost `open + k * extend`.
    #[must_use]
    pub fn with_gaps(self, open: u32, extend: u32) -> Weights {
        Weights { gap_open: open, gap_extend: extend, ..self }
    }

    /// `matching` applies only without a matrix, which has its own scores for ambiguous letters.
    pub(crate) fn score(&self, query: u8, target: u8, matching: Matching) -> Result<i32, Error> {
        match &self.matrix {
            None => Ok(matching.matches(query, target).into()),
            Some(matrix) => Ok(matrix.scores
                [matrix.index(query)? * matrix.letters.len() + matrix.index(target)?]),
        }
    }

    pub(crate) fn highest_score(&self) -> i32 {
        self.matrix.as_ref().and_then(|matrix| matrix.scores.iter().copied().max()).unwrap_or(1)
    }

    /// The matrix's letters and its scores, row by row.
    pub(crate) fn table(&self) -> Option<(&[u8], &[i32])> {
        self.matrix.as_ref().map(|matrix| (&matrix.letters[..], &matrix.scores[..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_malformed_matrix_is_refused_with_its_line() {
        let cases = [
            ("# only a comment\n", 1, "no line of letters"),
            ("A A\n", 1, "two columns"),
            ("A CG\n", 1, "single letter"),
            ("A C\nA 1 0\n", 1, "C has a column but no row"),
            ("A C\nA 1 0\nG 1 0\n", 3, "no column"),
            ("A C\nA 1 0\n\nA 1 0\n", 4, "two rows"),
            ("A C\nA 1\n", 2, "1 scores for 2"),
            ("A C\nA 1 0.5\n", 2, "whole number"),
        ];
        for (text, expected_line, cause) in cases {
            let Err(Error::BadMatrix { line, reason }) = Weights::from_ncbi(text) else {
                panic!("{text}")
            };
            assert!(line == expected_line && reason.contains(cause), "{text}: {line} {reason}");
        }
    }

    #[test]
    fn rows_are_the_query_in_any_order_and_case() {
        let weights = Weights::from_ncbi("a u\nU 3 4\nA 1 2\n").unwrap();
        let score = |query, target| weights.score(query, target, Matching::Literal);
        assert_eq!([score(b'a', b'T'), score(b'U', b'A')], [Ok(2), Ok(3)]);
        assert_eq!(score(b'A', b'N'), Err(Error::UnknownLetter { letter: b'N' }));
    }
}
