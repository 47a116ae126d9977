//! Reads several pipes side by side, since one program may be writing them all.
//!
//! That program waits whenever any of its pipes is full. So while the job starves on one pipe, the
//! others are read ever further ahead: into memory at first, and then into a temporary file.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::Fault;
use super::decompress::Stream;
use crate::fork;

const CHUNK: usize = 64 << 10;
/// In chunks, as is the next.
const FIRST_READ_AHEAD: usize = 16;
const MOST_IN_MEMORY: usize = 512;
/// A pipe that is silent for this long may be waiting for another to be read.
const PATIENCE: Duration = Duration::from_millis(20);

static PIPES: Mutex<Vec<Pipe>> = Mutex::new(Vec::new());
static CHANGED: Condvar = Condvar::new();

enum Portion {
    InMemory(Vec<u8>),
    /// Its place and length in the temporary file.
    Spilled(u64, usize),
    Failure(Fault),
    End,
}

struct Pipe {
    path: PathBuf,
    chunks: VecDeque<Portion>,
    read_ahead: usize,
    spill: Option<File>,
}

fn pipes() -> MutexGuard<'static, Vec<Pipe>> {
    fork::locked(&PIPES)
}

/// Starts reading each of `paths` on a thread of its own, since even opening one can wait.
pub fn start(paths: &[&Path], open: fn(&Path) -> Result<Stream, Fault>) -> io::Result<()> {
    for path in paths.iter().map(|path| path.to_path_buf()) {
        let mut all = pipes();
        let place = all.len();
        let chunks = VecDeque::new();
        let read_ahead = FIRST_READ_AHEAD;
        all.push(Pipe { path: path.clone(), chunks, read_ahead, spill: None });
        std::thread::Builder::new().spawn(move || {
            let pumped = open(&path).and_then(|stream| pump(stream, place).map_err(Fault::Read));
            pipes()[place]
                .chunks
                .extend(pumped.err().map(Portion::Failure).into_iter().chain([Portion::End]));
            CHANGED.notify_all();
        })?;
    }
    Ok(())
}

fn pump(mut stream: Stream, place: usize) -> io::Result<()> {
    let mut buffer = vec![0; CHUNK];
    loop {
        let bytes = match stream.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(len) => &buffer[..len],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        };
        let is_full = |all: &mut Vec<Pipe>| all[place].chunks.len() >= all[place].read_ahead;
        let mut all = CHANGED.wait_while(pipes(), is_full).unwrap_or_else(PoisonError::into_inner);
        all[place].store(bytes)?;
        CHANGED.notify_all();
    }
}

impl Pipe {
    fn store(&mut self, bytes: &[u8]) -> io::Result<()> {
        if let Some(Portion::InMemory(last)) = self.chunks.back_mut()
            && last.len() + bytes.len() <= CHUNK
        {
            last.extend_from_slice(bytes);
        } else if self.chunks.len() < MOST_IN_MEMORY {
            self.chunks.push_back(Portion::InMemory(bytes.to_vec()));
        } else {
            let spill = self.spill()?;
            let at = spill.seek(SeekFrom::End(0))?;
            spill.write_all(bytes)?;
            self.chunks.push_back(Portion::Spilled(at, bytes.len()));
        }
        Ok(())
    }

    fn spill(&mut self) -> io::Result<&mut File> {
        match &mut self.spill {
            Some(spill) => Ok(spill),
            none => Ok(none.insert(tempfile::tempfile()?)),
        }
    }

    /// Empty at the end, and `None` if the next bytes have not come yet.
    fn next_bytes(&mut self) -> io::Result<Option<Vec<u8>>> {
        match self.chunks.pop_front() {
            None => Ok(None),
            Some(Portion::InMemory(bytes)) => Ok(Some(bytes)),
            Some(Portion::Spilled(at, len)) => {
                let spill = self.spill()?;
                let mut bytes = vec![0; len];
                spill.seek(SeekFrom::Start(at))?;
                spill.read_exact(&mut bytes).map(|()| Some(bytes))
            }
            Some(Portion::Failure(fault)) => Err(io::Error::other(fault)),
            Some(Portion::End) => {
                self.chunks.push_back(Portion::End);
                Ok(Some(Vec::new()))
            }
        }
    }
}

/// The content of `path`, if it was started here.
pub fn tap(path: &Path) -> Option<Stream> {
    let place = pipes().iter().position(|pipe| pipe.path == path)?;
    Some(Stream::new(Tap { place, unread: Cursor::default() }))
}

struct Tap {
    place: usize,
    unread: Cursor<Vec<u8>>,
}

impl Read for Tap {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let len @ 1.. = self.unread.read(buffer)? {
            return Ok(len);
        }
        let mut all = pipes();
        self.unread = loop {
            if let Some(bytes) = all[self.place].next_bytes()? {
                break Cursor::new(bytes);
            }
            let waited;
            (all, waited) =
                CHANGED.wait_timeout(all, PATIENCE).unwrap_or_else(PoisonError::into_inner);
            if waited.timed_out() {
                let full = all.iter_mut().filter(|pipe| pipe.chunks.len() >= pipe.read_ahead);
                full.for_each(|pipe| pipe.read_ahead *= 2);
                CHANGED.notify_all();
            }
        };
        CHANGED.notify_all();
        self.unread.read(buffer)
    }
}
