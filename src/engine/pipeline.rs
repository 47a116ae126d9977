//! Overlaps reading, computing and writing, and keeps results in order.
//!
//! One thread draws tasks and hands them to the rayon pool. The caller's thread takes the results
//! in the same order. A task counts against a budget of bytes until its result has been delivered.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, mpsc};

use anyhow::{Context, Result};

/// Tasks that are quick for their size cannot use more, since reading limits them.
const LIGHT_BUDGET: usize = 20 << 20;
const HEAVY_BUDGET_PER_THREAD: usize = 40 << 20;
/// Enough that one slow task does not leave the other threads without work.
const TASKS_PER_THREAD: usize = 3;

/// What a task takes up.
#[derive(Clone, Copy, Default)]
pub struct Size {
    pub bytes: usize,
    /// Parts that could run side by side.
    pub items: u64,
    /// It takes far longer to compute than to read.
    pub heavy: bool,
}

impl Size {
    /// How many such tasks are in hand at once, at most.
    pub fn most_in_hand(self, threads: usize) -> usize {
        if threads == 1 {
            1
        } else {
            (self.budget(threads) / self.bytes.max(1)).clamp(2, TASKS_PER_THREAD * threads)
        }
    }

    fn budget(self, threads: usize) -> usize {
        if self.heavy { threads * HEAVY_BUDGET_PER_THREAD } else { LIGHT_BUDGET }
    }
}

#[derive(Default)]
struct InHand {
    tasks: usize,
    bytes: usize,
    items: u64,
}

#[derive(Default)]
struct Gate {
    in_hand: Mutex<InHand>,
    freed: Condvar,
}

impl Gate {
    fn lock(&self) -> MutexGuard<'_, InHand> {
        self.in_hand.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn enter(&self, size: Size, threads: usize) {
        let is_full = |in_hand: &mut InHand| {
            in_hand.tasks >= TASKS_PER_THREAD * threads
                || (in_hand.tasks >= 2 && in_hand.bytes + size.bytes > size.budget(threads))
        };
        let mut in_hand =
            self.freed.wait_while(self.lock(), is_full).unwrap_or_else(PoisonError::into_inner);
        in_hand.tasks += 1;
        in_hand.bytes += size.bytes;
        in_hand.items += size.items;
    }

    fn leave(&self, size: Size) {
        let mut in_hand = self.lock();
        in_hand.tasks -= 1;
        in_hand.bytes -= size.bytes;
        in_hand.items -= size.items;
        self.freed.notify_one();
    }
}

pub fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build();
    pool.with_context(|| format!("cannot start {threads} threads. Ask for fewer with --threads"))
}

/// Delivers each task's result in order, up to the first error. `work` is also told whether there
/// are threads to spare. One thread does everything itself.
///
/// After an error the other threads are left behind, since they may be waiting on a pipe.
pub fn run<T: Send + 'static, R: Send + 'static>(
    threads: usize,
    mut tasks: impl Iterator<Item = Result<(Size, T)>> + Send + 'static,
    work: impl Fn(T, bool) -> Result<R> + Send + Sync + 'static,
    mut deliver: impl FnMut(R) -> Result<()>,
) -> Result<()> {
    if threads == 1 {
        return tasks.try_for_each(|task| deliver(work(task?.1, false)?));
    }
    let (pool, work, gate) = (thread_pool(threads)?, Arc::new(work), Arc::new(Gate::default()));
    let (announce, announced) = mpsc::channel();
    let feeder_gate = gate.clone();
    let feed = move || {
        for task in tasks {
            let pending = task.map(|(size, task)| {
                feeder_gate.enter(size, threads);
                let (work, gate, (finish, finished)) =
                    (work.clone(), feeder_gate.clone(), mpsc::channel());
                pool.spawn_fifo(move || {
                    let spare_threads = gate.lock().items < threads as u64;
                    drop(finish.send(work(task, spare_threads)));
                });
                (finished, size)
            });
            if announce.send(pending).is_err() {
                return;
            }
        }
    };
    std::thread::Builder::new().spawn(feed).context("cannot start the reading thread")?;
    for pending in announced {
        let (finished, size) = pending?;
        deliver(finished.recv()??)?;
        gate.leave(size);
    }
    Ok(())
}
