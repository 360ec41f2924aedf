//! `cellsum._native`: the library's interface in Python's terms. The package around it gives it its public form.

mod call;
mod circuit;
mod distribution;
mod hints;
mod learn;
mod numbers;
mod polytope;
mod reading;
mod worlds;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::circuit::{Circuit, ground, merge};
    #[pymodule_export]
    use crate::distribution::Distribution;
    #[pymodule_export]
    use crate::learn::learn;
    #[pymodule_export]
    use crate::polytope::Polytope;
    #[pymodule_export]
    use crate::worlds::{World, Worlds};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
