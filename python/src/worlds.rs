//! Worlds, and the streams that they come in.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;

use crate::call::{Call, raise};

#[pyclass(frozen, module = "cellsum._native")]
pub struct World(pub cellsum::World);

#[pyclass(frozen, module = "cellsum._native")]
pub struct Worlds(pub Arc<Mutex<cellsum::Worlds>>);

#[pymethods]
impl World {
    fn predicates(&self) -> Vec<&str> {
        self.0.predicates().collect()
    }

    fn atoms(&self, predicate: &str) -> PyResult<Vec<Vec<&str>>> {
        self.0.atoms(predicate).map_err(raise)
    }

    fn domains(&self, predicate: &str) -> PyResult<Vec<Vec<String>>> {
        Ok(self.0.domains(predicate).map_err(raise)?.into_iter().map(<[String]>::to_vec).collect())
    }

    fn to_dot(&self) -> String {
        self.0.to_dot()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}

#[pymethods]
impl Worlds {
    /// The next few, or none at the end. They are drawn under the limits of this call.
    fn next_batch(&self, call: Call<'_>) -> PyResult<Vec<World>> {
        let shared = self.0.clone();
        call.run(move |_, control| {
            let mut worlds = shared.lock().unwrap_or_else(PoisonError::into_inner);
            Ok(cellsum::front_end::next_worlds(&mut worlds, control)?.into_iter().map(World).collect())
        })
    }
}
