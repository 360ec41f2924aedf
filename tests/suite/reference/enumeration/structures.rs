//! The interpretations that a graph axiom or the linear order allows.

use crate::reference::{Axiom, AxiomKind, OrderRelation};

/// The true atoms, as predicate and elements.
pub type Structure<'a> = Vec<(&'a str, Vec<usize>)>;

type Edge = (usize, usize);

pub fn orders(relations: &[(String, OrderRelation)], n: usize) -> Vec<Structure<'_>> {
    let structure = |order: Vec<usize>| {
        let mut facts = Structure::new();
        for (name, relation) in relations {
            let places = (0..n).flat_map(|i| (0..n).map(move |j| (i, j))).filter(|&(i, j)| relation.holds(i, j, n));
            facts.extend(places.map(|(i, j)| (name.as_str(), vec![order[i], order[j]])));
        }
        facts
    };
    permutations(n).into_iter().map(structure).collect()
}

pub fn graphs(axiom: &Axiom, n: usize) -> Vec<Structure<'_>> {
    match axiom.kind {
        AxiomKind::Tree => undirected(axiom, n, |edges| edges.len() + 1 == n && components(n, edges) == 1),
        AxiomKind::Forest => undirected(axiom, n, |edges| edges.len() + components(n, edges) == n),
        AxiomKind::Connected => undirected(axiom, n, |edges| components(n, edges) == 1),
        AxiomKind::Dag => acyclic_digraphs(&axiom.edges[0], n),
        AxiomKind::DirectedRootedTree => rooted_trees(n).map(|tree| tree.with_parent_edges(axiom)).collect(),
        AxiomKind::BinaryOrderedTree | AxiomKind::OrderedTree => {
            rooted_trees(n).flat_map(|tree| tree.with_ordered_children(axiom)).collect()
        }
    }
}

/// Bounds on how many candidates `graphs` tries, and on how many structures it keeps.
pub fn graph_bounds(axiom: &Axiom, n: usize) -> (f64, f64) {
    let (size, pairs) = (n.max(1) as f64, unordered_pairs(n).len() as f64);
    let rooted = size.powf(size - 1.0);
    match axiom.kind {
        AxiomKind::Tree => (pairs.exp2(), rooted / size),
        AxiomKind::Forest => (pairs.exp2(), (size + 1.0).powf(size - 1.0)),
        AxiomKind::Connected => (pairs.exp2(), pairs.exp2()),
        AxiomKind::Dag => (3f64.powf(pairs), 3f64.powf(pairs)),
        AxiomKind::DirectedRootedTree => (rooted * size, rooted),
        AxiomKind::BinaryOrderedTree | AxiomKind::OrderedTree => {
            // The labellings of a Fuss–Catalan number of shapes.
            let inner = n.saturating_sub(1) / axiom.edges.len();
            let shapes = factorial(n.saturating_sub(1)) / factorial(inner) / factorial(n - inner);
            (rooted * size, factorial(n) * shapes)
        }
    }
}

pub fn factorial(n: usize) -> f64 {
    (1..=n).map(|factor| factor as f64).product()
}

fn undirected(axiom: &Axiom, n: usize, allows: impl Fn(&[Edge]) -> bool) -> Vec<Structure<'_>> {
    let pairs = unordered_pairs(n);
    let subset = |chosen: Vec<usize>| {
        pairs.iter().zip(chosen).filter(|(_, bit)| *bit == 1).map(|(pair, _)| *pair).collect::<Vec<_>>()
    };
    let structure = |edges: Vec<Edge>| {
        let name = axiom.edges[0].as_str();
        let mut facts: Structure = edges.iter().flat_map(|&(a, b)| [(name, vec![a, b]), (name, vec![b, a])]).collect();
        let degree = |vertex| edges.iter().filter(|&&(a, b)| a == vertex || b == vertex).count();
        if let Some(leaf) = &axiom.leaf {
            facts.extend((0..n).filter(|&vertex| degree(vertex) == 1).map(|vertex| (leaf.as_str(), vec![vertex])));
        }
        facts
    };
    tuples(pairs.len(), 2).map(subset).filter(|edges| allows(edges)).map(structure).collect()
}

fn acyclic_digraphs(name: &str, n: usize) -> Vec<Structure<'_>> {
    let pairs = unordered_pairs(n);
    let orient = |choices: Vec<usize>| -> Vec<Edge> {
        pairs.iter().zip(choices).filter_map(|(&(a, b), choice)| [None, Some((a, b)), Some((b, a))][choice]).collect()
    };
    let acyclic = tuples(pairs.len(), 3).map(orient).filter(|arcs| is_acyclic(n, arcs));
    acyclic.map(|arcs| arcs.into_iter().map(|(a, b)| (name, vec![a, b])).collect()).collect()
}

