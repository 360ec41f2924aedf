//! The ring that a request is answered in, and the refusals that all drivers share.

use crate::common::error::{Error, Result};
use crate::common::setting::Setting;
use crate::eval::bind::Bound;
use crate::eval::context::Halt;
use crate::eval::{Arithmetic, Request};
use crate::number::Expression;

pub(super) fn not_exact(weight: &Expression) -> Error {
    Error::input(format!("the weight {weight} has no exact value"))
        .mend_by("use {} or {}", [Setting::Ring("real"), Setting::Ring("complex")])
}

pub(super) fn arithmetic_for(request: &Request, bound: &Bound) -> Result<Arithmetic> {
    match (request.arithmetic, bound.inputs.first()) {
        (Some(Arithmetic::Exact | Arithmetic::Modular(_)), Some(weight)) => Err(not_exact(weight)),
        (Some(arithmetic), _) => Ok(arithmetic),
        (None, None) => Ok(Arithmetic::Exact),
        (None, Some(_)) => Ok(if request.is_real() { Arithmetic::Real } else { Arithmetic::Complex }),
    }
}

/// The error for a division that fails in a ring in which it should not.
pub(super) fn unlucky() -> Error {
    Error::input("a divisor vanished in every way that was tried").mend("this is a fault in cellsum; please report it")
}

impl Halt {
    pub(super) fn or_unlucky(self) -> Error {
        if let Self::Error(error) = self { error } else { unlucky() }
    }
}
