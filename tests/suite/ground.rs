//! Ground circuits: against enumeration, against the lifted route, and by known sequences.

use std::collections::BTreeMap;

use cellsum::{Circuit, DotView, Grounding, Options, ReadOptions};
use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use crate::command::{Scratch, in_repository};
use crate::enumeration::seeds;
use crate::reference::*;

const TRANSITIVE: &str = "R(X,Y) & R(Y,Z) -> R(X,Z).\n";
const GRAPH: &str = "~R(X,X).\nR(X,Y) -> R(Y,X).\n";

fn read(text: &str, grounding: Grounding) -> cellsum::Theory {
    cellsum::Theory::parse_with(text, &ReadOptions::default().ground(grounding)).unwrap()
}

fn compiled(text: &str, grounding: Grounding) -> Circuit {
    Circuit::compile(&read(text, grounding)).unwrap()
}

/// Each kind of axiom in turn, and any mix between.
pub fn random_theory(seed: u64) -> (Theory, Rng) {
    let mut rng = Rng::with_seed(seed);
    let features = match AxiomKind::ALL.get(seed as usize % 16) {
        Some(&kind) => Features { axiom: AxiomChoice::Kind(kind), order: false, ..Features::random(&mut rng) },
        None => Features::random(&mut rng),
    };
    (Theory::random(&mut rng, &features), rng)
}

#[test]
fn random_theories_against_enumeration() {
    for seed in seeds(250) {
        let (theory, mut rng) = random_theory(seed);
        let circuit = compiled(&theory.text(), Grounding::Always);
        for n in theory.sizes_within(1e5).into_iter().filter(|&n| n <= 5) {
            let (options, context) =
                (Options::new().size(n as u64), format!("seed {seed}, n = {n}\n{}", theory.text()));
            assert_eq!(circuit.eval(&options).unwrap().to_rational(), Some(theory.count(n)), "{context}");
            let column = theory.random_formula(&mut rng, seed as usize % 3);
            let table = circuit.dist(&[column.text()], &options).unwrap();
            let rows = table.rows().map(|(counts, weight)| (counts.to_vec(), weight.to_rational().unwrap()));
            assert_eq!(Vec::from_iter(rows), theory.distribution(n, &[column]), "{context}");
        }
    }
}

#[test]
fn random_theories_against_their_lifted_route() {
    for seed in seeds(120) {
        let theory = random_theory(seed).0;
        let (text, n) = (theory.text(), theory.sizes_within(1e5).last().map_or(4, |&n| n.min(4) as u64 + 1));
        let [ground, lifted] = [Grounding::Always, Grounding::Never].map(|way| compiled(&text, way));
        // Some lifted routes are slow, which is one reason to ground.
        let control = cellsum::Control::default().max_memory(1 << 22);
        if let Ok(expected) = lifted.eval(&Options::new().size(n.min(4)).control(control)) {
            let found = ground.eval(&Options::new().size(n.min(4))).unwrap();
            assert_eq!(found.to_string(), expected.to_string(), "seed {seed}, n = {n}\n{text}");
        }
    }
}

#[test]
fn known_sequences() {
    let count = |text: &str, n| compiled(text, Grounding::Auto).eval(&Options::new().size(n)).unwrap().to_string();
    assert_eq!(
        Vec::from_iter((0..7).map(|n| count(TRANSITIVE, n))),
        ["1", "2", "13", "171", "3994", "154303", "9415189"]
    );
    assert_eq!(count(&format!("{GRAPH}~(R(X,Y) & R(Y,Z) & R(Z,X))."), 8), "4682270");
    assert_eq!(count(&format!("{TRANSITIVE}R(X,X).\nR(X,Y) -> R(Y,X)."), 12), "4213597");
    // Partial orders, semigroups and Latin squares.
    assert_eq!(count(&format!("{TRANSITIVE}~R(X,X)."), 6), "130023");
    let operation = r"\exists_{=1} Z: (T(X,Y,Z)).";
    assert_eq!(count(&format!("{operation}\nT(X,Y,A) & T(A,Z,B) & T(Y,Z,C) -> T(X,C,B)."), 3), "113");
    assert_eq!(
        count(
            &format!(
                "{operation}\n{}\n{}",
                operation.replace("(X,Y,Z)", "(X,Z,Y)"),
                operation.replace("(X,Y,Z)", "(Z,X,Y)")
            ),
            4
        ),
        "576"
    );
}

#[test]
fn only_the_part_that_needs_it_is_grounded() {
    let text = "person = 6\nfilm = 2\nKnows(person, person)\nSees(person, film, person)\nLikes(film, film)\n\
                Knows(x,y) ^ Knows(y,z) => Knows(x,z).\nSees(x,f,y) ^ Sees(y,f,z) => Sees(x,f,z).\nLikes(f,g) => Likes(g,f).";
    let scratch = Scratch::new();
    scratch.write("t.mln", text);
    let note = scratch.run(&["compile", "t.mln"]).stderr;
    assert!(note.contains("t.mln:6:") && note.matches("may be exponential").count() == 1, "{note}");
    let finished = scratch.run(&["eval", "t.circ", "-n", "film=40"]);
    let expected = BigInt::from(9_415_189).pow(41) << (40 * 41 / 2u32);
    assert_eq!((finished.stdout.trim(), finished.stderr.as_str()), (&*expected.to_string(), ""));
    assert!(scratch.output(&["info", "t.circ"]).contains("partly ground"));
    let finished = scratch.run(&["eval", "t.circ", "-n", "person=2", "-n", "film=0"]);
    assert!(finished.stdout == "13\n" && finished.stderr.contains("recompiling"), "{finished:?}");
    scratch.refuses(&["eval", "t.circ", "--ground", "never"], 1, &["t.mln:6:", "no lifted route"]);
}

