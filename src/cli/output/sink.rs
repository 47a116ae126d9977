//! Where output goes. A file appears under its name only when it is complete.

use std::collections::VecDeque;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use anyhow::{Context, Result, anyhow, bail};
use same_file::Handle;
use xxhash_rust::xxh3::Xxh3;

use super::compress::Compression;
use super::partial::{Partial, Paths};
use super::writeback::Writeback;
use crate::cli::input::is_stdin;
use crate::cli::terminal::above_bar;
use crate::engine::pipeline::Workers;

/// Output made by one thread is written in pieces of about this size.
const PIECE: usize = 1 << 20;
/// Pieces that may wait for each worker to write them.
const PIECES_PER_THREAD: usize = 4;

/// The reader of our output has gone, which is no failure.
#[derive(Debug, thiserror::Error)]
#[error("the pipe is closed")]
pub struct ClosedPipe;

#[derive(Debug, thiserror::Error)]
#[error("{0} is also an input, and writing there would destroy it. Choose another name")]
pub struct OverwritesInput(String);

enum Target {
    Stdout,
    /// A device or a FIFO.
    Direct(File),
    Partial(Arc<Partial>),
}

pub struct Sink {
    target: Target,
    name: String,
    pub compression: Compression,
    /// Waits for the first rows, so that a job that fails at once prints nothing.
    header: Option<Vec<u8>>,
    written: u64,
    /// The outcomes of the pieces that workers are writing, oldest first.
    handed_out: VecDeque<Receiver<io::Result<()>>>,
    writeback: Writeback,
    checksum: Option<Xxh3>,
}

