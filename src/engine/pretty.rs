//! Formats an alignment for people to read: wrapped lines of query, match marks and target, with positions from 1.

use std::io::{self, Write};
use std::ops::Range;

use super::columns::Field;
use super::{Column, Row};
use crate::align::changes::{self, Status};
use crate::kernel::Metric;
use crate::kernel::affine::Costs;
use crate::{Op, ratio::Ratio};

/// The alignment columns in one line. Wider lines need fewer blocks, but may not fit a terminal.
const WIDTH: usize = 60;
/// The columns shown on each side of a change. More context makes a change easier to place, but lengthens the output.
const CONTEXT: usize = 20;
/// The ANSI escape that ends a colour.
const PLAIN: &str = "\x1B[0m";

/// Writes the alignment of `row`. `names` are the names of the query and the target, and `costs` are the costs that a
/// scored alignment was made with. For a row that has a status, only the columns around the changes are shown.
pub fn write(
    row: &Row<'_>,
    names: [&str; 2],
    costs: Option<Costs<'_>>,
    colour: bool,
    out: &mut Vec<u8>,
) -> io::Result<()> {
    if row.is_blank || !row.has_identity() {
        let reason = if row.is_blank { "a sequence is missing" } else { "unmatched" };
        return writeln!(out, "{} against {}: {reason}\n", names[0], names[1]);
    }
    write_title(row, names, out)?;
    let stretches = if row.has_status {
        write_lists(row, out)?;
        around_changes(row)
    } else {
        changes::joined(std::iter::once(0..row.alignment().columns()).collect())
    };
    if stretches.is_empty() {
        return writeln!(out);
    }
    write_stretches(row, &stretches, costs, colour, out)
}

fn write_title(
    row: &Row<'_>,
    [query_name, target_name]: [&str; 2],
    out: &mut Vec<u8>,
) -> io::Result<()> {
    let alignment = row.alignment();
    let strand = if row.is_reverse() { " (reverse complement)" } else { "" };
    write!(out, "{query_name}{strand} against {target_name}: ")?;
    if row.has_status {
        write!(out, "{}, ", row.changes().status.name())?;
    }
    match row.kind.metric() {
        Some(_) if row.is_gapless => writeln!(out, "Hamming distance {}", row.mismatches())?,
        Some(Metric::Indel) => writeln!(out, "LCS length {}", row.candidate.counts.lcs_len())?,
        Some(metric) => writeln!(out, "edit distance {}", row.candidate.counts.distance(metric))?,
        None => {
            let score = Column::Score.field(row).exact().unwrap_or(Ratio::ZERO);
            let columns = row.alignment_len();
            let matches = alignment.matches();
            // 100.0% must mean that nothing differs.
            let percent = row.percent_identity().min(if matches < columns { 99.9 } else { 100.0 });
            let gaps = alignment.gaps().sum::<usize>();
            writeln!(
                out,
                "{} score {score}, identity {matches}/{columns} ({percent:.1}%), gaps {gaps}/{columns}",
                if row.is_gapless { "gapless".to_owned() } else { row.kind.to_string() }
            )?;
        }
    }
    Ok(())
}

fn write_lists(row: &Row<'_>, out: &mut Vec<u8>) -> io::Result<()> {
    for column in [Column::Substitutions, Column::Deletions, Column::Insertions, Column::Missing] {
        if let Field::Letters(list) = column.field(row)
            && !list.is_empty()
        {
            let list: String = list.iter().map(|&byte| char::from(visible(byte))).collect();
            writeln!(out, "{column}: {list}")?;
        }
    }
    Ok(())
}

