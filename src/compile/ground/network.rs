//! The open propositions as variables with few values and tables over them, for elimination.
//!
//! Atoms of which exactly one is true are one variable. A threshold over a few variables is a test of their values. A
//! wider one gets a chain of variables for its sum so far, so that it does not join its terms into one bag.

use std::borrow::Cow;
use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::components::Splitter;
use super::gates::Gates;
use super::propagation::Propagator;
use crate::common::condition::Condition;
use crate::common::control::{Control, Event};
use crate::common::error::Result;
use crate::elimination::{Elimination, Order, Shape};
use crate::logic::ground::{Propositions, Threshold};
use crate::ring::tape::{Recorder, Wire};

/// A test may span two variables, or so many with no more than so many entries. It may have so many parts beyond its terms.
const MOST_VARIABLES: usize = 6;
const MOST_ENTRIES: f64 = 4096.0;
const MOST_NESTED_PARTS: usize = 256;
const MOST_STATES: usize = 256;

pub(super) struct Network<'g> {
    domains: Vec<u32>,
    /// For each scope, ascending, the tests whose weights make its table.
    tables: BTreeMap<Vec<u32>, Vec<(Test<'g>, [Wire; 2])>>,
    /// For each proposition that is an open atom, its variable.
    variables: Vec<Option<u32>>,
    pub order: Order,
    /// Whether some rule is hard, beyond those that make variables.
    pub has_constraints: bool,
}

/// A function from the values of some variables to a truth.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Test<'g> {
    /// A variable has a value.
    Is(u32, u32),
    Sum {
        start: i64,
        condition: &'g Condition,
        terms: Vec<(i64, Test<'g>)>,
    },
    /// The second variable has the state that follows that of the first, which is 0 if there is none, under the term.
    Step {
        from: Option<u32>,
        to: u32,
        term: Box<Test<'g>>,
        states: Vec<[u32; 2]>,
    },
}

impl Test<'_> {
    fn passes(&self, values: &[u32]) -> bool {
        match self {
            Self::Is(variable, value) => values[*variable as usize] == *value,
            Self::Sum { start, condition, terms } => condition
                .holds(terms.iter().filter(|term| term.1.passes(values)).fold(*start, |sum, term| sum + term.0).into()),
            Self::Step { from, to, term, states } => {
                let state = from.map_or(0, |from| values[from as usize]);
                values[*to as usize] == states[state as usize][usize::from(term.passes(values))]
            }
        }
    }

    fn for_each_variable(&mut self, visit: &mut dyn FnMut(&mut u32)) {
        match self {
            Self::Is(variable, _) => visit(variable),
            Self::Sum { terms, .. } => terms.iter_mut().for_each(|term| term.1.for_each_variable(visit)),
            Self::Step { from, to, term, .. } => {
                from.iter_mut().chain([to]).for_each(&mut *visit);
                term.for_each_variable(visit);
            }
        }
    }

    /// Its variables, ascending, and the number of their uses.
    fn scope(&mut self) -> (Vec<u32>, usize) {
        let mut scope = Vec::new();
        self.for_each_variable(&mut |variable| scope.push(*variable));
        let uses = scope.len();
        scope.sort_unstable();
        scope.dedup();
        (scope, uses)
    }
}

