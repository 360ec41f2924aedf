//! Binary evidence on many elements, and all marginals at once.

use cellsum::{Arithmetic, Circuit, ErrorKind, Grounding, Options, ReadOptions, Theory};
use fastrand::Rng;
use num_bigint::BigInt;

use crate::command::Scratch;
use crate::enumeration::seeds;

const WORD_OF_MOUTH: &str =
    "Knows(person, person)\nBuys(person)\nlog(2) Knows(x,y) ^ Buys(x) => Buys(y)\nlog(3/5) Buys(x)\n";

/// A theory with two variables, facts on up to six elements, and weights that may vanish or cancel.
fn random_network(rng: &mut Rng) -> (String, ReadOptions) {
    let rules = [
        "[ln(2)] K(X,Y) & A(X) -> A(Y)",
        "[ln(1/3)] K(X,Y) & K(Y,X) & B(X)",
        "[ln(3)] A(X) & B(Y)",
        "[ln(5/2)] L(X,Y) <-> (K(X,Y) & B(Y))",
        "A(X) & A(Y) & X != Y -> K(X,Y) | K(Y,X).",
        "K(X,Y) & B(X) -> ~B(Y).",
        r"A(X) -> \exists Y: (K(X,Y) & ~A(Y)).",
        r"B(X) | \exists_{1 mod 2} Y: (K(Y,X)).",
        "K(e0,X) -> A(X) | B(X).",
        "|A| = 2",
        "|K| <= 9",
    ];
    let count = rng.usize(1..=3);
    let weights = ["1 1", "1 1", "2 1/3", "1 -1", "3 0", "-1 2"];
    let [k, a] = [(); 2].map(|()| weights[rng.usize(..6)]);
    let chosen = rng.choose_multiple(rules, count).join("\n");
    let text = format!("[ln(7)] K(X,Y) & (A(X) | B(Y))\n{chosen}\n{k} K\n{a} A\nV = {{e0, e1, e2, e3, e4, e5}}");
    let mut facts = String::new();
    for element in 1..rng.usize(5..=6) {
        let (other, sign) = (rng.usize(..element), ["", "", "", "!", "?"][rng.usize(..5)]);
        let [from, to] = if rng.bool() { [element, other] } else { [other, element] };
        facts += &format!("{sign}K(e{from},e{to})\n");
        facts += &[format!("K(e{to},e{from})\n"), format!("!B(e{element})\n"), format!("K(e{element},e{element})\n")]
            .get(rng.usize(..8))
            .cloned()
            .unwrap_or_default();
    }
    let reading = ReadOptions::default().evidence_text(facts);
    (text, if rng.bool() { reading.closed("K") } else { reading })
}

fn compiled(text: &str, reading: &ReadOptions, grounding: Grounding) -> Circuit {
    Circuit::compile(&Theory::parse_with(text, &reading.clone().ground(grounding)).unwrap()).unwrap()
}

#[test]
fn elimination_against_grounding() {
    let is_linked = |&seed: &u64| {
        let rng = &mut Rng::with_seed(seed);
        let (text, reading) = random_network(rng);
        let context = format!("seed {seed}\n{text}\n{reading:?}");
        let [linked, ground] = [Grounding::Never, Grounding::Always].map(|way| compiled(&text, &reading, way));
        let stored = Circuit::from_bytes(&linked.to_bytes()).unwrap();
        // A constant under open evidence makes many kinds of element, and a vanishing weight a count for each two.
        if stored.eval(&Options::new()).is_err_and(|error| error.kind() == ErrorKind::Limit) {
            return false;
        }
        for ring in [Arithmetic::Exact, Arithmetic::Modular(11), Arithmetic::Modular(1_000_003)] {
            let count = |circuit: &Circuit| circuit.eval(&Options::new().arithmetic(ring)).unwrap().to_string();
            assert_eq!(count(&stored), count(&ground), "{ring}, {context}");
        }
        let column = ["A", "K", "K(X,Y) & A(X) & B(Y)"][rng.usize(..3)];
        let table = |circuit: &Circuit| {
            let table = circuit.dist(&[column], &Options::new()).unwrap();
            Vec::from_iter(table.rows().map(|(counts, weight)| format!("{counts:?} {weight}")))
        };
        assert_eq!(table(&linked), table(&ground), "{column}, {context}");
        linked.to_dot(Default::default()).contains("along the facts")
    };
    assert!(2 * seeds(80).filter(is_linked).count() > seeds(80).count());
}

