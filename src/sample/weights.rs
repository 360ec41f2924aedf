//! The weights of a theory, which must not be negative.

use crate::circuit::WeightSymbol;
use crate::common::collections::IndexSet;
use crate::common::error::{Error, Result};
use crate::common::text::harmless;
use crate::number::Expression;

pub(super) struct Weights {
    /// They are positive, and the first is 1.
    pub distinct: Vec<Expression>,
    /// The index of each symbol's value among those, unless it is 0.
    pub of_symbols: Vec<Option<u32>>,
}

impl Weights {
    pub fn new(symbols: &[WeightSymbol], components: &[Vec<Expression>]) -> Result<Self> {
        let [values] = components else {
            return Err(Error::input("worlds need real weights that are not negative, but this is a complex network"));
        };
        let mut distinct = IndexSet::from_iter([Expression::integer(1)]);
        let mut index = |(symbol, value): (&WeightSymbol, &Expression)| {
            if let Some(known) = distinct.get_index_of(value).or_else(|| value.is_one().then_some(0)) {
                return Ok(Some(known as u32));
            }
            Ok(is_positive(value, &symbol.name)?.then(|| distinct.insert_full(value.clone()).0 as u32))
        };
        let of_symbols = symbols.iter().zip(values).map(&mut index).collect::<Result<_>>()?;
        Ok(Self { distinct: Vec::from_iter(distinct), of_symbols })
    }
}

/// False for 0, and an error for any other weight that is not positive.
fn is_positive(weight: &Expression, name: &str) -> Result<bool> {
    let fault = match weight.enclose(128)? {
        ball if ball.is_exact_zero() => return Ok(false),
        ball if ball.is_positive() && ball.accurate_bits() >= 100 => return Ok(true),
        ball if !ball.is_real() => "is complex",
        ball if ball.negated().is_positive() => "is negative",
        _ => "cannot be told from zero",
    };
    Err(Error::input(format!(
        "worlds need real weights that are not negative, but that of `{}` {fault}",
        harmless(name)
    )))
}
