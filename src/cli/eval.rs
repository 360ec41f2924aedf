//! `cellsum eval`

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::arguments::{Input, Sizes, Weighting, protect};
use super::counts::{CountTable, print_count, printed};
use super::output::{Failure, Output};
use super::shards::Sharding;
use crate::common::control::{Control, Event};
use crate::common::files::{cannot_read, name_of};
use crate::{Circuit, Options, Part, Shard};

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
    /// Columns of that table to copy into the output
    #[arg(long, value_name = "COLUMN,…", value_delimiter = ',', requires = "table")]
    keep: Vec<String>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    sharding: Sharding,
}

impl Eval {
    pub fn run(mut self, output: &mut Output, control: &Control) -> Result<(), Failure> {
        self.keep = distinct_names(&self.keep);
        if let Some(target) = self.sharding.target() {
            let table =
                self.table.as_deref().map(|path| if path == Path::new("-") { Path::new("/dev/stdin") } else { path });
            protect(table, target.path)?;
            let sizes = self.sizes.with_range(control)?.0;
            return target.write(&self.input, output, &sizes, |circuit| self.part(circuit, target.shard, control));
        }
        if let Some(table) = &self.table {
            let options = self.weighting.apply(self.sizes.options(control)?).proving_ln(output.json);
            return stream_rows(&self.input.open(&options)?, table, &self.keep, &options, output);
        }
        let (options, range) = self.sizes.with_range(control)?;
        let at_first = range.iter().fold(options.clone(), |options, range| range.set(options, *range.sizes.start()));
        let (circuit, options) = (self.input.open(&at_first)?, self.weighting.apply(options).proving_ln(output.json));
        let Some(range) = range else {
            let count = printed(output, &circuit.eval(&options)?, options.digits);
            return print_count(output, circuit.total_size(&options)?, &count);
        };
        let table = CountTable::start(output, "n", &[])?;
        for size in range.sizes.clone() {
            let options = range.set(options.clone(), size);
            let count = printed(output, &circuit.eval(&options)?, options.digits);
            table.print(output, size, &[], circuit.total_size(&options)?, &count)?;
            output.flush()?;
        }
        Ok(())
    }

    fn part(&self, circuit: &Circuit, shard: Shard, control: &Control) -> crate::Result<Part> {
        if let Some(path) = &self.table {
            let (options, (reader, name, _)) = (self.weighting.apply(self.sizes.options(control)?), open_table(path)?);
            return circuit.table_shard(reader, &name, &self.keep, shard, &options);
        }
        let (options, range) = self.sizes.with_range(control)?;
        let options = self.weighting.apply(options);
        match range {
            Some(range) => circuit.range_shard(&range.sizes, |size| range.set(options.clone(), size), shard),
            None => circuit.eval_shard(shard, &options),
        }
    }
}

pub(super) fn distinct_names(names: &[String]) -> Vec<String> {
    let mut seen = HashSet::new();
    names.iter().map(|name| name.trim().to_owned()).filter(|name| seen.insert(name.clone())).collect()
}

/// The table, its name, and its length if that is known, else 0.
pub(super) fn open_table(path: &Path) -> crate::Result<(Box<dyn Read>, String, u64)> {
    if path == Path::new("-") {
        return Ok((Box::new(std::io::stdin()), "<stdin>".into(), 0));
    }
    let file = File::open(path).map_err(|cause| cannot_read(path, &cause))?;
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    Ok((Box::new(file), name_of(path), length))
}

fn stream_rows(
    circuit: &Circuit,
    path: &Path,
    keep: &[String],
    options: &Options,
    output: &mut Output,
) -> Result<(), Failure> {
    let (reader, name, length) = open_table(path)?;
    let (mut blocks, n) = (circuit.eval_table(reader, &name, keep, options)?, circuit.total_size(options)?);
    let (table, mut numbers) = (CountTable::start(output, "row", keep)?, 1..);
    while let Some(block) = blocks.next() {
        for (row, number) in block.into_iter().zip(&mut numbers) {
            let (kept, value) = row?;
            table.print(output, number, &kept, n, &printed(output, &value, options.digits))?;
        }
        output.pass_on()?;
        if length > 0 {
            options.control.report(Event::Progress(blocks.table.bytes_taken() as f64 / length as f64));
        }
    }
    output.end_header()
}
