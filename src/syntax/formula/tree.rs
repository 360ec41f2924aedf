//! Formulas of either dialect before their names are resolved, which must wait for declarations further down.

use crate::common::condition::Condition;
use crate::common::source::Span;
use crate::syntax::scan::word::Word;

#[derive(Clone, Debug)]
pub(crate) struct Node<'a> {
    pub shape: Shape<'a>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape<'a> {
    Truth(bool),
    Atom(Word<'a>, Box<[Word<'a>]>),
    Equal(Box<[Word<'a>; 2]>),
    Not(Box<Node<'a>>),
    /// Alchemy's `[ … ]`. It means what it holds, and takes one share of a weight that is split among clauses.
    Indivisible(Box<Node<'a>>),
    /// Two or more operands, associating left.
    Chain(Connective, Vec<Node<'a>>),
    Quantified(Box<Quantified<'a>>),
    /// `ExactlyOne[…]` or an axiom.
    Bracketed(Word<'a>, Box<[Word<'a>]>),
    Cardinality(Box<Constraint<'a>>),
}

/// Loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Connective {
    Iff,
    Implies,
    Or,
    And,
}

#[derive(Clone, Debug)]
pub(crate) struct Quantified<'a> {
    /// `None` for a universal quantifier.
    pub witnesses: Option<Condition>,
    pub variable: Word<'a>,
    pub body: Node<'a>,
}

#[derive(Clone, Debug)]
pub(crate) struct Constraint<'a> {
    pub terms: Vec<(i64, Counted<'a>)>,
    /// Those that the terms count. Their variables are their own.
    pub formulas: Vec<Node<'a>>,
    pub per_element: i64,
    pub condition: Condition,
}

/// What stands between two bars.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Counted<'a> {
    Predicate(Word<'a>),
    /// An index into [`Constraint::formulas`].
    Formula(usize),
}

impl<'a> Node<'a> {
    pub fn negated(self) -> Self {
        Self { span: self.span, shape: Shape::Not(Box::new(self)) }
    }

    /// The chain of `operands`, or the only one.
    pub fn chain(connective: Connective, mut operands: Vec<Self>, span: Span) -> Self {
        if operands.len() == 1 { operands.remove(0) } else { Self { shape: Shape::Chain(connective, operands), span } }
    }

    pub fn quantified(witnesses: Option<Condition>, variable: Word<'a>, body: Self, span: Span) -> Self {
        Self { shape: Shape::Quantified(Box::new(Quantified { witnesses, variable, body })), span }
    }

    pub fn parts(&self) -> &[Self] {
        match &self.shape {
            Shape::Not(body) | Shape::Indivisible(body) => std::slice::from_ref(body),
            Shape::Cardinality(constraint) => &constraint.formulas,
            Shape::Chain(_, operands) => operands,
            Shape::Quantified(quantified) => std::slice::from_ref(&quantified.body),
            _ => &[],
        }
    }

    pub fn parts_mut(&mut self) -> &mut [Self] {
        match &mut self.shape {
            Shape::Not(body) | Shape::Indivisible(body) => std::slice::from_mut(body),
            Shape::Cardinality(constraint) => &mut constraint.formulas,
            Shape::Chain(_, operands) => operands,
            Shape::Quantified(quantified) => std::slice::from_mut(&mut quantified.body),
            _ => &mut [],
        }
    }

    /// The formula inside any square brackets that enclose all of it.
    pub fn unbracketed(&self) -> &Self {
        if let Shape::Indivisible(body) = &self.shape { body.unbracketed() } else { self }
    }

    /// This node and all below it, in the order of the text.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.parts().iter().rev());
            Some(node)
        })
    }

    /// The terms of an atom or an equality.
    pub fn terms(&self) -> &[Word<'a>] {
        match &self.shape {
            Shape::Atom(_, terms) => terms,
            Shape::Equal(terms) => &terms[..],
            _ => &[],
        }
    }

    /// The sign, predicate and terms of an atom or a negated atom.
    pub fn as_literal(&self) -> Option<(bool, Word<'a>, &[Word<'a>])> {
        let (truth, atom) = if let Shape::Not(atom) = &self.shape { (false, &**atom) } else { (true, self) };
        if let Shape::Atom(predicate, terms) = &atom.shape { Some((truth, *predicate, terms)) } else { None }
    }
}