/// What a sink wrote.
pub struct Written {
    pub bytes: u64,
    pub checksum: Option<u128>,
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Whether `path` is written as it stands, with no partial file.
pub fn is_direct(path: &Path) -> bool {
    let names_a_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
        .iter()
        .any(|start| path.starts_with(start));
    names_a_descriptor || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

impl Sink {
    /// Opens `out`, or standard output for none or `-`.
    pub fn open(out: Option<&Path>, inputs: &[&Path]) -> Result<Sink> {
        let out = out.filter(|path| !is_stdin(path));
        let name = out.map_or("standard output".to_owned(), |path| path.display().to_string());
        let target = match out {
            None => {
                refuse_inputs(Handle::stdout().ok(), &name, inputs)?;
                Target::Stdout
            }
            Some(path) => open_path(path, &name, inputs)?,
        };
        Ok(Sink {
            target,
            name,
            compression: Compression::of(out),
            header: None,
            written: 0,
            handed_out: VecDeque::new(),
            writeback: Writeback::default(),
            checksum: None,
        })
    }

    /// Call before any writing.
    pub fn keep_checksum(&mut self) {
        self.checksum = Some(Xxh3::new());
    }

    pub fn start(&mut self, header: Vec<u8>) -> Result<()> {
        self.header = Some(self.compression.pack(header)?);
        if let Target::Partial(..) = self.target { self.write(&[]) } else { Ok(()) }
    }

    /// Takes note of the next piece, and gives its place.
    fn place(&mut self, piece: &[u8]) -> Result<u64> {
        if let Some(header) = self.header.take() {
            self.write(&header)?;
        }
        let start = self.written;
        self.written += piece.len() as u64;
        self.checksum.iter_mut().for_each(|checksum| checksum.update(piece));
        if let Target::Partial(partial) = &self.target {
            self.writeback
                .keep_up(&partial.file, partial.len())
                .map_err(|error| failure(&self.name, &error))?;
        }
        Ok(start)
    }

    /// Writes whole rows, already compressed.
    pub fn write(&mut self, piece: &[u8]) -> Result<()> {
        self.wait_for_all_but(0)?;
        let start = self.place(piece)?;
        let print = || io::stdout().write_all(piece).and_then(|()| io::stdout().flush());
        let outcome = match &mut self.target {
            Target::Stdout if io::stdout().is_terminal() => above_bar(print),
            Target::Stdout => print(),
            Target::Direct(file) => file.write_all(piece),
            Target::Partial(partial) => partial.append(piece, start),
        };
        outcome.map_err(|error| failure(&self.name, &error))
    }

    /// As [`write`](Self::write), but for a regular file only gives the piece its place, and leaves
    /// the copying to a worker.
    pub fn write_by(&mut self, workers: &Workers, piece: Vec<u8>) -> Result<()> {
        let Target::Partial(partial) = &self.target else { return self.write(&piece) };
        let partial = partial.clone();
        let start = self.place(&piece)?;
        self.handed_out.push_back(partial.append_by(workers, (piece, start)));
        self.wait_for_all_but(PIECES_PER_THREAD * (workers.threads - 1))
    }

    fn wait_for_all_but(&mut self, newest: usize) -> Result<()> {
        while self.handed_out.len() > newest
            && let Some(finished) = self.handed_out.pop_front()
        {
            finished
                .recv()
                .context("a write was lost")?
                .map_err(|error| failure(&self.name, &error))?;
        }
        Ok(())
    }

    /// Compresses and writes whole rows.
    pub fn write_plain(&mut self, rows: Vec<u8>) -> Result<()> {
        self.write(&self.compression.pack(rows)?)
    }

    /// Writes and empties `rows` once they make a piece.
    pub fn write_if_full(&mut self, rows: &mut Vec<u8>) -> Result<()> {
        if rows.len() < PIECE { Ok(()) } else { self.write_plain(std::mem::take(rows)) }
    }

    /// Does all that can fail for want of space, and leaves an older file in its place until
    /// [`Complete::publish`].
    pub fn complete(mut self) -> Result<Complete> {
        self.write(&self.compression.ending()?)?;
        if let Target::Partial(partial) = &self.target {
            self.writeback.finish(&partial.file).map_err(|error| failure(&self.name, &error))?;
        }
        Ok(Complete(self))
    }

    pub fn finish(self) -> Result<Written> {
        self.complete()?.publish()
    }

    /// Leaves no trace, for a job that turns out to have nothing to do.
    pub fn discard(self) -> Result<()> {
        if let Target::Partial(partial) = &self.target { partial.remove() } else { Ok(()) }
    }
}

/// A sink that has all its bytes, and lacks only its name.
pub struct Complete(Sink);

impl Complete {
    pub fn publish(self) -> Result<Written> {
        let Complete(sink) = self;
        if let Target::Partial(partial) = &sink.target {
            partial.rename()?;
        }
        Ok(Written { bytes: sink.written, checksum: sink.checksum.as_ref().map(Xxh3::digest128) })
    }
}

impl Drop for Sink {
    /// After an error, the rows before it are still to be kept.
    fn drop(&mut self) {
        drop(self.wait_for_all_but(0));
    }
}

fn failure(name: &str, error: &io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => ClosedPipe.into(),
        _ => anyhow!("cannot write {name}: {error}. Free some space, or write elsewhere"),
    }
}

fn open_path(path: &Path, name: &str, inputs: &[&Path]) -> Result<Target> {
    let cannot_write =
        |error| anyhow!("cannot write {name}: {error}. Check the folder and its permissions");
    let regular = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    refuse_inputs(regular(path), name, inputs)?;
    if is_direct(path) {
        if inputs.contains(&path) && !path.starts_with("/dev") {
            bail!(OverwritesInput(name.to_owned()));
        }
        return Ok(Target::Direct(
            OpenOptions::new().append(true).open(path).map_err(cannot_write)?,
        ));
    }
    if path.is_dir() || path.file_name().is_none() || name.ends_with('/') {
        bail!("cannot write {name}: it names a directory. Name a file in it");
    }
    // Renaming would replace a link, where the user means the file behind it.
    let path = match fs::read_link(path) {
        Ok(behind) => {
            fs::canonicalize(path).unwrap_or_else(|_| path.with_file_name("").join(behind))
        }
        Err(_) => path.to_owned(),
    };
    let older = fs::metadata(&path).ok();
    if older.is_some() {
        OpenOptions::new().write(true).open(&path).map_err(cannot_write)?;
    }
    let partial = with_suffix(&path, ".partial");
    refuse_inputs(regular(&partial), &partial.display().to_string(), inputs)?;
    if fs::symlink_metadata(&partial).is_ok_and(|found| !found.is_file()) {
        bail!(
            "cannot write {name}: {} is in the way and is not a plain file. Remove it",
            partial.display()
        );
    }

    let open = |Paths { partial, .. }: &Paths| {
        let file = OpenOptions::new()
            .write(true)
            .create(true)
            .truncate(false)
            .open(partial)
            .map_err(cannot_write)?;
        // The lock's last holder may have just renamed this very file. Other errors mean that the
        // file system has no locks, as on some clusters.
        let is_taken = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        if is_taken || regular(partial) != Some(Handle::from_file(file.try_clone()?)?) {
            bail!("another run is writing {name}. Wait for it, or choose another name");
        }
        file.set_len(0).map_err(cannot_write)?;
        if let Some(older) = older {
            drop(file.set_permissions(older.permissions()));
        }
        Ok(file)
    };
    Partial::new(Paths { path, partial }, open).map(Target::Partial)
}

fn refuse_inputs(output: Option<Handle>, name: &str, inputs: &[&Path]) -> Result<()> {
    let is_file = |handle: &Handle| handle.as_file().metadata().is_ok_and(|found| found.is_file());
    let Some(output) = output.filter(is_file) else { return Ok(()) };
    for &input in inputs {
        // Opening a FIFO just to compare it would disturb its writer.
        let handle = if is_stdin(input) {
            Handle::stdin().ok()
        } else {
            input.is_file().then(|| Handle::from_path(input).ok()).flatten()
        };
        if handle.as_ref() == Some(&output) {
            bail!(OverwritesInput(name.to_owned()));
        }
    }
    Ok(())
}

/// Whether a run that has `written` its output owes the user its warnings. A reader that closes its pipe is no failure.
pub fn is_done_or_closed<T>(written: &Result<T>) -> bool {
    written.as_ref().err().is_none_or(|error| error.is::<ClosedPipe>())
}
