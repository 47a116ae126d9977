//! Parallelism that uses the rayon pool the caller is in, and never starts one.

use std::cell::Cell;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

thread_local! {
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` without sharing it out. A thread that waits for its peers takes up other tasks meanwhile,
/// so work that holds a lock which those may want must not.
pub fn alone<R>(work: impl FnOnce() -> R) -> R {
    let before = IS_ALONE.replace(true);
    let result = work();
    IS_ALONE.set(before);
    result
}

/// Whether another thread could take over part of the work.
pub fn has_peers() -> bool {
    !IS_ALONE.get() && rayon::current_thread_index().is_some() && rayon::current_num_threads() > 1
}

/// The threads that could share the work.
pub fn threads() -> usize {
    if has_peers() { rayon::current_num_threads() } else { 1 }
}

/// Calls `work` with each index. Rayon sees no type of the callers', so it is compiled only once.
fn for_each_index(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(work);
}

/// The result for each index, in order. `work` is compiled once, for the shared and the plain loop alike.
#[inline(never)]
fn by_index<R: Send>(count: usize, work: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
    let mut results = Vec::with_capacity(count);
    if !has_peers() {
        for index in 0..count {
            results.push(work(index));
        }
        return results;
    }
    let mut slots = Vec::new();
    slots.resize_with(count, || Mutex::new(None));
    for_each_index(count, &|index| *locked(&slots[index]) = Some(work(index)));
    for slot in &slots {
        results.push(locked(slot).take().expect("each index has had its turn"));
    }
    results
}

/// Locks `mutex`, even if a thread has panicked with it.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs both closures, side by side if they are `worth_it`.
pub fn join<A: Send, B: Send>(
    worth_it: bool,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if !worth_it || !has_peers() {
        return (a(), b());
    }
    let mut from_b = None;
    let from_a = erased(a, |a| from_b = Some(erased(b, |b| _ = rayon::join(a, b))));
    (from_a, from_b.expect("both have run"))
}

/// The result of `work`, which `run` must call once. It hides the types, as for [`for_each_index`].
pub fn erased<R: Send>(
    work: impl FnOnce() -> R + Send,
    run: impl FnOnce(&mut (dyn FnMut() + Send)),
) -> R {
    let mut work = Some(work);
    let mut result = None;
    run(&mut || result = work.take().map(|work| work()));
    result.expect("it was called once")
}

pub fn map<T: Sync, R: Send>(items: &[T], f: impl Fn(&T) -> R + Sync) -> Vec<R> {
    // Behind `dyn`, a large `f` is not inlined into the closure below and optimised a second time.
    let f: &(dyn Fn(&T) -> R + Sync) = &f;
    by_index(items.len(), &|index| f(&items[index]))
}

pub fn map_chunks<T: Send, R: Send>(
    items: &mut [T],
    len: usize,
    f: impl Fn(&mut [T]) -> R + Sync,
) -> Vec<R> {
    let f: &(dyn Fn(&mut [T]) -> R + Sync) = &f;
    let chunks: Vec<_> = items.chunks_mut(len).map(Mutex::new).collect();
    by_index(chunks.len(), &|index| f(&mut locked(&chunks[index])))
}
