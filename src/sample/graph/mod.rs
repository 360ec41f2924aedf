//! A sum of products with no subtraction, written out for one size, so that it can be walked from the top.
//!
//! A walk takes one term of each sum, in proportion to its value, and all the factors of that. The labels on those
//! terms say what was drawn.

mod axes;
mod float;
mod leaves;
mod powers;

use std::sync::{Arc, Mutex};

use hashbrown::HashMap;

pub(super) use self::axes::{Axis, Degree};
pub(super) use self::float::Float;
pub(super) use self::leaves::{Leaf, Marker};
use super::best::Comparisons;
use super::chance::Enclosures;
use super::{Goal, Weights};
use crate::common::collections::IndexSet;
use crate::common::control::Control;
use crate::common::error::{Error, Result};

/// What a step of building leaves behind, with the slack of its lists.
const BYTES_PER_STEP: f64 = 64.0;
pub(super) const STEP_SECONDS: f64 = 8e-8;
const STEPS_PER_CHECK: f64 = 3e4;
const NO_LABEL: u32 = u32::MAX;

pub(super) type Node = u32;

/// A polynomial in the open axes: consecutive nodes, each with its degree. Every node is positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Table {
    pub first: Node,
    pub len: u32,
    /// The place of the first in [`Graph::degrees`], where place 0 has the degree 0.
    degrees: u32,
}

/// A label, and three factors.
pub(super) type Product = (Option<u32>, [Table; 3]);

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub factors: [Node; 3],
    label: u32,
}

/// All but the first two have one term, whose first factor is their operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Sum,
    /// The greatest of its terms. A walk never enters it.
    Greatest,
    /// A walk only notes that it has come here. See [`Graph::seal`].
    Seal,
    Power,
    Inverse,
    /// Its term holds an index into [`Graph::leaves`].
    Leaf,
}

#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub kind: Kind,
    /// Whether a walk would note nothing at or below it.
    pub is_silent: bool,
    /// Where its terms end, and those of the next start.
    end: u32,
}

pub(super) struct Graph {
    pub goal: Goal,
    pub weights: Arc<Weights>,
    /// Operands come before their gates.
    pub gates: Vec<Gate>,
    /// For [`Goal::Best`], that of the best world below each.
    pub values: Vec<Float>,
    terms: Vec<Term>,
    pub leaves: IndexSet<Leaf>,
    /// The logarithms that [`Leaf::Tilt`] takes.
    pub tilts: Vec<f64>,
    /// The indices of those that are free to choose.
    pub tilted: Vec<usize>,
    /// A marker that is missing weighs 1.
    pub markers: HashMap<u32, Marker>,
    pub enclosures: Mutex<Enclosures>,
    pub comparisons: Mutex<Comparisons>,
    pub control: Control,
    axes: Vec<Axis>,
    degrees: Vec<Degree>,
    leaf_nodes: Vec<Node>,
    powers: HashMap<(Table, u64), Table>,
    binomials: HashMap<u64, Vec<Table>>,
    steps: f64,
    next_check: f64,
    most_steps: f64,
}

/// Those that fit in memory, and in the indices.
pub(super) fn most_steps(control: &Control) -> f64 {
    (control.memory_limit() / BYTES_PER_STEP).min(1e9)
}

impl Table {
    pub const ZERO: Self = Self { first: 0, len: 0, degrees: 0 };
    pub const ONE: Self = Self::of(0);

    pub const fn of(node: Node) -> Self {
        Self { first: node, len: 1, degrees: 0 }
    }

    pub fn is_zero(self) -> bool {
        self.len == 0
    }

    /// Whether it is one node of degree 0.
    pub fn is_number(self) -> bool {
        self.len == 1 && self.degrees == 0
    }

    pub fn nodes(self) -> std::ops::Range<Node> {
        self.first..self.first + self.len
    }
}

impl Term {
    pub fn of(node: Node) -> Self {
        Self { factors: [node, 0, 0], label: NO_LABEL }
    }

    pub fn label(self) -> Option<u32> {
        (self.label != NO_LABEL).then_some(self.label)
    }

    /// That of a power.
    pub fn exponent(self) -> u64 {
        u64::from(self.factors[1]) << 32 | u64::from(self.factors[2])
    }
}

impl Graph {
    /// Building fails as a limit after so many steps.
    pub fn new(goal: Goal, weights: Arc<Weights>, most_steps: f64, control: &Control) -> Self {
        let mut graph = Self {
            goal,
            weights,
            gates: Vec::new(),
            values: Vec::new(),
            terms: Vec::new(),
            leaves: IndexSet::default(),
            tilts: Vec::new(),
            tilted: Vec::new(),
            markers: HashMap::new(),
            enclosures: Mutex::default(),
            comparisons: Mutex::default(),
            control: control.clone(),
            axes: Vec::new(),
            degrees: vec![Degree::default()],
            leaf_nodes: Vec::new(),
            powers: HashMap::new(),
            binomials: HashMap::new(),
            steps: 0.0,
            next_check: 0.0,
            most_steps,
        };
        graph.add_leaf(Leaf::Integer(1), Float::ONE);
        graph
    }

