//! The lines of a `.db` file.

use crate::common::source::{Dialect, Span};
use crate::logic::{SortId, Theory};
use crate::syntax::formula::grammar::{atom, term};
use crate::syntax::scan::cursor::{Cursor, Nesting};
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::{EQUALS, Kind, Lexis};
use crate::syntax::scan::word::Word;

pub(crate) enum Entry<'a> {
    /// `truth` is `None` for an atom marked unknown.
    Literal {
        predicate: Word<'a>,
        terms: Vec<Word<'a>>,
        truth: Option<bool>,
        span: Span,
    },
    /// `person = {Ann, Bob}`, which names elements that no atom needs to mention.
    Members {
        sort: Word<'a>,
        names: Vec<Word<'a>>,
    },
    Separator(Span),
}

/// The entries of the file with index `file`, up to the first fault.
pub(crate) fn entries(text: &str, file: usize) -> impl Iterator<Item = Parsed<Entry<'_>>> {
    let mut cursor = Cursor::new(text, file, Lexis::Database, Nesting::SHALLOW);
    let mut has_failed = false;
    std::iter::from_fn(move || {
        let entry = (!has_failed && cursor.kind() != Kind::End).then(|| entry(&mut cursor))?;
        has_failed = entry.is_err();
        Some(entry)
    })
}

fn entry<'a>(cursor: &mut Cursor<'a>) -> Parsed<Entry<'a>> {
    let start = cursor.span();
    if cursor.eat(Kind::Separator) {
        return Ok(Entry::Separator(start));
    }
    if cursor.kind() == Kind::Number {
        return Err(Fault::input(start, "evidence with a probability is not supported"));
    }
    let truth = match cursor.kind() {
        Kind::Bang | Kind::Tilde => Some(false),
        Kind::Question => None,
        _ => Some(true),
    };
    if truth != Some(true) {
        cursor.advance();
    }
    let (predicate, terms) = atom(cursor)?;
    let span = cursor.since(start);
    if span == predicate.span && cursor.kind() == EQUALS && cursor.ahead().kind() == Kind::OpenBrace {
        cursor.advance();
        return Ok(Entry::Members { sort: predicate, names: cursor.list(Kind::CloseBrace, term)? });
    }
    if !(cursor.eat(Kind::Comma) || cursor.eat(Kind::Period) || cursor.line_is_over()) {
        return Err(cursor.unexpected("the end of the line").mend("a database has one ground atom a line"));
    }
    Ok(Entry::Literal { predicate, terms, truth, span })
}

/// The native dialect has one sort, which goes by any name.
pub(crate) fn sort_named(theory: &Theory, dialect: Dialect, name: Word) -> Parsed<SortId> {
    theory.sorts.iter().position(|sort| dialect == Dialect::Native || sort.name == name.text).ok_or_else(|| {
        Fault::input(name.span, format!("the theory has no type {name}"))
            .suggest(name.text, theory.sorts.iter().map(|sort| &sort.name))
    })
}
