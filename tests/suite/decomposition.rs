//! Theories that come apart: against enumeration, against the same count in one piece, and by closed forms.

use std::collections::BTreeMap;

use cellsum::{Arithmetic, Circuit, Dialect, DotView, Grounding, Learner, Options, ReadOptions, Theory, Value};
use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

use crate::command::{Scratch, in_repository};
use crate::enumeration::seeds;
use crate::reference::ratio;
use crate::reference::wide::{Formula, Network};

const PRIME: u64 = 1_000_000_007;
const FILMS: &str = "film = 2\nperson = 3\nActs(film, person)\nStar(person)\n\
                     log(2) Acts(f,a) ^ Acts(f,b) ^ Star(a) => Star(b)\nlog(1/3) Acts(f,a)\n";

pub fn reading(network: &Network) -> ReadOptions {
    let options = ReadOptions::default().dialect(if network.is_native { Dialect::Native } else { Dialect::Alchemy });
    let closed = network.predicates.iter().enumerate().filter(|(_, own)| own.is_closed);
    closed.fold(options.evidence_text(network.evidence_text()), |options, (id, _)| options.closed(format!("P{id}")))
}

pub fn sized(network: &Network) -> Options {
    let with_size = |options: Options, (kind, &size): (usize, &usize)| match network.is_native {
        true => options.size(size as u64),
        false => options.type_size(network.type_name(kind), size as u64),
    };
    network.sizes.iter().enumerate().fold(Options::new(), with_size)
}

fn answer<T>(result: cellsum::Result<T>, context: &str) -> T {
    result.unwrap_or_else(|error| panic!("{error}\n{context}"))
}

fn assert_close(found: &Value, truth: &BigRational, context: &str) {
    let (found, truth) = (found.to_f64().unwrap(), truth.to_f64().unwrap());
    assert!((found - truth).abs() <= 1e-11 * truth.abs(), "{found} is not {truth}\n{context}");
}

/// Checks the count in three rings, a distribution, a probability and the marginals. Gives the picture of the circuit.
fn check_against_enumeration(seed: u64, is_native: bool, grounding: Grounding) -> String {
    let rng = &mut Rng::with_seed(seed);
    let network = Network::random(rng, is_native);
    let context = &format!(
        "seed {seed}\n{}\n{}{:?}\n{:?}",
        network.text(),
        network.evidence_text(),
        network.sizes,
        network.predicates
    );
    let theory = answer(Theory::parse_with(&network.text(), &reading(&network).ground(grounding)), context);
    let circuit = Circuit::from_bytes(&answer(Circuit::compile(&theory), context).to_bytes()).unwrap();
    let circuit = if grounding == Grounding::Always { answer(Circuit::compile(&theory), context) } else { circuit };
    let weights =
        network.predicates.iter().enumerate().map(|(id, own)| (id, format!("{},{}", own.weights[0], own.weights[1])));
    let options = weights.fold(sized(&network), |options, (id, pair)| options.weight(format!("P{id}"), pair));

    let models = network.models();
    let total: BigRational = models.iter().map(|model| &model.1).sum();
    let count = |arithmetic| answer(circuit.eval(&options.clone().arithmetic(arithmetic)), context);
    assert_eq!(count(Arithmetic::Exact).to_rational(), Some(total.clone()), "{context}");
    assert_close(&count(Arithmetic::Real), &total, context);
    let residue: BigInt = count(Arithmetic::Modular(PRIME)).to_string().parse().unwrap();
    assert!(((residue * total.denom() - total.numer()) % PRIME).is_zero(), "{context}");

    let column = |rng: &mut Rng| match rng.bool() {
        true => network.general_atom(rng.usize(..network.predicates.len())),
        false => network.random_formula(rng),
    };
    let columns: Vec<Formula> = (0..rng.usize(1..=2)).map(|_| column(rng)).collect();
    let texts: Vec<String> = columns.iter().map(|column| network.formula(column)).collect();
    let table = answer(circuit.dist(&texts, &options), &format!("{texts:?}\n{context}"));
    let rows = table.rows().map(|(counts, weight)| (counts.to_vec(), weight.to_rational().unwrap()));
    assert_eq!(BTreeMap::from_iter(rows), network.distribution(&models, &columns), "{texts:?}\n{context}");
    if !total.is_zero() {
        let mean = |formula: Formula| {
            let table = network.distribution(&models, &[formula]);
            table.iter().map(|(counts, weight)| weight * BigInt::from(counts[0])).sum::<BigRational>() / &total
        };
        let sentence = network.random_sentence(rng);
        let (query, names) =
            (network.formula(&sentence), Vec::from_iter((0..network.predicates.len()).map(|id| format!("P{id}"))));
        let found = answer(circuit.prob(&query, &options), &format!("{query}\n{context}"));
        assert_eq!(found.to_rational(), Some(mean(sentence)), "{query}\n{context}");
        let marginals = answer(circuit.marginals(&names.join(","), &options), context);
        for (id, name) in names.iter().enumerate() {
            let own =
                marginals.iter().filter(|(atom, _)| atom.starts_with(name)).map(|own| own.1.to_rational().unwrap());
            assert_eq!(own.sum::<BigRational>(), mean(network.general_atom(id)), "{name}\n{context}");
        }
    }
    circuit.to_dot(DotView::Nodes)
}

