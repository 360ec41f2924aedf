//! The unary facet complexity: the least M such that each facet has an integer normal with no entry beyond ±M.
//!
//! In full dimension the primitive normal is the shortest. Otherwise any multiple of an equality may be added to a
//! normal, and the shortest is found by search.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::linear::{Echelon, dot};
use super::{Hull, Hyperplane};

/// The most values that all searches together may try.
const MOST_TRIALS: u64 = 50_000_000;

impl Hull {
    /// Also says whether the search was complete. If not, the number is an upper bound.
    pub fn facet_complexity(&self) -> (BigInt, bool) {
        let length = |facet: &Hyperplane| facet.normal.iter().map(Signed::abs).max().unwrap_or_default();
        let mut facets: Vec<(BigInt, &Hyperplane)> = self.constraints.facets.iter().map(|f| (length(f), f)).collect();
        facets.sort_by(|a, b| b.0.cmp(&a.0));
        let (mut complexity, mut trials) = (BigInt::zero(), MOST_TRIALS);
        for (length, facet) in facets {
            if length <= complexity {
                break;
            }
            complexity = match (self.constraints.equalities.is_empty(), length.to_i32().zip(complexity.to_i32())) {
                (true, _) => length,
                (false, lengths) => match lengths.zip(Search::new(self, facet)) {
                    Some(((length, least), search)) => search.shortest(least.into(), length.into(), &mut trials).into(),
                    None => return (length, false),
                },
            };
        }
        (complexity, trials > 0)
    }
}

/// The normals of one facet: the integer solutions of `rows·a = 0` that are not orthogonal to `inward`.
struct Search {
    rows: Vec<(usize, Vec<i128>)>,
    /// The entries that fix the others, those with large coefficients first.
    free: Vec<usize>,
    inward: Vec<i128>,
}

impl Search {
    /// `None` if the numbers are too large to search among.
    fn new(hull: &Hull, facet: &Hyperplane) -> Option<Self> {
        let is_on = |vertex: &&[u64]| dot(&facet.normal, vertex) == *facet.bound.numer();
        let (on, off): (Vec<&[u64]>, Vec<&[u64]>) = hull.vertices.iter().map(Vec::as_slice).partition(is_on);
        let span = Echelon::spanning(&on);
        let small = |row: &[BigInt]| row.iter().map(|entry| entry.to_i64().map(i128::from)).collect::<Option<Vec<_>>>();
        let rows: Vec<_> = span.rows.iter().map(|(pivot, row)| Some((*pivot, small(row)?))).collect::<Option<_>>()?;
        let mut free = span.free();
        free.sort_by_key(|&place| -rows.iter().map(|(_, row)| row[place].abs()).sum::<i128>());
        let inward = off[0].iter().zip(on[0]).map(|(&off, &on)| i128::from(off) - i128::from(on)).collect();
        Some(Self { rows, free, inward })
    }

    /// The least length from `low` on that a normal fits in, given that one fits in `high`.
    fn shortest(&self, mut low: i128, mut high: i128, trials: &mut u64) -> i128 {
        let mut limit = low;
        while low < high {
            match self.completes(&mut vec![0; self.inward.len()], 0, limit, trials) {
                true => high = limit,
                false => low = limit + 1,
            }
            limit = (low + high) / 2;
        }
        high
    }

    /// Whether the first `chosen` free entries of `normal` can be completed within ±`limit`.
    fn completes(&self, normal: &mut [i128], chosen: usize, limit: i128, trials: &mut u64) -> bool {
        for (pivot, row) in &self.rows {
            let sum: i128 = self.free[..chosen].iter().map(|&place| row[place] * normal[place]).sum();
            let reach: i128 = self.free[chosen..].iter().chain([pivot]).map(|&place| row[place].abs()).sum();
            if sum.abs() > reach * limit || chosen == self.free.len() && sum % row[*pivot] != 0 {
                return false;
            }
            normal[*pivot] = -sum / row[*pivot];
        }
        let Some(&place) = self.free.get(chosen) else {
            return normal.iter().zip(&self.inward).map(|(a, x)| a * x).sum::<i128>() != 0;
        };
        for step in 0..=2 * limit {
            let Some(left) = trials.checked_sub(1) else { break };
            (*trials, normal[place]) = (left, if step % 2 == 0 { step / 2 } else { -(step + 1) / 2 });
            if self.completes(normal, chosen + 1, limit, trials) {
                return true;
            }
        }
        false
    }
}
