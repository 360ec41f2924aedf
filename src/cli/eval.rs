//! `cellsum eval`

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::arguments::{Input, Sizes, Weighting, protect};
use super::output::{Failure, Object, Output};
use super::shards::Sharding;
use crate::control::{Control, Event};
use crate::files::{cannot_read, name_of};
use crate::number::Printed;
use crate::{Circuit, Options, Part, Shard, Value};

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
    #[command(flatten)]
    sharding: Sharding,
}

impl Eval {
    pub fn run(self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        if let Some(target) = self.sharding.target() {
            let table =
                self.table.as_deref().map(|path| if path == Path::new("-") { Path::new("/dev/stdin") } else { path });
            protect(table, target.path)?;
            return target.write(&self.input, output, control, |circuit| self.part(circuit, target.shard, control));
        }
        if let Some(table) = &self.table {
            let options = self.weighting.apply(self.sizes.options(control)?);
            return stream_rows(&self.input.open(control)?, table, &options, output);
        }
        let (options, range) = self.sizes.with_range(control)?;
        let (circuit, options) = (self.input.open(control)?, self.weighting.apply(options));
        let Some(range) = range else {
            let value = circuit.eval(&options)?;
            return print_count(output, None, circuit.total_size(&options)?, &value, options.digits);
        };
        output.header(["n", "value"]);
        for size in range.sizes.clone() {
            let options = range.set(options.clone(), size);
            let value = circuit.eval(&options)?;
            print_count(output, Some(("n", size)), circuit.total_size(&options)?, &value, options.digits)?;
            output.flush()?;
        }
        Ok(())
    }

    fn part(&self, circuit: &Circuit, shard: Shard, control: &Control) -> crate::Result<Part> {
        if let Some(path) = &self.table {
            let (options, (reader, name, _)) = (self.weighting.apply(self.sizes.options(control)?), open_table(path)?);
            return circuit.table_shard(reader, &name, shard, &options);
        }
        let (options, range) = self.sizes.with_range(control)?;
        let options = self.weighting.apply(options);
        match range {
            Some(range) => circuit.range_shard(&range.sizes, |size| range.set(options.clone(), size), shard),
            None => circuit.eval_shard(shard, &options),
        }
    }
}

/// `key` is the first column, if the count is a row of a table. `n` is the number of elements over all types.
pub(super) fn print_count(
    output: &mut Output,
    key: Option<(&str, u64)>,
    n: u64,
    value: &Value,
    digits: u32,
) -> Result<(), Failure> {
    let text = if output.json { Printed::with_ln(value, digits) } else { Printed::plain(value) };
    print_text(output, key, n, &text)
}

pub(super) fn print_text(
    output: &mut Output,
    key: Option<(&str, u64)>,
    n: u64,
    count: &Printed,
) -> Result<(), Failure> {
    if !output.json {
        let text = &count.text;
        return if let Some((_, key)) = key { output.line(format_args!("{key},{text}")) } else { output.line(text) };
    }
    let start =
        key.filter(|key| key.0 != "n").into_iter().fold(Object::default(), |object, key| object.field(key.0, key.1));
    output.line(start.field("n", n).printed("value", count))
}

/// The table, its name, and its length if that is known, else 0.
fn open_table(path: &Path) -> crate::Result<(Box<dyn Read>, String, u64)> {
    if path == Path::new("-") {
        return Ok((Box::new(std::io::stdin()), "<stdin>".into(), 0));
    }
    let file = File::open(path).map_err(|cause| cannot_read(path, &cause))?;
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    Ok((Box::new(file), name_of(path), length))
}

fn stream_rows(circuit: &Circuit, path: &Path, options: &Options, output: &mut Output) -> Result<(), Failure> {
    let (reader, name, length) = open_table(path)?;
    let (mut blocks, n) = (circuit.eval_table(reader, &name, options)?, circuit.total_size(options)?);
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
