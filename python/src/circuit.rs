//! Circuits and the questions to them.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use cellsum::{DotView, Merged, Part, Shard};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::call::{Call, UsageError, raise};
use crate::distribution::Distribution;
use crate::numbers::{Number, Numbers};
use crate::polytope::Polytope;
use crate::reading::{Reading, Source};
use crate::worlds::{World, Worlds};

#[pyclass(frozen, module = "cellsum._native")]
pub struct Circuit(cellsum::Circuit);

#[pymethods]
impl Circuit {
    #[staticmethod]
    fn compile(theory: Source, reading: Reading, fix: Vec<String>, call: Call<'_>) -> PyResult<Self> {
        let reading = reading.options()?;
        let circuit = call.run(move |_, control| {
            let fixed: Vec<&str> = fix.iter().map(String::as_str).collect();
            cellsum::Circuit::compile_with(&theory.theory(&reading)?, &fixed, control)
        });
        circuit.map(Self)
    }

    #[staticmethod]
    fn load(path: PathBuf, reading: Reading, call: Call<'_>) -> PyResult<Self> {
        let reading = reading.options()?;
        call.run(move |_, control| cellsum::Circuit::open(&path, &reading, control)).map(Self)
    }

    #[new]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        py.detach(|| cellsum::Circuit::from_bytes(bytes)).map(Self).map_err(raise)
    }

    fn __getnewargs__(&self) -> (Vec<u8>,) {
        (self.0.to_bytes(),)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(raise)
    }

    fn to_dot(&self, py: Python<'_>, cells: bool, depth: Option<usize>) -> String {
        let view = if cells { DotView::Cells } else { depth.map_or(DotView::Nodes, DotView::Folded) };
        py.detach(|| self.0.to_dot(view))
    }

    fn eval<'py>(&self, py: Python<'py>, call: Call<'py>) -> PyResult<Number<'py>> {
        let circuit = self.0.clone();
        Numbers::new(py)?.value(&call.run(move |options, _| circuit.eval(options))?)
    }

    /// `cells` has the rows one after another.
    fn eval_rows<'py>(
        &self,
        py: Python<'py>,
        names: Vec<String>,
        cells: Vec<String>,
        call: Call<'py>,
    ) -> PyResult<Vec<Number<'py>>> {
        let circuit = self.0.clone();
        let values = call.run(move |options, _| {
            circuit.evaluator(&names, options)?.eval(&cells.chunks(names.len().max(1)).collect::<Vec<_>>())
        })?;
        Ok(Numbers::new(py)?.table(values.iter().map(|value| ((), value)))?.into_iter().map(|row| row.1).collect())
    }

    fn dist(&self, formulas: Vec<String>, normalize: bool, call: Call<'_>) -> PyResult<Distribution> {
        let circuit = self.0.clone();
        let distribution = call.run(move |options, _| match normalize {
            true => circuit.normalized_dist(&formulas, options),
            false => circuit.dist(&formulas, options),
        });
        distribution.map(Distribution)
    }

    /// The variables, and the terms.
    fn poly<'py>(&self, py: Python<'py>, degrees: Vec<(String, u64)>, call: Call<'py>) -> PyResult<Bound<'py, PyAny>> {
        let circuit = self.0.clone();
        let polynomial = call.run(move |options, _| {
            circuit.poly(&Vec::from_iter(degrees.iter().map(|own| (own.0.as_str(), own.1))), options)
        })?;
        (polynomial.variables(), Numbers::new(py)?.table(polynomial.terms())?).into_bound_py_any(py)
    }

    /// As JSON.
    fn info(&self, call: Call<'_>) -> PyResult<String> {
        let circuit = self.0.clone();
        call.run(move |options, _| circuit.info(options).map(|info| cellsum::front_end::info_as_json(&info)))
    }

    fn express(&self, target: Vec<(Vec<u64>, String)>, call: Call<'_>) -> PyResult<String> {
        let circuit = self.0.clone();
        call.run(move |options, _| circuit.express(&target, options))
    }

    fn prob<'py>(&self, py: Python<'py>, sentence: String, call: Call<'py>) -> PyResult<Number<'py>> {
        let circuit = self.0.clone();
        Numbers::new(py)?.value(&call.run(move |options, _| circuit.prob(&sentence, options))?)
    }

    fn marginals<'py>(&self, py: Python<'py>, name: String, call: Call<'py>) -> PyResult<Vec<(String, Number<'py>)>> {
        let circuit = self.0.clone();
        Numbers::new(py)?.table(call.run(move |options, _| circuit.marginals(&name, options))?.iter())
    }

    fn sample(&self, count: u64, seed: u64, call: Call<'_>) -> PyResult<Worlds> {
        let circuit = self.0.clone();
        call.run(move |options, _| circuit.sample(count, seed, options))
            .map(|worlds| Worlds(Arc::new(Mutex::new(worlds))))
    }

    /// The world, its counts, its weight and its probability.
    fn map<'py>(&self, py: Python<'py>, call: Call<'py>) -> PyResult<(World, Vec<u64>, Number<'py>, Number<'py>)> {
        let (circuit, numbers) = (self.0.clone(), Numbers::new(py)?);
        let best = call.run(move |options, _| circuit.map(options))?;
        Ok((World(best.world), best.counts, numbers.value(&best.weight)?, numbers.value(&best.probability)?))
    }

    fn polytope(&self, formulas: Vec<String>, scaled: bool, call: Call<'_>) -> PyResult<Polytope> {
        let circuit = self.0.clone();
        let polytope = call.run(move |options, _| circuit.polytope(&formulas, options))?;
        Ok(Polytope(if scaled { polytope.scaled() } else { polytope }))
    }

    /// The part's bytes, for a distribution over some formulas or else for the count.
    fn shard(&self, shard: (u32, u32), dist: Option<(Vec<String>, bool)>, call: Call<'_>) -> PyResult<Vec<u8>> {
        let (circuit, shard) = (self.0.clone(), Shard::new(shard.0, shard.1).map_err(raise)?);
        call.run(move |options, _| {
            let part = match &dist {
                Some((formulas, normalize)) => circuit.dist_shard(formulas, *normalize, shard, options),
                None => circuit.eval_shard(shard, options),
            };
            Ok(part?.to_bytes())
        })
    }
}

#[pyfunction]
pub fn ground(theory: Source, reading: Reading, call: Call<'_>) -> PyResult<String> {
    let reading = reading.options()?;
    call.run(move |options, _| theory.theory(&reading)?.to_dimacs(options))
}

/// The count, or the distribution.
#[pyfunction]
pub fn merge<'py>(py: Python<'py>, parts: Vec<Vec<u8>>, call: Call<'py>) -> PyResult<Bound<'py, PyAny>> {
    let merged = call.run(move |_, control| {
        let read = |(bytes, number): (&Vec<u8>, u32)| Part::from_bytes(bytes, &format!("part {number}"));
        Part::merge(&parts.iter().zip(1..).map(read).collect::<cellsum::Result<Vec<_>>>()?, control)
    })?;
    match merged {
        Merged::Count(count) => Numbers::new(py)?.value(&count),
        Merged::Distribution(distribution) => Distribution(distribution).into_bound_py_any(py),
        _ => Err(UsageError::new_err("these parts are of neither a count nor a distribution")),
    }
}
