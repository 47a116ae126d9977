//! A stream as lines: UTF-16 becomes UTF-8, and every kind of line end becomes `\n`.

use std::io::{self, BufReader, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Fault;
use super::chunks::{Chunks, Shortcut};
use super::decompress::{self, Archive, Stream};
use super::syntax::Fastx;

pub const BOM: &[u8] = b"\xEF\xBB\xBF";
/// The first bytes, from which encodings and foreign formats are told.
pub const HEAD: usize = 512;

enum Content {
    Stream(Stream),
    Chunks(Box<Chunks>),
}

impl Read for Content {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Content::Stream(stream) => stream.read(buffer),
            Content::Chunks(chunks) => chunks.read(buffer),
        }
    }
}

pub struct Text {
    stream: Content,
    archive: Option<Archive>,
    /// Whether BGZF without its end block counts as whole.
    pub may_lack_end_block: bool,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    at_end: bool,
    /// Held back until the bytes before it are used.
    failure: Option<io::Error>,
    after_cr: bool,
    /// The number of the line that the next byte is on, from 1.
    pub line: u64,
    /// The number of times that the buffer has been filled.
    pub fills: u64,
    /// The content's first bytes, before any decoding.
    pub head: Vec<u8>,
}

impl Text {
    /// `capacity` is at least 4.
    pub fn new(stream: Stream, capacity: usize) -> Result<Self, Fault> {
        let (stream, archive) = decompress::decompress(stream).map_err(decompress::fault)?;
        let (head, mut stream) =
            decompress::peek(stream, HEAD as u64).map_err(decompress::fault)?;
        if let [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [_, 0, 0, 0, _, 0, 0, 0, ..] =
            head[..]
        {
            return Err(Fault::Foreign {
                format: "UTF-32 or binary data",
                remedy: "Save it as UTF-8 text",
            });
        }
        if let Some(encoding) = utf16(&head) {
            // Asked for just a few bytes, the decoder can drop input or a cut last character.
            let decoder = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(stream);
            stream = Stream::new(BufReader::new(decoder));
        }
        Ok(Text::of(Content::Stream(stream), archive, head, capacity))
    }

    /// The content of a file that the workers help with. Only plain FASTA and FASTQ have shortcuts.
    pub fn chunked(
        mut chunks: Chunks,
        archive: Option<Archive>,
        capacity: usize,
    ) -> Result<Self, Fault> {
        let head = chunks.head(HEAD);
        if matches!(head[..], [b'>' | b'@', _, ..]) && !head.contains(&0) {
            return Ok(Text::of(Content::Chunks(Box::new(chunks)), archive, head, capacity));
        }
        let text = Text::new(Stream::new(chunks), capacity)?;
        Ok(Text { archive: archive.or(text.archive), ..text })
    }

    fn of(stream: Content, archive: Option<Archive>, head: Vec<u8>, capacity: usize) -> Self {
        Text {
            stream,
            archive,
            may_lack_end_block: false,
            buffer: vec![0; capacity],
            start: 0,
            end: 0,
            at_end: false,
            failure: None,
            after_cr: false,
            line: 1,
            fills: 0,
            head,
        }
    }

    /// Whether the next bytes are clean records that a worker has parsed.
    #[inline]
    pub fn is_at_shortcut(&self, fastx: Fastx) -> bool {
        matches!(&self.stream, Content::Chunks(chunks) if chunks.is_at_shortcut(self.end - self.start, fastx))
    }

    /// Passes those records, and gives them.
    pub fn take_shortcut(&mut self) -> Option<Shortcut> {
        let Content::Chunks(chunks) = &mut self.stream else { return None };
        chunks
            .take_shortcut()
            .inspect(|found| self.consume(self.end - self.start, found.taken.lines))
    }

    /// The unread bytes in the buffer: at least `least`, unless the text ends first.
    #[inline]
    pub fn ahead(&mut self, least: usize) -> Result<&[u8], Fault> {
        while self.end - self.start < least && !self.at_end {
            self.fill();
        }
        if self.start == self.end {
            self.check_end()?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    #[cold]
    fn check_end(&mut self) -> Result<(), Fault> {
        if let Some(failure) = self.failure.take() {
            return Err(decompress::fault(failure));
        }
        if self.lacks_end_block() && !self.may_lack_end_block {
            let cause = "the BGZF end block is missing".to_owned();
            return Err(Fault::Archive { format: "gzip", cause });
        }
        Ok(())
    }

    pub fn lacks_end_block(&self) -> bool {
        self.archive.as_ref().is_some_and(Archive::lacks_end_block)
    }

    /// Passes `len` bytes, which hold `lines` line ends.
    pub fn consume(&mut self, len: usize, lines: u64) {
        self.start += len;
        self.line += lines;
    }

    /// Gives the rest of the line to `take`, in as many pieces as it needs, and passes its end.
    pub fn line_pieces(
        &mut self,
        mut take: impl FnMut(&[u8]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        loop {
            let ahead = self.ahead(1)?;
            let len = ahead.len();
            let line_end = memchr::memchr(b'\n', ahead);
            if len == 0 {
                return Ok(());
            }
            take(&ahead[..line_end.unwrap_or(len)])?;
            if let Some(end) = line_end {
                self.consume(end + 1, 1);
                return Ok(());
            }
            self.consume(len, 0);
        }
    }

    /// Replaces `line` with the next line, less any byte-order mark, and gives its number.
    pub fn read_line(&mut self, line: &mut Vec<u8>) -> Result<Option<u64>, Fault> {
        while self.ahead(BOM.len())?.starts_with(BOM) {
            self.consume(BOM.len(), 0);
        }
        if self.ahead(1)?.is_empty() {
            return Ok(None);
        }
        let number = self.line;
        line.clear();
        self.line_pieces(|piece| {
            line.extend_from_slice(piece);
            Ok(())
        })?;
        Ok(Some(number))
    }

    /// Damage to an archive may garble the text well before a checksum tells. This reads on a
    /// little, to find the real cause.
    pub fn damage_ahead(&mut self) -> Option<Fault> {
        const MOST: u64 = 8 << 20;
        let read_on = || io::copy(&mut self.stream.by_ref().take(MOST), &mut io::sink()).err();
        self.failure = self.archive.is_some().then(|| self.failure.take().or_else(read_on))?;
        self.check_end().err()
    }

    /// Reads to the brim or to a shortcut, so that what follows does not depend on how a pipe delivers.
    #[cold]
    fn fill(&mut self) {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        let fresh = self.end;
        while self.end < self.buffer.len() && !self.at_end {
            match self.stream.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.at_end = true,
                Ok(len) => self.end += len,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => (self.failure, self.at_end) = (Some(error), true),
            }
            if matches!(&self.stream, Content::Chunks(chunks) if chunks.is_paused()) {
                break;
            }
        }
        self.fills += 1;
        self.unify_line_ends(fresh);
    }

    fn unify_line_ends(&mut self, from: usize) {
        let mut read = from;
        let mut write = from;
        while read < self.end {
            if std::mem::take(&mut self.after_cr) && self.buffer[read] == b'\n' {
                read += 1;
            }
            let cr = memchr::memchr(b'\r', &self.buffer[read..self.end]);
            let len = cr.map_or(self.end - read, |cr| cr + 1);
            if read != write {
                self.buffer.copy_within(read..read + len, write);
            }
            read += len;
            write += len;
            if cr.is_some() {
                self.buffer[write - 1] = b'\n';
                self.after_cr = true;
            }
        }
        self.end = write;
    }
}

/// Without a byte-order mark, UTF-16 shows in the zero beside each ASCII letter.
fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    let units = head.as_chunks::<2>().0;
    let mostly = |test: fn(&[u8; 2]) -> bool| {
        2 * units.iter().filter(|unit| test(unit)).count() > units.len()
    };
    match head {
        [0xFF, 0xFE, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] => Some(UTF_16BE),
        [b'>' | b'@', 0, ..] => Some(UTF_16LE),
        // One NUL alone is the end of an entry of MMseqs2.
        [0, b'>' | b'@', 0, ..] => Some(UTF_16BE),
        [0, b'>' | b'@', ..] if units.iter().any(|unit| matches!(unit, [0, b'\n' | b'\r'])) => {
            Some(UTF_16BE)
        }
        _ if mostly(|unit| matches!(unit, [1..=127, 0])) => Some(UTF_16LE),
        _ if mostly(|unit| matches!(unit, [0, 1..=127])) => Some(UTF_16BE),
        _ => None,
    }
}
