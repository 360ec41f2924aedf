//! A generated formula as text that reads back to the same meaning.

use super::tree::{Connective, Node, Shape};
use crate::common::source::{Dialect, Source};
use crate::syntax::scan::lexer::{Lexis, on_one_line};

pub(crate) fn print(source: &Source, node: &Node) -> String {
    let mut printer = Printer { source, is_alchemy: source.dialect == Dialect::Alchemy, text: String::new() };
    printer.node(node);
    printer.text
}

struct Printer<'a> {
    source: &'a Source,
    is_alchemy: bool,
    text: String,
}

impl Printer<'_> {
    fn node(&mut self, node: &Node) {
        match &node.shape {
            Shape::Atom(predicate, terms) => {
                self.text += predicate.text;
                if !terms.is_empty() {
                    self.text += &format!("({})", terms.iter().map(|term| term.text).collect::<Vec<_>>().join(", "));
                }
            }
            Shape::Equal(terms) => self.text += &format!("{} = {}", terms[0].text, terms[1].text),
            Shape::Indivisible(body) => self.node(body),
            Shape::Not(body) => {
                if let Shape::Equal(terms) = &body.unbracketed().shape {
                    self.text += &format!("{} != {}", terms[0].text, terms[1].text);
                } else {
                    self.text.push(if self.is_alchemy { '!' } else { '~' });
                    self.operand(body, Connective::And);
                }
            }
            Shape::Chain(connective, operands) => {
                for (position, operand) in operands.iter().enumerate() {
                    if position > 0 {
                        self.text += self.spelling(*connective);
                    }
                    self.operand(operand, *connective);
                }
            }
            Shape::Quantified(quantified) if self.is_alchemy => {
                let quantifier = if quantified.witnesses.is_some() { "EXIST" } else { "FORALL" };
                self.text += &format!("{quantifier} {} ", quantified.variable.text);
                // After `?x`, parentheses end the quantifier's reach, so they must hold all of its body.
                if quantified.variable.text.starts_with('?') {
                    self.parenthesized(&quantified.body);
                } else {
                    self.node(&quantified.body);
                }
            }
            // No rewrite looks inside the remaining forms, which are all native.
            _ => self.text += &on_one_line(self.source.text(node.span), Lexis::Native),
        }
    }

    fn operand(&mut self, node: &Node, outer: Connective) {
        let needs_parentheses = match &node.unbracketed().shape {
            Shape::Chain(inner, _) => *inner <= outer,
            Shape::Quantified(_) => self.is_alchemy,
            _ => false,
        };
        if needs_parentheses { self.parenthesized(node) } else { self.node(node) }
    }

    fn parenthesized(&mut self, node: &Node) {
        self.text.push('(');
        self.node(node);
        self.text.push(')');
    }

    fn spelling(&self, connective: Connective) -> &'static str {
        let (native, alchemy) = match connective {
            Connective::And => (" & ", " ^ "),
            Connective::Or => (" | ", " v "),
            Connective::Implies => (" -> ", " => "),
            Connective::Iff => (" <-> ", " <=> "),
        };
        if self.is_alchemy { alchemy } else { native }
    }
}
