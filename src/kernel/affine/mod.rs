//! Scores under a substitution matrix and affine gaps (Gotoh 1982).
//!
//! ```text
//! E[i][j] = max(E[i][j-1], H[i][j-1] - open) - extend       ends in a gap along the row
//! F[i][j] = max(F[i-1][j], H[i-1][j] - open) - extend       ends in a gap down the column
//! H[i][j] = max(H[i-1][j-1] + score(i, j), E[i][j], F[i][j])
//! ```
//!
//! [`rows`] fills this for one pair, inside a band, and [`inter_sequence`] for many pairs at once. Both
//! keep the same four bits for each cell, and one [`walk`] reads them, so ties go the same way.

pub mod breaks;
pub mod diagonal_limits;
pub mod ends;
pub mod inter_sequence;
mod profile;
pub mod rows;
mod skip;
mod tiles;
pub mod trace;
pub mod walk;

use super::matching::Matching;

/// A score, in the smallest unit that makes all costs whole.
pub type Score = i64;

/// Scores for each pair of letters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    /// Each byte's row and column.
    pub index: [Option<u8>; 256],
    pub size: usize,
    pub scores: Vec<i32>,
}

#[derive(Clone, Copy)]
pub enum Substitution<'a> {
    /// The matrix's scores times `scale`. It must have every letter that is looked up.
    Matrix {
        matrix: &'a Matrix,
        scale: Score,
        transposed: bool,
    },
    Flat {
        matched: Score,
        mismatched: Score,
    },
}

/// A gap of k letters costs `open + k * extend`.
#[derive(Clone, Copy)]
pub struct Costs<'a> {
    pub substitution: Substitution<'a>,
    pub matching: Matching,
    pub open: Score,
    pub extend: Score,
}

impl Costs<'_> {
    #[inline(always)]
    pub fn score(&self, row: u8, col: u8) -> Score {
        match self.substitution {
            _ if self.matching.is_either_unknown(row, col) => 0,
            Substitution::Flat { matched, .. } if self.matching.matches(row, col) => matched,
            Substitution::Flat { mismatched, .. } => mismatched,
            Substitution::Matrix { matrix, scale, transposed } => {
                let index =
                    |letter: u8| usize::from(matrix.index[usize::from(letter)].unwrap_or(0));
                let (row, col) = if transposed { (col, row) } else { (row, col) };
                scale * Score::from(matrix.scores[index(row) * matrix.size + index(col)])
            }
        }
    }

    /// The highest score of two letters, and at least 0.
    pub fn best_score(&self) -> Score {
        match self.substitution {
            Substitution::Flat { matched, mismatched } => matched.max(mismatched).max(0),
            Substitution::Matrix { matrix, scale, .. } => {
                scale * Score::from(matrix.scores.iter().fold(0, |best, &one| one.max(best)))
            }
        }
    }

    pub fn gap(&self, len: usize) -> Score {
        if len == 0 { 0 } else { self.open + len as Score * self.extend }
    }

    /// For the pair with its sequences swapped.
    pub fn transposed(mut self) -> Self {
        if let Substitution::Matrix { transposed, .. } = &mut self.substitution {
            *transposed = !*transposed;
        }
        self
    }
}

/// The bytes that occur in `letters`, and how often.
pub fn tally<'a>(letters: impl IntoIterator<Item = &'a u8>) -> Vec<(u8, usize)> {
    // Two tables spare a run of one letter from waiting on its own count.
    let mut counts = [[0_u32; 256]; 2];
    letters
        .into_iter()
        .enumerate()
        .for_each(|(at, &letter)| counts[at % 2][usize::from(letter)] += 1);
    let count = |letter: u8| counts.iter().map(|counts| counts[usize::from(letter)] as usize).sum();
    (0..=u8::MAX).map(|letter| (letter, count(letter))).filter(|&(_, count)| count > 0).collect()
}
