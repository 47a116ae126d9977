//! The largest distance that a pair can have and still pass a cut-off, in exact arithmetic.
//!
//! For a least identity t, take an alignment with M matches and E other columns, so that M >= t (M + E). Its matches
//! are a common subsequence, so the LCS length is at least t times the number of columns that the alignment is sure to
//! have. If the alignment covers both sequences whole, the edit distance is at most E, and so at most (1 - t) / t times
//! the shorter length. Both bounds hold for any scoring and any tie-break.

use super::coverage::{Coverage, Share};
use crate::kernel::bitsliced::BandShare;
use crate::kernel::{Metric, NO_CAP};
use crate::ratio::{Ratio, scaled};

/// The way in which a cut-off on a column bounds a distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    Distance(Metric),
    /// Each mismatch is one edit.
    Hamming,
    Similarity,
    EditSimilarity,
    /// The column counts letters of a common subsequence.
    Lcs,
    Containment,
    Identity,
    /// Identity with the unaligned letters counted as gaps. It is the identity of a global alignment, and has that
    /// bound.
    FullIdentity,
}

impl Bound {
    pub fn metric(self) -> Metric {
        match self {
            Bound::Distance(metric) => metric,
            Bound::EditSimilarity | Bound::Hamming => Metric::Edit,
            _ => Metric::Indel,
        }
    }
}

/// A [`Bound`] with its threshold. For any two lengths, it gives the largest distance that can pass.
#[derive(Clone, Copy, Debug)]
pub struct Cap {
    pub bound: Bound,
    /// A count, or the numerator of a fraction. `None` if no pair can pass.
    numerator: Option<u64>,
    denominator: u64,
    coverage: Coverage,
}

impl Cap {
    /// `None` if the threshold puts no limit on the distance.
    pub fn new(bound: Bound, threshold: Ratio, coverage: Coverage) -> Option<Cap> {
        let coverage = if bound == Bound::Identity { coverage } else { Coverage::whole() };
        let (numerator, denominator) = match bound {
            Bound::Distance(_) | Bound::Hamming => (u64::try_from(threshold.floor()).ok(), 1),
            _ if threshold.numerator <= 0 || coverage.is_nothing() => return None,
            Bound::Lcs => (u64::try_from(threshold.ceil()).ok(), 1),
            _ => (
                u64::try_from(threshold.numerator)
                    .ok()
                    .filter(|&numerator| numerator <= threshold.denominator),
                threshold.denominator,
            ),
        };
        Some(Cap { bound, numerator, denominator, coverage })
    }

    /// The distance that rejects pairs soonest. For a global identity of 90% or more, that is the edit distance.
    pub fn metric(&self) -> Metric {
        let is_close = self.identity().is_some_and(|least| least.to_f64() >= 0.9);
        if is_close && self.coverage.is_whole { Metric::Edit } else { self.bound.metric() }
    }

    fn identity(&self) -> Option<Ratio> {
        let is_identity = matches!(self.bound, Bound::Identity | Bound::FullIdentity);
        let numerator = self.numerator.filter(|_| is_identity)?.into();
        Some(Ratio { numerator, denominator: self.denominator })
    }

    /// For a least global identity t, the share of the indel cap's band that a passing alignment can use.
    ///
    /// Let m <= n be the lengths. The cap leaves room for k = m - t n diagonals beyond those that lie between the two
    /// corners of the matrix. A path that uses k' of the extra diagonals has M <= m - k' and E >= n - m + 2 k', so
    /// M >= t (M + E) gives k' <= k / (1 + t).
    pub fn band_share(&self) -> Option<BandShare> {
        let least = self.identity().filter(|_| self.coverage.is_whole)?;
        Some(BandShare::at_least(1.0 / (1.0 + least.to_f64())))
    }

    /// The least identity, if this cap comes from a cut-off on the identity of an alignment with free ends.
    pub fn partial_identity(&self) -> Option<Ratio> {
        self.identity().filter(|_| !self.coverage.is_whole)
    }