impl<'g> Network<'g> {
    /// `None` if some sum has too many states.
    pub fn new(
        propositions: &'g Propositions,
        propagator: &mut Propagator<'g>,
        gates: &Gates,
        control: &Control,
    ) -> Result<Option<Self>> {
        let count = propositions.list.len();
        let mut members = Splitter::new(count).split(&Vec::from_iter(1..count as u32), propagator, gates).concat();
        members.sort_unstable();
        let (order, variables) = (Order::default(), vec![None; count]);
        let mut network =
            Self { domains: Vec::new(), tables: BTreeMap::new(), variables, order, has_constraints: false };
        let (mut tests, mut is_kept): (Vec<Option<Test<'g>>>, _) = (vec![None; count], vec![true; count]);
        let open = |threshold: &'g Threshold| threshold.terms.iter().filter(|term| propagator.truth(term.0).is_none());
        for &member in &members {
            let state = propagator.states[member as usize];
            let (Some(threshold), Some(truth), (low, high)) = (state.threshold, state.truth, state.range) else {
                continue;
            };
            let is_free_atom = |&(term, own): &(u32, i64)| {
                own == 1 && propositions.threshold_at(term).is_none() && tests[term as usize].is_none()
            };
            let allows = |sum: i64| threshold.condition.holds(sum.into()) == truth;
            if high - low > 1
                && allows(low + 1)
                && threshold.condition.throughout(low + 2, high) == Some(!truth)
                && open(threshold).all(is_free_atom)
            {
                let variable = network.variable((high - low) as u32 + u32::from(allows(low)));
                for (&(term, _), value) in open(threshold).zip(0..) {
                    (tests[term as usize], network.variables[term as usize]) =
                        (Some(Test::Is(variable, value)), Some(variable));
                }
                is_kept[member as usize] = false;
            }
        }
        for (index, &member) in members.iter().enumerate().filter(|(_, member)| is_kept[**member as usize]) {
            if index.is_multiple_of(1024) {
                control.check()?;
            }
            let (at, state) = (member as usize, propagator.states[member as usize]);
            let test = match state.threshold {
                Some(threshold) => {
                    let terms = open(threshold).filter_map(|&(term, own)| Some((own, tests[term as usize].clone()?)));
                    let start = state.range.0 - open(threshold).map(|term| term.1.min(0)).sum::<i64>();
                    let Some(test) = network.sum(threshold, start, terms.collect()) else { return Ok(None) };
                    test
                }
                None => tests[at].take().unwrap_or_else(|| {
                    let variable = network.variable(2);
                    network.variables[at] = Some(variable);
                    Test::Is(variable, 1)
                }),
            };
            if let Some(truth) = state.truth {
                network.require(test, truth);
                network.has_constraints = true;
            } else {
                gates.weights[at].iter().for_each(|&weights| network.weigh(test.clone(), weights));
                tests[at] = Some(test);
            }
        }
        network.order = Order::new(&network.domains, network.tables.keys().map(Vec::as_slice), control)?;
        Ok(Some(network))
    }

    fn variable(&mut self, values: u32) -> u32 {
        self.domains.push(values);
        self.domains.len() as u32 - 1
    }

    /// In a table's tests, a variable is its place in the scope. Tables that are alike are then equal.
    fn weigh(&mut self, mut test: Test<'g>, weights: [Wire; 2]) {
        let (scope, _) = test.scope();
        test.for_each_variable(&mut |variable| *variable = scope.partition_point(|own| own < variable) as u32);
        self.tables.entry(scope).or_default().push((test, weights));
    }

    fn require(&mut self, test: Test<'g>, truth: bool) {
        self.weigh(test, [false, true].map(|own| if own == truth { Recorder::ONE } else { Recorder::ZERO }));
    }

    fn sum(&mut self, threshold: &'g Threshold, start: i64, terms: Vec<(i64, Test<'g>)>) -> Option<Test<'g>> {
        let (coefficients, condition) = (Vec::from_iter(terms.iter().map(|term| term.0)), &threshold.condition);
        let mut whole = Test::Sum { start, condition, terms };
        let (scope, uses) = whole.scope();
        let entries: f64 = scope.iter().map(|&variable| f64::from(self.domains[variable as usize])).product();
        let is_small = scope.len() <= 2 || scope.len() <= MOST_VARIABLES && entries <= MOST_ENTRIES;
        let terms = match whole {
            Test::Sum { terms, .. } if !is_small || uses > coefficients.len() + MOST_NESTED_PARTS => terms,
            _ => return Some(whole),
        };
        let (layers, mut from) = (threshold.automaton(start, &coefficients, MOST_STATES)?, None);
        let widths = Vec::from_iter(layers.iter().skip(1).map(|states| states.len() as u32).chain([2]));
        for (((_, term), states), width) in terms.into_iter().zip(layers).zip(widths) {
            let to = self.variable(width);
            self.require(Test::Step { from: from.replace(to), to, term: term.into(), states }, true);
        }
        Some(Test::Is(from?, 1))
    }

    /// For each proposition that is an open atom, its rank if the last to be eliminated is decided first.
    pub fn ranks(&self) -> Vec<u32> {
        let mut ranks = vec![0; self.domains.len()];
        self.order.variables.iter().rev().zip(0..).for_each(|(&variable, rank)| ranks[variable as usize] = rank);
        self.variables.iter().map(|variable| variable.map_or(u32::MAX, |own| ranks[own as usize])).collect()
    }

    pub fn eliminate(&self, gates: &mut Gates, control: &Control) -> Result<Wire> {
        let (mut patterns, mut known, mut pattern_of_table) = (Vec::new(), HashMap::new(), Vec::new());
        for (scope, tests) in &self.tables {
            let domains = Vec::from_iter(scope.iter().map(|&variable| self.domains[variable as usize]));
            let pattern = *known.entry((domains.clone(), tests)).or_insert(patterns.len());
            if pattern == patterns.len() {
                patterns.push(entries(&domains, tests, gates, control)?);
            }
            pattern_of_table.push(pattern);
        }
        let shapes = self.tables.keys().map(|scope| Shape { scope: scope.clone(), degrees: vec![0] }).collect();
        let elimination = Elimination::new(&self.domains, shapes, &self.order.variables, &|_| true, control)?;
        let check = || {
            control
                .report(Event::Progress((gates.recorder.gate_count() as f64 / (1.5 * elimination.products)).min(1.0)));
            control.reserve(gates.bytes(), "this ground circuit").and_then(|()| control.check())
        };
        let table = |index: usize| Cow::Borrowed(&patterns[pattern_of_table[index]][..]);
        Ok(elimination.run(&gates.recorder, &table, &check)?.pop().flatten().unwrap_or(Recorder::ZERO))
    }
}

/// Those of one table, in which the last variable changes fastest.
fn entries(
    domains: &[u32],
    tests: &[(Test<'_>, [Wire; 2])],
    gates: &mut Gates,
    control: &Control,
) -> Result<Vec<Option<Wire>>> {
    let (mut values, mut entries) = (vec![0; domains.len()], Vec::new());
    loop {
        if entries.len().is_multiple_of(64) {
            control.check()?;
        }
        let weights = tests.iter().map(|(test, weights)| weights[usize::from(test.passes(&values))]);
        let inputs =
            weights.filter(|&own| own != Recorder::ONE).map(|own| Some(own).filter(|&own| own != Recorder::ZERO));
        entries.push(inputs.collect::<Option<Vec<_>>>().map(|mut inputs| gates.monomial(&mut inputs)));
        let Some(place) = (0..values.len()).rfind(|&place| values[place] + 1 < domains[place]) else {
            return Ok(entries);
        };
        values[place] += 1;
        values[place + 1..].fill(0);
    }
}
