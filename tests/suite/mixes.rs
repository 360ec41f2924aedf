//! Counters, cardinalities, constants and axioms together, against formulas and against the grounding.

use cellsum::{Arithmetic, Circuit, Grounding, Options, ReadOptions, Theory};
use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::command::Scratch;
use crate::formulas::{binomial, circuit, count, factorial, pairs, power, sequence, sign};

const PERMUTATION: &str = r"\exists_{=1} Y: (F(X,Y)) & \exists_{=1} Y: (F(Y,X)).";

fn ground_count(text: &str, n: u32) -> BigInt {
    let theory = Theory::parse_with(text, &ReadOptions::default().ground(Grounding::Always)).unwrap();
    Circuit::compile(&theory).unwrap().eval(&Options::new().size(n.into())).unwrap().to_integer().unwrap()
}

#[test]
fn touchards_formula() {
    let (n, text) = (60, format!("{PERMUTATION}\n~F(X,X).\nF(X,Y) -> ~CIRCULAR_PRED(X,Y)."));
    let seatings: BigInt =
        (0..=n).map(|k| sign(k) * binomial(2 * n - k, k) * 2 * n / (2 * n - k) * factorial(n - k)).sum();
    assert_eq!(count(&text, n), factorial(n) * seatings);
}

#[test]
fn functions_with_small_fibres() {
    let (n, text) = (300, r"\exists_{=1} Y: (F(X,Y)) & \exists_{<=2} Y: (F(Y,X)).");
    let with_pairs = |k: u32| binomial(n, k) * binomial(n - k, n - 2 * k) * factorial(n) / power(2, k);
    assert_eq!(count(text, n), (0..=n / 2).map(with_pairs).sum());
}

#[test]
fn matrices_with_two_ones_in_each_line() {
    let next = |n: u32, terms: &[BigInt]| match terms {
        [.., older, old] => pairs(n) * (2 * old + (n - 1) * older),
        _ => BigInt::from(1 - n),
    };
    assert_eq!(count(r"\exists_{=2} Y: (E(X,Y)) & \exists_{=2} Y: (E(Y,X)).", 150), sequence(150, next));
}

#[test]
fn dags_with_one_parent_are_rooted_forests() {
    for arc in ["E(Y,X)", "E(X,Y)"] {
        assert_eq!(count(&format!("DAG[E].\n\\exists_{{<=1}} Y: ({arc})."), 200), power(201, 199));
    }
    let text = "DAG[E].\n\\exists_{<=1} Y: (E(Y,X)).\nSource(X) <-> ~\\exists Y: (E(Y,X)).\n|Source| = 1";
    assert_eq!(count(text, 120), power(120, 119));
}

#[test]
fn connected_graphs_with_the_fewest_edges_are_trees() {
    assert_eq!(count("Connected[E]\n|E| = 2 n - 2", 50), power(50, 48));
}

#[test]
fn small_cardinalities_in_a_large_domain() {
    let (n, text) = (300, "A(X,Y) -> P(X).\nB(X,Y) -> ~P(X).\n|A| = 2\n|B| = 3");
    let expected = (0..=n).map(|k| binomial(n, k) * binomial(k * n, 2) * binomial((n - k) * n, 3));
    assert_eq!(count(text, n), expected.sum());
}

#[test]
fn paths_with_named_elements() {
    let (n, path) = (150, "Tree[E].\n\\exists_{<=2} Y: (E(X,Y)).\nV = 9\n");
    assert_eq!(count(&format!(r"{path}\exists_{{=1}} Y: (E(V0,Y))."), n), factorial(n - 1));
    assert_eq!(count(&format!("{path}E(V0,V1)"), n), factorial(n - 1));
    assert_eq!(count(&format!("{path}E(V0,V1), E(V1,V2)"), 40), factorial(38));
}

#[test]
fn ordered_trees_under_more_rules() {
    let (n, text) = (61, "BinaryOrderedTree[Root, Left, Right, Leaf].\n[ln(2)] Left(X,Y) & ~Leaf(Y)");
    let inner = n / 2;
    let narayana = |left: u32| binomial(inner, left) * binomial(inner, left + 1) / inner * power(2, left);
    assert_eq!(count(text, n), factorial(n) * (0..inner).map(narayana).sum::<BigInt>());
}