#[test]
fn a_backward_pass_against_one_atom_at_a_time() {
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let (text, reading) = random_network(rng);
        let circuit = compiled(&text, &reading, [Grounding::Never, Grounding::Always][seed as usize % 2]);
        let (query, context) = (["A,B", "K(e1,X),A", "K"][rng.usize(..3)], format!("seed {seed}\n{text}\n{reading:?}"));
        let ground = compiled(&text, &reading, Grounding::Always);
        let exact = match circuit.marginals(query, &Options::new()) {
            Err(error) if error.kind() == ErrorKind::Limit && seed % 2 == 0 => continue,
            Err(_) if ground.eval(&Options::new()).unwrap().is_zero() => continue,
            marginals => marginals.unwrap(),
        };
        let real = circuit.marginals(query, &Options::new().arithmetic(Arithmetic::Real)).unwrap();
        for ((atom, exact), (_, real)) in exact.iter().zip(real.iter()).filter(|_| rng.u8(..4) == 0) {
            assert_eq!(
                exact.to_string(),
                ground.prob(&atom, &Options::new()).unwrap().to_string(),
                "{atom}, {context}"
            );
            let (exact, real) = (exact.to_f64().unwrap(), real.to_f64().unwrap());
            assert!((exact - real).abs() <= 1e-11 * exact.abs(), "{atom}, {context}");
        }
    }
}

fn path(length: usize) -> String {
    (1..length).map(|person| format!("Knows(P{}, P{person})\n", person - 1)).collect()
}

/// Each pair weighs 2, but an acquaintance who does not follow a buyer weighs 1.
#[test]
fn a_long_path_by_its_transfer_matrix() {
    const N: usize = 1500;
    let step = |[not, buys]: [BigInt; 2]| [5 * (2 * &not + &buys), 3 * 2 * (not + buys)];
    let [not, buys] = (1..N).fold([BigInt::from(5), BigInt::from(3)], |sums, _| step(sums));
    let last = num_rational::BigRational::new(buys.clone(), not + buys);
    let reading = ReadOptions::default().evidence_text(path(N)).closed("Knows");
    for grounding in [Grounding::Never, Grounding::Always] {
        let circuit = compiled(WORD_OF_MOUTH, &reading, grounding);
        let marginals = circuit.marginals("Buys", &Options::new().arithmetic(Arithmetic::Real)).unwrap();
        let found = marginals.iter().nth(N - 1).unwrap().1.to_f64().unwrap();
        assert!((found - num_traits::ToPrimitive::to_f64(&last).unwrap()).abs() < 1e-11);
    }
}

/// With the same weight for each fact's truth, open evidence only halves the count for each fact.
#[test]
fn open_evidence_stays_lifted() {
    let text = "Knows(person, person)\nBuys(person)\nlog(2) (Knows(x,y) v !Knows(x,y)) ^ Buys(x) ^ Buys(y)\n";
    let options = Options::new().size(90);
    let count = |facts: String| {
        let circuit = compiled(text, &ReadOptions::default().evidence_text(facts), Grounding::Never);
        circuit.eval(&options).unwrap().to_integer().unwrap()
    };
    assert_eq!(count(path(60)) << 59, count(String::new()));
}

#[test]
fn info_shows_the_treewidth() {
    let scratch = Scratch::new();
    scratch.write("w.mln", WORD_OF_MOUTH).write("ring.db", path(150) + "Knows(P149, P0)\n");
    let info = scratch.output(&["info", "w.mln", "--evidence", "ring.db"]);
    assert!(info.contains("150 between elements, of treewidth 2") && info.contains("elimination:"), "{info}");
    let clique: String = (0..60 * 60).map(|pair| format!("Knows(P{}, P{})\n", pair / 60, pair % 60)).collect();
    scratch.write("clique.db", clique.replace("Knows(P0, P1)\n", ""));
    scratch.refuses(&["eval", "w.mln", "--evidence", "clique.db", "--ground", "never"], 3, &["treewidth 59"]);
}
