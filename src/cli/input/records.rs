//! Consecutive records: packed sequences, with the text that belongs to each.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::error::reserve;
use super::syntax::{BUFFER, first_word, is_space};
use super::{Fault, Ids, ReadOptions};
use crate::Alphabet;
use crate::kernel::simd::{Level, prefetch};
use crate::sequences::{Holder, Kind, Packed};

/// A survey makes up for so many letters that it has missed, such as those of a cut record.
const MOST_UNSURVEYED: usize = 1 << 16;

/// Byte strings in one buffer.
#[derive(Clone, Debug, Default)]
struct Texts {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Texts {
    #[inline]
    fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    #[inline]
    fn push(&mut self, text: &[u8]) {
        self.bytes.extend_from_slice(text);
        self.ends.push(self.bytes.len());
    }

    fn append(&mut self, other: &Texts) {
        let before = self.bytes.len();
        self.bytes.extend_from_slice(&other.bytes);
        self.ends.extend(other.ends.iter().map(|end| before + end));
    }

    fn truncate(&mut self, len: usize) {
        self.ends.truncate(len);
        self.bytes.truncate(self.ends.last().copied().unwrap_or(0));
    }
}

/// The file that a record came from.
#[derive(Clone, Debug, Default)]
pub struct SourceFile {
    /// The file's place among the files of its set, from 0.
    pub index: usize,
    /// The file's name without folder and endings.
    pub stem: String,
}

#[derive(Clone, Debug)]
pub struct Records {
    pub(super) packed: Packed,
    /// The fraction of the file that these records came from, or 0 if its size is unknown.
    pub share: f64,
    /// No record follows these.
    pub is_last: bool,
    naming: Ids,
    pub(super) level: Level,
    /// Has one more entry than `packed` while a record is being read.
    ids: Texts,
    /// Under `--ids file`, the IDs as the file has them.
    own_ids: Option<Texts>,
    /// Each file that these records came from, with the index of its first record.
    pub(super) files: Vec<(usize, SourceFile)>,
    headers: Option<Texts>,
    qualities: Option<Texts>,
    /// The cells of a table's column of sizes.
    sizes: Option<Texts>,
    /// The cells that go to the output, with a tab before each.
    kept_cells: Option<Texts>,
    /// Where each row of a table is a pair, these are the queries, and this has their targets.
    targets: Option<Arc<Records>>,
    mix: OnceLock<Kind>,
    /// The first letters, which are known to be `ACGTN`.
    surveyed: usize,
}

impl Deref for Records {
    type Target = Packed;

    #[inline]
    fn deref(&self) -> &Packed {
        &self.packed
    }
}

/// When a block is full. Only the records decide it, never the timing of a pipe.
#[derive(Clone, Copy)]
pub struct BlockSize {
    pub records: usize,
    pub bytes: usize,
}

impl BlockSize {
    pub const WHOLE_FILE: BlockSize = BlockSize { records: usize::MAX, bytes: usize::MAX };

    #[inline]
    pub fn is_reached(self, block: &Records) -> bool {
        block.len() >= self.records || block.bytes() >= self.bytes
    }
}

impl Holder for Arc<Records> {
    #[inline]
    fn packed(&self) -> &Packed {
        &self.packed
    }

    fn excerpt_of_id(&self, index: usize) -> Option<String> {
        Some(super::excerpt(self.id(index)))
    }
}

/// The capacity to start a block with, so that it need not be copied as it grows.
#[derive(Clone, Copy, Default)]
pub struct Room {
    id_bytes: usize,
    letters: usize,
}

impl Room {
    /// Pages that are never used cost nothing.
    pub const FIRST: Room = Room { id_bytes: 0, letters: (3 << 20) + BUFFER };
}

impl Records {
    pub(super) fn new(first: u64, options: &ReadOptions, room: Room) -> Self {
        let side = || Records::of_one_side(first, options, room);
        let targets = |_| Arc::new(Records { kept_cells: None, ..side() });
        Records { targets: options.target_column.as_ref().map(targets), ..side() }
    }

