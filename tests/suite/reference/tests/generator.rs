//! Random theories stay inside the language, and most of them are worth counting.

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::Zero;

use crate::reference::{AxiomChoice, AxiomKind, Features, Sorted, Theory};

const SEEDS: u64 = 300;

fn seeded(seed: u64) -> (Theory, Rng) {
    let mut rng = Rng::with_seed(seed);
    let features = Features::random(&mut rng);
    (Theory::random(&mut rng, &features), rng)
}

#[test]
fn theories_are_reproducible_and_inside_the_fragment() {
    for seed in 0..SEEDS {
        let (theory, _) = seeded(seed);
        assert_eq!(theory, seeded(seed).0);
        assert!(theory.subformulas().all(|formula| formula.free_variables().len() <= 2), "{}", theory.text());
        assert!(theory.subformulas().filter(|formula| formula.is_counting()).count() <= 2, "{}", theory.text());
    }
}

#[test]
fn most_counts_are_not_zero() {
    let has_weight =
        |theory: &Theory| theory.sizes_within(1e5).into_iter().any(|n| n >= 2 && !theory.count(n).is_zero());
    let useful = (0..SEEDS).filter(|&seed| has_weight(&seeded(seed).0)).count() as u64;
    assert!(useful >= SEEDS * 3 / 4, "only {useful} of {SEEDS}");
}

#[test]
fn distributions_sum_to_the_count() {
    for seed in 0..SEEDS {
        let (theory, mut rng) = seeded(seed);
        let columns = [0, 1, 2].map(|free| theory.random_formula(&mut rng, free));
        for n in theory.sizes_within(2e3) {
            let sum: BigRational = theory.distribution(n, &columns).into_iter().map(|(_, weight)| weight).sum();
            assert_eq!(sum, theory.count(n), "n = {n}\n{}", theory.text());
            assert!(theory.census(n, &[]).visited as f64 <= theory.worlds(n), "n = {n}\n{}", theory.text());
        }
    }
}

#[test]
fn most_two_type_counts_are_not_zero() {
    let networks = (0..SEEDS).map(|seed| Sorted::random(&mut Rng::with_seed(seed)));
    let useful = networks.filter(|network| !network.count([2, 2]).is_zero()).count() as u64;
    assert!(useful >= SEEDS * 3 / 4, "only {useful} of {SEEDS}");
}

#[test]
fn every_axiom_combines_with_every_feature() {
    for (seed, kind) in (0..70).zip(AxiomKind::ALL.into_iter().cycle()) {
        let axiom = AxiomChoice::Kind(kind);
        let features = Features {
            counting: true,
            cardinality: true,
            axiom,
            order: false,
            constants: true,
            evidence: true,
            soft_rules: true,
        };
        let theory = Theory::random(&mut Rng::with_seed(seed), &features);
        assert_eq!(theory.axiom.as_ref().map(|axiom| axiom.kind), Some(kind));
        assert!(!theory.evidence.is_empty() && theory.extension() == "mln", "{}", theory.text());
    }
}
