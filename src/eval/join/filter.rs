//! The pairs of entries in a join that weigh zero, or that the result does not need.

use std::ops::Range;

use super::cluster::Class;
use super::rows::Direction;
use super::{JoinProblem, Limit};
use crate::eval::polynomial::ZERO;

pub(super) struct Filter {
    /// A left class and a right class whose pair weight is zero.
    clashes: Vec<(usize, usize)>,
    limits: Vec<SidedLimit>,
    direction: Direction,
}

/// A limit of the problem, with a price for each class on either side.
struct SidedLimit {
    prices: [Vec<u64>; 2],
    most: u64,
}

fn spent(prices: &[u64], key: &[u32]) -> i128 {
    prices.iter().zip(key).map(|(&price, &count)| i128::from(price) * i128::from(count)).sum()
}

impl Filter {
    /// For rows of the right table in this direction.
    pub fn new(problem: &JoinProblem, left: &[Class], right: &[Class], direction: Direction) -> Self {
        let slot = |class: &Class| &problem.slots[class.slot];
        let clash = |&(a, b): &(usize, usize)| {
            slot(&right[b]).members.iter().all(|member| problem.pair(slot(&left[a]).cell(), member.0) == ZERO)
        };
        let limit = |limit: &Limit| SidedLimit {
            prices: [left, right].map(|side| side.iter().map(|class| limit.prices[slot(class).label]).collect()),
            most: limit.most,
        };
        Self {
            clashes: (0..left.len()).flat_map(|a| (0..right.len()).map(move |b| (a, b))).filter(clash).collect(),
            limits: problem.limits.iter().map(limit).collect(),
            direction,
        }
    }

    /// The steps along a row of this length, from this key, that may meet the left entry. Every condition is linear,
    /// so they are consecutive.
    pub fn steps(&self, left_key: &[u32], right_key: &[u32], length: u32) -> Option<Range<u32>> {
        let (Direction { rising, falling }, mut first, mut end) = (self.direction, 0, i128::from(length));
        // Keeps the steps with slope·step ≤ room.
        let mut require = |slope: i128, room: i128| {
            if slope * (end - 1) > room || slope * first > room {
                match slope {
                    0 => end = 0,
                    1.. => end = end.min(room.div_euclid(slope) + 1),
                    _ => first = first.max(-room.div_euclid(-slope)),
                }
            }
            (first < end).then_some(())
        };
        for &(_, barred) in self.clashes.iter().filter(|clash| left_key[clash.0] > 0) {
            require(
                i128::from(barred == rising) - i128::from(Some(barred) == falling),
                -i128::from(right_key[barred]),
            )?;
        }
        for SidedLimit { prices: [left, right], most } in &self.limits {
            require(self.direction.slope(right), i128::from(*most) - spent(left, left_key) - spent(right, right_key))?;
        }
        Some(first as u32..end as u32)
    }
}
