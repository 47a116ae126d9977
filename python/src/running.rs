//! Runs a job without the GIL, so that Ctrl-C still stops it.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::prelude::*;
use seqlcs::{Comparison, Error, Progress, Sequences};

use crate::errors::raised;

/// A job of fewer matrix cells is over before anyone could press a key.
pub const SHORT_JOB: usize = 1 << 22;
const SIGNAL_CHECK: Duration = Duration::from_millis(40);

/// At least the matrix cells of any job on the two sets.
pub fn cells(queries: &Sequences, targets: &Sequences) -> usize {
    let letters = |set: &Sequences| {
        let lengths = (0..set.len().min(SHORT_JOB.isqrt())).filter_map(|place| set.get(place));
        lengths.map(|letters| letters.len() + 16).sum::<usize>()
    };
    letters(queries).saturating_mul(letters(targets))
}

/// Python handles signals only on its main thread, so a long job gets a thread of its own.
pub fn run<R: Send>(
    py: Python<'_>,
    comparison: Comparison,
    cells: usize,
    job: impl FnOnce(Comparison) -> Result<R, Error> + Send,
) -> PyResult<R> {
    if cells < SHORT_JOB {
        return py.detach(|| job(comparison)).map_err(raised);
    }
    let progress = Progress::new();
    let (sender, receiver) = mpsc::channel();
    let comparison = comparison.progress(&progress);
    py.detach(move || {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(8 << 20);
            thread.spawn_scoped(scope, move || sender.send(job(comparison)).is_ok())?;
            loop {
                match receiver.recv_timeout(SIGNAL_CHECK) {
                    Ok(result) => return result.map_err(raised),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals())
                            .inspect_err(|_| progress.cancel())?;
                    }
                    // The scope passes the panic on.
                    Err(RecvTimeoutError::Disconnected) => return Err(raised(Error::Cancelled)),
                }
            }
        })
    })
}
