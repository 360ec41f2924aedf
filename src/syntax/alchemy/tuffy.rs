//! Tuffy's clause `A(x), B(x, y) => C(y)`, whose commas are conjunctions.

use super::formula::{Alchemy, quantifier, starts_quantifier};
use crate::syntax::formula::grammar::{Grammar, formula, starts_equality};
use crate::syntax::formula::tree::{Connective, Node};
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::Parsed;
use crate::syntax::scan::lexer::Kind;

/// Whether a comma follows the first premise, and leads to more than Forclift's `, x != y`.
pub(super) fn starts_clause(cursor: &Cursor) -> bool {
    let mut rest = *cursor;
    if starts_quantifier(&rest) {
        rest.advance();
        while rest.eat(Kind::Name) && rest.eat(Kind::Comma) {}
    }
    if Alchemy::operand(&mut rest).is_err() || rest.kind() != Kind::Comma {
        return false;
    }
    while rest.eat(Kind::Comma) {
        if !starts_equality(&rest) {
            return !rest.line_is_over();
        } else if Alchemy::operand(&mut rest).is_err() {
            return false;
        }
    }
    rest.kind() == Kind::FatArrow
}

pub(super) fn clause<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
    if starts_quantifier(cursor) { quantifier(cursor, implication) } else { implication(cursor) }
}

fn implication<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
    let start = cursor.span();
    let mut premises = vec![Alchemy::operand(cursor)?];
    while cursor.eat(Kind::Comma) {
        premises.push(Alchemy::operand(cursor)?);
    }
    let premise = Node::chain(Connective::And, premises, cursor.since(start));
    cursor
        .expect(Kind::FatArrow, "a comma or `=>`")
        .map_err(|fault| fault.mend("only before `=>` does a comma mean `^`"))?;
    let conclusion = formula::<Alchemy>(cursor)?;
    Ok(Node::chain(Connective::Implies, vec![premise, conclusion], cursor.since(start)))
}
