//! A large file in chunks, which the workers fetch, inflate and parse ahead of its reader.
//!
//! A worker guesses where a record starts, and parses the clean records from there. The reader still
//! goes through the file in order, and takes that shortcut only if it gets to that very byte between
//! two records. So a wrong guess or an untidy chunk costs time, and never changes what is read.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, sync_channel};

use super::clean;
use super::fetch::{Fetch, Fetches};
use super::records::BlockSize;
use super::syntax::{Fastx, Taken};
use super::{ReadOptions, Records};
use crate::engine::pipeline::Workers;

/// The reader must see this far into a record to know that the one before has ended.
const LOOK_AHEAD: usize = 3;
/// More chunks in hand would only take memory.
const MOST_IN_HAND: usize = 32;

/// Clean records that start at some byte of a chunk.
pub struct Shortcut {
    start: usize,
    fastx: Fastx,
    pub records: Records,
    pub taken: Taken,
}

#[derive(Default)]
struct Chunk {
    bytes: Vec<u8>,
    shortcut: Option<Shortcut>,
    /// What follows the bytes.
    failure: Option<io::Error>,
    /// The bytes of the file that it came from.
    stored: u64,
}

pub struct Chunks {
    fetches: Fetches,
    workers: Workers,
    options: Arc<ReadOptions>,
    in_hand: VecDeque<Receiver<Chunk>>,
    /// Those that were taken early, for the first bytes.
    peeked: VecDeque<Chunk>,
    chunk: Chunk,
    /// The bytes of `chunk` that have been read.
    given: usize,
    position: Arc<AtomicU64>,
}

impl Chunks {
    /// `position` counts the bytes of the file that have been used.
    pub fn new(
        fetches: Fetches,
        workers: Workers,
        options: &ReadOptions,
        position: Arc<AtomicU64>,
    ) -> Self {
        let options = Arc::new(options.clone());
        Chunks {
            fetches,
            workers,
            options,
            in_hand: VecDeque::new(),
            peeked: VecDeque::new(),
            chunk: Chunk::default(),
            given: 0,
            position,
        }
    }

    fn next_chunk(&mut self) -> Option<Chunk> {
        let most =
            if self.workers.threads == 1 { 1 } else { MOST_IN_HAND.min(self.workers.threads + 1) };
        while self.in_hand.len() < most
            && let Some(fetch) = self.fetches.next()
        {
            let (sender, receiver) = sync_channel(1);
            let options = self.options.clone();
            self.workers.spawn(move || {
                // After a panic the reader finds no chunk, and fails.
                let made = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                    prepare(fetch, &options)
                }));
                if let Ok(chunk) = made {
                    drop(sender.send(chunk));
                }
            });
            self.in_hand.push_back(receiver);
        }
        let lost = || Chunk {
            failure: Some(io::Error::other("internal error, please report it")),
            ..Chunk::default()
        };
        let chunk = self.in_hand.pop_front()?.recv().unwrap_or_else(|_| lost());
        self.position.fetch_add(chunk.stored, Relaxed);
        Some(chunk)
    }

    /// Up to `len` first bytes, which are still to be read.
    pub fn head(&mut self, len: usize) -> Vec<u8> {
        let mut head = Vec::new();
        while head.len() < len
            && self.peeked.back().is_none_or(|chunk| chunk.failure.is_none())
            && let Some(chunk) = self.next_chunk()
        {
            head.extend(chunk.bytes.iter().take(len - head.len()));
            self.peeked.push_back(chunk);
        }
        head
    }

    /// Whether the last read ended just inside a shortcut.
    pub fn is_paused(&self) -> bool {
        self.chunk.shortcut.as_ref().is_some_and(|found| self.given == found.start + LOOK_AHEAD)
    }

    /// Whether a reader with so many `unread` bytes is at the start of a shortcut.
    pub fn is_at_shortcut(&self, unread: usize, fastx: Fastx) -> bool {
        self.chunk
            .shortcut
            .as_ref()
            .is_some_and(|found| found.start + unread == self.given && found.fastx == fastx)
    }

    pub fn take_shortcut(&mut self) -> Option<Shortcut> {
        self.chunk.shortcut.take().inspect(|found| self.given = found.start + found.taken.bytes)
    }
}

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.given == self.chunk.bytes.len() {
            self.chunk.failure.take().map_or(Ok(()), Err)?;
            let Some(chunk) = self.peeked.pop_front().or_else(|| self.next_chunk()) else {
                return Ok(0);
            };
            self.chunk = chunk;
            self.given = 0;
        }
        let pause = self.chunk.shortcut.as_ref().map(|found| found.start + LOOK_AHEAD);
        let end = pause.filter(|&pause| pause > self.given).unwrap_or(self.chunk.bytes.len());
        let len = (&self.chunk.bytes[self.given..end]).read(buffer)?;
        self.given += len;
        Ok(len)
    }
}

fn prepare(fetch: Fetch, options: &ReadOptions) -> Chunk {
    let mut bytes = Vec::new();
    let failure = (fetch.run)(&mut bytes).err();
    // The reader counts its bytes after it has dropped carriage returns.
    let may_serve = options.needing_table().is_none() && memchr::memchr(b'\r', &bytes).is_none();
    let start = guess_start(&bytes).filter(|_| may_serve);
    let shortcut = start.and_then(|(start, fastx)| {
        let mut records = Records::new(0, options, Default::default());
        let taken =
            clean::take(&bytes[start..], (fastx, options.raw), &mut records, BlockSize::WHOLE_FILE)
                .ok()?;

        (taken.bytes > LOOK_AHEAD).then_some(Shortcut { start, fastx, records, taken })
    });
    Chunk { bytes, shortcut, failure, stored: fetch.stored }
}

/// A quality line can start with `>` or `@` too, so FASTQ is told by its `+` line.
fn guess_start(bytes: &[u8]) -> Option<(usize, Fastx)> {
    let starts = || memchr::memchr_iter(b'\n', bytes).map(|end| end + 1);
    let first: Vec<usize> = starts().take(6).collect();
    let is = |at: usize, sign: u8| bytes.get(at) == Some(&sign);
    let fastq =
        first.array_windows().find(|&&[header, _, plus]| is(header, b'@') && is(plus, b'+'));
    fastq
        .map(|lines| (lines[0], Fastx::Fastq))
        .or_else(|| Some((memchr::memmem::find(bytes, b"\n>")? + 1, Fastx::Fasta)))
}
