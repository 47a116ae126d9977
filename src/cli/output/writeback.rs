//! Gets a file onto the disk while it is still being written, so that the end does not wait.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::thread::JoinHandle;

/// A sync starts once the file has grown by a quarter since the last one started, within these bounds.
const INTERVAL: (u64, u64) = (1 << 20, 16 << 20);

#[derive(Default)]
pub struct Writeback {
    running: Option<JoinHandle<io::Result<()>>>,
    started_at: u64,
}

impl Writeback {
    /// `len` is the file's length so far.
    pub fn keep_up(&mut self, file: &File, len: u64) -> io::Result<()> {
        if len - self.started_at >= (self.started_at / 4).clamp(INTERVAL.0, INTERVAL.1)
            && self.running.as_ref().is_none_or(JoinHandle::is_finished)
        {
            self.wait()?;
            let file = file.try_clone()?;
            self.running = Some(std::thread::Builder::new().spawn(move || sync(&file))?);
            self.started_at = len;
        }
        Ok(())
    }

    /// Network file systems may report a full disk only here.
    pub fn finish(&mut self, file: &File) -> io::Result<()> {
        self.wait()?;
        sync(file)
    }

    /// The system reports each failure once, so no sync's result may be dropped.
    fn wait(&mut self) -> io::Result<()> {
        self.running.take().map_or(Ok(()), |sync| sync.join().expect("a panic ends the process"))
    }
}

fn sync(file: &File) -> io::Result<()> {
    synced(file.sync_data())
}

/// Some file systems cannot sync, which is no failure.
pub fn synced(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|error| match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        // macOS answers so on an SMB share, with a number that std does not know.
        #[cfg(unix)]
        _ if error.raw_os_error() == Some(libc::ENOTSUP) => Ok(()),
        _ => Err(error),
    })
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn only_a_sync_that_cannot_be_done_is_forgiven() {
        let codes = [libc::ENOTSUP, libc::EOPNOTSUPP, libc::EINVAL, libc::ENOSPC, libc::EIO];
        let forgiven = codes.map(|code| synced(Err(io::Error::from_raw_os_error(code))).is_ok());
        assert_eq!(forgiven, [true, true, true, false, false]);
    }
}
