//! The grounding as weighted DIMACS, in the form of the Model Counting Competition.

use std::collections::BTreeMap;
use std::fmt::Write;

use hashbrown::HashMap;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::{Options, Theory};
use crate::common::error::{Error, Result};
use crate::common::text::harmless;
use crate::compile::WeightedClauses;
use crate::number::{Expression, Value};
use crate::ring::ball::{Enclosure, bits_for_digits};

/// The least digits of a weight that is not exact. Counters raise it to high powers.
const LEAST_DIGITS: u32 = 30;
/// A longer exact weight is rounded like any other.
const LONGEST_EXACT_BITS: f64 = 1e7;

impl Theory {
    /// The grounding as weighted DIMACS, for a propositional counter. Its weighted model count is the theory's.
    ///
    /// A comment `c atom 2 R(V0,V0)` names each atom that the evidence leaves open. Weights must be real. Rational ones
    /// are exact, and others have at least 30 digits.
    ///
    /// ```
    /// use cellsum::{Options, Theory};
    ///
    /// let text = Theory::parse("P(X) | Q(X).")?.to_dimacs(&Options::new().size(1).weight("P", "1/4"))?;
    /// assert!(text.contains("c atom 2 P(") && text.contains("c p weight 2 0.25 0"));
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn to_dimacs(&self, options: &Options) -> Result<String> {
        options.sizes_of(&self.0.sort_table())?;
        let theory = self.with_sizes(options)?.0;
        let WeightedClauses { variables, literals, atoms, powers, symbols } =
            WeightedClauses::new(&theory, &options.control)?;
        let request = options.request(&self.tables(symbols), &[])?;
        let ([weights], true) = (&request.weights[..], request.is_real()) else {
            return Err(Error::input("weighted DIMACS has no complex weights"));
        };
        let (mut factors, one) = (BTreeMap::<u64, [Vec<(usize, u64)>; 2]>::new(), Expression::integer(1));
        for (literal, symbol, exponent) in powers.into_iter().filter(|power| weights[power.1] != one) {
            factors.entry(literal.unsigned_abs()).or_default()[usize::from(literal < 0)].push((symbol, exponent));
        }

        let none = Default::default();
        let clauses = literals.iter().filter(|&&literal| literal == 0).count();
        let (mut text, mut known) = (format!("c t wmc\np cnf {variables} {clauses}\n"), HashMap::new());
        atoms.iter().for_each(|(variable, atom)| _ = writeln!(text, "c atom {variable} {}", harmless(atom)));
        // A counter takes a missing weight to be 1 less the other, so every literal has one.
        for variable in 1..=variables as u64 {
            for (powers, sign) in factors.get(&variable).unwrap_or(&none).iter().zip(["", "-"]) {
                if !known.contains_key(powers) {
                    options.control.check()?;
                    known.insert(powers, product_text(powers, weights, options.digits.max(LEAST_DIGITS))?);
                }
                _ = writeln!(text, "c p weight {sign}{variable} {} 0", known[powers]);
            }
        }
        literals.iter().for_each(|&literal| _ = write!(text, "{literal}{}", if literal == 0 { '\n' } else { ' ' }));
        Ok(text)
    }
}

/// The product of some powers of the weights.
fn product_text(powers: &[(usize, u64)], weights: &[Expression], digits: u32) -> Result<String> {
    let (mut exact, mut length) = (Some(BigRational::one()), 0.0);
    for &(symbol, exponent) in powers {
        let base = weights[symbol].exact().and_then(|value| value.as_rational().cloned());
        length +=
            base.as_ref().map_or(0.0, |base| (base.numer().bits() + base.denom().bits()) as f64 * exponent as f64);
        exact =
            exact.zip(base).filter(|_| length <= LONGEST_EXACT_BITS).map(|(all, base)| all * base.pow(exponent as i32));
    }
    if let Some(exact) = exact {
        return Ok(decimal(&exact).unwrap_or_else(|| exact.to_string()));
    }
    let (bits, mut product) = (bits_for_digits(digits) + 128, Enclosure::gaussian(1, 0));
    for &(symbol, exponent) in powers {
        product = product.mul(&weights[symbol].enclose(bits)?.pow(exponent, bits), bits);
    }
    Ok(Value::real(product, digits).to_string())
}

/// If it ends within forty places.
fn decimal(number: &BigRational) -> Option<String> {
    const PLACES: usize = 40;
    let unit = BigInt::from(10).pow(PLACES as u32);
    let digits = (&unit % number.denom() == BigInt::ZERO).then(|| number.numer().abs() * (&unit / number.denom()))?;
    let digits = format!("{digits:0>width$}", width = PLACES + 1);
    let (whole, fraction) = digits.split_at(digits.len() - PLACES);
    let text = format!("{}{whole}.{fraction}", if number.is_negative() { "-" } else { "" });
    Some(text.trim_end_matches('0').trim_end_matches('.').to_owned())
}