    fn of_one_side(first: u64, options: &ReadOptions, room: Room) -> Self {
        let mut packed = Packed::new(options.alphabet);
        packed.first = first;
        // If memory is short, reading says so.
        drop(packed.letters.try_reserve(room.letters));
        Records {
            packed,
            share: 0.0,
            is_last: true,
            naming: options.ids,
            level: options.level,
            ids: Texts { bytes: Vec::with_capacity(room.id_bytes), ends: Vec::new() },
            own_ids: (options.ids == Ids::File).then(Texts::default),
            files: Vec::new(),
            headers: options.keep_headers.then(Texts::default),
            qualities: options.keep_qualities.then(Texts::default),
            sizes: options.size_column.as_ref().map(|_| Texts::default()),
            kept_cells: (!options.kept_columns.is_empty()).then(Texts::default),
            targets: None,
            mix: OnceLock::new(),
            surveyed: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn id(&self, index: usize) -> &[u8] {
        self.ids.get(index)
    }

    /// Starts to fetch some records' IDs, and where their letters lie.
    pub fn prefetch_ids(&self, places: impl Iterator<Item = usize> + Clone) {
        for place in places.clone() {
            prefetch(&self.ids.ends[place]);
            self.prefetch(place);
        }
        places.filter_map(|place| self.id(place).first()).for_each(prefetch);
    }

    /// An ID's length, and its bytes with those that follow, if that is all of it.
    #[inline]
    pub fn short_id<const LEN: usize>(&self, index: usize) -> Option<(usize, &[u8; LEN])> {
        let len = self.id(index).len();
        Some((
            len,
            self.ids.bytes[self.ids.ends[index] - len..].first_chunk().filter(|_| len <= LEN)?,
        ))
    }

    pub fn is_named_by_file(&self) -> bool {
        self.naming == Ids::File
    }

    /// The ID by which other programs know the record in its file, whatever `--ids` says.
    pub fn own_id(&self, index: usize) -> &[u8] {
        match &self.own_ids {
            Some(ids) => ids.get(index),
            None if self.naming == Ids::Header => first_word(self.id(index)),
            None => self.id(index),
        }
    }

    pub fn file(&self, index: usize) -> &SourceFile {
        static NONE: SourceFile = SourceFile { index: 0, stem: String::new() };
        let after = self.files.partition_point(|&(first, _)| first <= index);
        self.files[..after].last().map_or(&NONE, |(_, file)| file)
    }

    /// The whole header if it was kept and has any text, or else the ID.
    pub fn header(&self, index: usize) -> &[u8] {
        let kept = self.headers.as_ref().map(|headers| headers.get(index));
        kept.filter(|header| !header.is_empty()).unwrap_or(self.id(index))
    }

    /// A FASTA header that starts with the ID, and keeps all else that the record's own says.
    pub fn title(&self, index: usize) -> Vec<u8> {
        let id = self.id(index);
        let header = self.header(index);
        if self.naming != Ids::File || id == header {
            return header.to_vec();
        }
        let word = first_word(header);
        match header.strip_prefix(word).filter(|_| id.ends_with(&[b":", word].concat())) {
            Some(rest) => [id, rest].concat(),
            None => [id, b" ", header].concat(),
        }
    }

    /// Empty unless the record has qualities and they were kept.
    pub fn quality(&self, index: usize) -> &[u8] {
        self.qualities.as_ref().map_or(&[], |qualities| qualities.get(index))
    }

    /// `None` unless a column of sizes was asked for.
    pub fn size_cell(&self, index: usize) -> Option<&[u8]> {
        self.sizes.as_ref().map(|sizes| sizes.get(index))
    }

    pub(super) fn add_size_cell(&mut self, cell: &[u8]) {
        self.sizes.iter_mut().for_each(|sizes| sizes.push(cell));
    }

    pub fn kept_cells(&self, index: usize) -> impl Iterator<Item = &[u8]> {
        let joined = self.kept_cells.as_ref().map_or(&[][..], |cells| cells.get(index));
        joined.split(|&byte| byte == b'\t').skip(1)
    }

    pub(super) fn add_kept_cells<'a>(&mut self, cells: impl Iterator<Item = &'a [u8]>) {
        let Some(kept) = &mut self.kept_cells else { return };
        for cell in cells {
            kept.bytes.push(b'\t');
            let start = kept.bytes.len();
            kept.bytes.extend_from_slice(cell);
            blank_controls(&mut kept.bytes[start..]);
        }
        kept.push(&[]);
    }

    /// `None` unless each record is the query of a row that has its target too.
    pub fn targets(&self) -> Option<&Arc<Records>> {
        self.targets.as_ref()
    }

    pub(super) fn targets_mut(&mut self) -> Option<&mut Records> {
        self.targets.as_mut().map(Arc::make_mut)
    }

    /// Each record's ID and sequence.
    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        (0..self.len()).map(|index| (self.id(index), self.sequence(index)))
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        let kept = |texts: &Option<Texts>| texts.as_ref().map_or(0, |texts| texts.bytes.len());
        let texts = self.ids.bytes.len()
            + kept(&self.headers)
            + kept(&self.qualities)
            + kept(&self.kept_cells);
        let of_targets = self.targets.as_ref().map_or(0, |targets| targets.letters.len());
        texts + of_targets + self.letters.len() + 2 * size_of::<usize>() * (self.len() + 1)
    }

