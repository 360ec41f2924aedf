//! The weight of each configuration of classes, split by the degrees of the tallied markers.
//!
//! A marker that only cell weights carry needs no transform. Each cell splits by its degree, and the configuration
//! then shows the total.

use crate::circuit::Structure;
use crate::control::Control;
use crate::error::Result;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome, PARALLEL_WORK, PIECES, add_pieces};
use crate::eval::join::{JoinTree, Limit, Problem, Schedule, Slot};
use crate::eval::keys::{KeySet, Keys};
use crate::eval::polynomial::{Polynomial, Variable, Weight, exponent};
use crate::interner::Interner;
use crate::ring::{Ring, add_scaled};
use crate::threads::map_indices;

/// The axes that are tallied, each with the least and the greatest degree wanted.
#[derive(Clone, Debug, Default)]
pub(in crate::eval) struct Tally {
    pub axes: Vec<(u32, (i64, i64))>,
}

/// One way for an element of a group to be.
#[derive(Clone, Debug)]
pub(in crate::eval) struct Entrant {
    pub cell: usize,
    pub group: usize,
    /// On each tallied axis.
    pub degrees: Vec<i64>,
    pub weight: Polynomial,
    /// What the factor knows it by.
    pub class: usize,
}

impl Tally {
    /// The entrants of a sum, each with its cell as its class.
    pub fn entrants(&self, sum: &BoundSum) -> Vec<Entrant> {
        let markers: Vec<Variable> = self.axes.iter().map(|axis| Variable::Marker(axis.0)).collect();
        let mut entrants = Vec::new();
        for (cell, weights) in sum.cells.iter().map(|cell| &cell.weights).enumerate() {
            for (group, &weight) in weights.iter().enumerate() {
                for (monomial, weight) in sum.weights[weight].split(|variable| markers.contains(&variable)) {
                    let degrees: Vec<i64> = markers.iter().map(|&marker| exponent(&monomial, marker)).collect();
                    entrants.extend(self.may_reach(&degrees).then_some(Entrant {
                        cell,
                        group,
                        degrees,
                        weight,
                        class: cell,
                    }));
                }
            }
        }
        entrants
    }

    /// Whether further elements could bring these degrees to wanted ones.
    pub fn may_reach(&self, degrees: &[i64]) -> bool {
        self.axes.iter().zip(degrees).all(|((_, wanted), degree)| *degree <= wanted.1)
    }

    pub fn wants(&self, degrees: &[i64]) -> bool {
        self.axes.iter().zip(degrees).all(|((_, wanted), degree)| (wanted.0..=wanted.1).contains(degree))
    }
}

/// Given a configuration's index and counts, leaves its values in an empty vector, or none if all are zero.
type FactorOf<'a, E> = dyn Fn(usize, &[u32], &mut Vec<E>) + Sync + 'a;

/// A class and degrees: what the join keeps apart.
pub(in crate::eval) type Label = (usize, Vec<i64>);

#[derive(Debug)]
pub(in crate::eval) struct Census {
    pub schedule: Schedule,
    /// The counts by class.
    pub configurations: Keys,
    pub rows: Vec<Vec<i64>>,
    /// A configuration, an entry of the join's result that has it, and that entry's row. Ascending.
    uses: Vec<(u32, u32, u32)>,
}

impl Census {
    /// The join over the entrants with these pair weights, and its labels.
    pub fn problem(
        sum: &mut BoundSum,
        entrants: &[Entrant],
        pairs: Vec<Weight>,
        tally: &Tally,
        modular: bool,
    ) -> (Problem, Vec<Label>) {
        let (mut labels, mut roots) = (Interner::default(), Vec::new());
        let slot = |entrant: &Entrant| {
            let label = labels.intern((entrant.class, entrant.degrees.clone()));
            roots.resize(labels.len(), u64::from(sum.cells[entrant.cell].special));
            let members = vec![(entrant.cell, sum.weights.add(entrant.weight.clone()))];
            Slot { members, group: entrant.group, label, is_ordered: false }
        };
        let slots = entrants.iter().map(slot).collect();
        let labels: Vec<Label> = labels.into_values();
        let mut limits = Vec::new();
        for (axis, &(_, (least, most))) in tally.axes.iter().enumerate() {
            let prices: Vec<u64> = labels.iter().map(|label| label.1[axis] as u64).collect();
            // To reach the least degree, the elements may not fall too far short of the highest price.
            let highest = prices.iter().copied().max().unwrap_or(0);
            let shortfalls = prices.iter().map(|price| highest - price).collect();
            limits.push(Limit { prices, most: most as u64 });
            limits.extend(
                (least > 0)
                    .then(|| Limit { prices: shortfalls, most: (highest * sum.n()).saturating_sub(least as u64) }),
            );
        }
        limits.extend((sum.structure == Structure::RootedTree).then_some(Limit { prices: roots, most: 1 }));
        let (group_sizes, cells) = (sum.group_sizes.clone(), sum.cells.len());
        (Problem { slots, group_sizes, cells, pairs, labels: labels.len(), limits, modular }, labels)
    }

