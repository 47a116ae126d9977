//! SAM 1.6, with the target as the reference.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Result, bail};
use xxhash_rust::xxh3::xxh3_128;

use super::field::{Names, write_cigar, write_count, write_counts};
use super::paf::NO_QUALITY;
use crate::engine::Row;
use crate::input::{Records, excerpt};
use crate::kernel::Metric;
use crate::pairing::Batch;

const UNMAPPED: usize = 4;
const REVERSE: usize = 16;
const LONGEST_QUERY_NAME: usize = 254;

/// Collects the targets for the header.
#[derive(Default)]
pub struct References {
    lines: Vec<u8>,
    /// By name, the first record's number and the digest of its sequence.
    seen: HashMap<Vec<u8>, (u64, u128)>,
    last_grid: Option<Arc<Records>>,
}

impl References {
    pub fn add(&mut self, batch: &Batch, file: &str, names: &Names) -> Result<()> {
        let targets = &batch.targets;
        if !batch.is_grid {
            return batch
                .pairs()
                .try_for_each(|(_, target)| self.add_one(targets, target, file, names));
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
        let (id, sequence, number) =
            (targets.id(index), targets.sequence(index), targets.number(index));
        // SAM has no empty references, so their rows are unmapped.
        if sequence.is_empty() {
            return Ok(());
        }
        let (mut name, digest) = (Vec::new(), xxh3_128(sequence));
        write_reference_name(id, names, &mut name);
        match self.seen.get(&name) {
            Some(&(_, same)) if same == digest => {}
            Some((first, _)) => bail!(
                "{file}, records {first} and {number}: two different targets are named {}, and SAM \
                 needs one sequence for each name. Rename one, or use --format paf",
                excerpt(id)
            ),
            None => {
                self.lines.extend(
                    [b"@SQ\tSN:", &name[..], format!("\tLN:{}\n", sequence.len()).as_bytes()]
                        .concat(),
                );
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

pub fn write(row: &Row<'_>, metric: Metric, names: &Names, out: &mut Vec<u8>) -> Result<()> {
    let start = out.len();
    write_name(row.query_id, |_, byte| byte != b'@' && row.query_id != b"*", names, out);
    if out.len() - start > LONGEST_QUERY_NAME {
        bail!(
            "{}: SAM allows {LONGEST_QUERY_NAME} bytes for a query's ID. Shorten it, or use --format paf",
            row.describe()
        );
    }
    let alignment = row.alignment(metric);
    let is_mapped = !row.query.is_empty() && !row.target.is_empty();
    write_counts(&[usize::from(row.reverse) * REVERSE + usize::from(!is_mapped) * UNMAPPED], out);
    out.push(b'\t');
    if is_mapped {
        write_reference_name(row.target_id, names, out);
        write_counts(&[row.target_start + 1, NO_QUALITY], out);
        out.push(b'\t');
        write_cigar(alignment, out);
    } else {
        out.extend_from_slice(b"*\t0\t0\t*");
    }
    out.extend_from_slice(b"\t*\t0\t0\t");
    match row.query {
        [] => out.push(b'*'),
        letters => {
            out.extend(letters.iter().map(|&letter| if letter == b'*' { b'N' } else { letter }))
        }
    }
    out.extend_from_slice(b"\t*");
    if is_mapped {
        out.extend_from_slice(b"\tNM:i:");
        write_count(alignment.distance() as u64, out);
    }
    out.push(b'\n');
    Ok(())
}

fn write_reference_name(id: &[u8], names: &Names, out: &mut Vec<u8>) {
    let allowed = |place, byte| {
        !(b"\\,\"'`()[]{}<>".contains(&byte) || (place == 0 && b"*=".contains(&byte)))
    };
    let allowed = |place, byte| allowed(place, byte) || names.is_verbatim();
    write_name(id, allowed, names, out);
}

/// Bytes that SAM forbids become `%XX`.
fn write_name(id: &[u8], allowed: impl Fn(usize, u8) -> bool, names: &Names, out: &mut Vec<u8>) {
    for (place, &byte) in id.iter().enumerate() {
        if byte.is_ascii_graphic() && allowed(place, byte) {
            out.push(byte);
        } else {
            names.note_renamed();
            out.extend_from_slice(format!("%{byte:02X}").as_bytes());
        }
    }
}