    /// Whether any record is protein, and whether any is surely nucleotides. Most files are told
    /// without finding each record's kind.
    pub fn mix(&self) -> Kind {
        *self.mix.get_or_init(|| {
            if self.alphabet != Alphabet::Auto || self.unsurveyed().chunks(4096).all(only_bases) {
                return Kind::of(&self.letters[..self.letters.len().min(1)], self.alphabet);
            }
            let protein = Kind::of(b"E", self.alphabet);
            let kind = |index: usize| {
                let span = self.span(index..index + 1);
                let sequence = self.sequence(index);
                let start = self.letters[span.start..].first_chunk();
                if start.is_some_and(|start| has_amino_acid(start, span.len())) {
                    return protein;
                }
                let few = &sequence[..sequence.len().min(24)];
                Kind::of(if only_bases(sequence) { few } else { sequence }, self.alphabet)
            };
            (0..self.len()).map(kind).fold(Kind::default(), Kind::with)
        })
    }

    /// Room for a block like this one.
    pub(super) fn room(&self) -> Room {
        let with_slack = |bytes: usize| (bytes + bytes / 8).min(8 << 20);
        // Room is made for a whole buffer before it is parsed.
        let letters = with_slack(self.letters.len()) + BUFFER;
        Room { id_bytes: with_slack(self.ids.bytes.len()), letters }
    }

    /// Starts a record, named by its header.
    #[inline]
    pub(super) fn begin(&mut self, header: &[u8]) {
        self.begin_as(header, self.naming == Ids::Header);
    }

    /// The same for a header whose `start`, with what follows it, has `word_len` printable bytes.
    #[inline(always)]
    pub(super) fn begin_with_word(&mut self, header: &[u8], start: &[u8; 64], word_len: usize) {
        let is_plain = self.naming != Ids::Header && self.headers.is_none();
        if !(is_plain && start.get(word_len).is_some_and(is_space)) {
            return self.begin(header);
        }
        let end = self.ids.bytes.len() + word_len;
        self.ids.bytes.extend_from_slice(start);
        self.ids.bytes.truncate(end);
        self.ids.ends.push(end);
    }

    /// With `whole`, the ID is all of `header`, with spaces for the bytes that would break a table.
    #[inline(always)]
    pub(super) fn begin_as(&mut self, header: &[u8], whole: bool) {
        let start = self.ids.bytes.len();
        match first_word(header) {
            [] => self.ids.push(format!("record_{}", self.number(self.len())).as_bytes()),
            _ if whole => {
                self.ids.push(header.trim_ascii());
                blank_controls(&mut self.ids.bytes[start..]);
            }
            word => self.ids.push(word),
        }
        if let Some(headers) = &mut self.headers {
            headers.push(header.trim_ascii());
        }
    }

    /// Gives the record that has been begun another header.
    pub(super) fn rename_unfinished(&mut self, header: &[u8]) {
        let len = self.len();
        self.headers.iter_mut().chain([&mut self.ids]).for_each(|texts| texts.truncate(len));
        self.begin(header);
    }

    /// The ID of the record that has been begun and not finished, if any.
    pub(super) fn unfinished_id(&self) -> Option<&[u8]> {
        (self.ids.ends.len() > self.len()).then(|| self.id(self.len()))
    }

    /// The letters added since the last whole record.
    pub(super) fn unfinished_letters(&self) -> &[u8] {
        &self.letters[self.span(0..self.len()).end..]
    }

    pub(super) fn keeps_qualities(&self) -> bool {
        self.qualities.is_some()
    }

    #[inline]
    pub(super) fn finish(&mut self, quality: &[u8]) {
        self.packed.finish();
        if let Some(qualities) = &mut self.qualities {
            qualities.push(quality);
        }
    }

