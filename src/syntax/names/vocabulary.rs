//! The names of a theory: its sorts, predicates and elements, and which new ones may join.

use std::collections::{HashMap, HashSet};

use crate::common::source::{Dialect, Span};
use crate::common::text::counted;
use crate::logic::{ElementId, OrderRelation, Predicate, PredicateId, Roster, Sort, SortId, Theory};
use crate::number::Expression;
use crate::syntax::scan::fault::{Fault, Parsed, quoted};
use crate::syntax::scan::word::Word;

/// The most nodes that rewriting may add to a theory's formulas.
const GROWTH_LIMIT: usize = 4_000_000;

/// A circuit holds an arity in one byte.
const MOST_ARGUMENTS: usize = u8::MAX as usize;

/// Where a name stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    Theory,
    Database,
    Query,
}

pub(crate) struct Vocabulary<'t> {
    pub theory: &'t mut Theory,
    pub dialect: Dialect,
    /// See [`Source::brackets_only_group`](crate::common::source::Source::brackets_only_group).
    pub brackets_only_group: bool,
    predicates: HashMap<String, PredicateId>,
    /// The names that each sort's declaration lists.
    listed: Vec<HashSet<String>>,
    growth: usize,
}

impl<'t> Vocabulary<'t> {
    pub fn new(theory: &'t mut Theory, dialect: Dialect) -> Self {
        let predicates = theory.predicates.iter().enumerate().map(|(id, known)| (key(known), id)).collect();
        let listed = theory.sorts.iter().map(|sort| sort.roster.listed.iter().cloned().collect()).collect();
        Self { theory, dialect, brackets_only_group: false, predicates, listed, growth: 0 }
    }

    pub fn add_sort(&mut self, name: &str, prefix: String) -> SortId {
        let roster = Roster { prefix, ..Roster::default() };
        self.theory.sorts.push(Sort { name: name.to_owned(), size: None, roster, declaration: None });
        self.listed.push(HashSet::new());
        self.listed.len() - 1
    }

    /// Adds `name` to the declaration of `sort`, and tells whether it was new.
    pub fn list(&mut self, sort: SortId, name: &str) -> bool {
        let is_new = self.listed[sort].insert(name.to_owned());
        if is_new {
            self.theory.sorts[sort].roster.listed.push(name.to_owned());
        }
        is_new
    }

    pub fn add_predicate(
        &mut self,
        name: Word,
        arguments: Vec<SortId>,
        order: Option<OrderRelation>,
    ) -> Parsed<PredicateId> {
        if arguments.len() > MOST_ARGUMENTS {
            let cause = format!("{name} has {} arguments, and at most {MOST_ARGUMENTS} are supported", arguments.len());
            return Err(Fault::input(name.span, cause));
        }
        let weights = [Expression::integer(1), Expression::integer(1)];
        let predicate = Predicate { name: name.text.to_owned(), arguments, weights, closed: false, order };
        let id = self.theory.predicates.len();
        self.predicates.insert(key(&predicate), id);
        self.theory.predicates.push(predicate);
        Ok(id)
    }

    pub fn find_predicate(&self, name: &str) -> Option<PredicateId> {
        let by_meaning = || self.predicates.get(&format!("{:?}.", OrderRelation::named(name)?));
        self.predicates.get(name).or_else(by_meaning).copied()
    }

    pub fn predicate(&self, name: Word) -> Parsed<PredicateId> {
        self.find_predicate(name.text).ok_or_else(|| unknown_predicate(self.theory, name))
    }

    pub fn predicate_of_arity(&self, name: Word, arity: usize) -> Parsed<PredicateId> {
        let id = self.predicate(name)?;
        check_arity(&self.theory.predicates[id], name, arity).map(|()| id)
    }

    /// Whether `name` is a variable where no quantifier binds it.
    pub fn is_variable(&self, name: &str, origin: Origin) -> bool {
        match self.dialect {
            Dialect::Alchemy => is_alchemy_variable(self.theory, name),
            Dialect::Native => origin != Origin::Database && name.starts_with(char::is_uppercase) && !self.has(0, name),
        }
    }

    /// Whether `sort` is known to have an element `name`.
    pub fn has(&self, sort: SortId, name: &str) -> bool {
        let Sort { roster, size, .. } = &self.theory.sorts[sort];
        roster.ids.contains_key(name)
            || self.listed[sort].contains(name)
            || roster.generated_position(name).is_some_and(|position| Some(position) < *size)
    }

