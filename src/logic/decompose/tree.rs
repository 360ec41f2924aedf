//! What a theory decomposes into. Each variant but the first becomes the node of the same name.

use crate::circuit::{DegreeTest, Partition};
use crate::logic::{Copies, Subtheory};

#[derive(Debug)]
pub(crate) enum Decomposition<'a> {
    /// A connected part that can be grounded, with its lifted route if it has one.
    Part(Subtheory<'a>, Option<Box<Self>>),
    /// A theory with two variables, which becomes configuration sums.
    Domain(Subtheory<'a>),
    Sum(Vec<Self>),
    Product(Vec<Self>),
    Selection(DegreeTest, Box<Self>),
    Power(Box<Self>, Copies),
    Conditioning {
        outer: Box<Self>,
        partitions: Vec<Partition>,
        powers: Vec<(Self, Copies)>,
    },
}

impl<'a> Decomposition<'a> {
    /// The outermost theories in it, each with whether it has a lifted route.
    pub fn leaves(&self) -> Vec<(&Subtheory<'a>, bool)> {
        match self {
            Self::Part(theory, lifted) => vec![(theory, lifted.is_some())],
            Self::Domain(theory) => vec![(theory, true)],
            Self::Sum(parts) | Self::Product(parts) => parts.iter().flat_map(Self::leaves).collect(),
            Self::Selection(_, child) | Self::Power(child, _) => child.leaves(),
            Self::Conditioning { outer, powers, .. } => {
                powers.iter().map(|power| &power.0).chain([&**outer]).flat_map(Self::leaves).collect()
            }
        }
    }
}
