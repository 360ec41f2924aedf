//! Weight learning.

use cellsum::Learner;
use pyo3::prelude::*;

use crate::call::Call;
use crate::reading::{Reading, Source};

/// The fields of a `cellsum.Learned`.
#[derive(IntoPyObject)]
pub struct Learned {
    formulas: Vec<String>,
    weights: Vec<f64>,
    log_likelihood: f64,
    extreme: Vec<String>,
    text: String,
}

/// `data` has the databases, and the predicates that are given.
#[pyfunction]
pub fn learn(
    network: Source,
    reading: Reading,
    data: (Vec<Source>, Vec<String>),
    target: Option<Vec<String>>,
    prior_sd: Option<f64>,
    tolerance: f64,
    call: Call<'_>,
) -> PyResult<Learned> {
    let (reading, (data, given)) = (reading.options()?, data);
    let learned = call.run(move |options, _| {
        let learner = match &network {
            Source::Text(text) => Learner::parse(text, &reading),
            Source::File(path) => Learner::read(path, &reading),
        };
        let learner = data.iter().try_fold(learner?, |learner, database| match database {
            Source::Text(text) => Ok(learner.data(text)),
            Source::File(path) => learner.data_file(path),
        })?;
        let learner = given.iter().fold(learner, Learner::given);
        let learner = target.iter().fold(learner, |learner, target| learner.target(target));
        prior_sd.into_iter().fold(learner, Learner::prior_sd).tolerance(tolerance).learn(options)
    })?;
    Ok(Learned {
        formulas: learned.formulas().to_vec(),
        weights: learned.weights(),
        log_likelihood: learned.log_likelihood(),
        extreme: learned.extreme().iter().map(|&rule| learned.formulas()[rule].clone()).collect(),
        text: learned.text().to_owned(),
    })
}
