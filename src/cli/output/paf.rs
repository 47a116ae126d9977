//! PAF, as minimap2 writes it.

use super::field::{write_cigar, write_count, write_counts, write_integer, write_score};
use super::named_row::NamedRow;
use crate::engine::Row;

/// The mapping quality that means "not available", in PAF and SAM.
pub const NO_QUALITY: usize = 255;

pub fn write(row: &NamedRow<'_>, out: &mut Vec<u8>) {
    let alignment = row.alignment();
    let in_query = row.in_query();
    let in_target = row.in_target();
    out.extend_from_slice(row.query_id());
    write_counts(&[row.query.len(), in_query.start, in_query.end], out);
    out.extend([b"\t", row.strand(), b"\t", row.target_id()].into_iter().flatten());
    write_counts(&[row.whole_target.len(), in_target.start, in_target.end], out);
    write_counts(&[alignment.matches(), row.alignment_len(), NO_QUALITY], out);
    write_tags(row, out);
    out.extend_from_slice(b"\tcg:Z:");
    write_cigar(alignment, out);
    out.push(b'\n');
}

/// The tags that SAM has too. `AS` must be whole, so a score that is not also gets one of its own.
pub fn write_tags(row: &Row<'_>, out: &mut Vec<u8>) {
    out.extend_from_slice(b"\tNM:i:");
    write_count(row.alignment().distance() as u64, out);
    if row.kind.is_scored() {
        let (score, scale) = row.score_details().points();
        out.extend_from_slice(b"\tAS:i:");
        write_integer((score + score.signum() * (scale / 2)) / scale, out);
        if score % scale != 0 {
            out.extend_from_slice(b"\tas:f:");
            write_score((score, scale), out);
        }
    }
}
