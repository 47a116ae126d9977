//! The library's functions on two sequences.

use rayon::prelude::*;

use crate::align::{Aligner, Alignment};
use crate::distance::locate::{InfixSearch, windows};
use crate::distance::{Pair, score_list, score_pair};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Distances, KernelSettings, Metric, Metrics, lcs_from_indels};

/// Enough pairs to fill several lane groups with pairs of like shape.
const PAIRS_PER_TASK: usize = 4096;

/// The scores of one pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Scores {
    /// The length of a longest common subsequence.
    pub lcs_len: usize,
    /// Levenshtein's distance.
    pub edit_distance: usize,
    /// The fewest insertions and deletions that turn one sequence into the other.
    pub indel_distance: usize,
}

impl Scores {
    fn new(a: &[u8], b: &[u8], found: Distances) -> Self {
        let lcs_len = lcs_from_indels(a.len() + b.len(), found.indel);
        Scores { lcs_len, edit_distance: found.edit, indel_distance: found.indel }
    }

    /// Twice the LCS length over the sum of the lengths, and 1 for two empty sequences.
    pub fn similarity(&self) -> f64 {
        match 2 * self.lcs_len + self.indel_distance {
            0 => 1.0,
            letters => (2 * self.lcs_len) as f64 / letters as f64,
        }
    }
}

fn distances(a: &[u8], b: &[u8], metrics: Metrics) -> Distances {
    let pair = Pair::new(a, b, Matching::Literal);
    score_pair(Level::best(), pair, metrics, usize::MAX, Meter::default())
}

/// The length of a longest common subsequence.
///
/// Takes O(n d / w) time for lengths near n, indel distance d and vectors of w bits, and O(n)
/// space (Hyyrö 2004, in a band).
///
/// ```
/// assert_eq!(seqlcs::lcs_len(b"ABCBDAB", b"BDCABA"), 4);
/// assert_eq!(seqlcs::lcs_len(b"CAB", b"ABC"), 2);
/// ```
pub fn lcs_len(a: &[u8], b: &[u8]) -> usize {
    lcs_from_indels(a.len() + b.len(), distances(a, b, Metrics::One(Metric::Indel)).indel)
}

/// Levenshtein's distance: the fewest insertions, deletions and substitutions.
///
/// Time and space are as for [`lcs_len`] (Myers 1999, in a band).
///
/// ```
/// assert_eq!(seqlcs::edit_distance(b"ABCBDAB", b"BDCABA"), 5);
/// ```
pub fn edit_distance(a: &[u8], b: &[u8]) -> usize {
    distances(a, b, Metrics::One(Metric::Edit)).edit
}

/// Levenshtein's distance if it is at most `max_edits`. The lower that is, the sooner a distant pair
/// is rejected: in O(n k / w) time for a limit of k.
///
/// ```
/// assert_eq!(seqlcs::edit_distance_within(b"GATTACA", b"GACTATA", 2), Some(2));
/// assert_eq!(seqlcs::edit_distance_within(b"GATTACA", b"GACTATA", 1), None);
/// ```
pub fn edit_distance_within(a: &[u8], b: &[u8], max_edits: usize) -> Option<usize> {
    let pair = Pair { a, b, matching: Matching::Literal, cap: max_edits };
    let score = || {
        score_pair(Level::best(), pair, Metrics::One(Metric::Edit), usize::MAX, Meter::default())
    };
    (a.len().abs_diff(b.len()) <= max_edits)
        .then(|| score().edit)
        .filter(|&edits| edits <= max_edits)
}

/// Where a query fits a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Location {
    /// Where the window starts in the target, from 0.
    pub start: usize,
    /// Where it ends, exclusive.
    pub end: usize,
    /// The edit distance of the whole query to the window.
    pub edit_distance: usize,
}

