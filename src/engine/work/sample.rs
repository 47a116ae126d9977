//! What the first batch of a grid shows of the whole job.

use foldhash::HashMap;

use crate::engine::rules::{Column, Rules};
use crate::sequences::Packed;

/// A stream of queries is taken to hold so many blocks like its first.
const BLOCKS_PER_STREAM: f64 = 64.0;
/// So many queries repay looking for copies among the targets.
const QUERIES_TO_SEEK_COPIES: f64 = 64.0;

#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub queries: &'a Packed,
    pub targets: &'a Packed,
    /// By target, whether it can have no row. Empty if any can.
    pub left_out: &'a [bool],
    pub spans: usize,
    pub pairs: u64,
    /// The queries stream, and these are not the last.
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

/// By target, whether it can have no row, or else nothing. A missing sequence passes no filter and has no rank.
/// Ties go in input order, so neither can a copy rank that has enough copies before it.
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
