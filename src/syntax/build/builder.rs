//! A theory as it is built: the steps that both dialects share.

use std::collections::HashMap;
use std::collections::hash_map::Entry as Slot;

use crate::common::error::{Error, Result};
use crate::common::source::{FileRole, Source, Span};
use crate::logic::{ElementId, Fact, PredicateId};
use crate::syntax::files::database::{Entry, entries, sort_named};
use crate::syntax::names::vocabulary::{Origin, Vocabulary};
use crate::syntax::scan::fault::{Fault, Parsed, quoted, suggest};
use crate::syntax::scan::word::Word;

pub(crate) struct Builder<'a> {
    pub source: &'a Source,
    pub vocabulary: Vocabulary<'a>,
    /// The length of the weight vectors so far.
    pub components: usize,
    /// Each ground atom's place in the evidence.
    facts: HashMap<(PredicateId, Vec<ElementId>), usize>,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a Source, vocabulary: Vocabulary<'a>) -> Self {
        Self { source, vocabulary, components: 1, facts: HashMap::new() }
    }

    pub fn read_databases(&mut self) -> Parsed<()> {
        let databases = self.source.files.iter().enumerate().filter(|(_, file)| file.role == FileRole::Database);
        for (index, file) in databases {
            for entry in entries(&file.text, index, self.vocabulary.theory.has_question_marks) {
                match entry? {
                    Entry::Literal { predicate, terms, truth, span } => {
                        self.add_fact(predicate, &terms, truth, span, Origin::Database)?;
                    }
                    Entry::Members { sort, names } => {
                        let sort = sort_named(self.vocabulary.theory, self.source.dialect, sort)?;
                        for name in names {
                            self.vocabulary.element(name, sort, Origin::Database)?;
                        }
                    }
                    Entry::Separator(span) => {
                        return Err(Fault::input(span, "evidence is one database, but `---` starts another")
                            .mend("several databases serve only for learning"));
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives each sort that has no size the number of its named elements, if it has any.
    pub fn size_by_names(&mut self) {
        for sort in self.vocabulary.theory.sorts.iter_mut().filter(|sort| !sort.roster.ids.is_empty()) {
            sort.size.get_or_insert(sort.roster.ids.len() as u64);
        }
    }

    pub fn add_fact(
        &mut self,
        name: Word,
        terms: &[Word],
        truth: Option<bool>,
        span: Span,
        from: Origin,
    ) -> Parsed<()> {
        let vocabulary = &mut self.vocabulary;
        let predicate = vocabulary.predicate_of_arity(name, terms.len())?;
        let arguments = terms.iter().enumerate().map(|(position, term)| {
            vocabulary.element(*term, vocabulary.theory.predicates[predicate].arguments[position], from)
        });
        let arguments = arguments.collect::<Parsed<Vec<_>>>()?;
        let evidence = &mut vocabulary.theory.evidence;
        match self.facts.entry((predicate, arguments.clone())) {
            Slot::Vacant(slot) => {
                slot.insert(evidence.len());
                evidence.push(Fact { predicate, arguments, truth, span });
            }
            Slot::Occupied(slot) => {
                let known = &mut evidence[*slot.get()];
                if known.truth.is_none() {
                    (known.truth, known.span) = (truth, span);
                } else if truth.is_some() && truth != known.truth {
                    return Err(contradiction(self.source, span, known.span));
                }
            }
        }
        Ok(())
    }

    pub fn close_predicates(&mut self) -> Result<()> {
        for name in &self.source.closed {
            let Some(predicate) = self.vocabulary.find_predicate(name) else {
                let error = Error::input(format!("the theory has no predicate {} to close", quoted(name)));
                return Err(suggest(error, name, self.vocabulary.theory.predicates.iter().map(|known| &known.name)));
            };
            self.vocabulary.theory.predicates[predicate].closed = true;
        }
        Ok(())
    }
}

pub(crate) fn contradiction(source: &Source, span: Span, earlier: Span) -> Fault {
    let (this, other) = (quoted(source.text(span)), quoted(source.text(earlier)));
    Fault::input(span, format!("contradictory evidence: {this} contradicts {other}, at {}", source.line_of(earlier)))
}
