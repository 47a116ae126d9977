//! Overlaps reading tasks, computing them and consuming their results, and keeps the results in order.
//!
//! One thread draws tasks from an iterator and hands them to the rayon pool. The caller's thread takes the results in
//! the same order. A task is "in hand", and counts against a budget of bytes, until its result has been taken.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use crate::Error;
use crate::engine::work::Spare;
use crate::fork;
use crate::kernel::meter::Cancelled;

/// The bytes in hand for tasks that are quick for their size. Reading limits their speed, so more memory would
/// not help.
const LIGHT_BUDGET: usize = 20 << 20;
/// The bytes in hand, per thread, for tasks that are limited by computing. More memory keeps more threads busy.
const HEAVY_BUDGET_PER_THREAD: usize = 40 << 20;
/// The most tasks in hand per thread: enough that one slow task does not leave the other threads without work.
const TASKS_PER_THREAD: usize = 3;

/// The memory that a task takes, and the kind of work that it holds.
#[derive(Clone, Copy, Default)]
pub struct Size {
    pub bytes: usize,
    /// The number of parts of the task that could run in parallel.
    pub items: u64,
    /// Whether the task takes far longer to compute than to read.
    pub heavy: bool,
}

impl Size {
    /// The most tasks of this size that may be in hand at once.
    pub fn most_in_hand(self, threads: usize) -> usize {
        let budget = if self.heavy { threads * HEAVY_BUDGET_PER_THREAD } else { LIGHT_BUDGET };
        if threads == 1 {
            1
        } else {
            (budget / self.bytes.max(1)).clamp(2, TASKS_PER_THREAD * threads)
        }
    }
}

#[derive(Default)]
struct InHand {
    tasks: usize,
    /// The number of tasks in hand that have not finished.
    open: usize,
    bytes: usize,
    items: u64,
    is_closed: bool,
}

#[derive(Default)]
struct Gate {
    in_hand: Mutex<InHand>,
    freed: Condvar,
}

impl Gate {
    fn lock(&self) -> MutexGuard<'_, InHand> {
        fork::locked(&self.in_hand)
    }

    /// Waits until the budget has room for a task, and counts the task in. Returns false if the consumer has gone.
    fn enter(&self, size: Size, threads: usize) -> bool {
        let is_full = |in_hand: &mut InHand| {
            let typical =
                Size { bytes: (in_hand.bytes + size.bytes) / (in_hand.tasks + 1), ..size };
            !in_hand.is_closed && in_hand.tasks >= typical.most_in_hand(threads)
        };
        let mut in_hand =
            self.freed.wait_while(self.lock(), is_full).unwrap_or_else(PoisonError::into_inner);
        in_hand.tasks += 1;
        in_hand.open += 1;
        in_hand.bytes += size.bytes;
        in_hand.items += size.items;
        !in_hand.is_closed
    }

    /// Whether a task should share its work out to idle threads. `None` if the consumer has gone.
    fn spare(&self, threads: usize) -> Option<Spare> {
        let in_hand = self.lock();
        (!in_hand.is_closed).then_some(match () {
            () if in_hand.items < threads as u64 => Spare::WithinItems,
            () if in_hand.open < 2 * threads => Spare::ForItems,
            () => Spare::No,
        })
    }

    fn leave(&self, size: Size) {
        let mut in_hand = self.lock();
        in_hand.tasks -= 1;
        in_hand.bytes -= size.bytes;
        in_hand.items -= size.items;
        self.freed.notify_one();
    }
}

/// The threads of a job. With one thread there is no pool, and the caller does all the work.
#[derive(Clone)]
pub struct Workers {
    pub threads: usize,
    pool: Option<Arc<rayon::ThreadPool>>,
}

impl Workers {
    pub fn new(threads: usize) -> Result<Workers, Error> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20);
        let pool = (threads > 1).then(|| builder.build().map(Arc::new)).transpose();
        Ok(Workers { threads, pool: pool.map_err(|_| Error::Threads { count: threads })? })
    }

    /// Runs `work` inside the pool, if there is one, so that its parallel parts use the job's threads.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// Queues `work` for the next free worker. Without a pool, runs it at once on the caller's thread.
    pub fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        match &self.pool {
            Some(pool) => pool.spawn_fifo(work),
            None => work(),
        }
    }

    /// Runs `work` on each task, and yields the results in the order of the tasks, up to the first error.
    ///
    /// After an error the other threads are not joined, since they may be blocked on a pipe.
    pub fn run<T, R, E>(
        &self,
        tasks: Tasks<T, E>,
        work: impl Fn(T, Spare) -> Result<Done<T, R, E>, E> + Send + Sync + 'static,
    ) -> InOrder<T, R, E> {
        InOrder {
            workers: self.clone(),
            work: Arc::new(work),
            unfed: Some(tasks),
            feeds: Vec::new(),
        }
    }
}

/// Runs `work`, and turns a panic or a cancellation in it into an error.
pub fn guarded<R, E: From<Error>>(work: impl FnOnce() -> Result<R, E>) -> Result<R, E> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload
            .downcast_ref::<&str>()
            .copied()
            .or(payload.downcast_ref::<String>().map(String::as_str));
        let message = text.unwrap_or("a thread panicked").to_owned();
        Err(if payload.is::<Cancelled>() { Error::Cancelled } else { Error::Internal { message } }
            .into())
    })
}

