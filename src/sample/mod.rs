//! Worlds: drawn with exactly their probabilities, or one that weighs most.
//!
//! The solvers that count may subtract and transform, so they cannot be walked backwards. Each part of a theory is
//! written out again as a *graph* of positive terms. A *plan* may leave constraints out of that, and then rejects the
//! worlds that break them.

mod atoms;
mod best;
mod chance;
mod copies;
mod domain;
mod graph;
mod ground;
mod parts;
mod plans;
#[cfg(test)]
mod tests;
mod walk;
mod weights;

use std::sync::Arc;

pub(crate) use self::atoms::Atoms;
use self::chance::Chance;
use self::plans::Prepared;
use self::weights::Weights;
use crate::circuit::WeightSymbol;
use crate::common::control::Control;
use crate::common::error::{Error, Lack, Result};
use crate::common::stack::on_deep_stack;
use crate::logic::decompose::{Culprit, Decomposition, decompose_worlds};
use crate::logic::{Origin, Subtheory, Tag, Theory};
use crate::number::Expression;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Goal {
    Draw,
    /// Any of the worlds that weigh most.
    Best,
}

/// It stays the same while it draws, so threads share it.
pub(crate) struct Sampler {
    /// They are independent.
    parts: Vec<Prepared>,
    /// The true facts, each with its arguments.
    facts: Vec<Origin>,
}

impl Sampler {
    /// The theory has its sizes. `components` has the value of each symbol.
    pub fn new(
        theory: &Theory,
        symbols: &[WeightSymbol],
        components: &[Vec<Expression>],
        goal: Goal,
        control: &Control,
    ) -> Result<Self> {
        let weights = Arc::new(Weights::new(symbols, components)?);
        // Where all worlds weigh the same, a draw finds a best one most easily.
        let goal = if weights.distinct.len() == 1 { Goal::Draw } else { goal };
        Self::prepared_by(theory, control, &|part, markers| {
            Prepared::cheapest(part, markers, (theory, &weights, goal), control)
        })
    }

    fn prepared_by(
        theory: &Theory,
        control: &Control,
        prepare: &(dyn Fn(&Decomposition<'_>, &[String]) -> Result<Prepared> + Sync),
    ) -> Result<Self> {
        let parts = on_deep_stack(|| {
            let decomposed = decompose_worlds(&Subtheory::of(theory, &[])?.0, control)?;
            let ground = decomposed.root.leaves().into_iter().find(|leaf| !leaf.1);
            ground.into_iter().try_for_each(|leaf| Culprit::announce(leaf.0, control))?;
            let parts = match &decomposed.root {
                Decomposition::Product(parts) => &parts[..],
                root => std::slice::from_ref(root),
            };
            parts.iter().map(|part| prepare(part, &decomposed.markers)).collect::<Result<_>>()
        })??;
        let positions = theory.positions();
        let facts = theory.evidence.iter().filter(|fact| fact.truth == Some(true)).map(|fact| Origin {
            tag: Tag::Predicate(fact.predicate),
            places: fact.arguments.iter().map(|&element| Some(positions[element])).collect(),
        });
        Ok(Self { parts, facts: facts.collect() })
    }

    /// The world with this index under a seed. An atom may stand in it twice, and some are no atoms of the theory.
    pub fn draw(&self, seed: u64, index: u64, control: &Control) -> Result<Atoms> {
        self.draw_by(&mut Chance::new(seed, index, control))
    }

    fn draw_by(&self, chance: &mut Chance) -> Result<Atoms> {
        let mut atoms = Atoms::default();
        for part in &self.parts {
            atoms.append(&mut part.draw(chance)?);
        }
        self.facts.iter().for_each(|fact| atoms.push(fact, []));
        Ok(atoms)
    }
}

fn no_worlds() -> Error {
    Error::input("the theory has no models at this size, or they all weigh zero, so there is no world to give")
        .for_lack_of(Lack::Models)
}
