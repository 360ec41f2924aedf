//! The order of a database's elements, from the atoms of the order predicates that it lists.

use crate::common::error::{Error, Result};
use crate::common::text::harmless;
use crate::logic::{OrderRelation, Theory};
use crate::syntax::Example;

/// Lists the atoms of the order predicates of which the example lists none. Refuses it unless all fit one order.
pub(crate) fn complete_order(theory: &Theory, example: &mut Example, name: &str) -> Result<()> {
    let reserved = Vec::from_iter(theory.predicates.iter().enumerate().filter_map(|(id, own)| Some((id, own.order?))));
    let Some(names) = example.elements.first().filter(|_| !reserved.is_empty()) else { return Ok(()) };
    let (n, mut listed) = (names.len(), vec![Vec::new(); reserved.len()]);
    for (id, arguments) in &example.atoms {
        reserved
            .iter()
            .position(|own| own.0 == *id)
            .into_iter()
            .for_each(|at| listed[at].push([arguments[0], arguments[1]]));
    }
    let sequence = reserved.iter().zip(&listed).filter(|own| !own.1.is_empty()).min_by_key(|(own, _)| match own.1 {
        OrderRelation::AtOrBefore => 0,
        OrderRelation::Before(1) => 1,
        OrderRelation::CircularlyBefore => 2,
        OrderRelation::Before(_) => 3,
    });
    let sequence = match sequence {
        Some((&(_, relation), arcs)) => sequence_of(relation, arcs, n),
        None if reserved.iter().all(|own| atoms(own.1, &Vec::from_iter(0..n)).is_empty()) || n == 1 => (0..n).collect(),
        None => {
            let predicate = &theory.predicates[reserved[0].0].name;
            return Err(Error::input(format!("the data in {name} do not give the order of their elements"))
                .mend(format!("list the true atoms of `{predicate}`")));
        }
    };
    for (&(id, relation), mut arcs) in reserved.iter().zip(listed) {
        let mut expected = atoms(relation, &sequence);
        if arcs.is_empty() {
            example.atoms.extend(expected.into_iter().map(|arc| (id, arc.into())));
            continue;
        }
        expected.sort_unstable();
        arcs.sort_unstable();
        let stray = |these: &[[usize; 2]], those: &[[usize; 2]]| {
            these.iter().copied().find(|arc| those.binary_search(arc).is_err())
        };
        let fault = stray(&arcs, &expected).map(|arc| (arc, true)).or_else(|| Some((stray(&expected, &arcs)?, false)));
        if let Some(([from, to], truth)) = fault {
            let atom = format!("{}({}, {}) is {truth}", theory.predicates[id].name, names[from], names[to]);
            return Err(Error::input(format!(
                "the data in {name} fit no order of their elements: {}",
                harmless(&atom)
            ))
            .mend("atoms that the data do not list are false, unless they list none of that predicate"));
        }
    }
    Ok(())
}

/// An order that has these arcs, if any has. A circle starts at the first element, since any start fits it.
fn sequence_of(relation: OrderRelation, arcs: &[[usize; 2]], n: usize) -> Vec<usize> {
    let (mut earlier, mut next) = (vec![0; n], vec![None; n]);
    arcs.iter().for_each(|&[from, to]| (earlier[to], next[from]) = (earlier[to] + 1, Some(to)));
    let mut starts = Vec::from_iter(0..n);
    starts.sort_by_key(|&element| earlier[element]);
    if relation == OrderRelation::AtOrBefore {
        return starts;
    }
    let (mut is_placed, mut chains) = (vec![false; n], Vec::new());
    for start in starts {
        let steps = std::iter::successors(Some(start), |&element| next[element]);
        chains.push(Vec::from_iter(steps.take_while(|&element| !std::mem::replace(&mut is_placed[element], true))));
    }
    // The chains of a longer distance interleave, with the longest first.
    chains.retain(|chain| !chain.is_empty());
    chains.sort_by_key(|chain| std::cmp::Reverse(chain.len()));
    let places = 0..chains.first().map_or(0, Vec::len);
    places.flat_map(|place| chains.iter().map_while(move |chain| chain.get(place).copied())).collect()
}

fn atoms(relation: OrderRelation, sequence: &[usize]) -> Vec<[usize; 2]> {
    let apart = |distance: usize| sequence.iter().zip(sequence.iter().skip(distance)).map(|(&from, &to)| [from, to]);
    match relation {
        OrderRelation::AtOrBefore => (0..sequence.len()).flat_map(apart).collect(),
        OrderRelation::Before(distance) => apart(distance as usize).collect(),
        OrderRelation::CircularlyBefore => apart(1).chain(sequence.last().map(|&last| [last, sequence[0]])).collect(),
    }
}
