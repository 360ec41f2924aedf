//! `cellsum eval`

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::arguments::{Input, Sizes, Weighting};
use super::output::{Failure, Object, Output};
use crate::control::Control;
use crate::files::{cannot_read, name_of};
use crate::syntax::WeightTable;
use crate::{Circuit, Options, Value};

/// Rows are taken in blocks that double up to this length, as long as a block is quick.
const LONGEST_BLOCK: usize = 4096;
const QUICK_BLOCK: Duration = Duration::from_millis(50);

/// Print the weighted model count
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cellsum eval circuits/smokers.circ -n 0..5\n  \
                        cellsum eval circuits/smokers.circ -n 100 -w sm=1/2 --ring real")]
pub(super) struct Eval {
    #[command(flatten)]
    sizes: Sizes,
    #[command(flatten)]
    weighting: Weighting,
    /// Evaluate once for each row of a table with columns such as P, ~P and w1; - is stdin
    #[arg(long = "weights", value_name = "ROWS.csv")]
    table: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

impl Eval {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        if let Some(table) = &self.table {
            let options = self.weighting.apply(self.sizes.options(control)?);
            return stream_rows(&self.input.open(control)?, table, &options, output);
        }
        let (options, range) = self.sizes.with_range(control)?;
        let (circuit, options) = (self.input.open(control)?, self.weighting.apply(options));
        let Some(range) = range else {
            let value = circuit.eval(&options)?;
            return print_count(output, None, total_size(&circuit, &options)?, &value, options.digits);
        };
        output.header(["n", "value"]);
        for size in range.sizes.clone() {
            let value = circuit.eval(&range.set(options.clone(), size))?;
            print_count(output, Some(("n", size)), size, &value, options.digits)?;
            output.flush()?;
        }
        Ok(())
    }
}

pub(super) fn total_size(circuit: &Circuit, options: &Options) -> crate::Result<u64> {
    Ok(options.sizes(&circuit.compiled)?.into_iter().fold(0, u64::saturating_add))
}

/// `key` is the first column, if the count is a row of a table.
pub(super) fn print_count(
    output: &mut Output,
    key: Option<(&str, u64)>,
    n: u64,
    value: &Value,
    digits: u32,
) -> Result<(), Failure> {
    if !output.json {
        return if let Some((_, key)) = key { output.line(format_args!("{key},{value}")) } else { output.line(value) };
    }
    let start =
        key.filter(|key| key.0 != "n").into_iter().fold(Object::default(), |object, key| object.field(key.0, key.1));
    let object = start.field("n", n).value("value", value);
    output.line(value.ln(digits).into_iter().fold(object, |object, ln| object.number("ln", ln)))
}

fn stream_rows(circuit: &Circuit, path: &Path, options: &Options, output: &mut Output) -> Result<(), Failure> {
    let (name, reader): (String, Box<dyn Read>) = match path.to_str() {
        Some("-") => ("<stdin>".into(), Box::new(std::io::stdin())),
        _ => (name_of(path), Box::new(File::open(path).map_err(|cause| cannot_read(path, &cause))?)),
    };
    let names: Vec<String> = circuit.compiled.weights.iter().map(|symbol| symbol.name.clone()).collect();
    let mut table = WeightTable::new(reader, &name, &names)?;
    let columns: Vec<&str> = table.columns().iter().map(|&index| names[index].as_str()).collect();
    let (evaluator, n) = (circuit.evaluator(&columns, options)?, total_size(circuit, options)?);
    output.header(["row", "value"]);
    let (mut numbers, mut block_length) = (1.., 1);
    loop {
        let (started, mut fault) = (Instant::now(), None);
        let rows: Vec<_> =
            table.by_ref().take(block_length).map_while(|row| row.map_err(|error| fault = Some(error)).ok()).collect();
        let is_last = rows.len() < block_length;
        for (value, number) in evaluator.eval_expressions(rows).into_iter().zip(&mut numbers) {
            let value = value.map_err(|error| error.in_row(number).at(name.clone(), String::new()))?;
            print_count(output, Some(("row", number)), n, &value, options.digits)?;
        }
        if is_last {
            return fault.map_or_else(|| output.end_header(), |error| Err(error.into()));
        }
        output.flush()?;
        options.control.check()?;
        if started.elapsed() < QUICK_BLOCK || block_length < 64 && path.is_file() {
            block_length = (2 * block_length).min(LONGEST_BLOCK);
        }
    }
}
