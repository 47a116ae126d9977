//! Splits one line of a list or a table into its fields.

use std::io::{Cursor, SeekFrom};

use csv::{ByteRecord, Position, Reader, ReaderBuilder};

pub const SEPARATORS: [u8; 3] = *b"\t;,";

/// Splits lines at one separator. A space stands for any run of spaces and tabs.
pub struct Splitter {
    pub separator: u8,
    /// Made on first use, since that takes a while and few files have quotes.
    reader: Option<Reader<Cursor<Vec<u8>>>>,
    staged: Vec<u8>,
    fields: ByteRecord,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        Splitter { separator, reader: None, staged: Vec::new(), fields: ByteRecord::new() }
    }

    /// Gives whether every quote was closed. If not, quotes are taken for ordinary text.
    pub fn split(&mut self, line: &[u8]) -> bool {
        if self.separator != b' ' && memchr::memchr(b'"', line).is_none() {
            self.split_unquoted(line);
            return true;
        }
        let is_closed = self.stage(line);
        let reader = self.reader.get_or_insert_with(|| {
            let mut builder = ReaderBuilder::new();
            builder.delimiter(self.separator).has_headers(false).flexible(true);
            builder.from_reader(Cursor::default())
        });
        std::mem::swap(reader.get_mut().get_mut(), &mut self.staged);
        let rewound = reader.seek_raw(SeekFrom::Start(0), Position::new()).is_ok();
        if !(is_closed && rewound && reader.read_byte_record(&mut self.fields).unwrap_or(false)) {
            self.split_unquoted(line);
        }
        is_closed
    }

    pub fn split_unquoted(&mut self, line: &[u8]) {
        self.fields.clear();
        if self.separator == b' ' {
            return self
                .fields
                .extend(line.split(u8::is_ascii_whitespace).filter(|w| !w.is_empty()));
        }
        let mut start = 0;
        for end in memchr::memchr_iter(self.separator, line).chain([line.len()]) {
            self.fields.push_field(&line[start..end]);
            start = end + 1;
        }
    }

    /// Stages the line for the reader without the spaces that start a field, behind which it would not
    /// see a quote. Gives whether the line ends outside quotes.
    fn stage(&mut self, line: &[u8]) -> bool {
        let staged = &mut self.staged;
        staged.clear();
        let mut at_start = true;
        let mut is_quoted = false;
        let mut in_quotes = false;
        for &byte in line {
            let byte =
                if byte == b'\t' && self.separator == b' ' && !in_quotes { b' ' } else { byte };
            if at_start && byte == b' ' {
                continue;
            }
            is_quoted = if at_start { byte == b'"' } else { is_quoted };
            in_quotes ^= is_quoted && byte == b'"';
            at_start = byte == self.separator && !in_quotes;
            staged.push(byte);
        }
        !in_quotes
    }

    pub fn len(&self) -> usize {
        self.fields.len()
    }

    /// Unquoted and trimmed.
    pub fn field(&self, place: usize) -> Option<&[u8]> {
        self.fields.get(place).map(<[u8]>::trim_ascii)
    }

    pub fn fields(&self) -> impl Iterator<Item = &[u8]> {
        self.fields.iter().map(<[u8]>::trim_ascii)
    }

    pub fn cells(&self) -> Vec<Vec<u8>> {
        self.fields().map(<[u8]>::to_vec).collect()
    }

    /// The fields that have any text.
    pub fn filled(&self) -> impl Iterator<Item = &[u8]> {
        self.fields().filter(|field| !field.is_empty())
    }
}
