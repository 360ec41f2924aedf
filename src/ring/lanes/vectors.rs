//! Sixteen floats as the vectors of one instruction set. [`pulp`] checks at run time that the machine has it.

use std::ops::IndexMut;

use pulp::Simd;
use pulp::bytemuck::Pod;

pub(crate) const LANES: usize = 16;

pub(crate) trait Instructions: Simd {
    type Vectors: Pod + Send + Sync + IndexMut<usize, Output = Self::f64s>;
    const VECTORS: usize = size_of::<[f64; LANES]>() / size_of::<Self::f64s>();

    fn detect() -> Option<Self>;
}

macro_rules! instructions {
    ($set:ty, $vectors:literal, $detect:expr) => {
        impl Instructions for $set {
            type Vectors = [Self::f64s; $vectors];

            fn detect() -> Option<Self> {
                $detect
            }
        }
    };
}

cfg_select! {
    any(target_arch = "x86", target_arch = "x86_64") => {
        pub(crate) use pulp::x86::{V3 as Common, V4 as Wide};
        instructions!(Common, 4, Self::try_new());
        instructions!(Wide, 2, Self::try_new());
    }
    target_arch = "aarch64" => {
        pub(crate) use pulp::aarch64::{Neon as Common, Neon as Wide};
        instructions!(Common, 8, Self::try_new());
    }
    _ => {
        pub(crate) use pulp::{Scalar as Common, Scalar as Wide};
        instructions!(Common, 16, None);
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Pack<I: Instructions>(pub(super) I::Vectors);

impl<I: Instructions> Pack<I> {
    #[inline(always)]
    pub(super) fn new(lanes: [f64; LANES]) -> Self {
        Self(pulp::cast(lanes))
    }

    #[inline(always)]
    pub(super) fn lanes(self) -> [f64; LANES] {
        pulp::cast(self.0)
    }
}
