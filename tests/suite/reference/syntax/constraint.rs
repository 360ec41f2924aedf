//! Cardinality constraints.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparator {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparator {
    pub const ALL: [Self; 6] = [Self::Equal, Self::NotEqual, Self::Less, Self::AtMost, Self::Greater, Self::AtLeast];

    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }
}

/// `Σ coefficient·|predicate| + per_element·n + constant`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    pub terms: Vec<(i64, String)>,
    pub per_element: i64,
    pub constant: i64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constraint {
    Compare(Linear, Comparator, Linear),
    In(String, Vec<u64>),
}

impl Constraint {
    /// The predicates in written order, repeats included.
    pub fn predicates(&self) -> Vec<&str> {
        match self {
            Self::Compare(left, _, right) => {
                left.terms.iter().chain(&right.terms).map(|(_, name)| name.as_str()).collect()
            }
            Self::In(name, _) => vec![name],
        }
    }

    /// `counts` lines up with `predicates()`.
    pub fn holds(&self, counts: &[u64], n: usize) -> bool {
        let value = |side: &Linear, counts: &[u64]| {
            let sum: i64 =
                side.terms.iter().zip(counts).map(|((coefficient, _), &count)| coefficient * count as i64).sum();
            sum + side.per_element * n as i64 + side.constant
        };
        match self {
            Self::Compare(left, comparator, right) => {
                comparator.holds(value(left, counts), value(right, &counts[left.terms.len()..]))
            }
            Self::In(_, allowed) => allowed.contains(&counts[0]),
        }
    }
}
