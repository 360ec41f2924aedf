//! A stand-in for the lanes whose elements are their sizes at worst. It panics where a loop could overflow a lane.

use num_bigint::BigInt;

use super::{Ring, not_vectorized};

pub(crate) struct CheckedSizes;

impl Ring for CheckedSizes {
    type Element = f64;
    const MODULAR: bool = true;
    not_vectorized!();

    fn integer(&self, _value: i64) -> f64 {
        1.0
    }

    fn big_integer(&self, _value: &BigInt) -> f64 {
        1.0
    }

    fn loose_add(&self, a: &f64, b: &f64) -> f64 {
        assert!(a + b <= 8.0, "a sum of sizes {a} and {b}");
        a + b
    }

    fn loose_sub(&self, a: &f64, b: &f64) -> f64 {
        self.loose_add(a, b)
    }

    fn tighten(&self, element: &mut f64) {
        *element = 0.5;
    }

    fn add(&self, a: &f64, b: &f64) -> f64 {
        self.loose_add(a, b);
        0.5
    }

    fn sub(&self, a: &f64, b: &f64) -> f64 {
        self.add(a, b)
    }

    fn mul(&self, a: &f64, b: &f64) -> f64 {
        assert!(a * b <= 2.0, "a product of sizes {a} and {b}");
        0.5 + a * b / 4.0
    }

    fn invert(&self, _a: &f64) -> Option<f64> {
        Some(1.0)
    }

    fn root_of_unity(&self, _order: u64) -> Option<f64> {
        Some(1.0)
    }
}
