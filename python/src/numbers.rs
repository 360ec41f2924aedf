//! Values as Python's numbers. Integers go over as bytes, since decimal text would take quadratic time.

use cellsum::{BigRational, Value};
use pyo3::prelude::*;
use pyo3::{IntoPyObjectExt, intern};

pub type Number<'py> = Bound<'py, PyAny>;

/// The module `cellsum._numbers`.
pub struct Numbers<'py>(Bound<'py, PyModule>);

impl<'py> Numbers<'py> {
    pub fn new(py: Python<'py>) -> PyResult<Self> {
        py.import(intern!(py, "cellsum._numbers")).map(Self)
    }

    /// A number in the syntax of theories.
    pub fn text(&self, number: &Number<'py>) -> PyResult<String> {
        self.0.call_method1("number_text", (number,))?.extract()
    }

    pub fn rational(&self, value: &BigRational) -> PyResult<Number<'py>> {
        let py = self.0.py();
        match value.is_integer() {
            true => value.numer().into_bound_py_any(py),
            false => self.0.call_method1(intern!(py, "reduced_fraction"), (value.numer(), value.denom())),
        }
    }

    pub fn value(&self, value: &Value) -> PyResult<Number<'py>> {
        if let Some(rational) = value.to_rational() {
            return self.rational(&rational);
        }
        if !value.is_exact() && value.is_real() {
            return self.0.call_method1(intern!(self.0.py(), "Real"), (value.to_string(),));
        }
        let (re, im) = (value.re(), value.im());
        if value.is_exact() && (re.to_rational().is_none() || im.to_rational().is_none()) {
            let nearest = value.to_complex().map(|nearest| (nearest.re, nearest.im));
            return self.0.call_method1("root_sum", (value.to_string(), nearest));
        }
        self.0.call_method1("complex_number", (self.value(&re)?, self.value(&im)?))
    }

    /// Each key with its value. A long list takes a while, so it answers signals.
    pub fn table<'a, K>(&self, rows: impl Iterator<Item = (K, &'a Value)>) -> PyResult<Vec<(K, Number<'py>)>> {
        rows.map(|(key, value)| self.0.py().check_signals().and_then(|()| Ok((key, self.value(value)?)))).collect()
    }
}
