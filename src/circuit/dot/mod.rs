//! The circuit in Graphviz's DOT language.

mod cells;
mod formula;
pub(super) mod html;
mod matrix;
mod nodes;
mod parts;
#[cfg(test)]
mod tests;

use super::Circuit;

const PREAMBLE: &str = r##"  graph [fontname="Helvetica", fontsize=12, rankdir=LR, nodesep=0.18, ranksep=0.45, pad=0.15];
  node [fontname="Helvetica", fontsize=12, color="#5b6472", height=0.3, width=0.3, margin="0.1,0.04"];
  edge [fontname="Helvetica", fontsize=11, color="#7d8694", arrowsize=0.6];
"##;

impl Circuit {
    /// The nodes, from the root on the left. What lies more than `depth` edges from it is folded away.
    pub fn node_picture(&self, depth: Option<usize>) -> String {
        let (statements, legend) = (nodes::statements(self, depth), formula::legend(self));
        format!("digraph circuit {{\n{PREAMBLE}{legend}{statements}}}\n")
    }

    /// For each configuration sum, the graph of its cells.
    pub fn cell_picture(&self) -> String {
        let (statements, legend) = (cells::statements(self), formula::legend(self));
        format!("graph cells {{\n{PREAMBLE}{legend}{statements}}}\n")
    }
}
