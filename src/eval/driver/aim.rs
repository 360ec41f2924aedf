//! What a ball must show before it is a finished value.

use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::eval::{Arithmetic, Request};
use crate::number::Value;
use crate::ring::ball::Enclosure;

/// The details of a result are pursued up to this precision.
pub(super) const DETAIL_CAP_BITS: u64 = 1 << 14;

/// The counts in the columns of each row, with a ball around its value.
pub(super) type Balls = Vec<(Vec<u64>, Enclosure)>;

#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub digits: u32,
    is_complex: bool,
    /// Whether a real result is asked of weights that are not real.
    doubts_reality: bool,
    proves_ln: bool,
}

impl Aim {
    pub fn new(request: &Request, arithmetic: Arithmetic, weights_are_real: bool) -> Self {
        let aim = Self::of_digits(request.digits, arithmetic, weights_are_real);
        Self { proves_ln: request.proves_ln && !aim.is_complex, ..aim }
    }

    pub fn of_digits(digits: u32, arithmetic: Arithmetic, weights_are_real: bool) -> Self {
        let is_complex = arithmetic == Arithmetic::Complex;
        Self { digits, is_complex, doubts_reality: !is_complex && !weights_are_real, proves_ln: false }
    }

    /// Whether the ball also settles the *details*, which may lie far below its last digit: whether it is real, and
    /// the digits of its logarithm.
    pub fn is_met_in_detail(self, ball: &Enclosure) -> bool {
        !(self.may_hide_imaginary_part(ball) || self.proves_ln && ball.unproved_ln(self.digits).is_some())
    }

    fn may_hide_imaginary_part(self, ball: &Enclosure) -> bool {
        self.doubts_reality && !ball.is_real() && !ball.contains_zero() && ball.imaginary_part().contains_zero()
    }

    pub fn finished(self, ball: Enclosure, control: &Control) -> Result<Value> {
        within_range(&ball)?;
        if self.is_complex {
            return Ok(Value::complex(ball, self.digits));
        } else if !ball.imaginary_part().contains_zero() {
            return Err(Error::needing_complex("the result is not real"));
        } else if self.may_hide_imaginary_part(&ball) {
            let bound = Value::real(ball.imaginary_part(), 1).zero_bound().unwrap_or_default();
            control
                .caveat(&format!("the imaginary part cannot be told from zero: its absolute value is below {bound}"));
        }
        Ok(Value::real(ball, self.digits))
    }
}

/// Refuses a ball whose exponent has run out, upwards or downwards. No precision would mend that.
pub(super) fn within_range(ball: &Enclosure) -> Result<()> {
    const LARGEST_LOG2: f64 = 1e16 * std::f64::consts::LOG2_10;
    match ball.is_unbounded() || !ball.is_exact_zero() && ball.log2_upper().abs() > LARGEST_LOG2 {
        true => Err(Error::limit("the result's decimal exponent passes ±10^16")),
        false => Ok(()),
    }
}
