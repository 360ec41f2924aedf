//! `cellsum learn`

use std::path::PathBuf;

use super::arguments::{Reading, Sizes, protect};
use super::output::{Failure, Object, Output};
use crate::Learner;
use crate::common::control::Control;
use crate::common::error::Error;

/// Fit the weights of a Markov logic network by exact maximum likelihood
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum learn circuits/habits.mln --data circuits/habits.db -o learned.mln")]
pub(super) struct Learn {
    /// The network. Every soft rule is learned, whether it has a weight or not
    #[arg(value_name = "MLN")]
    file: PathBuf,
    /// Complete databases, in which unlisted atoms are false; repeatable
    #[arg(long, value_name = "X.db", num_args = 1.., required_unless_present = "target")]
    data: Vec<PathBuf>,
    /// Fit these expected numbers of true groundings, one for each soft rule, instead of data
    #[arg(long, value_name = "T1,T2,…", value_delimiter = ',', allow_hyphen_values = true, conflicts_with = "data")]
    target: Option<Vec<String>>,
    /// Take these predicates as they stand in the data, and fit the likelihood of the others given them
    #[arg(long, value_name = "P,…", value_delimiter = ',', conflicts_with = "target")]
    given: Vec<String>,
    /// The standard deviation of a Gaussian prior with mean 0 on each weight [default: no prior]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    prior_sd: Option<f64>,
    /// The bound on the L1 distance between the learned distribution and the best one [default: 1e-6]
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Where to write the learned network [default: stdout]
    #[arg(short, long, value_name = "OUT.mln")]
    output: Option<PathBuf>,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    reading: Reading,
}

impl Learn {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        if crate::query::is_circuit_file(&self.file) {
            return Err(Error::usage("`learn` takes the text of a network, not a circuit").into());
        }
        let learner = Learner::read(&self.file, &self.reading.options())?;
        let learner = self.data.iter().try_fold(learner, Learner::data_file)?;
        let learner = self.target.iter().fold(learner, |learner, target| learner.target(target));
        let learner = self.given.iter().map(|name| name.trim()).fold(learner, Learner::given);
        let learner = self.prior_sd.into_iter().fold(learner, Learner::prior_sd);
        let learner = self.tolerance.into_iter().fold(learner, Learner::tolerance);
        self.output.iter().try_for_each(|path| protect(learner.inputs(), path))?;

        let learned = learner.learn(&self.sizes.options(control)?)?;
        self.output.iter().try_for_each(|path| learned.save(path))?;
        output.flush()?;
        if output.json {
            let object = Object::default().array("weights", &learned.decimals);
            let object = object.field("log_likelihood", learned.log_likelihood()).field("boundary", learned.boundary());
            let extreme: Vec<&String> = learned.extreme().iter().map(|&rule| &learned.formulas()[rule]).collect();
            output.line(object.field("formulas", learned.formulas()).field("extreme", extreme))
        } else if self.output.is_none() {
            output.line(learned.text().strip_suffix('\n').unwrap_or(learned.text()))
        } else {
            Ok(())
        }
    }
}
