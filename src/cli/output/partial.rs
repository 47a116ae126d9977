//! A regular file on its way to its name. It only ever grows at its end, so that not even SIGKILL can
//! leave a hole in it. Whoever stops the process in good order cuts it back to its whole rows.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, RwLock};

use anyhow::{Context, Result};

use crate::engine::pipeline::Workers;
use crate::fork::locked;

/// Held for reading while a file is changed, so that whoever stops the process can wait for that.
static CHANGING: RwLock<()> = RwLock::new(());
static UNFINISHED: Mutex<Vec<Arc<Partial>>> = Mutex::new(Vec::new());

#[derive(Clone)]
pub struct Paths {
    pub path: PathBuf,
    pub partial: PathBuf,
}

pub struct Partial {
    pub file: File,
    names: Paths,
    /// The bytes of the pieces that were written in full.
    whole: AtomicU64,
    /// `None` unless a worker is on its way to write them.
    waiting: Mutex<Option<VecDeque<Piece>>>,
}

/// Whole rows, where they start, and who is to hear how writing them went.
type Piece = (Vec<u8>, u64, SyncSender<io::Result<()>>);

/// Stops all writing to files for good, and names those that are left unfinished.
pub fn freeze() -> Vec<Paths> {
    std::mem::forget(CHANGING.write());
    let cut = |partial: &Arc<Partial>| {
        drop(partial.file.set_len(partial.len()));
        partial.names.clone()
    };
    locked(&UNFINISHED).iter().map(cut).collect()
}

impl Partial {
    /// `open` gives the empty file at `names.partial`.
    pub fn new(names: Paths, open: impl FnOnce(&Paths) -> Result<File>) -> Result<Arc<Partial>> {
        let _changing = CHANGING.read();
        let partial = Arc::new(Partial {
            file: open(&names)?,
            names,
            whole: AtomicU64::new(0),
            waiting: Mutex::new(None),
        });
        locked(&UNFINISHED).push(partial.clone());
        Ok(partial)
    }

    pub fn len(&self) -> u64 {
        self.whole.load(Relaxed)
    }

    /// Writes whole rows, unless any before their `start` are missing.
    pub fn append(&self, rows: &[u8], start: u64) -> io::Result<()> {
        let _changing = CHANGING.read();
        if self.len() != start {
            return Err(io::Error::other("earlier rows could not be written"));
        }
        (&self.file).write_all(rows)?;
        self.whole.store(start + rows.len() as u64, Relaxed);
        Ok(())
    }

    /// The same on a worker, which goes on with the pieces that have come meanwhile.
    pub fn append_by(
        self: &Arc<Self>,
        workers: &Workers,
        (rows, start): (Vec<u8>, u64),
    ) -> Receiver<io::Result<()>> {
        let (finish, finished) = sync_channel(1);
        let mut waiting = locked(&self.waiting);
        let has_worker = waiting.is_some();
        waiting.get_or_insert_default().push_back((rows, start, finish));
        drop(waiting);
        if !has_worker {
            let partial = self.clone();
            workers.spawn(move || {
                while let Some((rows, start, finish)) = partial.next_waiting() {
                    drop(finish.send(partial.append(&rows, start)));
                }
            });
        }
        finished
    }

    fn next_waiting(&self) -> Option<Piece> {
        let mut waiting = locked(&self.waiting);
        waiting.take_if(|pieces| pieces.is_empty());
        waiting.as_mut()?.pop_front()
    }

    /// Gives the file its name. Until the folder is synced, a crash could take that away again.
    pub fn rename(&self) -> Result<()> {
        let Paths { path, partial } = &self.names;
        self.end(|| fs::rename(partial, path)).with_context(|| {
            format!("cannot rename {} to {}", partial.display(), path.display())
        })?;
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // A folder that may be written need not be readable.
        let synced =
            File::open(folder).map_or(Ok(()), |folder| super::writeback::synced(folder.sync_all()));
        synced.with_context(|| format!("cannot sync the folder of {}", path.display()))
    }

    pub fn remove(&self) -> Result<()> {
        let partial = &self.names.partial;
        self.end(|| fs::remove_file(partial))
            .with_context(|| format!("cannot remove {}", partial.display()))
    }

    fn end(&self, change: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        let _changing = CHANGING.read();
        change().map(|()| locked(&UNFINISHED).retain(|other| !std::ptr::eq(&**other, self)))
    }
}
