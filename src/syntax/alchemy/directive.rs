//! The lines with `#` that speak of the next formula, and Tuffy's `@` before a weight.

use super::rule::Statement;
use crate::common::source::Span;
use crate::logic::Theory;
use crate::syntax::formula::grammar::term;
use crate::syntax::scan::cursor::Cursor;
use crate::syntax::scan::fault::{Fault, Parsed, quoted};
use crate::syntax::scan::lexer::Kind;
use crate::syntax::scan::word::Word;

/// What has been said of the next formula, and where.
#[derive(Default)]
pub(super) struct Pending<'a> {
    fixed: Option<Span>,
    unique: Option<(Span, Vec<Word<'a>>)>,
}

impl<'a> Pending<'a> {
    pub fn directive(&mut self, cursor: &mut Cursor<'a>) -> Parsed<()> {
        let (start, name) = (cursor.span(), cursor.text());
        cursor.advance();
        match name {
            "#fixweight" => self.fixed = Some(start),
            "#unique" if self.unique.is_some() => {
                return Err(Fault::input(start, "the next formula already has a `#unique`").mend("list all in one"));
            }
            "#unique" if cursor.kind() != Kind::OpenBrace => return Err(cursor.unexpected("`{`")),
            "#unique" => {
                let variables = cursor.list(Kind::CloseBrace, term)?;
                if variables.is_empty() {
                    return Err(Fault::input(cursor.since(start), "this `#unique` lists no variable"));
                }
                self.unique = Some((cursor.since(start), variables));
            }
            // `#group` and `#group.` enclose formulas, and change the weight of no world.
            "#group" => drop(cursor.gap().is_empty() && cursor.eat(Kind::Period)),
            _ => return Err(unsupported(name, start)),
        }
        if cursor.line_is_over() { Ok(()) } else { Err(cursor.unexpected("the end of the line")) }
    }

    pub fn tuffy_mark(&mut self, cursor: &mut Cursor) {
        if cursor.text() == "@" {
            self.fixed = Some(cursor.span());
            cursor.advance();
        }
    }

    pub fn apply(&mut self, statement: &mut Statement<'a>, theory: &mut Theory) -> Parsed<()> {
        // A hard rule is never learned anyway.
        if self.fixed.take().is_some() && !statement.is_hard {
            if statement.rule.log_weights.is_empty() {
                return Err(Fault::input(statement.rule.span, "this rule's weight is fixed, but it has none")
                    .mend("give it a weight, or drop the `#fixweight` or `@` before it"));
            }
            statement.rule.is_fixed = true;
        }
        if let Some((span, variables)) = self.unique.take() {
            statement.unique = variables;
            theory.unique_directives.extend((!statement.is_hard).then_some(span));
        }
        Ok(())
    }

    /// A directive does not reach into another file.
    pub fn refuse_unused(&self) -> Parsed<()> {
        match self.fixed.or(self.unique.as_ref().map(|(span, _)| *span)) {
            Some(span) => Err(Fault::input(span, "this directive needs a formula after it, in the same file")),
            None => Ok(()),
        }
    }
}

fn unsupported(name: &str, span: Span) -> Fault {
    let feature = match name {
        "#fuzzy" => "fuzzy predicates",
        "#fixWeightFreq" | "#fixUnitary" => "weights that are fixed to frequencies in the data",
        "#AdaptiveMLNDependency" => "weights that depend on the size of a domain",
        _ => {
            return Fault::input(span, format!("{} is no directive", quoted(name)))
                .mend("the directives are #include, #fixweight, #unique and #group, and a comment starts with //");
        }
    };
    Fault::input(span, format!("{feature} are not supported"))
}
