//! The histogram of an enumeration, which can be weighed in any commutative ring.

use std::collections::BTreeMap;

use num_traits::{One, Zero, pow};

#[derive(Clone, Debug)]
pub struct Census {
    /// Each predicate with its number of ground atoms.
    pub predicates: Vec<(String, u64)>,
    /// The number of groundings of each soft rule.
    pub soft_groundings: Vec<u64>,
    /// The number of models per vector of true groundings: of the predicates, then the soft rules, then the columns.
    pub rows: BTreeMap<Vec<u64>, u64>,
    /// The number of worlds that the axiom and the order allow.
    pub visited: u64,
}

impl Census {
    /// The unweighted count.
    pub fn models(&self) -> u64 {
        self.rows.values().sum()
    }

    /// The count, given each predicate's weights (true, false) and the exponential of each soft rule's log-weight.
    pub fn total<R: Clone + Zero + One>(&self, weight: impl Fn(&str) -> (R, R), soft_factors: &[R]) -> R {
        self.distribution(weight, soft_factors).into_iter().fold(R::zero(), |sum, (_, weight)| sum + weight)
    }

    /// The same count split by the columns, ascending and without zero rows.
    pub fn distribution<R: Clone + Zero + One>(
        &self,
        weight: impl Fn(&str) -> (R, R),
        soft_factors: &[R],
    ) -> Vec<(Vec<u64>, R)> {
        assert_eq!(soft_factors.len(), self.soft_groundings.len(), "each soft rule takes one factor");
        let predicates = self.predicates.iter().map(|(name, atoms)| weight_by_count(weight(name), *atoms));
        let rules = soft_factors
            .iter()
            .zip(&self.soft_groundings)
            .map(|(factor, &total)| weight_by_count((factor.clone(), R::one()), total));
        let tables: Vec<_> = predicates.chain(rules).collect();
        let mut sums = BTreeMap::new();
        for (counts, &models) in &self.rows {
            let (weighted, columns) = counts.split_at(tables.len());
            let factors = tables.iter().zip(weighted).map(|(table, &count)| table[count as usize].clone());
            let term = factors.fold(embed(models), R::mul);
            let sum = sums.entry(columns.to_vec()).or_insert_with(R::zero);
            *sum = sum.clone() + term;
        }
        sums.into_iter().filter(|(_, sum)| !sum.is_zero()).collect()
    }
}

/// Entry k is the weight of `total` atoms of which k are true.
fn weight_by_count<R: Clone + One>((when_true, when_false): (R, R), total: u64) -> Vec<R> {
    let total = total as usize;
    (0..=total).map(|count| pow(when_true.clone(), count) * pow(when_false.clone(), total - count)).collect()
}

/// The ring's image of an integer.
fn embed<R: Clone + Zero + One>(integer: u64) -> R {
    match integer {
        0 => R::zero(),
        1 => R::one(),
        _ => {
            let half: R = embed(integer / 2);
            half.clone() + half + embed(integer % 2)
        }
    }
}
