//! ProbCog's `count(Takes(s, c) | s) = 6.`: for each value of the listed variables, so many atoms are true.

use std::collections::HashSet;

use crate::common::condition::Condition;
use crate::syntax::formula::grammar::{atom, term};
use crate::syntax::formula::tree::{Node, Shape};
use crate::syntax::names::scope::free_variables;
use crate::syntax::names::vocabulary::Vocabulary;
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::Kind;
use crate::syntax::scan::literal::natural;

/// The constraint as a counting quantifier, without its period.
pub(super) fn count_constraint<'a>(cursor: &mut Cursor<'a>, vocabulary: &Vocabulary) -> Parsed<Node<'a>> {
    let start = cursor.span();
    cursor.advance();
    let (opening, atom_start) = (cursor.expect(Kind::Open, "`(`")?.span, cursor.span());
    let (predicate, terms) = atom(cursor)?;
    let body = Node { shape: Shape::Atom(predicate, terms.into()), span: cursor.since(atom_start) };
    let listed = if cursor.kind() == Kind::Bar {
        cursor.list(Kind::Close, term)?
    } else {
        cursor.close(Kind::Close, opening).map(|()| Vec::new())?
    };
    let Kind::Compare(comparator) = cursor.kind() else { return Err(cursor.unexpected("`=`, `<=` or `>=`")) };
    cursor.advance();
    let condition = Condition::Compare(comparator, natural(cursor, "a whole number")?);
    let span = cursor.since(start);
    if cursor.kind() != Kind::Period {
        return Err(Fault::input(span, "a count constraint is a hard rule").mend("end it with a period"));
    }

    let mut counted = free_variables(vocabulary, &body);
    let own: HashSet<&str> = counted.iter().map(|variable| variable.text).collect();
    if let Some(stranger) = listed.iter().find(|variable| !own.contains(variable.text)) {
        return Err(Fault::input(stranger.span, format!("{stranger} is not a variable of the atom")));
    }
    let listed: HashSet<&str> = listed.iter().map(|variable| variable.text).collect();
    counted.retain(|variable| !listed.contains(variable.text));
    let [variable] = counted[..] else {
        return Err(Fault::input(span, "count constraints are supported only over one variable")
            .mend("list all the others after `|`"));
    };
    Ok(Node::quantified(Some(condition), variable, body, span))
}
