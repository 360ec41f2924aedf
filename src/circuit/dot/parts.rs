//! The cells and the pairs of a configuration sum, as both pictures name them.

use std::fmt;

use num_traits::Zero;

use super::formula::joined;
use super::html::LONGEST;
use crate::circuit::{Cell, Circuit, ConfigurationSum, Group, Node, NodeId, Structure};
use crate::common::text::shortened;

/// An entry of a pair table. It stands for its mirror image too, unless that differs.
pub(super) struct Pair {
    pub cells: [usize; 2],
    /// `–` if the table has no direction, `↔` if both directions weigh the same, and `→` otherwise.
    link: char,
    pub weight: NodeId,
}

impl Pair {
    pub fn is_one_way(&self) -> bool {
        self.link == '→' && self.cells[0] != self.cells[1]
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.cells[0] + 1, self.link, self.cells[1] + 1)
    }
}

/// How the structure relates the pairs of a table, and whether that has a direction.
pub(super) fn relation(structure: &Structure, table: usize) -> (String, bool) {
    let (name, is_directed) = match (structure, table) {
        (Structure::Free, _) => ("", false),
        (Structure::Linked(_), 0) => ("that no fact links", false),
        (Structure::Linked(links), _) => {
            let count = links.pairs.iter().filter(|pair| pair[2] as usize == table).count();
            return (format!("with the same facts, {count} in all"), true);
        }
        (Structure::Order { distances, .. }, _) => {
            let ends = if table > distances.len() { "first and last, " } else { "" };
            let gap = match table % (distances.len() + 1) {
                0 if distances.is_empty() => "in order".into(),
                0 => "at other distances".into(),
                index => format!("at distance {}", distances[index - 1]),
            };
            return (format!("{ends}{gap}"), true);
        }
        (Structure::RootedTree | Structure::Dag, 0) => ("with no arc", false),
        (Structure::RootedTree, _) => ("as child and parent", true),
        (Structure::Dag, _) => ("with an arc", true),
        (_, 0) => ("with no edge", false),
        _ => ("with an edge", false),
    };
    (name.into(), is_directed)
}

pub(super) fn pairs(sum: &ConfigurationSum, table: usize) -> impl Iterator<Item = Pair> {
    let (size, is_directed) = (sum.cells.len(), relation(&sum.structure, table).1);
    sum.tables[table].iter().enumerate().filter_map(move |(index, &weight)| {
        let (first, second) = (index / size, index % size);
        let is_mirrored = first != second && weight == sum.tables[table][second * size + first];
        let link = match (is_directed, is_mirrored) {
            (false, _) => '–',
            (true, true) => '↔',
            (true, false) => '→',
        };
        (first <= second || link == '→').then_some(Pair { cells: [first, second], link, weight })
    })
}

pub(super) fn is_zero(circuit: &Circuit, node: NodeId) -> bool {
    matches!(&circuit.nodes[node.index()], Node::Monomial { coefficient, .. } if coefficient.is_zero())
}

/// The cell's literals, the counters that they do not show, and its part in a tree.
pub(super) fn describe(circuit: &Circuit, sum: &ConfigurationSum, cell: &Cell) -> String {
    let label = shortened(&cell.label, LONGEST);
    let counters = cell.counters.iter().map(|&counter| shortened(&circuit.counters[counter as usize].label, LONGEST));
    let text = joined([label.clone()].into_iter().chain(counters.filter(|counter| !label.contains(counter))), ", ");
    match (cell.special, &sum.structure) {
        (false, _) => text,
        (true, Structure::RootedTree) => format!("the root: {text}"),
        (true, _) => format!("degree 1: {text}"),
    }
}

/// The cell's weight in each group that it occurs in, with the group's name unless there is only one.
pub(super) fn group_weights(circuit: &Circuit, groups: &[Group], cell: &Cell) -> Vec<(String, NodeId)> {
    let occurs = groups.iter().zip(&cell.weights).filter(|(_, weight)| !is_zero(circuit, **weight));
    let named = occurs.map(|(group, &weight)| match group.size {
        _ if groups.len() == 1 => (String::new(), weight),
        Some(_) => (shortened(&group.label, LONGEST), weight),
        None => (format!("the rest of {}", shortened(&group.label, LONGEST)), weight),
    });
    named.collect()
}

/// One line for each distinct weight, which lists the things that have it.
pub(super) fn gathered(things: impl IntoIterator<Item = (String, NodeId)>) -> Vec<(String, NodeId)> {
    let (mut weights, mut lists) = (crate::common::collections::IndexSet::default(), Vec::<Vec<String>>::new());
    for (name, weight) in things {
        let line = weights.insert_full(weight).0;
        lists.resize(weights.len(), Vec::new());
        lists[line].push(name);
    }
    lists.into_iter().map(|names| joined(names, ", ")).zip(weights).collect()
}
