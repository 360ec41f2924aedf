//! Nodes as short formulas, and the legend for their symbols.

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::html::{self, LONGEST};
use crate::circuit::{Circuit, Node, NodeId, Symbol, WeightSymbol};
use crate::common::text::{shortened, subscript, superscript};

const LONGEST_NAME: usize = 24;
const LARGEST_COEFFICIENT_BITS: u64 = 128;
const LONGEST_LEGEND: usize = 24;

/// The formula of every node, cut at [`LONGEST`] characters.
///
/// Each is made from those of its children, so the work is linear however deep or shared the circuit is.
pub(super) fn formulas(circuit: &Circuit) -> Vec<String> {
    let mut formulas: Vec<String> = Vec::with_capacity(circuit.nodes.len());
    for node in &circuit.nodes {
        let factor = |equal: &[NodeId]| {
            let (node, text) = (&circuit.nodes[equal[0].index()], &formulas[equal[0].index()]);
            let is_bare = equal.len() == 1 && !matches!(node, Node::Sum(_)) && !text.starts_with('−');
            if is_bare { text.clone() } else { format!("({text}){}", exponent(equal.len() as i64)) }
        };
        formulas.push(match node {
            Node::Monomial { coefficient, powers } => monomial(circuit, coefficient, powers),
            Node::Sum(terms) if terms.is_empty() => "0".into(),
            Node::Sum(terms) => joined(terms.iter().map(|term| &formulas[term.index()]), " + ").replace("+ −", "− "),
            Node::Product(factors) if factors.is_empty() => "1".into(),
            Node::Product(factors) => joined(factors.chunk_by(NodeId::eq).map(factor), "·"),
            Node::Selection { test, .. } => shortened(&format!("[{}]", circuit.describe_test(test)), LONGEST),
            Node::Configurations(_) | Node::Conditioning(_) | Node::Ground(_) => "Σ".into(),
            Node::Domain { child, .. } => formulas[child.index()].clone(),
            Node::Power { base, exponent } => {
                shortened(&format!("({})^({})", formulas[base.index()], circuit.describe_exponent(exponent)), LONGEST)
            }
        });
    }
    formulas
}

/// The first [`LONGEST`] characters of a list. The parts after those are never made.
pub(super) fn joined(parts: impl IntoIterator<Item = impl AsRef<str>>, separator: &str) -> String {
    let mut text = String::new();
    for (index, part) in parts.into_iter().enumerate() {
        text.extend([if index == 0 { "" } else { separator }, part.as_ref()]);
        if text.chars().count() > LONGEST {
            break;
        }
    }
    shortened(&text, LONGEST)
}

fn exponent(power: i64) -> String {
    if power == 1 { String::new() } else { superscript(power) }
}

fn monomial(circuit: &Circuit, coefficient: &BigRational, powers: &[(Symbol, i64)]) -> String {
    let number = match coefficient.numer().bits() + coefficient.denom().bits() {
        bits if bits > LARGEST_COEFFICIENT_BITS => Some(format!("(a number of {bits} bits)")),
        // Even −1 is written out, so that the legend can speak of it.
        _ => (!coefficient.is_one() || powers.is_empty()).then(|| coefficient.abs().to_string()),
    };
    let powers = powers.iter().map(|&(symbol, power)| name(circuit, symbol) + &exponent(power));
    format!("{}{}", if coefficient.is_negative() { "−" } else { "" }, joined(number.into_iter().chain(powers), "·"))
}

fn name(circuit: &Circuit, symbol: Symbol) -> String {
    let (letter, index) = match symbol {
        Symbol::Weight(id) => {
            let WeightSymbol { name, soft_rule, .. } = &circuit.weights[id as usize];
            let (letter, name) = name.strip_prefix('~').map_or(("w", name.as_str()), |name| ("w̄", name));
            let name = shortened(name, LONGEST_NAME);
            return if soft_rule.is_some() { format!("exp({name})") } else { format!("{letter}({name})") };
        }
        Symbol::Marker(index) => ('z', index),
        Symbol::Probe(index) => ('ε', index),
        Symbol::OwnWitness(index) => ('x', index),
        Symbol::OtherWitness(index) => ('y', index),
    };
    format!("{letter}{}", subscript(u64::from(index) + 1))
}

/// The statement that puts the meaning of the symbols under the picture.
pub(super) fn legend(circuit: &Circuit) -> String {
    let plain = circuit.weights.iter().any(|weight| weight.soft_rule.is_none());
    let plain = plain.then(|| ("w(P), w̄(P)".to_owned(), "the weights of a true and of a false atom of P".to_owned()));
    let subtracts =
        |node: &Node| matches!(node, Node::Monomial { coefficient, .. } if *coefficient == -BigRational::one());
    let helpers = circuit.nodes.iter().any(subtracts).then(|| {
        (
            "−1".to_owned(),
            "a helper cell or case: it subtracts what breaks a quantifier or an axiom, by inclusion and exclusion"
                .to_owned(),
        )
    });
    let soft_rules = circuit.weights.iter().zip(0..).filter_map(|(weight, id)| {
        Some((name(circuit, Symbol::Weight(id)), format!("for each true grounding of {}", weight.soft_rule.as_ref()?)))
    });
    let markers = circuit.markers.iter().zip(0..);
    let markers = markers.map(|(counted, id)| (name(circuit, Symbol::Marker(id)), format!("its degree is {counted}")));
    let counters = circuit.counters.iter().zip(0..).map(|(counter, id)| {
        let [own, other] = [Symbol::OwnWitness(id), Symbol::OtherWitness(id)].map(|symbol| name(circuit, symbol));
        (format!("{own}, {other}"), format!("a witness of {} for the first element, for the second", counter.label))
    });
    let mut entries = plain.into_iter().chain(helpers).chain(markers).chain(counters).chain(soft_rules);
    let line = |(symbols, meaning): (String, String)| {
        let [symbols, meaning] = [html::text(&symbols), html::grey(&html::text(&meaning))];
        format!(r#"<TR><TD ALIGN="RIGHT">{symbols}</TD><TD ALIGN="LEFT">{meaning}</TD></TR>"#)
    };
    let mut lines: Vec<String> = entries.by_ref().take(LONGEST_LEGEND).map(line).collect();
    lines.extend(entries.next().map(|_| html::wide_row("…")));
    if lines.is_empty() { String::new() } else { format!("  labeljust=l;\n  label={};\n", html::table(&lines, 0)) }
}
