//! Parallelism that uses the rayon pool the caller is in, and never starts one.

use std::cell::Cell;
use std::ops::Range;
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
    if worth_it && has_peers() { rayon::join(a, b) } else { (a(), b()) }
}

pub fn map<T: Sync, R: Send>(items: &[T], f: impl Fn(&T) -> R + Sync + Send) -> Vec<R> {
    if has_peers() { items.par_iter().map(f).collect() } else { items.iter().map(f).collect() }
}

/// `f` of the indices up to `count`, in runs of `len`.
pub fn map_ranges<R: Send>(
    count: usize,
    len: usize,
    f: impl Fn(Range<usize>) -> R + Sync + Send,
) -> Vec<R> {
    let starts: Vec<usize> = (0..count).step_by(len).collect();
    map(&starts, |&start| f(start..count.min(start + len)))
}

/// `f` of each chunk, with the index of its first item.
pub fn map_chunks<T: Send, R: Send>(
    items: &mut [T],
    len: usize,
    f: impl Fn(usize, &mut [T]) -> R + Sync + Send,
) -> Vec<R> {
    let f = |(number, chunk): (usize, &mut [T])| f(number * len, chunk);
    if has_peers() {
        items.par_chunks_mut(len).enumerate().map(f).collect()
    } else {
        items.chunks_mut(len).enumerate().map(f).collect()
    }
}
