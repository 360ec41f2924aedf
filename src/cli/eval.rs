//! `cellsum eval`

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::arguments::{Input, Sizes, Weighting};
use super::output::{Failure, Object, Output};
use crate::control::{Control, Event};
use crate::files::{cannot_read, name_of};
use crate::{Circuit, Options, Value};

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
    let open = || File::open(path).map_err(|cause| cannot_read(path, &cause));
    let file = (path != Path::new("-")).then(open).transpose()?;
    let (name, reader): (String, Box<dyn Read>) = match &file {
        Some(file) => (name_of(path), Box::new(file)),
        None => ("<stdin>".into(), Box::new(std::io::stdin())),
    };
    let length = file.as_ref().and_then(|file| file.metadata().ok()).map_or(0, |metadata| metadata.len());
    let (mut blocks, n) = (circuit.eval_table(reader, &name, options)?, total_size(circuit, options)?);
    output.header(["row", "value"]);
    let mut numbers = 1..;
    while let Some(block) = blocks.next() {
        for (value, number) in block.into_iter().zip(&mut numbers) {
            print_count(output, Some(("row", number)), n, &value?, options.digits)?;
        }
        output.pass_on()?;
        if length > 0 {
            options.control.report(Event::Progress(blocks.table.bytes_taken() as f64 / length as f64));
        }
    }
    output.end_header()
}
