//! Relational marginal polytopes.

use cellsum::{BigRational, Hyperplane};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::call::raise;
use crate::numbers::{Number, Numbers};

/// The convex hull of the vectors of numbers of true groundings that the models have. All of it is exact.
#[pyclass(frozen, module = "cellsum")]
pub struct Polytope(pub cellsum::Polytope);

type Tuple<'py> = Bound<'py, PyTuple>;

fn planes<'py>(py: Python<'py>, planes: &[Hyperplane]) -> PyResult<Vec<(Tuple<'py>, Number<'py>)>> {
    let numbers = Numbers::new(py)?;
    planes.iter().map(|plane| Ok((PyTuple::new(py, &plane.normal)?, numbers.rational(&plane.bound)?))).collect()
}

fn coordinates(point: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    let numbers = Numbers::new(point.py())?;
    point.try_iter()?.map(|coordinate| numbers.text(&coordinate?)).collect()
}

#[pymethods]
impl Polytope {
    /// The formulas, as they were given. Each is one coordinate.
    #[getter]
    fn formulas(&self) -> Vec<String> {
        self.0.formulas().to_vec()
    }

    /// The vertices, ascending.
    #[getter]
    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<Vec<Tuple<'py>>> {
        let numbers = Numbers::new(py)?;
        let tuple = |vertex: &Vec<BigRational>| {
            PyTuple::new(py, vertex.iter().map(|x| numbers.rational(x)).collect::<PyResult<Vec<_>>>()?)
        };
        self.0.vertices().iter().map(tuple).collect()
    }

    /// Each pair `(normal, bound)` is an inequality `normal·x ≤ bound`. None is redundant.
    #[getter]
    fn facets<'py>(&self, py: Python<'py>) -> PyResult<Vec<(Tuple<'py>, Number<'py>)>> {
        planes(py, self.0.facets())
    }

    /// Each pair `(normal, bound)` is an equation `normal·x = bound` of the affine span.
    #[getter]
    fn equalities<'py>(&self, py: Python<'py>) -> PyResult<Vec<(Tuple<'py>, Number<'py>)>> {
        planes(py, self.0.equalities())
    }

    /// The dimension of the affine span.
    #[getter]
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    /// The least M such that each facet of the integer polytope has an integer normal with no entry beyond ±M.
    #[getter]
    fn facet_complexity<'py>(&self, py: Python<'py>) -> PyResult<Number<'py>> {
        self.0.facet_complexity().into_bound_py_any(py)
    }

    fn _repr_svg_(&self) -> Option<String> {
        self.0.to_svg().ok()
    }

    fn __contains__(&self, point: &Bound<'_, PyAny>) -> PyResult<bool> {
        self.0.contains(&coordinates(point)?).map_err(raise)
    }

    /// The radius of the largest ball around the point that fits inside, within the affine span. It is None outside.
    fn interiority(&self, point: &Bound<'_, PyAny>) -> PyResult<Option<f64>> {
        self.0.interiority(&coordinates(point)?).map_err(raise)
    }

    /// A picture as SVG, if there are two formulas.
    fn to_svg(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| self.0.to_svg()).map_err(raise)
    }

    fn __repr__(&self) -> String {
        let (dimension, vertices) = (self.0.dimension(), self.0.vertices().len());
        let noun = if vertices == 1 { "vertex" } else { "vertices" };
        format!("<cellsum.Polytope of dimension {dimension} with {vertices} {noun}>")
    }
}
