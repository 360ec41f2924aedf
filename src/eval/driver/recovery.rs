//! From the integer coefficients of an exact result, or their residues, to its values. It needs no circuit or plan.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use num_rational::BigRational;
use serde::{Deserialize, Serialize};

use crate::common::control::Control;
use crate::common::error::{Error, Result};
use crate::common::threads::map_indices;
use crate::eval::bind::Scale;
use crate::number::Cyclotomic;
use crate::ring::Primes;
use crate::transform::Remainders;

/// Each row's value is Σ c_k·ζ^k times the scale, with integers c_k for k below h, and ζ of order 2h.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Recovery {
    pub scale: Scale,
    /// The h above.
    pub conjugates: usize,
    /// No coefficient's absolute value passes 2 to this power.
    pub bits: f64,
}

impl Recovery {
    /// The product of the primes must pass 2 to this power: the bound, the sign and a spare prime.
    pub fn modulus_bits(&self) -> f64 {
        self.bits + 1.0 + Primes::BITS
    }

    pub fn unscaled(&self) -> Self {
        Self { scale: Scale::default(), ..*self }
    }

    /// The memory for the residues and the values of so many rows.
    pub fn bytes(&self, rows: usize) -> f64 {
        (self.bits + 800.0) * (8.0 + 0.8 * (rows * self.conjugates) as f64)
            + self.scale.bits() * (1.0 + rows as f64 / 8.0)
    }

    /// `residues` has for each prime in turn the residue of each coefficient of each row.
    pub fn values(
        &self,
        rows: usize,
        remainders: &Remainders,
        residues: &[u64],
        control: &Control,
    ) -> Result<Vec<Cyclotomic>> {
        self.assemble(rows, control, |index| {
            let own: Vec<u64> = residues[index..].iter().step_by(rows * self.conjugates).copied().collect();
            let integer = remainders.integer(&own);
            if (&integer).unsigned_abs().bit_len() as f64 > self.bits + 1.0 {
                return Err(Error::input("the result failed its check against a spare prime").mend(
                    "if the circuit and any parts are as cellsum wrote them, this is a fault in cellsum; please report it",
                ));
            }
            Ok(integer)
        })
    }

    /// The value of each row, from a function that gives each integer coefficient.
    pub fn assemble(
        &self,
        rows: usize,
        control: &Control,
        coefficient: impl Fn(usize) -> Result<IBig> + Sync,
    ) -> Result<Vec<Cyclotomic>> {
        let h = self.conjugates;
        let row = |row: usize| {
            control.check()?;
            if h == 1 {
                return Ok(self.scale.times(coefficient(row)?).into());
            }
            let term = |k: usize| {
                Ok((BigRational::new(k.into(), (2 * h).into()), self.scale.times(coefficient(row * h + k)?)))
            };
            Ok(Cyclotomic::from_terms((0..h).map(term).collect::<Result<Vec<_>>>()?))
        };
        map_indices(rows, (self.bits + self.scale.bits()) * rows as f64 > 1e5, row).into_iter().collect()
    }
}
