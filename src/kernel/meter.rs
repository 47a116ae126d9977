//! Progress reports from inside one long computation, which are also where it can be stopped.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::Duration;

use crate::fork;

/// The units of a whole job, and of a whole task.
const WHOLE: f64 = (1_u64 << 52) as f64;

/// A job's progress, and a way to stop it. Clones share both, so another thread can hold one.
///
/// ```
/// use seqlcs::{Comparison, Error, Progress, Sequences};
///
/// let sequences = Sequences::new(["ACGT", "AGT"])?;
/// let progress = Progress::new();
/// let comparison = Comparison::new().progress(&progress);
/// assert_eq!(comparison.all_pairs(&sequences)?.count(), 1);
/// assert_eq!(progress.fraction(), 1.0);
/// progress.cancel();
/// assert_eq!(comparison.all_pairs(&sequences)?.find_map(Result::err), Some(Error::Cancelled));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress {
    shared: Arc<Shared>,
    /// Ends one job, and leaves any other that reports here.
    is_abandoned: Arc<AtomicBool>,
}

#[derive(Debug, Default)]
struct Shared {
    units: AtomicU64,
    is_cancelled: AtomicBool,
    long_pairs: Mutex<Vec<LongPair>>,
}

/// The numbers of a query and a target that are a task by themselves, and the units of it that are
/// done for as long as it runs.
pub type LongPair = ([u64; 2], Weak<AtomicU64>);

pub fn fraction(units: &AtomicU64) -> f64 {
    (units.load(Relaxed) as f64 / WHOLE).min(1.0)
}

/// What a cancelled computation unwinds with.
pub struct Cancelled;

impl Progress {
    /// For one job.
    pub fn new() -> Self {
        Progress::default()
    }

    /// An estimate of the share that is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        fraction(&self.shared.units)
    }

    /// Makes the job end soon with [`Error::Cancelled`](crate::Error::Cancelled), also in the
    /// middle of a long pair.
    ///
    /// Leaving a pair takes unwinding. In a program built with `panic = "abort"`, the batches of pairs that have
    /// begun run to their end first.
    pub fn cancel(&self) {
        self.shared.is_cancelled.store(true, Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.shared.is_cancelled.load(Relaxed) || self.is_abandoned.load(Relaxed)
    }

    /// The same progress, for a job that can be [abandoned](Self::abandon) by itself.
    pub(crate) fn for_one_job(&self) -> Progress {
        Progress { shared: self.shared.clone(), is_abandoned: Arc::default() }
    }

    pub(crate) fn abandon(&self) {
        self.is_abandoned.store(true, Relaxed);
    }

    pub(crate) fn complete(&self) {
        self.shared.units.store(WHOLE as u64, Relaxed);
    }

    /// Those that are running.
    pub(crate) fn long_pairs(&self) -> MutexGuard<'_, Vec<LongPair>> {
        let mut pairs = fork::locked(&self.shared.long_pairs);
        pairs.retain(|(_, units)| units.strong_count() > 0);
        pairs
    }

    /// For a task that is `share` of the job, and perhaps one long pair.
    pub(crate) fn allowance(&self, share: f64, long_pair: Option<[u64; 2]>) -> Allowance<'_> {
        let done = Arc::default();
        long_pair
            .into_iter()
            .for_each(|pair| self.long_pairs().push((pair, Arc::downgrade(&done))));
        Allowance { progress: self, share, done }
    }
}

/// A task's part of a job's progress, paid out as the task advances.
pub struct Allowance<'a> {
    progress: &'a Progress,
    share: f64,
    done: Arc<AtomicU64>,
}

impl Allowance<'_> {
    pub fn meter(&self) -> Meter<'_> {
        Meter { allowance: Some(self), units: WHOLE }
    }

    fn change(&self, change: impl Fn(u64) -> u64) {
        let before = self.done.update(Relaxed, Relaxed, &change);
        let [before, after] =
            [before, change(before)].map(|units| (units as f64 * self.share) as u64);
        self.progress.shared.units.fetch_add(after.wrapping_sub(before), Relaxed);
    }

    /// Reports are estimates, so the end of the task settles the difference, either way.
    /// `fraction` is how much of the task was done.
    pub fn settle(self, fraction: f64) {
        self.change(|_| (WHOLE * fraction) as u64);
    }
}

/// One step's share of an [`Allowance`]. The default reports to nobody.
#[derive(Clone, Copy, Default)]
pub struct Meter<'a> {
    allowance: Option<&'a Allowance<'a>>,
    units: f64,
}

impl Meter<'_> {
    pub fn part(self, fraction: f64) -> Self {
        Meter { units: self.units * fraction, ..self }
    }

    /// Waits for `work` that cannot report, such as a library's. A cancelled job leaves it behind,
    /// to finish on a thread of its own.
    pub fn wait_for<R: Send + 'static>(
        self,
        work: impl FnOnce() -> R + Clone + Send + 'static,
    ) -> R {
        let (sender, receiver) = sync_channel(1);
        let on_thread = work.clone();
        drop(std::thread::Builder::new().spawn(move || _ = sender.send(on_thread())));
        loop {
            match receiver.recv_timeout(Duration::from_millis(20)) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) => self.stop_if_cancelled(),
                // The thread could not be started.
                Err(RecvTimeoutError::Disconnected) => return work(),
            }
        }
    }

    /// Reports that a further `fraction` of this step is done.
    pub fn advance(self, fraction: f64) {
        self.report(|done, more| done.saturating_add(more), fraction);
    }

    /// Reports that `fraction` of a whole task is done, unless its steps have reported more already.
    pub fn reach(self, fraction: f64) {
        self.report(u64::max, fraction);
    }

    fn report(self, combine: fn(u64, u64) -> u64, fraction: f64) {
        if let Some(allowance) = self.allowance {
            allowance
                .change(|done| combine(done, (self.units * fraction) as u64).min(WHOLE as u64));
        }
        self.stop_if_cancelled();
    }

    /// Once the job is cancelled this unwinds, which spares every kernel an error path. Each report does too.
    pub fn stop_if_cancelled(self) {
        if cfg!(panic = "unwind")
            && self.allowance.is_some_and(|allowance| allowance.progress.is_cancelled())
        {
            std::panic::resume_unwind(Box::new(Cancelled));
        }
    }
}
