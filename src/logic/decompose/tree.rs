//! What a theory decomposes into. Each variant but the first becomes the node of the same name.

use crate::circuit::{DegreeTest, Exponent, Partition};
use crate::logic::Subtheory;

#[derive(Debug)]
pub(crate) enum Decomposition<'a> {
    /// A connected part that can be grounded, with its lifted route if it has one.
    Part(Subtheory<'a>, Option<Box<Self>>),
    /// A theory with two variables, which becomes configuration sums.
    Domain(Subtheory<'a>),
    Sum(Vec<Self>),
    Product(Vec<Self>),
    Selection(DegreeTest, Box<Self>),
    Power(Box<Self>, Exponent),
    Conditioning {
        outer: Box<Self>,
        partitions: Vec<Partition>,
        powers: Vec<(Self, Exponent)>,
    },
}