/// Each of the marks must be in the pictures of a fortieth of the circuits.
fn check_networks(is_native: bool, grounding: Grounding, marks: &[&str]) {
    let pictures: Vec<String> = seeds(200).map(|seed| check_against_enumeration(seed, is_native, grounding)).collect();
    for mark in marks {
        let count = pictures.iter().filter(|picture| picture.contains(mark)).count();
        assert!(40 * count >= pictures.len(), "only {count} circuits have {mark}");
    }
}

#[test]
fn typed_networks_against_enumeration() {
    check_networks(false, Grounding::Auto, &["×", "to the power", "over counts"]);
}

#[test]
fn wide_theories_with_counting_against_enumeration() {
    check_networks(true, Grounding::Auto, &["×", "to the power", "over counts", "keep", "over worlds"]);
}

#[test]
fn the_same_networks_ground() {
    [false, true].into_iter().for_each(|is_native| check_networks(is_native, Grounding::Always, &["over worlds"]));
}

/// Under a prior the best weights have w/σ² = observed − expected counts, which enumeration can check.
#[test]
fn learned_weights_against_enumeration() {
    let learns = |&seed: &u64| {
        let rng = &mut Rng::with_seed(seed);
        let mut network = Network::random(rng, false);
        network.default_sizes = network.sizes.clone();
        network.predicates.iter_mut().for_each(|own| own.weights = [ratio(1, 1), ratio(1, 1)]);
        let (models, context) = (network.models(), &format!("seed {seed}\n{}", network.text()));
        let soft: Vec<&Formula> = network.rules.iter().filter(|rule| rule.0.is_some()).map(|rule| &rule.1).collect();
        if models.is_empty() || soft.is_empty() || network.sizes.contains(&0) {
            return false;
        }
        let data = models[rng.usize(..models.len())].0;
        let learner = Learner::parse(&network.text(), &reading(&network)).unwrap().data(&network.database(data));
        let learned = answer(learner.prior_sd(1.0).tolerance(1e-9).learn(&sized(&network)), context);
        let counts = |world| Vec::from_iter(soft.iter().map(|rule| network.groundings(world, rule) as f64));
        let energy =
            |world| counts(world).iter().zip(learned.weights()).map(|(count, weight)| count * weight).sum::<f64>();
        let partition: f64 = models.iter().map(|model| energy(model.0).exp()).sum();
        assert!((learned.log_likelihood() - energy(data) + partition.ln()).abs() < 1e-6, "{context}");
        for (rule, weight) in learned.weights().into_iter().enumerate() {
            let expected: f64 =
                models.iter().map(|model| counts(model.0)[rule] * energy(model.0).exp() / partition).sum();
            assert!((counts(data)[rule] - expected - weight).abs() < 1e-6, "rule {rule}\n{context}");
        }
        true
    };
    assert!(5 * seeds(60).filter(learns).count() >= seeds(60).count());
}

