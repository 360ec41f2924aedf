//! Which coefficients of each gate's series may be other than zero, and where each comes from.
//!
//! A series is a list of coefficients for its *support*, a list of ascending places. No support depends on the ring, so
//! all indices are worked out once. Gates whose operands have the same supports share a *pattern*.

use hashbrown::HashMap;

use super::Record;
use super::places::{Place, Places};
use crate::common::collections::IndexSet;
use crate::common::control::Control;
use crate::eval::context::{Halt, Outcome};
use crate::eval::problem::Cost;
use crate::ring::tape::Gate;

/// The time to write down one term of a pattern, and to find that one is cut off.
pub(super) const TERM_SECONDS: f64 = 3e-8;
const CUT_SECONDS: f64 = 1.5e-9;
const TERM_BYTES: f64 = 24.0;

/// Stands for the index of a coefficient that an operand lacks.
pub(super) const ABSENT: u32 = u32::MAX;

/// The operands of a sum stand with the longer first.
#[derive(Debug)]
pub(super) enum Pattern {
    Leaf,
    /// A sum with the support of its first operand: the index in that of each coefficient of the second.
    Within(Vec<u32>),
    /// Any other sum: the index in each operand.
    Merged(Vec<[u32; 2]>),
    /// The pairs of indices for each coefficient in turn, and their numbers. An inverse is its own second operand.
    Product(Vec<[u32; 2]>, Vec<u32>),
}

#[derive(Debug)]
pub(super) struct Patterns {
    pub list: Vec<Pattern>,
    pub of_gates: Vec<u32>,
    /// The support of each row of the subproblem.
    pub outputs: Vec<Vec<Place>>,
    pub cost: Cost,
}

struct Builder<'a> {
    places: &'a Places,
    supports: IndexSet<Vec<Place>>,
    /// By a gate on supports: its pattern and its own support.
    known: HashMap<Gate, [u32; 2]>,
    list: Vec<Pattern>,
    cost: Cost,
    most_seconds: f64,
    control: &'a Control,
}

impl Patterns {
    /// It lacks them if they would take longer, or a divisor has no constant term.
    pub fn new(record: &Record, most_seconds: f64, control: &Control) -> Outcome<Self> {
        let (supports, known, cost) = (IndexSet::default(), HashMap::new(), Cost::default());
        let mut builder =
            Builder { places: &record.places, supports, known, list: Vec::new(), cost, most_seconds, control };
        let count = record.replay.register_count;
        let (mut supports, mut longest, mut of_gates, mut products) = (vec![0; count], vec![0; count], Vec::new(), 0);
        for (gate, target) in record.replay.steps() {
            let [pattern, support] = builder.step(gate.rewired(&supports), record)?;
            let length = builder.supports[support as usize].len();
            (supports[target], longest[target]) = (support, length.max(longest[target]));
            of_gates.push(pattern);
            products += 1 + match &builder.list[pattern as usize] {
                Pattern::Within(indices) if gate.operands().is_some_and(|own| own.contains(&(target as u32))) => {
                    indices.len() / 2
                }
                Pattern::Product(pairs, _) => pairs.len() + length / 2,
                _ => length / 2,
            };
        }
        let output = |&register: &u32| builder.supports[supports[register as usize] as usize].clone();
        let outputs = record.outputs.iter().map(output).collect();
        let cost = Cost { products: products as f64, elements: longest.iter().sum::<usize>() as f64, ..builder.cost };
        Ok(Self { list: builder.list, of_gates, outputs, cost })
    }
}

