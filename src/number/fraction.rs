//! Arithmetic and printing for fractions in lowest terms that may have millions of digits.
//!
//! num-rational's own operators take a slow gcd of every result, even of an integer.

use std::fmt;

use dashu_int::IBig;
use dashu_int::ops::Gcd;
use num_rational::BigRational;

use crate::ring::ball::{from_dashu, to_dashu};

fn parts(value: &BigRational) -> (IBig, IBig) {
    (to_dashu(value.numer()), to_dashu(value.denom()))
}

fn from_parts(numerator: IBig, denominator: IBig) -> BigRational {
    BigRational::new_raw(from_dashu(&numerator), from_dashu(&denominator))
}

pub(crate) fn add(x: &BigRational, y: &BigRational) -> BigRational {
    if x.is_integer() && y.is_integer() {
        return (x.numer() + y.numer()).into();
    }
    // Only a factor that the denominators share can cancel.
    let ((a, b), (c, d)) = (parts(x), parts(y));
    let shared = IBig::from((&b).gcd(&d));
    let b = b / &shared;
    let numerator = a * (&d / &shared) + c * &b;
    let common = IBig::from((&numerator).gcd(&shared));
    from_parts(numerator / &common, b * (d / common))
}

pub(crate) fn mul(x: &BigRational, y: &BigRational) -> BigRational {
    if x.is_integer() && y.is_integer() {
        return (x.numer() * y.numer()).into();
    }
    let ((a, b), (c, d)) = (parts(x), parts(y));
    let (first, second) = (IBig::from((&a).gcd(&d)), IBig::from((&c).gcd(&b)));
    from_parts((a / &first) * (c / &second), (b / second) * (d / first))
}

pub(super) fn equal(x: &BigRational, y: &BigRational) -> bool {
    x.numer() == y.numer() && x.denom() == y.denom()
}

/// Prints as an integer or as `p/q`.
pub(super) struct Fraction<'a>(pub &'a BigRational);

impl fmt::Display for Fraction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (numerator, denominator) = parts(self.0);
        if denominator.is_one() { write!(f, "{numerator}") } else { write!(f, "{numerator}/{denominator}") }
    }
}
