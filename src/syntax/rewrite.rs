//! A theory's text with new weights.

use super::files::include::includes;
use super::files::question_marks::has_question_marks;
use super::scan::cursor::{Cursor, Nesting};
use super::scan::lexer::{Kind, Lexis};
use super::scan::literal::signed_fraction;
use crate::common::error::{Error, Result};
use crate::common::source::{Dialect, FileRole, Source, Span};
use crate::logic::{SoftRule, Theory};
use crate::number::Expression;

/// The theory in its own dialect, with `weights[k]`, one text for each component, on its k-th soft rule.
///
/// Comments and order are kept. Generated rules are written out and includes are copied in, so that the result
/// needs no option and no other file, and has the same soft rules in the same order.
///
/// A fixed rule keeps the weight that it has, and stays fixed.
///
/// `domain` is a new domain line for a native theory.
pub(crate) fn rewrite_weights(theory: &Theory, weights: &[Vec<String>], domain: Option<&str>) -> Result<String> {
    if weights.len() != theory.soft_rules.len() || weights.iter().any(Vec::is_empty) {
        return Err(Error::usage(format!("each of the {} soft rules needs a weight", theory.soft_rules.len())));
    }
    let mut edits: Vec<Vec<(Span, Edit)>> = theory.source.files.iter().map(|_| Vec::new()).collect();
    let mut appended = String::new();
    for (rule, components) in theory.soft_rules.iter().zip(weights) {
        let weight = if rule.is_fixed { own_weight(&theory.source, rule) } else { written(components) };
        let Some(edits) = edits.get_mut(rule.span.file) else { continue };
        match (rule.weight_span, edits.last_mut()) {
            (Some(_), _) if rule.is_fixed => {}
            (Some(span), _) if span.start == span.end => edits.push((span, Edit::Text(weight + " "))),
            (Some(span), _) => edits.push((span, Edit::Text(spaced(&theory.source, span, weight)))),
            (None, _) if rule.span.start == rule.span.end => appended += &format!("{weight} {}\n", rule.text),
            (None, Some((span, Edit::Text(lines)))) if *span == rule.span => {
                // The directive in the text serves only the first of these lines.
                let directive = if rule.is_fixed { "\n#fixweight" } else { "" };
                *lines += &format!("{directive}\n{weight} {}", rule.text)
            }
            (None, _) => edits.push((rule.span, Edit::Text(format!("{weight} {}", rule.text)))),
        }
    }
    for &span in &theory.unique_directives {
        edits[span.file].push((span, Edit::Text(String::new())));
    }
    match (domain, theory.sorts.first().and_then(|sort| sort.declaration)) {
        (Some(line), Some(span)) => edits[span.file].push((span, Edit::Text(line.to_owned()))),
        (Some(line), None) => appended += &format!("\n{line}\n"),
        (None, _) => {}
    }
    let mut text = assemble(&theory.source, edits);
    if !text.ends_with('\n') {
        text.push('\n');
    }
    text += &appended;
    if theory.has_question_marks && !has_question_marks(&text) {
        text +=
            &format!("\n// Always true. Its question marks keep the other terms constants.\n{}.\n", tautology(theory));
    }
    Ok(text)
}

/// The weight that a rule has. A plain number keeps its spelling, unless clauses shared it.
fn own_weight(source: &Source, rule: &SoftRule) -> String {
    let mut cursor = Cursor::new(source.text(rule.span), 0, Lexis::Alchemy, Nesting::SHALLOW);
    let start = cursor.span();
    if signed_fraction(&mut cursor).is_ok_and(|value| rule.log_weights == [Expression::Rational(value)]) {
        return cursor.word_since(start).text.to_owned();
    }
    written(&rule.log_weights.iter().map(ToString::to_string).collect::<Vec<_>>())
}

/// For a network whose every `?x` was a template's. The fewest arguments add the least to its cost.
fn tautology(theory: &Theory) -> String {
    let with_arguments = theory.predicates.iter().filter(|predicate| !predicate.arguments.is_empty());
    let Some(predicate) = with_arguments.min_by_key(|predicate| predicate.arguments.len()) else {
        return "?x = ?x".to_owned();
    };
    let variables: Vec<String> = (0..predicate.arguments.len()).map(|place| format!("?x{}", place + 1)).collect();
    let atom = format!("{}({})", predicate.name, variables.join(", "));
    format!("{atom} v !{atom}")
}

