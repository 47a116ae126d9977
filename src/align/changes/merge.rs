//! The changes of one sample that has several records on one reference, such as contigs, or reads of both strands.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Changes, Insertion, Status, Substitution, joined};

/// A record that ends this near to an indel has too few bases beyond the indel to show it. The record's alignment has
/// those bases as mismatches, or as matches by chance.
const FEWEST_BASES_PAST_AN_INDEL: usize = 20;

impl Changes {
    /// Makes the sample's Ns missing, even if the scoring lets an N match any base.
    pub fn with_each_n_missing(mut self) -> Changes {
        let is_n = |one: &mut Substitution| one.to == b'N' && b"ACGT".contains(&one.from);
        let unknown = self.resolved.extract_if(.., is_n).map(|one| one.at..one.at + 1).collect();
        self.forget(unknown);
        self
    }

    /// Makes the `ranges` missing, and drops the changes that touch them.
    fn forget(&mut self, ranges: Vec<Range<usize>>) {
        let ranges = joined(ranges);
        let is_kept = |bases: Range<usize>| !overlaps(&ranges, &bases);
        self.substitutions.retain(|one| is_kept(one.at..one.at + 1));
        self.resolved.retain(|one| is_kept(one.at..one.at + 1));
        self.insertions.retain(|one| is_kept(one.at.saturating_sub(1)..one.at + 1));
        self.missing.extend(self.deletions.extract_if(.., |range| !is_kept(range.clone())));
        self.missing = joined([std::mem::take(&mut self.missing), ranges].concat());
    }

    /// The reference's bases that each indel replaces, which are none for an insertion, and the number that it inserts.
    fn indels(&self) -> impl Iterator<Item = (Range<usize>, usize)> {
        let inserted = self.insertions.iter().map(|one| (one.at..one.at, one.letters.len()));
        self.deletions.iter().map(|range| (range.clone(), 0)).chain(inserted)
    }
}

/// Whether any of the `ranges`, which are in order, has one of the `bases`.
fn overlaps(ranges: &[Range<usize>], bases: &Range<usize>) -> bool {
    let next = ranges.get(ranges.partition_point(|range| range.end <= bases.start));
    next.is_some_and(|range| range.start < bases.end)
}

/// Makes those bases of each record missing that cannot speak against another record's indel: the last few bases before
/// the record ends, and the site of an insertion that has an N where another record has read the whole insertion.
fn forget_doubtful(records: &mut [Changes], len: usize) {
    let is_read = |one: &&Insertion| !one.letters.contains(&b'N');
    let read = records.iter().flat_map(|record| record.insertions.iter().filter(is_read));
    let read: Vec<(usize, usize)> = read.map(|one| (one.at, one.letters.len())).collect();
    let mut indels: Vec<_> = records.iter().flat_map(Changes::indels).collect();
    indels.sort_unstable_by_key(|(range, inserted)| (range.start, range.end, *inserted));
    indels.dedup();
    for record in records {
        let mut doubtful = Vec::new();
        let known = outside(&record.missing, len);
        for indel in &indels {
            let (Range { start, end }, most) = (indel.0.clone(), FEWEST_BASES_PAST_AN_INDEL);
            let left = known.get(known.partition_point(|range| range.end <= start));
            let left = left.filter(|range| range.start < start && range.end <= start + most);
            let right = known.get(known.partition_point(|range| range.end <= end));
            let right = right.filter(|range| range.start < end && end <= range.start + most);
            let ends = [
                left.filter(|range| range.end < len).map(|range| start..range.end),
                right.filter(|range| range.start > 0).map(|range| range.start..end),
            ];
            if ends != [None, None] && record.indels().all(|own| own != *indel) {
                doubtful.extend(ends.into_iter().flatten());
            }
        }
        for own in record.insertions.iter().filter(|one| !is_read(one)) {
            // An N keeps an insertion from sliding to the place that the other record gives it.
            let count = own.letters.len();
            let same =
                read.iter().find(|other| other.1 == count && other.0.abs_diff(own.at) <= count);
            doubtful.extend(same.map(|&(at, _)| at.min(own.at).saturating_sub(1)..at.max(own.at)));
        }
        record.forget(doubtful);
    }
}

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
    forget_doubtful(&mut records, len);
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
        match event {
            _ if overlaps(&disputed, &bases) => dropped.push(bases),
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
