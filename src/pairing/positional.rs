//! Pairs by position, streamed.

use std::sync::Arc;

use anyhow::{Result, bail};

use super::{Batch, Batches};
use crate::input::{Blocks, Records};

/// Records 1 and 2, 3 and 4, and so on. Only the last block may have an odd number.
pub fn neighbours(name: String, mut blocks: Blocks) -> Batches {
    let mut count: u64 = 0;
    until_error(move || {
        let Some(block) = blocks.next().transpose()? else {
            if count % 2 == 1 {
                bail!(
                    "{name} has {count} {}, an odd number, so the last has no partner. \
                     Add or remove one, give a second file, or use --all for every pair",
                    if count == 1 { "record" } else { "records" }
                );
            }
            return Ok(None);
        };
        count += block.len() as u64;
        let pairs = (0..block.len() / 2).map(|pair| (2 * pair, 2 * pair + 1));
        Ok(Some(
            Batch::list(block.clone(), block.clone(), pairs).streamed(block.share, block.bytes()),
        ))
    })
}

/// Record i of one input with record i of the other.
pub fn side_by_side(inputs: [(String, Blocks); 2]) -> Batches {
    let [mut queries, mut targets] =
        inputs.map(|(name, blocks)| Cursor { name, blocks, block: None, used: 0, count: 0 });
    until_error(move || match (queries.rest()?, targets.rest()?) {
        (Some((q, q_from)), Some((t, t_from))) => {
            let len = (q.len() - q_from).min(t.len() - t_from);
            (queries.used, targets.used) = (q_from + len, t_from + len);
            let part = |block: &Records| len as f64 / block.len() as f64;
            let (share, bytes) =
                (q.share * part(&q), q.bytes() as f64 * part(&q) + t.bytes() as f64 * part(&t));
            Ok(Some(
                Batch::list(q, t, (q_from..q_from + len).zip(t_from..))
                    .streamed(share, bytes as usize),
            ))
        }
        (None, None) => Ok(None),
        _ => bail!(
            "the files hold different numbers of records: {} in {} and {} in {}. Pairing by position \
             needs equal counts; use --all for every pair, or --by-id to pair by name",
            queries.total()?,
            queries.name,
            targets.total()?,
            targets.name
        ),
    })
}

/// Calls `next` until it has no more batches, or fails.
pub fn until_error(mut next: impl FnMut() -> Result<Option<Batch>> + Send + 'static) -> Batches {
    let mut failed = false;
    Box::new(std::iter::from_fn(move || {
        let batch = if failed { None } else { next().transpose() };
        failed = !matches!(batch, Some(Ok(_)));
        batch
    }))
}

struct Cursor {
    name: String,
    blocks: Blocks,
    block: Option<Arc<Records>>,
    used: usize,
    count: u64,
}

impl Cursor {
    /// A block, and the first of its records that has no partner yet.
    fn rest(&mut self) -> Result<Option<(Arc<Records>, usize)>> {
        if self.block.as_ref().is_none_or(|block| self.used == block.len()) {
            self.block = None;
            (self.block, self.used) = (self.blocks.next().transpose()?, 0);
            self.count += self.block.as_ref().map_or(0, |block| block.len() as u64);
        }
        Ok(self.block.clone().map(|block| (block, self.used)))
    }

    fn total(&mut self) -> Result<u64> {
        self.blocks.try_fold(self.count, |count, block| Ok(count + block?.len() as u64))
    }
}
