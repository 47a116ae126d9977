//! A sample in the coordinates of its reference, so that all samples are rows of one alignment.

use super::named_row::NamedRow;
use crate::align::changes::Status;

pub fn write(row: &NamedRow<'_>, out: &mut Vec<u8>) {
    out.extend([b">", row.query_id(), b"\n"].into_iter().flatten());
    let start = out.len();
    out.extend_from_slice(row.whole_target);
    let letters = &mut out[start..];
    let kind = row.targets.kind(row.target_index);
    let unknown = if kind.paired(kind, false).protein { b'X' } else { b'N' };
    let changes = row.changes();
    if changes.status == Status::Unmatched {
        letters.fill(unknown);
    }
    changes.substitutions.iter().chain(&changes.resolved).for_each(|one| letters[one.at] = one.to);
    changes.deletions.iter().for_each(|range| letters[range.clone()].fill(b'-'));
    changes.missing.iter().for_each(|range| letters[range.clone()].fill(unknown));
    out.push(b'\n');
}
