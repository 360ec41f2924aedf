//! Elements that choose their witnesses on their own.
//!
//! An *arc* is what one other element offers: a polynomial in the witnesses. Given how many others each cell has, an
//! element weighs the part of its own weight times Π arc^count that meets its demands. Cells that all others see alike
//! are one *target*, and their weights add up, however they differ in their own arcs.

use std::borrow::Cow;

use super::{Subcell, WitnessBox};
use crate::common::collections::IndexSet;
use crate::eval::bind::BoundSum;
use crate::eval::context::{Context, Outcome};
use crate::eval::polynomial::{ONE, Polynomial, Variable, Weight, Weights};
use crate::ring::{Ring, multiply_each};

/// A polynomial by its places in a box.
type Terms = Vec<(usize, Weight)>;

#[derive(Debug)]
pub(in crate::eval) struct Arcs {
    boxes: Vec<WitnessBox>,
    /// The distinct arcs other than 1: a cell that has it, its terms and their divisor.
    arcs: Vec<(usize, Terms, Weight)>,
    /// For each cell, its arcs and the classes that each leads to.
    arcs_of: Vec<Vec<(usize, Vec<usize>)>>,
    /// For each class, its cells and their weights.
    members: Vec<Vec<(usize, Terms)>>,
    n: usize,
}

/// For each arc, its first power and perhaps all up to the n-th.
pub(in crate::eval) struct ArcPowers<E>(Vec<(Vec<E>, Vec<Vec<E>>)>);

impl Arcs {
    /// For each pair of cells, `arcs` has the first one's arc as a fraction, and `pairs` the weight that is left. Also
    /// gives one subcell of weight 1 for each class, with that of the first subcell last. `None` if the demands are too large.
    pub fn new(
        sum: &mut BoundSum,
        subcells: Vec<Subcell>,
        arcs: &[(Weight, Weight)],
        pairs: &[Weight],
    ) -> Option<(Self, Vec<Subcell>)> {
        let (cells, BoundSum { cells: bound, weights, .. }) = (sum.cells.len(), &mut *sum);
        let boxes: Vec<WitnessBox> = bound.iter().map(|cell| WitnessBox::new(&cell.demands)).collect::<Option<_>>()?;
        let terms = |weights: &mut Weights, cell: usize, weight: &Polynomial| -> Terms {
            let parts = weight.split(Variable::is_witness).into_iter();
            parts
                .filter_map(|(key, part)| Some((boxes[cell].place(&key, Variable::OwnWitness)?, weights.add(part))))
                .collect()
        };
        let (mut keys, mut classes, mut members) = (IndexSet::default(), Vec::<Subcell>::new(), Vec::new());
        for Subcell { cell, group, degrees, valuations, weight, .. } in subcells {
            let column =
                Vec::from_iter((0..cells).map(|other| (arcs[other * cells + cell], pairs[other * cells + cell])));
            let class = keys.insert_full((column, group, degrees.clone())).0;
            if class == classes.len() {
                classes.push(Subcell {
                    cell,
                    group,
                    degrees,
                    valuations: valuations.clone(),
                    weight: Polynomial::integer(1),
                    class,
                    is_ordered: false,
                });
                members.push(Vec::new());
            }
            classes[class].valuations.iter_mut().zip(valuations).for_each(|(least, own)| *least = own.min(*least));
            members[class].push((cell, terms(weights, cell, &weight)));
        }
        classes.reverse();
        members.reverse();
        classes.iter_mut().zip(0..).for_each(|(subcell, class)| subcell.class = class);
        let (mut known, mut distinct, mut arcs_of) = (IndexSet::default(), Vec::new(), Vec::new());
        for cell in 0..cells {
            let mut own: Vec<(usize, Vec<usize>)> = Vec::new();
            for target in &classes {
                let (weight, divisor) = arcs[cell * cells + target.cell];
                if weight == divisor {
                    continue;
                }
                let arc = known.insert_full((bound[cell].demands.clone(), weight, divisor)).0;
                if arc == distinct.len() {
                    let polynomial = weights[weight].clone();
                    distinct.push((cell, terms(weights, cell, &polynomial), divisor));
                }
                match own.iter_mut().find(|known| known.0 == arc) {
                    Some(known) => known.1.push(target.class),
                    None => own.push((arc, vec![target.class])),
                }
            }
            arcs_of.push(own);
        }
        Some((Self { boxes, arcs: distinct, arcs_of, members, n: sum.n() as usize }, classes))
    }

