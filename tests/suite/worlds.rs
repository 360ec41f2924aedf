//! Drawn and most probable worlds: against enumeration, against `dist` at large sizes, and as the commands print them.

use std::collections::{BTreeMap, BTreeSet};

use cellsum::{Circuit, Options, ReadOptions, World};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use crate::command::{Scratch, in_repository};
use crate::decomposition::{reading, sized};
use crate::enumeration::seeds;
use crate::ground::random_theory;
use crate::reference::wide::{self, Network};
use crate::reference::{Formula, Term};

const DRAWS: u64 = 600;

/// How many standard deviations χ² lies above its mean. Each draw must have a weight.
fn misfit<K: Ord + std::fmt::Debug>(weights: &BTreeMap<K, f64>, draws: impl Iterator<Item = K>) -> f64 {
    let mut seen = BTreeMap::<K, f64>::new();
    for draw in draws {
        assert!(weights.contains_key(&draw), "{draw:?} is impossible");
        *seen.entry(draw).or_default() += 1.0;
    }
    let (scale, mut bins) = (seen.values().sum::<f64>() / weights.values().sum::<f64>(), vec![(0.0, 0.0)]);
    for (key, weight) in weights {
        bins.extend((bins[bins.len() - 1].1 >= 10.0).then_some((0.0, 0.0)));
        let bin = bins.last_mut().unwrap();
        *bin = (bin.0 + seen.get(key).unwrap_or(&0.0), bin.1 + scale * weight);
    }
    let chi: f64 = bins.iter().map(|&(seen, expected)| (seen - expected).powi(2) / f64::max(expected, 10.0)).sum();
    (chi - bins.len() as f64) / (2.0 * bins.len() as f64 + 20.0).sqrt()
}

/// Holds `sample` and `map` against the weight of each model. With hidden orders, a model stands for several worlds.
fn check<K: Ord + Clone + std::fmt::Debug>(
    (circuit, options): (&Circuit, &Options),
    models: &BTreeMap<K, BigRational>,
    key: &dyn Fn(&World) -> K,
    has_orders: bool,
) {
    if models.is_empty() {
        return assert!(circuit.sample(1, 0, options).unwrap_err().to_string().contains("no models"));
    }
    let weights = models.iter().map(|(world, weight)| (world.clone(), weight.to_f64().unwrap())).collect();
    assert!(misfit(&weights, circuit.sample(DRAWS, 1, options).unwrap().map(|world| key(&world.unwrap()))) < 5.0);
    let (best, greatest) = (circuit.map(options).unwrap(), models.values().max().unwrap());
    assert_eq!(&models[&key(&best.world)], greatest);
    let weight = best.weight.to_rational().unwrap();
    assert!(has_orders || &weight == greatest);
    assert_eq!(best.probability.to_rational(), Some(weight / models.values().sum::<BigRational>()));
}

fn compiled(text: &str) -> Circuit {
    Circuit::compile(&cellsum::Theory::parse(text).unwrap()).unwrap()
}

#[test]
fn random_theories_against_enumeration() {
    for seed in seeds(60) {
        let mut theory = random_theory(seed).0;
        theory.weights.values_mut().for_each(|weights| *weights = (weights.0.abs(), weights.1.abs()));
        let Some(&n) = theory.sizes_within(4e3).iter().rfind(|&&n| n <= 4) else { continue };
        println!("seed {seed}, n = {n}\n{}", theory.text());
        let (circuit, options) = (compiled(&theory.text()), Options::new().size(n as u64));
        let unnamed = (0..n - theory.constants.len()).map(|position| format!("V{}", position + theory.constants.len()));
        let names = Vec::from_iter(theory.constants.iter().cloned().chain(unnamed));
        let mut atoms = Vec::new();
        for (predicate, arity) in theory.predicates() {
            let tuple =
                |index: usize| Vec::from_iter((0..arity as u32).map(|place| names[index / n.pow(place) % n].clone()));
            atoms.extend((0..n.pow(arity as u32)).map(|index| (predicate.clone(), tuple(index))));
        }
        let column = |(name, tuple): &(String, Vec<String>)| {
            Formula::Atom(name.clone(), tuple.iter().cloned().map(Term::Constant).collect())
        };
        theory.constants = names;
        let models = BTreeMap::from_iter(theory.distribution(n, &Vec::from_iter(atoms.iter().map(column))));
        let key = |world: &World| {
            let spelt = |name: &str| {
                if world.predicates().any(|own| own == name) {
                    name.to_owned()
                } else if name == "PRED" {
                    "PRED1".into()
                } else {
                    "PRED".into()
                }
            };
            let holds = |(name, tuple): &(String, Vec<String>)| {
                world.atoms(&spelt(name)).unwrap().iter().any(|own| own == tuple)
            };
            Vec::from_iter(atoms.iter().map(|atom| u64::from(holds(atom))))
        };
        check((&circuit, &options), &models, &key, theory.predicates().keys().any(|name| name.contains("PRED")));
    }
}

