//! The changes of one sample that has several records on one reference, such as contigs, or reads of both strands.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Changes, Insertion, Status, Substitution, joined};

/// One change, in a form that tells whether two records have the same.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Substitution { at: usize, from: u8, to: u8, is_change: bool },
    Deletion { start: usize, end: usize },
    Insertion { at: usize, letters: Vec<u8> },
}

impl Event {
    /// The bases of the reference that are unknown if records disagree on this event. An insertion has the base before it.
    fn bases(&self) -> Range<usize> {
        match *self {
            Event::Substitution { at, .. } => at..at + 1,
            Event::Deletion { start, end } => start..end,
            Event::Insertion { at, .. } => at.saturating_sub(1)..at,
        }
    }

    /// A range of known bases has a say in this event if it starts before the first of these positions, and ends after the
    /// second. For an insertion, that takes the bases on both sides.
    fn limits(&self) -> [usize; 2] {
        match *self {
            Event::Insertion { at, .. } => [at, at],
            _ => [self.bases().end, self.bases().start],
        }
    }
}

/// Ranges, of which those that have a say in an event can be counted.
#[derive(Default)]
struct Cover {
    starts: Vec<usize>,
    ends: Vec<usize>,
}

impl Cover {
    fn of(ranges: &[Range<usize>]) -> Cover {
        let (mut starts, mut ends): (Vec<_>, Vec<_>) =
            ranges.iter().map(|range| (range.start, range.end)).unzip();
        starts.sort_unstable();
        ends.sort_unstable();
        Cover { starts, ends }
    }

    fn count(&self, event: &Event) -> usize {
        let [starts_before, ends_after] = event.limits();
        // A range that ends too early also starts early enough.
        self.starts.partition_point(|&start| start < starts_before)
            - self.ends.partition_point(|&end| end <= ends_after)
    }
}

/// The parts of a reference of `len` letters outside some `ranges`, which are in order.
fn outside(ranges: &[Range<usize>], len: usize) -> Vec<Range<usize>> {
    let starts = [0].into_iter().chain(ranges.iter().map(|range| range.end));
    let ends = ranges.iter().map(|range| range.start).chain([len]);
    starts.zip(ends).map(|(start, end)| start..end).filter(|range| !range.is_empty()).collect()
}

/// The changes that a sample's `records` show together on a reference of `len` letters, and the number of places where
/// they disagree. A known base wins over an unknown one. A change stands only if every record that knows its bases has that
/// same change, and else those bases are missing.
pub fn merged(mut records: Vec<Changes>, len: usize) -> (Changes, usize) {
    records.retain(|record| record.status != Status::Unmatched);
    if records.len() <= 1 {
        return (records.pop().unwrap_or_default(), 0);
    }
    let mut known = Vec::new();
    // Each event, with the number of records that have both the event and a say in it.
    let mut events: BTreeMap<Event, usize> = BTreeMap::new();
    for record in records {
        let own = outside(&record.missing, len);
        let cover = Cover::of(&own);
        known.extend(own);
        let substitution = |is_change| {
            move |Substitution { at, from, to }| Event::Substitution { at, from, to, is_change }
        };
        let all = (record.substitutions.into_iter().map(substitution(true)))
            .chain(record.resolved.into_iter().map(substitution(false)))
            .chain(
                record
                    .deletions
                    .into_iter()
                    .map(|Range { start, end }| Event::Deletion { start, end }),
            )
            .chain(
                record
                    .insertions
                    .into_iter()
                    .map(|Insertion { at, letters }| Event::Insertion { at, letters }),
            );
        for event in all {
            let has_say = cover.count(&event);
            *events.entry(event).or_default() += has_say;
        }
    }
    let cover = Cover::of(&known);
    let is_disputed = |&(event, &carriers): &(&Event, &usize)| cover.count(event) > carriers;
    let mut disputed: Vec<Range<usize>> =
        events.iter().filter(is_disputed).map(|(event, _)| event.bases()).collect();
    // Two records that each end in an insertion at one place have no say in each other's, but cannot both be right.
    let insertions: Vec<&Event> =
        events.keys().filter(|event| matches!(event, Event::Insertion { .. })).collect();
    disputed.extend(
        insertions
            .array_windows()
            .filter(|[a, b]| a.limits() == b.limits())
            .map(|[a, _]| a.bases()),
    );
    let mut disputed = joined(disputed);
    let places = disputed.len();

    let mut all = Changes { status: Status::Differs, ..Changes::default() };
    let mut dropped = Vec::new();
    for event in events.into_keys() {
        let bases = event.bases();
        let next = disputed.get(disputed.partition_point(|range| range.end <= bases.start));
        match event {
            _ if next.is_some_and(|range| range.start < bases.end) => dropped.push(bases),
            Event::Substitution { at, from, to, is_change: true } => {
                all.substitutions.push(Substitution { at, from, to })
            }
            Event::Substitution { at, from, to, .. } => {
                all.resolved.push(Substitution { at, from, to })
            }
            Event::Deletion { start, end } => all.deletions.push(start..end),
            Event::Insertion { at, letters } => all.insertions.push(Insertion { at, letters }),
        }
    }
    disputed.extend(dropped.into_iter().chain(outside(&joined(known), len)));
    all.missing = joined(disputed);
    if all.count() == 0 {
        all.status = if all.missing.is_empty() { Status::Identical } else { Status::Incomplete };
    }
    (all, places)
}
