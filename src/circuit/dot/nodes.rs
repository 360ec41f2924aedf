//! The picture of the nodes. A configuration sum is a table, with an edge from each row to that row's weight.

use petgraph::algo::dijkstra;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef, IntoEdgeReferences, NodeFiltered};

use super::formula::{formulas, joined};
use super::html::{self, LEAF_COLOUR, SUM_COLOUR};
use super::parts::{describe, gathered, group_weights, pairs, relation};
use crate::circuit::{Circuit, Conditioning, ConfigurationSum, Ground, Group, Node, NodeId, Structure};
use crate::common::text::counted;

const PART_COLOUR: &str = "#efe6f7";
const MOST_FAMILIES: usize = 24;
/// Unless a depth is asked for, a weight with more levels of sums and products is folded.
const MOST_LEVELS: usize = 4;

const CONFIGURATIONS: &str = "Σ<SUB>k </SUB> n! Π<SUB>i </SUB> w<SUB>i</SUB><SUP>kᵢ </SUP>·r<SUB>ii</SUB><SUP>C(kᵢ,2) </SUP>/kᵢ! · \
                              Π<SUB>i&lt;j </SUB> r<SUB>ij</SUB><SUP>kᵢ·kⱼ </SUP>";
const ASSIGNMENTS: &str = "Π<SUB>x </SUB> w<SUB>c(x) </SUB> · Π<SUB>x&lt;y </SUB> r<SUB>c(x)c(y) </SUB>";
const CONDITIONED: &str = "Σ<SUB>k </SUB> outer(k) · Π (base(k)/multinomial(k))<SUP>m </SUP>";
const GROUND: &str = "Σ<SUB>models </SUB> Π<SUB>atoms and soft rules </SUB> weight";

/// How a node uses a child.
enum Link {
    Times(usize),
    FromRow(usize),
}

/// Each vertex has its attributes, and the index of its node.
type Picture = DiGraph<String, Link>;

pub(super) fn statements(circuit: &Circuit, depth: Option<usize>) -> String {
    let (formulas, limit) = (formulas(circuit), depth.unwrap_or(usize::MAX));
    let mut picture = picture(circuit, &formulas);
    let levels = levels_of_weights(circuit);
    let may_open = |vertex: NodeIndex| depth.is_some() || levels[vertex.index()] <= MOST_LEVELS;
    let followed = EdgeFiltered::from_fn(&picture, |edge| may_open(edge.source()));
    let depths = dijkstra(&followed, NodeIndex::new(circuit.nodes.len() - 1), None, |_| 1usize);
    let is_shown = |vertex: NodeIndex| depths.get(&vertex).is_some_and(|&depth| depth <= limit);
    let is_open = |vertex: NodeIndex| depths.get(&vertex).is_some_and(|&depth| depth < limit) && may_open(vertex);

    let mut text = String::new();
    for vertex in picture.node_indices().rev().filter(|&vertex| is_shown(vertex)) {
        if !is_open(vertex) && picture.neighbors(vertex).next().is_some() {
            picture[vertex] = folded(&circuit.nodes[vertex.index()], &formulas[vertex.index()]);
        }
        text += &format!("  n{} [{}];\n", vertex.index(), picture[vertex]);
    }
    for edge in NodeFiltered::from_fn(&picture, is_shown).edge_references().filter(|edge| is_open(edge.source())) {
        let (parent, child) = (edge.source().index(), edge.target().index());
        text += &match edge.weight() {
            Link::FromRow(row) => format!("  n{parent}:p{row}:e -> n{child};\n"),
            Link::Times(1) => format!("  n{parent} -> n{child};\n"),
            Link::Times(2) => format!("  n{parent} -> n{child} [label=\"twice\"];\n"),
            Link::Times(times) => format!("  n{parent} -> n{child} [label=\"{times} times\"];\n"),
        };
    }
    text
}