struct RootedTree {
    root: usize,
    children: Vec<Vec<usize>>,
}

/// Tries every parent function; a vertex that is its own parent stands for a root.
fn rooted_trees(n: usize) -> impl Iterator<Item = RootedTree> {
    tuples(n, n).filter_map(move |parents| {
        let root = (0..n).find(|&vertex| parents[vertex] == vertex)?;
        let reaches_root = |vertex| (0..n).fold(vertex, |ancestor, _| parents[ancestor]) == root;
        let children_of = |vertex| (0..n).filter(|&child| child != root && parents[child] == vertex).collect();
        (0..n).all(reaches_root).then(|| RootedTree { root, children: (0..n).map(children_of).collect() })
    })
}

impl RootedTree {
    fn is_leaf(&self, vertex: usize) -> bool {
        vertex != self.root && self.children[vertex].is_empty()
    }

    fn root_and_leaves<'a>(&self, axiom: &'a Axiom) -> Structure<'a> {
        let (root, leaf) = (axiom.root.as_deref().unwrap(), axiom.leaf.as_deref().unwrap());
        let leaves = (0..self.children.len()).filter(|&vertex| self.is_leaf(vertex));
        leaves.map(|vertex| (leaf, vec![vertex])).chain([(root, vec![self.root])]).collect()
    }

    fn with_parent_edges<'a>(&self, axiom: &'a Axiom) -> Structure<'a> {
        let mut facts = self.root_and_leaves(axiom);
        for (parent, children) in self.children.iter().enumerate() {
            facts.extend(children.iter().map(|&child| (axiom.edges[0].as_str(), vec![child, parent])));
        }
        facts
    }

    /// Every way to give each non-leaf one child per edge predicate.
    fn with_ordered_children<'a>(&self, axiom: &'a Axiom) -> Vec<Structure<'a>> {
        let inner: Vec<_> = (0..self.children.len()).filter(|&vertex| !self.is_leaf(vertex)).collect();
        if inner.iter().any(|&vertex| self.children[vertex].len() != axiom.edges.len()) {
            return Vec::new();
        }
        let arrangements = permutations(axiom.edges.len());
        let structure = |choices: Vec<usize>| {
            let mut facts = self.root_and_leaves(axiom);
            for (&parent, choice) in inner.iter().zip(choices) {
                let slots = axiom.edges.iter().zip(&arrangements[choice]);
                facts.extend(slots.map(|(name, &child)| (name.as_str(), vec![parent, self.children[parent][child]])));
            }
            facts
        };
        tuples(inner.len(), arrangements.len()).map(structure).collect()
    }
}

fn components(n: usize, edges: &[Edge]) -> usize {
    let mut labels: Vec<usize> = (0..n).collect();
    for &(a, b) in edges {
        let (merged, kept) = (labels[a], labels[b]);
        labels.iter_mut().filter(|label| **label == merged).for_each(|label| *label = kept);
    }
    (0..n).filter(|&vertex| labels[vertex] == vertex).count()
}

/// Removes vertices without a remaining successor until none is left.
fn is_acyclic(n: usize, arcs: &[Edge]) -> bool {
    let mut remaining = vec![true; n];
    while let Some(sink) =
        (0..n).find(|&vertex| remaining[vertex] && !arcs.iter().any(|&(a, b)| a == vertex && remaining[b]))
    {
        remaining[sink] = false;
    }
    !remaining.contains(&true)
}

fn unordered_pairs(n: usize) -> Vec<Edge> {
    (0..n).flat_map(|b| (0..b).map(move |a| (a, b))).collect()
}

/// Every sequence of `length` digits below `base`.
fn tuples(length: usize, base: usize) -> impl Iterator<Item = Vec<usize>> {
    let length = length as u32;
    (0..base.pow(length)).map(move |number| (0..length).map(|place| number / base.pow(place) % base).collect())
}

fn permutations(n: usize) -> Vec<Vec<usize>> {
    let Some(last) = n.checked_sub(1) else { return vec![Vec::new()] };
    let insertions =
        |shorter: Vec<usize>| (0..n).map(move |place| [&shorter[..place], &[last], &shorter[place..]].concat());
    permutations(last).into_iter().flat_map(insertions).collect()
}
