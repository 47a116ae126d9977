//! Reads a table's lists of changes back.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};

use super::ScoreTable;
use super::svg::label;
use crate::cli::input::excerpt;

/// More lines would make a picture that no viewer opens, and that nobody could read.
const MOST_SAMPLES: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum MarkKind {
    Missing,
    Deletion,
    Replaced,
    Inverted,
    /// With the new letter.
    Substitution(u8),
    Insertion,
}

pub struct Mark {
    pub kind: MarkKind,
    /// From 1. An insertion has the position that it follows.
    pub positions: RangeInclusive<u32>,
    pub text: String,
}

pub struct Sample {
    pub label: String,
    pub is_unmatched: bool,
    /// In the order in which they are drawn.
    pub marks: Vec<Mark>,
}

pub struct Reference {
    pub id: Vec<u8>,
    /// Known only if the table has `target_len`.
    pub len: Option<u32>,
    pub samples: Vec<Sample>,
}

/// In the order in which they are drawn. The small marks come last, so that no larger mark hides them.
const LISTS: [&str; 5] = ["missing", "deletions", "breaks", "insertions", "substitutions"];

pub fn has_lists(table: &ScoreTable) -> bool {
    LISTS.iter().any(|name| table.find(name).is_some())
}

/// The references in the order of their first samples.
pub fn read(table: &mut ScoreTable) -> Result<Vec<Reference>> {
    let [sample_id, reference_id, status, len] =
        ["query_id", "target_id", "status", "target_len"].map(|name| table.find(name));
    let lists = LISTS.map(|name| table.find(name));
    let mut references: Vec<Reference> = Vec::new();
    let mut count = 0;
    while table.advance()? {
        count += 1;
        ensure!(
            count <= MOST_SAMPLES,
            "{} has more than {MOST_SAMPLES} samples, which is too many for a map. Plot some of its rows, or \
             a histogram with --value identity",
            table.name
        );
        let field = |column: Option<usize>| column.map_or(&[][..], |column| table.field(column));
        let mut marks = Vec::new();
        for (name, column) in LISTS.into_iter().zip(lists) {
            // A plain long deletion or insertion is in its own list too.
            let is_drawn = |item: &&[u8]| {
                !(item.is_empty()
                    || item.starts_with(b"deleted:")
                    || item.starts_with(b"inserted:"))
            };
            for item in field(column).split(|&byte| byte == b',').filter(is_drawn) {
                marks.push(mark(name, item).with_context(|| {
                    format!(
                        "{}: {name} has {}, which is not as seqlcs diff writes it. If a spreadsheet has \
                         changed it, plot the original table",
                        table.place(),
                        excerpt(item)
                    )
                })?);
            }
        }
        merge_replacements(&mut marks);
        let id = field(reference_id);
        let len =
            len.map(|column| table.number(column)).transpose()?.flatten().map(|len| len as u32);
        // The rows of a sheet each have their reference under their own ID.
        let id = if id == field(sample_id) { &[] } else { id };
        let place = references.iter().position(|known| known.id == id).unwrap_or_else(|| {
            references.push(Reference { id: id.to_vec(), len, samples: Vec::new() });
            references.len() - 1
        });
        references[place].len = references[place].len.max(len);
        references[place].samples.push(Sample {
            label: label(field(sample_id)),
            is_unmatched: field(status) == b"unmatched",
            marks,
        });
    }
    ensure!(count > 0, "{} has no rows to plot", table.name);
    Ok(references)
}

/// Leaves one mark for each replaced or inverted part, which the lists give as a deletion with an insertion at its end.
/// A table without `breaks` does not tell an inversion from another replacement.
fn merge_replacements(marks: &mut Vec<Mark>) {
    let ends = |is_wanted: fn(MarkKind) -> bool| -> HashSet<u32> {
        marks.iter().filter(|mark| is_wanted(mark.kind)).map(|mark| *mark.positions.end()).collect()
    };
    let named = ends(|kind| matches!(kind, MarkKind::Replaced | MarkKind::Inverted));
    let halves =
        &ends(|kind| kind == MarkKind::Deletion) & &ends(|kind| kind == MarkKind::Insertion);
    marks.retain_mut(|mark| {
        let end = mark.positions.end();
        match mark.kind {
            MarkKind::Deletion if named.contains(end) => false,
            MarkKind::Deletion if halves.contains(end) => {
                mark.kind = MarkKind::Replaced;
                mark.text.insert_str(0, "replaced:");
                true
            }
            MarkKind::Insertion => !halves.contains(end),
            _ => true,
        }
    });
}

fn mark(list: &str, item: &[u8]) -> Option<Mark> {
    let text = str::from_utf8(item).ok().filter(|text| text.is_ascii())?;
    let (kind, first, last) = match list {
        "substitutions" => {
            let position = text.get(1..text.len() - 1)?;
            let new = item.last().filter(|letter| !letter.is_ascii_digit())?;
            (MarkKind::Substitution(*new), position, position)
        }
        "insertions" => text.split_once(':').map(|(at, _)| (MarkKind::Insertion, at, at))?,
        _ => {
            let (kind, range) = match (list, text.split_once(':')) {
                ("missing", _) => (MarkKind::Missing, text),
                ("breaks", Some(("replaced", range))) => (MarkKind::Replaced, range),
                ("breaks", Some(("inverted", range))) => (MarkKind::Inverted, range),
                _ => (MarkKind::Deletion, text),
            };
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            (kind, first, last)
        }
    };
    let positions = first.parse().ok()?..=last.parse().ok()?;
    (!positions.is_empty()).then(|| Mark { kind, positions, text: label(item) })
}
