//! What a circuit holds of single atoms: ground circuits, and the pairs that binary evidence names.

use serde::{Deserialize, Serialize};

use super::NodeId;
use crate::ring::tape::Tape;

/// Sums and products over the weights of ground atoms and ground formulas.
///
/// Input 2k + t of the tape is the weight of a member of family k that has the truth t. Every term of the output has
/// one such factor for each member.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Ground {
    pub families: Vec<Family>,
    pub tape: std::sync::Arc<Tape>,
    /// The atoms that the evidence leaves open.
    pub atoms: u64,
    /// That of the elimination which gave the tape. A search has none.
    pub treewidth: Option<u32>,
}

/// Ground atoms or formulas that have the same weights.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Family {
    pub label: String,
    /// Positive.
    pub members: u64,
    /// Indexed by a member's truth.
    pub weights: [NodeId; 2],
}

/// A graph on some of the elements. The pairs that it joins take other tables than the first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Links {
    /// The group of each of its vertices.
    pub groups: Vec<u32>,
    /// Ascending: a vertex, a later one, and the table in which the former is first. No pair stands twice.
    pub pairs: Vec<[u32; 3]>,
    pub table_count: u32,
}
