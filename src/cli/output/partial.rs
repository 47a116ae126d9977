//! A regular file on its way to its name. Many threads write their own parts of it, and whoever stops
//! the process cuts it back to the whole rows that have no hole before them.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};

use anyhow::{Context, Result};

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
    parts: Mutex<Parts>,
}

#[derive(Default)]
struct Parts {
    /// Everything before this is written.
    whole: u64,
    /// The starts and ends of the later parts that are.
    later: BTreeMap<u64, u64>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Stops all writing to files for good, and names those that are left unfinished.
pub fn freeze() -> Vec<Paths> {
    std::mem::forget(CHANGING.write());
    let cut = |partial: &Arc<Partial>| {
        drop(partial.file.set_len(locked(&partial.parts).whole));
        partial.names.clone()
    };
    locked(&UNFINISHED).iter().map(cut).collect()
}

impl Partial {
    /// `open` gives the empty file at `names.partial`.
    pub fn new(names: Paths, open: impl FnOnce(&Paths) -> Result<File>) -> Result<Arc<Partial>> {
        let _changing = CHANGING.read();
        let partial = Arc::new(Partial { file: open(&names)?, names, parts: Mutex::default() });
        locked(&UNFINISHED).push(partial.clone());
        Ok(partial)
    }

    /// Writes whole rows.
    pub fn write_at(&self, rows: &[u8], start: u64) -> io::Result<()> {
        let _changing = CHANGING.read();
        self.write_all_at(rows, start)?;
        let Parts { whole, later } = &mut *locked(&self.parts);
        later.extend((!rows.is_empty()).then_some((start, start + rows.len() as u64)));
        while let Some(end) = later.remove(whole) {
            *whole = end;
        }
        Ok(())
    }

    #[cfg(unix)]
    fn write_all_at(&self, bytes: &[u8], start: u64) -> io::Result<()> {
        std::os::unix::fs::FileExt::write_all_at(&self.file, bytes, start)
    }

    #[cfg(not(unix))]
    fn write_all_at(&self, bytes: &[u8], start: u64) -> io::Result<()> {
        let _alone = locked(&self.parts);
        io::Seek::seek(&mut &self.file, io::SeekFrom::Start(start))?;
        io::Write::write_all(&mut &self.file, bytes)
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
