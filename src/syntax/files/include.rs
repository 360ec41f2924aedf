//! `#include`, with or without quotes around its path.

use crate::common::source::Span;
use crate::syntax::scan::cursor::{Cursor, Nesting};
use crate::syntax::scan::fault::Parsed;
use crate::syntax::scan::lexer::{Kind, Lexis};
use crate::syntax::scan::word::Word;

/// The path after a directive. Without quotes it reaches to the end of the line, or to a comment.
pub(crate) fn included_path<'a>(cursor: &mut Cursor<'a>) -> Parsed<&'a str> {
    if cursor.kind() == Kind::Quoted {
        return Ok(cursor.expect(Kind::Quoted, "a path")?.text.trim_matches('"'));
    }
    if cursor.line_is_over() || cursor.kind() == Kind::Unclosed {
        return Err(cursor.unexpected("a path"));
    }
    let line = cursor.rest_of_line();
    let path = line[..["//", "/*"].iter().filter_map(|mark| line.find(mark)).min().unwrap_or(line.len())].trim_end();
    cursor.advance_within(path.len());
    Ok(path)
}

/// The directives of a file in Alchemy's dialect: the path that each names, and the span of the whole directive.
pub(crate) fn includes(text: &str, file: usize) -> impl Iterator<Item = Word<'_>> {
    let mut cursor = Cursor::new(text, file, Lexis::Alchemy, Nesting::SHALLOW);
    std::iter::from_fn(move || {
        while cursor.kind() != Kind::End {
            let start = cursor.span();
            if !cursor.eat(Kind::Include) {
                cursor.advance();
            } else if let Ok(path) = included_path(&mut cursor) {
                return Some(Word::new(path, cursor.since(start)));
            }
        }
        None
    })
}

/// The first directive in the native dialect, where it is a comment. Prose such as `#include the loops` is none.
pub(crate) fn ignored_include(text: &str) -> Option<Span> {
    let names_a_file = |target: &Word| {
        text[..target.span.end].ends_with('"') || !target.text.contains(' ') && target.text.contains('.')
    };
    text.contains("#include").then(|| includes(text, 0).find(names_a_file))?.map(|target| target.span)
}
