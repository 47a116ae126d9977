//! The library's errors.

/// Why a function could not give its answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The product of the lengths is beyond what the method stores.
    #[error("the lengths multiply to {cells}, and the limit is {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// The product of the lengths.
        cells: u128,
        /// The largest product allowed.
        limit: u64,
    },
    /// A score might not fit in 64 bits.
    #[error("the weights are too large for sequences this long")]
    ScoreRange,
    /// A sequence has a letter that the substitution matrix lacks.
    #[error("the matrix has no score for '{}'", letter.escape_ascii())]
    #[non_exhaustive]
    UnknownLetter {
        /// The letter.
        letter: u8,
    },
    /// A text is not a substitution matrix in NCBI's format.
    #[error("line {line}: {reason}")]
    #[non_exhaustive]
    BadMatrix {
        /// The line, from 1.
        line: usize,
        /// What is wrong with it.
        reason: String,
    },
}
