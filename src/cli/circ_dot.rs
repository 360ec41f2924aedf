//! `circ-dot`

use std::path::PathBuf;

use super::arguments::Input;
use super::output::{Failure, Output};
use crate::DotView;
use crate::common::control::{Control, Event};
use crate::common::files::write_whole;

/// Graphviz takes long over a picture with more edges, and nobody can read it.
const READABLE_EDGES: usize = 1000;

/// Draw a circuit for Graphviz
#[derive(clap::Parser)]
#[command(
    name = "circ-dot",
    version,
    after_help = "Example:\n  circ-dot circuits/smokers.circ | dot -Tsvg -o smokers.svg"
)]
pub(super) struct CircDot {
    /// Where to write [default: stdout]
    #[arg(short, long, value_name = "OUT.dot")]
    output: Option<PathBuf>,
    /// Draw the cell graph, with cell weights on its vertices and pair weights on its edges
    #[arg(long)]
    cells: bool,
    /// Fold what lies more than D edges from the root
    #[arg(long, value_name = "D", conflicts_with = "cells")]
    depth: Option<usize>,
    #[command(flatten)]
    input: Input,
}

impl CircDot {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let circuit = self.input.open(&crate::Options::new().control(control.clone()))?;
        self.output.iter().try_for_each(|path| self.input.protect(&circuit.compiled.source, path))?;
        let dot = circuit.to_dot(if self.cells {
            DotView::Cells
        } else {
            self.depth.map_or(DotView::Nodes, DotView::Folded)
        });
        let edges = dot.matches(if self.cells { " -- e" } else { " -> n" }).count();
        if edges > READABLE_EDGES {
            control.report(Event::Note(&format!("the picture has {edges} edges; --depth 1 draws a smaller one")));
        }
        match &self.output {
            Some(path) => Ok(write_whole(path, dot.as_bytes())?),
            None => output.line(dot.trim_end()),
        }
    }
}