#[test]
fn typed_and_wide_networks_against_enumeration() {
    for seed in seeds(120) {
        let mut network = Network::random(&mut Rng::with_seed(seed), seed % 2 == 0);
        network.predicates.iter_mut().for_each(|own| own.weights = own.weights.clone().map(|weight| weight.abs()));
        println!("seed {seed}, {:?}\n{}\n{}", network.sizes, network.text(), network.evidence_text());
        let circuit =
            Circuit::compile(&cellsum::Theory::parse_with(&network.text(), &reading(&network)).unwrap()).unwrap();
        let weigh = |options: Options, (id, own): (usize, &wide::Predicate)| {
            options.weight(format!("P{id}"), format!("{},{}", own.weights[0], own.weights[1]))
        };
        let options = network.predicates.iter().enumerate().fold(sized(&network), weigh);
        let true_lines = |world| {
            BTreeSet::from_iter(network.database(world).lines().filter(|line| !line.starts_with('!')).map(String::from))
        };
        let models = network.models().into_iter().filter(|model| model.1.is_positive());
        let models = BTreeMap::from_iter(models.map(|(world, weight)| (true_lines(world), weight)));
        // Elements without a name take the numbers that the constants leave.
        let number = |name: &str, names: &[String]| {
            let own = |name: &str| name.strip_prefix(['a', 'b', 'c', 'A', 'B', 'C'])?.parse::<usize>().ok();
            let mut spare = (0..).filter(|&number| names.iter().all(|other| own(other) != Some(number)));
            own(name)
                .or_else(|| {
                    spare.nth(names.iter().filter(|other| own(other).is_none()).position(|other| other == name)?)
                })
                .unwrap()
        };
        let key = |world: &World| {
            let mut lines = BTreeSet::new();
            for (id, predicate) in network.predicates.iter().enumerate() {
                let domains = world.domains(&format!("P{id}")).unwrap();
                for atom in world.atoms(&format!("P{id}")).unwrap() {
                    let term = |((name, names), &kind): ((&&str, &&[String]), &usize)| {
                        wide::Term::Constant(kind, number(name, names))
                    };
                    lines.insert(network.formula(&wide::Formula::Atom(
                        id,
                        atom.iter().zip(&domains).zip(&predicate.types).map(term).collect(),
                    )));
                }
            }
            lines
        };
        check((&circuit, &options), &models, &key, false);
    }
}

#[test]
fn counts_in_large_worlds_fit_their_distribution() {
    const GRAPH: &str = "~E(X,X).\nE(X,Y) -> E(Y,X).\n";
    let habits: String =
        (0..4).map(|k| format!("0.{} E(X,Y) & P{k}(X) -> P{k}(Y)\n-0.0{k} P{k}(X)\n", 9 - 2 * k)).collect();
    for (text, n, counted) in [
        (format!("{GRAPH}\\exists Y: (E(X,Y)).\n-1.5 E(X,Y)\n0.2 E(X,Y) & P(X) -> P(Y)"), 16, "P"),
        (format!("{GRAPH}-2.5 E(X,Y)"), 70, "E"),
        (format!("{GRAPH}|E| = 4 n\n0.3 E(X,Y) & P(X) -> P(Y)"), 30, "P"),
        (format!("{GRAPH}\\exists_{{=3}} Y: (E(X,Y)).\nE(X,Y) -> ~(P(X) & P(Y))."), 24, "P"),
        ("\\exists_{=1} Y: (f(X,Y)).\nP(X) <-> f(X,X).\n2 P(X)".into(), 200, "P"),
        ("Tree[E, Leaf]".into(), 60, "Leaf"),
        ("Forest[E].\n-1.5 E(X,Y)".into(), 40, "E"),
        ("Connected[E].\n-1.5 E(X,Y)".into(), 25, "E"),
        ("DAG[E].\n-2 E(X,Y)".into(), 20, "E"),
        ("CIRCULAR_PRED(X,Y) -> ~(P(X) & P(Y)).".into(), 100, "P"),
        ("0.05 R(X,Y) & R(X,Z) & P(Y) -> P(Z)".into(), 7, "P"),
        (habits, 100, "P3"),
    ] {
        println!("n = {n}\n{text}");
        let (circuit, options) = (compiled(&text), Options::new().size(n).digits(4));
        let table = circuit.normalized_dist(&[counted], &options).unwrap();
        let weights =
            table.rows().map(|(counts, weight)| (counts[0] as usize, weight.to_f64().unwrap_or(0.0))).collect();
        let counts =
            circuit.sample(DRAWS, 2, &options).unwrap().map(|world| world.unwrap().atoms(counted).unwrap().len());
        assert!(misfit(&weights, counts) < 5.0);
    }
}

