//! Grounding: from a theory and the sizes of its sorts to weighted propositions.
//!
//! What the evidence settles is only counted. Every connective, quantifier and cardinality that is left becomes a
//! *threshold*: a condition on a sum of earlier propositions. So the atoms determine all the rest.

mod axioms;
mod facts;
mod formulas;
mod propositions;
mod sparsity;

pub(crate) use propositions::{Literal, Proposition, Propositions, Threshold};

use self::facts::Facts;
use self::formulas::Grounder;
use super::{LiteralWeight, OrderRelation, PredicateId, SortId, Subtheory, Theory, WeightedPredicate};
use crate::circuit::admit_size;
use crate::common::control::Control;
use crate::common::error::{Error, Result};

/// With no more open atoms, each is a proposition, whether a formula has it or not.
const FEW_ATOMS: f64 = 4096.0;
const MOST_MEMBERS: u64 = 1 << 61;

pub(crate) struct GroundTheory {
    pub propositions: Propositions,
    pub required: Vec<Literal>,
    pub families: Vec<GroundFamily>,
    /// The sorts of each predicate's arguments. An order without `LEQ` has that as one more.
    pub signatures: Vec<Vec<SortId>>,
    /// Those that the axiom or the order defines.
    pub structural: Vec<PredicateId>,
    /// If every open atom is a proposition, the classes of interchangeable elements, each by its sort and positions.
    pub classes: Vec<(SortId, Vec<u32>)>,
}

/// The atoms of a predicate, or the groundings of a factor.
pub(crate) struct GroundFamily {
    pub label: String,
    pub weights: FamilyWeights,
    pub open: Vec<Literal>,
    /// The numbers of members that are false and true in every world.
    pub settled: [u64; 2],
    /// That of the atoms which no formula has, and which are no propositions.
    pub free: u64,
}

pub(crate) enum FamilyWeights {
    /// Indexed by a member's truth.
    Literals(Box<[LiteralWeight; 2]>),
    Probe(u32),
}

impl Theory {
    /// The size that a sort is grounded at. One without a size has only its named elements.
    pub fn ground_size(&self, sort: SortId) -> u64 {
        self.sorts[sort].size.unwrap_or(self.sorts[sort].roster.ids.len() as u64)
    }

    /// The position of each named element in its sort. The others follow them.
    pub fn positions(&self) -> Vec<u32> {
        let mut taken = vec![0..; self.sorts.len()];
        self.elements.iter().filter_map(|element| taken[element.sort].next()).collect()
    }

    /// The position of each of a sort's [`Theory::element_names`].
    pub fn positions_of(&self, sort: SortId, names: &[String]) -> Vec<u32> {
        let (named, ids) = (self.positions(), &self.sorts[sort].roster.ids);
        let mut unnamed = ids.len() as u32..;
        names.iter().filter_map(|name| ids.get(name).map(|&id| named[id]).or_else(|| unnamed.next())).collect()
    }
}

impl Subtheory<'_> {
    /// It fails as a limit after so many steps. With `lists_all_atoms`, no atom is free.
    pub fn ground(&self, lists_all_atoms: bool, most_steps: f64, control: &Control) -> Result<GroundTheory> {
        let orders = Vec::from_iter(self.predicates.iter().filter_map(|predicate| predicate.order));
        if !orders.is_empty() && !orders.contains(&OrderRelation::AtOrBefore) {
            // Each order is a world of its own, whatever the theory says of it.
            let (mut ordered, order) = (self.clone(), Some(OrderRelation::AtOrBefore));
            ordered.predicates.push(WeightedPredicate { order, ..WeightedPredicate::free("LEQ".into(), vec![0, 0]) });
            return ordered.ground(lists_all_atoms, most_steps, control);
        }
        let (whole, sorts, positions) = (self.whole, self.sorts(), self.whole.positions());
        let sizes = Vec::from_iter((0..whole.sorts.len()).map(|sort| whole.ground_size(sort)));
        for &sort in &sorts {
            admit_size(&whole.sorts[sort].name, sizes[sort], whole.sorts[sort].roster.ids.len() as u64)?;
            u32::try_from(sizes[sort]).map_err(|_| Error::limit("a ground type may have at most 2^32 elements"))?;
        }
        let facts = Vec::from_iter(self.predicates.iter().map(|predicate| Facts::new(predicate, &positions, &sizes)));
        let open_atoms: f64 = facts.iter().map(|facts| facts.open as f64).sum();
        let mut grounder = Grounder::new(self, &facts, (&sizes, &positions), most_steps, control);
        let is_listed = lists_all_atoms || open_atoms <= FEW_ATOMS;
        if is_listed {
            grounder.list_atoms(open_atoms)?;
        }
        let (mut required, mut families) = (Vec::new(), Vec::new());
        for rule in &self.rules {
            let groundings = grounder.groundings(&rule.formula, rule.span)?;
            required.extend(groundings.open.into_iter().chain((groundings.settled[0] > 0).then_some(Literal::FALSE)));
        }
        required.extend(grounder.structure()?);
        for factor in &self.factors {
            let groundings = grounder.groundings(&factor.formula, factor.span)?;
            let when_true =
                LiteralWeight { powers: vec![(factor.symbol, factor.exponent)], ..LiteralWeight::default() };
            families.push(GroundFamily {
                label: factor.formula.sketch(&|id| &self.predicates[id].name, &|element| &whole.elements[element].name),
                weights: FamilyWeights::Literals([LiteralWeight::default(), when_true].into()),
                open: groundings.open,
                settled: [0, groundings.settled[1]],
                free: 0,
            });
        }
        for (id, predicate) in self.predicates.iter().enumerate() {
            for (atom, probe) in predicate.listed.iter().filter_map(|atom| Some((atom, atom.probe?))) {
                let arguments = Vec::from_iter(atom.arguments.iter().map(|&element| positions[element]));
                let (label, open) = (predicate.name.clone(), vec![grounder.atom(id, &arguments)]);
                families.push(GroundFamily {
                    label,
                    weights: FamilyWeights::Probe(probe),
                    open,
                    settled: [0; 2],
                    free: 0,
                });
            }
        }
        let propositions = grounder.propositions;
        let mut atoms = vec![Vec::new(); facts.len()];
        propositions.atoms().for_each(|(literal, predicate, _)| atoms[predicate].push(literal));
        for ((predicate, facts), open) in self.predicates.iter().zip(&facts).zip(atoms) {
            let (label, weights) = (predicate.name.clone(), FamilyWeights::Literals(predicate.weights.clone().into()));
            let free = facts.open - open.len() as u64;
            families.push(GroundFamily { label, weights, open, settled: facts.settled, free });
        }
        let members = families.iter().flat_map(|own| [own.settled[0], own.settled[1], own.free]);
        if members.fold(0, u64::saturating_add) > MOST_MEMBERS {
            return Err(Error::limit("the theory has more than 2^61 ground atoms and formulas"));
        }
        let is_small = is_listed && sorts.iter().map(|&sort| sizes[sort] as f64).sum::<f64>() <= FEW_ATOMS;
        let classes = if is_small { self.interchangeable_elements(&positions) } else { Vec::new() };
        let signatures = self.predicates.iter().map(|predicate| predicate.arguments.clone()).collect();
        Ok(GroundTheory {
            propositions,
            required,
            families,
            signatures,
            structural: self.structural_predicates(),
            classes,
        })
    }
}
