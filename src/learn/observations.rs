//! All that learning needs to know of the data.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use super::groundings::World;
use super::rules;
use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::common::text::harmless;
use crate::logic::{Predicate, SoftRule, Theory};
use crate::syntax::Example;

pub(crate) struct Observations {
    /// For each vector of sizes, the number of examples.
    pub domains: BTreeMap<Vec<u64>, u64>,
    /// For each soft rule that is learned, its true groundings in all examples.
    pub(super) counts: Vec<BigRational>,
    /// For each of those, its groundings in all examples.
    pub(super) groundings: Vec<f64>,
    /// The logarithm of what the data weigh by the weights that are not learned.
    pub(super) log_weight: f64,
    /// The least that this could be, for any data on the same domains.
    pub(super) least_log_weight: f64,
    /// For each predicate, the logarithms of w and w̄.
    atom_weights: Vec<[f64; 2]>,
    /// Each soft rule that is not learned, by its index, with its log-weight.
    pub fixed_weights: Vec<(usize, f64)>,
}

impl Observations {
    pub fn new(theory: &Theory) -> Result<Self> {
        let (rules, fixed) =
            (learned(theory).count(), theory.soft_rules.iter().enumerate().filter(|own| own.1.is_fixed));
        let fixed_weight = |(index, rule): (usize, &SoftRule)| match &rule.log_weights[..] {
            [weight] if weight.is_real() => Ok((index, weight.enclose(128)?.to_f64())),
            _ => Err(theory.source.locate(Error::input("learning needs a real weight on this fixed rule"), rule.span)),
        };
        Ok(Self {
            domains: BTreeMap::new(),
            counts: vec![BigRational::zero(); rules],
            groundings: vec![0.0; rules],
            log_weight: 0.0,
            least_log_weight: 0.0,
            atom_weights: theory.predicates.iter().map(log_weights).collect::<Result<_>>()?,
            fixed_weights: fixed.map(fixed_weight).collect::<Result<_>>()?,
        })
    }

    /// Expected counts stand for one example that need not exist.
    pub fn target(theory: &Theory, counts: Vec<BigRational>, sizes: Vec<u64>) -> Result<Self> {
        let mut observations = Self { counts, ..Self::new(theory)? };
        observations.add_domain(theory, sizes);
        Ok(observations)
    }

    /// Refuses an example that is no model of the theory, and calls it `name` then.
    pub fn add(&mut self, theory: &Theory, example: &Example, name: &str, control: &Control) -> Result<()> {
        let world = World::new(theory, example, control);
        rules::check(&world, name)?;
        for (count, rule) in self.counts.iter_mut().zip(learned(theory)) {
            *count += BigInt::from(world.true_groundings(&rule.formula)?);
        }
        for &(rule, weight) in &self.fixed_weights {
            self.log_weight += weight * world.true_groundings(&theory.soft_rules[rule].formula)? as f64;
        }
        for ((predicate, atoms), [when_true, when_false]) in
            theory.predicates.iter().zip(&world.atoms).zip(&self.atom_weights)
        {
            let true_atoms = atoms.len() as f64;
            self.log_weight += true_atoms * when_true + (atom_count(predicate, &world.sizes) - true_atoms) * when_false;
        }
        self.add_domain(theory, world.sizes);
        Ok(())
    }

    fn add_domain(&mut self, theory: &Theory, sizes: Vec<u64>) {
        for (total, rule) in self.groundings.iter_mut().zip(learned(theory)) {
            *total += rule.formula.groundings(&sizes) as f64;
        }
        for &(rule, weight) in &self.fixed_weights {
            self.least_log_weight += weight.min(0.0) * theory.soft_rules[rule].formula.groundings(&sizes) as f64;
        }
        for (predicate, [when_true, when_false]) in theory.predicates.iter().zip(&self.atom_weights) {
            self.least_log_weight += atom_count(predicate, &sizes) * when_true.min(*when_false);
        }
        *self.domains.entry(sizes).or_default() += 1;
    }

    /// A bound on the L1 distance between any two vectors of counts. It is at least 1.
    pub(super) fn span(&self) -> f64 {
        self.groundings.iter().sum::<f64>().max(1.0)
    }
}

fn learned(theory: &Theory) -> impl Iterator<Item = &SoftRule> {
    theory.soft_rules.iter().filter(|rule| !rule.is_fixed)
}

fn atom_count(predicate: &Predicate, sizes: &[u64]) -> f64 {
    predicate.arguments.iter().map(|&sort| sizes[sort] as f64).product()
}

fn log_weights(predicate: &Predicate) -> Result<[f64; 2]> {
    const BITS: u64 = 128;
    let logarithm = |side: usize| {
        let weight = Some(predicate.weights[side].enclose(BITS)?).filter(|weight| weight.is_positive());
        weight.and_then(|weight| weight.ln(BITS)).map(|logarithm| logarithm.to_f64()).ok_or_else(|| {
            Error::input(format!("learning needs positive weights, but `{}` has another", harmless(&predicate.name)))
        })
    };
    Ok([logarithm(0)?, logarithm(1)?])
}
