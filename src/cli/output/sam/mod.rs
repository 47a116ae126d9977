//! SAM 1.6, with the target as the reference.

mod header;
mod names;
mod primary;

use anyhow::{Result, bail};

use super::field::{Names, write_cigar, write_count, write_counts};
use super::named_row::{NamedRow, Rows};
use super::paf::{NO_QUALITY, write_tags};
use crate::cli::input::{Records, excerpt};
pub use header::References;
use names::write_name;
pub use names::write_reference_name;
pub use primary::Primaries;
use primary::is_mapped;

const UNMAPPED: usize = 4;
const REVERSE: usize = 16;
const SECONDARY: usize = 256;
const LONGEST_QUERY_NAME: usize = 254;

/// Gives the number of rows written.
pub fn write(all: &Rows, primaries: &Primaries, names: &Names, out: &mut Vec<u8>) -> Result<usize> {
    let mut rows =
        (0..all.len()).map(|index| NamedRow::new(all, index)).zip(primaries.among(all)).peekable();
    let mut written = 0;
    for (index, span) in all.batch.spans.iter().enumerate() {
        let before = written;
        while let Some((row, is_primary)) = rows.next_if(|(row, _)| row.candidate.span() == index) {
            if is_primary || is_mapped(&row) {
                write_row(&row, is_primary, names, out)?;
                written += 1;
            }
        }
        if written == before && primaries.lists_every_query && primaries.is_in_span(all, index) {
            write_unmapped(&all.batch.queries, span.query, names, out)?;
            written += 1;
        }
    }
    Ok(written)
}

/// A query that has no hit.
fn write_unmapped(queries: &Records, index: usize, names: &Names, out: &mut Vec<u8>) -> Result<()> {
    write_query_name(queries, index, names, out)?;
    write_counts(&[UNMAPPED], out);
    out.extend_from_slice(b"\t*\t0\t0\t*");
    write_read(queries.sequence(index), queries.quality(index), false, out);
    out.push(b'\n');
    Ok(())
}

fn write_query_name(
    queries: &Records,
    index: usize,
    names: &Names,
    out: &mut Vec<u8>,
) -> Result<()> {
    let start = out.len();
    let id = queries.id(index);
    write_name(id, |_, byte| byte != b'@' && id != b"*", names, out);
    if out.len() - start > LONGEST_QUERY_NAME {
        bail!(
            "query {} ({}): SAM allows {LONGEST_QUERY_NAME} bytes for a query's ID. Shorten it, or use --format paf",
            queries.number(index),
            excerpt(id)
        );
    }
    Ok(())
}

fn write_row(row: &NamedRow<'_>, is_primary: bool, names: &Names, out: &mut Vec<u8>) -> Result<()> {
    write_query_name(row.queries, row.query_index, names, out)?;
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
    write_read(row.query, row.quality(), row.is_reverse(), out);
    if is_mapped {
        write_tags(row, out);
    }
    out.push(b'\n');
    Ok(())
}

/// The fields from the mate's to the qualities. `letters` are on their strand already.
fn write_read(letters: &[u8], quality: &[u8], is_reverse: bool, out: &mut Vec<u8>) {
    out.extend_from_slice(b"\t*\t0\t0\t");
    match letters {
        [] => out.push(b'*'),
        _ => out.extend(letters.iter().map(|&letter| if letter == b'*' { b'N' } else { letter })),
    }
    out.push(b'\t');
    match quality {
        [] => out.push(b'*'),
        _ if is_reverse => out.extend(quality.iter().rev()),
        _ => out.extend_from_slice(quality),
    }
}

fn write_soft_clip(len: usize, out: &mut Vec<u8>) {
    if len > 0 {
        write_count(len as u64, out);
        out.push(b'S');
    }
}
