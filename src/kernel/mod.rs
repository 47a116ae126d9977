//! Bytes in, numbers out: no files, no options, no threads.
//!
//! Every kernel but [`affine`] fills the same matrix. Cell `(row, col)` is the distance between the first `row`
//! letters of one sequence and the first `col` of the other; its diagonal is `col - row`.
//! LCS is computed as the indel distance, `m + n - 2 * LCS`.

#[macro_use]
pub mod simd;
pub mod window_lcs;
#[macro_use]
pub mod word;

pub mod affine;
pub mod band;
pub mod bitsliced;
mod columns;
pub mod diagonal;
pub mod hamming;
pub mod matching;
pub mod meter;
mod myers;
pub mod packed_row;
pub mod word_lanes;

use matching::Matching;
use simd::Level;

/// What a substitution costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    /// Two: an insertion and a deletion.
    Indel,
    /// One, as in Levenshtein's distance.
    Edit,
}

impl Metric {
    /// The largest distance that sequences of these lengths can have.
    pub fn ceiling(self, m: usize, n: usize) -> usize {
        match self {
            Metric::Indel => m + n,
            Metric::Edit => m.max(n),
        }
    }
}

/// The length of a longest common subsequence of two sequences that have so many `letters` together.
#[inline]
pub fn lcs_from_indels(letters: usize, indels: usize) -> usize {
    debug_assert!(indels <= letters && (letters - indels).is_multiple_of(2));
    (letters - indels) / 2
}

/// The distances to compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metrics {
    One(Metric),
    Both,
}

impl Metrics {
    /// Those that are `wanted`, if any.
    pub fn of(wanted: impl Fn(Metric) -> bool) -> Option<Metrics> {
        match (wanted(Metric::Indel), wanted(Metric::Edit)) {
            (true, true) => Some(Metrics::Both),
            (true, false) => Some(Metrics::One(Metric::Indel)),
            (false, is_wanted) => is_wanted.then_some(Metrics::One(Metric::Edit)),
        }
    }

    #[inline]
    pub fn each(self) -> impl Iterator<Item = Metric> {
        [Metric::Indel, Metric::Edit]
            .into_iter()
            .filter(move |&metric| self == Metrics::Both || self.widest() == metric)
    }

    /// The metric whose distance is larger, so that its band holds the other's too.
    pub fn widest(self) -> Metric {
        match self {
            Metrics::One(metric) => metric,
            Metrics::Both => Metric::Indel,
        }
    }
}

/// The distances of one pair. One that was not asked for holds no meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Distances {
    pub indel: usize,
    pub edit: usize,
}

impl Distances {
    pub fn get(self, metric: Metric) -> usize {
        match metric {
            Metric::Indel => self.indel,
            Metric::Edit => self.edit,
        }
    }

    pub fn set(&mut self, metric: Metric, distance: usize) {
        match metric {
            Metric::Indel => self.indel = distance,
            Metric::Edit => self.edit = distance,
        }
    }
}

/// The cap on a distance that is wanted however large it is.
pub const NO_CAP: usize = usize::MAX;

/// The SIMD level that a kernel runs on, and its rule for matching letters.
#[derive(Clone, Copy, Debug)]
pub struct KernelSettings {
    pub level: Level,
    pub matching: Matching,
}

impl KernelSettings {
    /// Plain byte equality on the best instructions this CPU has.
    pub fn detect() -> Self {
        KernelSettings { level: Level::best(), matching: Matching::Literal }
    }
}

/// One step of a path through the matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Move {
    /// Consumes a row letter and a column letter that match.
    #[default]
    Match,
    /// Consumes a row letter and a column letter that differ.
    Mismatch,
    /// Consumes a column letter alone.
    Col,
    /// Consumes a row letter alone.
    Row,
}
