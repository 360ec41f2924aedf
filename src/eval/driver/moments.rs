//! The derivatives of ln Z in the log-weights, which are the means and covariances of the counts.
//!
//! ln Z is a sum over the independent parts, each of which has only some of the weights.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::part_moments::{FixedPoint, MOST_MOMENT_BITS, PartJob, Wanted};
use crate::circuit::{Circuit, NodeId};
use crate::common::error::{Error, Result};
use crate::eval::Request;
use crate::ring::tape::Room;

#[derive(Clone, Debug)]
pub(crate) struct Moments {
    pub log_partition: BigInt,
    pub means: Vec<BigInt>,
    /// Empty unless they were asked for.
    pub covariances: Vec<Vec<BigInt>>,
}

pub(crate) struct MomentsJob {
    /// Each with the places of its weights among all that vary.
    parts: Vec<(PartJob, Vec<usize>)>,
}

fn at(places: &[usize], log_weights: &[BigRational]) -> Vec<BigRational> {
    places.iter().map(|&place| log_weights[place].clone()).collect()
}

/// Where a part's ln Z, means and covariances stand among those for so many weights.
fn entries(places: &[usize], count: usize) -> impl Iterator<Item = usize> {
    let pairs = places.iter().flat_map(move |i| places.iter().map(move |j| 1 + count * (1 + i) + j));
    std::iter::once(0).chain(places.iter().map(|i| 1 + i)).chain(pairs)
}

impl MomentsJob {
    /// For the counts of the `varying` weights. The request has one component, no columns, and positive weights.
    pub fn new(circuit: &Circuit, request: &Request, varying: &[usize]) -> Result<Self> {
        let part = |root: NodeId| {
            let used = circuit.weights_below(root);
            let (places, own): (Vec<usize>, Vec<usize>) =
                varying.iter().enumerate().filter(|own| used.contains(own.1)).unzip();
            Ok((PartJob::new(circuit, root, request, &own)?, places))
        };
        Ok(Self { parts: circuit.independent_parts().into_iter().map(part).collect::<Result<_>>()? })
    }

    /// About the seconds for the proved covariances of one step of a search, on one thread.
    pub fn covariance_seconds(&self) -> f64 {
        self.parts.iter().map(|(part, places)| part.covariance_seconds(places.len())).sum()
    }

    /// Refuses the job unless it fits in memory with a backward pass, or with proved covariances.
    pub fn admit(&self, is_by_backward_pass: bool) -> Result<()> {
        self.parts.iter().try_for_each(|(part, places)| part.admit(places.len(), is_by_backward_pass))
    }

    /// The sums over the parts of ln Z, of the means, and of the covariances row by row, as far as they are wanted.
    fn numbers(
        &self,
        log_weights: &[BigRational],
        wanted: Wanted,
        form: FixedPoint,
        most_bits: u64,
    ) -> Result<Option<Vec<BigInt>>> {
        let spare = if self.parts.len() > 1 { u64::from(self.parts.len().ilog2()) + 3 } else { 0 };
        let finer = FixedPoint { bits: form.bits + spare, proved_bits: form.proved_bits + spare };
        let count = if wanted == Wanted::Value { 0 } else { log_weights.len() };
        let mut totals = vec![BigInt::ZERO; 1 + count + if wanted == Wanted::Covariances { count * count } else { 0 }];
        for (part, places) in &self.parts {
            let Some(numbers) = part.numbers(&at(places, log_weights), wanted, finer, most_bits)? else {
                return Ok(None);
            };
            numbers.into_iter().zip(entries(places, count)).for_each(|(number, entry)| totals[entry] += number);
        }
        Ok(Some(totals.into_iter().map(|total| (total + (BigInt::from(1) << spare >> 1)) >> spare).collect()))
    }

    /// ln Z, unless it takes a working precision above `most_bits`.
    pub fn log_partition(&self, weights: &[BigRational], form: FixedPoint, most_bits: u64) -> Result<Option<BigInt>> {
        Ok(self.numbers(weights, Wanted::Value, form, most_bits)?.and_then(|mut numbers| numbers.pop()))
    }

    /// There is at least one weight.
    pub fn moments(&self, log_weights: &[BigRational], form: FixedPoint, with_covariances: bool) -> Result<Moments> {
        let wanted = if with_covariances { Wanted::Covariances } else { Wanted::Means };
        let numbers = self.numbers(log_weights, wanted, form, MOST_MOMENT_BITS)?.ok_or_else(too_much_cancels)?;
        let mut rows = numbers[1..].chunks(log_weights.len()).map(<[BigInt]>::to_vec);
        let means = rows.next().unwrap_or_default();
        Ok(Moments { log_partition: numbers[0].clone(), means, covariances: rows.collect() })
    }

    /// Whether floats lose no digits on any part.
    pub fn suits_floats(&self) -> Result<bool> {
        self.parts.iter().try_fold(true, |all, (part, _)| Ok(all && part.suits_floats()?))
    }

    /// ln Z in floating point, if that can run every part.
    pub fn rough_log_partition(&self, log_weights: &[BigRational], room: &mut Room) -> Result<Option<f64>> {
        self.parts.iter().map(|(part, places)| part.rough_log_partition(&at(places, log_weights), room)).sum()
    }

    /// Adds so many times ln Z, the means and the covariances row by row, in floating point. Worlds that cannot reach so many
    /// bits are left out.
    pub fn add_rough_moments(
        &self,
        log_weights: &[BigRational],
        bits: u64,
        times: f64,
        totals: &mut [f64],
        room: &mut Room,
    ) -> Result<()> {
        for (part, places) in &self.parts {
            let numbers = part.rough_numbers(&at(places, log_weights), bits, room)?.ok_or_else(too_much_cancels)?;
            entries(places, log_weights.len()).zip(numbers).for_each(|(entry, number)| totals[entry] += times * number);
        }
        Ok(())
    }
}

fn too_much_cancels() -> Error {
    Error::limit("too much cancels in the derivatives at these weights")
}
