//! Variable elimination: the sum of a product of tables over variables with few values, in any ring.
//!
//! The variables are summed out one by one. Each takes a table over itself and its neighbours, its *bag*, so the cost
//! is exponential only in the treewidth. An entry may be a polynomial, which lets the tables count as well.

mod contraction;
mod order;
#[cfg(test)]
mod tests;

pub(crate) use contraction::{Degree, Elimination, Shape};
pub(crate) use order::Order;