enum Edit {
    Text(String),
    Include,
}

/// Anything but one plain number needs brackets.
fn written(components: &[String]) -> String {
    if let [only] = components {
        let mut cursor = Cursor::new(only, 0, Lexis::Native, Nesting::SHALLOW);
        if signed_fraction(&mut cursor).is_ok() && cursor.kind() == Kind::End {
            return only.clone();
        }
    }
    format!("[{}]", components.join(", "))
}

/// An old weight may touch its formula, as in `[1]E1(X)`, where a new one would run into it.
fn spaced(source: &Source, old: Span, weight: String) -> String {
    let rest = source.files[old.file].text.get(old.end..).unwrap_or_default();
    if rest.starts_with(char::is_whitespace) { weight } else { weight + " " }
}

fn assemble(source: &Source, mut edits: Vec<Vec<(Span, Edit)>>) -> String {
    let mut unread = (0..source.files.len()).filter(|&file| source.files[file].role == FileRole::Include);
    let mut start = |file: usize| {
        let (text, mut edits) = (source.files[file].text.as_str(), std::mem::take(&mut edits[file]));
        if source.dialect == Dialect::Alchemy {
            edits.extend(includes(text, file).map(|directive| (directive.span, Edit::Include)));
        }
        edits.sort_by_key(|(span, _)| span.start);
        (text, 0, edits.into_iter())
    };
    let mut result = String::new();
    let mut open = vec![start(0)];
    while let Some((text, copied, edits)) = open.last_mut() {
        let Some((span, edit)) = edits.next() else {
            result += &text[*copied..];
            open.pop();
            // The included file may end in a comment, which must not swallow the rest of the including line.
            let rest = open.last().map(|(text, copied, _)| &text[*copied..]);
            if !result.ends_with('\n') && rest.is_some_and(|rest| !rest.starts_with('\n')) {
                result.push('\n');
            }
            continue;
        };
        result += &text[*copied..span.start];
        *copied = span.end;
        match edit {
            Edit::Text(replacement) => result += &replacement,
            Edit::Include => open.extend(unread.next().map(&mut start)),
        }
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::ReadOptions;
    use crate::syntax::testing::{read, read_with};

    fn numbered(theory: &Theory) -> String {
        let weights: Vec<_> = (1..=theory.soft_rules.len()).map(|number| vec![format!("-{number}.5")]).collect();
        rewrite_weights(theory, &weights, None).unwrap()
    }

    #[test]
    fn only_the_weights_change() {
        let theory = read("# top\n~fr(X,X).\n[ln(2)]sm(X)  # why\nfr(X,Y) &\n  sm(X)\n\nV = 3").unwrap();
        assert_eq!(numbered(&theory), "# top\n~fr(X,X).\n-1.5 sm(X)  # why\n-2.5 fr(X,Y) &\n  sm(X)\n\nV = 3\n");
        let complex = rewrite_weights(&theory, &[vec!["0".into(), "pi*i".into()], vec!["ln(3)".into()]], None).unwrap();
        assert!(complex.contains("[0, pi*i] sm(X)") && complex.contains("[ln(3)] fr(X,Y)"));
        assert!(rewrite_weights(&theory, &[], None).is_err());
    }

    #[test]
    fn generated_rules_are_written_out() {
        let options = ReadOptions { split_clauses: true, unit_clauses: true, ..ReadOptions::default() };
        let theory = read_with("t = {A, B}\nP(t)\nQ(t)\nP(+x) // each\n2 P(x) <=> Q(x)", &options).unwrap();
        let rules = "-1.5 P(A)\n-2.5 P(B) // each\n-3.5 !P(x) v Q(x)\n-4.5 P(x) v !Q(x)\n-5.5 P(x)\n-6.5 Q(x)\n";
        assert_eq!(numbered(&theory), format!("t = {{A, B}}\nP(t)\nQ(t)\n{rules}"));
    }
}
