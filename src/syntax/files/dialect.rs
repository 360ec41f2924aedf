//! Telling the dialects apart.

use std::collections::HashSet;

use super::include::includes;
use crate::common::files::has_extension;
use crate::common::source::{Dialect, SourceFile};
use crate::syntax::scan::cursor::{Cursor, Nesting};
use crate::syntax::scan::lexer::{EQUALS, Kind, Lexis};

const MOST_INCLUDES_TO_LOOK_FOR: usize = 100;

/// By the file's extension where only one dialect uses that, and otherwise by content.
///
/// An `#include` without quotes is also a native comment, so it counts only if the file that it names `exists`.
pub(crate) fn dialect_of(file: &SourceFile, exists: impl Fn(&str) -> bool) -> Dialect {
    if is_named_as_sentence(&file.name) {
        return Dialect::Native;
    }
    let directives = includes(if file.text.contains("#include") { &file.text } else { "" }, 0);
    let unquoted = directives.filter(|target| !file.text[..target.span.end].ends_with('"'));
    guess_dialect(&file.text, unquoted.take(MOST_INCLUDES_TO_LOOK_FOR).filter(|target| exists(target.text)).count())
}

pub(crate) fn is_named_as_sentence(name: &str) -> bool {
    has_extension(name, "wfomcs") || has_extension(name, "wfomc")
}

/// Signs of each dialect are counted, so that one slip in a file does not change how all of it is read.
fn guess_dialect(text: &str, unquoted_includes: usize) -> Dialect {
    let mut cursor = Cursor::new(text, 0, Lexis::Database, Nesting::SHALLOW);
    let (mut native, mut alchemy, mut declarations) = (0, unquoted_includes, 0);
    let (mut has_hash_comment, mut has_slash_comment) = (false, false);
    let (mut predicates, mut declared_types, mut members) = (HashSet::new(), Vec::new(), HashSet::new());
    let (mut domains, mut in_braces) = (HashSet::new(), false);
    let (mut arguments, mut has_native_quantifier) = (HashSet::new(), false);
    let mut previous = Kind::End;
    while cursor.kind() != Kind::End {
        has_hash_comment |= cursor.gap().trim_start().starts_with('#');
        has_slash_comment |= cursor.gap().trim_start().starts_with('/');
        has_native_quantifier |= matches!(cursor.kind(), Kind::Forall | Kind::Exists);
        let next = cursor.ahead();
        match cursor.kind() {
            Kind::Tilde | Kind::Ampersand | Kind::Bar | Kind::Vee | Kind::Arrow | Kind::DoubleArrow => native += 1,
            Kind::Forall | Kind::Exists | Kind::Truth(_) => native += 1,
            Kind::Bang | Kind::Question | Kind::Caret | Kind::FatArrow | Kind::FatDoubleArrow => alchemy += 1,
            Kind::Include | Kind::Ellipsis | Kind::Quoted => alchemy += 1,
            Kind::Star if cursor.line_is_over() && is_starred_atom(next) => alchemy += 1,
            Kind::OpenBrace | Kind::CloseBrace => in_braces = cursor.kind() == Kind::OpenBrace,
            Kind::Name if in_braces => drop(members.insert(cursor.text())),
            Kind::Name if next.kind() == EQUALS && cursor.line_is_over() => {
                domains.insert(cursor.text());
                declarations += usize::from(matches!(next.ahead().kind(), Kind::OpenBrace | Kind::Number));
            }
            Kind::Name if cursor.at_name("v") && previous == Kind::Close => alchemy += 1,
            Kind::Name if next.kind() == Kind::Name && is_quantifier(cursor.text()) => alchemy += 1,
            Kind::Name if next.kind() == Kind::OpenSquare && !next.line_is_over() => native += 1,
            Kind::Name if matches!(next.kind(), Kind::Comma | Kind::Close) => drop(arguments.insert(cursor.text())),
            // Alchemy declares a predicate before using it, and the native dialect never does.
            Kind::Name if next.kind() == Kind::Open && predicates.insert(cursor.text()) => {
                let argument = next.ahead().text();
                if argument.starts_with(char::is_uppercase) {
                    native += 1;
                } else if native == 0 && argument.starts_with(char::is_lowercase) && may_declare(cursor) {
                    declared_types.push(argument);
                }
            }
            _ => {}
        }
        previous = cursor.kind();
        cursor = next;
    }
    let is_generated = |name: &str| {
        let stem = name.trim_end_matches(|character: char| character.is_ascii_digit());
        !domains.contains(name) && domains.contains(stem)
    };
    let uses = |variables: [&str; 3]| variables.iter().any(|name| arguments.contains(name) && !members.contains(name));
    // Beside native variables, `sm(ann)` on a line of its own is evidence, and `//` a native comment.
    let has_native_variables = (has_native_quantifier || uses(["X", "Y", "Z"])) && !uses(["x", "y", "z"]);
    if !has_native_variables {
        alchemy += declared_types.iter().filter(|name| !members.contains(*name) && !is_generated(name)).count();
        // The native dialect has one domain.
        alchemy += usize::from(declarations > 1 && native == 0);
    }
    let wins_a_tie = has_slash_comment && !has_hash_comment && !has_native_variables;
    if (alchemy, wins_a_tie) > (native, false) { Dialect::Alchemy } else { Dialect::Native }
}

