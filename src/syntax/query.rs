//! A formula given as an argument, read against a theory.

use super::alchemy::{Alchemy, guards, refuse_templates};
use super::cursor::{Cursor, Nesting, with_stack};
use super::fault::Parsed;
use super::grammar::formula;
use super::lexer::Kind;
use super::native::Native;
use super::resolve::resolve;
use super::tree::{Connective, Node, Shape, Word};
use super::vocabulary::{Origin, Vocabulary};
use crate::error::Result;
use crate::logic::{Formula, Theory};
use crate::source::Dialect;

/// What an error calls a formula that came from no file.
const ARGUMENT: &str = "<formula>";

/// Reads a formula in the theory's dialect. It may be open, and the elements that it names join the theory.
///
/// A generated name such as `V12` is an element only below the sort's size, so set an overriding size first.
pub(crate) fn parse_formula(theory: &mut Theory, text: &str) -> Result<Formula> {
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

fn read(theory: &mut Theory, text: &str, nesting: Nesting) -> Parsed<Formula> {
    let dialect = theory.source.dialect;
    let mut vocabulary = Vocabulary::new(theory, dialect);
    let variables = vocabulary.fresh_variables();
    let mut cursor = Cursor::new(text, 0, dialect.into(), nesting);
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

/// Under a quantifier the variables could be captured, so a bare name stays an error there.
fn fill_bare_predicates<'a>(vocabulary: &Vocabulary, node: &mut Node<'a>, variables: &'a [String; 2]) {
    match &mut node.shape {
        Shape::Atom(name, terms) if terms.is_empty() => {
            let arity = vocabulary.find_predicate(name.text).map(|id| vocabulary.theory.predicates[id].arguments.len());
            *terms = variables[..arity.unwrap_or(0)].iter().map(|variable| Word::new(variable, name.span)).collect();
        }
        Shape::Quantified(_) => {}
        _ => node.parts_mut().iter_mut().for_each(|part| fill_bare_predicates(vocabulary, part, variables)),
    }
}