pub type Tasks<T, E> = Box<dyn Iterator<Item = Result<(Size, T), E>> + Send>;

/// A task's result, and any unfinished remainder of the task. The remainder's results come before the next task's.
pub struct Done<T, R, E> {
    pub result: R,
    pub rest: Option<Tasks<T, E>>,
}

type Perform<T, R, E> = Arc<dyn Fn(T, Spare) -> Result<Done<T, R, E>, E> + Send + Sync>;
type Pending<T, R, E> = Result<(Receiver<Result<Done<T, R, E>, E>>, Size), E>;

enum Feed<T, R, E> {
    Here(Tasks<T, E>),
    Beside(Receiver<Pending<T, R, E>>, Arc<Gate>),
}

impl<T, R, E> Drop for Feed<T, R, E> {
    fn drop(&mut self) {
        if let Feed::Beside(_, gate) = self {
            gate.lock().is_closed = true;
            gate.freed.notify_one();
        }
    }
}

pub struct InOrder<T, R, E> {
    workers: Workers,
    work: Perform<T, R, E>,
    unfed: Option<Tasks<T, E>>,
    /// A stack of task streams. The job's own tasks are at the bottom, and each stream above is the remainder
    /// of a task from the stream below it.
    feeds: Vec<Feed<T, R, E>>,
}

impl<T: Send + 'static, R: Send + 'static, E: From<Error> + Send + 'static> InOrder<T, R, E> {
    fn feed(&self, mut tasks: Tasks<T, E>) -> Result<Feed<T, R, E>, Error> {
        let workers = self.workers.clone();
        if workers.pool.is_none() {
            return Ok(Feed::Here(tasks));
        }
        let threads = self.workers.threads;
        let work = self.work.clone();
        let gate = Arc::new(Gate::default());
        let (announce, announced) = sync_channel(TASKS_PER_THREAD * threads);
        let own_gate = gate.clone();
        let draw = move || {
            while let Some(task) = guarded(|| tasks.next().transpose()).transpose() {
                let (size, task) = match task {
                    Ok(task) => task,
                    Err(error) => {
                        drop(announce.send(Err(error)));
                        return;
                    }
                };
                let work = work.clone();
                let gate = own_gate.clone();
                let (finish, finished) = sync_channel(1);
                if !gate.enter(size, threads) || announce.send(Ok((finished, size))).is_err() {
                    return;
                }
                workers.spawn(move || {
                    let done = gate.spare(threads).map(|spare| guarded(|| work(task, spare)));
                    gate.lock().open -= 1;
                    if let Some(done) = done {
                        drop(finish.send(done));
                    }
                });
            }
        };
        std::thread::Builder::new().spawn(draw).map_err(|_| Error::Threads { count: threads })?;
        Ok(Feed::Beside(announced, gate))
    }

    fn advance(&mut self) -> Result<Option<R>, E> {
        if let Some(tasks) = self.unfed.take() {
            self.feeds.push(self.feed(tasks)?);
        }
        while let Some(feed) = self.feeds.last_mut() {
            let done = match feed {
                Feed::Here(tasks) => guarded(|| {
                    tasks.next().map(|task| (self.work)(task?.1, Spare::No)).transpose()
                })?,
                Feed::Beside(announced, gate) => match announced.recv().ok().transpose()? {
                    None => None,
                    Some((finished, size)) => {
                        let lost = || Error::Internal { message: "a task was lost".to_owned() };
                        let done = finished.recv().map_err(|_| lost())??;
                        gate.leave(size);
                        Some(done)
                    }
                },
            };
            match done {
                Some(Done { result, rest }) => {
                    self.unfed = rest;
                    return Ok(Some(result));
                }
                None => drop(self.feeds.pop()),
            }
        }
        Ok(None)
    }
}

impl<T: Send + 'static, R: Send + 'static, E: From<Error> + Send + 'static> Iterator
    for InOrder<T, R, E>
{
    type Item = Result<R, E>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().inspect_err(|_| self.feeds.clear()).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(range: std::ops::Range<u32>) -> Tasks<u32, Error> {
        Box::new(range.map(|number| Ok((Size::default(), number))))
    }

    #[test]
    fn the_rest_of_a_task_comes_before_the_next() {
        for threads in [1, 3] {
            let work = |number, _| {
                Ok(Done { result: number, rest: (number == 1).then(|| numbers(10..13)) })
            };
            let results: Result<Vec<u32>, Error> =
                Workers::new(threads).unwrap().run(numbers(0..3), work).collect();
            assert_eq!(results.unwrap(), [0, 1, 10, 11, 12, 2]);
        }
    }

    #[test]
    fn a_panic_in_any_thread_is_an_error_and_the_end() {
        for (threads, in_drawing) in [(1, false), (1, true), (3, false), (3, true)] {
            let fail = move |number: u32, here: bool| assert!(number != 5 || !here, "on purpose");
            let tasks =
                numbers(0..50).inspect(move |task| fail(task.as_ref().unwrap().1, in_drawing));
            let work = move |number, _| {
                fail(number, !in_drawing);
                Ok(Done { result: number, rest: None })
            };
            let results: Vec<_> =
                Workers::new(threads).unwrap().run(Box::new(tasks), work).collect();
            assert_eq!(results[..5], [0, 1, 2, 3, 4].map(Ok));
            assert_eq!(results[5..], [Err(Error::Internal { message: "on purpose".to_owned() })]);
        }
    }
}
