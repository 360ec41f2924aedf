//! Work that may go to other threads. Small work stays here, so that a short run never starts the pool.

use rayon::prelude::*;

pub(crate) fn map_indices<T: Send>(count: usize, parallel: bool, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    // One copy of the pool's generic code serves every closure with this result type.
    fn in_parallel<T: Send>(count: usize, work: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
        (0..count).into_par_iter().with_max_len(count / 256 + 1).map(work).collect()
    }
    if parallel && count > 1 { in_parallel(count, &work) } else { (0..count).map(work).collect() }
}

pub(crate) fn join<A: Send, B: Send>(
    parallel: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if parallel { rayon::join(first, second) } else { (first(), second()) }
}
