//! The groundings of formulas, as literals.

use hashbrown::HashMap;

use super::facts::Facts;
use super::{Literal, Proposition, Propositions};
use crate::common::condition::Condition;
use crate::common::control::Control;
use crate::common::error::{Error, ErrorKind, Result};
use crate::common::source::Span;
use crate::common::text::about;
use crate::logic::{Cardinality, Formula, PredicateId, Subtheory, Term, Variable};

/// A step here takes as long as so many of a search.
const STEP_COST: f64 = 8.0;
/// More would take hours, even if nothing were kept.
const MOST_STEPS: f64 = 1e11;
const STEPS_PER_CHECK: f64 = 1e4;
/// So many values of a variable show what the rest will take.
const SAMPLE: u64 = 8;

pub(super) struct Grounder<'t> {
    pub theory: &'t Subtheory<'t>,
    pub facts: &'t [Facts],
    pub sizes: &'t [u64],
    positions: &'t [u32],
    pub propositions: Propositions,
    /// The variables in scope, with the innermost last.
    pub binding: Vec<(Variable, Option<u32>)>,
    /// Each is the same under every binding, and is known by its address.
    cardinalities: HashMap<*const Cardinality, Literal>,
    /// If closed evidence does not thin the formula, how often the enclosing loops will repeat the work at hand.
    repeats: Option<f64>,
    /// What is being grounded, for a refusal.
    pub subject: String,
    pub steps: f64,
    next_check: f64,
    next_forecast: f64,
    most_steps: f64,
    control: &'t Control,
}

#[derive(Default)]
pub(super) struct Groundings {
    pub open: Vec<Literal>,
    /// The numbers of those that are false and true in every world. They saturate.
    pub settled: [u64; 2],
}

impl<'t> Grounder<'t> {
    pub fn new(
        theory: &'t Subtheory<'t>,
        facts: &'t [Facts],
        (sizes, positions): (&'t [u64], &'t [u32]),
        most_steps: f64,
        control: &'t Control,
    ) -> Self {
        Self {
            theory,
            facts,
            sizes,
            positions,
            propositions: Propositions::new(),
            binding: Vec::new(),
            cardinalities: HashMap::new(),
            repeats: None,
            subject: String::new(),
            steps: 0.0,
            next_check: 0.0,
            next_forecast: 0.0,
            most_steps: (most_steps / STEP_COST).min(MOST_STEPS),
            control,
        }
    }

    /// Refuses to go on if so many more bytes or steps are too many.
    pub fn admit(&mut self, bytes: f64, steps: f64) -> Result<()> {
        self.next_check = self.steps + STEPS_PER_CHECK;
        self.control.check()?;
        self.control.reserve(self.propositions.bytes + bytes, &format!("grounding {}", self.subject))?;
        match self.steps + steps <= self.most_steps {
            true => Ok(()),
            false => Err(Error::limit(format!("grounding {} would take too long", self.subject))),
        }
    }

    pub fn step(&mut self) -> Result<()> {
        self.steps += 1.0;
        if self.steps < self.next_check { Ok(()) } else { self.admit(0.0, 0.0) }
    }

    /// Makes a proposition of each open atom, of which there are so many.
    pub fn list_atoms(&mut self, count: f64) -> Result<()> {
        self.subject = about(count, "atom");
        self.admit(256.0 * count, count)?;
        for (id, predicate) in self.theory.predicates.iter().enumerate() {
            let variables = predicate.arguments.iter().enumerate().map(|(id, &sort)| Variable { id, sort });
            let variables = Vec::from_iter(variables);
            self.over(&Formula::Atom(id, variables.iter().copied().map(Term::Variable).collect()), &variables)?;
        }
        Ok(())
    }

