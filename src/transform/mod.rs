//! From values back to coefficients, and from residues back to integers.

mod convolution;
mod fourier;
mod interpolation;
mod lagrange;
mod online;
mod remainders;

pub(crate) use convolution::{convolution_cost, convolve};
pub(crate) use fourier::Fourier;
pub(crate) use interpolation::Interpolation;
use lagrange::Lagrange;
pub(crate) use online::{online_cost, solve_online};
pub(crate) use remainders::Remainders;

#[cfg(test)]
mod tests;
