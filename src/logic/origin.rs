//! Where the atoms of a part stand in the theory that it was taken from, so that a world can be put together again.

use super::{ElementId, PredicateId, SortId};
use crate::circuit::Exponent;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tag {
    /// One of the whole theory, or within a copy, one of that.
    Predicate(PredicateId),
    /// The elements that a marker counts.
    Cell(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub tag: Tag,
    /// For each argument there, the position of its element, unless it is still an argument here.
    pub places: Vec<Option<u32>>,
}

/// Independent copies of a theory, one for each of some tuples.
#[derive(Clone, Debug)]
pub(crate) struct Copies {
    pub exponent: Exponent,
    /// The tuples that a constant exponent counts, or those that another leaves out.
    pub listed: Vec<Vec<ElementId>>,
    /// By their tags within a copy.
    pub predicates: Vec<CopiedPredicate>,
}

#[derive(Clone, Debug)]
pub(crate) struct CopiedPredicate {
    pub origin: Option<Origin>,
    /// The place of a copy's tuple among its arguments.
    pub place: usize,
    /// The sorts of the others.
    pub sorts: Vec<SortId>,
}

impl Origin {
    pub fn new(tag: Tag, arity: usize) -> Self {
        Self { tag, places: vec![None; arity] }
    }

    /// With these positions in turn at some of the places that are open.
    pub fn fixed(&self, is_fixed: impl Fn(usize) -> bool, positions: &[u32]) -> Self {
        let mut fixed = self.clone();
        let open = fixed.places.iter_mut().filter(|place| place.is_none()).enumerate();
        open.filter(|own| is_fixed(own.0)).zip(positions).for_each(|((_, place), &position)| *place = Some(position));
        fixed
    }
}
