//! A name as it stands in a text.

use std::fmt;

use super::fault::quoted;
use crate::common::source::Span;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
    /// Whether it has a template's mark: `+` on a variable, or `*` on a predicate.
    pub marked: bool,
}

impl<'a> Word<'a> {
    pub fn new(text: &'a str, span: Span) -> Self {
        Self { text, span, marked: false }
    }
}

impl fmt::Display for Word<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&quoted(self.text))
    }
}
