//! The LCS matrix, with the query down the side and the alignment's path in brackets.

use std::collections::HashSet;
use std::io::Write;

use anyhow::{Result, bail};

use super::named_row::NamedRow;
use crate::Op;
use crate::cli::input::printable;
use crate::engine::pretty::visible;
use crate::kernel::Metric;

const MOST_LETTERS: usize = 60;

pub fn write(row: &NamedRow<'_>, out: &mut Vec<u8>) -> Result<()> {
    if row.query.len().max(row.target.len()) > MOST_LETTERS {
        bail!(
            "{}: dp-table shows up to {MOST_LETTERS} letters a side, and these have {} and {}. Use --format pretty",
            row.describe(),
            row.query.len(),
            row.target.len()
        );
    }
    let alignment = row.alignment_by(Metric::Indel);
    let mut path = HashSet::from([(0, 0)]);
    for (op, len, i, j) in alignment.placed_runs() {
        path.extend((1..=len).map(|step| {
            (
                i + step * usize::from(op != Op::Deletion),
                j + step * usize::from(op != Op::Insertion),
            )
        }));
    }

    let shown = |&letter: &u8| char::from(visible(letter));
    let lcs: String = alignment.paired_letters(row.query).iter().map(shown).collect();
    let query = printable(row.query_id());
    let target = printable(row.target_id());
    writeln!(
        out,
        "{}",
        format!("{query} against {target}: LCS length {} {lcs}", lcs.len()).trim_end()
    )?;
    let letters: String = row.target.iter().map(|letter| format!("  {} ", shown(letter))).collect();
    writeln!(out, "{}", format!("      {letters}").trim_end())?;

    let mut lengths = vec![0; row.target.len() + 1];
    for (i, letter) in [None].into_iter().chain(row.query.iter().map(Some)).enumerate() {
        if let Some(&letter) = letter {
            let above = lengths.clone();
            let letter =
                if row.matching.marks_query() { letter.to_ascii_lowercase() } else { letter };
            for (j, &other) in row.target.iter().enumerate() {
                let matched = above[j] + usize::from(row.matching.matches(letter, other));
                lengths[j + 1] = matched.max(above[j + 1]).max(lengths[j]);
            }
        }
        let cell = |(j, length): (usize, &usize)| {
            if path.contains(&(i, j)) {
                format!("{:>4}", format!("[{length}]"))
            } else {
                format!("{length:>3} ")
            }
        };
        let cells: String = lengths.iter().enumerate().map(cell).collect();
        writeln!(out, "{} {}", letter.map_or(' ', shown), cells.trim_end())?;
    }
    Ok(writeln!(out)?)
}
