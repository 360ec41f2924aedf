//! Orders in which the cells fall into consecutive *stretches*, and mix freely within each.
//!
//! The stretches are the strong components of the relation "may come before". If the pair weights within each do not
//! depend on the order, then a configuration weighs the same in all its Π (elements in the stretch)! orders. So the sum
//! is an ordinary one.

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::Entrant;
use crate::eval::bind::BoundSum;
use crate::eval::context::Context;
use crate::eval::polynomial::{Weight, ZERO};
use crate::ring::Ring;

/// The class of an entrant that is alone in its stretch, but not in its group. The join takes in its factorial.
pub(in crate::eval) const ALONE: usize = 0;

/// Gives every other entrant its stretch as its class. Returns the number of classes, and symmetric pair weights.
pub(in crate::eval) fn assign(sum: &BoundSum, entrants: &mut [Entrant]) -> Option<(usize, Vec<Weight>)> {
    let cells = sum.cells.len();
    let pairs = || (0..cells).flat_map(|i| (0..cells).map(move |j| (i, j)));
    let mut before = DiGraphMap::<usize, ()>::from_edges(pairs().filter(|&(i, j)| sum.pair(0, i, j) != ZERO));
    (0..cells).for_each(|cell| _ = before.add_node(cell));
    let (stretches, mut stretch_of) = (tarjan_scc(&before), vec![0; cells]);
    for (index, stretch) in stretches.iter().enumerate() {
        stretch.iter().for_each(|&cell| stretch_of[cell] = index);
    }
    if pairs().any(|(i, j)| stretch_of[i] == stretch_of[j] && sum.pair(0, i, j) != sum.pair(0, j, i)) {
        return None;
    }
    let (mut in_stretch, mut in_group) = (vec![0; stretches.len()], vec![0; sum.group_sizes.len()]);
    for entrant in entrants.iter() {
        in_stretch[stretch_of[entrant.cell]] += 1;
        in_group[entrant.group] += 1;
    }
    for entrant in entrants {
        let stretch = stretch_of[entrant.cell];
        entrant.class = if in_stretch[stretch] == 1 && in_group[entrant.group] > 1 { ALONE } else { stretch + 1 };
    }
    let weight = |(i, j)| if sum.pair(0, i, j) == ZERO { sum.pair(0, j, i) } else { sum.pair(0, i, j) };
    Some((stretches.len() + 1, pairs().map(weight).collect()))
}

/// The orders of a configuration, apart from those that the join has counted.
pub(super) fn orders<R: Ring>(context: &Context<'_, R>, counts: &[u32]) -> R::Element {
    let factorials = counts[ALONE + 1..].iter().map(|&count| &context.factorials.values[count as usize]);
    factorials.fold(context.ring.one(), |product, factorial| context.ring.mul(&product, factorial))
}
