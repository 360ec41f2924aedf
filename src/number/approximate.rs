//! Evaluating a weight expression as a ball.

use super::Expression;
use crate::common::stack::on_deep_stack;
use crate::ring::ball::Enclosure;
use crate::{Error, Result};

const GUARD: u64 = 16;
/// The most bits that are added to those asked for, to tell a divisor from zero.
const MAX_EXTRA_BITS: u64 = 1 << 16;

/// Why there is no ball at some precision.
enum Failure {
    Certain(Error),
    /// More bits may mend it.
    Undecided(fn() -> Error),
}

impl Expression {
    /// A ball around the value. It is accurate to `bits` bits, unless terms cancel so far that it holds zero.
    pub fn enclose(&self, bits: u64) -> Result<Enclosure> {
        if self.is_too_deep() {
            return on_deep_stack(|| self.enclose(bits))?;
        }
        let mut extra = GUARD;
        loop {
            let last = extra >= MAX_EXTRA_BITS;
            match self.enclose_at(bits + extra) {
                Ok(ball) if last || ball.contains_zero() || ball.accurate_bits() >= bits as i64 => return Ok(ball),
                Err(Failure::Certain(error)) => return Err(error),
                Err(Failure::Undecided(error)) if last => return Err(error()),
                _ => extra *= 4,
            }
        }
    }

    /// Whether the value is certain to be real.
    pub fn is_real(&self) -> bool {
        self.is_plainly_real() || self.enclose(64).is_ok_and(|ball| ball.is_real())
    }

    fn enclose_at(&self, bits: u64) -> Result<Enclosure, Failure> {
        let ball = match self {
            Self::Rational(value) => return Ok(Enclosure::from_rational(value, bits)),
            Self::I => Enclosure::gaussian(0, 1),
            Self::Pi => Enclosure::pi(bits),
            Self::Root(turn) => Enclosure::root(turn, bits),
            Self::Sum(terms) => combine(terms, 0, Enclosure::add, bits)?,
            Self::Product(factors) => combine(factors, 1, Enclosure::mul, bits)?,
            Self::Negative(inner) => inner.enclose_at(bits)?.negated(),
            Self::Reciprocal(inner) => reciprocal(&inner.enclose_at(bits)?, bits)?,
            Self::Exp(inner) => exp(&inner.enclose_at(bits)?, bits)?,
            Self::Ln(inner) => ln(&inner.enclose_at(bits)?, bits)?,
        };
        self.sharpen(ball)
    }

    /// Removes a part that rounding hides and algebra proves to be zero.
    fn sharpen(&self, ball: Enclosure) -> Result<Enclosure, Failure> {
        if ball.is_unbounded() {
            Err(Failure::Undecided(too_large))
        } else if ball.contains_zero() && !ball.is_exact_zero() && self.is_zero_by_algebra() {
            Ok(Enclosure::gaussian(0, 0))
        } else if !ball.is_real() && ball.imaginary_part().contains_zero() && self.is_real_by_algebra() {
            Ok(ball.real_part())
        } else {
            Ok(ball)
        }
    }
}

fn combine(
    operands: &[Expression],
    neutral: i64,
    operation: fn(&Enclosure, &Enclosure, u64) -> Enclosure,
    bits: u64,
) -> Result<Enclosure, Failure> {
    let mut result = Enclosure::gaussian(neutral, 0);
    for operand in operands {
        result = operation(&result, &operand.enclose_at(bits)?, bits);
    }
    Ok(result)
}

fn reciprocal(divisor: &Enclosure, bits: u64) -> Result<Enclosure, Failure> {
    if divisor.is_exact_zero() {
        return Err(Failure::Certain(Error::input("a weight divides by zero")));
    }
    let undecided = || Error::input("a weight divides by a number that cannot be told from zero");
    Enclosure::gaussian(1, 0).div(divisor, bits).ok_or(Failure::Undecided(undecided))
}

fn exp(argument: &Enclosure, bits: u64) -> Result<Enclosure, Failure> {
    let (power, growth) = (argument.exp(bits), argument.real_part());
    if power.is_unbounded() && growth.is_positive() && growth.accurate_bits() > 32 {
        return Err(Failure::Certain(too_large()));
    }
    Ok(power)
}

fn ln(argument: &Enclosure, bits: u64) -> Result<Enclosure, Failure> {
    if argument.is_exact_zero() {
        return Err(Failure::Certain(Error::input("a weight takes the logarithm of zero")));
    }
    argument.ln(bits).ok_or_else(|| {
        Failure::Undecided(if argument.contains_zero() {
            || Error::input("a weight takes the logarithm of a number that cannot be told from zero")
        } else {
            || Error::input("a weight takes the logarithm of a complex number too close to the negative axis")
        })
    })
}

fn too_large() -> Error {
    Error::limit("a weight is too large to hold: the limit is about exp(1e17)")
}