/// The ranges of columns near a substitution, or near either end of a gap. Gaps that only stand for missing or unknown
/// letters are skipped.
fn around_changes(row: &Row<'_>) -> Vec<Range<usize>> {
    let (alignment, missing) = (row.alignment(), &row.changes().missing);
    let [query, target] = row.aligned_letters();
    let mut marked = Vec::new();
    let mut column = 0;
    for (op, len, q, t) in alignment.placed_runs() {
        let is_missing = || {
            let middle = (row.in_target().start + t + len / 2) % row.whole_target.len();
            missing.iter().any(|range| range.contains(&middle))
        };
        match op {
            Op::Match => {}
            Op::Mismatch => {
                let is_known =
                    |&at: &usize| !row.matching.is_either_unknown(query[q + at], target[t + at]);
                marked.extend((0..len).filter(is_known).map(|at| column + at));
            }
            Op::Deletion if is_missing() => {}
            Op::Insertion if row.matching.known_len(&query[q..q + len]) == 0 => {}
            Op::Insertion | Op::Deletion => marked.extend([column, column + len - 1]),
        }
        column += len;
    }
    marked.retain(|_| row.changes().status == Status::Differs);
    let near = |at: usize| at.saturating_sub(CONTEXT)..column.min(at + 1 + CONTEXT);
    changes::joined(marked.into_iter().map(near).collect())
}

/// Writes the given ranges of the alignment's columns, in lines of up to [`WIDTH`] columns.
fn write_stretches(
    row: &Row<'_>,
    stretches: &[Range<usize>],
    costs: Option<Costs<'_>>,
    colour: bool,
    out: &mut Vec<u8>,
) -> io::Result<()> {
    let [in_query, in_target] = row.aligned();
    let window = row.candidate.window();
    let digits = row.query.len().max(window.end).to_string().len();
    let mut query = Track {
        label: "query ",
        letters: row.query,
        gap: Op::Deletion,
        used: in_query.start,
        digits,
        colour,
    };
    let mut target = Track {
        label: "target",
        letters: row.alignable,
        gap: Op::Insertion,
        used: in_target.start,
        ..query
    };
    let mut ops = row.alignment().runs().flat_map(|(op, len)| std::iter::repeat_n(op, len));
    let lines = stretches
        .iter()
        .flat_map(|all| all.clone().step_by(WIDTH).map(|start| start..all.end.min(start + WIDTH)));
    let mut done = 0;
    for columns in lines {
        for op in ops.by_ref().take(columns.start - done) {
            query.used += usize::from(op != Op::Deletion);
            target.used += usize::from(op != Op::Insertion);
        }
        done = columns.end;
        let line: Vec<Op> = ops.by_ref().take(columns.len()).collect();
        let (mut q, mut t) = (query.used, target.used);
        let mark = |&op: &Op| {
            let mark = match op {
                Op::Match => '|',
                Op::Insertion | Op::Deletion => ' ',
                _ if row.matching.is_either_unknown(row.query[q], row.alignable[t]) => '?',
                _ if costs.is_some_and(|costs| costs.score(row.query[q], row.alignable[t]) > 0) => {
                    ':'
                }
                _ => '.',
            };
            q += usize::from(op != Op::Deletion);
            t += usize::from(op != Op::Insertion);
            mark
        };
        let marks: String = line.iter().map(mark).collect();
        query.write(
            &line,
            |index| if row.is_reverse() { row.query.len() + 1 - index } else { index },
            out,
        )?;
        writeln!(
            out,
            "{}",
            format!("{:indent$}{marks}", "", indent = query.label.len() + digits + 2).trim_end()
        )?;
        // Positions on a circular target start again from 1 after the origin.
        target.write(
            &line,
            |index| (window.start + index - 1) % row.whole_target.len() + 1,
            out,
        )?;
        writeln!(out)?;
    }
    Ok(())
}

struct Track<'a> {
    label: &'static str,
    letters: &'a [u8],
    /// The operation that takes no letter from this sequence, and so shows as a gap.
    gap: Op,
    used: usize,
    digits: usize,
    colour: bool,
}

impl Track<'_> {
    /// Writes this sequence's part of one `line`. `position` turns a position in `letters` into the position in the
    /// record, both counted from 1.
    fn write(
        &mut self,
        line: &[Op],
        position: impl Fn(usize) -> usize,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let count = line.iter().filter(|&&op| op != self.gap).count();
        let shown = |index| if count == 0 { String::new() } else { position(index).to_string() };
        let first = shown(self.used + 1);
        let last = shown(self.used + count);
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

/// The letter itself if it is printable, and otherwise `?`. Raw sequences may hold any byte.
pub fn visible(letter: u8) -> u8 {
    if letter.is_ascii_graphic() || letter == b' ' { letter } else { b'?' }
}
