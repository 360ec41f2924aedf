//! `cellsum dist`

use std::path::PathBuf;

use super::arguments::{Input, Sizes, Weighting};
use super::output::{Failure, Object, Output, list};
use super::shards::Sharding;
use crate::common::control::Control;
use crate::common::files::write_whole;
use crate::{Arithmetic, Circuit, Distribution, Method, plot};

/// Print the weight of the models for each vector of numbers of true groundings
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cellsum dist circuits/functions.circ -n 10 --of 'f(X,X)' --normalize")]
pub(super) struct Dist {
    /// A formula to count, or a bare predicate name; repeatable
    #[arg(long = "of", value_name = "FORMULA", required = true)]
    formulas: Vec<String>,
    /// Print probabilities
    #[arg(long)]
    normalize: bool,
    /// Number-theoretic transform, complex DFT or Lagrange interpolation. All give the same table
    #[arg(long, value_name = "ntt|dft|lagrange", default_value = "ntt")]
    method: Method,
    /// Also draw a bar chart of one formula, or a heat map of two
    #[arg(long, value_name = "OUT.svg", conflicts_with = "shard")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    weighting: Weighting,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    sharding: Sharding,
}

impl Dist {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        let options = self.weighting.apply(self.sizes.options(control)?).method(self.method);
        if let Some(target) = self.sharding.target() {
            let part = |circuit: &Circuit| circuit.dist_shard(&self.formulas, self.normalize, target.shard, &options);
            return target.write(&self.input, output, &options, part);
        }
        if self.plot.is_some() {
            plot::admit_distribution(self.formulas.len(), matches!(options.arithmetic, Some(Arithmetic::Modular(_))))?;
        }
        let circuit = self.input.open(&options)?;
        self.plot.iter().try_for_each(|path| self.input.protect(&circuit.compiled.source, path))?;
        let distribution = if self.normalize {
            circuit.normalized_dist(&self.formulas, &options)?
        } else {
            circuit.dist(&self.formulas, &options)?
        };
        if let Some(path) = &self.plot {
            write_whole(path, distribution.to_svg()?.as_bytes())?;
        }
        print_distribution(output, &distribution)
    }
}

pub(super) fn print_distribution(output: &mut Output, distribution: &Distribution) -> Result<(), Failure> {
    let last = distribution.quantity();
    output.header(distribution.formulas().iter().map(String::as_str).chain([last]));
    output.flush()?;
    for (counts, value) in distribution.rows() {
        if output.json {
            output.line(Object::default().field("counts", counts).value(last, value))?;
        } else {
            output.line(format_args!("{},{value}", list(counts)))?;
        }
    }
    output.end_header()
}
