//! Weight learning, against enumeration and from the command line.

use cellsum::{Circuit, Learned, Learner, Options, ReadOptions};
use fastrand::Rng;

use crate::command::Scratch;
use crate::reference::{AxiomChoice, Census, Features, Literal, Theory, ratio};

const SMOKERS: &str = "Friends(person, person)\nSmokes(person)\n\
    Smokes(x) // a habit\nFriends(x,y)\nSmokes(x) ^ Friends(x,y) => Smokes(y)\n";

fn learner(text: &str) -> Learner {
    Learner::parse(text, &ReadOptions::default()).unwrap()
}

fn assert_near(found: &[f64], expected: &[f64], error: f64, context: &str) {
    let is_near = found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= error);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}\n{context}");
}

/// ln Z and the expected count of each soft rule.
fn moments(census: &Census, weights: &[f64]) -> (f64, Vec<f64>) {
    let rows = census.rows.iter().map(|(counts, &models)| {
        let counts = &counts[census.predicates.len()..];
        (counts, (models as f64).ln() + counts.iter().zip(weights).map(|(&n, w)| n as f64 * w).sum::<f64>())
    });
    let top = rows.clone().map(|row| row.1).fold(f64::MIN, f64::max);
    let log_total = top + rows.clone().map(|row| (row.1 - top).exp()).sum::<f64>().ln();
    let mean = |rule: usize| rows.clone().map(|(counts, log)| counts[rule] as f64 * (log - log_total).exp()).sum();
    (log_total, (0..weights.len()).map(mean).collect())
}

/// A random world, as a database and as evidence. It is a model if the theory has one and `is_model` asks for it.
fn random_world(rng: &mut Rng, theory: &Theory, n: usize, is_model: bool) -> (String, Theory) {
    let (mut world, mut database) = (theory.clone(), String::new());
    world.constants.extend((theory.constants.len()..n).map(|index| format!("e{index}")));
    for (predicate, arity) in theory.predicates() {
        for tuple in 0..n.pow(arity as u32) {
            let constants: Vec<String> =
                [tuple % n, tuple / n][..arity].iter().map(|&x| world.constants[x].clone()).collect();
            let arguments = if arity == 0 { String::new() } else { format!("({})", constants.join(",")) };
            let mut literal = Literal { holds: rng.bool(), predicate: predicate.clone(), constants };
            world.evidence.push(literal.clone());
            // A world that need not be a model is still close to one.
            if (is_model || rng.u8(0..10) > 0) && world.census(n, &[]).models() == 0 {
                literal.holds = !literal.holds;
                *world.evidence.last_mut().unwrap() = literal.clone();
            }
            database += &format!("{}{predicate}{arguments}\n", if literal.holds { "" } else { "!" });
        }
    }
    (database, world)
}

#[test]
fn expected_counts_equal_the_observed_ones() {
    let (mut fitted, mut inside, mut refused) = (0, 0, 0);
    for seed in 0..250 {
        let rng = &mut Rng::with_seed(seed);
        let axiom = if seed % 2 == 0 { AxiomChoice::Any } else { AxiomChoice::None };
        let features = Features { soft_rules: true, order: false, axiom, ..Features::random(rng) };
        if seed % 2 == 0 && (features.counting || features.constants && features.evidence) {
            // An axiom over so many cells takes too long to evaluate hundreds of times.
            continue;
        }
        let theory = Theory { weights: Default::default(), ..Theory::random(rng, &features) };
        let sizes: Vec<usize> = theory.sizes_within(5000.0).into_iter().filter(|n| (1..=4).contains(n)).collect();
        let Some(last) = sizes.len().checked_sub(1) else { continue };
        let sizes = [sizes[last], sizes[last], sizes[last.saturating_sub(1)]];
        let sizes = &sizes[..rng.usize(1..=3)];
        let (databases, worlds): (Vec<_>, Vec<_>) =
            sizes.iter().map(|&n| random_world(rng, &theory, n, seed % 5 > 0)).unzip();
        let (text, data) = (theory.text(), databases.join("---\n"));
        let context = format!("seed {seed}\n{text}\n{data}");
        let outcome = learner(&text).data(&data).tolerance(1e-8).learn(&Options::new());

        let seen: Vec<Census> = worlds.iter().zip(sizes).map(|(world, &n)| world.census(n, &[])).collect();
        if seen.iter().any(|census| census.models() == 0) {
            assert!(outcome.is_err_and(|error| error.to_string().contains("break this")), "{context}");
            refused += 1;
            continue;
        }
        let learned = outcome.unwrap_or_else(|error| panic!("{error}\n{context}"));
        let weights = learned.weights();
        let (mut log_likelihood, mut excess) = (0.0, vec![0.0; weights.len()]);
        for (seen, &n) in seen.iter().zip(sizes) {
            let [observed, expected] = [seen, &theory.census(n, &[])].map(|census| moments(census, &weights));
            log_likelihood += observed.0 - expected.0;
            (0..weights.len()).for_each(|rule| excess[rule] += expected.1[rule] - observed.1[rule]);
        }
        assert_near(&excess, &vec![0.0; weights.len()], 1e-6, &context);
        assert_near(&[learned.log_likelihood()], &[log_likelihood], 1e-6, &context);
        (fitted, inside) = (fitted + 1, inside + usize::from(!learned.boundary()));
    }
    assert!(inside >= 20 && fitted - inside >= 20 && refused >= 20, "{fitted} {inside} {refused}");
}

