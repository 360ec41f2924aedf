//! Prints the Alchemy dialect.

use super::{Declaration, Sorted};
use crate::reference::{Formula, Quantifier, Term};

impl Sorted {
    /// A `.mln` file that declares the types at these sizes.
    pub fn text(&self, sizes: [usize; 2]) -> String {
        let types = Self::TYPES.iter().zip(sizes).map(|(name, size)| format!("{name} = {size} {{}}"));
        let mut lines: Vec<_> = types.chain(self.declarations.iter().map(Declaration::text)).collect();
        lines.push(String::new());
        lines
            .extend(self.soft_rules.iter().map(|rule| format!("log({}) {}", rule.factor, formula_text(&rule.formula))));
        lines.extend(self.hard_rules.iter().map(|rule| formula_text(rule) + "."));
        lines.join("\n") + "\n"
    }
}

impl Declaration {
    fn text(&self) -> String {
        let mut arguments: Vec<_> = self.types.iter().map(|&index| Sorted::TYPES[index].to_string()).collect();
        if let Some(functional) = self.functional {
            arguments[functional.position].push(if functional.total { '!' } else { '?' });
        }
        let weights =
            self.weights.map_or(String::new(), |(when_true, when_false)| format!(" {when_true} {when_false}"));
        format!("{}({}){weights}", self.name, arguments.join(", "))
    }
}

fn formula_text(formula: &Formula) -> String {
    let variable = |term: &Term| term.name().to_lowercase();
    match formula {
        Formula::Atom(name, terms) => format!("{name}({})", terms.iter().map(variable).collect::<Vec<_>>().join(",")),
        Formula::Equal(a, b) => format!("{} = {}", variable(a), variable(b)),
        Formula::NotEqual(a, b) => format!("{} != {}", variable(a), variable(b)),
        Formula::Not(body) => format!("!{}", operand(body)),
        Formula::And(a, b) => format!("{} ^ {}", operand(a), operand(b)),
        Formula::Or(a, b) => format!("{} v {}", operand(a), operand(b)),
        Formula::Implies(a, b) => format!("{} => {}", operand(a), operand(b)),
        Formula::Iff(a, b) => format!("{} <=> {}", operand(a), operand(b)),
        Formula::Quantified(Quantifier::Forall, name, body) => {
            format!("FORALL {} {}", name.to_lowercase(), formula_text(body))
        }
        Formula::Quantified(Quantifier::Exists, name, body) => {
            format!("EXIST {} {}", name.to_lowercase(), formula_text(body))
        }
        _ => panic!("the Alchemy dialect cannot say {}", formula.text()),
    }
}

fn operand(formula: &Formula) -> String {
    match formula {
        Formula::Atom(..) | Formula::Not(_) => formula_text(formula),
        _ => format!("({})", formula_text(formula)),
    }
}
