//! Conditions on a count, shared by counting quantifiers, cardinality constraints and circuits.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Comparator {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Condition {
    Compare(Comparator, i64),
    /// Ascending, without repeats.
    Among(Vec<i64>),
    /// The modulus is positive and the remainder below it.
    Residue {
        remainder: u32,
        modulus: u32,
    },
}

impl Condition {
    pub const SOME: Self = Self::Compare(Comparator::AtLeast, 1);

    pub fn holds(&self, count: i128) -> bool {
        match self {
            Self::Compare(comparator, bound) => {
                let order = count.cmp(&i128::from(*bound));
                match comparator {
                    Comparator::Equal => order.is_eq(),
                    Comparator::Unequal => order.is_ne(),
                    Comparator::Less => order.is_lt(),
                    Comparator::AtMost => order.is_le(),
                    Comparator::Greater => order.is_gt(),
                    Comparator::AtLeast => order.is_ge(),
                }
            }
            Self::Among(values) => i64::try_from(count).is_ok_and(|count| values.binary_search(&count).is_ok()),
            Self::Residue { remainder, modulus } => count.rem_euclid(i128::from(*modulus)) == i128::from(*remainder),
        }
    }

    /// The truth that all counts from `low` to `high` share, if they do.
    #[inline]
    pub fn throughout(&self, low: i64, high: i64) -> Option<bool> {
        let first = self.holds(low.into());
        let is_constant = match *self {
            _ if low == high => true,
            Self::Compare(Comparator::Equal | Comparator::Unequal, bound) => bound < low || high < bound,
            Self::Compare(..) => first == self.holds(high.into()),
            Self::Among(ref values) => {
                let within =
                    values.partition_point(|&value| value <= high) - values.partition_point(|&value| value < low);
                within == 0 || within as i64 - 1 == high - low
            }
            Self::Residue { remainder, modulus } => {
                modulus == 1 || !first && (i64::from(remainder) - low).rem_euclid(modulus.into()) > high - low
            }
        };
        is_constant.then_some(first)
    }

    /// An interval outside which no count has this truth. An open end lies far beyond any count.
    pub fn hull(&self, truth: bool) -> (i128, i128) {
        const FAR: i128 = 1 << 120;
        match self {
            Self::Compare(_, bound) => {
                let bound = i128::from(*bound);
                let [below, at, above] = [-1, 0, 1].map(|step| self.holds(bound + step) == truth);
                let gap = i128::from(!at);
                (if below { -FAR } else { bound + gap }, if above { FAR } else { bound - gap })
            }
            Self::Among(values) if truth => {
                (values.first().map_or(FAR, |&low| low.into()), values.last().map_or(-FAR, |&high| high.into()))
            }
            _ => (-FAR, FAR),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Compare(comparator, bound) => {
                let sign = match comparator {
                    Comparator::Equal => '=',
                    Comparator::Unequal => '≠',
                    Comparator::Less => '<',
                    Comparator::AtMost => '≤',
                    Comparator::Greater => '>',
                    Comparator::AtLeast => '≥',
                };
                write!(f, "{sign} {bound}")
            }
            Self::Among(values) => {
                write!(f, "in {{{}}}", values.iter().map(i64::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Residue { remainder, modulus } => write!(f, "≡ {remainder} mod {modulus}"),
        }
    }
}
