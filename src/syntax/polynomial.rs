//! Weights that are polynomials, with rational coefficients, in variables of the user's choice.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use super::scan::cursor::{Cursor, with_stack};
use super::scan::fault::{Fault, Parsed};
use super::scan::lexer::{Kind, Lexis};
use super::scan::literal::{decimal_or_pointed, is_negative};
use super::weight::{ARGUMENT, refuse_comment};
use crate::common::collections::IndexSet;
use crate::common::error::Result;
use crate::common::source::Span;
use crate::number::Terms;

/// The names that are no variables. SymPy writes `log`.
const RESERVED: [&str; 7] = ["i", "pi", "π", "exp", "ln", "log", "root"];
const HIGHEST_DEGREE: u64 = 1 << 31;
/// A product of two terms is charged as so many bits, beside those of their coefficients.
const BITS_PER_PRODUCT: u64 = 256;

struct Reader<'r, 'a> {
    cursor: Cursor<'a>,
    variables: &'r mut IndexSet<String>,
    /// The highest power of a variable that matters.
    most: &'r (dyn Fn(&str) -> Option<u64> + Sync),
}

/// `W` or `W,WBAR`, or for a soft rule `ln(W)`. New names join the variables.
///
/// `None` if the text has neither a variable nor a power, and so is an ordinary weight.
pub(crate) fn parse_polynomials(
    text: &str,
    is_logarithm: bool,
    variables: &mut IndexSet<String>,
    most: &(dyn Fn(&str) -> Option<u64> + Sync),
) -> Result<Option<Vec<Terms>>> {
    with_stack(|nesting| {
        let mut reader = Reader { cursor: Cursor::new(text, 0, Lexis::Native, nesting), variables, most };
        let mut tokens = std::iter::successors(Some(reader.cursor), |at| (at.kind() != Kind::End).then(|| at.ahead()));
        if !tokens.any(|at| at.kind() == Kind::Name && !RESERVED.contains(&at.text()) || is_power(&at)) {
            return Ok(None);
        }
        refuse_comment(text)
            .and_then(|()| reader.whole(is_logarithm))
            .map(Some)
            .map_err(|fault| fault.in_text(ARGUMENT, text))
    })
}

fn is_power(cursor: &Cursor) -> bool {
    cursor.kind() == Kind::Caret || cursor.rest().starts_with("**")
}

fn constant(value: BigRational) -> Terms {
    Terms::from_iter((!value.is_zero()).then_some((Vec::new(), value)))
}

/// Integers can do without the slow reduction of a fraction.
fn are_whole(a: &BigRational, b: &BigRational) -> bool {
    a.is_integer() && b.is_integer()
}

fn add_term(terms: &mut Terms, exponents: Vec<u64>, coefficient: BigRational) {
    let sum = match terms.remove(&exponents) {
        Some(earlier) if are_whole(&earlier, &coefficient) => (earlier.numer() + coefficient.numer()).into(),
        Some(earlier) => earlier + coefficient,
        None => coefficient,
    };
    terms.extend((!sum.is_zero()).then_some((exponents, sum)));
}

impl Reader<'_, '_> {
    fn whole(&mut self, is_logarithm: bool) -> Parsed<Vec<Terms>> {
        let mut weights = Vec::new();
        if !is_logarithm {
            weights.push(self.sum()?);
            weights.extend(self.cursor.eat(Kind::Comma).then(|| self.sum()).transpose()?);
        } else if self.cursor.at_name("ln") || self.cursor.at_name("log") {
            self.cursor.advance();
            weights.push(self.parenthesized()?);
        } else {
            return Err(Fault::input(self.cursor.span(), "a soft rule takes the logarithm of a polynomial")
                .mend("with `ln(x)`, each true grounding weighs x"));
        }
        self.cursor.expect(Kind::End, "the end of the weight").map(|_| weights)
    }

    fn sum(&mut self) -> Parsed<Terms> {
        let mut sum = self.product()?;
        while matches!(self.cursor.kind(), Kind::Plus | Kind::Minus) {
            self.product()?.into_iter().for_each(|(exponents, coefficient)| add_term(&mut sum, exponents, coefficient));
        }
        Ok(sum)
    }

    fn product(&mut self) -> Parsed<Terms> {
        let (start, mut product) = (self.cursor.span(), self.signed()?);
        while let operator @ (Kind::Star | Kind::Slash) = self.cursor.kind() {
            self.cursor.advance();
            let (place, mut factor) = (self.cursor.span(), self.signed()?);
            if operator == Kind::Slash {
                let divisor = factor.remove(&Vec::new()).filter(|_| factor.is_empty());
                let refusal = || {
                    Fault::input(
                        self.cursor.since(place),
                        "a polynomial may be divided only by a number other than zero",
                    )
                };
                factor = constant(divisor.ok_or_else(refusal)?.recip());
            }
            product = self.times(&product, &factor, start)?;
        }
        Ok(product)
    }

