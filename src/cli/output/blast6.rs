//! BLAST's table of 12 columns.

use std::io::{self, Write};

use super::field::{Names, write_counts};
use super::named_row::NamedRow;
use crate::align::statistics::Significance;

pub fn write(row: &NamedRow<'_>, names: &Names, out: &mut Vec<u8>) -> io::Result<()> {
    let alignment = row.alignment();
    names.write_id(row.query_id(), out);
    out.push(b'\t');
    names.write_id(row.target_id(), out);
    write!(out, "\t{:.3}", row.percent_identity())?;
    write_counts(&[row.alignment_len(), row.mismatches(), alignment.gaps().count()], out);
    // From 1 and inclusive. On the minus strand it is the target that runs backwards.
    let [in_query, mut in_target] = [row.in_query(), row.in_target()]
        .map(|range| [(range.start + 1).min(range.end), range.end]);
    if row.is_reverse() {
        in_target.reverse();
    }
    write_counts([in_query, in_target].as_flattened(), out);
    let Some(Significance { evalue, bit_score, .. }) = row.score_details().significance else {
        return writeln!(out, "\t-1\t0");
    };
    match evalue {
        ..1e-180 => writeln!(out, "\t0.0\t{bit_score:.1}"),
        ..0.001 => writeln!(out, "\t{evalue:.2e}\t{bit_score:.1}"),
        _ => writeln!(out, "\t{evalue:.3}\t{bit_score:.1}"),
    }
}