    /// `admit` refuses the configurations whose factor is zero, and may change one into another with the same factor.
    pub fn new(
        tree: &JoinTree,
        labels: &[Label],
        classes: usize,
        tally: &Tally,
        admit: impl Fn(&mut [u32]) -> bool,
        control: &Control,
    ) -> Result<Self> {
        let mut schedule = Schedule::new(tree, control)?;
        let (mut configurations, mut rows, mut uses) =
            (KeySet::new(classes), Interner::<Vec<i64>>::default(), Vec::new());
        let (mut counts, mut degrees) = (vec![0; classes], vec![0; tally.axes.len()]);
        for (key, entry) in schedule.keys.iter().zip(0..) {
            counts.fill(0);
            degrees.fill(0);
            for ((class, prices), &count) in labels.iter().zip(key) {
                counts[*class] += count;
                degrees.iter_mut().zip(prices).for_each(|(degree, price)| *degree += price * i64::from(count));
            }
            if tally.wants(&degrees) && admit(&mut counts) {
                let row = if rows.last() == Some(&degrees) { rows.len() - 1 } else { rows.intern(degrees.clone()) };
                uses.push((configurations.intern(&counts), entry, row as u32));
            }
            if entry % 4096 == 4095 {
                control.check()?;
                let bytes =
                    schedule.bytes + schedule.keys.bytes() + configurations.keys.bytes() + 12.0 * uses.len() as f64;
                control.reserve(bytes, "the list of configurations")?;
            }
        }
        uses.sort_unstable();
        schedule.forget_keys();
        Ok(Self { schedule, configurations: configurations.keys, rows: rows.into_values(), uses })
    }

    pub fn bytes(&self) -> f64 {
        self.schedule.bytes + self.configurations.bytes() + (12 * self.uses.len() + 48 * self.rows.len()) as f64
    }

    /// For each row, Σ census·factor. A factor has `width` values, and takes `cost` products.
    pub fn sum<R: Ring>(
        &self,
        context: &Context<'_, R>,
        width: usize,
        cost: f64,
        factor: &FactorOf<'_, R::Element>,
    ) -> Outcome<Vec<R::Element>> {
        let (ring, census) = (context.ring, self.schedule.run(context)?);
        let work = cost * self.configurations.len() as f64;
        let pieces = if work > PARALLEL_WORK.max((8 * PIECES * width * self.rows.len()) as f64) { PIECES } else { 1 };
        let between_checks = (1e5 / cost) as usize + 1;
        let piece = |index: usize| {
            let uses = &self.uses[self.uses.len() * index / pieces..self.uses.len() * (index + 1) / pieces];
            let (mut sums, mut values) = (vec![ring.zero(); self.rows.len() * width], Vec::new());
            for (done, alike) in uses.chunk_by(|a, b| a.0 == b.0).enumerate() {
                if (done + 1) % between_checks == 0 {
                    context.control.check()?;
                }
                values.clear();
                factor(alike[0].0 as usize, self.configurations.get(alike[0].0 as usize), &mut values);
                for &(_, entry, row) in alike {
                    add_scaled(ring, &mut sums[row as usize * width..], &values, &census[entry as usize]);
                }
            }
            Ok(sums)
        };
        add_pieces(ring, map_indices(pieces, context.parallel, piece))
    }
}
