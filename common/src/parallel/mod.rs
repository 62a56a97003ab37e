//! Shares tasks among the calling thread and a pool.
//!
//! Tasks are handed out one at a time and in order, and how work is cut into tasks never depends on
//! the number of threads. Rayon's own iterators would do, but each use of one compiles to tens of
//! kilobytes, and together they doubled the time of a build.

mod pool;

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytemuck::Zeroable;
pub use pool::{Pool, in_teams, num_threads, together, with_rayon};

/// Cheap steps on fewer nodes or edges than this are not worth another thread.
pub const ITEMS_PER_TASK: usize = 1 << 13;

/// Does `work` for each task.
pub fn for_each<T>(tasks: impl ExactSizeIterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    let (size, tasks) = (num_threads().min(tasks.len()), Mutex::new(tasks));
    let next_task = || lock(&tasks).next();
    together(size, &|| std::iter::from_fn(next_task).for_each(&work));
}

/// The result of each task, in order.
pub fn map<T, R: Send>(
    tasks: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut results: Vec<Option<R>> = (0..tasks.len()).map(|_| None).collect();
    for_each(tasks.zip(&mut results), |(task, result)| *result = Some(work(task)));
    results.into_iter().flatten().collect()
}

/// Cuts `0..count` into tasks.
pub fn ranges(count: usize) -> impl ExactSizeIterator<Item = Range<u32>> + Send {
    (0..count)
        .step_by(ITEMS_PER_TASK)
        .map(move |start| start as u32..count.min(start + ITEMS_PER_TASK) as u32)
}

/// Lets `work` change each task's share of `items`, given their indices.
pub fn update<T: Send>(items: &mut [T], work: impl Fn(Range<u32>, &mut [T]) + Sync) {
    for_each(ranges(items.len()).zip(items.chunks_mut(ITEMS_PER_TASK)), |(range, items)| {
        work(range, items)
    });
}

/// `item(i)` for each `i` below `count`. The memory too is first touched on all cores.
pub fn tabulate<T: Zeroable + Send>(count: usize, item: impl Fn(u32) -> T + Sync) -> Vec<T> {
    let mut items = bytemuck::zeroed_vec(count);
    update(&mut items, |range, items| range.zip(items).for_each(|(i, slot)| *slot = item(i)));
    items
}

/// The items that `work` gives for each task of [`ranges`], end to end.
pub fn gather<T: Zeroable + Copy + Send + Sync>(
    count: usize,
    work: impl Fn(Range<u32>) -> Vec<T> + Sync,
) -> Vec<T> {
    concatenate(map(ranges(count), work))
}

/// Puts the lists end to end, and frees each once it is copied.
pub fn concatenate<T: Zeroable + Copy + Send + Sync>(parts: Vec<Vec<T>>) -> Vec<T> {
    let mut whole = bytemuck::zeroed_vec(parts.iter().map(Vec::len).sum());
    let mut rest = &mut whole[..];
    let rooms: Vec<_> = parts.iter().filter_map(|part| rest.split_off_mut(..part.len())).collect();
    for_each(rooms.into_iter().zip(parts), |(room, part)| room.copy_from_slice(&part));
    whole
}

/// Locks `mutex`, even if a thread panicked with it: that panic is reported where it is joined.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