#[test]
fn targets_are_met_under_the_order() {
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let theory = Theory::random(rng, &Features { soft_rules: true, order: true, ..Features::default() });
        let theory = Theory { weights: Default::default(), ..theory };
        let census = theory.census(2, &[]);
        let total =
            |rule: usize| -> u64 { census.rows.keys().map(|counts| counts[census.predicates.len() + rule]).sum() };
        let rules = 0..theory.soft_rules.len();
        let rows = census.rows.len().max(1);
        let target: Vec<_> = rules.clone().map(|rule| ratio(total(rule) as i64, rows as i64)).collect();
        match learner(&theory.text()).target(&target).learn(&Options::new().size(2)) {
            Ok(learned) => {
                let expected: Vec<f64> = rules.map(|rule| total(rule) as f64 / rows as f64).collect();
                assert_near(&moments(&census, &learned.weights()).1, &expected, 1e-5, &theory.text());
                assert!(!learned.boundary());
            }
            Err(error) => assert!(census.models() == 0 && error.to_string().contains("no models"), "{error}"),
        }
    }
}

/// The expected counts of the smokers' rules, by the number k of smokers.
fn smokers_means(n: usize, learned: &Learned) -> Vec<f64> {
    let [habit, friend, rule] = learned.weights()[..] else { panic!("not three weights") };
    let (pairs, chance) = ((n * n) as f64, |log_odds: f64| 1.0 / (1.0 + (-log_odds).exp()));
    let mut log_choices = 0.0;
    let rows = (0..=n).map(|k| {
        let (k, mixed) = (k as f64, (k * (n - k)) as f64);
        let log = log_choices + habit * k + mixed * ((friend - rule).exp().ln_1p() - friend.exp().ln_1p());
        log_choices += ((n as f64 - k) / (k + 1.0)).ln();
        let broken = mixed * chance(friend - rule);
        (log, [k, (pairs - mixed) * chance(friend) + broken, pairs - broken])
    });
    let rows: Vec<_> = rows.collect();
    let top = rows.iter().map(|row| row.0).fold(f64::MIN, f64::max);
    let total: f64 = rows.iter().map(|row| (row.0 - top).exp()).sum();
    (0..3).map(|i| rows.iter().map(|(log, counts)| counts[i] * (log - top).exp() / total).sum()).collect()
}

#[test]
fn a_large_domain_converges_across_its_phase_transition() {
    for (broken, is_boundary) in [(120.0, false), (0.0, true)] {
        let target = [90.0, 1500.0, 90_000.0 - broken];
        let learned = learner(SMOKERS).target(&target).learn(&Options::new().size(300)).unwrap();
        assert_near(&smokers_means(300, &learned), &target, 1e-3, learned.text());
        assert_eq!(learned.extreme(), if is_boundary { &[2][..] } else { &[] });
    }
}

#[test]
fn boundary_weights_are_finite_and_within_the_tolerance() {
    let weight = |tolerance: f64| {
        let learned = learner("P(t)\nP(x)").data("P(A)\nP(B)").tolerance(tolerance).learn(&Options::new()).unwrap();
        // The optimum puts all mass on one world.
        let distance = 4.0 * (-learned.weights()[0]).exp();
        assert!(learned.boundary() && distance <= tolerance, "{distance}");
        learned.weights()[0]
    };
    assert!(weight(1e-2) < weight(1e-9) && weight(1e-9) < weight(1e-30));
}

#[test]
fn dependent_formulas_share_their_weight() {
    let learned = learner("P(t)\nP(x)\n!P(x)\nP(x) v !P(x)").data("P(A)\nP(B)\n!P(C)").learn(&Options::new()).unwrap();
    assert_near(&learned.weights(), &[2f64.ln() / 2.0, -2f64.ln() / 2.0, 0.0], 1e-6, "");
    assert!(!learned.boundary());
}

