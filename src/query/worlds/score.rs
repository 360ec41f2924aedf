//! The most probable world, and what it weighs.

use super::{Weighted, World};
use crate::common::error::Result;
use crate::learn::true_groundings;
use crate::number::{Cyclotomic, Expression, Value};
use crate::query::circuit::count;
use crate::query::{Circuit, Options};
use crate::ring::ball::{Enclosure, bits_for_digits};
use crate::sample::Goal;

/// A world than which no other weighs more, from [`Circuit::map`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MostProbable {
    /// Any one of those that tie.
    pub world: World,
    /// The true groundings of each soft rule.
    pub counts: Vec<u64>,
    /// What it adds to the count.
    pub weight: Value,
    /// Its weight over the count.
    pub probability: Value,
}

impl Circuit {
    /// A most probable world, proved so. No weight may be negative or complex.
    ///
    /// ```
    /// use cellsum::{Circuit, Options, Theory};
    ///
    /// let coins = Circuit::compile(&Theory::parse("ExactlyOne[heads, tails]\n3 1 heads\n|heads| <= 2")?)?;
    /// let best = coins.map(&Options::new().size(3))?;
    /// assert_eq!(best.world.atoms("heads")?.len(), 2);
    /// assert_eq!([best.weight.to_string(), best.probability.to_string()], ["9", "9/37"]);
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn map(&self, options: &Options) -> Result<MostProbable> {
        let weighted = self.weighted(options)?;
        let (world, theory) = (weighted.best_world()?, &weighted.theory);
        let counts = true_groundings(theory, &world.to_example(), &options.control)?;
        let of_predicates = world.atoms.iter().flat_map(|(id, atoms)| {
            let all: u64 = theory.predicates[*id].arguments.iter().map(|&sort| theory.ground_size(sort)).product();
            [atoms.len() as u64, all - atoms.len() as u64]
        });
        let powers = Vec::from_iter(weighted.components[0].iter().zip(of_predicates.chain(counts.iter().copied())));
        let (circuit, mut weight) = (self.serving(options)?, Value::exact(Cyclotomic::integer(1)));
        let mut weights = |options: &Options| {
            let total = count(&circuit, options)?;
            weight = product(&powers, total.is_exact(), options.digits)?;
            Ok((total, vec![weight.clone()]))
        };
        let probability = self.probabilities(options, &mut weights)?.swap_remove(0);
        Ok(MostProbable { world, counts, weight: weight.with_digits(options.digits), probability })
    }
}

impl Weighted {
    pub fn best_world(&self) -> Result<World> {
        self.worlds(Goal::Best, 1, 0)?.world(0)
    }
}

/// That of some powers.
fn product(powers: &[(&Expression, u64)], is_exact: bool, digits: u32) -> Result<Value> {
    let powers = || powers.iter().filter(|power| power.1 > 0);
    let exact = |&(base, exponent): &(&Expression, u64)| {
        let base = base.exact().filter(|_| is_exact)?;
        let step = |power: Cyclotomic, bit: u32| {
            if exponent >> bit & 1 == 1 { power.mul(&power).mul(&base) } else { power.mul(&power) }
        };
        Some((0..exponent.ilog2()).rev().fold(base.clone(), step))
    };
    if let Some(factors) = powers().map(exact).collect::<Option<Vec<_>>>().filter(|_| is_exact) {
        return Ok(Value::exact(factors.iter().fold(Cyclotomic::integer(1), |product, factor| product.mul(factor))));
    }
    let (bits, mut product) = (bits_for_digits(digits) + 128, Enclosure::gaussian(1, 0));
    for &(base, exponent) in powers() {
        product = product.mul(&base.enclose(bits)?.pow(exponent, bits), bits);
    }
    Ok(Value::real(product, digits))
}