    /// Those of a rule or a factor, which stands at `span`.
    pub fn groundings(&mut self, formula: &Formula, span: Span) -> Result<Groundings> {
        fn innermost(formula: &Formula, sizes: &[u64]) -> f64 {
            let own = formula.binder().map_or(1.0, |bound| sizes[bound.sort] as f64);
            own * formula.parts().iter().map(|part| innermost(part, sizes)).fold(1.0, f64::max)
        }
        let free = formula.free_variables();
        let count =
            free.iter().map(|own| self.sizes[own.sort] as f64).product::<f64>() * innermost(formula, self.sizes);
        let name = if span == Span::default() { "the query" } else { "this formula" };
        self.subject = format!("{name}, with its {},", about(count, "grounding"));
        self.repeats = formula.atoms().all(|(id, _)| !self.facts[id].is_closed).then_some(1.0);
        self.cardinalities.clear();
        self.over(formula, &free).map_err(|error| match error.kind() == ErrorKind::Limit && span != Span::default() {
            true => self.theory.whole.source.locate(error, span),
            false => error,
        })
    }

    /// The groundings under all values of these variables.
    fn over(&mut self, formula: &Formula, variables: &[Variable]) -> Result<Groundings> {
        let (first, mut groundings) = (self.binding.len(), Groundings::default());
        self.binding.extend(variables.iter().map(|&variable| (variable, None)));
        self.add_groundings(formula, first, &mut groundings)?;
        self.binding.truncate(first);
        Ok(groundings)
    }

    /// Under all values of the variables from place `first` on that have none. That with the fewest goes first.
    fn add_groundings(&mut self, formula: &Formula, first: usize, groundings: &mut Groundings) -> Result<()> {
        let open = Vec::from_iter((first..self.binding.len()).filter(|&place| self.binding[place].1.is_none()));
        let Some(&earliest) = open.first() else {
            let literal = self.literal(formula)?;
            match literal.as_constant() {
                Some(truth) => {
                    groundings.settled[usize::from(truth)] = groundings.settled[usize::from(truth)].saturating_add(1)
                }
                None => groundings.open.push(literal),
            }
            self.propositions.bytes += if literal.as_constant().is_none() { 16.0 } else { 0.0 };
            return Ok(());
        };
        let thinned = open.iter().filter_map(|&place| Some((place, self.exceptions(formula, place)?)));
        let thinned = thinned.min_by_key(|(_, exceptions)| exceptions.values.len());
        let size_at = |place: usize| self.sizes[self.binding[place].0.sort];
        if let Some((place, exceptions)) = thinned {
            let others = open.iter().filter(|&&other| other != place).map(|&other| size_at(other));
            let count = others.fold(size_at(place) - exceptions.values.len() as u64, u64::saturating_mul);
            let settled = &mut groundings.settled[usize::from(exceptions.otherwise)];
            *settled = settled.saturating_add(count);
            for &value in exceptions.values.iter() {
                self.binding[place].1 = Some(value);
                self.add_groundings(formula, first, groundings)?;
            }
            self.binding[place].1 = None;
            return Ok(());
        }
        let (size, outer, before) = (size_at(earliest), self.repeats, (self.propositions.bytes, self.steps));
        let sample = if outer.is_some() { SAMPLE } else { SAMPLE.max(size / 16) }.min(size);
        self.repeats = outer.map(|repeats| repeats * size as f64);
        for value in 0..size {
            self.binding[earliest].1 = Some(value as u32);
            self.add_groundings(formula, first, groundings)?;
            let times = outer.unwrap_or(1.0) * size as f64 / sample as f64 - 1.0;
            if value + 1 == sample && times > 10.0 && self.steps > self.next_forecast {
                self.next_forecast = 1.1 * self.steps;
                // Later groundings share their atoms, so they take less.
                self.admit((self.propositions.bytes - before.0) * times / 4.0, (self.steps - before.1) * times / 2.0)?;
            }
        }
        (self.binding[earliest].1, self.repeats) = (None, outer);
        Ok(())
    }

    pub fn place_of(&self, term: Term) -> Option<usize> {
        self.binding.iter().rposition(|own| Term::Variable(own.0) == term)
    }

    pub fn value_of(&self, term: Term) -> Option<u32> {
        match term {
            Term::Element(element) => Some(self.positions[element]),
            Term::Variable(_) => self.binding[self.place_of(term)?].1,
        }
    }

