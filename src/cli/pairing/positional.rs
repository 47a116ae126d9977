//! Pairs by position, streamed.

use std::sync::Arc;

use anyhow::{Result, bail};

use super::ids::are_mates;
use super::{Batch, Batches, PairingWarnings, until_error};
use crate::cli::input::{Blocks, Records, excerpt};
use crate::cli::wording::count;

/// Records 1 and 2, 3 and 4, and so on. A `remedy` replaces the usual one for a record that is left over.
pub fn neighbours(
    name: String,
    blocks: Blocks,
    warnings: Arc<PairingWarnings>,
    remedy: Option<&'static str>,
) -> Batches {
    let mut cursor = Cursor::new(name, blocks);
    let mut step = Step::Unknown { in_one_file: true };
    until_error(move || {
        let Some((block, from)) = cursor.rest()? else { return Ok(None) };
        let pairs = (block.len() - from) / 2;
        cursor.used = from + (2 * pairs).max(1);
        let part = (cursor.used - from) as f64 / block.len() as f64;
        let batch = if pairs > 0 {
            let places = (from..cursor.used).step_by(2).map(|place| (place, place + 1));
            Batch::list(block.clone(), block.clone(), places)
        } else if let Some((next, _)) = cursor.rest()? {
            cursor.used = 1;
            Batch::list(block.clone(), next, [(from, 0)].into_iter())
        } else {
            bail!(
                "{} has {}, an odd number, so the last has no partner. {}",
                cursor.name,
                count(cursor.count, "record"),
                remedy.unwrap_or(
                    "Add or remove one, give a second file, or use --all for every pair"
                )
            );
        };
        warnings.extend(step.follow(&batch).map(|slip| {
            format!("{}: {slip}. If a mate is missing, put each side in a file of its own and use --by-id", cursor.name)
        }));
        // A lone record stands for its partner too.
        let part = if pairs > 0 { part } else { 2.0 * part };
        Ok(Some(batch.streamed(block.share * part, (block.bytes() as f64 * part) as usize)))
    })
}

/// The query of each row of a table, with that row's target.
pub fn rows(blocks: Blocks) -> Batches {
    Box::new(blocks.map(|queries| {
        let queries = queries?;
        let targets = queries.targets().expect("the table was read as pairs").clone();
        let (share, bytes) = (queries.share, queries.bytes());
        let rows = 0..queries.len();
        Ok(Batch::list(queries, targets, rows.map(|row| (row, row))).streamed(share, bytes))
    }))
}

/// Record i of one input with record i of the other, with the `remedy` as for [`neighbours`].
pub fn side_by_side(
    inputs: [(String, Blocks); 2],
    warnings: Arc<PairingWarnings>,
    remedy: Option<&'static str>,
) -> Batches {
    let mut step = Step::Unknown { in_one_file: false };
    let [mut queries, mut targets] = inputs.map(|(name, blocks)| Cursor::new(name, blocks));
    until_error(move || match (queries.rest()?, targets.rest()?) {
        (Some((q, q_from)), Some((t, t_from))) => {
            let len = (q.len() - q_from).min(t.len() - t_from);
            queries.used = q_from + len;
            targets.used = t_from + len;
            let part = |block: &Records| len as f64 / block.len() as f64;
            let share = q.share * part(&q);
            let bytes = q.bytes() as f64 * part(&q) + t.bytes() as f64 * part(&t);
            let batch = Batch::list(q, t, (q_from..q_from + len).zip(t_from..));
            warnings.extend(step.follow(&batch).map(|slip| {
                format!(
                    "{} and {} are out of step: {slip}. Use --by-id to pair by name",
                    queries.name, targets.name
                )
            }));
            Ok(Some(batch.streamed(share, bytes as usize)))
        }
        (None, None) => Ok(None),
        _ => bail!(
            "the files hold different numbers of records: {} in {} and {} in {}. Pairing by position \
             needs equal counts. {}",
            queries.total()?,
            queries.name,
            targets.total()?,
            targets.name,
            remedy.unwrap_or("Use --all for every pair, or --by-id to pair by name")
        ),
    })
}

/// Whether the IDs of the pairs so far have agreed.
enum Step {
    Unknown {
        in_one_file: bool,
    },
    Agreeing,
    /// They never have. The ID is that of an early query, to look out for among the targets.
    Unrelated(Vec<u8>),
    /// There is nothing more to say.
    Settled,
}

impl Step {
    /// The first sign that the two sides are out of step.
    fn follow(&mut self, batch: &Batch) -> Option<String> {
        let ids = |span: &crate::engine::Span| {
            (batch.queries.id(span.query), batch.targets.id(span.targets.start))
        };
        let pairs = || batch.spans.iter().map(ids);
        let slip = match self {
            Step::Settled => None,
            &mut Step::Unknown { in_one_file } => {
                let (query, target) = pairs().next()?;
                *self = if are_mates(query, target) {
                    Step::Agreeing
                } else {
                    Step::Unrelated(query.to_vec())
                };
                // One file may well name each record in several pairs.
                if let Step::Unrelated(_) = self {
                    if in_one_file {
                        *self = Step::Settled;
                    } else if let Some((id, _)) = pairs().take(8).find(|(query, own)| {
                        !are_mates(query, own) && pairs().any(|pair| are_mates(query, pair.1))
                    }) {
                        *self = Step::Unrelated(id.to_vec());
                    }
                }
                return self.follow(batch);
            }
            Step::Agreeing => {
                pairs().position(|(query, target)| !are_mates(query, target)).map(|place| {
                    let (query, target) = ids(&batch.spans[place]);
                    let number = batch.queries.number(batch.spans[place].query);
                    format!(
                        "the IDs agree up to record {number}, where {} meets {}",
                        excerpt(query),
                        excerpt(target)
                    )
                })
            }
            Step::Unrelated(id) => pairs()
                .find(|(_, target)| are_mates(id, target))
                .map(|_| format!("both have {}, in different places", excerpt(id))),
        };
        slip.inspect(|_| *self = Step::Settled)
    }
}

struct Cursor {
    name: String,
    blocks: Blocks,
    block: Option<Arc<Records>>,
    used: usize,
    count: u64,
}

impl Cursor {
    fn new(name: String, blocks: Blocks) -> Self {
        Cursor { name, blocks, block: None, used: 0, count: 0 }
    }

    /// A block, and the first of its records that has no partner yet.
    fn rest(&mut self) -> Result<Option<(Arc<Records>, usize)>> {
        if self.block.as_ref().is_none_or(|block| self.used == block.len()) {
            self.block = None;
            self.block = self.blocks.next().transpose()?;
            self.used = 0;
            self.count += self.block.as_ref().map_or(0, |block| block.len() as u64);
        }
        Ok(self.block.clone().map(|block| (block, self.used)))
    }

    fn total(&mut self) -> Result<u64> {
        self.blocks.try_fold(self.count, |count, block| Ok(count + block?.len() as u64))
    }
}
