//! Networks with several types, and any number of arguments and of variables.

mod random;
mod text;

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::Zero;

use super::ratio;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    /// A type and a number.
    Variable(usize, usize),
    Constant(usize, usize),
}

#[derive(Clone, Debug)]
pub enum Formula {
    Atom(usize, Vec<Term>),
    Equal(Term, Term),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    Or(Box<[Formula; 2]>),
    Iff(Box<[Formula; 2]>),
    Forall(Term, Box<Formula>),
    /// With at least one witness, or with exactly so many.
    Exists(Option<usize>, Term, Box<Formula>),
    /// Σ coefficient·(true groundings) is below, at or above the bound.
    Cardinality(Vec<(i64, Formula)>, std::cmp::Ordering, i64),
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub types: Vec<usize>,
    pub weights: [BigRational; 2],
    pub is_closed: bool,
    /// The place that is marked `!`, or `?` if the flag is off.
    pub value: Option<(usize, bool)>,
}

#[derive(Clone, Debug)]
pub struct Network {
    /// The native dialect has one type, and counting.
    pub is_native: bool,
    pub sizes: Vec<usize>,
    /// What the text declares.
    pub default_sizes: Vec<usize>,
    pub predicates: Vec<Predicate>,
    /// Each with its weight, unless it is hard.
    pub rules: Vec<(Option<BigRational>, Formula)>,
    pub evidence: BTreeMap<(usize, Vec<usize>), bool>,
}

/// The true atoms, as bits.
#[derive(Clone, Copy)]
pub struct World(u32);

type Values = Vec<(Term, usize)>;

impl Formula {
    pub fn free_variables(&self) -> Vec<Term> {
        let all = match self {
            Self::Atom(_, terms) => terms.clone(),
            Self::Equal(left, right) => vec![*left, *right],
            Self::Not(body) => body.free_variables(),
            Self::And(parts) | Self::Or(parts) | Self::Iff(parts) => {
                parts.iter().flat_map(Self::free_variables).collect()
            }
            Self::Forall(bound, body) | Self::Exists(_, bound, body) => {
                body.free_variables().into_iter().filter(|free| free != bound).collect()
            }
            Self::Cardinality(..) => Vec::new(),
        };
        let is_first =
            |&(index, term): &(usize, &Term)| matches!(term, Term::Variable(..)) && !all[..index].contains(term);
        all.iter().enumerate().filter(is_first).map(|(_, term)| *term).collect()
    }
}

impl Term {
    fn kind(self) -> usize {
        let (Self::Variable(kind, _) | Self::Constant(kind, _)) = self;
        kind
    }
}

impl Network {
    fn tuples(&self, types: &[usize]) -> Vec<Vec<usize>> {
        types.iter().fold(vec![Vec::new()], |tuples, &kind| {
            tuples
                .iter()
                .flat_map(|tuple| (0..self.sizes[kind]).map(move |last| [&tuple[..], &[last]].concat()))
                .collect()
        })
    }

    fn atoms_of(&self, predicate: &Predicate) -> usize {
        predicate.types.iter().map(|&kind| self.sizes[kind]).product()
    }

    fn atom_count(&self) -> usize {
        self.predicates.iter().map(|predicate| self.atoms_of(predicate)).sum()
    }

    fn is_true(&self, world: World, id: usize, elements: impl Iterator<Item = usize>) -> bool {
        let first: usize = self.predicates[..id].iter().map(|predicate| self.atoms_of(predicate)).sum();
        let place = elements
            .zip(&self.predicates[id].types)
            .fold(0, |place, (element, &kind)| place * self.sizes[kind] + element);
        world.0 >> (first + place) & 1 == 1
    }