    pub fn element(&mut self, name: Word, sort: SortId, origin: Origin) -> Parsed<ElementId> {
        if !self.has(sort, name.text) {
            self.admit(name, sort, origin)?;
        }
        Ok(self.theory.element_id(sort, name.text))
    }

    /// Checks that a name which no declaration gives may join `sort`.
    fn admit(&self, name: Word, sort: SortId, origin: Origin) -> Parsed<()> {
        if self.is_variable(name.text, origin) {
            return Err(variable_in_fact(name, self.dialect));
        }
        let Sort { name: sort_name, roster, size, .. } = &self.theory.sorts[sort];
        let is_past_the_end = origin != Origin::Database && roster.generated_position(name.text).is_some();
        let is_numbered = self.dialect == Dialect::Native && origin == Origin::Theory;
        let Some(size) = size.filter(|_| roster.complete || is_past_the_end || is_numbered) else { return Ok(()) };
        let fault = Fault::input(name.span, format!("{name} is not an element of {}", quoted(sort_name)));
        Err(if roster.listed.is_empty() && size > 0 {
            let (first, last) = (roster.generated_name(0), roster.generated_name(size - 1));
            let advice =
                if origin == Origin::Theory { "; for other names change the domain's line, or drop it" } else { "" };
            fault.mend(format!("its elements are {} to {}{advice}", quoted(&first), quoted(&last)))
        } else {
            fault.suggest(name.text, &roster.listed)
        })
    }

    /// Names that no element has, for as many variables as any predicate takes.
    pub fn fresh_variables(&self) -> Vec<String> {
        let variable = |index: usize| {
            let stem = ["x", "y", "z"].get(index).map_or_else(|| format!("x{}", index + 1), ToString::to_string);
            let mut name = match self.dialect {
                Dialect::Native => stem.to_uppercase(),
                Dialect::Alchemy if self.theory.has_question_marks => format!("?{stem}"),
                Dialect::Alchemy => stem,
            };
            while !self.is_variable(&name, Origin::Query) {
                name.push('_');
            }
            name
        };
        (0..self.theory.predicates.iter().map(|predicate| predicate.arguments.len()).max().unwrap_or(0))
            .map(variable)
            .collect()
    }

    /// Keeps the first remark of each kind.
    pub fn remark(&mut self, span: Span, text: &'static str) {
        if self.theory.remarks.iter().all(|known| known.1 != text) {
            self.theory.remarks.push((span, text));
        }
    }

    /// Accounts for `nodes` that a rewrite is about to add.
    pub fn grow(&mut self, nodes: usize, span: Span) -> Parsed<()> {
        self.growth = self.growth.saturating_add(nodes);
        if self.growth > GROWTH_LIMIT {
            return Err(Fault::limit(span, "written out, the formulas up to here pass the limit of 4,000,000 parts"));
        }
        Ok(())
    }
}

/// An order predicate has several spellings, so it is filed under its meaning, which no name can spell.
fn key(predicate: &Predicate) -> String {
    predicate.order.map_or_else(|| predicate.name.clone(), |order| format!("{order:?}."))
}

pub(crate) fn is_alchemy_variable(theory: &Theory, name: &str) -> bool {
    if theory.has_question_marks { name.starts_with('?') } else { name.starts_with(char::is_lowercase) }
}

/// How to write a constant in the place of the variable `name`.
pub(crate) fn alchemy_constant_advice(name: Word) -> &'static str {
    if name.text.starts_with('?') {
        "a constant has no `?`"
    } else {
        "a constant starts with a capital, or is a number or a quoted string"
    }
}

pub(crate) fn unknown_predicate(theory: &Theory, name: Word) -> Fault {
    Fault::input(name.span, format!("the theory has no predicate {name}"))
        .suggest(name.text, theory.predicates.iter().map(|known| &known.name))
}

pub(crate) fn check_arity(predicate: &Predicate, name: Word, arity: usize) -> Parsed<()> {
    if predicate.arguments.len() == arity {
        return Ok(());
    }
    let expected = counted(predicate.arguments.len(), "argument");
    let fault = Fault::input(name.span, format!("{name} takes {expected}, but here it has {arity}"));
    Err(if arity == 0 { fault.mend("give it arguments; to weigh the predicate, write two weights") } else { fault })
}

pub(crate) fn variable_in_fact(name: Word, dialect: Dialect) -> Fault {
    Fault::input(name.span, format!("{name} is a variable, and evidence must be ground")).mend(match dialect {
        Dialect::Native => "a constant starts with a lowercase letter, unless the domain lists it",
        Dialect::Alchemy => alchemy_constant_advice(name),
    })
}
