//! The part of the formula grammar that the dialects share: precedence, terms and atoms.

use super::tree::{Connective, Node, Shape};
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::{DIFFERS, EQUALS, Kind, Lexis, punctuated_length};
use crate::syntax::scan::word::Word;

pub(crate) trait Grammar {
    /// Whether `A -> B -> C` has a meaning.
    const IMPLICATIONS_CHAIN: bool;

    /// The binary connective at the cursor, if the formula goes on.
    fn connective(cursor: &Cursor) -> Option<Connective>;

    fn operand<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>>;
}

pub(crate) fn formula<'a, G: Grammar>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
    tighter_than::<G>(cursor, None)
}

fn tighter_than<'a, G: Grammar>(cursor: &mut Cursor<'a>, outer: Option<Connective>) -> Parsed<Node<'a>> {
    let start = cursor.span();
    let mut node = G::operand(cursor)?;
    while let Some(connective) = G::connective(cursor).filter(|&next| Some(next) > outer) {
        let mut operands = vec![node];
        while G::connective(cursor) == Some(connective) {
            if connective == Connective::Implies && operands.len() == 2 && !G::IMPLICATIONS_CHAIN {
                return Err(Fault::input(cursor.span(), "a chain of implications is ambiguous")
                    .mend("add parentheses: `A -> (B -> C)` or `(A -> B) -> C`"));
            }
            cursor.advance();
            operands.push(tighter_than::<G>(cursor, Some(connective))?);
        }
        node = Node::chain(connective, operands, cursor.since(start));
    }
    Ok(node)
}

/// The formula between the current bracket and `closing`.
pub(crate) fn group<'a, G: Grammar>(cursor: &mut Cursor<'a>, closing: Kind) -> Parsed<Node<'a>> {
    cursor.nested(|cursor| {
        let opening = cursor.span();
        cursor.advance();
        let node = formula::<G>(cursor)?;
        cursor.close(closing, opening)?;
        Ok(node)
    })
}

/// The operand of a prefix. A prefix and its parentheses make one level of nesting together.
pub(crate) fn prefixed<'a, G: Grammar>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
    if cursor.kind() == Kind::Open { G::operand(cursor) } else { cursor.nested(G::operand) }
}

pub(crate) fn negation<'a, G: Grammar>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
    let start = cursor.span();
    cursor.advance();
    let body = prefixed::<G>(cursor)?;
    Ok(Node { shape: Shape::Not(Box::new(body)), span: cursor.since(start) })
}

/// A variable or a constant.
pub(crate) fn term<'a>(cursor: &mut Cursor<'a>) -> Parsed<Word<'a>> {
    let marked = cursor.lexis() == Lexis::Alchemy && cursor.eat(Kind::Plus);
    let start = cursor.span();
    if starts_question_variable(cursor) {
        cursor.advance();
        plain_term(cursor)?;
    } else if let Some(length) = cursor.has_question_marks().then(|| punctuated_length(cursor.rest())).flatten() {
        cursor.advance_within(length);
    } else {
        plain_term(cursor)?;
    }
    let word = Word { marked, ..cursor.word_since(start) };
    if cursor.kind() == Kind::Open && cursor.gap().is_empty() {
        return Err(Fault::input(word.span, format!("{word} is used as a function, and functions are not supported"))
            .mend("use a binary predicate that has exactly one value"));
    }
    Ok(word)
}

pub(crate) fn starts_question_variable(cursor: &Cursor) -> bool {
    cursor.has_question_marks() && cursor.at_marked_name("?")
}

/// Passes over a name, a number or a string.
pub(crate) fn plain_term(cursor: &mut Cursor) -> Parsed<()> {
    if cursor.kind() == Kind::Minus && cursor.ahead().kind() == Kind::Number && cursor.ahead().gap().is_empty() {
        cursor.advance();
    }
    if !matches!(cursor.kind(), Kind::Name | Kind::Number | Kind::Quoted) {
        return Err(cursor.unexpected("a variable or a constant"));
    }
    cursor.advance();
    // Constants such as `2nd` are a number and a name.
    if cursor.kind() == Kind::Name && cursor.gap().is_empty() {
        cursor.advance();
    }
    Ok(())
}

/// A predicate's name and, unless it is bare, its terms.
pub(crate) fn atom<'a>(cursor: &mut Cursor<'a>) -> Parsed<(Word<'a>, Vec<Word<'a>>)> {
    let predicate = cursor.expect(Kind::Name, "a predicate")?;
    let has_terms = cursor.kind() == Kind::Open && !cursor.line_is_over();
    Ok((predicate, if has_terms { cursor.list(Kind::Close, term)? } else { Vec::new() }))
}

pub(crate) fn atom_or_equality<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
    let start = cursor.span();
    if starts_equality(cursor) {
        return equality(cursor);
    }
    if cursor.kind() != Kind::Name {
        return Err(cursor.unexpected("a formula"));
    }
    let (predicate, terms) = atom(cursor)?;
    Ok(Node { shape: Shape::Atom(predicate, terms.into()), span: cursor.since(start) })
}

pub(crate) fn starts_equality(cursor: &Cursor) -> bool {
    let mut rest = *cursor;
    let is_atom = rest.kind() == Kind::Name && rest.ahead().kind() == Kind::Open;
    !is_atom && term(&mut rest).is_ok() && matches!(rest.kind(), EQUALS | DIFFERS)
}

pub(crate) fn equality<'a>(cursor: &mut Cursor<'a>) -> Parsed<Node<'a>> {
    let start = cursor.span();
    let left = term(cursor)?;
    let differs = cursor.eat(DIFFERS);
    if !differs {
        cursor.expect(EQUALS, "`=` or `!=`")?;
    }
    let node = Node { shape: Shape::Equal(Box::new([left, term(cursor)?])), span: cursor.since(start) };
    Ok(if differs { node.negated() } else { node })
}
