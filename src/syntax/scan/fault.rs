//! An error that knows its span but not yet its line, and the wording that the readers share.

use crate::common::error::Error;
use crate::common::source::{Source, Span, point_at};
use crate::common::text::harmless;

pub(crate) type Parsed<T> = Result<T, Fault>;

/// The most characters of a name that a message quotes or compares.
const NAME_WIDTH: usize = 64;

#[derive(Debug)]
pub(crate) struct Fault {
    pub error: Error,
    pub span: Span,
}

impl Fault {
    pub fn input(span: Span, cause: impl Into<String>) -> Self {
        Self { error: Error::input(cause), span }
    }

    pub fn limit(span: Span, cause: impl Into<String>) -> Self {
        Self { error: Error::limit(cause), span }
    }

    pub fn mend(self, advice: impl Into<String>) -> Self {
        Self { error: self.error.mend(advice), ..self }
    }

    /// Offers the candidate nearest to `name`.
    pub fn suggest(self, name: &str, candidates: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { error: suggest(self.error, name, candidates), ..self }
    }

    pub fn in_source(self, source: &Source) -> Error {
        source.locate(self.error, self.span)
    }

    pub fn in_text(self, name: &str, text: &str) -> Error {
        point_at(self.error, name, text, 1, self.span.start..self.span.end)
    }
}

/// Adds to `error` the candidate nearest to `name`, if there is any.
pub(crate) fn suggest(error: Error, name: &str, candidates: impl IntoIterator<Item = impl AsRef<str>>) -> Error {
    nearest(name, candidates).into_iter().fold(error, |error, guess| error.mend(format!("did you mean {guess}?")))
}

/// The candidate nearest to `name`, quoted.
pub(crate) fn nearest(name: &str, candidates: impl IntoIterator<Item = impl AsRef<str>>) -> Option<String> {
    let folded = |name: &str| name.chars().take(NAME_WIDTH).flat_map(char::to_lowercase).collect::<String>();
    let name = folded(name);
    let best = candidates.into_iter().min_by_key(|candidate| strsim::osa_distance(&name, &folded(candidate.as_ref())));
    best.map(|best| quoted(best.as_ref()))
}

/// A piece of the input, fit to stand in a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(NAME_WIDTH) {
        Some((cut, _)) => format!("`{}…`", harmless(&text[..cut])),
        None => format!("`{}`", harmless(text)),
    }
}
