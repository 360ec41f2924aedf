//! Running one shard. An exact result divides by primes, and a table of counts by rows.

use std::io::Read;
use std::ops::RangeInclusive;

use super::job::{Digest, Job, Key, Question};
use super::part::{Annotations, Share};
use super::{Part, Shard};
use crate::common::control::Caveats;
use crate::common::error::{Error, Result};
use crate::eval::{ExactJob, Request};
use crate::number::{Expression, Printed};
use crate::query::table::LONGEST_BLOCK;
use crate::{Circuit, Method, Options, circuit};

/// The options for rows that may be printed in any form, whose caveats `merge` must repeat.
fn for_rows(options: &Options, caveats: &Caveats) -> Options {
    options.clone().control(options.control.clone().recording(caveats)).proving_ln(true)
}

impl Circuit {
    /// One shard of [`Circuit::eval`]. The result must be exact, since the shards divide its primes among them.
    pub fn eval_shard(&self, shard: Shard, options: &Options) -> Result<Part> {
        let share = share_of_primes(&*self.afresh().serving(options)?, &options.request(&self.compiled, &[])?, shard)?;
        Ok(Part::new(shard, Job::new(self, options, Question::Count)?, share))
    }

    /// One shard of [`Circuit::dist`], or of [`Circuit::normalized_dist`]. The result must be exact.
    pub fn dist_shard(
        &self,
        formulas: &[impl AsRef<str>],
        normalize: bool,
        shard: Shard,
        options: &Options,
    ) -> Result<Part> {
        let counted = self.afresh().counted(formulas, options)?;
        let share = share_of_primes(&counted.circuit, &counted.request(options)?, shard)?;
        let formulas = formulas.iter().map(|formula| formula.as_ref().to_owned()).collect();
        Ok(Part::new(shard, Job::new(self, options, Question::Distribution { formulas, normalize })?, share))
    }

    /// One shard of the counts over a range of sizes. `at` gives the options for each.
    pub(crate) fn range_shard(
        &self,
        sizes: &RangeInclusive<u64>,
        at: impl Fn(u64) -> Options,
        shard: Shard,
    ) -> Result<Part> {
        let (first, last) = (*sizes.start(), *sizes.end());
        let rows = last.checked_add(1).ok_or_else(|| Error::limit("the range is too long to divide"))? - first;
        let question =
            Question::Rows { key: Key::Size(first), rows, digest: Digest::of(at(last).sizes(&self.compiled)?) };
        let job = Job::new(self, &at(first), question)?;
        let caveats = Caveats::default();
        let count = |row: u64| Ok(Printed::with_ln(&self.eval(&for_rows(&at(first + row), &caveats))?, job.digits));
        let counts = shard.rows().take_while(|&row| row < rows).map(count).collect::<Result<_>>()?;
        Ok(Part::new(shard, job, Share::of_rows(counts, Annotations { notes: caveats.list(), ..Default::default() })))
    }

    /// One shard of [`Circuit::eval_table`]. It reads every row, so that parts of different tables can be told apart.
    pub(crate) fn table_shard(
        &self,
        table: impl Read,
        name: &str,
        keep: &[String],
        shard: Shard,
        options: &Options,
    ) -> Result<Part> {
        let (caveats, mut kept) = (Caveats::default(), Vec::new());
        let mut source = self.eval_table(table, name, keep, &for_rows(options, &caveats))?;
        let (mut digest, mut rows, mut own_rows) = (Digest::default(), 0, shard.rows().peekable());
        digest.add(source.table.columns());
        let (mut counts, mut bytes) = (Vec::new(), 0);
        loop {
            let (mut block, mut numbers) = (Vec::new(), Vec::new());
            while block.len() < LONGEST_BLOCK
                && let Some(row) = source.table.next().transpose()?
            {
                options.control.check()?;
                digest
                    .add(row.weights.iter().map(|cell| cell.as_ref().map_or_else(String::new, Expression::to_string)));
                digest.add(&row.kept);
                if own_rows.next_if_eq(&rows).is_some() {
                    block.push(row);
                    numbers.push(rows + 1);
                }
                rows += 1;
            }
            if block.is_empty() {
                let question = Question::Rows { key: Key::Row, rows, digest: digest.finish() };
                let annotations = Annotations { notes: caveats.list(), kept_columns: keep.to_vec(), kept };
                return Ok(Part::new(shard, Job::new(self, options, question)?, Share::of_rows(counts, annotations)));
            }
            for row in source.counts(block, numbers) {
                let (cells, count) = row?;
                let count = Printed::with_ln(&count, options.digits);
                // The file's bytes are held beside the text, and twice over.
                bytes += 2 * size_of::<Printed>() + 4 * count.text.len();
                bytes += cells.iter().map(|cell| 2 * size_of::<String>() + 4 * cell.len()).sum::<usize>();
                counts.push(count);
                kept.extend(cells);
            }
            options.control.reserve(bytes as f64, "this shard's share of the rows")?;
        }
    }
}

fn share_of_primes(circuit: &circuit::Circuit, request: &Request, shard: Shard) -> Result<Share> {
    if request.method == Method::Dft {
        return Err(Error::usage("the method dft has no primes to divide among shards").mend("use ntt or lagrange"));
    }
    let job = ExactJob::for_slices(circuit, request)?.ok_or_else(|| {
        Error::usage(
            "a real, complex or modular result cannot be split, since shards divide the primes of an exact one",
        )
        .mend("run it whole, or with exact weights in the exact ring; a range of sizes or a batch splits in any ring")
    })?;
    job.slice(|blocks| shard.run_of(blocks)).map(Share::Primes)
}
