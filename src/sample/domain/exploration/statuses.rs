//! What each structure remembers of the elements that remain.
//!
//! | structure | an element is ready once | the next is |
//! |---|---|---|
//! | a connected graph, a tree or a forest | an edge has reached it | any that is ready, or else the first of a component |
//! | a DAG | its last parent is out, or from the other end its last child | any that is ready |
//! | an order | all before it are out | that one |
//!
//! Each model then has exactly one run, whichever of the ready elements a state picks.

use crate::circuit::Structure;
use crate::sample::domain::kinds::{APART, EDGE};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Status {
    /// So many elements come before it.
    After(u32),
    /// The last of a circle.
    Last,
    Waiting,
}

pub(super) const READY: Status = Status::After(0);

impl Status {
    pub fn first(structure: &Structure, is_root: bool) -> Self {
        if is_root || *structure == Structure::Free { READY } else { Self::Waiting }
    }

    /// Each way in which the element that is taken out may be related to one with this status, and the status after
    /// it. `n` is given while that element is the first.
    pub fn ways(self, structure: &Structure, n: Option<u64>) -> Vec<(usize, Self)> {
        match (structure, self) {
            (Structure::Order { distances, circular }, _) => {
                let (gap, after, is_last) = match self {
                    Self::After(places) => {
                        let gap = distances.binary_search(&places).map_or(0, |index| index + 1);
                        (gap, Self::After(places - 1), n == Some(u64::from(places) + 1))
                    }
                    _ => (0, self, n.is_some() && self == Self::Last),
                };
                vec![(gap + if *circular && is_last { distances.len() + 1 } else { 0 }, after)]
            }
            (Structure::Connected, _) => vec![(EDGE, READY), (APART, self)],
            (_, READY) => vec![(APART, READY)],
            (Structure::Dag, _) => vec![(EDGE, READY), (EDGE, self), (APART, self)],
            _ => vec![(EDGE, READY), (APART, self)],
        }
    }
}

/// Whether a waiting element may be taken if none is ready.
pub(super) fn starts_component(structure: &Structure, is_first: bool) -> bool {
    *structure == Structure::Forest || is_first && matches!(structure, Structure::Tree | Structure::Connected)
}

/// The status that an order must give one more element before the next is taken, where the remaining ones have these.
pub(super) fn vacancy(structure: &Structure, statuses: &[(Status, u32)], is_first: bool) -> Option<Status> {
    let Structure::Order { distances, circular } = structure else { return None };
    let placed = statuses.iter().filter(|own| matches!(own.0, Status::After(_))).count() as u32;
    let remaining: u32 = statuses.iter().map(|own| own.1).sum();
    if *circular && is_first && remaining > 1 && statuses.iter().all(|own| own.0 == Status::Waiting) {
        return Some(Status::Last);
    }
    (placed < remaining && placed <= distances.last().copied().unwrap_or(0)).then_some(Status::After(placed))
}
