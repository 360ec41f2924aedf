//! Whether a network writes its variables as pracmln's `?x`.

use super::include::included_path;
use crate::syntax::scan::cursor::{Cursor, Nesting};
use crate::syntax::scan::lexer::{Kind, Lexis};

/// Alchemy's own `?`, as in `Kind(thing, kind?)`, never has a name after it.
pub(crate) fn has_question_marks(text: &str) -> bool {
    let mut cursor = Cursor::new(if text.contains('?') { text } else { "" }, 0, Lexis::Alchemy, Nesting::SHALLOW);
    while cursor.kind() != Kind::End {
        if cursor.at_marked_name("?") {
            return true;
        } else if cursor.eat(Kind::Include) {
            drop(included_path(&mut cursor));
        } else if cursor.text().starts_with('#') {
            // Inside a weight's brackets this is a comment.
            cursor.advance_within(cursor.rest_of_line().len());
        } else {
            cursor.advance();
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_term_counts() {
        assert!(has_question_marks("1 P(+?x)") && has_question_marks("#fixweight\n1 ?a = ?b"));
        for text in ["P(t?, u)", "// ?x", "P(\"?x\")", "#include a?b.mln", "[1 #is?it\n] P(x)", "P(? x)"] {
            assert!(!has_question_marks(text), "{text}");
        }
    }
}
