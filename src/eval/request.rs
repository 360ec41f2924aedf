//! What to evaluate a circuit at.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use crate::common::control::Control;
use crate::common::error::Error;
use crate::number::{Expression, Terms};
use crate::ring::LaneKind;
use crate::ring::ball::bits_for_digits;

/// The ring that a result is computed in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arithmetic {
    /// Rationals, extended by the roots of unity that the weights use.
    Exact,
    /// Real numbers with proved digits.
    Real,
    /// Complex numbers with proved digits.
    Complex,
    /// Residues modulo a prime below 2⁶².
    Modular(u64),
}

/// Reads `exact`, `real`, `complex` or `mod:P`.
impl FromStr for Arithmetic {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let unknown = || Error::usage("a ring is exact, real, complex, or mod:P for a prime P below 2^62");
        match text {
            "exact" => Ok(Self::Exact),
            "real" => Ok(Self::Real),
            "complex" => Ok(Self::Complex),
            _ => text.strip_prefix("mod:").and_then(|prime| prime.parse().ok()).map(Self::Modular).ok_or_else(unknown),
        }
    }
}

impl fmt::Display for Arithmetic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact => f.write_str("exact"),
            Self::Real => f.write_str("real"),
            Self::Complex => f.write_str("complex"),
            Self::Modular(prime) => write!(f, "mod:{prime}"),
        }
    }
}

/// How a distribution is read off the circuit's values. All methods give the same table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The number-theoretic transform, for those counts that the configurations do not show at once.
    #[default]
    Ntt,
    /// The complex discrete Fourier transform.
    Dft,
    /// Lagrange interpolation.
    Lagrange,
}

/// Reads `ntt`, `dft` or `lagrange`.
impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "ntt" => Ok(Self::Ntt),
            "dft" => Ok(Self::Dft),
            "lagrange" => Ok(Self::Lagrange),
            _ => Err(Error::usage("a method is ntt, dft or lagrange")),
        }
    }
}

/// One dimension of a distribution: the degree of a symbol, by its index in the circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Marker(u32),
    /// A weight that is not fixed.
    Weight(u32),
    /// The variable at this place in the [polynomials](Request::polynomials), up to some degree.
    Variable {
        most: Option<u64>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Request {
    /// The number of elements of each sort.
    pub sizes: Vec<u64>,
    /// For each component, the value of each weight symbol. The result is the sum over the components.
    pub weights: Vec<Vec<Expression>>,
    /// By default exact if the weights allow it, else real, else complex.
    pub arithmetic: Option<Arithmetic>,
    /// The significant digits to prove of a real or complex result.
    pub digits: u32,
    /// Whether to prove as many of its logarithm.
    pub proves_ln: bool,
    pub columns: Vec<Column>,
    /// The weights that are polynomials in the columns, whatever value they have above.
    pub polynomials: BTreeMap<usize, Terms>,
    /// The circuit's probes, if there are no columns. With any, row 0 has the count and row k its derivative by the
    /// k-th probe, all times one factor that is not zero.
    pub probes: usize,
    pub method: Method,
    pub control: Control,
    pub lanes: LaneKind,
    /// The most seconds to look for a better plan, where the job is long enough to repay them.
    pub patience: f64,
    /// Whether a plan on balls may leave out the terms that do not reach the digits.
    pub may_prune: bool,
    /// The names of solvers that the planner must do without. Tests hold each against the others.
    pub switched_off: Vec<&'static str>,
    /// That of one which it must take wherever it can.
    pub preferred: Option<&'static str>,
}

impl Request {
    pub const PATIENCE_SECONDS: f64 = 5.0;

    /// The bits of a sum that its dominant terms are to reach at first.
    pub fn accuracy(&self) -> u64 {
        bits_for_digits(self.digits) + 4
    }

    pub fn without_pruning(&self) -> Self {
        Self { may_prune: false, ..self.clone() }
    }

    pub fn is_real(&self) -> bool {
        self.weights.iter().flatten().all(Expression::is_real)
    }
}