#[test]
fn tight_existentials_are_counting_quantifiers() {
    let both_ways = "\\exists Y: (F(X,Y)).\n\\exists Y: (F(Y,X)).\n";
    assert_eq!(count(&format!("{both_ways}|F| = n"), 2000), factorial(2000));
    let matchings = "~E(X,X).\nE(X,Y) -> E(Y,X).\n";
    let two_regular = format!(
        "{matchings}\\exists Y: (A(X,Y)).\n\\exists Y: (B(X,Y)).\nE(X,Y) <-> A(X,Y) | B(X,Y).\n~A(X,Y) | ~B(X,Y).\n|E| = 2 n"
    );
    assert_eq!(
        count(&two_regular, 200),
        power(2, 200) * count(&format!(r"{matchings}\exists_{{=2}} Y: (E(X,Y))."), 200)
    );
    // These are tight at one size, in one direction, or not at all.
    for text in [
        format!("{both_ways}|F| <= 3\nV = 3"),
        format!("{both_ways}2 |F| < 2 n + 1"),
        format!("{both_ways}|F(X,Y) & P(X)| <= n"),
        "\\exists_{>=2} Y: (F(X,Y) & P(Y)).\n\\exists Y: (F(Y,X)).\n|F| = 2 n".into(),
        "\\exists Y: (F(X,Y) & P(Y)).\n\\exists Y: (F(X,Y) & ~P(Y)).\n|F| = 2 n".into(),
        "\\exists Y: (F(X,Y) & P(Y)).\n\\exists Y: (F(X,Y) & Q(Y)).\n|F| = 2 n".into(),
        "\\exists Y: (G(X,Y)).\nG(X,Y) -> F(Y,X).\n|F| <= n".into(),
    ] {
        let lifted = circuit(&text);
        for n in 0..5 {
            let value = lifted.eval(&Options::new().size(n.into())).unwrap().to_integer().unwrap();
            assert_eq!(value, ground_count(&text, n), "n = {n}\n{text}");
        }
    }
}

#[test]
fn counters_with_the_same_witnesses() {
    for [first, second] in
        [["=1", "<=2"], ["=2", "<=1"], ["<=1", "<=2"], ["=1", ">=1"], ["=2", "=2"], ["1 mod 2", "<=2"]]
    {
        for guard in ["", "P(X) -> "] {
            let text = format!(
                "{guard}\\exists_{{{first}}} Y: (E(X,Y)).\n\\exists_{{{second}}} Y: (E(X,Y)).\nE(X,Y) -> ~E(Y,X)."
            );
            assert_eq!(count(&text, 5), ground_count(&text, 5), "{text}");
        }
    }
}

#[test]
fn queries_about_unnamed_elements() {
    let trees = circuit("Tree[fr].\n-0.5 sm(X)\n0.25 fr(X,Y) & sm(X) -> sm(Y)");
    assert_eq!(trees.prob("fr(ann,bob)", &Options::new().size(2000).digits(9)).unwrap().to_string(), "1.00000000e-3");
    let (ternary, options) = (circuit("OrderedTree[Root, A, B, C, Leaf]"), Options::new().size(61));
    assert_eq!(ternary.prob("B(a,b)", &options).unwrap().to_string(), "1/183");
    assert_eq!(ternary.prob("Root(a) & ~Leaf(a)", &options).unwrap().to_string(), "1/61");
    let residue = ternary.prob("B(a,b)", &options.arithmetic(Arithmetic::Modular(1_000_003))).unwrap().to_integer();
    assert!((residue.unwrap() * 183u32 % 1_000_003u32).is_one());
}

#[test]
fn an_axiom_as_a_query() {
    let (graphs, options) = (circuit("~E(X,X).\nE(X,Y) -> E(Y,X).\nP(X) | ~P(X)."), Options::new().size(4));
    let probability = |query: &str| graphs.prob(query, &options).unwrap().to_string();
    assert_eq!(["Tree[E]", "Connected[E].", "Forest[E]"].map(probability), ["1/4", "19/32", "19/32"]);
    assert_eq!(probability("E(a,b) & Tree[E] & P(a)"), "1/16");
    assert!(graphs.prob("DAG[E] & E(a,b)", &options).unwrap().to_integer().unwrap().is_zero());
    let scratch = Scratch::new();
    scratch.write("a.mln", "Friends(person, person)\n0 Friends(x,y)").write("t.mln", "Forest[E].\nV = 3");
    assert_eq!(scratch.output(&["prob", "a.mln", "-n", "2", "--query", "Tree[Friends]"]), "1/16");
    scratch.refuses(&["prob", "a.mln", "-n", "2", "--query", "Tree[Fiends]"], 1, &["`Friends`"]);
    scratch.refuses(&["prob", "t.mln", "--query", "Tree[E]"], 1, &["another axiom"]);
}
