//! `cellsum dist`

use std::path::{Path, PathBuf};

use super::arguments::{Input, Sizes, Weighting, protect};
use super::eval::{distinct_names, open_table};
use super::output::{Failure, Object, Output, list, text_cell};
use super::shards::Sharding;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::files::write_whole;
use crate::{Arithmetic, Circuit, Distribution, Method, Options, Scale, plot};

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
    /// Give the bar chart a logarithmic axis
    #[arg(long, requires = "plot")]
    log: bool,
    /// One distribution for each row of a table of weights, or of stdin for `-`
    #[arg(long = "weights", value_name = "ROWS.csv", conflicts_with = "shard")]
    table: Option<PathBuf>,
    /// Copy these columns of the table into the output, and name its bars by them
    #[arg(long, value_name = "COLUMN,…", value_delimiter = ',', requires = "table")]
    keep: Vec<String>,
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
        if let Some(path) = &self.plot {
            let is_modular = matches!(options.arithmetic, Some(Arithmetic::Modular(_)));
            plot::admit_distributions(self.formulas.len(), 1 + usize::from(self.table.is_some()), is_modular)?;
            protect(self.table.as_deref(), path)?;
        }
        let circuit = self.input.open(&options)?;
        self.plot.iter().try_for_each(|path| self.input.protect(&circuit.compiled.source, path))?;
        if let Some(table) = &self.table {
            return self.by_rows(&circuit, table, &options, output);
        }
        let distribution = self.distribution(&circuit, &options)?;
        self.draw(&[("", &distribution)])?;
        print_distribution(output, &distribution)
    }

    fn distribution(&self, circuit: &Circuit, options: &Options) -> Result<Distribution> {
        if self.normalize {
            circuit.normalized_dist(&self.formulas, options)
        } else {
            circuit.dist(&self.formulas, options)
        }
    }

    fn draw(&self, named: &[(&str, &Distribution)]) -> Result<()> {
        let scale = if self.log { Scale::Logarithmic } else { Scale::Linear };
        self.plot.iter().try_for_each(|path| write_whole(path, Distribution::plot(named, scale)?.as_bytes()))
    }

    fn by_rows(&self, circuit: &Circuit, table: &Path, options: &Options, output: &mut Output) -> Result<(), Failure> {
        let ((reader, name, _), keep, mut drawn) = (open_table(table)?, distinct_names(&self.keep), Vec::new());
        let quantity = if self.normalize { "probability" } else { "weight" };
        let names = ["row"].into_iter().chain(keep.iter().chain(&self.formulas).map(String::as_str));
        output.header(names.chain([quantity]));
        for (row, number) in circuit.table_rows(reader, &name, &keep, options)?.zip(1..) {
            let row = row?;
            let distribution = self.distribution(circuit, &row.options);
            let distribution = distribution.map_err(|error| error.in_row(number).at(name.clone(), String::new()))?;
            let fields = || {
                keep.iter()
                    .zip(&row.kept)
                    .fold(Object::default().field("row", number), |own, kept| own.field(kept.0, kept.1))
            };
            let cells = list([number.to_string()].into_iter().chain(row.kept.iter().map(|cell| text_cell(cell))));
            print_rows(output, &distribution, &fields, &(cells + ","))?;
            output.pass_on()?;
            if self.plot.is_some() {
                plot::admit_distributions(self.formulas.len(), drawn.len() + 1, false)?;
                drawn.push((if keep.is_empty() { row.label } else { row.kept.join(", ") }, distribution));
            }
        }
        self.draw(&Vec::from_iter(drawn.iter().map(|(label, own)| (label.as_str(), own))))?;
        output.end_header()
    }
}

pub(super) fn print_distribution(output: &mut Output, distribution: &Distribution) -> Result<(), Failure> {
    output.header(distribution.formulas().iter().map(String::as_str).chain([distribution.quantity()]));
    output.flush()?;
    print_rows(output, distribution, &Object::default, "")?;
    output.end_header()
}

/// Each starts with these fields, or with these cells.
fn print_rows(
    output: &mut Output,
    distribution: &Distribution,
    fields: &dyn Fn() -> Object,
    cells: &str,
) -> Result<(), Failure> {
    distribution.rows().try_for_each(|(counts, value)| match output.json {
        true => output.line(fields().field("counts", counts).value(distribution.quantity(), value)),
        false => output.line(format_args!("{cells}{},{value}", list(counts))),
    })
}
