use std::borrow::Cow;
use std::collections::BTreeMap;

use fastrand::Rng;

use super::*;
use crate::common::control::Control;
use crate::ring::{Montgomery, Residues, Ring};

#[test]
fn random_networks_agree_with_enumeration() {
    let (ring, control) = (Montgomery::new(&[1_000_003], 1), Control::default());
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let domains: Vec<u32> = (0..rng.usize(..6)).map(|_| rng.u32(1..4)).collect();
        let (mut shapes, mut tables) = (Vec::new(), Vec::new());
        for _ in 0..rng.usize(..7) {
            let mut scope: Vec<u32> = (0..domains.len() as u32).filter(|_| rng.u8(..3) == 0).collect();
            rng.shuffle(&mut scope);
            let degrees: Vec<Degree> =
                (0..5).filter(|&degree| degree == seed as u128 % 3 || rng.u8(..4) == 0).collect();
            let size = scope.iter().map(|&own| domains[own as usize] as usize).product::<usize>() * degrees.len();
            tables.push(Vec::from_iter((0..size).map(|_| (rng.u8(..5) > 0).then(|| ring.integer(rng.i64(1..9))))));
            shapes.push(Shape { scope, degrees });
        }
        let (most, mut expected) = (rng.u128(..14), BTreeMap::new());
        for world in 0..domains.iter().product::<u32>() {
            let value = |own: u32| world / domains[..own as usize].iter().product::<u32>() % domains[own as usize];
            let mut terms = vec![(0, ring.one())];
            for (Shape { scope, degrees }, table) in shapes.iter().zip(&tables) {
                let entry = scope.iter().fold(0, |entry, &own| entry * domains[own as usize] + value(own)) as usize;
                let own = || degrees.iter().zip(&table[entry * degrees.len()..]).filter_map(|(d, c)| Some((d, (*c)?)));
                terms = terms.iter().flat_map(|term| own().map(|(d, c)| (term.0 + d, ring.mul(&term.1, &c)))).collect();
            }
            for (degree, term) in terms.into_iter().filter(|term| term.0 <= most) {
                expected.entry(degree).and_modify(|sum| *sum = ring.add(sum, &term)).or_insert(term);
            }
        }
        let order = Order::new(&domains, shapes.iter().map(|shape| &shape.scope[..]), &control).unwrap();
        let plan = Elimination::new(&domains, shapes, &order.variables, &|degree| degree <= most, &control).unwrap();
        let sums = plan.run(&ring, &|index| Cow::Borrowed(&tables[index]), &|| Ok(())).unwrap();
        let found = plan.degrees.iter().zip(sums).filter_map(|(&degree, sum)| Some((degree, sum?)));
        assert_eq!(BTreeMap::from_iter(found), expected, "seed {seed}");
    }
}

#[test]
fn a_grid_is_no_wider_than_its_short_side() {
    let (rows, columns) = (12, 40);
    let right = (0..rows * columns).filter(|cell| (cell + 1) % columns > 0).map(|cell| [cell, cell + 1]);
    let edges = Vec::from_iter(right.chain((columns..rows * columns).map(|cell| [cell - columns, cell])));
    let order = Order::new(&[2; 480], edges.iter().map(|edge| &edge[..]), &Control::default()).unwrap();
    assert_eq!((order.treewidth, order.variables.len()), (12, 480));
}