    fn signed(&mut self) -> Parsed<Terms> {
        let mut negative = false;
        while matches!(self.cursor.kind(), Kind::Plus | Kind::Minus) {
            negative ^= is_negative(&mut self.cursor);
        }
        let power = self.power()?;
        Ok(if negative {
            power.into_iter().map(|(exponents, coefficient)| (exponents, -coefficient)).collect()
        } else {
            power
        })
    }

    fn power(&mut self) -> Parsed<Terms> {
        let (start, base) = (self.cursor.span(), self.primary()?);
        if !is_power(&self.cursor) {
            return Ok(base);
        }
        (0..if self.cursor.kind() == Kind::Caret { 1 } else { 2 }).for_each(|_| self.cursor.advance());
        let place = self.cursor.span();
        let exponent =
            (self.cursor.kind() == Kind::Number).then(|| decimal_or_pointed(&mut self.cursor)).transpose()?;
        let exponent = exponent.filter(BigRational::is_integer).and_then(|exponent| exponent.to_integer().to_u32());
        let exponent =
            exponent.ok_or_else(|| Fault::input(place, "an exponent is a whole number from 0, below 2^32"))?;
        (0..u32::BITS - exponent.leading_zeros()).rev().try_fold(constant(BigRational::one()), |power, bit| {
            let square = self.times(&power, &power, start)?;
            if exponent >> bit & 1 == 1 { self.times(&square, &base, start) } else { Ok(square) }
        })
    }

    fn primary(&mut self) -> Parsed<Terms> {
        match self.cursor.kind() {
            Kind::Number => return decimal_or_pointed(&mut self.cursor).map(constant),
            Kind::Open => return self.parenthesized(),
            _ => {}
        }
        let name = self.cursor.expect(Kind::Name, "a number or a variable")?;
        if RESERVED.contains(&name.text) {
            return Err(Fault::input(
                name.span,
                format!("{name} has no place in a polynomial, whose coefficients are rational"),
            ));
        }
        let mut exponents = vec![0; self.variables.insert_full(name.text.to_owned()).0];
        exponents.push(1);
        self.times(&constant(BigRational::one()), &BTreeMap::from([(exponents, BigRational::one())]), name.span)
    }

    fn parenthesized(&mut self) -> Parsed<Terms> {
        let Self { cursor, variables, most } = self;
        cursor.nested(|cursor| {
            let opening = cursor.expect(Kind::Open, "`(`")?;
            let mut inner = Reader { cursor: *cursor, variables, most: *most };
            let sum = inner.sum();
            *cursor = inner.cursor;
            sum.and_then(|sum| cursor.close(Kind::Close, opening.span).map(|()| sum))
        })
    }

    /// Without the powers that do not matter.
    fn times(&mut self, left: &Terms, right: &Terms, start: Span) -> Parsed<Terms> {
        let (most, mut product) = (Vec::from_iter(self.variables.iter().map(|name| (self.most)(name))), Terms::new());
        let (pairs, span) = (|| left.iter().flat_map(|a| right.iter().map(move |b| (a, b))), self.cursor.since(start));
        for ((_, a), (_, b)) in pairs() {
            let bits = [a.numer(), a.denom(), b.numer(), b.denom()].map(|part| part.bits());
            self.cursor.charge(BITS_PER_PRODUCT + bits.iter().sum::<u64>(), span).map_err(|_| {
                Fault::limit(span, "this polynomial is too large to multiply out")
                    .mend("limit the degrees of its variables")
            })?;
        }
        for ((first, a), (second, b)) in pairs() {
            let degree = |at: usize| first.get(at).unwrap_or(&0) + second.get(at).unwrap_or(&0);
            let exponents = Vec::from_iter((0..first.len().max(second.len())).map(degree));
            if exponents.iter().zip(&most).any(|(&own, most)| most.is_some_and(|most| own > most)) {
                continue;
            } else if exponents.iter().any(|&own| own > HIGHEST_DEGREE) {
                return Err(Fault::limit(span, "a weight's degree may be at most 2^31"));
            }
            add_term(&mut product, exponents, if are_whole(a, b) { (a.numer() * b.numer()).into() } else { a * b });
        }
        Ok(product)
    }
}
