//! The text that a theory came from. A circuit embeds it, and errors point into it.

use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::text::harmless;
use crate::common::error::Error;

/// How many characters of a long line are quoted on each side of the fault.
const CONTEXT: usize = 60;

/// Everything needed to read a theory again without the file system.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Source {
    /// The theory first, then one file for each `#include` in the order they are met, and its databases.
    pub files: Vec<SourceFile>,
    /// The predicates whose unlisted atoms are false.
    pub closed: Vec<String>,
    #[serde(with = "SavedDialect")]
    pub dialect: Dialect,
    pub split_clauses: bool,
    pub unit_clauses: bool,
    /// Whether clauses are split as if square brackets were parentheses. A circuit's soft rules show that of it.
    #[serde(skip)]
    pub brackets_only_group: bool,
    #[serde(skip)]
    pub grounding: Grounding,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SourceFile {
    pub name: String,
    /// Decoded, but otherwise as written.
    pub text: String,
    pub role: FileRole,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum FileRole {
    Theory,
    Include,
    Database,
    /// Data to learn from. It is no evidence, but `+x` templates range over its constants.
    Examples,
}

/// The language of a theory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// `.wfomcs`, and `.mln` with the same formulas.
    #[default]
    Native,
    /// The `.mln` of Alchemy, Forclift and pracmln.
    Alchemy,
}

/// Reads `native` or `alchemy`.
impl FromStr for Dialect {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "native" => Ok(Self::Native),
            "alchemy" => Ok(Self::Alchemy),
            _ => Err(Error::usage("a dialect is native or alchemy")),
        }
    }
}

/// When a theory is compiled atom by atom, for the sizes at hand alone. It never changes a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grounding {
    /// Where a part has no lifted route, or where that is cheaper.
    #[default]
    Auto,
    /// Even where a lifted route is cheaper.
    Always,
    /// A theory with no lifted route is refused.
    Never,
}

/// Reads `auto`, `always` or `never`.
impl FromStr for Grounding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "auto" => Ok(Self::Auto),
            "always" => Ok(Self::Always),
            "never" => Ok(Self::Never),
            _ => Err(Error::usage("grounding is auto, always or never")),
        }
    }
}

/// Keeps serde out of the public interface.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Dialect")]
enum SavedDialect {
    Native,
    Alchemy,
}

/// A range of bytes in one of the [`Source::files`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

impl Source {
    pub fn text(&self, span: Span) -> &str {
        self.files.get(span.file).and_then(|file| file.text.get(span.start..span.end)).unwrap_or_default()
    }

    /// Points `error` at `span`.
    pub fn locate(&self, error: Error, span: Span) -> Error {
        match self.files.get(span.file) {
            Some(file) => point_at(error, &file.name, &file.text, 1, span.start..span.end),
            None => error,
        }
    }

    /// A remark about `span`, after its `file:line:column`.
    pub fn remark(&self, span: Span, text: &str) -> String {
        let before = self.text(Span { start: 0, end: span.start, ..span });
        let column = 1 + before.chars().rev().take_while(|&character| character != '\n').count();
        format!("{}:{column}: {text}", self.line_of(span))
    }

    /// `file:line`, for a message that refers to a second place.
    pub fn line_of(&self, span: Span) -> String {
        let Some(file) = self.files.get(span.file) else { return String::new() };
        let line = 1 + file.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        format!("{}:{line}", harmless(&file.name))
    }
}

/// Points `error` at a range of `text`, which is the part of the file `name` that begins with line `first_line`.
pub(crate) fn point_at(error: Error, name: &str, text: &str, first_line: usize, range: Range<usize>) -> Error {
    let boundary = |offset: usize| (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    let start = boundary(range.start);
    let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[start..].find('\n').map_or(text.len(), |length| start + length);
    let line = first_line + text[..line_start].matches('\n').count();
    let column = text[line_start..start].chars().count();

    let hidden = column.saturating_sub(CONTEXT);
    let mut before = if hidden > 0 { String::from("…") } else { String::new() };
    before.extend(text[line_start..start].chars().skip(hidden));
    let mut rest = text[start..line_end].chars();
    let mut after: String = rest.by_ref().take(2 * CONTEXT).collect();
    after.extend(rest.next().map(|_| '…'));

    let width = text[start..boundary(range.end).clamp(start, line_end)].chars().take(2 * CONTEXT).count().max(1);
    let indent = " ".repeat(before.chars().count());
    let excerpt = format!("  {}\n  {indent}{}", harmless(&(before + &after)).trim_end(), "^".repeat(width));
    error.at(format!("{}:{line}:{}", harmless(name), column + 1), excerpt)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &str, range: Range<usize>) -> String {
        point_at(Error::input("bad"), "f", text, 1, range).to_string()
    }

    #[test]
    fn columns_count_characters() {
        assert_eq!(shown("a\n∀\tfoo \x1b\nb", 6..9), "f:2:3: bad\n  ∀ foo \u{fffd}\n    ^^^");
    }

    #[test]
    fn a_long_line_is_windowed() {
        let text = format!("{}X{}", "a".repeat(500), "b".repeat(500));
        let expected = format!("f:1:501: bad\n  …{}X{}…\n  {}^", "a".repeat(60), "b".repeat(119), " ".repeat(61));
        assert_eq!(shown(&text, 500..501), expected);
    }

    #[test]
    fn any_range_has_a_place() {
        assert_eq!(shown("∀", 1..2), "f:1:1: bad\n  ∀\n  ^");
        assert_eq!(shown("ab", 7..9), "f:1:3: bad\n  ab\n    ^");
    }
}