/// For each scalar node, the most edges down to a monomial. Any other has 0.
fn levels_of_weights(circuit: &Circuit) -> Vec<usize> {
    let mut levels: Vec<usize> = Vec::new();
    for (node, is_scalar) in circuit.nodes.iter().zip(circuit.scalar_nodes()) {
        let below = node.children().into_iter().filter(|_| is_scalar).map(|child| levels[child.index()] + 1).max();
        levels.push(below.unwrap_or(0));
    }
    levels
}

fn picture(circuit: &Circuit, formulas: &[String]) -> Picture {
    let mut picture = Picture::new();
    let nodes = circuit.nodes.iter().zip(formulas).zip(circuit.scalar_nodes());
    for (((node, formula), is_scalar), groups) in nodes.zip(circuit.groups_of_nodes()) {
        let mut links = Vec::new();
        if !matches!(node, Node::Configurations(_) | Node::Conditioning(_) | Node::Ground(_)) {
            links.extend(node.children().chunk_by(NodeId::eq).map(|equal| (equal[0], Link::Times(equal.len()))));
        }
        let filled = |colour: &str, label: String| format!("{}, label=<{label} >", html::rounded(colour));
        let vertex = picture.add_node(match node {
            Node::Monomial { .. } => filled(LEAF_COLOUR, html::text(formula)),
            Node::Sum(_) if is_scalar => filled("white", format!("+<BR/>{}", html::grey(&html::wrapped(formula)))),
            Node::Sum(_) => "shape=circle, fixedsize=true, label=\"+\"".into(),
            Node::Product(_) => "shape=circle, fixedsize=true, label=\"×\"".into(),
            Node::Selection { test, .. } => {
                filled("#dff0e0", format!("{}<BR/>{}", html::grey("keep"), html::wrapped(&circuit.describe_test(test))))
            }
            Node::Configurations(sum) => {
                format!("shape=plain, label={}", table(circuit, sum, groups, formulas, &mut links))
            }
            Node::Conditioning(own) => format!("shape=plain, label={}", conditioning(circuit, own, &mut links)),
            Node::Ground(own) => format!("shape=plain, label={}", ground(own, formulas)),
            Node::Domain { groups, .. } => {
                let sorts = groups.iter().filter(|group| group.size.is_none()).map(|group| &group.label);
                let sorts = Some(joined(sorts, ", ")).filter(|text| !text.is_empty()).unwrap_or("no type".into());
                filled(PART_COLOUR, format!("{}<BR/>{}", html::grey("over"), html::wrapped(&sorts)))
            }
            Node::Power { exponent, .. } => filled(
                PART_COLOUR,
                format!("{}<BR/>{}", html::grey("to the power"), html::wrapped(&circuit.describe_exponent(exponent))),
            ),
        });
        for (child, link) in links {
            picture.add_edge(vertex, NodeIndex::new(child.index()), link);
        }
    }
    picture
}

fn folded(node: &Node, formula: &str) -> String {
    let label = match node {
        Node::Configurations(sum) => format!("Σ {}<BR/>cells: {}", sum.structure, sum.cells.len()),
        _ => html::wrapped(formula),
    };
    format!("shape=box, style=\"rounded,dashed\", label=<{label} >")
}

fn conditioning(circuit: &Circuit, own: &Conditioning, links: &mut Vec<(NodeId, Link)>) -> String {
    let markers =
        own.partitions.iter().flat_map(|partition| &partition.markers).map(|&id| &circuit.markers[id as usize]);
    let mut rows = vec![html::heading("Σ over counts", PART_COLOUR), html::wide_row(CONDITIONED)];
    rows.extend((!own.partitions.is_empty()).then(|| html::wide_row(&html::wrapped(&joined(markers, ", ")))));
    let powers = own
        .powers
        .iter()
        .map(|(base, exponent)| (*base, format!("base, with m = {}", circuit.describe_exponent(exponent))));
    for (row, (child, label)) in std::iter::once((own.outer, "outer".into())).chain(powers).enumerate() {
        links.push((child, Link::FromRow(row)));
        rows.push(html::row(&html::wrapped(&label), "•", Some(row)));
    }
    html::table(&rows, 1)
}

