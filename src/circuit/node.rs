//! The kinds of node, and what each one means.

use std::sync::Arc;

use num_rational::BigRational;
use serde::{Deserialize, Serialize};

use super::{Ground, Group, Links};
use crate::common::condition::Condition;

/// An index into [`Circuit::nodes`](super::Circuit::nodes).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct NodeId(pub u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable of the circuit. Each holds an index into the circuit's table of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Symbol {
    Weight(u32),
    /// A formal variable whose degree counts atoms. Only a marker's exponent may be negative.
    Marker(u32),
    /// A witness for a counter of the element itself, or of the first element of a pair.
    OwnWitness(u32),
    /// A witness for a counter of the second element of a pair.
    OtherWitness(u32),
    /// A variable ε for one atom, whose weight if true is times 1 + ε. Only the derivative at 0 has a meaning, which is
    /// the weight of the models in which the atom is true. No file has one.
    Probe(u32),
}

/// A node is *scalar* if only monomials, sums and products lie at or below it. Cell and pair weights are scalar. Witness
/// symbols occur only below configuration sums.
///
/// A circuit is *decomposed* if it has any of the last four kinds. Each configuration sum then lies below one `Domain`,
/// and those kinds lie below none. Only outside the domains may a product have several factors that are not scalar.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Node {
    /// A coefficient times powers of distinct symbols, in ascending order of symbol.
    Monomial {
        coefficient: BigRational,
        powers: Vec<(Symbol, i64)>,
    },
    Sum(Vec<NodeId>),
    Product(Vec<NodeId>),
    /// The terms of `child` that pass the test. A product that has this node as a factor has no marker in the others.
    Selection {
        child: NodeId,
        test: DegreeTest,
    },
    Configurations(Box<ConfigurationSum>),
    /// `child` on these groups of elements, in place of the circuit's. Its tests take n to be their number.
    Domain {
        child: NodeId,
        groups: Vec<Group>,
    },
    /// So many independent copies. The exponent is no degree.
    Power {
        base: NodeId,
        exponent: Exponent,
    },
    Conditioning(Box<Conditioning>),
    Ground(Box<Ground>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Exponent {
    Constant(u64),
    /// The product of the sizes of these sorts, less those that are counted elsewhere.
    Tuples {
        sorts: Vec<usize>,
        less: u64,
    },
    /// The degree of a marker in a term of [`Conditioning::outer`].
    Degree(u32),
}

/// Σ outer(k)·Π (base(k)/multinomial(k))^exponent over the configurations k, which are the degrees of some markers.
///
/// A base counts one copy under every way to give the elements cells. All ways with one configuration weigh the same,
/// so the quotient counts it under one of them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Conditioning {
    pub outer: NodeId,
    pub partitions: Vec<Partition>,
    pub powers: Vec<(NodeId, Exponent)>,
}

/// The cells of one sort, or without a sort, of a single thing.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Partition {
    pub sort: Option<usize>,
    /// One for each cell but the last, which has the other elements.
    pub markers: Vec<u32>,
}

/// Whether `degree of marker + per_element·n` meets the condition is `holds`. Without a marker the degree is 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct DegreeTest {
    pub marker: Option<u32>,
    pub per_element: i64,
    pub condition: Condition,
    pub holds: bool,
}

/// The sum, over all ways to give each element a cell and to lay the structure over the elements, of the product of
/// the weights of all elements and of all pairs.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct ConfigurationSum {
    pub structure: Structure,
    pub cells: Vec<Cell>,
    /// One square table for each way that the structure can relate two elements. The weight of a first element in
    /// cell `i` with a second in cell `j` is at `i·cells + j`.
    pub tables: Vec<Vec<NodeId>>,
}

/// A class of elements that look the same to all others.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Cell {
    /// The literals that all its elements share.
    pub label: String,
    /// The weight of one element, for each group.
    pub weights: Vec<NodeId>,
    /// The counters whose demands its elements must meet, ascending. No other counter has witnesses for them.
    pub counters: Vec<u32>,
    /// The root of a [`Structure::RootedTree`], or an element of degree exactly 1 in a [`Structure::Tree`].
    pub special: bool,
}

