//! How much of the query and the target an alignment is sure to cover, given the alignment's kind and the filters.

use super::{Column, Filter, Side};
use crate::AlignmentKind;
use crate::ratio::{Ratio, scaled};

/// A fraction from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    numerator: u64,
    denominator: u64,
}

impl Share {
    /// `ratio`, clamped to the range from 0 to 1.
    pub fn new(ratio: Ratio) -> Share {
        let Ratio { numerator, denominator } = ratio.clamp(Ratio::ZERO, Ratio::ONE);
        Share { numerator: numerator as u64, denominator }
    }

    /// This share of `count`, rounded up.
    #[inline]
    pub fn of(self, count: usize) -> usize {
        match self.denominator - self.numerator {
            0 => count,
            rest => count - scaled(count, rest, self.denominator),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Coverage {
    query: Share,
    target: Share,
    shorter: Share,
    /// The alignment leaves nothing out.
    pub is_whole: bool,
}

impl Coverage {
    pub fn new(kind: AlignmentKind, filters: &[Filter]) -> Coverage {
        let least = |is_whole: bool, columns: &[Column]| {
            let own =
                filters.iter().filter(|one| one.side == Side::Min && columns.contains(&one.column));
            let start = if is_whole { Ratio::ONE } else { Ratio::ZERO };
            // Rounding does no harm here: the floats only choose among the thresholds, and each is a valid bound.
            let highest = own
                .map(|filter| filter.threshold)
                .fold(start, |a, b| if b.to_f64() > a.to_f64() { b } else { a });
            Share::new(highest)
        };
        let is_whole = !kind.has_free_ends();
        Coverage {
            query: least(
                is_whole || kind == AlignmentKind::Infix,
                &[Column::QueryCoverage, Column::Coverage],
            ),
            target: least(is_whole, &[Column::TargetCoverage, Column::Coverage]),
            shorter: least(false, &[Column::ShorterCoverage]),
            is_whole,
        }
    }

    pub fn whole() -> Coverage {
        Coverage::new(AlignmentKind::Global, &[])
    }

    pub fn is_nothing(&self) -> bool {
        [self.query, self.target, self.shorter].iter().all(|share| share.numerator == 0)
    }

    /// Whether no share of the target has to be covered, so that a target may be far longer than its aligned part.
    pub fn spares_target(&self) -> bool {
        self.target.numerator == 0
    }

    /// The fewest aligned letters of a query of length `m`, and of a target of length `n`.
    pub fn letters(&self, m: usize, n: usize) -> [usize; 2] {
        let least = |own: Share, len: usize, other: usize| {
            own.of(len).max(if len < other { self.shorter.of(len) } else { 0 })
        };
        [least(self.query, m, n), least(self.target, n, m)]
    }

    /// Whether [`window_edits`](Self::window_edits) holds only for targets that are longer than the query.
    pub fn needs_longer_target(&self) -> bool {
        let ratio = |share: Share| Ratio {
            numerator: share.numerator.into(),
            denominator: share.denominator,
        };
        ratio(self.shorter).to_f64() > ratio(self.query).to_f64()
    }

    /// An upper bound on the edit distance from a query of length `m` to its best window of the target, if the pair's
    /// alignment has at least this `identity`.
    ///
    /// With identity t, an alignment of x letters of the query has at most x (1 - t) / t edits, and each of the m - x
    /// letters left out is one more edit. The sum is monotonic in x, so it is highest at the shortest or the longest
    /// aligned length that the coverage allows.
    pub fn window_edits(&self, identity: Ratio, m: usize) -> usize {
        let Share { numerator, denominator } = Share::new(identity);
        let with = |aligned: usize| {
            scaled(aligned, denominator - numerator, numerator).saturating_add(m - aligned)
        };
        let covered = if self.needs_longer_target() { self.shorter } else { self.query };
        with(m).max(with(covered.of(m))).min(m)
    }

    /// The fewest columns that the alignment can have, for a query of length `m` and a target of length `n`.
    #[inline]
    pub fn columns(&self, m: usize, n: usize) -> usize {
        match self.is_whole {
            true => m.max(n),
            false => self.query.of(m).max(self.target.of(n)).max(self.shorter.of(m.min(n))),
        }
    }
}
