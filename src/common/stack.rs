//! Room for recursion over the deepest legal formula or weight, whatever the stack of the calling thread.

use std::cell::Cell;

use crate::common::error::{Error, Result};

/// Recursion over a tree of so many levels is safe on any stack.
const SHALLOW_LEVELS: usize = 128;
const DEEP_STACK_BYTES: usize = 64 << 20;

thread_local!(static IS_ON_DEEP_STACK: Cell<bool> = const { Cell::new(false) });

/// Whether recursion over the tree calls for another stack than this one.
pub(crate) fn is_too_deep<T>(root: &T, parts: fn(&T) -> &[T]) -> bool {
    fn reaches<T>(node: &T, parts: fn(&T) -> &[T], levels: usize) -> bool {
        levels == 0 || parts(node).iter().any(|part| reaches(part, parts, levels - 1))
    }
    !IS_ON_DEEP_STACK.get() && reaches(root, parts, SHALLOW_LEVELS)
}

pub(crate) fn on_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let marked = || {
            IS_ON_DEEP_STACK.set(true);
            work()
        };
        let thread = std::thread::Builder::new()
            .stack_size(DEEP_STACK_BYTES)
            .spawn_scoped(scope, marked)
            .map_err(|cause| Error::limit(format!("no memory is left for so deep a nesting: {cause}")))?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
