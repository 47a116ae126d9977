//! PAF, as minimap2 writes it.

use super::field::{write_cigar, write_count, write_counts};
use crate::engine::Row;
use crate::kernel::Metric;

/// The mapping quality that means "not available", in PAF and SAM.
pub const NO_QUALITY: usize = 255;

pub fn write(row: &Row<'_>, metric: Metric, out: &mut Vec<u8>) {
    let alignment = row.alignment(metric);
    let (matches, distance) = (alignment.matches(), alignment.distance());
    out.extend_from_slice(row.query_id);
    write_counts(&[row.query.len(), 0, row.query.len()], out);
    out.extend_from_slice(&[b'\t', row.strand(), b'\t']);
    out.extend_from_slice(row.target_id);
    write_counts(&[row.whole_target_len, row.target_start, row.target_end()], out);
    write_counts(&[matches, matches + distance, NO_QUALITY], out);
    out.extend_from_slice(b"\tNM:i:");
    write_count(distance as u64, out);
    out.extend_from_slice(b"\tcg:Z:");
    write_cigar(alignment, out);
    out.push(b'\n');
}