    pub fn atom(&mut self, predicate: PredicateId, arguments: &[u32]) -> Literal {
        let truth = self.facts[predicate].truth(arguments);
        truth.map_or_else(|| self.propositions.add(Proposition::Atom(predicate, arguments.to_vec())), Literal::constant)
    }

    /// Every free variable has a value.
    fn literal(&mut self, formula: &Formula) -> Result<Literal> {
        self.step()?;
        match formula {
            Formula::Truth(truth) => Ok(Literal::constant(*truth)),
            Formula::Atom(id, terms) => {
                Ok(self.atom(*id, &Vec::from_iter(terms.iter().filter_map(|&term| self.value_of(term)))))
            }
            Formula::Equal(left, right) => Ok(Literal::constant(self.value_of(*left) == self.value_of(*right))),
            Formula::Not(body) => Ok(!self.literal(body)?),
            Formula::And(_) | Formula::Or(_) => {
                let (is_or, mut disjuncts) = (matches!(formula, Formula::Or(_)), Vec::new());
                self.add_disjuncts(formula, is_or, &mut disjuncts)?;
                self.propositions.any(disjuncts).map(|any| if is_or { any } else { !any })
            }
            Formula::Iff(parts) | Formula::ExactlyOne(parts) => {
                let parts: Vec<Literal> = parts.iter().map(|part| self.literal(part)).collect::<Result<_>>()?;
                if let Formula::Iff(_) = formula {
                    self.propositions.iff(parts)
                } else {
                    self.propositions.exactly(1, parts)
                }
            }
            Formula::Forall(bound, body) => {
                let Groundings { open, settled } = self.over(body, &[*bound])?;
                if settled[0] > 0 { Ok(Literal::FALSE) } else { self.propositions.all(open) }
            }
            Formula::Exists(condition, bound, body) => match self.over(body, &[*bound])? {
                Groundings { open, settled: [_, 0] } if *condition == Condition::SOME => self.propositions.any(open),
                Groundings { open, settled } => {
                    self.propositions.threshold(open.into_iter().map(|own| (own, 1)), settled[1].into(), condition)
                }
            },
            Formula::Cardinality(constraint) => self.cardinality(constraint),
        }
    }

    /// Adds literals whose disjunction is that the formula has this truth. It stops at a true one.
    fn add_disjuncts(&mut self, formula: &Formula, truth: bool, into: &mut Vec<Literal>) -> Result<()> {
        match (formula, truth) {
            _ if into.last() == Some(&Literal::TRUE) => {}
            (Formula::Not(body), _) => self.add_disjuncts(body, !truth, into)?,
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                parts.iter().try_for_each(|part| self.add_disjuncts(part, truth, into))?;
            }
            _ => into.push(self.literal(formula).map(|literal| if truth { literal } else { !literal })?),
        }
        Ok(())
    }

    fn cardinality(&mut self, constraint: &Cardinality) -> Result<Literal> {
        if let Some(&known) = self.cardinalities.get(&std::ptr::from_ref(constraint)) {
            return Ok(known);
        }
        let elements: i128 = self.sizes.iter().map(|&size| i128::from(size)).sum();
        let (mut terms, mut offset) = (Vec::new(), elements.saturating_mul(constraint.per_element.into()));
        let (repeats, once) = (self.repeats, self.repeats.map(|_| 1.0));
        for (formula, &coefficient) in constraint.counted.iter().zip(&constraint.coefficients) {
            self.repeats = once;
            let Groundings { open, settled } = self.over(formula, &formula.free_variables())?;
            offset = offset.saturating_add(i128::from(settled[1]).saturating_mul(coefficient.into()));
            terms.extend(open.into_iter().map(|literal| (literal, coefficient)));
        }
        let literal = self.propositions.threshold(terms, offset, &constraint.condition)?;
        self.cardinalities.insert(constraint, literal);
        self.repeats = repeats;
        Ok(literal)
    }
}