impl Builder<'_> {
    fn step(&mut self, gate: Gate, record: &Record) -> Outcome<[u32; 2]> {
        let gate = if let Gate::Root(_) | Gate::Number(_) = gate { Gate::Number(0) } else { gate };
        if let Some(&known) = self.known.get(&gate) {
            return Ok(known);
        }
        let (pattern, support) = match gate {
            Gate::Input(input) => (Pattern::Leaf, record.inputs[input as usize].iter().map(|term| term.0).collect()),
            Gate::Number(_) | Gate::Root(_) => (Pattern::Leaf, vec![0]),
            Gate::Sum(a, b) if self.support(a).len() < self.support(b).len() => {
                return self.step(Gate::Sum(b, a), record);
            }
            Gate::Sum(a, b) | Gate::Difference(a, b) => match self.indices_within(a, b) {
                Some(indices) => return self.remember(gate, Pattern::Within(indices), a),
                None => merged(self.support(a), self.support(b)),
            },
            Gate::Product(a, b) => self.product(a, b)?,
            Gate::Inverse(a) if self.support(a).first() == Some(&0) => {
                // The support of an inverse is that of all powers together.
                let (mut last, mut powers) = (ABSENT, a);
                while last != powers {
                    (last, powers) = (powers, self.step(Gate::Product(powers, powers), record)?[1]);
                }
                self.product(a, powers)?
            }
            Gate::Inverse(_) => return Err(Halt::Lacking),
        };
        self.spend(support.len(), 0)?;
        let support = self.supports.insert_full(support).0 as u32;
        self.remember(gate, pattern, support)
    }

    fn remember(&mut self, gate: Gate, pattern: Pattern, support: u32) -> Outcome<[u32; 2]> {
        self.spend(4 + if let Pattern::Within(indices) = &pattern { indices.len() } else { 0 }, 0)?;
        self.list.push(pattern);
        Ok(*self.known.entry(gate).or_insert([self.list.len() as u32 - 1, support]))
    }

    fn support(&self, index: u32) -> &[Place] {
        &self.supports[index as usize]
    }

    fn spend(&mut self, terms: usize, cut: usize) -> Outcome<()> {
        self.cost.setup += TERM_SECONDS * terms as f64 + CUT_SECONDS * cut as f64;
        self.cost.bytes += TERM_BYTES * terms as f64;
        self.control.check()?;
        self.control.reserve(self.cost.bytes, "this evaluation")?;
        if self.cost.setup > self.most_seconds { Err(Halt::Lacking) } else { Ok(()) }
    }

    fn indices_within(&self, a: u32, b: u32) -> Option<Vec<u32>> {
        self.support(b).iter().map(|place| Some(self.support(a).binary_search(place).ok()? as u32)).collect()
    }

    fn product(&mut self, a: u32, b: u32) -> Outcome<(Pattern, Vec<Place>)> {
        self.spend(0, self.support(a).len() * self.support(b).len())?;
        // Each turn adds an ascending run, and the sort merges those.
        let (is_swapped, mut terms) = (self.support(a).len() > self.support(b).len(), Vec::new());
        let (outer, inner) = if is_swapped { (b, a) } else { (a, b) };
        for i in 0..self.support(outer).len() as u32 {
            let (own, before) = (self.support(outer)[i as usize], terms.len());
            let term = |(&other, j)| Some((self.places.sum(own, other)?, if is_swapped { [j, i] } else { [i, j] }));
            terms.extend(self.support(inner).iter().zip(0..).filter_map(term));
            self.spend(terms.len() - before, 0)?;
        }
        terms.sort_by_key(|term| term.0);
        let (support, counts) = terms.chunk_by(|a, b| a.0 == b.0).map(|equal| (equal[0].0, equal.len() as u32)).unzip();
        Ok((Pattern::Product(terms.iter().map(|term| term.1).collect(), counts), support))
    }
}

fn merged(a: &[Place], b: &[Place]) -> (Pattern, Vec<Place>) {
    let (mut pairs, mut support, mut next) = (Vec::new(), Vec::new(), [0, 0]);
    while let Some(&place) = [a.get(next[0] as usize), b.get(next[1] as usize)].into_iter().flatten().min() {
        support.push(place);
        pairs.push([(a, 0), (b, 1)].map(|(own, side)| match own.get(next[side] as usize) == Some(&place) {
            true => (next[side], next[side] += 1).0,
            false => ABSENT,
        }));
    }
    (Pattern::Merged(pairs), support)
}
