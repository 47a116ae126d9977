//! Cuts a file into parts whose content any thread can get: ranges of a plain file, and runs of BGZF
//! blocks. Other archives can only be inflated in order.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Fault;
use super::decompress::{self, Archive, Stream};

/// BGZF holds about this many times its size.
const BGZF_RATIO: usize = 4;
const BGZF_HEADER: usize = 18;

type Getter = Box<dyn FnOnce(&mut Vec<u8>) -> io::Result<()> + Send>;

pub struct Fetch {
    /// Gives the part's content, up to any fault.
    pub run: Getter,
    /// Its bytes in the file.
    pub stored: u64,
}

pub type Fetches = Box<dyn Iterator<Item = Fetch> + Send>;

/// Reads at an offset, as `pread` does.
pub type ReadAt = Arc<dyn Fn(&mut [u8], u64) -> io::Result<usize> + Send + Sync>;

#[derive(Clone)]
struct Place {
    read_at: ReadAt,
    offset: u64,
}

impl Read for Place {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (self.read_at)(buffer, self.offset).inspect(|&len| self.offset += len as u64)
    }
}

impl Place {
    /// The size of the BGZF block that starts here.
    fn block_len(&self) -> Option<u64> {
        let mut header = [0; BGZF_HEADER];
        self.clone().read_exact(&mut header).ok()?;
        let [0x1F, 0x8B, 8, 4, _, _, _, _, _, _, 6, 0, b'B', b'C', 2, 0, low, high] = header else {
            return None;
        };
        Some(u64::from(u16::from_le_bytes([low, high])) + 1).filter(|&len| len > BGZF_HEADER as u64)
    }

    /// The next `len` bytes as a part, which are whole members of gzip if `is_packed`.
    fn part(&mut self, len: u64, is_packed: bool) -> Fetch {
        let mut place = self.clone();
        self.offset += len;
        let run = move |content: &mut Vec<u8>| {
            let mut stored = room(len as usize)?;
            stored.resize(len as usize, 0);
            place.read_exact(&mut stored)?;
            if !is_packed {
                *content = stored;
                return Ok(());
            }
            *content = room(stored.len() * BGZF_RATIO)?;
            decompress::gzip(Stream::new(Cursor::new(stored)), Archive::default())
                .read_to_end(content)
                .map(drop)
        };
        Fetch { run: Box::new(run), stored: len }
    }
}

/// A record that is too large uses memory up, and then this is as likely to fail as its own growth.
fn room(len: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(len).map_err(|_| io::Error::other(Fault::Memory))?;
    Ok(bytes)
}

/// The parts of a file of `size` bytes, each with about `len` of content, and its archive if any.
pub fn plan(read_at: ReadAt, size: u64, len: usize) -> io::Result<(Fetches, Option<Archive>)> {
    let mut place = Place { read_at, offset: 0 };
    let used = Arc::new(AtomicU64::new(0));
    let counted = |place: Place, used: &Arc<AtomicU64>| -> Stream {
        Stream::new(place).counted(used.clone())
    };
    if place.block_len().is_some() {
        let archive = Archive::default();
        let own = archive.clone();
        let mut rest = None;
        let next = move || {
            // The last block is left to the stream, which knows how a file must end.
            let mut end = place.clone();
            while rest.is_none()
                && end.offset - place.offset <= (len / BGZF_RATIO) as u64
                && let Some(next) =
                    end.block_len().map(|block| Place { offset: end.offset + block, ..end.clone() })
                && next.block_len().is_some()
            {
                end = next;
            }
            if end.offset > place.offset {
                return Some(place.part(end.offset - place.offset, true));
            }
            rest.get_or_insert_with(|| {
                in_order(decompress::gzip(counted(end, &used), own.clone()), used.clone(), len)
            })
            .next()
        };
        return Ok((Box::new(std::iter::from_fn(next)), Some(archive)));
    }
    let (stream, archive) = decompress::decompress(counted(place.clone(), &used))?;
    if archive.is_some() {
        return Ok((in_order(stream, used, len), archive));
    }
    // What the file has gained since its size was taken is read too.
    used.store(0, Relaxed);
    let gained = in_order(counted(Place { offset: size, ..place.clone() }, &used), used, len);
    let next = move || {
        (place.offset < size).then(|| place.part((size - place.offset).min(len as u64), false))
    };
    Ok((Box::new(std::iter::from_fn(next).chain(gained)), None))
}

/// Parts that the caller's thread reads. `used` counts the file's bytes.
fn in_order(mut stream: Stream, used: Arc<AtomicU64>, len: usize) -> Fetches {
    let mut has_ended = false;
    Box::new(std::iter::from_fn(move || {
        if has_ended {
            return None;
        }
        let mut bytes = Vec::new();
        let outcome = room(len).and_then(|room| {
            bytes = room;
            stream.by_ref().take(len as u64).read_to_end(&mut bytes).map(drop)
        });
        has_ended = outcome.is_err() || bytes.len() < len;
        let run = move |content: &mut Vec<u8>| {
            *content = bytes;
            outcome
        };
        Some(Fetch { run: Box::new(run), stored: used.swap(0, Relaxed) })
    }))
}
