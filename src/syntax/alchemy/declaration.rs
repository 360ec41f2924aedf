//! Declarations of types and predicates.

use std::collections::HashMap;

use super::formula::{Alchemy, starts_quantifier};
use crate::common::condition::{Comparator, Condition};
use crate::common::source::Span;
use crate::logic::{Formula, PredicateId, Rule, SortId, Term, Variable};
use crate::number::Expression;
use crate::syntax::formula::grammar::{Grammar, term};
use crate::syntax::names::vocabulary::{Vocabulary, alchemy_constant_advice, is_alchemy_variable};
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::Kind;
use crate::syntax::scan::literal::{natural, signed_fraction};
use crate::syntax::scan::word::Word;

#[derive(Default)]
pub(super) struct Types<'a>(HashMap<&'a str, SortId>);

impl<'a> Types<'a> {
    fn sort(&mut self, vocabulary: &mut Vocabulary, name: Word<'a>) -> SortId {
        *self.0.entry(name.text).or_insert_with(|| {
            let mut letters = name.text.chars();
            let initial = letters.next().into_iter().flat_map(char::to_uppercase);
            vocabulary.add_sort(name.text, initial.chain(letters).collect())
        })
    }

    pub fn declare_type(&mut self, cursor: &mut Cursor<'a>, vocabulary: &mut Vocabulary) -> Parsed<()> {
        let name = cursor.expect(Kind::Name, "a type")?;
        cursor.advance();
        let size: Option<u64> = (cursor.kind() == Kind::Number).then(|| natural(cursor, "a size")).transpose()?;
        let mut members = Vec::new();
        if cursor.kind() == Kind::OpenBrace {
            let member =
                |cursor: &mut Cursor<'a>| if cursor.eat(Kind::Ellipsis) { Ok(None) } else { term(cursor).map(Some) };
            members = cursor.list(Kind::CloseBrace, member)?;
        }
        if size.is_some() {
            members.pop_if(|last| last.is_none());
        }
        let span = cursor.since(name.span);
        let is_range = members.iter().any(Option::is_none);

        let id = self.sort(vocabulary, name);
        let sort = &mut vocabulary.theory.sorts[id];
        // Only plain lists add up.
        let is_plain_list = sort.roster.complete && sort.size == Some(sort.roster.listed.len() as u64);
        if sort.size.is_some() && (is_range || size.is_some() || !is_plain_list) {
            return Err(Fault::input(name.span, format!("the type {name} is declared twice")));
        }
        sort.roster.complete = size.is_none();
        if is_range {
            let (first, length) = range(&members).filter(|_| size.is_none()).ok_or_else(|| {
                Fault::input(span, "a range runs up through whole numbers below 2^64").mend("write it as `{1,...,20}`")
            })?;
            (sort.size, sort.roster.prefix, sort.roster.first_number) = (Some(length), String::new(), first);
            return Ok(());
        }

        for member in members.into_iter().flatten() {
            if member.marked || is_alchemy_variable(vocabulary.theory, member.text) {
                return Err(Fault::input(member.span, format!("{member} is a variable, so no type can list it"))
                    .mend(alchemy_constant_advice(member)));
            }
            vocabulary.list(id, member.text);
        }
        let sort = &mut vocabulary.theory.sorts[id];
        let listed = sort.roster.listed.len() as u64;
        if size.is_some_and(|size| size < listed) {
            return Err(Fault::input(span, format!("the type {name} lists more constants than its size")));
        }
        sort.size = size.or(Some(listed));
        Ok(())
    }

    /// Whether the statement here declares a predicate: its name is new, and it has types for arguments.
    pub fn starts_predicate(&self, cursor: &Cursor, vocabulary: &Vocabulary) -> bool {
        if cursor.kind() != Kind::Name
            || starts_quantifier(cursor)
            || vocabulary.find_predicate(cursor.text()).is_some()
        {
            return false;
        }
        let mut rest = *cursor;
        let Ok((_, arguments)) = signature(&mut rest) else { return false };
        let is_type = |name: &str| name.starts_with(char::is_lowercase) || self.0.contains_key(name);
        let ends = rest.line_is_over() || matches!(rest.kind(), Kind::Number | Kind::Plus | Kind::Minus);
        ends && Alchemy::connective(&rest).is_none() && arguments.iter().all(|(name, _)| is_type(name.text))
    }

