//! Finds records by ID, and pairs two files by it.

use std::sync::Arc;

use anyhow::bail;
use xxhash_rust::xxh3::xxh3_64;

use super::{Batch, Batches, PairingWarnings, until_error};
use crate::cli::input::{Blocks, Records, excerpt};

pub enum Bearers {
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

    pub fn find(&self, id: &[u8]) -> Bearers {
        let key = (self.key)(id);
        let hash = xxh3_64(key);
        let from = self.sorted.partition_point(|&(other, _)| other < hash);
        let alike = self.sorted[from..].iter().take_while(|&&(other, _)| other == hash);
        let mut equal = alike
            .map(|&(_, index)| index)
            .filter(|&index| (self.key)(self.records.id(index)) == key);
        match (equal.next(), equal.next()) {
            (Some(first), Some(second)) => Bearers::Many(first, second),
            (first, _) => first.map_or(Bearers::None, Bearers::One),
        }
    }
}

/// Held targets for `--by-id`.
pub struct ByName {
    index: IdIndex,
    /// Of the queries and of the targets.
    files: [String; 2],
    /// Every target's ID ends in the same `.1` or `.2`.
    is_one_mate: bool,
}

/// How many queries and how many targets had no partner, each with the first such ID.
#[derive(Default)]
struct Unmatched([(u64, Option<String>); 2]);

impl Unmatched {
    fn add(&mut self, side: usize, id: &[u8]) {
        self.0[side].0 += 1;
        self.0[side].1.get_or_insert_with(|| excerpt(id));
    }

    fn warning(&self, files: &[String]) -> Option<String> {
        let sides = self.0.iter().zip(files).filter_map(|((count, first), file)| {
            Some(format!("{count} in {file} (first: {})", first.as_ref()?))
        });
        let sides: Vec<String> = sides.collect();
        (!sides.is_empty()).then(|| format!("unmatched IDs were left out: {}", sides.join(", ")))
    }
}

fn without_mate_suffix(id: &[u8]) -> &[u8] {
    if let [name @ .., b'/', b'1' | b'2'] = id { name } else { id }
}

/// The ID of the other mate, for one that ends in `.1` or `.2`, and whether a spot's number stands
/// before that, as in SRA's `SRR1.5.1`. Without one, `.1` may itself be a spot or a version.
fn other_dotted_mate(id: &[u8]) -> Option<(Vec<u8>, bool)> {
    let [name @ .., b'.', mate @ (b'1' | b'2')] = id else { return None };
    let spot = name
        .rsplit(|&byte| byte == b'.')
        .next()
        .filter(|spot| (1..name.len()).contains(&spot.len()));
    Some((
        [name, &[b'.', b'1' + b'2' - mate]].concat(),
        spot.is_some_and(|spot| spot.iter().all(u8::is_ascii_digit)),
    ))
}

/// Whether two IDs name one fragment, or its two mates.
#[inline]
pub fn are_mates(a: &[u8], b: &[u8]) -> bool {
    a.first() == b.first()
        && (without_mate_suffix(a) == without_mate_suffix(b)
            || other_dotted_mate(a).is_some_and(|(other, has_spot)| has_spot && other == b))
}

impl ByName {
    pub fn new(targets: Arc<Records>, files: [&str; 2]) -> Self {
        let is_one_mate = [b".1", b".2"]
            .iter()
            .any(|end| targets.len() > 1 && targets.iter().all(|(id, _)| id.ends_with(*end)));
        ByName {
            index: IdIndex::new(targets, without_mate_suffix),
            files: files.map(str::to_owned),
            is_one_mate,
        }
    }

    fn find(&self, id: &[u8]) -> Bearers {
        match self.index.find(id) {
            Bearers::None => {
                let mate =
                    other_dotted_mate(id).filter(|&(_, has_spot)| has_spot || self.is_one_mate);
                mate.map_or(Bearers::None, |(mate, _)| self.index.find(&mate))
            }
            found => found,
        }
    }

    /// Counts the unmatched in a warning, once the queries have run out.
    pub fn pair(self: Arc<Self>, mut queries: Blocks, warnings: Arc<PairingWarnings>) -> Batches {
        let targets = self.index.records.clone();
        let mut unmatched = Unmatched::default();
        let mut used = vec![false; targets.len()];
        until_error(move || {
            let Some(block) = queries.next().transpose()? else {
                targets
                    .iter()
                    .zip(&used)
                    .filter(|(_, used)| !**used)
                    .for_each(|((id, _), _)| unmatched.add(1, id));
                warnings.extend(unmatched.warning(&self.files));
                return Ok(None);
            };
            let mut pairs = Vec::new();
            for (query, (id, _)) in block.iter().enumerate() {
                match self.find(id) {
                    Bearers::None => unmatched.add(0, id),
                    Bearers::One(target) => {
                        used[target] = true;
                        pairs.push((query, target));
                    }
                    Bearers::Many(first, second) => bail!(
                        "{}, records {} and {}: both match the ID {}, so --by-id cannot choose. \
                         Rename or remove one",
                        self.files[1],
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
