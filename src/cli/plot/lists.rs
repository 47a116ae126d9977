//! Reads a table's lists of changes back.

use std::collections::{HashMap, HashSet};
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
    name: Vec<u8>,
    pub label: String,
    pub is_unmatched: bool,
    /// In the order in which they are drawn.
    pub marks: Vec<Mark>,
}

impl Sample {
    /// Adds another record of the same sample. The line has the changes of both, and misses only what both miss.
    fn add_record(&mut self, other: Sample) {
        if other.is_unmatched {
            return;
        }
        if self.is_unmatched {
            *self = other;
            return;
        }
        let is_missing = |mark: &Mark| mark.kind == MarkKind::Missing;
        let (own, changes): (Vec<Mark>, Vec<Mark>) = self.marks.drain(..).partition(is_missing);
        let (others, more): (Vec<Mark>, Vec<Mark>) = other.marks.into_iter().partition(is_missing);
        for (a, b) in
            own.iter().flat_map(|a| others.iter().map(move |b| (&a.positions, &b.positions)))
        {
            let positions = *a.start().max(b.start())..=*a.end().min(b.end());
            if !positions.is_empty() {
                self.marks.push(Mark { kind: MarkKind::Missing, positions, text: String::new() });
            }
        }
        self.marks.extend(changes.into_iter().chain(more));
    }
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

/// The references in the order of their first samples, and the number of samples.
pub fn read(table: &mut ScoreTable) -> Result<(Vec<Reference>, usize)> {
    let [sample_id, reference_id, status, len] =
        ["query_id", "target_id", "status", "target_len"].map(|name| table.find(name));
    let lists = LISTS.map(|name| table.find(name));
    // A column that --keep-columns has copied comes after all others, and may be named `sample` too.
    let whole_sample =
        table.find("sample").filter(|&column| Some(column) < lists.into_iter().flatten().max());
    let mut references: Vec<Reference> = Vec::new();
    let mut names: Vec<Vec<u8>> = Vec::new();
    while table.advance()? {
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
        let id = if whole_sample.is_none() && id == field(sample_id) { &[] } else { id };
        let place = references.iter().position(|known| known.id == id).unwrap_or_else(|| {
            references.push(Reference { id: id.to_vec(), len, samples: Vec::new() });
            references.len() - 1
        });
        references[place].len = references[place].len.max(len);
        let name = field(whole_sample.or(sample_id));
        let is_unmatched = field(status) == b"unmatched";
        let line = Sample { name: name.to_vec(), label: label(name), is_unmatched, marks };
        let samples = &mut references[place].samples;
        match samples.iter_mut().rfind(|sample| whole_sample.is_some() && sample.name == name) {
            Some(sample) => sample.add_record(line),
            None => samples.push(line),
        }
        if whole_sample.is_none() || !names.iter().rev().any(|known| known == name) {
            names.push(name.to_vec());
        }
        ensure!(
            names.len() <= MOST_SAMPLES,
            "{} has more than {MOST_SAMPLES} samples, which is too many for a map. Plot some of its rows, or \
             a histogram with --value identity",
            table.name
        );
    }
    ensure!(!names.is_empty(), "{} has no rows to plot", table.name);
    // A sample that lacks a segment still has its line there.
    for reference in references.iter_mut().filter(|_| whole_sample.is_some()) {
        let mut own: HashMap<_, _> =
            reference.samples.drain(..).map(|one| (one.name.clone(), one)).collect();
        let absent = |name: &[u8]| Sample {
            name: name.to_vec(),
            label: label(name),
            is_unmatched: true,
            marks: Vec::new(),
        };
        reference.samples =
            names.iter().map(|name| own.remove(name).unwrap_or_else(|| absent(name))).collect();
    }
    Ok((references, names.len()))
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
