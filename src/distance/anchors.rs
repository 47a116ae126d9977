//! A tight upper bound on the distance of a long pair, from anchors: exact matches that a best alignment very likely
//! contains.
//!
//! The parts between the anchors are scored exactly. The sum of their distances is the cost of a real alignment,
//! whether or not the anchors are right. This method is cheaper than an adaptive band, and does not lose the alignment
//! at a long gap.

use super::{Pair, chain, score_pair};
use crate::fork;
use crate::kernel::diagonal::{common_prefix, common_suffix, find};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Metric, Metrics};

/// The length from which anchors are sought. A shorter pair is scored quickly without them.
pub const FROM_LEN: usize = 4096;
/// The length of an exact match that counts as an anchor. Shorter matches are found sooner, but are more often due to
/// chance.
const ANCHOR_LEN: usize = 24;
/// The search for long matches gives up once the parts between them hold more than this many letters plus a third of
/// the letters passed. A larger allowance tolerates more clustered differences, and wastes more on a noisy pair.
const FREE_LETTERS: usize = 1500;
/// In that test, each part counts as at least this many letters, so that many scattered differences also end the
/// search.
const LETTERS_PER_GAP: usize = 50;
/// The length from which a chain of k-mers saves more time than it takes to find.
const CHAIN_FROM_LEN: usize = 50_000;
/// The largest share of the pair's matrix that the parts may cover. Larger parts cost too much to score for a mere
/// bound.
const MOST_CELLS: f64 = 1.0 / 16.0;

/// The cost of an alignment that is probably optimal or nearly optimal. `None` if no good alignment was found, or if
/// the pair is so short or `cap` so low that the bound would not pay.
pub fn at_most(
    level: Level,
    metric: Metric,
    (rows, cols): (&[u8], &[u8]),
    cap: usize,
    meter: Meter<'_>,
) -> Option<usize> {
    let shorter = rows.len().min(cols.len());
    if shorter < FROM_LEN || cap < shorter / 1000 + 32 {
        return None;
    }
    let has_chain = shorter >= CHAIN_FROM_LEN && cap > shorter / 100;
    let parts = gaps_between_matches(level, rows, cols)
        .or_else(|| has_chain.then(|| gaps_between_anchors(level, rows, cols))?)?;
    let cost = |pair: &Pair<'_>| match (pair.a.len(), pair.b.len()) {
        (m, n) if m * n <= 1 => metric.ceiling(m, n),
        _ => score_pair(
            level,
            *pair,
            Metrics::One(metric),
            usize::MAX,
            meter.part(cells(pair.a, pair.b) / cells(rows, cols)),
        )
        .get(metric),
    };
    let sum = if has_chain {
        fork::map(&parts, cost).into_iter().sum()
    } else {
        parts.iter().map(cost).sum()
    };
    // After a rearrangement, the parts can cost more than an alignment of unrelated sequences would. A bound near that
    // cost is discarded.
    let gap = rows.len().abs_diff(cols.len());
    Some(sum).filter(|sum| {
        sum - gap
            < metric.ceiling(shorter, shorter) * if metric == Metric::Edit { 9 } else { 6 } / 20
    })
}

/// The parts of the pair between the anchors of a chain. `None` if the parts are too large to score.
fn gaps_between_anchors<'a>(level: Level, rows: &'a [u8], cols: &'a [u8]) -> Option<Vec<Pair<'a>>> {
    let anchors =
        [vec![(0, 0)], chain::anchors(level, rows, cols), vec![(rows.len(), cols.len())]].concat();
    let part = |[from, to]: &[(usize, usize); 2]| {
        Pair::new(&rows[from.0..to.0], &cols[from.1..to.1], Matching::Literal)
    };
    let parts: Vec<Pair> = anchors.array_windows().map(part).collect();
    let all: f64 = parts.iter().map(|part| cells(part.a, part.b)).sum();
    (all <= MOST_CELLS * cells(rows, cols)).then_some(parts)
}

fn cells(a: &[u8], b: &[u8]) -> f64 {
    a.len() as f64 * b.len() as f64
}

/// The parts between long exact matches, for a pair whose differences sit in a few places.
fn gaps_between_matches<'a>(level: Level, rows: &'a [u8], cols: &'a [u8]) -> Option<Vec<Pair<'a>>> {
    // If the differences are clustered, most long k-mers of the rows occur near the same position in the columns. Four
    // k-mers are probed, and one must be found.
    let reach = rows.len().abs_diff(cols.len()) + FREE_LETTERS;
    let is_shared = |fifth: usize| {
        let at = fifth * rows.len() / 5;
        let near = &cols[at.saturating_sub(reach).min(cols.len())..cols.len().min(at + reach)];
        find(level, near, &rows[at..at + 4 * ANCHOR_LEN]).is_some()
    };
    if !(1..5).any(is_shared) {
        return None;
    }
    let mut a = rows;
    let mut b = cols;
    let mut gaps = Vec::new();
    let mut taken = 0;
    while !(a.is_empty() && b.is_empty()) {
        let same = common_prefix(level, a, b);
        a = &a[same..];
        b = &b[same..];
        let (i, j) = next_anchor(level, a, b).unwrap_or((a.len(), b.len()));
        taken += i.min(j).max(LETTERS_PER_GAP);
        let is_dense = taken > FREE_LETTERS + (rows.len() - a.len()) / 3;
        if is_dense || 2 * (i + j) > rows.len() + cols.len() {
            return None;
        }
        gaps.push(Pair::new(a.split_off(..i)?, b.split_off(..j)?, Matching::Literal));
    }
    Some(gaps)
}

/// The start of the next long match, in `a` and in `b`. The k-mers of `a` are probed at geometrically growing offsets,
/// so the time is linear in the distance to the match.
fn next_anchor(level: Level, a: &[u8], b: &[u8]) -> Option<(usize, usize)> {
    let mut i = 1;
    while let Some(word) = a.get(i..i + ANCHOR_LEN) {
        // A homopolymer k-mer is not searched for, since it would match anywhere in another run of the same letter.
        let found = match b.get(i..) {
            Some(straight) if straight.starts_with(word) => Some(i),
            _ if word[1..] == word[..ANCHOR_LEN - 1] => None,
            _ => find(level, &b[..b.len().min(2 * i + 4 * ANCHOR_LEN)], word),
        };
        if let Some(j) = found {
            let back = common_suffix(&a[..i], &b[..j]);
            return Some((i - back, j - back));
        }
        i += (i / 4).max(ANCHOR_LEN / 2);
    }
    None
}
