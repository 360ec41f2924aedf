//! Telling the dialects apart by content.

use std::collections::HashSet;

use super::cursor::{Cursor, Nesting};
use super::lexer::{EQUALS, Kind, Lexis};
use crate::source::Dialect;

/// Signs of each dialect are counted, so that one slip in a file does not change how all of it is read.
pub(super) fn guess_dialect(text: &str) -> Dialect {
    let mut cursor = Cursor::new(text, 0, Lexis::Database, Nesting::SHALLOW);
    let (mut native, mut alchemy) = (0, 0);
    let (mut has_hash_comment, mut has_slash_comment) = (false, false);
    let (mut predicates, mut declared_types, mut members) = (HashSet::new(), Vec::new(), HashSet::new());
    let (mut domains, mut in_braces) = (HashSet::new(), false);
    let mut previous = Kind::End;
    while cursor.kind() != Kind::End {
        has_hash_comment |= cursor.gap().trim_start().starts_with('#');
        has_slash_comment |= cursor.gap().trim_start().starts_with('/');
        let next = cursor.ahead();
        match cursor.kind() {
            Kind::Tilde | Kind::Ampersand | Kind::Bar | Kind::Vee | Kind::Arrow | Kind::DoubleArrow => native += 1,
            Kind::Forall | Kind::Exists | Kind::Truth(_) => native += 1,
            Kind::Bang | Kind::Question | Kind::Caret | Kind::FatArrow | Kind::FatDoubleArrow => alchemy += 1,
            Kind::Include | Kind::Ellipsis | Kind::Quoted => alchemy += 1,
            Kind::OpenBrace | Kind::CloseBrace => in_braces = cursor.kind() == Kind::OpenBrace,
            Kind::Name if in_braces => drop(members.insert(cursor.text())),
            Kind::Name if next.kind() == EQUALS && cursor.line_is_over() => drop(domains.insert(cursor.text())),
            Kind::Name if cursor.at_name("v") && previous == Kind::Close => alchemy += 1,
            Kind::Name if next.kind() == Kind::Name && is_quantifier(cursor.text()) => alchemy += 1,
            Kind::Name if next.kind() == Kind::OpenSquare && !next.line_is_over() => native += 1,
            // Alchemy declares a predicate before using it, and the native dialect never does.
            Kind::Name if next.kind() == Kind::Open && predicates.insert(cursor.text()) => {
                let argument = next.ahead().text();
                if argument.starts_with(char::is_uppercase) {
                    native += 1;
                } else if native == 0 && cursor.line_is_over() && argument.starts_with(char::is_lowercase) {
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
    alchemy += declared_types.iter().filter(|name| !members.contains(*name) && !is_generated(name)).count();
    if (alchemy, has_slash_comment && !has_hash_comment) > (native, false) { Dialect::Alchemy } else { Dialect::Native }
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
            "1.5 P(X)",
            "P(ann)\nV = {ann}",
            "P(v0)\nv = 2",
            "# a ^ b => c!\nQ",
            "\\forall X: (!P(X) | Q(X))",
            "// note\n\\exists X: (P(X))\nP(ann)\nQ(bob)\nR(cy)",
        ];
        for text in native {
            assert_eq!(guess_dialect(text), Dialect::Native, "{text}");
        }
        let alchemy = [
            "P(t)\n1 P(x)",
            "t = {A}\nP(t)",
            "#include \"a.mln\"",
            "A\nB\nA ^ B.",
            "/* ~ & | */ Q",
            "P(t)\nP(x) v ~P(x)",
        ];
        for text in alchemy {
            assert_eq!(guess_dialect(text), Dialect::Alchemy, "{text}");
        }
    }
}
