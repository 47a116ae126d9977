//! Gathers the rows of each sample, for the formats that show samples and not records.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;

use super::named_row::{NamedRow, Rows};
use crate::align::changes::merge::merged;
use crate::align::changes::{Changes, Status};
use crate::cli::input::{Records, excerpt};
use crate::cli::wording::count;

/// A record of the references.
#[derive(Clone)]
pub struct Reference {
    pub records: Arc<Records>,
    pub index: usize,
}

impl Reference {
    pub fn letters(&self) -> &[u8] {
        self.records.sequence(self.index)
    }
}

/// What one row says of its record.
pub struct RecordChanges {
    id: Vec<u8>,
    /// The index of the record's file.
    file: usize,
    reference: Reference,
    changes: Changes,
}

pub fn of_rows(all: &Rows) -> Vec<RecordChanges> {
    let of_row = |row: NamedRow<'_>| RecordChanges {
        id: row.query_id().to_vec(),
        file: row.queries.file(row.query_index).index,
        reference: Reference { records: all.batch.targets.clone(), index: row.target_index },
        changes: row.changes().clone().with_each_n_missing(),
    };
    (0..all.len()).map(|index| of_row(NamedRow::new(all, index))).collect()
}

pub struct Sample {
    pub name: Vec<u8>,
    /// The sample's changes on each reference that it has a row for, in the references' order.
    pub parts: Vec<(Reference, Changes)>,
}

/// Takes the rows in order, and hands each sample on when its last row has come.
pub struct Gatherer<F> {
    /// With `--sample-per-file`, each file's sample. Otherwise each row is a sample.
    names: Option<Vec<String>>,
    deliver: F,
    /// The index of the file in hand, and its records' changes by the reference's number.
    file: usize,
    parts: BTreeMap<u64, (Reference, Vec<Changes>)>,
    /// The places where the records of a sample disagree, the samples that have any, and the first of those samples.
    disputes: (u64, u64, String),
    /// The files whose records match different references.
    segmented_files: usize,
}

impl<F: FnMut(Sample) -> Result<()>> Gatherer<F> {
    pub fn new(names: Option<Vec<String>>, deliver: F) -> Self {
        Gatherer {
            names,
            deliver,
            file: 0,
            parts: BTreeMap::new(),
            disputes: Default::default(),
            segmented_files: 0,
        }
    }

    pub fn add(
        &mut self,
        RecordChanges { id, file, reference, changes }: RecordChanges,
    ) -> Result<()> {
        while self.file < file {
            self.finish_file()?;
        }
        let number = reference.records.number(reference.index);
        if self.names.is_some() {
            self.parts.entry(number).or_insert((reference, Vec::new())).1.push(changes);
            return Ok(());
        }
        // Two references are enough to tell a segmented sample.
        if changes.status != Status::Unmatched && self.parts.len() < 2 {
            self.parts.insert(number, (reference.clone(), Vec::new()));
        }
        (self.deliver)(Sample { name: id, parts: vec![(reference, changes)] })
    }

    fn finish_file(&mut self) -> Result<()> {
        let parts = std::mem::take(&mut self.parts);
        self.file += 1;
        let Some(name) = self.names.as_ref().map(|names| &names[self.file - 1]) else {
            self.segmented_files += usize::from(parts.len() > 1);
            return Ok(());
        };
        let mut places = 0;
        let merge = |(reference, records): (Reference, Vec<Changes>)| {
            let (changes, disputed) = merged(records, reference.letters().len());
            places += disputed as u64;
            (reference, changes)
        };
        let sample = Sample {
            name: name.clone().into_bytes(),
            parts: parts.into_values().map(merge).collect(),
        };
        if places > 0 {
            let (all_places, samples, first) = &mut self.disputes;
            if *samples == 0 {
                *first = excerpt(&sample.name);
            }
            (*all_places, *samples) = (*all_places + places, *samples + 1);
        }
        (self.deliver)(sample)
    }

    /// Hands on the last samples, even those whose files are empty, and gives any warning.
    pub fn finish(mut self) -> Result<Option<String>> {
        for _ in self.file..self.names.as_ref().map_or(self.file + 1, Vec::len) {
            self.finish_file()?;
        }
        let (places, samples, first) = self.disputes;
        Ok(match () {
            () if samples > 0 => Some(format!(
                "overlapping records disagree at {} in {} (first: {first}), so those bases are unknown. The table \
                 shows what each record has",
                count(places, "place"),
                count(samples, "sample")
            )),
            () if self.segmented_files > 1 => Some(format!(
                "{} each have records on different references, and every record became a sample of its own. If each \
                 file is one isolate, give --sample-per-file",
                count(self.segmented_files as u64, "file")
            )),
            () => None,
        })
    }
}
