//! The cell graphs: a vertex for each cell, and an edge for each two cells whose elements can be in one model.

use petgraph::graphmap::UnGraphMap;

use super::formula::formulas;
use super::html::{self, LEAF_COLOUR, SUM_COLOUR};
use super::parts::{describe, gathered, group_weights, is_zero, pairs, relation};
use crate::circuit::{Circuit, ConfigurationSum, Node, NodeId};

/// With more cells, a table takes the place of the graph.
const FEW_CELLS: usize = 4;

/// Weights, each with the group or the relation that it is for.
type Weights = Vec<(String, NodeId)>;

pub(super) fn statements(circuit: &Circuit) -> String {
    let (formulas, groups) = (formulas(circuit), circuit.groups_of_nodes());
    let table = |title: Option<String>, weights: &Weights| {
        let row = |(name, weight): &(String, NodeId)| match html::wrapped(&formulas[weight.index()]) {
            formula if name.is_empty() => html::wide_row(&formula),
            formula => html::row(&html::grey(&html::wrapped(name)), &formula, None),
        };
        let mut rows = Vec::from_iter(title.iter().map(|title| html::heading(title, SUM_COLOUR)));
        rows.extend(weights.iter().map(row).chain(weights.is_empty().then(|| html::wide_row("0"))));
        match title {
            Some(_) => format!("shape=plain, label={}", html::table(&rows, 1)),
            None => format!("{}, penwidth=0, margin=0.02, label={}", html::rounded(LEAF_COLOUR), html::table(&rows, 0)),
        }
    };
    let mut text = String::new();
    for (id, node) in circuit.nodes.iter().enumerate() {
        let Node::Configurations(sum) = node else { continue };
        if sum.cells.len() > FEW_CELLS {
            let nodes = super::matrix::nodes(circuit, sum, groups[id], &formulas);
            // The cells stand on the left, and all else in one column beside them.
            text.extend(nodes.iter().enumerate().map(|(index, node)| format!("  n{id}_{index} [{node}];\n")));
            text.extend((1..nodes.len()).map(|index| format!("  n{id}_0 -- n{id}_{index} [style=invis];\n")));
            continue;
        }
        text += &format!("  subgraph cluster_{id} {{\n  label=\"Σ {}\"; color=\"#c9ced6\";\n", sum.structure);
        for (index, cell) in sum.cells.iter().enumerate() {
            let title = format!("{}: {}", index + 1, html::wrapped(&describe(circuit, sum, cell)));
            text += &format!(
                "  n{id}_{index} [{}];\n",
                table(Some(title), &gathered(group_weights(circuit, groups[id], cell)))
            );
        }
        let graph = cell_graph(circuit, sum);
        // The weights sit in a node halfway along the edge, since Graphviz lets the labels of loops overlap.
        for (first, second, weights) in graph.all_edges().filter(|edge| !edge.2.is_empty()) {
            let (middle, ends) = (format!("e{id}_{first}_{second}"), [first, second].map(|end| format!("n{id}_{end}")));
            text += &format!("  {middle} [{}];\n", table(None, weights));
            text += &format!("  {} -- {middle} -- {};\n", ends[0], ends[1]);
        }
        text += "  }\n";
    }
    if text.is_empty() { "  none [shape=plain, label=\"This circuit has no cells.\"];\n".into() } else { text }
}

/// The complete graph with loops. An edge holds those of its weights that are not zero.
fn cell_graph(circuit: &Circuit, sum: &ConfigurationSum) -> UnGraphMap<usize, Weights> {
    let mut graph = UnGraphMap::<usize, Weights>::from_edges(pairs(sum, 0).map(|pair| (pair.cells[0], pair.cells[1])));
    for table in 0..sum.tables.len() {
        let (relation, _) = relation(&sum.structure, table);
        for pair in pairs(sum, table).filter(|pair| !is_zero(circuit, pair.weight)) {
            let name = if pair.is_one_way() { format!("{pair} {relation}") } else { relation.clone() };
            graph[(pair.cells[0], pair.cells[1])].push((name, pair.weight));
        }
    }
    graph
}
