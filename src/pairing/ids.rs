//! Finds records by ID, and pairs two files by it.

use std::sync::{Arc, OnceLock};

use anyhow::bail;
use xxhash_rust::xxh3::xxh3_64;

use super::positional::until_error;
use super::{Batch, Batches};
use crate::input::{Blocks, Input, Records, excerpt};

pub enum Found {
    None,
    One(usize),
    /// The first two of several.
    Many(usize, usize),
}

/// The records sorted by the hash of their keys, which spares a copy of every ID.
pub struct IdIndex {
    pub records: Arc<Records>,
    key: fn(&[u8]) -> &[u8],
    sorted: Vec<(u64, usize)>,
}

impl IdIndex {
    pub fn new(records: Arc<Records>, key: fn(&[u8]) -> &[u8]) -> Self {
        let mut sorted: Vec<_> = records.iter().map(|(id, _)| xxh3_64(key(id))).zip(0..).collect();
        sorted.sort_unstable();
        IdIndex { records, key, sorted }
    }

    pub fn find(&self, id: &[u8]) -> Found {
        let key = (self.key)(id);
        let hash = xxh3_64(key);
        let from = self.sorted.partition_point(|&(other, _)| other < hash);
        let alike = self.sorted[from..].iter().take_while(|&&(other, _)| other == hash);
        let mut equal = alike
            .map(|&(_, index)| index)
            .filter(|&index| (self.key)(self.records.id(index)) == key);
        match (equal.next(), equal.next()) {
            (Some(first), Some(second)) => Found::Many(first, second),
            (first, _) => first.map_or(Found::None, Found::One),
        }
    }
}

/// Held targets for `--by-id`.
pub struct ByName {
    index: IdIndex,
    file: String,
}

/// How many queries and how many targets had no partner, each with the first such ID.
#[derive(Clone, Default)]
pub struct Unmatched([(u64, Option<String>); 2]);

impl Unmatched {
    fn add(&mut self, side: usize, id: &[u8]) {
        self.0[side].0 += 1;
        self.0[side].1.get_or_insert_with(|| excerpt(id));
    }

    pub fn warning(&self, inputs: &[Input]) -> Option<String> {
        let sides = self.0.iter().zip(inputs).filter_map(|((count, first), input)| {
            Some(format!("{count} in {} (first: {})", input.name, first.as_ref()?))
        });
        let sides: Vec<String> = sides.collect();
        (!sides.is_empty()).then(|| format!("unmatched IDs were left out: {}", sides.join(", ")))
    }
}

fn without_mate_suffix(id: &[u8]) -> &[u8] {
    if let [name @ .., b'/', b'1' | b'2'] = id { name } else { id }
}

impl ByName {
    pub fn new(targets: Arc<Records>, file: &str) -> Self {
        ByName { index: IdIndex::new(targets, without_mate_suffix), file: file.to_owned() }
    }

    /// Sets `outcome` once the queries have run out.
    pub fn pair(
        self: Arc<Self>,
        mut queries: Blocks,
        outcome: Arc<OnceLock<Unmatched>>,
    ) -> Batches {
        let targets = self.index.records.clone();
        let (mut unmatched, mut used) = (Unmatched::default(), vec![false; targets.len()]);
        until_error(move || {
            let Some(block) = queries.next().transpose()? else {
                targets
                    .iter()
                    .zip(&used)
                    .filter(|(_, used)| !**used)
                    .for_each(|((id, _), _)| unmatched.add(1, id));
                outcome.get_or_init(|| unmatched.clone());
                return Ok(None);
            };
            let mut pairs = Vec::new();
            for (query, (id, _)) in block.iter().enumerate() {
                match self.index.find(id) {
                    Found::None => unmatched.add(0, id),
                    Found::One(target) => {
                        used[target] = true;
                        pairs.push((query, target));
                    }
                    Found::Many(first, second) => bail!(
                        "{}, records {} and {}: both match the ID {}, so --by-id cannot choose. \
                         Rename or remove one",
                        self.file,
                        targets.number(first),
                        targets.number(second),
                        excerpt(id)
                    ),
                }
            }
            let batch = Batch::list(block.clone(), targets.clone(), pairs.into_iter());
            Ok(Some(batch.streamed(block.share, block.bytes())))
        })
    }
}
