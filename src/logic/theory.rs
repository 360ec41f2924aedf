//! A theory in either dialect, with names resolved and arities, sorts and the fragment checked.

use super::{ElementId, Formula, PredicateId, SortId};
use crate::number::Expression;
use crate::source::{Source, Span};

#[derive(Clone, Debug, Default)]
pub(crate) struct Theory {
    pub source: Source,
    /// The native dialect has exactly one.
    pub sorts: Vec<Sort>,
    /// The elements that the text names. A sort may have more.
    pub elements: Vec<Element>,
    pub predicates: Vec<Predicate>,
    /// Sentences and hard rules, cardinality constraints included. Free variables are universal.
    pub rules: Vec<Rule>,
    pub soft_rules: Vec<SoftRule>,
    /// At most one, and never beside an order predicate.
    pub axiom: Option<Axiom>,
    /// No fact contradicts or repeats another.
    pub evidence: Vec<Fact>,
}

#[derive(Clone, Debug)]
pub(crate) struct Sort {
    pub name: String,
    pub size: Option<u64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub name: String,
    pub sort: SortId,
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub name: String,
    /// The sort of each argument: none, one or two.
    pub arguments: Vec<SortId>,
    /// The weights w and w̄ of a true and of a false atom.
    pub weights: [Expression; 2],
    /// Whether the atoms that the evidence does not list are false.
    pub closed: bool,
    pub order: Option<OrderRelation>,
}

/// The meaning of a reserved predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OrderRelation {
    /// `LEQ`
    AtOrBefore,
    /// `PREDk`, with k ≥ 1
    Before(u32),
    /// `CIRCULAR_PRED`
    CircularlyBefore,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub formula: Formula,
    pub span: Span,
}

/// A formula that weighs `exp(log_weight)` for each true grounding of its free variables.
#[derive(Clone, Debug)]
pub(crate) struct SoftRule {
    pub formula: Formula,
    /// One for each component of a complex network, or one for all. Empty where the weight is yet to be learned.
    pub log_weights: Vec<Expression>,
    pub span: Span,
}

/// A graph axiom. Its predicates are distinct and have the right arities.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Axiom {
    Tree { edge: PredicateId, leaf: Option<PredicateId> },
    DirectedRootedTree { root: PredicateId, parent: PredicateId, leaf: PredicateId },
    OrderedTree { root: PredicateId, children: Vec<PredicateId>, leaf: PredicateId },
    Forest { edge: PredicateId },
    Connected { edge: PredicateId },
    Dag { arc: PredicateId },
}

/// A ground literal.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub predicate: PredicateId,
    pub arguments: Vec<ElementId>,
    /// `None` keeps an atom of a closed predicate unknown.
    pub truth: Option<bool>,
    pub span: Span,
}
