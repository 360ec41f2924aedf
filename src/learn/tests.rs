use fastrand::Rng;

use super::loss::Hessian;
use super::*;
use crate::common::control::Control;
use crate::compile::compile;
use crate::{Options, Theory};

const SMOKERS: &str = "sm(X)\nfr(X,Y)\n(sm(X) & fr(X,Y)) -> sm(Y)";

fn with_problem<T>(text: &str, n: u64, target: Vec<BigRational>, work: impl FnOnce(&Problem<'_>) -> T) -> T {
    let (theory, control) = (Theory::parse(text).unwrap().0, &Control::default());
    let circuit = std::sync::Arc::new(compile(&theory, Default::default(), control).unwrap());
    let rules: Vec<usize> = circuit.soft_rule_weights().collect();
    let domains = vec![(circuit.clone(), Options::new().size(n).request(&circuit, &rules).unwrap(), 1)];
    let observations = Observations::target(&theory, target, vec![n]).unwrap();
    work(&Problem { rules, domains, observations, control })
}

fn halves(numerators: impl IntoIterator<Item = i64>) -> Vec<BigRational> {
    numerators.into_iter().map(|numerator| BigRational::new(numerator.into(), 2.into())).collect()
}

#[test]
fn derivatives_agree_with_enumeration() {
    // The worlds on three elements in which everyone has a friend.
    let counts = (0..1u32 << 12).filter(|world| (1..4).all(|x| world >> (3 * x) & 7 != 0)).map(|world| {
        let (sm, fr) = (|x: u32| world >> x & 1 == 1, |x: u32, y: u32| world >> (3 + 3 * x + y) & 1 == 1);
        let broken = (0..9).filter(|pair| sm(pair / 3) && fr(pair / 3, pair % 3) && !sm(pair % 3)).count();
        [(world & 7).count_ones(), (world >> 3).count_ones(), 9 - broken as u32].map(f64::from)
    });
    let counts: Vec<[f64; 3]> = counts.collect();
    with_problem(&format!("\\exists Y: (fr(X,Y)).\n{SMOKERS}"), 3, halves([0; 3]), |problem| {
        let loss = Loss::new(problem, 1e-6).unwrap();
        let floating = loss.floating(1e-6).unwrap();
        for weights in [[0, 0, 0], [1, -3, 2], [-4, 1, -1]] {
            let weigh = |n: &[f64; 3]| (0..3).map(|i| n[i] * weights[i] as f64 / 2.0).sum::<f64>().exp();
            let total: f64 = counts.iter().map(weigh).sum();
            let mean = |f: &dyn Fn(&[f64; 3]) -> f64| counts.iter().map(|n| f(n) * weigh(n)).sum::<f64>() / total;
            let local = loss.local(&halves(weights).iter().map(|w| loss.fixed(w)).collect::<Vec<_>>()).unwrap();
            let Hessian::Proved(hessian) = &local.hessian else { panic!("floats") };
            let rough = floating.local(&halves(weights).iter().map(|w| loss.fixed(w)).collect::<Vec<_>>()).unwrap();
            let Hessian::Floating(rough_hessian) = &rough.hessian else { panic!("no floats") };
            let is_near = |found: &BigInt, expected: f64| (loss.float(found) - expected).abs() < 1e-10;
            assert!(is_near(&local.value, total.ln()));
            for (i, j) in (0..9).map(|entry| (entry / 3, entry % 3)) {
                assert!(is_near(&local.gradient[i], mean(&|n| n[i])));
                assert!(is_near(&rough.gradient[i], mean(&|n| n[i])));
                assert!(is_near(&hessian.0[i][j], mean(&|n| n[i] * n[j]) - mean(&|n| n[i]) * mean(&|n| n[j])));
                assert!(is_near(&hessian.0[i][j], rough_hessian.entries[3 * i + j]));
            }
        }
    });
}

/// More weights than one pass takes, on a sum inside another.
const MENTORS: &str = "S(X)\nV(X)\nA(X,Y)\nS(X) & V(X)\nA(X,Y) & S(X)\nA(X,Y) & V(Y)\nS(X) & T(X)
A(X,Y) & V(Y) -> A(X,Z) | S(Z)\nA(X,Y) & S(X) -> A(X,Z) | S(Z)";

#[test]
fn floats_agree_with_balls_where_they_leave_terms_out() {
    with_problem(MENTORS, 5, halves([0; 9]), |problem| {
        let loss = Loss::new(problem, 1e-6).unwrap();
        let unproved = loss.floating(1e-6).unwrap().unproved().unwrap().unwrap();
        for (seed, strength) in [(0, 1), (1, 4), (2, 30)] {
            let rng = &mut Rng::with_seed(seed);
            let weights =
                Vec::from_iter(halves([(); 9].map(|()| rng.i64(-strength..=strength))).iter().map(|w| loss.fixed(w)));
            let [proved, rough] = [&loss, &unproved].map(|own| own.local(&weights).unwrap());
            let (Hessian::Proved(hessian), Hessian::Floating(floats)) = (&proved.hessian, &rough.hessian) else {
                panic!("other kinds of Hessian")
            };
            let value = unproved.value(&weights, 0).unwrap().unwrap();
            let values = [(&proved.value, &rough.value), (&proved.value, &value)];
            for (exact, found) in proved.gradient.iter().zip(&rough.gradient).chain(values) {
                assert!(loss.float(&(exact - found)).abs() < 1e-10, "seed {seed}");
            }
            for (exact, found) in hessian.0.iter().flatten().zip(&floats.entries) {
                assert!((loss.float(exact) - found).abs() < 1e-11 * found.abs().max(1.0), "seed {seed}");
            }
        }
    });
}

#[test]
fn floats_lead_to_the_same_optimum() {
    for (target, expected) in [([3, 9, 30], Position::Inside), ([3, 9, 33], Position::Outside)] {
        with_problem(SMOKERS, 4, halves(target), |problem| {
            let loss = Loss::new(problem, 1e-8).unwrap();
            let (end, position) = many_weights::minimize(&loss, None, 1e-8).unwrap();
            assert_eq!(position, expected);
            if position == Position::Inside {
                let proved = newton::solve(&loss, 1e-9).unwrap();
                assert!(end.weights.iter().zip(&proved.weights).all(|(a, b)| loss.float(&(a - b)).abs() < 1e-7));
            }
        });
    }
    // Nobody breaks the last rule.
    with_problem(SMOKERS, 4, halves([3, 9, 32]), |problem| {
        let loss = Loss::new(problem, 1e-8).unwrap();
        let (end, position) = many_weights::minimize(&loss, None, 1e-8).unwrap();
        assert_eq!(position, Position::Boundary { extreme: vec![2], is_proved: false });
        assert!(loss.local(&end.weights).unwrap().gradient.iter().all(|slope| loss.float(slope).abs() < 1e-5));
    });
}

#[test]
fn probing_agrees_with_the_polytope() {
    let (mut rng, mut seen) = (Rng::with_seed(1), [0; 3]);
    for round in 0..120 {
        let (smokers, friends, kept) = (rng.i64(0..=6), rng.i64(0..=18), rng.i64(14..=18));
        let (text, target) = match round % 3 {
            0 => (SMOKERS.to_owned(), vec![smokers, friends, kept]),
            1 => (format!("{SMOKERS}\n~sm(X)"), vec![smokers, friends, kept, 6 - smokers + i64::from(round % 10 == 0)]),
            _ => ("sm(X)\nsm(X) & sm(Y)".to_owned(), vec![smokers, smokers * smokers / 2 + rng.i64(0..=2)]),
        };
        with_problem(&text, 3, halves(target.clone()), |problem| {
            let loss = Loss::new(problem, position::accuracy(problem.observations.span())).unwrap();
            let probed = position::by_probing(&loss, &newton::solve(&loss, 1e-7).unwrap()).unwrap();
            match (position::by_polytope(problem).unwrap().unwrap(), probed) {
                (Position::Inside, Position::Inside) => seen[0] += 1,
                (Position::Outside, Position::Outside) => seen[1] += 1,
                (Position::Boundary { extreme: all, .. }, Position::Boundary { extreme, is_proved: true })
                    if extreme.iter().all(|rule| all.contains(rule)) =>
                {
                    seen[2] += 1
                }
                positions => panic!("{text} at half of {target:?}: {positions:?}"),
            }
        });
    }
    assert!(seen.iter().all(|&count| count >= 10), "{seen:?}");
}

#[test]
fn decimals_are_rounded_and_trimmed() {
    let text = |numerator: i64, places| decimal(&BigRational::new(numerator.into(), 3000.into()), places);
    assert_eq!([text(-2, 5), text(-1, 2), text(30_000, 3), text(4500, 4)], ["-0.00067", "0", "10", "1.5"]);
}
