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
    /// A sequence has a byte that is neither a residue nor a mark that tidying removes.
    #[error("sequence {index} has '{}', which is not a residue", byte.escape_ascii())]
    #[non_exhaustive]
    NotAResidue {
        /// The sequence's place, from 0.
        index: usize,
        /// The byte.
        byte: u8,
    },
    /// An oligo has a part that is not understood, and so may or may not be bases.
    #[error(
        "sequence {index} has the unknown modification {name}, which may stand for bases. Write the plain bases"
    )]
    #[non_exhaustive]
    UnknownModification {
        /// The sequence's place, from 0.
        index: usize,
        /// That part, without any slashes or brackets.
        name: String,
    },
    /// A sequence is longer than 1,000,000,000 letters.
    #[error("sequence {index} is longer than the limit of 1,000,000,000 letters")]
    #[non_exhaustive]
    TooLong {
        /// The sequence's place, from 0.
        index: usize,
    },
    /// A sequence is a protein, and so has no second strand.
    #[error("sequence {index} is a protein, which has no second strand")]
    #[non_exhaustive]
    Protein {
        /// The sequence's place among the queries or the targets, from 0.
        index: usize,
    },
    /// A row of an alignment has another length than the first.
    #[error(
        "sequence {index} has {found} columns, and the first row has {expected}. Align them first"
    )]
    #[non_exhaustive]
    UnequalRows {
        /// Its index, from 0.
        index: usize,
        /// Its length.
        found: usize,
        /// That of the first row.
        expected: usize,
    },
    /// There are not as many of two things that go together by position.
    #[error("{0} items cannot be paired by position with {1}")]
    #[non_exhaustive]
    UnequalCounts(usize, usize),
    /// A name is none of a type's choices.
    #[error("{name:?} is not one of {known}")]
    #[non_exhaustive]
    UnknownName {
        /// The name.
        name: String,
        /// The choices.
        known: String,
    },
    /// A number is not finite, or has too many digits to be held exactly.
    #[error("{text:?} is not a number of up to 19 digits, such as 0.97")]
    #[non_exhaustive]
    BadNumber {
        /// The number as it was written.
        text: String,
    },
    /// A column cannot serve as it was asked to.
    #[error("{column} {reason}")]
    #[non_exhaustive]
    BadColumn {
        /// The column's name.
        column: &'static str,
        /// Why not.
        reason: &'static str,
    },
    /// The options have no meaning together.
    #[error("{reason}")]
    #[non_exhaustive]
    Unsupported {
        /// Why not.
        reason: &'static str,
    },
    /// One pair has no value for a column.
    #[error("query {query} and target {target}: no {column}: {cause}")]
    #[non_exhaustive]
    Pair {
        /// The query's place, from 0.
        query: usize,
        /// The target's place, from 0.
        target: usize,
        /// The column's name.
        column: &'static str,
        /// Why not.
        cause: Box<Error>,
    },
    /// The sequences do not fit in memory.
    #[error("there is not enough memory")]
    OutOfMemory,
    /// The system would not start the threads.
    #[error("cannot start {count} threads")]
    #[non_exhaustive]
    Threads {
        /// How many were wanted.
        count: usize,
    },
    /// The job was [cancelled](crate::Progress::cancel).
    #[error("the job was cancelled")]
    Cancelled,
    /// A thread panicked, which is a bug in seqlcs.
    #[error("internal error, please report it: {message}")]
    #[non_exhaustive]
    Internal {
        /// The panic's message.
        message: String,
    },
}

/// Fails unless so many `bytes` can be had. Rust ends the process when an ordinary allocation fails, so each
/// step that needs much memory asks here first.
pub(crate) fn check_memory(bytes: usize) -> Result<(), Error> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory)?;
    // An allocation that nothing uses may be left out.
    std::hint::black_box(probe);
    Ok(())
}
