//! Parallelism that uses the rayon pool the caller is in, and never starts one.

use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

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

/// Each item's result, in order.
fn consume<T: Send, R: Send>(items: impl Iterator<Item = T>, f: impl Fn(T) -> R + Sync) -> Vec<R> {
    if !has_peers() {
        return items.map(f).collect();
    }
    let slots: Vec<_> = items.map(|item| Mutex::new((Some(item), None))).collect();
    for_each_index(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&f);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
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
    consume(items.iter(), f)
}

pub fn map_chunks<T: Send, R: Send>(
    items: &mut [T],
    len: usize,
    f: impl Fn(&mut [T]) -> R + Sync,
) -> Vec<R> {
    consume(items.chunks_mut(len), f)
}
