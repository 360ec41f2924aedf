//! Work that may go to other threads. Small work stays here, so that a short run never starts the pool.

use std::error::Error;
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use crate::common::memory;

/// The threads for a pool of at most so many: no more than there are cores, or than a limit on the address space has
/// room for. `None` leaves the choice to rayon.
pub fn pool_size(most: Option<usize>) -> Option<usize> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    most.into_iter().chain(memory::most_threads()).min().map(|most| most.clamp(1, cores()))
}

/// Starts the global pool, once, and tells whether there is one. It has at most a thread for each core.
pub(crate) fn start_pool(most: Option<usize>) -> bool {
    static HAS_POOL: OnceLock<bool> = OnceLock::new();
    *HAS_POOL.get_or_init(|| {
        let threads = pool_size(most);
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
    // One copy of the pool's generic code serves every closure.
    fn in_parallel(count: usize, work: &(dyn Fn(usize) + Sync)) {
        (0..count).into_par_iter().with_max_len(count / 256 + 1).for_each(work);
    }
    fn collected<T: Send>(count: usize, parallel: bool, work: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
        if !parallel || count < 2 || self::count() < 2 {
            return (0..count).map(work).collect();
        }
        let results = Vec::from_iter((0..count).map(|_| Mutex::new(None)));
        in_parallel(count, &|index| *results[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(work(index)));
        results.into_iter().filter_map(|result| result.into_inner().unwrap_or_else(PoisonError::into_inner)).collect()
    }
    collected(count, parallel, &work)
}

/// Gives each item and its index to `work`, on threads of their own. The caller takes the first, and so stays awake.
pub(crate) fn try_for_each<T: Send, E: Send + Sync>(
    items: &mut [T],
    work: &(dyn Fn(usize, &mut T) -> Result<(), E> + Sync),
) -> Result<(), E> {
    let failure = OnceLock::new();
    let run = |index: usize, item: &mut T| work(index, item).unwrap_or_else(|error| drop(failure.set(error)));
    match items {
        [first, others @ ..] if !others.is_empty() && count() > 1 => rayon::in_place_scope(|scope| {
            others.iter_mut().zip(1..).for_each(|(item, index)| scope.spawn(move |_| run(index, item)));
            run(0, first);
        }),
        _ => items.iter_mut().enumerate().for_each(|(index, item)| run(index, item)),
    }
    failure.into_inner().map_or(Ok(()), Err)
}

/// A [`join`] that is compiled only once.
pub(crate) fn both(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    join(true, first, second);
}

pub(crate) fn join<A: Send, B: Send>(
    parallel: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if parallel && count() > 1 { rayon::join(first, second) } else { (first(), second()) }
}
