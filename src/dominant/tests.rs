use super::form::{Rest, log_sum};
use super::{Branching, Form, Slot, Terms, log_factorials};
use crate::common::control::Control;

const SEEDS: u64 = 400;

/// Few distinct pair weights make ties and twins.
fn random_form(rng: &mut fastrand::Rng) -> (Form, Vec<u64>) {
    let (cells, strength) = (rng.usize(1..=5), [0.02, 0.3, 2.0][rng.usize(..3)]);
    let mut weights = Vec::from_iter((0..rng.usize(2..9)).map(|_| strength * (2.0 * rng.f64() - 1.0)));
    weights.extend((rng.usize(..3) == 0).then_some(f64::NEG_INFINITY));
    let mut pairs = vec![(0.0, 0); cells * cells];
    for (i, j) in (0..cells).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let label = rng.usize(..weights.len());
        [pairs[i * cells + j], pairs[j * cells + i]] = [(weights[label], label); 2];
    }
    let group_sizes =
        if rng.bool() { vec![rng.u64(0..=120 / cells as u64)] } else { vec![rng.u64(..12), rng.u64(..5)] };
    let mut slots = Vec::new();
    for (group, cell) in (0..group_sizes.len()).flat_map(|group| (0..cells).map(move |cell| (group, cell))) {
        let slot = Slot { id: slots.len() as u32, cell, group, weight: 8.0 * rng.f64() - 4.0 };
        slots.extend((rng.usize(..6) > 0).then_some(slot));
    }
    (Form { slots, cells, pairs, concave_parts: Default::default() }, group_sizes)
}

/// Whether the tree has the term with these counts, which are by slot.
fn holds(node: &Branching, mut counts: Vec<u64>) -> bool {
    for &[from, into] in &node.merges {
        counts[into as usize] += std::mem::take(&mut counts[from as usize]);
    }
    if (0..).zip(&counts).any(|(slot, &count)| count > 0 && !node.slots.contains(&slot)) {
        return false;
    }
    let Some(&first) = node.slots.first() else { return true };
    let count = std::mem::take(&mut counts[first as usize]);
    let place = node.counts.iter().position(|&own| u64::from(own) == count);
    place.is_some_and(|place| node.branches.get(place).is_none_or(|branch| holds(branch, counts)))
}

fn configurations(form: &Form, left: &mut [u64], counts: &mut Vec<u64>, visit: &mut dyn FnMut(&[u64])) {
    let Some(slot) = form.slots.get(counts.len()) else {
        if left.iter().all(|&size| size == 0) {
            visit(counts);
        }
        return;
    };
    let is_last = form.slots.get(counts.len() + 1).is_none_or(|next| next.group != slot.group);
    for count in if is_last { left[slot.group] } else { 0 }..=left[slot.group] {
        left[slot.group] -= count;
        counts.push(count);
        configurations(form, left, counts, visit);
        counts.pop();
        left[slot.group] += count;
    }
}

/// With few bits, a bound that is too low cannot hide below the rounding.
#[test]
fn the_bound_covers_the_terms_that_are_left_out() {
    let (factorials, mut pruned) = (log_factorials(120), 0);
    for seed in 0..SEEDS {
        let mut rng = fastrand::Rng::with_seed(seed);
        let ((form, sizes), bits) = (random_form(&mut rng), [0, 8, 40][rng.usize(..3)]);
        let terms = Terms::dominant(&form, &sizes, &factorials, bits, f64::MAX, &Control::default()).unwrap().unwrap();
        let (rest, mut sums) = (Rest::whole(&form, &sizes, &factorials), [f64::NEG_INFINITY; 2]);
        configurations(&form, &mut sizes.clone(), &mut Vec::new(), &mut |counts| {
            let sum = &mut sums[usize::from(terms.kept.as_ref().is_some_and(|tree| holds(tree, counts.to_vec())))];
            *sum = log_sum(*sum, rest.term(counts));
        });
        let [omitted, kept] = sums;
        assert!(omitted <= terms.omitted, "seed {seed}: {omitted} is left out, and the bound is {}", terms.omitted);
        assert!(
            terms.omitted <= log_sum(kept, omitted) - bits as f64 * 2f64.ln(),
            "seed {seed}: the bound is too high"
        );
        pruned += u64::from(omitted.is_finite());
    }
    assert!(pruned > SEEDS / 3, "only {pruned} sums were pruned");
}

#[test]
fn a_flat_sum_is_given_up() {
    let pairs = (0..64).map(|entry: usize| (1e-5 * (entry / 8 * (entry % 8)) as f64, entry)).collect();
    let slots = (0..8).map(|cell| Slot { id: cell as u32, cell, group: 0, weight: 0.0 }).collect();
    let form = Form { slots, cells: 8, pairs, concave_parts: Default::default() };
    assert!(Terms::dominant(&form, &[500], &log_factorials(500), 44, 1000.0, &Control::default()).unwrap().is_none());
}