    fn holds(&self, world: World, formula: &Formula, values: &mut Values) -> bool {
        let value = |term: &Term| match *term {
            Term::Constant(_, element) => element,
            _ => values.iter().rfind(|value| value.0 == *term).unwrap().1,
        };
        match formula {
            Formula::Atom(id, terms) => self.is_true(world, *id, terms.iter().map(value)),
            Formula::Equal(left, right) => value(left) == value(right),
            Formula::Not(body) => !self.holds(world, body, values),
            Formula::And(parts) => parts.iter().all(|part| self.holds(world, part, values)),
            Formula::Or(parts) => parts.iter().any(|part| self.holds(world, part, values)),
            Formula::Iff(parts) => self.holds(world, &parts[0], values) == self.holds(world, &parts[1], values),
            Formula::Forall(bound, body) => self.witnesses(world, &[*bound], body, values) == self.sizes[bound.kind()],
            Formula::Exists(count, bound, body) => {
                let witnesses = self.witnesses(world, &[*bound], body, values);
                count.map_or(witnesses > 0, |count| witnesses == count)
            }
            Formula::Cardinality(terms, ordering, bound) => {
                let total: i64 =
                    terms.iter().map(|(times, counted)| times * self.groundings(world, counted) as i64).sum();
                total.cmp(bound) == *ordering
            }
        }
    }

    fn witnesses(&self, world: World, variables: &[Term], body: &Formula, values: &mut Values) -> usize {
        let Some((&first, rest)) = variables.split_first() else { return self.holds(world, body, values).into() };
        let count = |element| {
            values.push((first, element));
            let count = self.witnesses(world, rest, body, values);
            values.pop();
            count
        };
        (0..self.sizes[first.kind()]).map(count).sum()
    }

    /// The number of true groundings.
    pub fn groundings(&self, world: World, formula: &Formula) -> usize {
        self.witnesses(world, &formula.free_variables(), formula, &mut Vec::new())
    }

    /// Each world that meets the evidence and the hard rules, with its weight.
    pub fn models(&self) -> Vec<(World, BigRational)> {
        let (mut rules, mut given, mut atoms) = (self.rules.clone(), Vec::new(), Vec::new());
        for (id, predicate) in self.predicates.iter().enumerate() {
            let terms: Vec<Term> =
                predicate.types.iter().zip(0..).map(|(&kind, number)| Term::Variable(kind, number)).collect();
            let atom = Formula::Atom(id, terms.clone());
            if let Some((place, is_total)) = predicate.value {
                let exactly = |count| Formula::Exists(Some(count), terms[place], atom.clone().into());
                rules.push((None, Formula::Or([exactly(1), exactly(is_total.into())].into())));
            }
            let truth = |tuple| self.evidence.get(&(id, tuple)).copied().or(predicate.is_closed.then_some(false));
            given.extend(self.tuples(&predicate.types).into_iter().map(truth));
            atoms.push(atom);
        }
        let is_model = |&world: &World| {
            given.iter().zip(0..).all(|(truth, bit)| truth.is_none_or(|truth| truth == (world.0 >> bit & 1 == 1)))
                && rules.iter().filter(|rule| rule.0.is_none()).all(|(_, rule)| {
                    self.groundings(world, rule)
                        == rule.free_variables().iter().map(|own| self.sizes[own.kind()]).product::<usize>()
                })
        };
        let mut weights: BTreeMap<Vec<usize>, BigRational> = BTreeMap::new();
        let soft = || self.rules.iter().filter_map(|(weight, formula)| Some((weight.as_ref()?, formula)));
        let weighed = |world: World| {
            let counts: Vec<usize> =
                atoms.iter().chain(soft().map(|rule| rule.1)).map(|own| self.groundings(world, own)).collect();
            let weight = weights.entry(counts).or_insert_with_key(|counts| {
                let of_atoms = self.predicates.iter().zip(counts).map(|(own, &count)| {
                    own.weights[0].pow(count as i32) * own.weights[1].pow((self.atoms_of(own) - count) as i32)
                });
                let of_rules = soft().zip(&counts[atoms.len()..]).map(|(rule, &count)| rule.0.pow(count as i32));
                of_atoms.chain(of_rules).fold(ratio(1, 1), |product, factor| product * factor)
            });
            (world, weight.clone())
        };
        (0..1 << self.atom_count()).map(World).filter(is_model).map(weighed).collect()
    }

    /// The weight of the models for each vector of counts, where it is not zero.
    pub fn distribution(
        &self,
        models: &[(World, BigRational)],
        columns: &[Formula],
    ) -> BTreeMap<Vec<u64>, BigRational> {
        let mut table: BTreeMap<Vec<u64>, BigRational> = BTreeMap::new();
        for (world, weight) in models {
            *table.entry(columns.iter().map(|column| self.groundings(*world, column) as u64).collect()).or_default() +=
                weight;
        }
        table.retain(|_, weight| !weight.is_zero());
        table
    }
}
