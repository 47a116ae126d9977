//! An alignment for reading: query, marks and target, wrapped, with positions from 1.

use std::io::{self, Write};

use crate::Op;
use crate::engine::Row;
use crate::input::printable;
use crate::kernel::Metric;

const WIDTH: usize = 60;
const PLAIN: &str = "\x1B[0m";

pub fn write(row: &Row<'_>, metric: Metric, colour: bool, out: &mut Vec<u8>) -> io::Result<()> {
    let alignment = row.alignment(metric);
    let strand = if row.reverse { " (reverse complement)" } else { "" };
    write!(out, "{}{strand} against {}: ", printable(row.query_id), printable(row.target_id))?;
    match metric {
        Metric::Indel => writeln!(out, "LCS length {}", alignment.matches())?,
        Metric::Edit => writeln!(out, "edit distance {}", alignment.distance())?,
    }

    let digits = row.query.len().max(row.target_end()).to_string().len();
    let mut query =
        Side { label: "query ", letters: row.query, gap: Op::Deletion, used: 0, digits, colour };
    let mut target = Side { label: "target", letters: row.target, gap: Op::Insertion, ..query };
    let mut ops = alignment.runs().flat_map(|(op, len)| std::iter::repeat_n(op, len));
    while let line = ops.by_ref().take(WIDTH).collect::<Vec<Op>>()
        && !line.is_empty()
    {
        query.write(
            &line,
            |place| if row.reverse { row.query.len() + 1 - place } else { place },
            out,
        )?;
        let marks: String = line.iter().map(|&op| ['|', '.', ' ', ' '][op as usize]).collect();
        writeln!(
            out,
            "{}",
            format!("{:indent$}{marks}", "", indent = query.label.len() + digits + 2).trim_end()
        )?;
        target.write(&line, |place| row.target_start + place, out)?;
        writeln!(out)?;
    }
    if row.letters() == 0 {
        writeln!(out)?;
    }
    Ok(())
}

struct Side<'a> {
    label: &'static str,
    letters: &'a [u8],
    /// The operation that takes no letter from this side.
    gap: Op,
    used: usize,
    digits: usize,
    colour: bool,
}

impl Side<'_> {
    /// `position` turns a letter's place here, from 1, into its place in the record.
    fn write(
        &mut self,
        line: &[Op],
        position: impl Fn(usize) -> usize,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let count = line.iter().filter(|&&op| op != self.gap).count();
        let shown = |place| if count == 0 { String::new() } else { position(place).to_string() };
        let (first, last) = (shown(self.used + 1), shown(self.used + count));
        write!(out, "{} {first:>digits$} ", self.label, digits = self.digits)?;
        for run in line.chunk_by(|a, b| a == b) {
            let style = match run[0] {
                Op::Mismatch if self.colour => Some("\x1B[1;33m"),
                Op::Insertion | Op::Deletion if self.colour => Some("\x1B[1;36m"),
                _ => None,
            };
            out.extend_from_slice(style.unwrap_or_default().as_bytes());
            if run[0] == self.gap {
                out.extend(run.iter().map(|_| b'-'));
            } else {
                out.extend(
                    self.letters[self.used..][..run.len()].iter().map(|&letter| visible(letter)),
                );
                self.used += run.len();
            }
            out.extend_from_slice(style.map_or("", |_| PLAIN).as_bytes());
        }
        writeln!(out, "{}", format!(" {last}").trim_end())
    }
}

/// Raw sequences may hold any byte.
pub fn visible(letter: u8) -> u8 {
    if letter.is_ascii_graphic() || letter == b' ' { letter } else { b'?' }
}