/// Whether the atom here has its line to itself, but for Forclift's weights. With a period it is a rule.
fn may_declare(atom: Cursor) -> bool {
    let mut rest = atom.ahead().ahead();
    while matches!(rest.kind(), Kind::Name | Kind::Comma | Kind::Bang | Kind::Question) {
        rest.advance();
    }
    // A declaration that lacks its bracket should still be refused as one.
    let is_closed = rest.eat(Kind::Close);
    let ends = rest.line_is_over() || matches!(rest.kind(), Kind::Number | Kind::Plus | Kind::Minus);
    atom.line_is_over() && (!is_closed || ends && rest.kind() != Kind::Period)
}

/// In the native dialect, only a factor of a weight can follow a star and take parentheses.
fn is_starred_atom(name: Cursor) -> bool {
    name.kind() == Kind::Name && name.ahead().kind() == Kind::Open && !["exp", "ln", "root"].contains(&name.text())
}

fn is_quantifier(name: &str) -> bool {
    ["exist", "forall"].iter().any(|keyword| name.eq_ignore_ascii_case(keyword))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn content_decides() {
        let native = [
            "Tree[E]",
            "[2\n*ln(3)] Q",
            "1.5 P(X)",
            "P(ann)\nV = {ann}",
            "P(v0)\nv = 2",
            "# a ^ b => c!\nQ",
            "\\forall X: (!P(X) | Q(X))",
            "// note\n\\exists X: (P(X))\nP(ann)\nQ(bob)\nR(cy)",
            "sm(ann).\n1.5 sm(X)",
            "sm(ann) .\n1.5 sm(Who)",
            "sm(ann), sm(bob)",
            "sm(ann)\nfr(ann,bob)\n1.5 sm(X)",
            "// note\nsm(ann).\n1.5 sm(X)",
            "P(ann)\nQ(bob)\nR(cy)\n\\exists A: (P(A))",
        ];
        for text in native {
            assert_eq!(guess_dialect(text, 0), Dialect::Native, "{text}");
        }
        let alchemy = [
            "P(t)\n1 P(x)",
            "t = {A}\nP(t)",
            "P(t) 2 -1",
            "*P(t)\n1 P(x)",
            "P(t)\n1 P(Ann)",
            "t = {X}\nP(t)\n1 P(X)",
            "P(t)\n1 P(x)\n2 P(X)",
            "#include \"a.mln\"",
            "A\nB\nA ^ B.",
            "/* ~ & | */ Q",
            "P(t)\nP(x) v ~P(x)",
            "person = {Ann, Bob}\nclub = {Chess}",
        ];
        for text in alchemy {
            assert_eq!(guess_dialect(text, 0), Dialect::Alchemy, "{text}");
        }
    }
}
