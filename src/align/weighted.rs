//! The best global score under [`Weights`].

use super::AlignmentKind;
use super::scored::{Scorer, Sides};
use super::scoring::Scheme;
use super::weights::Weights;
use crate::Error;
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;

/// The best score of a global alignment. End gaps cost like any other.
///
/// Takes O(m n) time, or less for a close pair, on the narrowest SIMD lanes that cannot overflow,
/// and O(m + n) space (Gotoh 1982).
///
/// # Errors
/// [`Error::UnknownLetter`] if the matrix lacks a letter, and [`Error::ScoreRange`] if 64 bits
/// might not hold the score.
///
/// ```
/// use seqlcs::{Weights, weighted_score};
///
/// assert_eq!(weighted_score(b"ABCBDAB", b"BDCABA", &Weights::default())?, 4);
/// let blosum = Weights::named("BLOSUM62").expect("built in").with_gaps(11, 1);
/// assert_eq!(weighted_score(b"HEAGAWGHEE", b"HEAGAWHEE", &blosum)?, 44);
/// # Ok::<(), seqlcs::Error>(())
/// ```
pub fn weighted_score(query: &[u8], target: &[u8], weights: &Weights) -> Result<i64, Error> {
    let scores = [1, 0, weights.gap_open.into(), weights.gap_extend.into()];
    let scheme = Scheme::new(weights.matrix().cloned(), scores, 1);
    scheme.check(query, target, Matching::Literal)?;
    let scorer = Scorer::new(Level::best(), scheme.costs(Matching::Literal), AlignmentKind::Global);
    Ok(scorer.score(Sides::new(query, target), Meter::default()))
}
