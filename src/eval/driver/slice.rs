//! An exact result modulo some of its primes, with all that it takes to join it to the rest.

use serde::{Deserialize, Serialize};

use super::recovery::Recovery;
use super::table::{Table, without_zeros};
use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::eval::bind::LARGEST_ROOT_ORDER;
use crate::number::Value;
use crate::ring::{LANE_PRIME_LIMIT, LaneKind, is_prime};
use crate::transform::Remainders;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Slice {
    pub(super) recovery: Recovery,
    pub(super) rows: Vec<Vec<u64>>,
    /// It selects the sequence that the primes are taken from.
    pub(super) order: u64,
    /// Descending.
    pub(super) primes: Vec<u64>,
    /// For each prime in turn, the residue of each coefficient of each row.
    pub(super) residues: Vec<u64>,
}

impl Slice {
    /// Whether one that came from a file has the shape of a table with so many columns.
    pub fn is_sound(&self, columns: usize) -> bool {
        let Recovery { scale, conjugates, bits } = &self.recovery;
        let width = self.rows.len().saturating_mul(*conjugates);
        let fits = |(residues, &prime): (&[u64], &u64)| residues.iter().all(|&residue| residue < prime);
        scale.is_sound()
            && *bits >= 0.0
            && (1..=LARGEST_ROOT_ORDER / 2).contains(&(*conjugates as u64))
            && (columns > 0 || self.rows.len() == 1)
            && self.rows.iter().all(|counts| counts.len() == columns)
            && self.rows.is_sorted_by(|a, b| a < b)
            && self.primes.iter().all(|&prime| (3..LANE_PRIME_LIMIT).contains(&prime) && is_prime(prime))
            && self.residues.len() == self.primes.len().saturating_mul(width)
            && self.residues.chunks(width.max(1)).zip(&self.primes).all(fits)
    }

    /// Whether both hold residues of the same integers, for primes of one sequence.
    pub fn has_plan_of(&self, other: &Self) -> bool {
        (&self.recovery, &self.rows, self.order) == (&other.recovery, &other.rows, other.order)
    }

    /// The table, from one or more sound slices of one plan, in order.
    pub fn join(slices: &[&Self], control: &Control) -> Result<Table> {
        let Self { recovery, rows, .. } = slices[0];
        let primes: Vec<u64> = slices.iter().flat_map(|slice| &slice.primes).copied().collect();
        // One bit allows for the rounding of this sum.
        let bits = 1.0 + primes.iter().map(|&prime| (prime as f64).log2()).sum::<f64>();
        if bits < recovery.modulus_bits() || !primes.is_sorted_by(|a, b| a > b) {
            return Err(Error::input("the parts are damaged: their primes are not those that the result needs"));
        }
        control.reserve(recovery.bytes(rows.len()), "this merge")?;
        let residues: Vec<u64> = slices.iter().flat_map(|slice| &slice.residues).copied().collect();
        let values = recovery.values(
            rows.len(),
            &Remainders::new(&primes, LaneKind::fastest(), control)?,
            &residues,
            control,
        )?;
        Ok(without_zeros(rows.iter().cloned().zip(values.into_iter().map(Value::exact)).collect()))
    }
}