/// A graph structure has two tables: for a pair with no edge, and for one with an edge from the first to the second.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Structure {
    /// No structure, and one table.
    Free,
    Tree,
    /// Every arc leads towards the one special element.
    RootedTree,
    Forest,
    Connected,
    Dag,
    /// All linear orders, with the earlier element of a pair first. The first table is for pairs at none of the
    /// ascending `distances`, and one follows for each of those. If `circular`, as many again follow for the
    /// first element with the last.
    Order {
        distances: Vec<u32>,
        circular: bool,
    },
    /// No structure, but the pairs that binary evidence names have tables of their own.
    Linked(Arc<Links>),
    /// What a [`Node::Ground`] is bound to. No file has it.
    #[serde(skip)]
    Ground(Arc<Ground>),
}

impl DegreeTest {
    pub fn passes(&self, degree: i128, n: u64) -> bool {
        self.condition.holds(degree + i128::from(self.per_element) * i128::from(n)) == self.holds
    }

    /// The least and the greatest degree that may pass.
    pub fn hull(&self, n: u64) -> (i128, i128) {
        let (low, high) = self.condition.hull(self.holds);
        let shift = i128::from(self.per_element) * i128::from(n);
        (low - shift, high - shift)
    }
}

impl Structure {
    pub fn table_count(&self) -> usize {
        match self {
            Self::Free | Self::Ground(_) => 1,
            Self::Linked(links) => links.table_count as usize,
            Self::Order { distances, circular } => (distances.len() + 1) * (1 + usize::from(*circular)),
            _ => 2,
        }
    }
}

impl std::fmt::Display for Structure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Free => "summed over configurations",
            Self::Linked(_) => "summed along the facts",
            Self::Ground(_) => "summed over worlds",
            Self::Tree => "summed over trees",
            Self::RootedTree => "summed over rooted trees",
            Self::Forest => "summed over forests",
            Self::Connected => "summed over connected graphs",
            Self::Dag => "summed over acyclic digraphs",
            Self::Order { circular: false, .. } => "summed over linear orders",
            Self::Order { circular: true, .. } => "summed over orders read as circles",
        })
    }
}

impl Node {
    pub fn for_each_child_mut(&mut self, visit: impl FnMut(&mut NodeId)) {
        match self {
            Self::Monomial { .. } => {}
            Self::Sum(children) | Self::Product(children) => children.iter_mut().for_each(visit),
            Self::Selection { child, .. } | Self::Domain { child, .. } | Self::Power { base: child, .. } => {
                std::iter::once(child).for_each(visit);
            }
            Self::Conditioning(own) => {
                let Conditioning { outer, powers, .. } = &mut **own;
                std::iter::once(outer).chain(powers.iter_mut().map(|power| &mut power.0)).for_each(visit);
            }
            Self::Ground(own) => own.families.iter_mut().flat_map(|family| &mut family.weights).for_each(visit),
            Self::Configurations(sum) => {
                sum.cells.iter_mut().map(|cell| &mut cell.weights).chain(&mut sum.tables).flatten().for_each(visit);
            }
        }
    }

    /// The children, with repeats.
    pub fn children(&self) -> Vec<NodeId> {
        match self {
            Self::Monomial { .. } => Vec::new(),
            Self::Sum(children) | Self::Product(children) => children.clone(),
            Self::Selection { child, .. } | Self::Domain { child, .. } | Self::Power { base: child, .. } => {
                vec![*child]
            }
            Self::Conditioning(own) => {
                std::iter::once(own.outer).chain(own.powers.iter().map(|power| power.0)).collect()
            }
            Self::Ground(own) => own.families.iter().flat_map(|family| family.weights).collect(),
            Self::Configurations(sum) => {
                sum.cells.iter().map(|cell| &cell.weights).chain(&sum.tables).flatten().copied().collect()
            }
        }
    }
}
