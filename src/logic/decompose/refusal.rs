//! Naming the formula that leaves a theory without a lifted route.

use std::collections::BTreeSet;

use crate::common::error::{Error, Result};
use crate::common::source::Span;
use crate::logic::Subtheory;

/// With more wide formulas, the last of so many is named.
const MOST_SUSPECTS: usize = 16;

/// The error for a theory that is not `liftable`, at the first wide formula that is one too many.
pub(super) fn refusal<'a>(theory: &Subtheory<'a>, liftable: &dyn Fn(&Subtheory<'a>) -> Result<bool>) -> Result<Error> {
    let place = |span: Span| (span == Span::default(), span.file, span.start);
    let wide = theory.formulas().filter(|own| own.0.is_wide());
    let suspects = BTreeSet::from_iter(wide.map(|(_, span)| (place(span), span.end)));
    let mut culprit = Span::default();
    for (last @ (_, file, start), end) in suspects.into_iter().take(MOST_SUSPECTS) {
        let mut fewer = theory.clone();
        fewer.rules.retain(|rule| place(rule.span) <= last || !rule.formula.is_wide());
        fewer.factors.retain(|factor| place(factor.span) <= last || !factor.formula.is_wide());
        culprit = Span { file, start, end };
        if !liftable(&fewer)? {
            break;
        }
    }
    let is_inside = |span: Span| span.file == culprit.file && (culprit.start..culprit.end).contains(&span.start);
    let (span, cause) = match theory.whole.third_variables.iter().find(|third| is_inside(third.0)) {
        Some((span, sentence)) => (*span, format!("{sentence}, and the theory has no lifted route")),
        None if culprit == Span::default() => (culprit, "with the query, the theory has no lifted route".into()),
        None => (culprit, "with this formula, the theory has no lifted route".into()),
    };
    let error = Error::input(cause).mend(
        "beyond two variables, one must stand in every atom of several arguments, at one place for each predicate, or \
         range over a short type; a query must keep to that too",
    );
    Ok(if span == Span::default() { error } else { theory.whole.source.locate(error, span) })
}
