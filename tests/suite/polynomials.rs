//! `poly`: against enumeration, by closed forms, and as the command prints it.

use std::collections::BTreeMap;

use cellsum::{Arithmetic, Circuit, Grounding, Options, Polynomial, ReadOptions};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use crate::command::Scratch;
use crate::enumeration::seeds;
use crate::ground::random_theory;
use crate::reference::ratio;

/// Each weight as text, and its value at x and y.
type Weight = (&'static str, fn(&BigRational, &BigRational) -> BigRational);

const WEIGHTS: [Weight; 5] = [
    ("x", |x, _| x.clone()),
    ("1 - y", |_, y| ratio(1, 1) - y),
    ("x + x^2/3", |x, _| x + x * x / ratio(3, 1)),
    ("-x*y + 2", |x, y| ratio(2, 1) - x * y),
    ("(1 + y)**2", |_, y| (ratio(1, 1) + y).pow(2)),
];

fn terms(polynomial: &Polynomial) -> BTreeMap<Vec<u64>, BigRational> {
    polynomial.terms().map(|(exponents, value)| (exponents.to_vec(), value.to_rational().unwrap())).collect()
}

#[test]
fn random_theories_against_enumeration() {
    for seed in seeds(60) {
        let (mut theory, mut rng) = random_theory(seed);
        let Some(&n) = theory.sizes_within(2e4).iter().rfind(|&&n| n <= 4) else { continue };
        let reading = ReadOptions::default().ground(if seed % 4 == 0 { Grounding::Always } else { Grounding::Auto });
        let circuit = Circuit::compile(&cellsum::Theory::parse_with(&theory.text(), &reading).unwrap()).unwrap();
        let (mut options, x, y) = (Options::new().size(n as u64), ratio(101, 7), ratio(-1009, 13));
        for name in theory.predicates().into_keys().filter(|name| !name.contains("PRED") && name != "LEQ").take(2) {
            let [when_true, when_false] = [0; 2].map(|_| WEIGHTS[rng.usize(..WEIGHTS.len())]);
            options = options.weight(&name, format!("{}, {}", when_true.0, when_false.0));
            theory.weights.insert(name, (when_true.1(&x, &y), when_false.1(&x, &y)));
        }
        println!("seed {seed}, {options:?}\n{}", theory.text());
        let whole = circuit.poly(&[], &options).unwrap();
        let power = |(name, &exponent): (&String, &u64)| if name == "x" { &x } else { &y }.pow(exponent as i32);
        let term = |(exponents, value): (Vec<u64>, BigRational)| {
            whole.variables().iter().zip(&exponents).map(power).product::<BigRational>() * value
        };
        assert_eq!(terms(&whole).into_iter().map(term).sum::<BigRational>(), theory.count(n));

        let Some(first) = whole.variables().first() else { continue };
        let (most, mut expected) = (rng.u64(..5), terms(&whole));
        expected.retain(|exponents, _| exponents[0] <= most);
        assert_eq!(terms(&circuit.poly(&[(first, most)], &options).unwrap()), expected);
        let residues = circuit.poly(&[(first, most)], &options.arithmetic(Arithmetic::Modular(1_000_003))).unwrap();
        let mut residues =
            BTreeMap::from_iter(residues.terms().map(|term| (term.0, term.1.to_string().parse::<BigInt>().unwrap())));
        for (exponents, value) in &expected {
            assert!(
                ((residues.remove(&exponents[..]).unwrap_or_default() * value.denom() - value.numer()) % 1_000_003u32)
                    .is_zero()
            );
        }
        assert!(residues.is_empty());
    }
}

#[test]
fn a_dozen_variables_with_low_degrees() {
    let names = Vec::from_iter((0..12).map(|k| format!("x{k}")));
    let circuit = Circuit::compile(&cellsum::Theory::parse("P(X) | ~P(X).").unwrap()).unwrap();
    let degrees = Vec::from_iter(names.iter().map(|name| (name.as_str(), 1)));
    let found = terms(&circuit.poly(&degrees, &Options::new().size(20).weight("P", names.join("+"))).unwrap());
    // Each variable that occurs takes an element of its own.
    let ways = |exponents: &Vec<u64>| {
        (0..exponents.iter().sum::<u64>() as i64).map(|k| ratio(20 - k, 1)).product::<BigRational>()
    };
    assert!(found.len() == 4096 && found.iter().all(|(exponents, value)| *value == ways(exponents)));
}

#[test]
fn the_command_prints_tables_json_and_expressions() {
    let scratch = Scratch::new();
    scratch.write("t.mln", "0 P(X) & Q(X)\nV = 1");
    let poly = |more: &[&str]| scratch.output(&[&["poly", "t.mln"], more].concat());
    assert_eq!(poly(&["-w", "Q=y,1-y", "-w", "w1=ln(x/2)"]), "y,x,coefficient\n0,0,2\n1,0,-1\n1,1,1/2");
    assert_eq!(poly(&["-w", "Q=y,1-y", "-w", "w1=ln(x^3/2)", "--expression"]), "2 - y + 1/2*y*x**3");
    assert_eq!(poly(&["-w", "P=x", "--degree", "x=0", "--json"]), r#"{"exponents":[0],"coefficient":"2"}"#);
    assert_eq!(poly(&["-w", "P=x,x", "-w", "P=2^2"]), "x,coefficient\n0,8\n1,2");
    assert_eq!(poly(&["-w", "P=x,-x", "--expression"]), "0");
    assert_eq!(poly(&[]), "coefficient\n4");
    for (arguments, status, word) in [
        (["-w", "P=1/x"], 1, "divided only by a number"),
        (["-w", "P=x^-1"], 1, "whole number"),
        (["-w", "P=pi*x"], 1, "`pi`"),
        (["-w", "P=x y"], 1, "the end of the weight"),
        (["-w", "w1=x"], 1, "logarithm"),
        (["-w", "w1=0.5"], 1, "rational weights"),
        (["-w", "P=(1+x+y+z)^100000"], 3, "too large to multiply out"),
        (["--degree", "z=1"], 1, "variable `z`"),
        (["--ring", "real"], 2, "exact"),
    ] {
        scratch.refuses(&[&["poly", "t.mln"], &arguments[..]].concat(), status, &[word]);
    }
}

#[test]
fn few_terms_among_high_degrees() {
    let poly = |text: &str, options: Options| {
        terms(&Circuit::compile(&cellsum::Theory::parse(text).unwrap()).unwrap().poly(&[], &options).unwrap())
    };
    // Each of the 3 trees on three vertices has four atoms.
    let dozen = Vec::from_iter((0..12).map(|k| format!("x{k}"))).join("+");
    let trees = poly("Tree[E]", Options::new().size(3).weight("E", dozen));
    let ways =
        |exponents: &Vec<u64>| ratio(3 * 24, exponents.iter().map(|&own| (1..=own as i64).product::<i64>()).product());
    assert!(trees.len() == 1365 && trees.iter().all(|(exponents, value)| *value == ways(exponents)));

    let powers = |name: &str| Vec::from_iter((0..7).map(|k| format!("{name}^{k}"))).join("+");
    let bags = format!("({})*({})*({})", powers("x"), powers("y"), powers("z"));
    let one = poly("P(X).", Options::new().size(1).weight("P", bags));
    assert!(one.len() == 343 && one.values().all(|value| *value == ratio(1, 1)));
}
