//! Count distributions.

use cellsum::Scale;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::numbers::Numbers;

#[pyclass(frozen, module = "cellsum._native")]
pub struct Distribution(pub cellsum::Distribution);

#[pymethods]
impl Distribution {
    fn rows<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Numbers::new(py)?.table(self.0.rows())?.into_bound_py_any(py)
    }

    /// `None` if it has no picture.
    fn to_svg(&self, log: bool) -> Option<String> {
        cellsum::Distribution::plot(&[("", &self.0)], if log { Scale::Logarithmic } else { Scale::Linear }).ok()
    }
}
