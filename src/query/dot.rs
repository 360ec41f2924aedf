//! Pictures of a circuit.

use super::Circuit;

/// Which picture of a circuit to draw. The default shows every node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DotView {
    /// The nodes, from the root to the monomials.
    #[default]
    Nodes,
    /// The nodes up to so many edges from the root. What lies deeper is folded into short formulas.
    Folded(usize),
    /// The cell graphs, with cell weights on the vertices and pair weights on the edges.
    Cells,
}

impl Circuit {
    /// A picture in Graphviz's DOT language.
    ///
    /// ```
    /// use cellsum::{Circuit, DotView, Theory};
    ///
    /// let trees = Circuit::compile(&Theory::parse("Tree[E]")?)?;
    /// assert!(trees.to_dot(DotView::Cells).contains("summed over trees"));
    /// # Ok::<(), cellsum::Error>(())
    /// ```
    pub fn to_dot(&self, view: DotView) -> String {
        match view {
            DotView::Nodes => self.compiled.node_picture(None),
            DotView::Folded(depth) => self.compiled.node_picture(Some(depth)),
            DotView::Cells => self.compiled.cell_picture(),
        }
    }
}