#[test]
fn the_best_explanation_of_a_long_path() {
    let facts: String =
        (1..300).map(|k| format!("Knows(P{}, P{k})\n", k - 1)).chain(["Buys(P0)\n!Buys(P299)".into()]).collect();
    for closed in [true, false] {
        let reading = ReadOptions::default().evidence_text(&facts);
        let text =
            "Knows(person, person)\nBuys(person)\n2 Knows(x,y) ^ Buys(x) => Buys(y)\n0.001 Buys(x)\n-20 Knows(x,y)";
        let theory =
            cellsum::Theory::parse_with(text, &if closed { reading.closed("Knows") } else { reading }).unwrap();
        let best = Circuit::compile(&theory).unwrap().map(&Options::new()).unwrap();
        assert_eq!(best.counts, [300 * 300 - 1, 299, 299]);
    }
}

#[test]
fn the_commands_print_databases_json_and_pictures() {
    let scratch = Scratch::new();
    scratch.write("t.mln", "Q.\nE(X,Y) <-> X != Y.\nP(b).\n~P(a).\n[ln(3)] R(X)\nV = {a, b}");
    let world = "Q\nE(a,b)\nE(b,a)\nP(b)\nR(a)\nR(b)";
    assert_eq!(scratch.output(&["map", "t.mln"]), world);
    let json = r#"{"atoms":{"Q":[[]],"P":[["b"]]},"weight":"9","probability":"9/16","counts":[2]}"#;
    assert_eq!(scratch.output(&["map", "t.mln", "--json", "--show", "P,Q"]), json);
    assert_eq!(scratch.output(&["sample", "t.mln", "-k", "2", "--show", "P"]), "P(b)\n---\nP(b)");
    let lines = [1, 2].map(|k| format!(r#"{{"sample":{k},"atoms":{{"E":[["a","b"],["b","a"]]}}}}"#)).join("\n");
    assert_eq!(scratch.output(&["sample", "t.mln", "-k", "2", "--show", "E", "--json"]), lines);
    assert_eq!(scratch.output(&["map", "t.mln", "--dot"]).matches("dir=none").count(), 1);
    scratch.output(&["compile", "t.mln"]);
    scratch.output(&["map", "t.circ", "-o", "best.db"]);
    assert_eq!(scratch.read("best.db").trim_end(), world);
}

#[test]
fn a_seed_fixes_the_worlds() {
    let (scratch, friends) = (Scratch::new(), &in_repository("circuits/friends.mln"));
    let draw = |more: &[&str]| scratch.run(&[&["sample", friends, "-k", "50"], more].concat());
    let unseeded = draw(&[]);
    let seed = unseeded.stderr.split_whitespace().skip_while(|word| *word != "--seed").nth(1).unwrap();
    assert!(["1", "2"].iter().all(|threads| draw(&["--seed", seed, "--threads", threads]).stdout == unseeded.stdout));
    assert_ne!(draw(&[]).stdout, unseeded.stdout);
}

#[test]
fn learning_reads_back_elements_that_no_atom_names() {
    let scratch = Scratch::new();
    scratch
        .write("t.mln", "Rare(thing)\n-2 Rare(x)")
        .output(&["sample", "t.mln", "-n", "3", "-k", "3000", "--seed", "1", "-o", "w.db"]);
    let learned: serde_json::Value =
        serde_json::from_str(&scratch.output(&["learn", "t.mln", "--data", "w.db", "--json"])).unwrap();
    let share = scratch.read("w.db").matches("Rare(").count() as f64 / 9000.0;
    assert!(
        (learned["weights"][0].as_f64().unwrap() - (share / (1.0 - share)).ln()).abs() < 1e-6
            && (0.1..0.14).contains(&share)
    );
}

#[test]
fn what_has_no_worlds_is_refused() {
    let scratch = Scratch::new();
    scratch.write("t.mln", "Tree[E].\n0.5 P(X)\nV = 4").write("old.db", "kept");
    for command in ["sample", "map"] {
        let refuses = |more: &[&str], status, word| {
            scratch.refuses(&[&[command, "t.mln", "-o", "old.db"], more].concat(), status, &[word])
        };
        refuses(&["-w", "P=1,-2"], 1, "`~P` is negative");
        refuses(&["-w", "w1=i"], 1, "`w1` is complex");
        refuses(&["-w", "w1=[1,2]"], 1, "complex network");
        refuses(&["-w", "E=0"], 1, "no models");
        refuses(&["--show", "F"], 1, "no predicate `F`");
        refuses(&["-n", "3000", "--max-memory", "20M"], 3, "--max-memory");
        refuses(&["-n", "99999999999"], 3, "a world");
        scratch.refuses(&[command, "t.mln", "-o", "t.mln"], 2, &["also an input"]);
    }
    assert_eq!(scratch.read("old.db"), "kept");
    scratch.refuses(
        &["sample", &in_repository("circuits/transitive.wfomcs"), "--ground", "never"],
        1,
        &["no lifted route"],
    );
}