fn compiled(text: &str) -> Circuit {
    Circuit::compile(&Theory::parse(text).unwrap()).unwrap()
}

fn table(circuit: &Circuit, columns: &[&str], options: &Options) -> Vec<String> {
    circuit.dist(columns, options).unwrap().rows().map(|(counts, weight)| format!("{counts:?} {weight}")).collect()
}

/// A rule that always holds keeps a theory in one piece, if it has a predicate of every part.
#[test]
fn parts_against_one_sum_at_larger_sizes() {
    let parts = r"\forall X: (\forall Y: ((R(X,Y) & A(X)) -> A(Y))) & \forall X: (\exists_{=1} Y: (F(X,Y))) & \forall X: (B(X) | C(X))";
    let tie = r" & \forall X: (A(X) | ~A(X) | B(X) | F(X,X))";
    for constraint in
        ["", "|A| + |B| = 9", "2 |A| - |C| >= 3", "|R| + 3 |B| <= 20", "|A| + |B| != 2\n|B| - |F(X,X)| = 4"]
    {
        let [apart, whole] =
            ["", tie].map(|tie| compiled(&format!("{parts}{tie}\nV = 12\n2 1/3 A\n-2 5 C\n{constraint}")));
        assert_eq!([apart.to_bytes()[8], whole.to_bytes()[8]], [2, 1], "{constraint}");
        for options in [
            Options::new(),
            Options::new().arithmetic(Arithmetic::Modular(PRIME)),
            Options::new().weight("B", "[root(1/3)]"),
        ] {
            let count = |circuit: &Circuit| circuit.eval(&options).unwrap().to_string();
            assert_eq!(count(&apart), count(&whole), "{constraint}");
        }
        assert_eq!(
            table(&apart, &["A", "C"], &Options::new()),
            table(&whole, &["A", "C"], &Options::new()),
            "{constraint}"
        );
    }
}

/// The rule has two variables once a predicate says what the third one would find.
#[test]
fn a_separator_against_two_variables() {
    let types = "film = 5\nperson = 7\nActs(film, person) 2 1/3\nStar(person)\nlog(3) Star(a)\n";
    let wide = compiled(&format!("{types}log(1) Acts(f,a) ^ Acts(f,b)\nActs(f,a) ^ Acts(f,b) ^ Star(a) => Star(b).\n"));
    let narrow = compiled(&format!("{types}(EXIST a Acts(f,a) ^ Star(a)) => (FORALL b Acts(f,b) => Star(b)).\n"));
    for columns in [&["Star"][..], &["Acts"], &["Acts(f,a) ^ Star(a)", "Star"]] {
        assert_eq!(table(&wide, columns, &Options::new()), table(&narrow, columns, &Options::new()));
    }
    let marginals = |circuit: &Circuit| {
        Vec::from_iter(circuit.marginals("Acts", &Options::new()).unwrap().iter().map(|own| own.1.to_string()))
    };
    assert_eq!(marginals(&wide), marginals(&narrow));
    let vertices =
        |circuit: &Circuit| format!("{:?}", circuit.polytope(&["Star", "Acts"], &Options::new()).unwrap().vertices());
    assert_eq!(vertices(&wide), vertices(&narrow));
}

