//! Prints the native language, with no more parentheses than precedence needs.

use super::{Axiom, AxiomKind, Comparator, Constraint, Formula, Linear, Quantifier, Term};
use crate::reference::Theory;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Iff,
    Implies,
    Or,
    And,
    Equality,
    Primary,
}

impl Theory {
    /// A `.wfomcs` file, or a `.mln` file when there are soft rules.
    pub fn text(&self) -> String {
        let mut lines = if self.soft_rules.is_empty() { vec![self.sentence_text()] } else { self.rule_lines() };
        lines.push(String::new());
        lines.push(if self.constants.is_empty() {
            "V = 1".into()
        } else {
            format!("V = {{{}}}", self.constants.join(", "))
        });
        lines.extend(
            self.weights.iter().map(|(name, (when_true, when_false))| format!("{when_true} {when_false} {name}")),
        );
        lines.extend(self.constraints.iter().map(Constraint::text));
        if !self.evidence.is_empty() {
            lines.push(self.evidence.iter().map(|literal| literal.formula().text()).collect::<Vec<_>>().join(", "));
        }
        lines.join("\n") + "\n"
    }

    /// The file extension that goes with `text()`.
    pub fn extension(&self) -> &'static str {
        if self.soft_rules.is_empty() { "wfomcs" } else { "mln" }
    }

    fn sentence_text(&self) -> String {
        let conjuncts = self.conjuncts.iter().map(|conjunct| conjunct.closed().operand(Binding::And));
        let parts: Vec<_> = self.axiom.iter().map(Axiom::text).chain(conjuncts).collect();
        if parts.is_empty() { Formula::Top.text() } else { parts.join(" &\n") }
    }

    fn rule_lines(&self) -> Vec<String> {
        let hard = self.axiom.iter().map(Axiom::text).chain(self.conjuncts.iter().map(Formula::text));
        let soft = self.soft_rules.iter().map(|rule| format!("[ln({})] {}", rule.factor, rule.formula.text()));
        hard.map(|rule| rule + ".").chain(soft).collect()
    }
}

impl Formula {
    pub fn text(&self) -> String {
        let infix = |a: &Self, symbol, b: &Self, least| format!("{} {symbol} {}", a.operand(least), b.operand(least));
        match self {
            Self::Top => r"\top".into(),
            Self::Bottom => r"\bot".into(),
            Self::Atom(name, arguments) if arguments.is_empty() => name.clone(),
            Self::Atom(name, arguments) => {
                format!("{name}({})", arguments.iter().map(Term::name).collect::<Vec<_>>().join(","))
            }
            Self::Equal(a, b) => format!("{} = {}", a.name(), b.name()),
            Self::NotEqual(a, b) => format!("{} != {}", a.name(), b.name()),
            Self::Not(body) => format!("~{}", body.operand(Binding::Primary)),
            Self::And(a, b) => infix(a, "&", b, Binding::And),
            Self::Or(a, b) => infix(a, "|", b, Binding::Or),
            Self::Implies(a, b) => infix(a, "->", b, Binding::Or),
            Self::Iff(a, b) => infix(a, "<->", b, Binding::Implies),
            Self::Quantified(quantifier, variable, body) => {
                format!("{} {variable}: ({})", quantifier.text(), body.text())
            }
            Self::ExactlyOne(names) => format!("ExactlyOne[{}]", names.join(", ")),
            Self::Cardinality(constraint) => format!("[{}]", constraint.text()),
        }
    }

    /// The text, in parentheses unless the formula binds at least as tightly as `least`.
    fn operand(&self, least: Binding) -> String {
        let binding = match self {
            Self::Iff(..) => Binding::Iff,
            Self::Implies(..) => Binding::Implies,
            Self::Or(..) => Binding::Or,
            Self::And(..) => Binding::And,
            Self::Equal(..) | Self::NotEqual(..) => Binding::Equality,
            _ => Binding::Primary,
        };
        if binding >= least { self.text() } else { format!("({})", self.text()) }
    }
}

impl Quantifier {
    fn text(self) -> String {
        match self {
            Self::Forall => r"\forall".into(),
            Self::Exists => r"\exists".into(),
            Self::Count(comparator, bound) => format!(r"\exists_{{{}{bound}}}", comparator.text()),
            Self::Modulo { remainder, modulus } => format!(r"\exists_{{{remainder} mod {modulus}}}"),
        }
    }
}

impl Comparator {
    fn text(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }
}

impl Constraint {
    pub fn text(&self) -> String {
        match self {
            Self::Compare(left, comparator, right) => format!("{} {} {}", left.text(), comparator.text(), right.text()),
            Self::In(name, allowed) => {
                format!("|{name}| in {{{}}}", allowed.iter().map(u64::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

impl Linear {
    fn text(&self) -> String {
        let mut terms: Vec<_> =
            self.terms.iter().map(|(coefficient, name)| (*coefficient, format!("|{name}|"))).collect();
        if self.per_element != 0 {
            terms.push((self.per_element, "n".into()));
        }
        if self.constant != 0 || terms.is_empty() {
            terms.push((self.constant, String::new()));
        }
        let mut text = String::new();
        for (coefficient, unit) in terms {
            text += match (text.is_empty(), coefficient < 0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &match coefficient.abs() {
                size if unit.is_empty() => size.to_string(),
                1 => unit,
                size => format!("{size} {unit}"),
            };
        }
        text
    }
}

impl Axiom {
    fn text(&self) -> String {
        let name = if self.kind == AxiomKind::Dag { "DAG".into() } else { format!("{:?}", self.kind) };
        let arguments: Vec<_> = self.predicates().into_iter().map(|(name, _)| name).collect();
        format!("{name}[{}]", arguments.join(", "))
    }
}
