//! Graph axioms and orders, as literals that must hold.
//!
//! Paths come from taking the vertices out in turn, and joining the neighbours of each. A cycle then ends as two
//! opposite arcs, and the last vertex of a component is the one that has no neighbour left in its turn.

use super::Literal;
use super::formulas::Grounder;
use crate::common::condition::{Comparator, Condition};
use crate::common::error::Result;
use crate::common::text::counted;
use crate::logic::{Axiom, OrderRelation, PredicateId};

/// For each element and each other, that an arc leads from the one to the other.
type Arcs = Vec<Vec<Literal>>;

/// The literals so far, on a domain of n elements.
struct Structure<'g, 't> {
    grounder: &'g mut Grounder<'t>,
    n: usize,
    required: Vec<Literal>,
}

impl Grounder<'_> {
    /// What the axiom and the order predicates require.
    pub(super) fn structure(&mut self) -> Result<Vec<Literal>> {
        let theory = self.theory;
        let Some(&first) = theory.structural_predicates().first() else { return Ok(Vec::new()) };
        let n = self.sizes[theory.predicates[first].arguments[0]] as usize;
        self.subject =
            format!("the {} on {}", if theory.axiom.is_some() { "axiom" } else { "order" }, counted(n, "element"));
        self.admit(64.0 * (n as f64).powi(2), (n as f64).powi(3) / 6.0)?;
        let mut structure = Structure { grounder: self, n, required: Vec::new() };
        match &theory.axiom {
            Some(axiom) => structure.axiom(axiom)?,
            None => structure.order()?,
        }
        Ok(structure.required)
    }
}

impl Structure<'_, '_> {
    fn arcs(&mut self, predicate: PredicateId) -> Arcs {
        let n = self.n as u32;
        (0..n).map(|from| (0..n).map(|to| self.grounder.atom(predicate, &[from, to])).collect()).collect()
    }

    fn vertices(&mut self, predicate: PredicateId) -> Vec<Literal> {
        (0..self.n as u32).map(|vertex| self.grounder.atom(predicate, &[vertex])).collect()
    }

    fn require_count(&mut self, count: i64, literals: impl IntoIterator<Item = Literal>) -> Result<()> {
        self.grounder.step()?;
        self.required.push(self.grounder.propositions.exactly(count, literals)?);
        Ok(())
    }

    fn require_any(&mut self, literals: impl IntoIterator<Item = Literal>) -> Result<()> {
        self.grounder.step()?;
        self.required.push(self.grounder.propositions.any(literals)?);
        Ok(())
    }

    fn require_iff(&mut self, left: Literal, right: Literal) -> Result<()> {
        self.require_count(1, [left, !right])
    }

    fn axiom(&mut self, axiom: &Axiom) -> Result<()> {
        match *axiom {
            Axiom::Forest { edge } => self.undirected(edge, true, false),
            Axiom::Connected { edge } => self.undirected(edge, false, true),
            Axiom::Dag { arc } => {
                let arcs = self.arcs(arc);
                self.acyclic(arcs)
            }
            Axiom::Tree { edge, leaf } => {
                let leaves = leaf.map(|leaf| self.vertices(leaf)).unwrap_or_default();
                for (leaf, edges) in leaves.into_iter().zip(self.arcs(edge)) {
                    let has_one = self.grounder.propositions.exactly(1, edges)?;
                    self.require_iff(leaf, has_one)?;
                }
                self.undirected(edge, true, true)
            }
            Axiom::DirectedRootedTree { root, parent, leaf } => {
                let (roots, upward) = (self.vertices(root), self.arcs(parent));
                for (vertex, leaf) in self.vertices(leaf).into_iter().enumerate() {
                    let is_inner =
                        self.grounder.propositions.any(upward.iter().map(|own| own[vertex]).chain([roots[vertex]]))?;
                    self.require_iff(leaf, !is_inner)?;
                }
                self.rooted(&roots, &[upward])
            }
            Axiom::OrderedTree { root, ref children, leaf } => {
                let (roots, leaves, mut upward) = (self.vertices(root), self.vertices(leaf), Vec::new());
                for &child in children {
                    let downward = self.arcs(child);
                    for (below, &leaf) in downward.iter().zip(&leaves) {
                        self.require_count(1, below.iter().copied().chain([leaf]))?;
                    }
                    upward.push((0..self.n).map(|vertex| downward.iter().map(|own| own[vertex]).collect()).collect());
                }
                roots.iter().zip(&leaves).try_for_each(|(&root, &leaf)| self.require_any([!root, !leaf]))?;
                self.rooted(&roots, &upward)
            }
        }
    }