/// The window of `target` with the least edit distance to the whole `query`, unless that is more than
/// `max_edits`. Of several it is the one that ends first, and then the one that starts first.
///
/// Takes O(n k / w) time for a target of n letters and k edits (Myers 1999).
///
/// ```
/// let found = seqlcs::locate(b"GATTACA", b"TTTTGATACAGGGG", None).expect("there is no limit");
/// assert_eq!((found.start, found.end, found.edit_distance), (4, 10, 1));
/// assert_eq!(seqlcs::locate(b"GATTACA", b"TTTTGATACAGGGG", Some(0)), None);
/// ```
pub fn locate(query: &[u8], target: &[u8], max_edits: Option<usize>) -> Option<Location> {
    let mut search = InfixSearch::new(KernelSettings::detect(), query, target);
    let cap = search.estimate(Meter::default()).min(max_edits.unwrap_or(usize::MAX));
    let end = search.best(cap, Meter::default())?;
    let window = windows(KernelSettings::detect(), query, &[(target, end)]).pop()?;
    Some(Location { start: window.start, end: window.end, edit_distance: end.distance })
}

/// Both scores of a pair. One bounds the other, so this is faster than two calls.
///
/// ```
/// let scores = seqlcs::compare(b"GATTACA", b"GACTATA");
/// assert_eq!((scores.lcs_len, scores.edit_distance), (5, 2));
/// assert_eq!(scores.similarity(), 10.0 / 14.0);
/// ```
pub fn compare(a: &[u8], b: &[u8]) -> Scores {
    Scores::new(a, b, distances(a, b, Metrics::Both))
}

/// The scores of many pairs, in order.
///
/// Hundreds of short pairs share each vector instruction, which makes this many times faster than
/// [`compare`] in a loop. It runs on the current rayon pool, or else on the global one.
///
/// ```
/// let scores = seqlcs::compare_pairs(&[("ACGT", "AGT"), ("", "TT")]);
/// assert_eq!(scores.iter().map(|s| s.edit_distance).collect::<Vec<_>>(), [1, 2]);
/// ```
pub fn compare_pairs<A, B>(pairs: &[(A, B)]) -> Vec<Scores>
where
    A: AsRef<[u8]> + Sync,
    B: AsRef<[u8]> + Sync,
{
    fn task(pairs: &[Pair<'_>]) -> Vec<Scores> {
        let found = score_list(Level::best(), pairs, Metrics::Both, Meter::default());
        pairs.iter().zip(found).map(|(pair, found)| Scores::new(pair.a, pair.b, found)).collect()
    }
    let tasks = pairs.par_chunks(PAIRS_PER_TASK).flat_map_iter(|chunk| {
        let pairs = chunk.iter().map(|(a, b)| Pair::new(a.as_ref(), b.as_ref(), Matching::Literal));
        task(&pairs.collect::<Vec<_>>())
    });
    tasks.collect()
}

/// A longest common subsequence: the one that [`lcs_alignment`] matches.
///
/// ```
/// assert_eq!(seqlcs::lcs(b"CAB", b"ABC"), b"AB");
/// ```
pub fn lcs(query: &[u8], target: &[u8]) -> Vec<u8> {
    lcs_alignment(query, target).paired_letters(query)
}

/// An alignment without mismatches that has the most matches.
///
/// Of equally good alignments it is the one with insertions as early, and deletions as late, as
/// they can be. Takes up to twice the time of [`lcs_len`], and O(n) space (Hirschberg 1975).
///
/// ```
/// let alignment = seqlcs::lcs_alignment(b"GATTACA", b"GACTATA");
/// assert_eq!(alignment.to_string(), "2=1I1D2=1I1D1=");
/// assert_eq!(alignment.matches(), 5);
/// ```
pub fn lcs_alignment(query: &[u8], target: &[u8]) -> Alignment {
    Aligner::new(KernelSettings::detect(), Metric::Indel).align(
        query,
        target,
        None,
        Meter::default(),
    )
}

/// An alignment with the fewest edits. Ties, time and space are as for [`lcs_alignment`].
///
/// ```
/// use seqlcs::Op;
///
/// let alignment = seqlcs::edit_alignment(b"GATTACA", b"GACTATA");
/// assert_eq!(alignment.to_string(), "2=1X2=1X1=");
/// assert_eq!(alignment.runs().nth(1), Some((Op::Mismatch, 1)));
/// assert_eq!(alignment.distance(), 2);
/// ```
pub fn edit_alignment(query: &[u8], target: &[u8]) -> Alignment {
    Aligner::new(KernelSettings::detect(), Metric::Edit).align(
        query,
        target,
        None,
        Meter::default(),
    )
}