    pub fn spend(&mut self, steps: f64) -> Result<()> {
        self.steps += steps;
        if self.steps < self.next_check {
            return Ok(());
        }
        self.next_check = (self.steps + STEPS_PER_CHECK).min(self.most_steps);
        self.control.check()?;
        self.admit(0.0)
    }

    /// Fails if so many more steps are too many.
    pub fn admit(&self, steps: f64) -> Result<()> {
        if steps < self.steps_left() { Ok(()) } else { Err(Error::limit("its tables would be too large")) }
    }

    /// Allows so many more steps, if the memory does.
    pub fn grant(&mut self, steps: f64) {
        self.most_steps = (self.most_steps + steps).min(most_steps(&self.control));
    }

    pub fn steps_left(&self) -> f64 {
        self.most_steps - self.steps
    }

    #[inline]
    pub fn terms(&self, node: Node) -> &[Term] {
        let start = node.checked_sub(1).map_or(0, |before| self.gates[before as usize].end);
        &self.terms[start as usize..self.gates[node as usize].end as usize]
    }

    #[inline]
    pub fn is_silent(&self, node: Node) -> bool {
        self.gates[node as usize].is_silent
    }

    /// The nodes that a node is made of, with repeats.
    pub fn operands(&self, node: Node) -> impl Iterator<Item = Node> {
        let count = match self.gates[node as usize].kind {
            Kind::Sum | Kind::Greatest => 3,
            kind => usize::from(kind != Kind::Leaf),
        };
        self.terms(node).iter().flat_map(move |term| &term.factors[..count]).copied()
    }

    pub fn entries(&self, table: Table) -> impl Iterator<Item = (Node, Degree)> {
        table.nodes().zip(self.degrees[table.degrees as usize..].iter().copied())
    }

    /// The entry of `other` with the degree that `node` has in `table`.
    pub fn counterpart(&self, node: Node, table: Table, other: Table) -> Option<Node> {
        let degree = &self.degrees[(table.degrees + node - table.first) as usize];
        self.entries(other).find(|entry| entry.1 == *degree).map(|entry| entry.0)
    }

    fn table_of(&mut self, first: Node, degrees: &[Degree]) -> Table {
        match degrees {
            [] => Table::ZERO,
            [only] if *only == Degree::default() => Table::of(first),
            _ => {
                self.degrees.extend_from_slice(degrees);
                Table { first, len: degrees.len() as u32, degrees: (self.degrees.len() - degrees.len()) as u32 }
            }
        }
    }

    fn value_of(&self, kind: Kind, terms: &[Term]) -> Float {
        let value = |node: Node| self.values[node as usize];
        let products = terms.iter().map(|term| Float::product(term.factors.map(value)));
        match kind {
            Kind::Sum if self.goal == Goal::Draw => products.reduce(Float::plus).unwrap_or(Float::ONE),
            Kind::Sum | Kind::Greatest => products.reduce(Float::max).unwrap_or(Float::ONE),
            Kind::Power => value(terms[0].factors[0]).pow(terms[0].exponent()),
            Kind::Inverse => value(terms[0].factors[0]).inverse(),
            Kind::Seal | Kind::Leaf => value(terms[0].factors[0]),
        }
    }

    /// Makes a node of the terms that no gate has yet.
    fn finish(&mut self, kind: Kind) -> Result<Node> {
        let (start, node) = (self.gates[self.gates.len() - 1].end as usize, self.gates.len() as Node);
        let value = self.value_of(kind, &self.terms[start..]);
        self.values.push(value);
        self.gates.push(Gate { kind, is_silent: true, end: self.terms.len() as u32 });
        let is_noted = self.terms[start..].iter().any(|term| term.label != NO_LABEL);
        let is_silent = !is_noted && self.operands(node).all(|operand| self.is_silent(operand));
        self.gates[node as usize].is_silent = is_silent || matches!(kind, Kind::Greatest | Kind::Inverse);
        if !value.is_in_range() {
            return Err(Error::limit("the weight of a world is too large or too small to hold"));
        }
        self.spend(0.5 + 0.5 * (self.terms.len() - start) as f64).map(|()| node)
    }

    /// A node for each degree among the terms. Low degrees come first.
    fn gather(&mut self, terms: Vec<(Degree, Term)>, kind: Kind) -> Result<Table> {
        let mut degrees = IndexSet::default();
        let terms = terms.into_iter().map(|(degree, term)| (degrees.insert_full(degree).0 as u32, term)).collect();
        self.gather_indexed(terms, &degrees, kind)
    }

