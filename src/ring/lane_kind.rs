//! The choice among the rings of residues.

use pulp::Simd;

use super::lanes::{Common, Instructions, LANES, Lanes, Wide, WideLanes};
use super::{Montgomery, Residues};

/// How many primes are taken at a time, and with which instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LaneKind {
    /// One prime.
    Scalar,
    /// Sixteen, with AVX2 or NEON.
    Common,
    /// Sixteen, with AVX-512.
    Wide,
}

/// Work that can be done in any ring of residues.
pub(crate) trait ResidueTask {
    type Output;

    fn run<R: Residues>(self) -> Self::Output;
}

impl LaneKind {
    /// Those that the machine has, the slowest first.
    pub fn available() -> impl DoubleEndedIterator<Item = Self> {
        let kinds =
            [(Self::Scalar, true), (Self::Common, Lanes::are_available()), (Self::Wide, WideLanes::are_available())];
        kinds.into_iter().filter_map(|(kind, is_available)| is_available.then_some(kind))
    }

    pub fn fastest() -> Self {
        Self::available().next_back().unwrap_or(Self::Scalar)
    }

    pub fn width(self) -> usize {
        if self == Self::Scalar { 1 } else { LANES }
    }

    /// Runs a loop that the compiler turns into vector code. `work` must be `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorized(self, work: impl FnOnce()) {
        match (self, Wide::detect(), Common::detect()) {
            (Self::Wide, Some(simd), _) => Simd::vectorize(simd, work),
            (_, _, Some(simd)) => Simd::vectorize(simd, work),
            _ => work(),
        }
    }

    /// The kind must be available.
    pub fn run<T: ResidueTask>(self, task: T) -> T::Output {
        match self {
            Self::Scalar => task.run::<Montgomery>(),
            Self::Common => task.run::<Lanes>(),
            Self::Wide => task.run::<WideLanes>(),
        }
    }
}