#[test]
fn a_prior_pulls_the_weights_to_zero() {
    let learned = learner("P(t)\nP(x)").data("P(A)\nP(B)").prior_sd(3.0).learn(&Options::new()).unwrap();
    let weight = learned.weights()[0];
    assert_near(&[2.0 / (1.0 + weight.exp())], &[weight / 9.0], 1e-6, "the gradient vanishes");
    assert_near(&[learned.log_likelihood()], &[-2.0 * (-weight).exp().ln_1p()], 1e-6, "the prior is left out");
}

#[test]
fn weights_of_predicates_stay_and_count() {
    let learned = learner("P(X)\nV = 3\n4 1 P").data("P(V0)").learn(&Options::new()).unwrap();
    assert_near(&learned.weights(), &[-8f64.ln()], 1e-6, "");
    assert_near(&[learned.log_likelihood()], &[(4.0f64 / 27.0).ln()], 1e-9, "");
}

#[test]
fn templates_range_over_the_constants_of_the_data() {
    let data = "Likes(Ann, Go)\nLikes(Bob, Go)\nLikes(Cy, Chess)";
    let learned = learner("Likes(person, game)\nLikes(x, +g)").data(data).learn(&Options::new()).unwrap();
    assert_eq!(learned.formulas(), ["Likes(x, Go)", "Likes(x, Chess)"]);
    let (circuit, options) = (Circuit::compile(&learned.theory().unwrap()).unwrap(), Options::new().digits(4));
    let probability = circuit.prob("EXIST x Likes(x, Go)", &options.type_size("person", 1)).unwrap();
    assert_eq!(probability.to_string(), "6.667e-1");
}

#[test]
fn a_learned_file_can_be_reloaded_and_queried() {
    let scratch = Scratch::new();
    scratch.write("s.mln", SMOKERS).write("a.db", "Smokes(Ann)\nFriends(Ann, Bob)\nFriends(Bob, Cy)\n");
    scratch.write("b.db", "Smokes(Ann)\nSmokes(Bob)\nFriends(Cy, Cy)\n---\nSmokes(Dee)\nFriends(Eve, Dee)\n");
    let learn = ["learn", "s.mln", "--data", "a.db", "--data", "b.db", "-n", "4"];
    assert_eq!(scratch.output(&[&learn[..], &["-o", "out.mln"]].concat()), "");
    assert_eq!(scratch.output(&learn) + "\n", scratch.read("out.mln"));
    assert!(scratch.read("out.mln").contains(" Smokes(x) // a habit\n"));

    // Four of the twelve people smoke.
    let table = scratch.output(&["prob", "out.mln", "-n", "4", "--query", "Smokes", "--digits", "4"]);
    assert!(table.ends_with(",3.333e-1"), "{table}");
    assert_eq!(scratch.output(&[&["learn", "out.mln"], &learn[2..]].concat()), scratch.output(&learn));
}

#[test]
fn bad_input_is_refused() {
    let scratch = Scratch::new();
    scratch.write("s.mln", SMOKERS).write("d.db", "Friends(Ann, Bob)").write("e.db", "E(a,b)\nE(b,c)\nE(c,a)");
    let refuses = |line: &str, status, words: &[&str]| {
        scratch.refuses(&["learn"].into_iter().chain(line.split(' ')).collect::<Vec<_>>(), status, words);
    };
    scratch.write("hard.mln", format!("{SMOKERS}Friends(x,y) => Friends(y,x)."));
    refuses("hard.mln --data d.db", 1, &["hard.mln:6:1", "d.db", "Friends(Bob, Ann) is false"]);
    scratch.write("dag.mln", "E(X,Y)\nDAG[E].").write("order.mln", "E(X,Y) & LEQ(X,Y)").write("none.mln", "E(X,Y).");
    refuses("dag.mln --data e.db", 1, &["dag.mln:2:1", "lies on a cycle"]);
    refuses("order.mln --data e.db", 1, &["`LEQ`"]);
    refuses("none.mln --data e.db", 1, &["no soft rule"]);
    refuses("s.mln --target 1,1,7 -n 3", 1, &["outside"]);
    refuses("s.mln --target 30,2100,7899.999 -n 100 --prior-sd 1", 1, &["outside"]);
    refuses("s.mln --target 1,2 -n 3", 2, &["one number for each formula"]);
    refuses("s.mln --target 1,2,pi -n 3", 2, &["`pi`"]);
    refuses("s.mln --data d.db -n 1", 1, &["2 elements"]);
    refuses("s.mln --data d.db --tolerance 0", 2, &["tolerance"]);
    refuses("s.mln --data d.db --prior-sd -1", 2, &["positive"]);
    refuses("s.mln --data d.db -o d.db", 2, &["also an input"]);
}
