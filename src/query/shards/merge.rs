//! Checking that parts make up one job, and joining them.

use hashbrown::HashMap;

use super::Part;
use super::job::{Job, Key, Question};
use super::part::Share;
use crate::common::error::{Error, Result};
use crate::common::setting::Setting;
use crate::eval::Slice;
use crate::number::Printed;
use crate::query::distribution::total;
use crate::{Control, Distribution, Options, Value};

/// So many missing shards are listed.
const LISTED: usize = 10;

/// The result of a job that ran in shards.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Merged {
    /// From [`Circuit::eval_shard`](crate::Circuit::eval_shard).
    Count(Value),
    /// From [`Circuit::dist_shard`](crate::Circuit::dist_shard).
    Distribution(Distribution),
}

/// All the parts of one job, in order.
pub(crate) struct Joined<'a>(Vec<&'a Part>);

impl Part {
    /// The result of the whole job, from one part for each of its shards, in any order.
    ///
    /// A part that is missing, repeated or from another job is an error that names it.
    pub fn merge(parts: &[Self], control: &Control) -> Result<Merged> {
        Joined::new(parts)?.exact(control)
    }

    fn slice(&self) -> Option<&Slice> {
        if let Share::Primes(slice) = &self.content.share { Some(slice) } else { None }
    }

    /// The kept cells and the count of one of its rows.
    fn row(&self, index: usize) -> (&[String], &Printed) {
        let (share, width) = (&self.content.share, self.kept_columns().len());
        (&share.annotations().kept[index * width..][..width], &share.counts()[index])
    }

    fn kept_columns(&self) -> &[String] {
        &self.content.share.annotations().kept_columns
    }

    /// Refuses this part unless it belongs with the other.
    fn check_against(&self, other: &Self) -> Result<()> {
        let (own, others, name, other_name) = (&self.content, &other.content, &self.name, &other.name);
        let counts_differ = own.shard.count != others.shard.count;
        let what = own.job.difference(&others.job).or(counts_differ.then_some("number of shards"));
        if let Some(what) = what.or((self.kept_columns() != other.kept_columns()).then_some("kept columns")) {
            return Err(Error::input(format!(
                "{name} is from another job than {other_name}: they differ in the {what}"
            )));
        }
        if self.slice().zip(other.slice()).is_some_and(|(own, others)| !own.has_plan_of(others)) {
            return Err(Error::input(format!("{name} followed another plan than {other_name}, with other primes"))
                .mend_by("run every shard with the same {} and {}", [Setting::Method, Setting::MaxMemory]));
        }
        Ok(())
    }
}

impl<'a> Joined<'a> {
    pub fn new(parts: &'a [Part]) -> Result<Self> {
        // The job that most parts have is taken to be the one meant, so that the odd one gets the blame.
        let identity = |part: &'a Part| (&part.content.job, part.content.shard.count);
        let mut votes: HashMap<_, usize> = HashMap::new();
        parts.iter().for_each(|part| *votes.entry(identity(part)).or_default() += 1);
        let usual = parts.iter().rev().max_by_key(|part| votes[&identity(part)]);
        let usual = usual.ok_or_else(|| Error::usage("there are no parts to merge"))?;
        parts.iter().try_for_each(|part| part.check_against(usual))?;

        let (mut sorted, number) = (Vec::from_iter(parts), |part: &&Part| part.content.shard.number);
        sorted.sort_by_key(number);
        if let Some([first, second]) = sorted.windows(2).find(|pair| number(&pair[0]) == number(&pair[1])) {
            let shard = first.content.shard;
            return Err(Error::input(format!("{} repeats shard {shard}, which {} holds", second.name, first.name)));
        }
        let count = usual.content.shard.count;
        let missing = (1..=count).filter(|wanted| sorted.binary_search_by_key(wanted, number).is_err());
        let listed = missing.take(LISTED).map(|number| format!("{number}/{count}")).collect::<Vec<_>>().join(", ");
        Err(Error::input(match count as usize - sorted.len() {
            0 => return Ok(Self(sorted)),
            1 => format!("the part for shard {listed} is missing"),
            2..=LISTED => format!("the parts for shards {listed} are missing"),
            all => format!("the parts for shards {listed} and {} more are missing", all - LISTED),
        }))
    }

    fn job(&self) -> &'a Job {
        &self.0[0].content.job
    }

    /// The number of elements over all types, in the row with this index.
    pub fn total_size(&self, row: u64) -> u64 {
        let Job { sizes, question, .. } = self.job();
        // The job has the sizes of the first row, and a range adds one element with each further row.
        let grows = matches!(question, Question::Rows { key: Key::Size(_), .. }) && !sizes.is_empty();
        sizes.iter().copied().fold(if grows { row } else { 0 }, u64::saturating_add)
    }

    pub fn digits(&self) -> u32 {
        self.job().digits
    }

    pub fn kept_columns(&self) -> &'a [String] {
        self.0[0].kept_columns()
    }

    /// What the shards noted about their rows.
    pub fn notes(&self) -> impl Iterator<Item = &'a String> {
        self.0.iter().flat_map(|part| &part.content.share.annotations().notes)
    }

    /// The first column, and each row's kept cells and count, if the job was divided by rows.
    pub fn rows(&self) -> Option<(Key, impl Iterator<Item = (&'a [String], &'a Printed)>)> {
        let Question::Rows { key, rows, .. } = self.job().question else { return None };
        let shards = self.0.len();
        Some((key, (0..rows as usize).map(move |row| self.0[row % shards].row(row / shards))))
    }

    /// The result, if the job was divided by primes.
    pub fn exact(&self, control: &Control) -> Result<Merged> {
        let options = Options::new().digits(self.digits()).control(control.clone());
        let slices: Vec<&Slice> = self.0.iter().filter_map(|part| part.slice()).collect();
        let table = || Slice::join(&slices, control);
        Ok(match &self.job().question {
            Question::Count => Merged::Count(table()?.swap_remove(0).1),
            Question::Distribution { formulas, normalize: false } => {
                Merged::Distribution(Distribution::new(formulas, table()?, false, &options))
            }
            Question::Distribution { formulas, normalize: true } => {
                let weights = |_: &Options| table().map(|rows| (total(rows.iter().map(|row| &row.1)), rows));
                Merged::Distribution(Distribution::normalized(formulas, weights, &options)?)
            }
            Question::Rows { .. } => {
                return Err(Error::usage("these parts hold printed rows, which only `cellsum merge` joins"));
            }
        })
    }
}
