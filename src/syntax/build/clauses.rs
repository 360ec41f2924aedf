//! Alchemy's reading of a weight: shared equally among the formula's clauses.

use std::collections::{BTreeSet, HashSet};

use num_rational::BigRational;

use super::builder::Builder;
use crate::common::condition::Condition;
use crate::common::source::Span;
use crate::syntax::formula::print::print;
use crate::syntax::formula::tree::{Connective, Node, Shape};
use crate::syntax::names::vocabulary::{Origin, Vocabulary};
use crate::syntax::scan::fault::{Fault, Parsed};

/// Whether it is positive, and its atom.
type Literal<'n, 'a> = (bool, &'n Node<'a>);
type Cnf<'n, 'a> = Vec<Vec<Literal<'n, 'a>>>;

/// The clauses of `node`, each with its share of the weight. A tautology has none.
pub(crate) fn weighted_clauses<'a>(builder: &mut Builder, node: &Node<'a>) -> Parsed<Vec<(BigRational, Node<'a>)>> {
    let (span, mut node) = (node.span, node.unbracketed());
    // Alchemy drops leading universal quantifiers, so that each grounding is weighed on its own.
    while let Shape::Quantified(outer) = &node.shape
        && outer.witnesses.is_none()
        && builder.vocabulary.is_variable(outer.variable.text, Origin::Theory)
    {
        node = outer.body.unbracketed();
    }
    share_out(builder, node, span)
}

/// A part in square brackets counts as one literal. The clause that holds it is then split in its turn.
fn share_out<'a>(builder: &mut Builder, node: &Node<'a>, span: Span) -> Parsed<Vec<(BigRational, Node<'a>)>> {
    let clauses = cnf(&mut builder.vocabulary, node, true)?;
    let mut signed: Vec<(i32, Vec<Literal>)> = simplified(builder, clauses)?.into_iter().map(|one| (1, one)).collect();
    let is_bracketed = |(_, atom): &Literal| matches!(atom.shape, Shape::Indivisible(_));
    let is_unit = |(_, clause): &(i32, Vec<Literal>)| matches!(&clause[..], [only] if !is_bracketed(only));
    if signed.iter().filter(|clause| is_unit(clause)).count() > 1 {
        let merged = signed.extract_if(.., |clause| is_unit(clause)).map(|(_, unit)| (!unit[0].0, unit[0].1)).collect();
        signed.insert(0, (-1, merged));
    }
    let (count, mut weighted) = (signed.len(), Vec::new());
    for (sign, literals) in signed {
        let opened = |&(positive, atom): &Literal<'_, 'a>| {
            let body = if let Shape::Indivisible(body) = &atom.shape { body } else { atom };
            if positive { body.clone() } else { body.clone().negated() }
        };
        let clause = Node::chain(Connective::Or, literals.iter().map(opened).collect(), span);
        let share = BigRational::new(sign.into(), count.into());
        let parts = if literals.iter().any(is_bracketed) { share_out(builder, &clause, span)? } else { Vec::new() };
        if parts.is_empty() {
            weighted.push((share, clause));
        } else {
            weighted.extend(parts.into_iter().map(|(part, clause)| (part * &share, clause)));
        }
    }
    Ok(weighted)
}

/// Drops repeated literals, repeated clauses, and clauses that always hold.
fn simplified<'n, 'a>(builder: &mut Builder, clauses: Cnf<'n, 'a>) -> Parsed<Cnf<'n, 'a>> {
    let mut seen = HashSet::new();
    let mut kept = Vec::new();
    for clause in clauses {
        let (mut keys, mut literals) = (BTreeSet::new(), Vec::new());
        for (positive, atom) in clause {
            let text = print(builder.source, atom);
            builder.vocabulary.grow(text.len() / 4, atom.span)?;
            if keys.insert((text, positive)) {
                literals.push((positive, atom));
            }
        }
        let always_holds = keys.iter().zip(keys.iter().skip(1)).any(|(one, next)| one.0 == next.0);
        if !always_holds && seen.insert(keys) {
            kept.push(literals);
        }
    }
    Ok(kept)
}

/// The clauses of `node`, or of its negation unless `positive`.
fn cnf<'n, 'a>(vocabulary: &mut Vocabulary, node: &'n Node<'a>, positive: bool) -> Parsed<Cnf<'n, 'a>> {
    vocabulary.grow(1, node.span)?;
    match &node.shape {
        Shape::Not(body) => cnf(vocabulary, body, !positive),
        Shape::Indivisible(body) if vocabulary.brackets_only_group => cnf(vocabulary, body, positive),
        Shape::Chain(Connective::Iff, operands) => equivalences(vocabulary, operands, positive),
        Shape::Chain(connective, operands) => {
            // Each implication negates all that stands before it.
            let alternates = *connective == Connective::Implies;
            let sign = |position: usize| positive ^ (alternates && (operands.len() - position).is_multiple_of(2));
            let mut clauses = cnf(vocabulary, &operands[0], sign(0))?;
            for (position, operand) in operands.iter().enumerate().skip(1) {
                let next = cnf(vocabulary, operand, sign(position))?;
                if (*connective == Connective::And) == sign(position) {
                    clauses.extend(next);
                } else {
                    clauses = either(vocabulary, clauses, &next, operand)?;
                }
            }
            Ok(clauses)
        }
        Shape::Quantified(quantified) if quantified.witnesses.as_ref().is_none_or(|some| *some == Condition::SOME) => {
            // An existential over one clause is one clause on any domain.
            let is_existential = quantified.witnesses.is_some() == positive;
            if is_existential && cnf(vocabulary, &quantified.body, positive)?.len() == 1 {
                return Ok(vec![vec![(positive, node)]]);
            }
            Err(Fault::input(node.span, "this quantifier keeps the formula from being split into clauses")
                .mend("write the clauses as rules of their own, or leave the formula whole"))
        }
        _ => Ok(vec![vec![(positive, node)]]),
    }
}

fn equivalences<'n, 'a>(vocabulary: &mut Vocabulary, operands: &'n [Node<'a>], positive: bool) -> Parsed<Cnf<'n, 'a>> {
    let (mut holds, mut fails) = (cnf(vocabulary, &operands[0], true)?, cnf(vocabulary, &operands[0], false)?);
    for operand in &operands[1..] {
        let (next_holds, next_fails) = (cnf(vocabulary, operand, true)?, cnf(vocabulary, operand, false)?);
        let mut same = either(vocabulary, fails.clone(), &next_holds, operand)?;
        same.extend(either(vocabulary, holds.clone(), &next_fails, operand)?);
        let mut different = either(vocabulary, holds, &next_holds, operand)?;
        different.extend(either(vocabulary, fails, &next_fails, operand)?);
        (holds, fails) = (same, different);
    }
    Ok(if positive { holds } else { fails })
}

/// Distributes a disjunction over the clauses of its two sides.
fn either<'n, 'a>(
    vocabulary: &mut Vocabulary,
    mut left: Cnf<'n, 'a>,
    right: &Cnf<'n, 'a>,
    place: &Node,
) -> Parsed<Cnf<'n, 'a>> {
    let literals = |clauses: &Cnf| clauses.iter().map(Vec::len).sum::<usize>();
    vocabulary.grow(left.len().saturating_mul(literals(right)), place.span)?;
    if let [only] = &right[..] {
        left.iter_mut().for_each(|clause| clause.extend(only));
        return Ok(left);
    }
    vocabulary.grow(right.len().saturating_mul(literals(&left)), place.span)?;
    Ok(left.iter().flat_map(|one| right.iter().map(move |other| [&one[..], other].concat())).collect())
}
