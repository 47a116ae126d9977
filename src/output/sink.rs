//! Where output goes. A file appears under its name only when it is complete.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, anyhow, bail};
use same_file::Handle;
use xxhash_rust::xxh3::Xxh3;

use super::compress::Compression;
use super::writeback::Writeback;
use crate::input::is_stdin;

/// Output made by one thread is written in pieces of about this size.
const PIECE: usize = 1 << 20;

/// The file being written and its partial name. Locked during each write, so that whoever stops
/// the process can wait for a whole row.
static UNFINISHED: Mutex<Option<Unfinished>> = Mutex::new(None);

#[derive(Clone)]
pub struct Unfinished {
    pub path: PathBuf,
    pub partial: PathBuf,
}

fn lock_unfinished() -> MutexGuard<'static, Option<Unfinished>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Stops all writing to files for good, and tells which one is left unfinished.
pub fn freeze() -> Option<Unfinished> {
    let guard = lock_unfinished();
    let unfinished = guard.clone();
    std::mem::forget(guard);
    unfinished
}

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
    Partial(File, Unfinished),
}

pub struct Sink {
    target: Target,
    name: String,
    pub compression: Compression,
    /// Waits for the first rows, so that a job that fails at once prints nothing.
    header: Option<Vec<u8>>,
    written: u64,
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
            writeback: Writeback::default(),
            checksum: None,
        })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.target, Target::Stdout) && io::stdout().is_terminal()
    }

    /// Call before any writing.
    pub fn keep_checksum(&mut self) {
        self.checksum = Some(Xxh3::new());
    }

    pub fn start(&mut self, header: Vec<u8>) -> Result<()> {
        self.header = Some(self.compression.pack(header)?);
        if let Target::Partial(..) = self.target { self.write(&[]) } else { Ok(()) }
    }

    /// Writes whole rows, already compressed.
    pub fn write(&mut self, piece: &[u8]) -> Result<()> {
        if let Some(header) = self.header.take() {
            self.write(&header)?;
        }
        let outcome = match &mut self.target {
            Target::Stdout => io::stdout().write_all(piece).and_then(|()| io::stdout().flush()),
            Target::Direct(file) => file.write_all(piece),
            Target::Partial(file, _) => {
                let _writing = lock_unfinished();
                // A full disk may have taken half a row.
                file.write_all(piece)
                    .inspect_err(|_| drop(file.set_len(self.written)))
                    .and_then(|()| self.writeback.keep_up(file, self.written))
            }
        };
        outcome.map_err(|error| failure(&self.name, &error))?;
        self.written += piece.len() as u64;
        self.checksum.iter_mut().for_each(|checksum| checksum.update(piece));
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

    pub fn finish(mut self) -> Result<Written> {
        self.write(&[])?;
        if let Target::Partial(file, Unfinished { path, partial }) = &self.target {
            self.writeback.finish(file).map_err(|error| failure(&self.name, &error))?;
            let mut unfinished = lock_unfinished();
            fs::rename(partial, path)
                .with_context(|| format!("cannot rename {} to {}", partial.display(), self.name))?;
            *unfinished = None;
        }
        Ok(Written {
            bytes: self.written,
            checksum: self.checksum.map(|checksum| checksum.digest128()),
        })
    }

    /// Leaves no trace, for a job that turns out to have nothing to do.
    pub fn discard(self) -> Result<()> {
        if let Target::Partial(_, Unfinished { partial, .. }) = &self.target {
            let mut unfinished = lock_unfinished();
            fs::remove_file(partial)
                .with_context(|| format!("cannot remove {}", partial.display()))?;
            *unfinished = None;
        }
        Ok(())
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

    let mut unfinished = lock_unfinished();
    let file = OpenOptions::new()
        .write(true)
        .create(true)
        .truncate(false)
        .open(&partial)
        .map_err(cannot_write)?;
    // The lock's last holder may have just renamed this very file. Other errors mean that the file
    // system has no locks, as on some clusters.
    let is_taken = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
    if is_taken || regular(&partial) != Some(Handle::from_file(file.try_clone()?)?) {
        bail!("another run is writing {name}. Wait for it, or choose another name");
    }
    file.set_len(0).map_err(cannot_write)?;
    if let Some(older) = older {
        drop(file.set_permissions(older.permissions()));
    }
    Ok(Target::Partial(file, unfinished.insert(Unfinished { path, partial }).clone()))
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
