//! Arithmetic and printing for fractions in lowest terms that may have millions of digits.
//!
//! num-rational's own operators take a slow gcd of every result, even of an integer.

use std::fmt;

use dashu_int::ops::{BitTest, DivRem, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use num_rational::BigRational;

use crate::common::threads;
use crate::ring::ball::{from_dashu, to_dashu};

/// A shorter number is not worth a second thread.
const PARALLEL_BITS: usize = 100_000;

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
        let sign = if numerator < IBig::ZERO { "-" } else { "" };
        write!(f, "{sign}{}", decimal(&numerator.unsigned_abs(), usize::MAX))?;
        if denominator.is_one() { Ok(()) } else { write!(f, "/{}", decimal(&denominator.unsigned_abs(), usize::MAX)) }
    }
}

/// A long number is halved, so that up to `threads` threads print it.
fn decimal(number: &UBig, threads: usize) -> String {
    let threads = if number.bit_len() < PARALLEL_BITS { 1 } else { threads.min(threads::count()) };
    if threads < 2 {
        return number.to_string();
    }
    // Dividing by 10^places is a shift, and a shorter division by 5^places.
    let places = number.bit_len() * 3 / 20;
    let (low_bits, shifted) = number.clone().split_bits(places);
    let (high, rest) = shifted.div_rem(UBig::from(5u8).pow(places));
    let low = rest << places | low_bits;
    let (high, low) = threads::join(true, || decimal(&high, threads / 2), || decimal(&low, threads / 2));
    high + &"0".repeat(places - low.len()) + &low
}

#[test]
fn halves_print_as_the_whole() {
    let ten = UBig::from(10u8).pow(PARALLEL_BITS / 2);
    for number in [UBig::from(7u8).pow(PARALLEL_BITS), &ten - 1u8, &ten + 12u8, ten] {
        assert!(decimal(&number, usize::MAX) == number.to_string());
    }
}