/// The gates are far too many to draw, so it shows what they are over.
fn ground(own: &Ground, formulas: &[String]) -> String {
    let size = format!("{} on {}", counted(own.tape.gates.len(), "gate"), counted(own.atoms as usize, "open atom"));
    let mut rows =
        vec![html::heading("Σ over worlds", SUM_COLOUR), html::wide_row(GROUND), html::wide_row(&html::grey(&size))];
    for family in own.families.iter().take(MOST_FAMILIES) {
        let [when_false, when_true] = family.weights.map(|weight| &formulas[weight.index()]);
        let weights = if when_false == when_true { when_true.clone() } else { format!("{when_true} or {when_false}") };
        rows.push(html::row(
            &html::wrapped(&format!("{} × {}", family.members, family.label)),
            &html::text(&weights),
            None,
        ));
    }
    rows.extend((own.families.len() > MOST_FAMILIES).then(|| html::wide_row("…")));
    html::table(&rows, 1)
}

/// The formula that a configuration sum stands for.
fn meaning(sum: &ConfigurationSum) -> String {
    let over = match sum.structure {
        Structure::Free if sum.cells.iter().all(|cell| cell.weights.len() == 1) => None,
        Structure::Free | Structure::Linked(_) => Some("cells c"),
        Structure::Order { .. } => Some("cells c, orders"),
        _ => Some("cells c, graphs"),
    };
    let formula = over.map_or(CONFIGURATIONS.into(), |over| format!("Σ<SUB>{over} </SUB> {ASSIGNMENTS}"));
    let demands = sum.cells.iter().any(|cell| !cell.counters.is_empty());
    formula
        + &if demands {
            format!("<BR/>{}", html::grey("in whose terms each element meets its demands"))
        } else {
            String::new()
        }
}

/// A constant stands in its row. Any other weight gets a link.
fn table(
    circuit: &Circuit,
    sum: &ConfigurationSum,
    groups: &[Group],
    formulas: &[String],
    links: &mut Vec<(NodeId, Link)>,
) -> String {
    let mut row = |label: &str, weight: NodeId| match &circuit.nodes[weight.index()] {
        Node::Monomial { powers, .. } if powers.is_empty() => {
            html::row(label, &html::text(&formulas[weight.index()]), None)
        }
        _ => {
            links.push((weight, Link::FromRow(links.len())));
            html::row(label, "•", Some(links.len() - 1))
        }
    };
    let section = |title: &str| html::heading(&html::grey(title), "#f1f3f6");
    let mut rows = vec![
        html::heading(&format!("Σ {}", sum.structure), SUM_COLOUR),
        html::wide_row(&meaning(sum)),
        section("cell weights w"),
    ];
    for (cell, number) in sum.cells.iter().zip(1..) {
        let title = format!("{number}: {}", html::wrapped(&describe(circuit, sum, cell)));
        match &gathered(group_weights(circuit, groups, cell))[..] {
            [(groups, weight)] if groups.is_empty() => rows.push(row(&title, *weight)),
            lines => {
                rows.push(html::row(&title, "", None));
                rows.extend(lines.iter().map(|(groups, weight)| row(&html::grey(&html::wrapped(groups)), *weight)));
            }
        }
    }
    for table in 0..sum.tables.len() {
        rows.push(section(format!("weights r of pairs {}", relation(&sum.structure, table).0).trim_end()));
        let lines = gathered(pairs(sum, table).map(|pair| (pair.to_string(), pair.weight)));
        rows.extend(lines.iter().map(|(pairs, weight)| row(&html::wrapped(pairs), *weight)));
    }
    html::table(&rows, 1)
}
