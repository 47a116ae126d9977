//! The indexes of a diff's long references, each built when a sample first needs it.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::Sample;
use crate::align::ReferenceIndex;
use crate::engine::rules::Rules;

/// A scan of a shorter reference is over before an index could save anything.
const SHORTEST_INDEXED: usize = 4096;
/// A look-up costs about as much as scanning this many times the k-mer's bases, so an index serves only samples that are
/// this many times shorter than their reference.
const BASES_PER_SAMPLE_BASE: usize = 4;
/// The indexes take at most this much memory. References beyond it are scanned for each sample.
const MOST_BYTES: usize = 512 << 20;

#[derive(Default)]
pub struct ReferenceIndexes {
    by_target: HashMap<usize, OnceLock<ReferenceIndex>>,
    /// What all the indexes will take, if all are needed.
    pub bytes: usize,
}

impl ReferenceIndexes {
    pub fn for_job(rules: &Rules, sample: Sample<'_>) -> ReferenceIndexes {
        let mut all = ReferenceIndexes::default();
        let shortest_query = sample.queries.distinct_lengths().first().copied().unwrap_or(0);
        for target in
            (0..sample.targets.len()).filter(|_| rules.has_breaks() && sample.all_queries() > 1.0)
        {
            let len = sample.targets.length(target)
                * (1 + usize::from(rules.circles.include(sample.targets, target)));
            let bytes = all.bytes + len * ReferenceIndex::BYTES_PER_BASE;
            if len >= SHORTEST_INDEXED.max(BASES_PER_SAMPLE_BASE * shortest_query)
                && bytes <= MOST_BYTES
            {
                all.by_target.insert(target, OnceLock::new());
                all.bytes = bytes;
            }
        }
        all
    }

    /// The index of the `target` with these `letters`, if it has one and that serves a sample of `sample_len` bases.
    pub fn get(&self, target: usize, letters: &[u8], sample_len: usize) -> Option<&ReferenceIndex> {
        let index = self
            .by_target
            .get(&target)
            .filter(|_| letters.len() >= BASES_PER_SAMPLE_BASE * sample_len)?;
        Some(index.get_or_init(|| ReferenceIndex::new(letters)))
    }
}
