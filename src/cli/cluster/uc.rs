//! The `uc` table of USEARCH and vsearch: an S line for each representative and an H line for each other
//! member, as they were taken, and then a C line for each cluster.

use std::io::Write;
use std::sync::Arc;

use anyhow::Result;

use super::groups::Groups;
use super::members;
use crate::cli::output::field::Names;
use crate::cli::output::named_row::Rows;
use crate::cli::output::sink::Sink;
use crate::engine::pipeline::Workers;
use crate::engine::{Row, Rules};
use crate::ratio::Ratio;
use crate::{Column, Op};

pub fn write(
    groups: &Groups,
    on: (&Arc<Rules>, &Workers),
    names: &Names,
    sink: &mut Sink,
) -> Result<()> {
    let records = &groups.records;
    let members =
        groups.order.iter().copied().filter(|&index| groups.representative_of(index) != index);
    let mut hits = members::lines(on, groups, members, |rows: &Rows, text| {
        rows.rows().try_for_each(|row| write_hit(&row, text))
    });
    let mut text = Vec::new();
    for &index in &groups.order {
        let representative = groups.representative_of(index);
        let is_member = representative != index;
        write!(
            text,
            "{}\t{}\t{}\t",
            if is_member { 'H' } else { 'S' },
            groups.cluster_of[index],
            records.length(index)
        )?;
        match is_member.then(|| hits.next()).flatten() {
            Some(hit) => text.extend(hit?),
            None => text.extend_from_slice(b"*\t*\t*\t*\t*"),
        }
        text.push(b'\t');
        names.write_id(records.id(index), &mut text);
        text.push(b'\t');
        names.write_id(if is_member { records.id(representative) } else { b"*" }, &mut text);
        text.push(b'\n');
        sink.write_if_full(&mut text)?;
    }
    for (number, cluster) in groups.clusters.iter().enumerate() {
        write!(text, "C\t{number}\t{}\t*\t*\t*\t*\t*\t", cluster.abundance)?;
        names.write_id(records.id(cluster.representative), &mut text);
        text.extend_from_slice(b"\t*\n");
        sink.write_if_full(&mut text)?;
    }
    sink.write_plain(text)
}

/// The identity, the strand, two unused fields and the alignment. That spans both sequences, leaves out
/// counts of 1, and unlike SAM has I for a letter of the target.
fn write_hit(row: &Row<'_>, text: &mut Vec<u8>) -> Result<()> {
    let identity = 100.0 * Column::Identity.field(row).exact().map_or(0.0, Ratio::to_f64);
    write!(text, "{identity:.1}\t{}\t0\t0\t", char::from(row.strand()[0]))?;
    if row.query == row.target {
        return Ok(writeln!(text, "=")?);
    }
    let [query, target] = row.aligned();
    let symbol = |op: Op| match op {
        Op::Insertion => 'D',
        Op::Deletion => 'I',
        Op::Match | Op::Mismatch => 'M',
    };
    let mut runs = vec![('D', query.start), ('I', target.start)];
    runs.extend(row.alignment().runs().map(|(op, len)| (symbol(op), len)));
    runs.extend([('D', row.query.len() - query.end), ('I', row.target.len() - target.end)]);
    runs.retain(|&(_, len)| len > 0);
    for same in runs.chunk_by(|a, b| a.0 == b.0) {
        match same.iter().map(|run| run.1).sum() {
            1_usize => write!(text, "{}", same[0].0)?,
            len => write!(text, "{len}{}", same[0].0)?,
        }
    }
    Ok(writeln!(text)?)
}
