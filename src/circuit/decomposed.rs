//! What lies above the domains of a decomposed circuit.

use super::{Circuit, ConfigurationSum, Exponent, Group, Node, NodeId, Structure, Symbol};

/// The most nodes on a way from the root to a domain.
pub(crate) const MOST_NESTED_PARTS: usize = 256;

impl Circuit {
    pub fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn is_decomposed(&self) -> bool {
        let is_part = |node: &Node| matches!(node, Node::Domain { .. } | Node::Power { .. } | Node::Conditioning(_));
        self.is_ground() || self.nodes.iter().any(is_part)
    }

    /// Whether some part of it is.
    pub fn is_ground(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Ground(_)))
    }

    pub fn sums(&self) -> impl Iterator<Item = &ConfigurationSum> {
        self.nodes.iter().filter_map(|node| if let Node::Configurations(sum) = node { Some(&**sum) } else { None })
    }

    pub fn has_links(&self) -> bool {
        self.sums().any(|sum| matches!(sum.structure, Structure::Linked(_)))
    }

    /// The sorts that are written out or grounded, each with its size.
    pub fn fixed_sizes(&self) -> Vec<(usize, u64)> {
        let mut is_open = vec![false; self.sorts.len()];
        self.groups.iter().for_each(|group| is_open[group.sort] |= group.size.is_none());
        self.named_sizes().into_iter().enumerate().filter(|&(sort, _)| !is_open[sort]).collect()
    }

    pub fn serves(&self, sizes: &[u64]) -> bool {
        self.fixed_sizes().into_iter().all(|(sort, size)| sizes[sort] == size)
    }

    /// For each node, the groups of a domain that it lies below.
    pub fn groups_of_nodes(&self) -> Vec<&[Group]> {
        let mut scopes = vec![&self.groups[..]; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let scope = if let Node::Domain { groups, .. } = node { groups } else { scopes[index] };
            node.children().into_iter().for_each(|child| scopes[child.index()] = scope);
        }
        scopes
    }

    /// Independent parts whose values multiply to the count.
    pub fn independent_parts(&self) -> Vec<NodeId> {
        let is_number = |part: &NodeId| matches!(self.nodes[part.index()], Node::Monomial { .. });
        match &self.nodes[self.root().index()] {
            Node::Product(parts) if self.is_decomposed() && !parts.iter().any(is_number) => parts.clone(),
            _ => vec![self.root()],
        }
    }

    /// Those of the weights that occur at or below a node.
    pub fn weights_below(&self, root: NodeId) -> hashbrown::HashSet<usize> {
        let (mut seen, mut pending, mut weights) = (hashbrown::HashSet::new(), vec![root], hashbrown::HashSet::new());
        while let Some(id) = pending.pop() {
            if let Node::Monomial { powers, .. } = &self.nodes[id.index()] {
                weights.extend(
                    powers
                        .iter()
                        .filter_map(|power| if let Symbol::Weight(id) = power.0 { Some(id as usize) } else { None }),
                );
            }
            pending.extend(self.nodes[id.index()].children().into_iter().filter(|&child| seen.insert(child)));
        }
        weights
    }

    /// Such as `film − 2`.
    pub fn describe_exponent(&self, exponent: &Exponent) -> String {
        match exponent {
            Exponent::Constant(count) => count.to_string(),
            Exponent::Degree(marker) => self.markers[*marker as usize].clone(),
            Exponent::Tuples { sorts, less } => {
                let product = Vec::from_iter(sorts.iter().map(|&sort| self.sorts[sort].name.as_str())).join("·");
                if *less == 0 { product } else { format!("{product} − {less}") }
            }
        }
    }
}
