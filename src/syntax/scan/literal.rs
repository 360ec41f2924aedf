//! Numerals to exact numbers.

use std::str::FromStr;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::Zero;

use super::cursor::Cursor;
use super::fault::{Fault, Parsed, quoted};
use super::lexer::Kind;
use crate::number::fraction;

/// The most digits of a numeral, and the largest size of its exponent.
const DIGIT_LIMIT: u32 = 100_000;
/// A `u64` holds every number of this many digits.
const WORD_DIGITS: usize = 19;

/// A whole number without a sign.
pub(crate) fn natural<T: FromStr>(cursor: &mut Cursor, what: &str) -> Parsed<T> {
    if cursor.kind() != Kind::Number || !cursor.text().bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(cursor.unexpected(what));
    }
    let word = cursor.expect(Kind::Number, what)?;
    word.text.parse().map_err(|_| Fault::limit(word.span, format!("the number {word} is too large")))
}

/// Takes a sign if there is one, and tells whether it was a minus.
pub(crate) fn is_negative(cursor: &mut Cursor) -> bool {
    !cursor.eat(Kind::Plus) && cursor.eat(Kind::Minus)
}

/// A decimal or a fraction, with its sign.
pub(crate) fn signed_fraction(cursor: &mut Cursor) -> Parsed<BigRational> {
    let negative = is_negative(cursor);
    let mut value = decimal_or_pointed(cursor)?;
    if cursor.eat(Kind::Slash) {
        let span = cursor.span();
        let divisor = decimal_or_pointed(cursor)?;
        if divisor.is_zero() {
            return Err(Fault::input(span, "division by zero"));
        }
        value = fraction::mul(&value, &divisor.recip());
    }
    Ok(if negative { -value } else { value })
}

/// A decimal where no rule can end, so that the point of `2.` is its own.
pub(crate) fn decimal_or_pointed(cursor: &mut Cursor) -> Parsed<BigRational> {
    let is_whole = !cursor.text().contains(['.', 'e', 'E']);
    let value = decimal(cursor)?;
    if is_whole && cursor.gap().is_empty() {
        cursor.eat(Kind::Period);
    }
    Ok(value)
}

/// A decimal without a sign.
pub(crate) fn decimal(cursor: &mut Cursor) -> Parsed<BigRational> {
    let word = cursor.expect(Kind::Number, "a number")?;
    if cursor.kind() == Kind::Number && cursor.gap().is_empty() {
        let numeral = format!("{}{}", word.text, cursor.text());
        return Err(Fault::input(cursor.span(), format!("{} has a second point", quoted(&numeral))));
    }
    if let Some(value) = short_decimal(word.text) {
        return Ok(value);
    }
    let (mantissa, exponent) = word.text.split_once(['e', 'E']).unwrap_or((word.text, ""));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let length = whole.len() + fraction.len();
    if length > DIGIT_LIMIT as usize {
        return Err(Fault::limit(word.span, "this number passes the limit of 100,000 digits"));
    }
    let Some(exponent) = bounded_exponent(exponent) else {
        return Err(Fault::limit(word.span, format!("the exponent of {word} passes the limit of 100,000")));
    };
    let shift = exponent - fraction.len() as i64;
    let places = shift.unsigned_abs() as u32;
    let digits = whole.bytes().chain(fraction.bytes());

    let longest = if shift >= 0 { length + places as usize } else { length.max(places as usize) };
    // A whole number that is written out needs neither a power nor a gcd.
    if shift != 0 {
        cursor.charge(longest as u64 * 10 / 3, word.span)?;
    }
    let significand = BigInt::parse_bytes(&digits.collect::<Vec<u8>>(), 10).unwrap_or_default();
    let scale = BigRational::from(BigInt::from(10).pow(places));
    Ok(fraction::mul(&significand.into(), &if shift >= 0 { scale } else { scale.recip() }))
}

/// The value of digits with at most one point, if they fit a machine word. Most numerals are of this kind.
pub(crate) fn short_decimal(text: &str) -> Option<BigRational> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    if !(1..=WORD_DIGITS).contains(&(whole.len() + fraction.len())) {
        return None;
    }
    let push = |value: u64, digit: u8| digit.is_ascii_digit().then(|| 10 * value + u64::from(digit - b'0'));
    let numerator = whole.bytes().chain(fraction.bytes()).try_fold(0, push)?;
    let denominator = 10u64.pow(fraction.len() as u32);
    let common = numerator.gcd(&denominator);
    Some(BigRational::new_raw((numerator / common).into(), (denominator / common).into()))
}

fn bounded_exponent(text: &str) -> Option<i64> {
    let digits = text.trim_start_matches(['+', '-', '−']);
    let size = if digits.is_empty() { 0 } else { digits.parse::<u32>().ok().filter(|&size| size <= DIGIT_LIMIT)? };
    Some(if text.starts_with(['-', '−']) { -i64::from(size) } else { i64::from(size) })
}