    pub fn declare_predicate(&mut self, cursor: &mut Cursor<'a>, vocabulary: &mut Vocabulary) -> Parsed<PredicateId> {
        let (name, arguments) = signature(cursor)?;
        let span = cursor.since(name.span);
        let sorts: Vec<SortId> = arguments.iter().map(|(sort, _)| self.sort(vocabulary, *sort)).collect();
        let predicate = vocabulary.add_predicate(name, sorts.clone(), None)?;
        if !cursor.line_is_over() {
            let when_true = signed_fraction(cursor)?;
            if cursor.line_is_over() {
                return Err(Fault::input(cursor.since(name.span), "a declaration takes two weights or none"));
            }
            let weights = [when_true, signed_fraction(cursor)?].map(Expression::Rational);
            vocabulary.theory.predicates[predicate].weights = weights;
        }
        let marks: Vec<_> = arguments.iter().map(|(_, mark)| *mark).collect();
        let rules = functional_rules(predicate, &sorts, &marks, span)?;
        vocabulary.theory.rules.extend(rules.into_iter().map(|formula| Rule { formula, span }));
        Ok(predicate)
    }
}

/// The first number and the length of `{1,...,20}` or `{1,2,...,20}`.
fn range(members: &[Option<Word>]) -> Option<(u64, u64)> {
    let [leading @ .., None, last] = members else { return None };
    let number = |member: &Option<Word>| member.as_ref()?.text.parse::<u64>().ok();
    let first = number(leading.first()?)?;
    let length = number(last)?.checked_sub(first)?.checked_add(1)?;
    let is_consecutive = (0..).zip(leading).all(|(step, member)| step < length && number(member) == Some(first + step));
    is_consecutive.then_some((first, length))
}

/// A type, and how the number of its values compares with 1 if it is marked `!` or `?`.
type Argument<'a> = (Word<'a>, Option<Comparator>);

pub(super) fn signature<'a>(cursor: &mut Cursor<'a>) -> Parsed<(Word<'a>, Vec<Argument<'a>>)> {
    let name = cursor.expect(Kind::Name, "a predicate")?;
    if cursor.kind() != Kind::Open || cursor.line_is_over() {
        return Ok((name, Vec::new()));
    }
    let arguments = cursor.list(Kind::Close, |cursor| {
        let sort = cursor.expect(Kind::Name, "a type")?;
        // Tuffy may name an argument after its type.
        if cursor.kind() == Kind::Name && !cursor.line_is_over() && !cursor.at_name("v") {
            cursor.advance();
        }
        let exactly = cursor.eat(Kind::Bang).then_some(Comparator::Equal);
        Ok((sort, exactly.or_else(|| cursor.eat(Kind::Question).then_some(Comparator::AtMost))))
    })?;
    Ok((name, arguments))
}

/// For each value of the unmarked arguments, the marked ones have exactly one, or at most one, combination of values.
fn functional_rules(
    predicate: PredicateId,
    sorts: &[SortId],
    marks: &[Option<Comparator>],
    span: Span,
) -> Parsed<Vec<Formula>> {
    let variable = |id: usize| Variable { id, sort: sorts[id] };
    let atom = || Formula::Atom(predicate, (0..sorts.len()).map(|id| Term::Variable(variable(id))).collect());
    let count = |comparator, id, body| Formula::Exists(Condition::Compare(comparator, 1), variable(id), Box::new(body));
    let marked: Vec<usize> = (0..marks.len()).filter(|&place| marks[place].is_some()).collect();
    let Some(first) = marks.iter().copied().flatten().next() else { return Ok(Vec::new()) };
    if marks.iter().flatten().any(|&mark| mark != first) {
        return Err(Fault::input(span, "a declaration may use `!` or `?`, but not both"));
    }
    // Each marked argument has at most one value that the later ones can complete.
    let rule = |index: usize| {
        let completed = marked[index + 1..].iter().rfold(atom(), |body, &id| count(Comparator::AtLeast, id, body));
        count(if index == 0 { first } else { Comparator::AtMost }, marked[index], completed)
    };
    Ok((0..marked.len()).map(rule).collect())
}
