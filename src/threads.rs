//! Work that may go to other threads. Small work stays here, so that a short run never starts the pool.

use std::error::Error;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::memory;

/// Starts the global pool, once, and tells whether there is one. It has at most a thread for each core.
pub(crate) fn start_pool(most: Option<usize>) -> bool {
    static HAS_POOL: OnceLock<bool> = OnceLock::new();
    *HAS_POOL.get_or_init(|| {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = most.into_iter().chain(memory::most_threads()).min().map(|most| most.min(cores()));
        let start = || rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build_global();
        // An error without a cause means that the pool was running already.
        threads.is_none_or(|threads| threads > 1) && start().err().is_none_or(|error| error.source().is_none())
    })
}

/// The threads that work may go to. Where the system grants none, all work stays on the caller's.
pub(crate) fn count() -> usize {
    if rayon::current_thread_index().is_some() || start_pool(None) { rayon::current_num_threads() } else { 1 }
}

pub(crate) fn map_indices<T: Send>(count: usize, parallel: bool, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    // One copy of the pool's generic code serves every closure with this result type.
    fn in_parallel<T: Send>(count: usize, work: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
        (0..count).into_par_iter().with_max_len(count / 256 + 1).map(work).collect()
    }
    if parallel && count > 1 && self::count() > 1 { in_parallel(count, &work) } else { (0..count).map(work).collect() }
}

/// Gives each item and its index to `work`, in parallel if there are several.
pub(crate) fn try_for_each<T: Send, E: Send>(
    items: &mut [T],
    work: &(dyn Fn(usize, &mut T) -> Result<(), E> + Sync),
) -> Result<(), E> {
    if items.len() > 1 && count() > 1 {
        return items.par_iter_mut().enumerate().try_for_each(|(index, item)| work(index, item));
    }
    items.iter_mut().enumerate().try_for_each(|(index, item)| work(index, item))
}

pub(crate) fn join<A: Send, B: Send>(
    parallel: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if parallel && count() > 1 { rayon::join(first, second) } else { (first(), second()) }
}