#[test]
fn closed_forms() {
    let count = |text: &str, n: u64| compiled(text).eval(&Options::new().size(n)).unwrap().to_integer().unwrap();
    let operations = r"\forall X: (\forall Y: (\exists_{=1} Z: (Op(X,Y,Z))))";
    assert_eq!(count(operations, 30), BigInt::from(30).pow(900));
    assert_eq!(count(&format!("{operations}\n|Op| = 16"), 4), BigInt::from(4).pow(16));
    assert_eq!(count("T(X,Y,Z) | ~T(X,Y,Z).\n|T| = 2", 100), BigInt::from(1_000_000u64 * 999_999 / 2));
    assert_eq!(count("R(X,Y) & R(Y,Z) -> R(X,Z).\n|R| = 0\nP(X) | R(X,X) | Q(X).", 40), BigInt::from(3).pow(40));
    // Of each element, the column of A or the row of B is empty.
    assert_eq!(count("A(X,Y) & B(Y,Z) -> \\bot.", 6), BigInt::from(2 * 64 - 1).pow(6));
    let moves = "t = 4\nu = 3\nv = 5\nMove(t, u!, v!)";
    assert_eq!(compiled(moves).eval(&Options::new()).unwrap().to_integer(), Some(15u32.pow(4).into()));
}

#[test]
fn facts_about_a_predicate_that_stands_alone_may_name_any_number() {
    let facts: String = (0..500).map(|k| format!("Knows(P{k}, P{})\n", k + 1)).collect();
    let theory = Theory::parse_with(
        "person = 600\nKnows(person, person)\nlog(2) Knows(x,y)",
        &ReadOptions::default().evidence_text(facts),
    );
    let count = Circuit::compile(&theory.unwrap()).unwrap().eval(&Options::new()).unwrap();
    assert_eq!(count.to_integer(), Some(BigInt::from(2).pow(500) * BigInt::from(3).pow(600 * 600 - 500)));
}

#[test]
fn a_type_that_is_written_out_compiles_again_at_another_size() {
    let scratch = Scratch::new();
    scratch
        .write("d.mln", "roll = 5\nside = 3\nShows(roll, side!)\nlog(2) Shows(r, Side0)\n")
        .write("w.csv", "w1\nln(5)\n");
    scratch.output(&["compile", "d.mln"]);
    assert_eq!(scratch.output(&["eval", "d.circ", "-n", "roll=2"]).trim(), "16");
    let finished = scratch.run(&["eval", "d.circ", "-n", "side=4"]);
    assert!(finished.stdout.trim() == "3125" && finished.stderr.contains("recompiling"), "{}", finished.stderr);
    assert!(scratch.output(&["eval", "d.circ", "-n", "side=4", "--weights", "w.csv"]).contains("32768"));
    scratch.output(&["compile", "d.mln", "-n", "side=4"]);
    assert_eq!(scratch.run(&["eval", "d.circ"]).stderr, "");
    assert!(scratch.output(&["info", "d.circ"]).contains("4: side, written out"));
}

#[test]
fn shards_and_rows_of_a_nested_sum() {
    let scratch = Scratch::new();
    scratch.write("f.mln", FILMS).write("w.csv", "w2\nln(1/3)\n");
    let size = ["-n", "film=30", "-n", "person=12"];
    for (shard, part) in [("1/2", "1.part"), ("2/2", "2.part")] {
        scratch.output(&[&["eval", "f.mln", "--shard", shard, "-o", part], &size[..]].concat());
    }
    assert_eq!(
        scratch.output(&["merge", "1.part", "2.part"]),
        scratch.output(&[&["eval", "f.mln"], &size[..]].concat())
    );
    assert!(scratch.output(&["eval", "f.mln", "--weights", "w.csv"]).contains("7857078272/729"));
    assert!(scratch.output(&["info", "f.mln"]).contains("conditioning: on 1 count"));
}

#[test]
fn without_grounding_a_theory_is_refused_at_the_formula_that_needs_more() {
    let scratch = Scratch::new();
    let transitive = in_repository("circuits/transitive.wfomcs");
    scratch.refuses(
        &["eval", &transitive, "--ground", "never"],
        1,
        &[":2:51", "`Z` is a third variable", "no lifted route"],
    );
    scratch.write("f.mln", format!("{FILMS}1 Acts(f,a) ^ Acts(g,a)\n").replace("= 2", "= 99").replace("= 3", "= 99"));
    scratch.refuses(&["compile", "f.mln", "--ground", "never"], 1, &["f.mln:7:", "no lifted route"]);
}
