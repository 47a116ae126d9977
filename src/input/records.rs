//! Consecutive records, in two flat buffers, so that a record costs no allocation.

use std::ops::Range;
use std::sync::OnceLock;

use super::residues::{Counts, Kind};

#[derive(Clone, Debug)]
pub struct Records {
    /// The number of records before these in their file.
    pub first: u64,
    /// The fraction of the file that these records came from, or 0 if its size is unknown.
    pub share: f64,
    pub(super) ids: Vec<u8>,
    pub(super) letters: Vec<u8>,
    /// Where each record's ID and letters start, and last where the next record's will.
    starts: Vec<(usize, usize)>,
    /// Empty unless the reader was asked to classify.
    pub(super) kinds: Vec<Kind>,
    counts: OnceLock<Vec<Counts>>,
}

/// The capacity to start a block with, so that it need not be copied as it grows.
#[derive(Clone, Copy, Default)]
pub struct Room {
    records: usize,
    id_bytes: usize,
    letters: usize,
}

impl Records {
    pub(super) fn new(first: u64, room: Room) -> Self {
        let mut starts = Vec::with_capacity(room.records + 1);
        starts.push((0, 0));
        let (ids, letters) = (Vec::with_capacity(room.id_bytes), Vec::with_capacity(room.letters));
        Records {
            first,
            share: 0.0,
            ids,
            letters,
            starts,
            kinds: Vec::new(),
            counts: OnceLock::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn id(&self, index: usize) -> &[u8] {
        &self.ids[self.starts[index].0..self.starts[index + 1].0]
    }

    #[inline]
    pub fn sequence(&self, index: usize) -> &[u8] {
        &self.letters[self.starts[index].1..self.starts[index + 1].1]
    }

    /// Each record's ID and sequence.
    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        (0..self.len()).map(|index| (self.id(index), self.sequence(index)))
    }

    /// The record's number in its file, from 1.
    pub fn number(&self, index: usize) -> u64 {
        self.first + index as u64 + 1
    }

    pub fn kind(&self, index: usize) -> Kind {
        self.kinds[index]
    }

    /// Counted on first use.
    pub fn counts(&self) -> &[Counts] {
        self.counts.get_or_init(|| self.iter().map(|(_, sequence)| Counts::of(sequence)).collect())
    }

    #[inline]
    pub fn letters_in(&self, records: Range<usize>) -> usize {
        self.starts[records.end].1 - self.starts[records.start].1
    }

    pub fn bytes(&self) -> usize {
        self.ids.len() + self.letters.len() + size_of_val(&self.starts[..])
    }

    /// Room for a block like this one.
    pub(super) fn room(&self) -> Room {
        let with_slack = |bytes: usize| (bytes + bytes / 8).min(8 << 20);
        Room {
            records: self.len(),
            id_bytes: with_slack(self.ids.len()),
            letters: with_slack(self.letters.len()),
        }
    }

    /// Starts a record, named by its header's first word.
    #[inline]
    pub(super) fn begin(&mut self, header: &[u8]) {
        match first_word(header) {
            [] => {
                self.ids.extend_from_slice(format!("record_{}", self.number(self.len())).as_bytes())
            }
            id => self.ids.extend_from_slice(id),
        }
    }

    /// The ID and letters added since the last whole record.
    pub(super) fn unfinished(&self) -> (&[u8], &[u8]) {
        let (id, letters) = self.starts[self.len()];
        (&self.ids[id..], &self.letters[letters..])
    }

    #[inline]
    pub(super) fn finish(&mut self) {
        self.starts.push((self.ids.len(), self.letters.len()));
    }

    /// Keeps the first `len` records, and nothing unfinished.
    pub(super) fn truncate(&mut self, len: usize) {
        self.starts.truncate(len + 1);
        self.ids.truncate(self.starts[len].0);
        self.letters.truncate(self.starts[len].1);
        self.kinds.truncate(len);
    }

    pub(super) fn letters_mut(&mut self, records: Range<usize>) -> &mut [u8] {
        &mut self.letters[self.starts[records.start].1..self.starts[records.end].1]
    }
}

/// In UTF-8, other spaces count too: text pasted from a web page is full of no-break ones.
#[inline]
pub fn first_word(header: &[u8]) -> &[u8] {
    let is_space = |byte: &u8| matches!(byte, b' ' | b'\t'..=b'\r');
    let plain = header.iter().take_while(|byte| byte.is_ascii_graphic()).count();
    if plain > 0 && header.get(plain).is_none_or(is_space) {
        return &header[..plain];
    }
    match str::from_utf8(header) {
        Ok(text) => text.split_whitespace().next().unwrap_or_default().as_bytes(),
        Err(_) => header.split(is_space).find(|word| !word.is_empty()).unwrap_or_default(),
    }
}
