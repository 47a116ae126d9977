//! The first batch of a grid, as a sample from which the whole job is planned.

use foldhash::HashMap;

use crate::engine::rules::{Column, Rules};
use crate::sequences::Packed;

/// A stream of queries, whose length is unknown, is assumed to hold this many blocks like its first. A higher value
/// favours plans that cost more to set up and less for each query.
const BLOCKS_PER_STREAM: f64 = 64.0;
/// The fewest queries for which duplicate targets are sought. Finding them hashes every target once, and each query
/// then skips the surplus copies.
const QUERIES_TO_SEEK_COPIES: f64 = 64.0;

#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub queries: &'a Packed,
    pub targets: &'a Packed,
    /// For each target, whether it is left out because it cannot give a row. Empty if no target is left out.
    pub left_out: &'a [bool],
    pub spans: usize,
    pub pairs: u64,
    /// Whether the queries come from a stream, and more will follow this batch.
    pub more_follow: bool,
}

impl Sample<'_> {
    /// About how many queries the whole job has.
    pub fn all_queries(&self) -> f64 {
        self.spans as f64 * if self.more_follow { BLOCKS_PER_STREAM } else { 1.0 }
    }

    /// The mean length of the queries that are not missing.
    pub fn typical_len(&self) -> usize {
        self.queries.letters.len() / self.queries.present_count().max(1)
    }

    pub fn has_target(&self, target: usize) -> bool {
        self.left_out.get(target) != Some(&true)
    }
}

/// For each target, whether it can be left out because it cannot give a row. Empty if no target can be left out.
///
/// A missing sequence passes no filter and has no rank. A duplicate cannot rank either once enough identical targets
/// come before it, because ties are broken by input order.
pub fn left_out(rules: &Rules, sample: Sample<'_>) -> Vec<bool> {
    let targets = sample.targets;
    let tells_copies_apart = rules.rank == Column::TargetIndex
        || rules.filters.iter().any(|one| one.column == Column::TargetIndex);
    // One of the copies may be the query itself.
    let most_copies = rules.most_rows().map(|top| top.saturating_add(1)).filter(|&most| {
        most < targets.len()
            && sample.all_queries() >= QUERIES_TO_SEEK_COPIES
            && !tells_copies_apart
    });
    if rules.keeps_all() || (most_copies.is_none() && !targets.has_missing()) {
        return Vec::new();
    }
    let mut copies = HashMap::<&[u8], usize>::default();
    let is_left_out = |target: usize| {
        targets.is_missing(target)
            || most_copies.is_some_and(|most| {
                *copies.entry(targets.sequence(target)).and_modify(|count| *count += 1).or_insert(1)
                    > most
            })
    };
    let all: Vec<bool> = (0..targets.len()).map(is_left_out).collect();
    if all.contains(&true) { all } else { Vec::new() }
}
