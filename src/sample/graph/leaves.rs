//! The numbers at the bottom of a graph, and recorded programs over its tables.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::{Float, Gate, Graph, Kind, Node, Table, Term};
use crate::circuit::Symbol;
use crate::common::error::Result;
use crate::logic::LiteralWeight;
use crate::number::Expression;
use crate::ring::ball::Enclosure;
use crate::ring::tape::{self, Tape};
use crate::sample::Goal;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::sample) enum Leaf {
    /// An index into [`Weights::distinct`](crate::sample::Weights::distinct).
    Weight(u32),
    /// A number of cases. The best world takes no notice of it, nor of the next two.
    Integer(u64),
    BigInteger(BigInt),
    /// e^(θ·k) for the tilt θ with this index, where k is the first if θ is positive and else the second.
    Tilt(usize, [i64; 2]),
}

/// What a marker stands for.
#[derive(Clone, Copy, Debug)]
pub(in crate::sample) enum Marker {
    Axis(usize),
    Tilt(usize),
}

impl Graph {
    pub fn enclose(&self, leaf: &Leaf, bits: u64) -> Result<Enclosure> {
        match leaf {
            Leaf::Weight(index) => self.weights.distinct[*index as usize].enclose(bits),
            Leaf::Integer(value) => Ok(Enclosure::from_rational(&BigInt::from(*value).into(), bits)),
            Leaf::BigInteger(value) => Ok(Enclosure::from_rational(&value.clone().into(), bits)),
            Leaf::Tilt(index, times) => {
                let (tilt, times) = (self.tilts[*index], BigInt::from(times[usize::from(self.tilts[*index] <= 0.0)]));
                let logarithm = BigRational::from_float(tilt).unwrap_or_default() * times;
                Expression::Exp(Expression::Rational(logarithm).into()).enclose(bits)
            }
        }
    }

    fn float_of(&self, leaf: &Leaf) -> Result<Float> {
        if let Leaf::Integer(value) = leaf {
            Ok(Float::integer(*value))
        } else {
            Ok(Float::of(&self.enclose(leaf, 128)?))
        }
    }

    pub(super) fn add_leaf(&mut self, leaf: Leaf, value: Float) -> Node {
        self.terms.push(Term::of(self.leaves.insert_full(leaf).0 as u32));
        self.gates.push(Gate { kind: Kind::Leaf, is_silent: true, end: self.terms.len() as u32 });
        self.values.push(value);
        self.leaf_nodes.push(self.gates.len() as Node - 1);
        self.gates.len() as Node - 1
    }

    /// The leaf that a node of that kind is.
    pub fn leaf_at(&self, node: Node) -> &Leaf {
        &self.leaves[self.terms(node)[0].factors[0] as usize]
    }

    pub fn leaf(&mut self, leaf: Leaf) -> Result<Table> {
        if self.goal == Goal::Best && !matches!(leaf, Leaf::Weight(_)) {
            return Ok(Table::ONE);
        } else if let Some(index) = self.leaves.get_index_of(&leaf) {
            return Ok(Table::of(self.leaf_nodes[index]));
        }
        let value = self.float_of(&leaf)?;
        Ok(Table::of(self.add_leaf(leaf, value)))
    }

    pub fn integer(&mut self, value: u64) -> Result<Table> {
        if value == 0 { Ok(Table::ZERO) } else { self.leaf(Leaf::Integer(value)) }
    }

    /// That of a literal. Witnesses weigh 1.
    pub fn weight(&mut self, weight: &LiteralWeight) -> Result<Table> {
        let mut factors = Vec::new();
        for &(symbol, exponent) in &weight.powers {
            factors.push(match symbol {
                Symbol::Weight(id) => {
                    let base = match self.weights.of_symbols[id as usize] {
                        None => Table::ZERO,
                        Some(0) => Table::ONE,
                        Some(index) => self.leaf(Leaf::Weight(index))?,
                    };
                    self.power(base, exponent as u64)?
                }
                Symbol::Marker(id) => match self.markers.get(&id) {
                    Some(&Marker::Axis(axis)) => self.unit(axis, exponent)?,
                    Some(&Marker::Tilt(index)) => self.leaf(Leaf::Tilt(index, [exponent; 2]))?,
                    None => Table::ONE,
                },
                _ => Table::ONE,
            });
        }
        self.product(factors)
    }

    /// Works out every value again under another tilt.
    pub fn set_tilt(&mut self, index: usize, tilt: f64) -> Result<()> {
        self.tilts[index] = tilt;
        for node in 0..self.gates.len() as Node {
            self.values[node as usize] = match self.gates[node as usize].kind {
                Kind::Leaf if matches!(self.leaf_at(node), Leaf::Tilt(own, _) if *own == index) => {
                    self.float_of(self.leaf_at(node))?
                }
                Kind::Leaf => continue,
                kind => self.value_of(kind, self.terms(node)),
            };
        }
        self.control.check()
    }

    /// The output of a tape with only sums and products.
    pub fn replay(&mut self, tape: &Tape, input: &mut dyn FnMut(&mut Self, usize) -> Result<Table>) -> Result<Table> {
        let mut tables: Vec<Table> = Vec::with_capacity(tape.gates.len());
        for &gate in &tape.gates {
            let [a, b] = gate.operands().map_or([Table::ZERO; 2], |wires| wires.map(|wire| tables[wire as usize]));
            tables.push(match gate {
                tape::Gate::Input(index) => input(self, index as usize)?,
                tape::Gate::Number(index) => match u64::try_from(&tape.numbers[index as usize]) {
                    Ok(value) => self.integer(value)?,
                    Err(_) => self.leaf(Leaf::BigInteger(tape.numbers[index as usize].clone()))?,
                },
                tape::Gate::Product(..) => self.product([a, b])?,
                _ => self.sum(&[a, b].map(|term| (None, [term, Table::ONE, Table::ONE])))?,
            });
        }
        Ok(tables[tape.output as usize])
    }
}