    fn gather_indexed(&mut self, mut terms: Vec<(u32, Term)>, degrees: &IndexSet<Degree>, kind: Kind) -> Result<Table> {
        let (mut order, mut ranks) = (Vec::from_iter(0..degrees.len()), vec![0; degrees.len()]);
        order.sort_unstable_by_key(|&index| &degrees[index]);
        order.iter().zip(0u32..).for_each(|(&index, rank)| ranks[index] = rank);
        terms.sort_by_key(|term| ranks[term.0 as usize]);
        let first = self.gates.len() as Node;
        for equal in terms.chunk_by(|a, b| a.0 == b.0) {
            self.terms.extend(equal.iter().map(|term| term.1));
            self.finish(kind)?;
        }
        self.spend(degrees.len() as f64)?;
        Ok(self.table_of(first, &Vec::from_iter(order.into_iter().map(|index| degrees[index]))))
    }

    pub fn sum(&mut self, products: &[Product]) -> Result<Table> {
        let live = || products.iter().filter(|(_, factors)| !factors.iter().any(|factor| factor.is_zero()));
        let mut first_two = live();
        match (first_two.next(), first_two.next()) {
            (None, _) => return Ok(Table::ZERO),
            (Some((None, factors)), None) if factors.iter().filter(|&&own| own != Table::ONE).count() < 2 => {
                return Ok(factors.iter().copied().find(|&own| own != Table::ONE).unwrap_or(Table::ONE));
            }
            _ => {}
        }
        let term = |label: &Option<u32>, factors| Term { factors, label: label.unwrap_or(NO_LABEL) };
        if live().all(|(_, factors)| factors.iter().all(|factor| factor.is_number())) {
            self.terms.extend(live().map(|(label, factors)| term(label, factors.map(|factor| factor.first))));
            return self.finish(Kind::Sum).map(Table::of);
        }
        let (mut degrees, mut terms) = (IndexSet::default(), Vec::new());
        for (label, [a, b, c]) in live() {
            self.spend(0.2 * f64::from(a.len) * f64::from(b.len) * f64::from(c.len))?;
            self.admit(0.5 * terms.len() as f64)?;
            for ((a, low), (b, middle)) in self.entries(*a).flat_map(|a| self.entries(*b).map(move |b| (a, b))) {
                for (c, high) in self.entries(*c) {
                    let count = |axis: usize| i64::from(low[axis]) + i64::from(middle[axis]) + i64::from(high[axis]);
                    let degree = self.degree_of(count)?;
                    terms.extend(degree.map(|degree| (degrees.insert_full(degree).0 as u32, term(label, [a, b, c]))));
                }
            }
        }
        self.gather_indexed(terms, &degrees, Kind::Sum)
    }

    pub fn product(&mut self, factors: impl IntoIterator<Item = Table>) -> Result<Table> {
        factors.into_iter().try_fold(Table::ONE, |product, factor| self.sum(&[(None, [product, factor, Table::ONE])]))
    }

    pub fn labelled(&mut self, label: u32, table: Table) -> Result<Table> {
        self.sum(&[(Some(label), [table, Table::ONE, Table::ONE])])
    }

    /// For each degree, the greatest of these entries.
    pub fn greatest(&mut self, tables: &[Table]) -> Result<Table> {
        let entries = tables.iter().flat_map(|&table| self.entries(table));
        self.gather(entries.map(|(node, degree)| (degree, Term::of(node))).collect(), Kind::Greatest)
    }

    /// The same table, at whose entries a walk stops. It counts its visits to all but the first.
    ///
    /// Copies of a table in a product are exchangeable, so those counts say all: the entries can be dealt out at random.
    pub fn seal(&mut self, table: Table) -> Result<Table> {
        if table.is_zero() || table.len == 1 && self.is_silent(table.first) && self.inside(table.first) == table.first {
            return Ok(table);
        }
        let first = self.gates.len() as Node;
        for node in table.nodes() {
            self.terms.push(Term::of(node));
            let sealed = self.finish(Kind::Seal)?;
            self.gates[sealed as usize].is_silent = sealed == first;
        }
        Ok(Table { first, ..table })
    }

    /// What an entry of a sealed table stands for.
    #[inline]
    pub fn inside(&self, node: Node) -> Node {
        if self.gates[node as usize].kind == Kind::Seal { self.terms(node)[0].factors[0] } else { node }
    }

    /// Whether a walk would note nothing within any entry of a sealed table, and need not tell them apart.
    pub fn is_blank(&self, sealed: Table) -> bool {
        sealed.nodes().all(|node| self.is_silent(self.inside(node)))
    }
}
