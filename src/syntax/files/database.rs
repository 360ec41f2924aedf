//! The lines of a `.db` file.

use num_traits::{One, Zero};

use crate::common::source::{Dialect, Span};
use crate::logic::{SortId, Theory};
use crate::syntax::formula::grammar::{atom, term};
use crate::syntax::scan::cursor::{Cursor, Nesting};
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::{EQUALS, Kind, Lexis};
use crate::syntax::scan::literal::decimal_or_pointed;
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
pub(crate) fn entries(text: &str, file: usize, has_question_marks: bool) -> impl Iterator<Item = Parsed<Entry<'_>>> {
    let mut cursor = Cursor::new(text, file, Lexis::Database, Nesting::SHALLOW).with_question_marks(has_question_marks);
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
    let is_affirmed = cursor.kind() != Kind::Number || certainty(cursor)?;
    let mut truth = match cursor.kind() {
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
    if cursor.kind() == EQUALS && !cursor.line_is_over() {
        let is_true = truth_value(cursor)?;
        truth = truth.map(|truth| truth == is_true);
    } else if matches!(cursor.kind(), Kind::Number | Kind::Minus) && !cursor.line_is_over() {
        return Err(Fault::input(cursor.span(), "soft evidence and real-valued atoms are not supported")
            .mend("an atom is true, or false with `!`"));
    }
    if !(cursor.eat(Kind::Comma) || cursor.eat(Kind::Period) || cursor.line_is_over()) {
        return Err(cursor.unexpected("the end of the line").mend("a database has one ground atom a line"));
    }
    Ok(Entry::Literal { predicate, terms, truth: truth.map(|truth| truth == is_affirmed), span })
}

/// The probability before a literal, which must be 1 or 0.
fn certainty(cursor: &mut Cursor) -> Parsed<bool> {
    let start = cursor.span();
    let probability = decimal_or_pointed(cursor)?;
    if cursor.kind() == EQUALS {
        return Err(function_value(cursor));
    } else if !probability.is_zero() && !probability.is_one() {
        return Err(
            Fault::input(start, "soft evidence is not supported").mend("evidence with a probability must have 1 or 0")
        );
    } else if cursor.line_is_over() {
        return Err(Fault::input(start, "this probability has no atom on its line"));
    }
    Ok(probability.is_one())
}

/// ProbCog's `= True` or `= False` after an atom.
fn truth_value(cursor: &mut Cursor) -> Parsed<bool> {
    let value = cursor.ahead();
    if !value.at_name("True") && !value.at_name("False") {
        return Err(function_value(cursor));
    }
    *cursor = value.ahead();
    Ok(value.at_name("True"))
}

fn function_value(equals: &Cursor) -> Fault {
    Fault::input(equals.span(), "this gives a function its value, and functions are not supported")
        .mend("write an atom with the value as one more argument")
}

/// The native dialect has one sort, which goes by any name.
pub(crate) fn sort_named(theory: &Theory, dialect: Dialect, name: Word) -> Parsed<SortId> {
    theory.sorts.iter().position(|sort| dialect == Dialect::Native || sort.name == name.text).ok_or_else(|| {
        Fault::input(name.span, format!("the theory has no type {name}"))
            .suggest(name.text, theory.sorts.iter().map(|sort| &sort.name))
    })
}
