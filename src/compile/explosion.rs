//! The guard against theories whose compilation grows exponentially.

use crate::common::control::Control;
use crate::common::error::{Error, Result};

/// Refuses a step with more than `usual` cases, which only exponential growth reaches, long before it fills the memory.
/// The bound rises with a memory limit above 16 GiB.
pub(super) fn refuse_explosion(cases: usize, usual: usize, control: &Control) -> Result<()> {
    if cases <= usual || cases as f64 <= usual as f64 * control.memory_limit() / 2f64.powi(34) {
        return Ok(());
    }
    Err(Error::limit(format!("compiling the theory takes too many cases: one step has passed {cases}"))
        .mend("each predicate or counting quantifier that tells elements apart doubles the cells; use fewer of them"))
}
