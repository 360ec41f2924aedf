//! A formula given as an argument, read against a theory.

use super::alchemy::{Alchemy, guards, refuse_templates};
use super::formula::grammar::{atom, formula};
use super::formula::tree::{Connective, Node, Shape};
use super::names::axiom::{EXACTLY_ONE, arities, graph_axiom};
use super::names::resolve::resolve;
use super::names::vocabulary::{Origin, Vocabulary};
use super::native::Native;
use super::scan::cursor::{Cursor, Nesting, with_stack};
use super::scan::fault::{Fault, Parsed};
use super::scan::lexer::Kind;
use super::scan::word::Word;
use crate::common::error::Result;
use crate::common::source::{Dialect, Span};
use crate::logic::{Axiom, Formula, Theory};

/// What an error calls a formula that came from no file.
const ARGUMENT: &str = "<formula>";

/// Reads a formula in the theory's dialect. It may be open, and the elements that it names join the theory.
///
/// A generated name such as `V12` is an element only below the sort's size, so set an overriding size first.
pub(crate) fn parse_formula(theory: &mut Theory, text: &str) -> Result<Formula> {
    read_argument(theory, text, read)
}

/// Reads a query as [`parse_formula`] does. A graph axiom among its conjuncts is given apart.
pub(crate) fn parse_query(theory: &mut Theory, text: &str) -> Result<(Formula, Option<Axiom>)> {
    read_argument(theory, text, read_query)
}

/// Reads atoms and bare predicate names with commas between them, as [`parse_formula`] reads each. `None` for a text
/// of any other form.
pub(crate) fn parse_atoms(theory: &mut Theory, text: &str) -> Result<Option<Vec<Formula>>> {
    read_argument(theory, text, read_atoms)
}

fn read_argument<T: Send>(
    theory: &mut Theory,
    text: &str,
    read: fn(&mut Theory, &str, Nesting) -> Parsed<T>,
) -> Result<T> {
    let known = theory.elements.len();
    with_stack(|nesting| {
        read(theory, text, nesting).map_err(|fault| {
            for element in theory.elements.drain(known..) {
                theory.sorts[element.sort].roster.ids.remove(&element.name);
            }
            fault.in_text(ARGUMENT, text)
        })
    })
}

fn cursor_for<'a>(vocabulary: &Vocabulary, text: &'a str, nesting: Nesting) -> Cursor<'a> {
    Cursor::new(text, 0, vocabulary.dialect.into(), nesting).with_question_marks(vocabulary.theory.has_question_marks)
}

fn read(theory: &mut Theory, text: &str, nesting: Nesting) -> Parsed<Formula> {
    let dialect = theory.source.dialect;
    let mut vocabulary = Vocabulary::new(theory, dialect);
    let variables = vocabulary.fresh_variables();
    let mut cursor = cursor_for(&vocabulary, text, nesting);
    let mut node = match dialect {
        Dialect::Native => formula::<Native>(&mut cursor)?,
        Dialect::Alchemy => {
            let node = formula::<Alchemy>(&mut cursor)?;
            let (span, guards) = (node.span, guards(&mut cursor, &vocabulary, &node)?);
            refuse_templates(&node)?;
            Node::chain(Connective::And, std::iter::once(node).chain(guards).collect(), span)
        }
    };
    cursor.eat(Kind::Period);
    cursor.expect(Kind::End, "a connective or the end of the formula")?;
    fill_bare_predicates(&vocabulary, &mut node, &variables);
    resolve(&mut vocabulary, &node, Origin::Query)
}

/// Alchemy's dialect has no axioms, so there a query is native if it is one axiom alone.
fn read_query(theory: &mut Theory, text: &str, nesting: Nesting) -> Parsed<(Formula, Option<Axiom>)> {
    let is_axiom = |node: &Node| matches!(node.shape, Shape::Bracketed(name, _) if name.text != EXACTLY_ONE);
    let (dialect, mut cursor) = (theory.source.dialect, Cursor::new(text, 0, Dialect::Native.into(), nesting));
    let node = formula::<Native>(&mut cursor).ok();
    cursor.eat(Kind::Period);
    let node = node.filter(|_| cursor.kind() == Kind::End);
    let (span, conjuncts) = match node {
        Some(Node { shape: Shape::Chain(Connective::And, parts), span }) if dialect == Dialect::Native => (span, parts),
        node => (Span::default(), Vec::from_iter(node)),
    };
    let (axioms, rest): (Vec<Node>, Vec<Node>) = conjuncts.into_iter().partition(is_axiom);
    let Some(Shape::Bracketed(name, predicates)) = axioms.last().map(|node| &node.shape) else {
        return Ok((read(theory, text, nesting)?, None));
    };
    if axioms.len() > 1 || theory.axiom.is_some() || theory.predicates.iter().any(|own| own.order.is_some()) {
        return Err(Fault::input(name.span, format!("{name} cannot be combined with another axiom or an order"))
            .mend("a theory and its query may have one graph axiom or the order predicates"));
    } else if theory.sorts.len() > 1 {
        return Err(Fault::input(name.span, format!("{name} needs a theory with one type")));
    }
    let mut vocabulary = Vocabulary::new(theory, dialect);
    let ids = predicates
        .iter()
        .zip(arities(*name, predicates)?)
        .map(|(own, arity)| vocabulary.predicate_of_arity(*own, arity));
    let axiom = graph_axiom(name.text, &ids.collect::<Parsed<Vec<_>>>()?);
    let rest =
        (!rest.is_empty()).then(|| resolve(&mut vocabulary, &Node::chain(Connective::And, rest, span), Origin::Query));
    Ok((rest.unwrap_or(Ok(Formula::Truth(true)))?, Some(axiom)))
}

fn read_atoms(theory: &mut Theory, text: &str, nesting: Nesting) -> Parsed<Option<Vec<Formula>>> {
    let dialect = theory.source.dialect;
    let mut vocabulary = Vocabulary::new(theory, dialect);
    let variables = vocabulary.fresh_variables();
    let (mut cursor, mut nodes) = (cursor_for(&vocabulary, text, nesting), Vec::new());
    while nodes.is_empty() || cursor.eat(Kind::Comma) && cursor.kind() != Kind::End {
        let start = cursor.span();
        let Ok((predicate, terms)) = atom(&mut cursor) else { return Ok(None) };
        nodes.push(Node { shape: Shape::Atom(predicate, terms.into()), span: cursor.since(start) });
    }
    if cursor.kind() != Kind::End {
        return Ok(None);
    }
    let resolved = nodes.iter_mut().map(|node| {
        refuse_templates(node)?;
        fill_bare_predicates(&vocabulary, node, &variables);
        resolve(&mut vocabulary, node, Origin::Query)
    });
    resolved.collect::<Parsed<_>>().map(Some)
}

/// Under a quantifier the variables could be captured, so a bare name stays an error there.
fn fill_bare_predicates<'a>(vocabulary: &Vocabulary, node: &mut Node<'a>, variables: &'a [String]) {
    match &mut node.shape {
        Shape::Atom(name, terms) if terms.is_empty() => {
            let arity = vocabulary.find_predicate(name.text).map(|id| vocabulary.theory.predicates[id].arguments.len());
            *terms = variables[..arity.unwrap_or(0)].iter().map(|variable| Word::new(variable, name.span)).collect();
        }
        Shape::Quantified(_) | Shape::Cardinality(_) => {}
        _ => node.parts_mut().iter_mut().for_each(|part| fill_bare_predicates(vocabulary, part, variables)),
    }
}
