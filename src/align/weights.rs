//! Substitution matrices and gap costs.

use std::path::Path;

use super::matrices;
use crate::Error;
use crate::kernel::affine::Matrix;

pub fn built_in(name: &str) -> Option<Matrix> {
    Weights::named(name)?.matrix.map(|lettered| lettered.1)
}

/// The scores of letter pairs and the cost of gaps, for [`weighted_score`] and
/// [`Comparison::matrix`](crate::Comparison::matrix).
///
/// The default gives 1 for equal bytes and 0 for all else, so that the score is the LCS length.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Weights {
    /// The matrix's letters, in capitals, and the matrix. Rows stand for query letters, and columns for target letters.
    matrix: Option<(Vec<u8>, Matrix)>,
    pub(crate) gap_open: u32,
    pub(crate) gap_extend: u32,
}

impl Weights {
    fn of_table(letters: Vec<u8>, scores: Vec<i32>) -> Weights {
        let place = |letter: u8| letters.iter().position(|&l| l == letter).map(|index| index as u8);
        // Readers turn RNA's U into T, so a matrix for RNA must serve T.
        let index = std::array::from_fn(|byte| match (byte as u8).to_ascii_uppercase() {
            b'T' => place(b'T').or(place(b'U')),
            letter => place(letter),
        });
        let matrix = Matrix { index, size: letters.len(), scores };
        Weights { matrix: Some((letters, matrix)), ..Weights::default() }
    }

    /// The built-in matrix called `name`, with free gaps: BLOSUM45, 50, 62, 80 or 90, PAM30, 40, 70, 120, 200 or 250,
    /// or EDNAFULL. Letter case does not matter.
    pub fn named(name: &str) -> Option<Weights> {
        let (letters, scores) = matrices::table(name)?;
        Some(Weights::of_table(letters.to_vec(), scores))
    }

    /// The built-in matrix that a user means by `name`. `None` if they mean a file.
    #[doc(hidden)]
    pub fn named_unless_file(name: &Path) -> Option<Weights> {
        let text = name.to_str()?;
        Weights::named(text).filter(|_| !(matrices::yields_to_file(text) && name.is_file()))
    }

    /// Reads a matrix in NCBI's format, with free gaps. The format has `#` comments, a header line of target letters,
    /// and then one line for each of those letters as a query letter, followed by its whole-number scores.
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
        Ok(Weights::of_table(letters, scores))
    }

    /// Makes a gap of k letters cost `open + k * extend`.
    #[must_use]
    pub fn with_gaps(self, open: u32, extend: u32) -> Weights {
        Weights { gap_open: open, gap_extend: extend, ..self }
    }

    pub(crate) fn matrix(&self) -> Option<&Matrix> {
        self.matrix.as_ref().map(|(_, matrix)| matrix)
    }

    /// The matrix's letters and its scores, row by row.
    #[cfg(feature = "cli")]
    pub(crate) fn table(&self) -> Option<(&[u8], &[i32])> {
        self.matrix.as_ref().map(|(letters, matrix)| (&letters[..], &matrix.scores[..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::weighted_score;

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
        let score = |query, target| weighted_score(&[query], &[target], &weights);
        assert_eq!([score(b'a', b'T'), score(b'U', b'A')], [Ok(2), Ok(3)]);
        assert_eq!(score(b'A', b'N'), Err(Error::UnknownLetter { letter: b'N' }));
    }
}
