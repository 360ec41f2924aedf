//! What every kernel is given.

use super::polynomial::{ONE, Weight};
use crate::common::control::Control;
use crate::common::error::Error;
use crate::ring::{Factorials, Ring, multiply, powers};

/// Why a kernel gave no value.
#[derive(Clone, Debug)]
pub(super) enum Halt {
    /// The ring lacks an inverse or a root of unity that this plan needs. Another plan or ring may do without.
    Lacking,
    Error(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

pub(super) type Outcome<T> = Result<T, Halt>;

/// Work of fewer products is not worth a thread.
pub(super) const PARALLEL_WORK: f64 = 5e4;
/// Large work is cut into this many pieces whatever the number of threads, so that rounding never depends on that.
pub(super) const PIECES: usize = 16;

pub(super) struct Context<'a, R: Ring> {
    pub ring: &'a R,
    /// The value of each [`Weight`].
    pub weights: &'a [R::Element],
    pub factorials: &'a Factorials<R::Element>,
    pub control: &'a Control,
    /// Whether other threads may be idle.
    pub parallel: bool,
    /// A sum may leave out terms that are so many bits below it.
    pub accuracy: u64,
    /// The value of each axis that a transform evaluates. Any other has 1, or lies past the end.
    pub point: &'a [R::Element],
    pub subproblems: &'a Subproblems<'a, R::Element>,
}

/// Gives the values of the subproblem with this index, at a point, and on other threads or not.
pub(super) type Subproblems<'a, E> = dyn Fn(usize, &[E], bool) -> Outcome<Vec<E>> + Sync + 'a;

impl<R: Ring> Context<'_, R> {
    /// The values of a problem that was handed back, at this one's point.
    pub fn subproblem(&self, index: usize) -> Outcome<Vec<R::Element>> {
        (self.subproblems)(index, self.point, self.parallel)
    }

    pub fn inverse(&self, weight: Weight) -> Outcome<R::Element> {
        if weight == ONE { Ok(self.ring.one()) } else { self.ring.invert(&self.weights[weight]).ok_or(Halt::Lacking) }
    }

    /// The inverse of each of these weights. One that repeats is inverted once.
    pub fn inverses(&self, weights: &[Weight]) -> Outcome<Vec<R::Element>> {
        let mut known = vec![None; self.weights.len()];
        let inverse = |&weight: &Weight| {
            let inverse = known[weight].take().map_or_else(|| self.inverse(weight), Ok)?;
            Ok(known[weight].insert(inverse).clone())
        };
        weights.iter().map(inverse).collect()
    }

    /// The powers of a weight, for `lookups` exponents up to `largest`.
    pub fn powers(&self, weight: Weight, largest: u64, lookups: usize) -> Powers<R::Element> {
        let length = if largest / 8 < lookups as u64 { largest as usize + 1 } else { 0 };
        Powers { base: self.weights[weight].clone(), table: powers(self.ring, &self.weights[weight], length) }
    }
}

/// Powers of one base: from a table where that pays, else by squaring.
pub(super) struct Powers<E> {
    pub base: E,
    pub table: Vec<E>,
}

impl<E: Clone> Powers<E> {
    /// Multiplies a power into a product, of which `None` is the empty one.
    #[inline(always)]
    pub fn multiply<R: Ring<Element = E>>(&self, ring: &R, exponent: u64, product: &mut Option<E>) {
        match self.table.get(exponent as usize) {
            _ if exponent == 0 => {}
            Some(power) => multiply(ring, power, product),
            None => multiply(ring, &ring.pow(&self.base, exponent), product),
        }
    }
}

/// The sums of the pieces' tables, entry by entry.
pub(super) fn add_pieces<R: Ring>(ring: &R, pieces: Vec<Outcome<Vec<R::Element>>>) -> Outcome<Vec<R::Element>> {
    let add = |a: Outcome<Vec<_>>, b: Outcome<Vec<_>>| Ok(a?.iter().zip(&b?).map(|(a, b)| ring.add(a, b)).collect());
    pieces.into_iter().reduce(add).unwrap_or(Ok(Vec::new()))
}
