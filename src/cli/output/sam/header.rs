//! The header, which lists the targets.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Result, bail};
use xxhash_rust::xxh3::xxh3_128;

use super::names::write_reference_name;
use crate::cli::input::{Records, excerpt};
use crate::cli::output::field::Names;
use crate::engine::{Batch, Circles};

/// Collects the targets for the header.
#[derive(Default)]
pub struct References {
    circles: Circles,
    lines: Vec<u8>,
    /// By name, the first record's number and the digest of its sequence.
    seen: HashMap<Vec<u8>, (u64, u128)>,
    last_grid: Option<Arc<Records>>,
}

impl References {
    pub fn new(circles: Circles) -> References {
        References { circles, ..References::default() }
    }

    pub fn add(&mut self, batch: &Batch<Arc<Records>>, file: &str, names: &Names) -> Result<()> {
        let targets = &batch.targets;
        if !batch.is_grid {
            return batch
                .spans
                .iter()
                .try_for_each(|span| self.add_one(targets, span.targets.start, file, names));
        }
        if self.last_grid.replace(targets.clone()).is_some_and(|last| Arc::ptr_eq(&last, targets)) {
            return Ok(());
        }
        (0..targets.len()).try_for_each(|target| self.add_one(targets, target, file, names))
    }

    fn add_one(
        &mut self,
        targets: &Records,
        index: usize,
        file: &str,
        names: &Names,
    ) -> Result<()> {
        let id = targets.id(index);
        let sequence = targets.sequence(index);
        let number = targets.number(index);
        // SAM has no empty references, so their rows are unmapped.
        if sequence.is_empty() {
            return Ok(());
        }
        let mut name = Vec::new();
        let digest = xxh3_128(sequence);
        write_reference_name(id, names, &mut name);
        match self.seen.get(&name) {
            Some(&(_, same)) if same == digest => {}
            Some((first, _)) => bail!(
                "{file}, records {first} and {number}: two different targets are named {}, and SAM \
                 needs one sequence for each name. Rename one, or use --format paf",
                excerpt(id)
            ),
            None => {
                let topology =
                    if self.circles.include(targets, index) { "\tTP:circular" } else { "" };
                let rest = format!("\tLN:{}{topology}\n", sequence.len());
                self.lines.extend([b"@SQ\tSN:", &name[..], rest.as_bytes()].concat());
                self.seen.insert(name, (number, digest));
            }
        }
        Ok(())
    }

    /// Has no command line, so that it does not depend on the threads or the shard.
    pub fn header(self) -> Vec<u8> {
        let program = concat!("@PG\tID:seqlcs\tPN:seqlcs\tVN:", env!("CARGO_PKG_VERSION"), "\n");
        [b"@HD\tVN:1.6\tSO:unsorted\n", &self.lines[..], program.as_bytes()].concat()
    }
}
