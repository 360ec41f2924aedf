//! Checking a graph axiom in a database. A failure says where the axiom breaks.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;

use super::groundings::World;
use crate::logic::{Axiom, PredicateId};

type Verdict = Result<(), String>;

pub(super) fn check(world: &World<'_>, axiom: &Axiom) -> Verdict {
    let graph = Graph { world, names: &world.names[0] };
    match axiom {
        Axiom::Forest { edge } => graph.undirected(*edge, true, false),
        Axiom::Connected { edge } => graph.undirected(*edge, false, true),
        Axiom::Dag { arc } => graph.acyclic(&graph.arcs(*arc).collect::<Vec<_>>()),
        Axiom::Tree { edge, leaf } => {
            graph.undirected(*edge, true, true)?;
            let degrees = graph.tally(graph.arcs(*edge).map(|(from, _)| from));
            leaf.map_or(Ok(()), |leaf| graph.each(leaf, "neighbours", &degrees, |_, is, degree| is == (degree == 1)))
        }
        Axiom::DirectedRootedTree { root, parent, leaf } => {
            graph.rooted(*root, &graph.arcs(*parent).collect::<Vec<_>>())?;
            let children = graph.tally(graph.arcs(*parent).map(|(_, parent)| parent));
            graph.each(*leaf, "children", &children, |x, is, count| is == (count == 0 && !world.holds(*root, &[x])))
        }
        Axiom::OrderedTree { root, children, leaf } => {
            let upward = children.iter().flat_map(|&child| graph.arcs(child)).map(|(parent, child)| (child, parent));
            graph.rooted(*root, &upward.collect::<Vec<_>>())?;
            children.iter().try_for_each(|&child| {
                let what = format!("children by {}", world.theory.predicates[child].name);
                let fits = |x, is: bool, count| count == usize::from(!is) && !(is && world.holds(*root, &[x]));
                graph.each(*leaf, &what, &graph.tally(graph.arcs(child).map(|(parent, _)| parent)), fits)
            })
        }
    }
}

struct Graph<'a> {
    world: &'a World<'a>,
    names: &'a [String],
}

impl Graph<'_> {
    fn arcs(&self, predicate: PredicateId) -> impl Iterator<Item = (usize, usize)> {
        self.world.atoms[predicate].iter().map(|atom| (atom[0], atom[1]))
    }

    fn tally(&self, nodes: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut counts = vec![0; self.names.len()];
        nodes.for_each(|node| counts[node] += 1);
        counts
    }

    /// Holds each node, the truth of a unary predicate there, and the node's number of `what` against `fits`.
    fn each(
        &self,
        unary: PredicateId,
        what: &str,
        counts: &[usize],
        fits: impl Fn(usize, bool, usize) -> bool,
    ) -> Verdict {
        let misfit = (0..counts.len()).find(|&x| !fits(x, self.world.holds(unary, &[x]), counts[x]));
        misfit.map_or(Ok(()), |x| {
            Err(format!("{}, and its number of {what} is {}", self.world.state(unary, &[x]), counts[x]))
        })
    }

    fn undirected(&self, edge: PredicateId, acyclic: bool, connected: bool) -> Verdict {
        let (mut components, state) = (UnionFind::new(self.names.len()), |x, y| self.world.state(edge, &[x, y]));
        for (x, y) in self.arcs(edge) {
            if !self.world.holds(edge, &[y, x]) {
                return Err(format!("{}, but {}", state(x, y), state(y, x)));
            } else if x == y || x < y && !components.union(x, y) && acyclic {
                return Err(format!("{}, and closes a cycle", state(x, y)));
            }
        }
        match (1..self.names.len()).find(|&x| !components.equiv(0, x)) {
            Some(x) if connected => Err(format!("no path joins {} and {}", self.names[0], self.names[x])),
            None if connected && self.names.is_empty() => Err("the domain is empty".into()),
            _ => Ok(()),
        }
    }

    fn acyclic(&self, arcs: &[(usize, usize)]) -> Verdict {
        let graph = DiGraph::<(), (), usize>::from_edges(arcs);
        let is_cycle = |nodes: &Vec<NodeIndex<usize>>| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
        let cycle = kosaraju_scc(&graph).into_iter().find(is_cycle);
        cycle.map_or(Ok(()), |nodes| Err(format!("{} lies on a cycle", self.names[nodes[0].index()])))
    }

    /// The arcs lead from children to their parents.
    fn rooted(&self, root: PredicateId, upward: &[(usize, usize)]) -> Verdict {
        match self.world.atoms[root][..] {
            [] => return Err("there is no root".into()),
            [_] => {}
            [x, y, ..] => return Err(format!("both {} and {} are roots", self.names[x[0]], self.names[y[0]])),
        }
        let parents = self.tally(upward.iter().map(|(child, _)| *child));
        self.each(root, "parents", &parents, |_, is_root, count| count == usize::from(!is_root))?;
        self.acyclic(upward)
    }
}
