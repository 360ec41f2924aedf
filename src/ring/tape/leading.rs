//! The leading monomial of a tape that never subtracts.
//!
//! Nothing can then cancel. So in any order of monomials, a sum has the greater leader of its terms, a product the
//! product of its factors' leaders, and an inverse the inverse of one.

use num_traits::Signed;

use super::{Gate, Replay, Tape};

/// The values of two linear forms on a monomial's exponents. The second breaks ties.
pub(crate) type Rank = [i128; 2];

impl Tape {
    /// Whether it has only sums, products and inverses of its inputs and of positive numbers.
    pub fn is_positive(&self) -> bool {
        self.gates.iter().all(|gate| match *gate {
            Gate::Number(index) => self.numbers[index as usize].is_positive(),
            Gate::Difference(..) | Gate::Root(_) => false,
            _ => true,
        })
    }
}

impl Replay {
    /// The rank of a positive tape's leading monomial, from that of each input. `None` if a rank overflows.
    pub fn leading(&self, inputs: &[Rank]) -> Option<Rank> {
        let mut ranks = vec![[0i128; 2]; self.register_count];
        for (gate, target) in self.steps() {
            let [a, b] = gate.operands().unwrap_or_default();
            let (a, b) = (ranks[a as usize], ranks[b as usize]);
            ranks[target] = match gate {
                Gate::Input(index) => inputs[index as usize],
                Gate::Sum(..) => a.max(b),
                Gate::Product(..) => [a[0].checked_add(b[0])?, a[1].checked_add(b[1])?],
                Gate::Inverse(_) => [a[0].checked_neg()?, a[1].checked_neg()?],
                _ => [0; 2],
            };
        }
        Some(ranks[0])
    }
}