    /// There is one root, and each other vertex has one arc to its parent, of one of these kinds.
    fn rooted(&mut self, roots: &[Literal], kinds: &[Arcs]) -> Result<()> {
        self.require_count(1, roots.iter().copied())?;
        let mut arcs = Arcs::new();
        for (vertex, &root) in roots.iter().enumerate() {
            self.require_count(1, kinds.iter().flat_map(|kind| kind[vertex].iter().copied()).chain([root]))?;
            let to = |parent: usize| self.grounder.propositions.any(kinds.iter().map(|kind| kind[vertex][parent]));
            arcs.push((0..roots.len()).map(to).collect::<Result<_>>()?);
        }
        self.acyclic(arcs)
    }

    /// That there is the arc, or the path of the other two.
    fn joined(&mut self, arc: Literal, path: [Literal; 2]) -> Result<Literal> {
        self.grounder.step()?;
        if path.contains(&Literal::FALSE) {
            return Ok(arc);
        }
        let path = self.grounder.propositions.all(path)?;
        self.grounder.propositions.any([arc, path])
    }

    fn acyclic(&mut self, mut arcs: Arcs) -> Result<()> {
        let n = self.n;
        for vertex in 0..n {
            self.required.push(!arcs[vertex][vertex]);
            for (from, to) in (vertex + 1..n).flat_map(|from| (vertex + 1..n).map(move |to| (from, to))) {
                arcs[from][to] = self.joined(arcs[from][to], [arcs[from][vertex], arcs[vertex][to]])?;
            }
        }
        Ok(())
    }

    /// A graph is a forest if its edges and its components are n in all.
    fn undirected(&mut self, edge: PredicateId, is_acyclic: bool, is_connected: bool) -> Result<()> {
        let (n, mut arcs, mut edges, mut lasts) = (self.n, self.arcs(edge), Vec::new(), Vec::new());
        for (from, to) in (0..n).flat_map(|from| (from..n).map(move |to| (from, to))) {
            self.require_iff(arcs[from][to], if from == to { Literal::FALSE } else { arcs[to][from] })?;
            edges.extend((from < to).then_some(arcs[from][to]));
        }
        for vertex in 0..n {
            lasts.push(!self.grounder.propositions.any(arcs[vertex][vertex + 1..].iter().copied())?);
            for (from, to) in (vertex + 1..n).flat_map(|from| (from + 1..n).map(move |to| (from, to))) {
                arcs[from][to] = self.joined(arcs[from][to], [arcs[vertex][from], arcs[vertex][to]])?;
            }
        }
        if is_connected {
            self.require_count(1, lasts.iter().copied())?;
        }
        if is_acyclic { self.require_count(n as i64, edges.into_iter().chain(lasts)) } else { Ok(()) }
    }

    /// An order is a tournament with no cycle of three. Two elements are k apart if k − 1 lie between them.
    fn order(&mut self) -> Result<()> {
        let (n, theory) = (self.n, self.grounder.theory);
        let reserved =
            Vec::from_iter(theory.predicates.iter().enumerate().filter_map(|(id, own)| Some((id, own.order?))));
        let Some(&(order, _)) = reserved.iter().find(|own| own.1 == OrderRelation::AtOrBefore) else { return Ok(()) };
        let (before, pairs) = (self.arcs(order), (0..n).flat_map(|x| (0..n).map(move |y| (x, y))));
        for (x, y) in pairs.clone().filter(|(x, y)| x <= y) {
            self.require_iff(before[x][y], if x == y { Literal::TRUE } else { !before[y][x] })?;
            for z in (x + 1..n).filter(|&z| x < y && z != y) {
                self.require_any([!before[x][y], !before[y][z], !before[z][x]])?;
            }
        }
        for &(id, relation) in reserved.iter().filter(|own| own.0 != order) {
            let arcs = self.arcs(id);
            for (x, y) in pairs.clone() {
                let mut spans = |from: usize, to: usize, distance: i64| {
                    let propositions = &mut self.grounder.propositions;
                    let within = (0..n).map(|z| propositions.all([before[from][z], before[z][to]]));
                    let within: Vec<Literal> = within.collect::<Result<_>>()?;
                    propositions.count(within, &Condition::Compare(Comparator::Equal, distance + 1))
                };
                let ways = match relation {
                    OrderRelation::Before(distance) => vec![spans(x, y, distance.into())?],
                    _ => vec![spans(x, y, 1)?, spans(y, x, n as i64 - 1)?],
                };
                let holds = self.grounder.propositions.any(ways)?;
                self.grounder.steps += n as f64;
                self.require_iff(arcs[x][y], holds)?;
            }
        }
        Ok(())
    }
}