#[test]
fn a_liftable_theory_is_grounded_where_that_is_cheaper() {
    let text = "BinaryOrderedTree[Root, Left, Right, Leaf] & \\forall X: (\\exists_{=2} Y: (A(X,Y) & ~Left(X,Y))) & \
                \\forall X: (\\exists_{<=1} Y: (A(Y,X) & Leaf(Y) & Root(X))) & \\forall X: (\\forall Y: (A(X,Y) -> ~A(Y,X)))\nV = 5";
    let scratch = Scratch::new();
    scratch.write("t.wfomcs", text);
    assert!(scratch.output(&["info", "t.wfomcs"]).contains("ground circuit"));
    assert_eq!(scratch.output(&["eval", "t.wfomcs"]), scratch.output(&["eval", "t.wfomcs", "--ground", "always"]));
    scratch.output(&["compile", "t.wfomcs"]);
    assert_eq!(std::fs::read(scratch.path("t.circ")).unwrap()[8], 1);
}

#[test]
fn a_ground_circuit_serves_every_weight() {
    let circuit = compiled(&format!("{TRANSITIVE}V = 3"), Grounding::Auto);
    let circuit = Circuit::from_bytes(&circuit.to_bytes()).unwrap();
    let by_size = circuit.dist(&["R"], &Options::new()).unwrap();
    let counts = Vec::from_iter(by_size.rows().map(|(size, count)| (size[0] as i32, count.to_rational().unwrap())));
    let at = |w: BigRational| counts.iter().map(|(size, count)| count * w.pow(*size)).sum::<BigRational>();
    let rows = circuit.evaluator(&["R"], &Options::new()).unwrap().eval(&[["1"], ["-2"], ["1/3"]]).unwrap();
    let expected = [ratio(171, 1), at(ratio(-2, 1)), at(ratio(1, 3))];
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.to_rational().unwrap())), expected);
    assert!(circuit.to_dot(DotView::Nodes).contains("over worlds"));
}

#[test]
fn what_is_too_large_is_refused_with_its_cost() {
    let (scratch, transitive) = (Scratch::new(), in_repository("circuits/transitive.wfomcs"));
    scratch.refuses(&["eval", &transitive, "-n", "100000"], 3, &["transitive.wfomcs:2:", "1e15 groundings"]);
    scratch.refuses(&["eval", &transitive, "-n", "30", "--timeout", "0.3"], 3, &["timeout"]);
    scratch.write("open.wfomcs", TRANSITIVE).refuses(&["compile", "open.wfomcs"], 2, &["no domain size"]);
}

/// The weighted count of DIMACS text, by splitting on its variables in turn.
fn count_dimacs(text: &str) -> BigRational {
    fn count(clauses: Vec<Vec<i64>>, open: &[i64], weights: &BTreeMap<i64, BigRational>) -> BigRational {
        let unit = clauses.iter().find(|clause| clause.len() == 1).map(|clause| clause[0].abs());
        let Some(variable) = unit.or(open.first().copied()) else { return ratio(1, 1) };
        let open = Vec::from_iter(open.iter().copied().filter(|&other| other != variable));
        let under = |literal: i64| {
            let left = clauses.iter().filter(|clause| !clause.contains(&literal));
            let left = Vec::from_iter(
                left.map(|clause| Vec::from_iter(clause.iter().copied().filter(|&own| own != -literal))),
            );
            if left.iter().any(Vec::is_empty) {
                BigRational::zero()
            } else {
                &weights[&literal] * count(left, &open, weights)
            }
        };
        under(variable) + under(-variable)
    }
    let number = |text: &str| match text.split_once('.') {
        Some((whole, places)) => {
            BigRational::new(format!("{whole}{places}").parse().unwrap(), BigInt::from(10).pow(places.len() as u32))
        }
        None => text.parse().unwrap(),
    };
    let (mut clauses, mut weights, mut header) = (Vec::new(), BTreeMap::new(), (0, 0));
    for line in text.lines() {
        match Vec::from_iter(line.split(' '))[..] {
            ["p", "cnf", variables, count] => header = (variables.parse().unwrap(), count.parse().unwrap()),
            ["c", "p", "weight", literal, weight, "0"] => _ = weights.insert(literal.parse().unwrap(), number(weight)),
            ["c", ..] => {}
            ref words => clauses.push(words[..words.len() - 1].iter().map(|word| word.parse().unwrap()).collect()),
        }
    }
    assert_eq!(clauses.len(), header.1);
    count(clauses, &Vec::from_iter(1..=header.0), &weights)
}

#[test]
fn dimacs_has_the_same_count() {
    for seed in seeds(100) {
        let theory = random_theory(seed).0;
        if let Some(&n) = theory.sizes_within(100.0).iter().rfind(|&&n| n <= 3) {
            let text = read(&theory.text(), Grounding::Auto).to_dimacs(&Options::new().size(n as u64)).unwrap();
            assert_eq!(count_dimacs(&text), theory.count(n), "seed {seed}, n = {n}\n{}\n{text}", theory.text());
        }
    }
    let (scratch, transitive) = (Scratch::new(), in_repository("circuits/transitive.circ"));
    scratch.output(&["ground", &transitive, "-n", "3", "-w", "R=1/3,1/3", "-o", "t.cnf"]);
    assert_eq!(count_dimacs(&scratch.read("t.cnf")), ratio(171, 19683));
    assert!(scratch.read("t.cnf").contains("c atom 3 R(V0,V1)\n"));
    scratch.refuses(&["ground", &transitive, "-w", "R=i"], 1, &["complex"]);
}
