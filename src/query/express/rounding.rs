//! Rational stand-ins for real values.

use num_rational::BigRational;

use crate::common::control::{Control, Event};
use crate::number::{Expression, Value};
use crate::syntax::parse_weight;

/// What is not rational is rounded to so many digits.
pub(super) const DIGITS: u32 = 40;

/// A real value, rounded if it is not rational.
pub(super) fn rational(value: &Value, control: &Control) -> Option<BigRational> {
    value.to_rational().or_else(|| {
        let ball = value.enclosure(4 * u64::from(DIGITS)).filter(|_| value.is_real())?;
        control.report(Event::Note(&format!("numbers that are not rational are rounded to {DIGITS} digits")));
        match parse_weight(&Value::real(ball, DIGITS).to_string()).ok()?.first()? {
            Expression::Rational(rounded) => Some(rounded.clone()),
            other => other.exact()?.as_rational().cloned(),
        }
    })
}
