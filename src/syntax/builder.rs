//! A source to a theory: the steps that both dialects share.

use std::collections::HashMap;
use std::collections::hash_map::Entry as Slot;

use super::cursor::{Nesting, with_stack};
use super::database::{Entry, entries, sort_named};
use super::decode::{THEORY_LIMIT, too_large};
use super::fault::{Fault, Parsed, quoted, suggest};
use super::tree::Word;
use super::vocabulary::{Origin, Vocabulary};
use super::{alchemy, native};
use crate::error::{Error, Result};
use crate::logic::{ElementId, Fact, PredicateId, Theory};
use crate::source::{Dialect, FileRole, Source, Span};

/// Reads a theory from `source` alone, which need not be well formed.
pub(crate) fn parse(source: Source) -> Result<Theory> {
    let Some(main) = source.files.first().filter(|file| file.role == FileRole::Theory) else {
        return Err(Error::input("the source holds no theory"));
    };
    let parts = source.files.iter().filter(|file| matches!(file.role, FileRole::Theory | FileRole::Include));
    if parts.map(|file| file.text.len()).sum::<usize>() > THEORY_LIMIT {
        return Err(too_large(&main.name, THEORY_LIMIT));
    }
    let theory = with_stack(|nesting| build(&source, nesting))?;
    Ok(Theory { source, ..theory })
}

fn build(source: &Source, nesting: Nesting) -> Result<Theory> {
    let mut theory = Theory::default();
    let mut vocabulary = Vocabulary::new(&mut theory, source.dialect);
    vocabulary.brackets_only_group = source.brackets_only_group;
    let mut builder = Builder { source, vocabulary, components: 1, facts: HashMap::new() };
    let read = match source.dialect {
        Dialect::Native => native::read,
        Dialect::Alchemy => alchemy::read,
    };
    read(&mut builder, nesting).and_then(|()| builder.add_unit_clauses()).map_err(|fault| fault.in_source(source))?;
    builder.close_predicates()?;
    Ok(theory)
}

pub(super) struct Builder<'a> {
    pub source: &'a Source,
    pub vocabulary: Vocabulary<'a>,
    /// The length of the weight vectors so far.
    pub components: usize,
    /// Each ground atom's place in the evidence.
    facts: HashMap<(PredicateId, Vec<ElementId>), usize>,
}

impl Builder<'_> {
    pub fn read_databases(&mut self) -> Parsed<()> {
        let databases = self.source.files.iter().enumerate().filter(|(_, file)| file.role == FileRole::Database);
        for (index, file) in databases {
            for entry in entries(&file.text, index) {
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

    fn close_predicates(&mut self) -> Result<()> {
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

pub(super) fn contradiction(source: &Source, span: Span, earlier: Span) -> Fault {
    let (this, other) = (quoted(source.text(span)), quoted(source.text(earlier)));
    Fault::input(span, format!("contradictory evidence: {this} contradicts {other}, at {}", source.line_of(earlier)))
}
