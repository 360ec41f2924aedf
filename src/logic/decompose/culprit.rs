//! Naming the formula that leaves a part without a lifted route.

use std::collections::BTreeSet;

use super::{MOST_READ, Search};
use crate::common::control::{Control, Event};
use crate::common::error::{Error, Result};
use crate::common::source::{Grounding, Source, Span};
use crate::logic::Subtheory;

/// With more wide formulas, the last of so many is named.
const MOST_SUSPECTS: usize = 16;

/// The first wide formula that is one too many.
pub(crate) struct Culprit {
    /// The default for a query.
    span: Span,
    cause: String,
}

impl Culprit {
    /// Refuses a part without a lifted route, or says that it is grounded, as the source asks.
    pub fn announce(theory: &Subtheory<'_>, control: &Control) -> Result<()> {
        let source = &theory.whole.source;
        match source.grounding {
            Grounding::Never => return Err(Self::of(theory, control)?.refusal(source)),
            Grounding::Auto => control.report(Event::Note(&Self::of(theory, control)?.note(source))),
            Grounding::Always => {}
        }
        Ok(())
    }

    fn of(theory: &Subtheory<'_>, control: &Control) -> Result<Self> {
        let place = |span: Span| (span == Span::default(), span.file, span.start);
        let wide = theory.formulas().filter(|own| own.0.is_wide());
        let suspects = BTreeSet::from_iter(wide.map(|(_, span)| (place(span), span.end)));
        let (mut culprit, count) = (Span::default(), suspects.len().min(MOST_SUSPECTS));
        let mut search = Search::new(control);
        for (index, (last @ (_, file, start), end)) in suspects.into_iter().take(count).enumerate() {
            let mut fewer = theory.clone();
            fewer.rules.retain(|rule| place(rule.span) <= last || !rule.formula.is_wide());
            fewer.factors.retain(|factor| place(factor.span) <= last || !factor.formula.is_wide());
            culprit = Span { file, start, end };
            if index + 1 == count || search.read > MOST_READ || search.any(fewer)?.is_none() {
                break;
            }
        }
        let is_inside = |span: Span| span.file == culprit.file && (culprit.start..culprit.end).contains(&span.start);
        let (span, cause) = match theory.whole.third_variables.iter().find(|third| is_inside(third.0)) {
            Some((span, sentence)) => (*span, format!("{sentence}, and the theory has no lifted route")),
            None if culprit == Span::default() => (culprit, "with the query, the theory has no lifted route".into()),
            None => (culprit, "with this formula, the theory has no lifted route".into()),
        };
        Ok(Self { span, cause })
    }

    fn refusal(self, source: &Source) -> Error {
        let error = Error::input(self.cause).mend(
            "allow grounding; or beyond two variables, let one stand in every atom of several arguments, at one place \
             for each predicate, or range over a short type",
        );
        if self.span == Span::default() { error } else { source.locate(error, self.span) }
    }

    fn note(self, source: &Source) -> String {
        let text = format!("{}, so it is grounded; the cost may be exponential", self.cause);
        if self.span == Span::default() { text } else { source.remark(self.span, &text) }
    }
}
