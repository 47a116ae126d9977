//! SAM 1.6, with the target as the reference.

mod header;
mod names;
mod primary;

use anyhow::{Result, bail};

use super::field::{Names, write_cigar, write_count, write_counts};
use super::named_row::NamedRow;
use super::paf::{NO_QUALITY, write_tags};
pub use header::References;
use names::{write_name, write_reference_name};
pub use primary::{Primaries, is_mapped};

const UNMAPPED: usize = 4;
const REVERSE: usize = 16;
const SECONDARY: usize = 256;
const LONGEST_QUERY_NAME: usize = 254;

pub fn write(row: &NamedRow<'_>, is_primary: bool, names: &Names, out: &mut Vec<u8>) -> Result<()> {
    let start = out.len();
    write_name(row.query_id(), |_, byte| byte != b'@' && row.query_id() != b"*", names, out);
    if out.len() - start > LONGEST_QUERY_NAME {
        bail!(
            "{}: SAM allows {LONGEST_QUERY_NAME} bytes for a query's ID. Shorten it, or use --format paf",
            row.describe()
        );
    }
    let is_mapped = is_mapped(row);
    let flags = [(row.is_reverse(), REVERSE), (!is_mapped, UNMAPPED), (!is_primary, SECONDARY)];
    write_counts(&[flags.into_iter().map(|(is_set, flag)| usize::from(is_set) * flag).sum()], out);
    out.push(b'\t');
    if is_mapped {
        write_reference_name(row.target_id(), names, out);
        write_counts(&[row.in_target().start + 1, if is_primary { NO_QUALITY } else { 0 }], out);
        out.push(b'\t');
        let [aligned, _] = row.aligned();
        write_soft_clip(aligned.start, out);
        write_cigar(row.alignment(), out);
        write_soft_clip(row.query.len() - aligned.end, out);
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
    out.push(b'\t');
    match row.quality() {
        [] => out.push(b'*'),
        quality if row.is_reverse() => out.extend(quality.iter().rev()),
        quality => out.extend_from_slice(quality),
    }
    if is_mapped {
        write_tags(row, out);
    }
    out.push(b'\n');
    Ok(())
}

fn write_soft_clip(len: usize, out: &mut Vec<u8>) {
    if len > 0 {
        write_count(len as u64, out);
        out.push(b'S');
    }
}
