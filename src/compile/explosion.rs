//! The guard against theories whose compilation grows exponentially.

use crate::common::control::Control;
use crate::common::error::{Error, Result};

/// How far a lifted compilation goes.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    /// Not past so many hundredths of a second, roughly, since grounding is still to be tried.
    Trial(usize),
    Full,
}

/// A bound that only exponential growth reaches, long before it fills the memory. It rises with a limit above 16 GiB.
pub(crate) fn allowance(usual: f64, control: &Control) -> f64 {
    usual * (control.memory_limit() / 2f64.powi(34)).max(1.0)
}

impl Effort {
    /// Refuses a step with more cases than a trial, or than a full effort, may have.
    pub fn refuse_explosion(self, cases: usize, [trial, full]: [usize; 2], control: &Control) -> Result<()> {
        let most = if let Self::Trial(scale) = self { (scale * trial) as f64 } else { allowance(full as f64, control) };
        if cases as f64 <= most {
            return Ok(());
        }
        Err(Error::limit(format!("compiling the theory takes too many cases: one step has passed {cases}")).mend(
            "each predicate or counting quantifier that tells elements apart doubles the cells; use fewer of them",
        ))
    }
}
