//! The statements of a network and its includes, in the order that they stand.

use std::collections::HashSet;

use super::arithmetic::Definitions;
use super::declaration::{Types, signature};
use super::directive::Pending;
use super::formula::starts_type;
use super::rule::{Statement, end_of_line, rule};
use super::unsupported::{by_name, refuse_function};
use crate::common::source::{FileRole, Source};
use crate::logic::Theory;
use crate::syntax::files::include::included_path;
use crate::syntax::names::vocabulary::Vocabulary;
use crate::syntax::scan::cursor::{Cursor, Nesting};
use crate::syntax::scan::fault::{Fault, Parsed};
use crate::syntax::scan::lexer::{Kind, Lexis};

/// Takes in the declarations of the theory and its includes, and gives their rules.
pub(super) fn statements<'a>(
    source: &'a Source,
    vocabulary: &mut Vocabulary,
    nesting: Nesting,
) -> Parsed<Vec<Statement<'a>>> {
    let mut reader = Reader::new(source, nesting, Stars::Undecided);
    reader.read(vocabulary)?;
    Ok(reader.statements)
}

/// `*Road(town, town)` declares a closed predicate, unless a line without the star declares it further down.
/// It is then a template, so a survey of the whole network comes first.
enum Stars {
    Undecided,
    /// This is the survey.
    Skipped,
    /// The predicates that are declared without a star.
    Except(HashSet<String>),
}

struct Reader<'a> {
    source: &'a Source,
    nesting: Nesting,
    stars: Stars,
    types: Types<'a>,
    definitions: Definitions,
    pending: Pending<'a>,
    statements: Vec<Statement<'a>>,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source, nesting: Nesting, stars: Stars) -> Self {
        let (types, definitions, pending, statements) = Default::default();
        Self { source, nesting, stars, types, definitions, pending, statements }
    }

    fn read(&mut self, vocabulary: &mut Vocabulary) -> Parsed<()> {
        let (files, nesting, has_question_marks) =
            (&self.source.files, self.nesting, vocabulary.theory.has_question_marks);
        let cursor_at = |file: usize| {
            Cursor::new(&files[file].text, file, Lexis::Alchemy, nesting).with_question_marks(has_question_marks)
        };
        let mut unread = (0..files.len()).filter(|&file| files[file].role == FileRole::Include);
        let mut open = vec![cursor_at(0)];
        while let Some(cursor) = open.last_mut() {
            let start = *cursor;
            if cursor.kind() == Kind::End {
                self.pending.refuse_unused()?;
                open.pop();
            } else if cursor.eat(Kind::Include) {
                self.pending.refuse_unused()?;
                included_path(cursor)?;
                let missing =
                    Fault::input(cursor.since(start.span()), "the source lacks the file that is included here");
                open.push(cursor_at(unread.next().ok_or(missing)?));
            } else {
                self.statement(cursor, vocabulary).map_err(|fault| by_name(start, fault))?;
            }
        }
        Ok(())
    }

    fn statement(&mut self, cursor: &mut Cursor<'a>, vocabulary: &mut Vocabulary) -> Parsed<()> {
        if cursor.text().starts_with('#') {
            return self.pending.directive(cursor);
        } else if cursor.at_marked_name("$") && cursor.ahead().ahead().text() == "=" {
            self.definitions.define(cursor)?;
        } else if starts_type(cursor) {
            self.types.declare_type(cursor, vocabulary)?;
        } else if self.types.starts_predicate(cursor, vocabulary) {
            self.types.declare_predicate(cursor, vocabulary)?;
        } else if self.starts_closed_predicate(cursor, vocabulary) {
            cursor.advance();
            if let Stars::Skipped = self.stars {
                return signature(cursor).map(drop);
            }
            let predicate = self.types.declare_predicate(cursor, vocabulary)?;
            vocabulary.theory.predicates[predicate].closed = true;
        } else {
            refuse_function(cursor)?;
            self.pending.tuffy_mark(cursor);
            let mut statement = rule(cursor, vocabulary, &self.definitions)?;
            self.pending.apply(&mut statement, vocabulary.theory)?;
            self.statements.push(statement);
            return Ok(());
        }
        end_of_line(cursor, "the end of the declaration")
    }

    fn starts_closed_predicate(&mut self, cursor: &Cursor, vocabulary: &Vocabulary) -> bool {
        if cursor.kind() != Kind::Star {
            return false;
        }
        let (name, mut rest) = (cursor.ahead(), cursor.ahead());
        let has_the_form =
            self.types.starts_predicate(&name, vocabulary) && signature(&mut rest).is_ok() && rest.line_is_over();
        if has_the_form && let Stars::Undecided = self.stars {
            let mut theory = Theory { has_question_marks: vocabulary.theory.has_question_marks, ..Theory::default() };
            let mut survey = Self::new(self.source, self.nesting, Stars::Skipped);
            // This reader will meet any fault in its turn.
            drop(survey.read(&mut Vocabulary::new(&mut theory, vocabulary.dialect)));
            self.stars = Stars::Except(theory.predicates.into_iter().map(|predicate| predicate.name).collect());
        }
        has_the_form && !matches!(&self.stars, Stars::Except(plain) if plain.contains(name.text()))
    }
}