    /// Keeps the first `len` records, and nothing unfinished.
    pub(super) fn truncate(&mut self, len: usize) {
        self.packed.truncate(len);
        self.targets_mut().into_iter().for_each(|targets| targets.truncate(len));
        self.surveyed = self.surveyed.min(self.letters.len());
        let kept = [&mut self.headers, &mut self.qualities, &mut self.sizes, &mut self.kept_cells];
        kept.into_iter().flatten().chain([&mut self.ids]).for_each(|texts| texts.truncate(len));
    }

    /// Names the records after their file: `name` for its only record, or else `name:ID`.
    pub(super) fn name_after(&mut self, name: &[u8]) {
        let is_alone = self.first == 0 && self.is_last && self.len() == 1;
        let old = std::mem::take(&mut self.ids);
        for index in 0..self.len() {
            let own: &[&[u8]] = if is_alone { &[name] } else { &[name, old.get(index)] };
            self.ids.push(&own.join(&b':'));
        }
        blank_controls(&mut self.ids.bytes);
        self.own_ids = Some(old);
    }

    /// Adds records that were read with the same options.
    pub(super) fn append(&mut self, other: &Records) {
        let count = self.len();
        self.files.extend(other.files.iter().map(|(first, file)| (count + first, file.clone())));
        self.packed.append(&other.packed);
        self.mix.take();
        self.ids.append(&other.ids);
        for (own, theirs) in [
            (&mut self.own_ids, &other.own_ids),
            (&mut self.headers, &other.headers),
            (&mut self.qualities, &other.qualities),
            (&mut self.sizes, &other.sizes),
            (&mut self.kept_cells, &other.kept_cells),
        ] {
            own.iter_mut().zip(theirs).for_each(|(own, theirs)| own.append(theirs));
        }
    }

    /// The same, without a copy if these are the first.
    pub(super) fn adopt(&mut self, mut other: Records) -> Result<(), Fault> {
        if self.is_empty() {
            other.packed.first = self.first;
            *self = other;
        } else {
            reserve(&mut self.packed.letters, other.letters.len())?;
            reserve(&mut self.ids.bytes, other.ids.bytes.len())?;
            self.ids
                .ends
                .try_reserve(other.len())
                .and(self.packed.try_reserve(other.len()))
                .map_err(|_| Fault::Memory)?;
            self.append(&other);
        }
        Ok(())
    }

    /// Whether the letters from `start` on are all `ACGTN`. Most are, and then need no other check.
    pub(super) fn survey(&mut self, start: usize) -> bool {
        let are_bases =
            with_simd!(self.level, simd => vectorized!(simd, only_bases(&self.letters[start..])));
        if are_bases {
            self.note_bases(start);
        }
        are_bases
    }

    /// For letters from `start` on that are known to be `ACGTN`.
    pub(super) fn note_bases(&mut self, start: usize) {
        let missed = &self.letters[self.surveyed..start];
        if missed.len() <= MOST_UNSURVEYED && only_bases(missed) {
            self.surveyed = self.letters.len();
        }
    }

    pub(super) fn unsurveyed(&self) -> &[u8] {
        &self.letters[self.surveyed..]
    }
}

/// Has no early exit, so that it vectorises.
#[inline(always)]
fn only_bases(letters: &[u8]) -> bool {
    let is_base = |l: u8| (l == b'A') | (l == b'C') | (l == b'G') | (l == b'T') | (l == b'N');
    letters.iter().fold(0, |others, &letter| others | u8::from(!is_base(letter))) == 0
}

/// Whether one of the commonest letters that only proteins have is among the first `len`.
#[inline]
fn has_amino_acid(letters: &[u8; 32], len: usize) -> bool {
    let is_amino = |l: u8| (l == b'E') | (l == b'F') | (l == b'L') | (l == b'P') | (l == b'Q');
    let any = |letters: &[u8]| {
        letters.iter().fold(0, |any, &letter| any | u8::from(is_amino(letter))) != 0
    };
    // A fixed length vectorises.
    if len >= letters.len() { any(letters) } else { any(&letters[..len]) }
}

fn blank_controls(text: &mut [u8]) {
    text.iter_mut().filter(|byte| matches!(byte, b'\t'..=b'\r')).for_each(|byte| *byte = b' ');
}
