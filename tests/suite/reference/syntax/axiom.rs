//! Graph axioms and the reserved predicates of the linear order.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AxiomKind {
    Tree,
    DirectedRootedTree,
    BinaryOrderedTree,
    OrderedTree,
    Forest,
    Connected,
    Dag,
}

impl AxiomKind {
    pub const ALL: [Self; 7] = [
        Self::Tree,
        Self::DirectedRootedTree,
        Self::BinaryOrderedTree,
        Self::OrderedTree,
        Self::Forest,
        Self::Connected,
        Self::Dag,
    ];
}

/// Written `Kind[root, edges…, leaf]`. Ordered trees have one edge predicate per child, the others just one.
#[derive(Clone, Debug, PartialEq)]
pub struct Axiom {
    pub kind: AxiomKind,
    pub root: Option<String>,
    pub edges: Vec<String>,
    pub leaf: Option<String>,
}

impl Axiom {
    /// Takes the predicates in the order in which the language lists them.
    pub fn new(kind: AxiomKind, arguments: &[&str]) -> Self {
        use AxiomKind::*;
        let mut edges: Vec<String> = arguments.iter().map(|name| name.to_string()).collect();
        let root = matches!(kind, DirectedRootedTree | BinaryOrderedTree | OrderedTree).then(|| edges.remove(0));
        let leaf = if edges.len() > 1 { edges.pop() } else { None };
        Self { kind, root, edges, leaf }
    }

    /// Names and arities, in written order.
    pub fn predicates(&self) -> Vec<(String, usize)> {
        let root = self.root.iter().map(|name| (name.clone(), 1));
        let edges = self.edges.iter().map(|name| (name.clone(), 2));
        root.chain(edges).chain(self.leaf.iter().map(|name| (name.clone(), 1))).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub enum OrderRelation {
    AtOrBefore,
    Before(usize),
    CircularlyBefore,
}

impl OrderRelation {
    pub fn named(predicate: &str) -> Option<Self> {
        match predicate {
            "LEQ" => Some(Self::AtOrBefore),
            "PRED" => Some(Self::Before(1)),
            "CIRCULAR_PRED" => Some(Self::CircularlyBefore),
            _ => predicate.strip_prefix("PRED")?.parse().ok().map(Self::Before),
        }
    }

    /// Whether the relation holds between two of the `n` places.
    pub fn holds(self, first: usize, second: usize, n: usize) -> bool {
        match self {
            Self::AtOrBefore => first <= second,
            Self::Before(places) => first + places == second,
            Self::CircularlyBefore => (first + 1) % n == second,
        }
    }
}
