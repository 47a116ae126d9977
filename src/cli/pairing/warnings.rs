//! What is allowed in a pairing, but is likely not what the user meant.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::HashSet;
use xxhash_rust::xxh3::xxh3_64;

use crate::cli::input::{Records, excerpt};
use crate::cli::wording::count;
use crate::engine::Batch;
use crate::fork;
use crate::sequences::Kind;

const IDS_PER_TASK: usize = 1 << 14;

/// Warnings, which any thread may add.
#[derive(Default)]
pub struct PairingWarnings {
    warnings: Mutex<Vec<String>>,
    has_mixed_alphabets: AtomicBool,
}

impl PairingWarnings {
    /// The warnings since the last call.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut fork::locked(&self.warnings))
    }

    pub fn add(&self, warning: String) {
        self.extend([warning]);
    }

    pub fn extend(&self, warnings: impl IntoIterator<Item = String>) {
        fork::locked(&self.warnings).extend(warnings);
    }

    /// Rows of records that share an ID cannot be told apart.
    pub fn check_ids(&self, records: &Records, name: &str) {
        let starts: Vec<usize> = (0..records.len()).step_by(IDS_PER_TASK).collect();
        let hash = |&start: &usize| {
            let indices = start..records.len().min(start + IDS_PER_TASK);
            indices.map(|index| xxh3_64(records.id(index)) as u32).collect::<Vec<_>>()
        };
        let hashes = fork::map(&starts, hash);
        // A bitmap that fits the cache leaves few IDs to be held and compared.
        let mut seen = vec![0_u64; records.len() / 4 + 1];
        let mut suspects = HashSet::default();
        for &hash in hashes.iter().flatten() {
            let word = ((u64::from(hash) * seen.len() as u64) >> 32) as usize;
            let bits = 1 << (hash % 64) | 1 << (hash / 64 % 64);
            if seen[word] & bits == bits {
                suspects.insert(hash);
            }
            seen[word] |= bits;
        }
        let mut met = HashSet::default();
        let suspects =
            hashes.iter().flatten().zip(0..).filter(|(hash, _)| suspects.contains(*hash));
        let mut repeats =
            suspects.map(|(_, index)| records.id(index)).filter(|id| !met.insert(*id));
        if let Some(first) = repeats.next() {
            self.add(format!(
                "{name}: {} with a repeated ID (first: {}). An ID is a header's first word; --ids header \
                 takes all of it, and --ids file the file's name",
                count(1 + repeats.count() as u64, "record"),
                excerpt(first)
            ));
        }
    }

    /// Warns once of a pair of a nucleotide record and a protein.
    pub fn check_alphabets(&self, batch: &Batch<std::sync::Arc<Records>>) {
        let clash = |a: Kind, b: Kind| {
            (a.protein && b.surely_nucleotides) || (b.protein && a.surely_nucleotides)
        };
        let Batch { queries, targets, spans, .. } = batch;
        if self.has_mixed_alphabets.load(Relaxed) || !clash(queries.mix(), targets.mix()) {
            return;
        }
        let suspects = spans.iter().filter(|span| clash(queries.kind(span.query), targets.mix()));
        // The queries of a grid share their targets, so a few tell for all.
        let mut pairs = suspects
            .take(if batch.is_grid { 64 } else { usize::MAX })
            .flat_map(|span| span.targets.clone().map(|target| (span.query, target)));
        if let Some((query, target)) =
            pairs.find(|&(query, target)| clash(queries.kind(query), targets.kind(target)))
            && !self.has_mixed_alphabets.swap(true, Relaxed)
        {
            self.add(format!(
                "a nucleotide record is compared with a protein (such as {} with {}). Check the files, or \
                 give --alphabet if that guess is wrong",
                excerpt(queries.id(query)),
                excerpt(targets.id(target))
            ));
        }
    }
}