    pub fn divisors(&self) -> impl Iterator<Item = Weight> {
        self.arcs.iter().map(|arc| arc.2)
    }

    fn has_tables(&self, configurations: f64) -> bool {
        configurations * (self.n as f64 + 1.0).log2() >= self.n as f64
    }

    /// The estimated products for each of so many configurations.
    pub fn cost(&self, configurations: f64) -> f64 {
        let product = |cell: usize| self.boxes[cell].addends.iter().map(Vec::len).sum::<usize>() as f64 + 8.0;
        let (bits, mut cost) = ((self.n as f64 + 1.0).log2(), 1.0);
        let per_arc = if self.has_tables(configurations) { 1.0 } else { 2.0 * bits };
        for (cell, _) in self.members.iter().flatten() {
            cost += product(*cell) * (1.0 + per_arc * self.arcs_of[*cell].len() as f64);
        }
        let tables: f64 = self.arcs.iter().map(|arc| product(arc.0) * self.n as f64).sum();
        cost + if self.has_tables(configurations) { tables / configurations } else { 0.0 }
    }

    /// The elements in its tables.
    pub fn elements(&self, configurations: f64) -> f64 {
        let places: usize = self.arcs.iter().map(|arc| self.boxes[arc.0].addends.len()).sum();
        places as f64 * if self.has_tables(configurations) { self.n as f64 } else { 1.0 }
    }

    /// For use in so many configurations.
    pub fn powers<R: Ring>(&self, context: &Context<'_, R>, configurations: usize) -> Outcome<ArcPowers<R::Element>> {
        let (ring, mut all) = (context.ring, Vec::new());
        for (cell, terms, divisor) in &self.arcs {
            let (shape, mut table) = (&self.boxes[*cell], Vec::new());
            let mut arc = vec![ring.zero(); shape.addends.len()];
            terms.iter().for_each(|&(place, weight)| arc[place] = context.weights[weight].clone());
            if *divisor != ONE {
                multiply_each(ring, &mut arc, std::iter::repeat(&context.inverse(*divisor)?));
            }
            if self.has_tables(configurations as f64) {
                table.push(shape.one(ring));
                (0..self.n).for_each(|power| table.push(shape.times(ring, &arc, &table[power])));
            }
            all.push((arc, table));
        }
        Ok(ArcPowers(all))
    }

    /// The weight of an element of one class, beside so many others in each.
    pub fn weight<R: Ring>(
        &self,
        context: &Context<'_, R>,
        powers: &ArcPowers<R::Element>,
        class: usize,
        others: &dyn Fn(usize) -> u32,
    ) -> R::Element {
        let (ring, mut total) = (context.ring, context.ring.zero());
        for (cell, terms) in &self.members[class] {
            let (shape, mut seen) = (&self.boxes[*cell], None::<Cow<'_, [R::Element]>>);
            for (arc, targets) in &self.arcs_of[*cell] {
                let ((arc, table), count) =
                    (&powers.0[*arc], targets.iter().map(|&target| others(target)).sum::<u32>());
                if count > 0 {
                    let power =
                        table.get(count as usize).map_or_else(|| shape.power(ring, arc, count).into(), Cow::from);
                    seen = Some(seen.map(|seen| shape.times(ring, &seen, &power).into()).unwrap_or(power));
                }
            }
            let seen = seen.unwrap_or_else(|| shape.one(ring).into());
            for &(place, weight) in terms {
                for &rest in shape.addends[place].iter().filter(|&&rest| shape.meets_demands[place + rest]) {
                    total = ring.mul_add(&context.weights[weight], &seen[rest], &total);
                }
            }
        }
        total
    }
}
