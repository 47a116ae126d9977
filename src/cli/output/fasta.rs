//! A sample in the coordinates of its reference, so that all samples are rows of one alignment.

use super::named_row::NamedRow;
use super::samples::Sample;
use crate::align::changes::{Changes, Status};
use crate::cli::input::Records;

pub fn write(row: &NamedRow<'_>, out: &mut Vec<u8>) {
    out.extend([b">", row.query_id(), b"\n"].into_iter().flatten());
    write_letters(row.targets, row.target_index, row.changes(), out);
    out.push(b'\n');
}

/// Writes a sample along all `references`, end to end.
pub fn write_sample(sample: &Sample, references: &Records, out: &mut Vec<u8>) {
    // An ID ends at the first space, which a file's name may have.
    let id = sample.name.iter().map(|&byte| if byte <= b' ' { b'_' } else { byte });
    out.extend([b'>'].into_iter().chain(id).chain([b'\n']));
    let uncovered = Changes::default();
    let mut parts = sample.parts.iter().peekable();
    for index in 0..references.len() {
        let part = parts.next_if(|(reference, _)| reference.index == index);
        write_letters(references, index, part.map_or(&uncovered, |(_, changes)| changes), out);
    }
    out.push(b'\n');
}

/// Writes the reference at `index` with the `changes`, but without their insertions.
fn write_letters(references: &Records, index: usize, changes: &Changes, out: &mut Vec<u8>) {
    let start = out.len();
    out.extend_from_slice(references.sequence(index));
    let letters = &mut out[start..];
    let kind = references.kind(index);
    let unknown = if kind.paired(kind, false).protein { b'X' } else { b'N' };
    if changes.status == Status::Unmatched {
        letters.fill(unknown);
    }
    changes.substitutions.iter().chain(&changes.resolved).for_each(|one| letters[one.at] = one.to);
    changes.deletions.iter().for_each(|range| letters[range.clone()].fill(b'-'));
    changes.missing.iter().for_each(|range| letters[range.clone()].fill(unknown));
}