    /// For a cut-off on identity, the fewest matches of a pair with these lengths.
    #[inline]
    pub fn matches(&self, m: usize, n: usize) -> usize {
        self.identity().map_or(0, |least| Share::new(least).of(self.coverage.columns(m, n)))
    }

    /// The cap on `metric` for lengths `m` and `n`. `None` if no pair of these lengths can pass.
    #[inline]
    pub fn on(&self, metric: Metric, m: usize, n: usize) -> Option<usize> {
        let numerator = self.numerator?;
        let denominator = self.denominator;
        let shorter = m.min(n);
        let own = match self.bound {
            Bound::Distance(_) => numerator as usize,
            Bound::Hamming => (m == n).then_some(numerator as usize)?,
            Bound::Similarity => scaled(m + n, denominator - numerator, denominator),
            Bound::EditSimilarity => scaled(m.max(n), denominator - numerator, denominator),
            Bound::Lcs => m.abs_diff(n) + 2 * shorter.checked_sub(numerator as usize)?,
            Bound::Containment => {
                m.abs_diff(n) + 2 * scaled(shorter, denominator - numerator, denominator)
            }
            Bound::FullIdentity | Bound::Identity => {
                let edits = match self.coverage.is_whole {
                    true => scaled(shorter, denominator - numerator, numerator),
                    false => NO_CAP,
                };
                if metric == Metric::Edit {
                    return Some(edits);
                }
                let unmatched = shorter.checked_sub(self.matches(m, n))?;
                (m.abs_diff(n) + 2 * unmatched).min(edits.saturating_mul(2))
            }
        };
        // An edit is one or two indels.
        Some(if self.bound.metric() == Metric::Edit && metric == Metric::Indel {
            own.saturating_mul(2)
        } else {
            own
        })
    }
}

/// The tightest of `caps` on `metric`, for lengths `m` and `n`. `None` if no pair of these lengths can pass.
#[inline]
pub fn tightest<'a>(
    caps: impl IntoIterator<Item = &'a Cap>,
    metric: Metric,
    m: usize,
    n: usize,
) -> Option<usize> {
    caps.into_iter().try_fold(NO_CAP, |least, cap| Some(least.min(cap.on(metric, m, n)?)))
}

/// The most edits that a query of length `m` can have against its located window. `None` if no window can pass.
///
/// A window within e edits has at most m + e letters, and the caps used here never shrink as the window grows. So the
/// cap at length m + e is a new bound on e. The loop repeats this step until the bound stops falling.
pub fn for_window(caps: &[Cap], m: usize) -> Option<usize> {
    let growing =
        || caps.iter().filter(|cap| !matches!(cap.bound, Bound::Containment | Bound::Hamming));
    let mut edits = m;
    loop {
        match tightest(growing(), Metric::Edit, m, m + edits)? {
            fewer if fewer < edits => edits = fewer,
            _ => return Some(edits),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn caps_are_exact_and_inclusive() {
        let cap = |bound, text, m, n| {
            Cap::new(bound, Ratio::parse(text).unwrap(), Coverage::whole())?.on(
                bound.metric(),
                m,
                n,
            )
        };
        assert_eq!(cap(Bound::Similarity, "0.8", 5, 5), Some(2));
        assert_eq!(cap(Bound::Similarity, "0.8000000000000000001", 5, 5), Some(1));
        assert_eq!(cap(Bound::Similarity, "0.7", 1_000_000_000, 1_000_000_000), Some(600_000_000));
        assert_eq!(cap(Bound::Identity, "0.97", 97, 100), Some(3));
        assert_eq!(cap(Bound::Identity, "0.5", 60, 101), Some(59));
        assert_eq!(cap(Bound::Identity, "0.5", 50, 101), None);
        assert_eq!(cap(Bound::Lcs, "4.5", 5, 9), Some(4));
        assert_eq!(
            [cap(Bound::Lcs, "6", 5, 9), cap(Bound::Distance(Metric::Edit), "-0.5", 1, 1)],
            [None; 2]
        );
    }
}
