//! Counts known from combinatorics or from the sample theories.

use num_complex::Complex;

use crate::reference::sorted::{Declaration, Functional};
use crate::reference::{AxiomKind::*, Comparator::*, Quantifier::*, *};

fn sentence(conjuncts: impl Into<Vec<Formula>>) -> Theory {
    Theory { conjuncts: conjuncts.into(), ..Theory::default() }
}

fn graphs(kind: AxiomKind, arguments: &[&str]) -> Theory {
    Theory { axiom: Some(Axiom::new(kind, arguments)), ..Theory::default() }
}

fn weighted(mut theory: Theory, predicate: &str, when_true: i64, when_false: i64) -> Theory {
    theory.weights.insert(predicate.into(), (ratio(when_true, 1), ratio(when_false, 1)));
    theory
}

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|name| name.to_string()).collect()
}

fn fact(holds: bool, predicate: &str, constants: &[&str]) -> Literal {
    Literal { holds, predicate: predicate.into(), constants: names(constants) }
}

fn x(predicate: &str) -> Formula {
    atom(predicate, &["X"])
}

fn y(predicate: &str) -> Formula {
    atom(predicate, &["Y"])
}

fn xy(predicate: &str) -> Formula {
    atom(predicate, &["X", "Y"])
}

fn yx(predicate: &str) -> Formula {
    atom(predicate, &["Y", "X"])
}

/// `expected` lists the counts from n = 0.
#[track_caller]
fn assert_counts(theory: &Theory, expected: &str) {
    let counts: Vec<_> = (0..expected.split(' ').count()).map(|n| theory.count(n).to_string()).collect();
    assert_eq!(counts.join(" "), expected, "{}", theory.text());
}

#[test]
fn graph_axioms() {
    assert_counts(&graphs(Tree, &["E"]), "0 1 1 3 16 125 1296");
    assert_counts(&graphs(Forest, &["E"]), "1 1 2 7 38 291");
    assert_counts(&graphs(Connected, &["E"]), "0 1 1 4 38 728");
    assert_counts(&graphs(Dag, &["E"]), "1 1 3 25 543 29281");
    assert_counts(&graphs(DirectedRootedTree, &["Root", "E", "Leaf"]), "0 1 2 9 64 625");
    assert_counts(&graphs(BinaryOrderedTree, &["Root", "Left", "Right", "Leaf"]), "0 0 0 6 0 240");
    assert_counts(&graphs(OrderedTree, &["Root", "C1", "Leaf"]), "0 0 2 6 24");
    assert_counts(&graphs(OrderedTree, &["Root", "C1", "C2", "C3", "Leaf"]), "0 0 0 0 24 0");
}

#[test]
fn leaves_and_edge_directions() {
    let mut three_leaves = graphs(Tree, &["E", "Leaf"]);
    three_leaves.constraints.push(Constraint::In("Leaf".into(), vec![3]));
    assert_counts(&three_leaves, "0 0 0 0 4 60");

    let mut left_leaves = graphs(BinaryOrderedTree, &["Root", "Left", "Right", "Leaf"]);
    left_leaves.conjuncts.push(xy("Left").implies(y("Leaf")));
    assert_counts(&left_leaves, "0 0 0 6 0 120");

    let mut marked = weighted(graphs(DirectedRootedTree, &["Root", "E", "Leaf"]), "Leaf", 3, 1);
    marked.conjuncts.push((x("M") & xy("E")).implies(y("M")));
    marked.conjuncts.push(x("Root").implies(quantified(Count(AtMost, 2), "Y", yx("E"))));
    assert_counts(&marked, "0 2 18 207 2520 52920");
}

#[test]
fn derangements() {
    let one = |variable| quantified(Count(Equal, 1), variable, xy("P"));
    assert_counts(&sentence([!atom("P", &["X", "X"]), one("Y"), one("X")]), "1 0 1 2 9");
}

#[test]
fn graphs_with_even_degrees() {
    let even = quantified(Modulo { remainder: 0, modulus: 2 }, "Y", xy("E"));
    assert_counts(&sentence([!atom("E", &["X", "X"]), xy("E").implies(yx("E")), even]), "1 1 1 2 8");
}

#[test]
fn nested_counting() {
    let hubs = x("Hub").iff(quantified(Count(AtLeast, 2), "Y", xy("A")));
    let few = quantified(Count(AtMost, 1), "Y", yx("A") & !y("Hub"));
    let mut theory = weighted(sentence([hubs, !quantified(Count(Equal, 1), "X", few)]), "Hub", -3, 2);
    theory.weights.insert("A".into(), (ratio(2, 1), ratio(1, 3)));
    assert_counts(&theory, "1 0 6436/81 -814780504/19683 2509818020471056/43046721");
}

#[test]
fn reused_variables() {
    let distinct = Formula::NotEqual(Term::new("X"), Term::new("Y"));
    let full_row = forall("Z", atom("R", &["Y", "Z"]));
    let first = atom("Q", &[]).iff(exists("X", exists("Y", distinct & xy("R") & full_row)));
    let second = forall("X", exists("X", atom("R", &["X", "X"])) | x("P"));
    assert_counts(&weighted(sentence([first, second]), "Q", 5, 1), "1 3 100 7520 1810368");
}

#[test]
fn cardinality_atoms() {
    let size = |name: &str| Linear { terms: vec![(1, name.into())], ..Linear::default() };
    let affine = |per_element, constant| Linear { terms: Vec::new(), per_element, constant };
    let listed = Formula::Cardinality(Constraint::In("R".into(), vec![1, 4]));
    let several = Formula::Cardinality(Constraint::Compare(size("P"), AtLeast, affine(0, 2)));
    let dense = Formula::Cardinality(Constraint::Compare(size("R"), Greater, affine(1, 0)));
    let mut theory =
        sentence([xy("R").implies(x("P")), listed | !several, dense.implies(exists("X", atom("R", &["X", "X"])))]);
    let difference = Linear { terms: vec![(2, "P".into()), (-1, "R".into())], ..Linear::default() };
    theory.constraints.push(Constraint::Compare(difference, NotEqual, affine(0, 1)));
    assert_counts(&theory, "1 2 10 196 4381");
}

#[test]
fn orders() {
    assert_counts(&sentence([(x("H") & y("H")).implies(!xy("CIRCULAR_PRED"))]), "1 1 6 24 168 1320");
    assert_counts(&sentence([(x("H") & y("H")).implies(!xy("PRED1") & !xy("PRED2"))]), "1 2 6 24 144 1080");
    assert_counts(&sentence([xy("PRED").implies(xy("LEQ")), atom("LEQ", &["X", "X"])]), "1 1 2 6 24");
}

#[test]
fn ordered_evidence() {
    let mut theory = sentence([(x("A") & xy("PRED")).implies(y("B")), (x("B") & xy("LEQ")).implies(y("B") | y("A"))]);
    theory.constants = names(&["a", "b", "c", "d"]);
    theory.evidence = vec![fact(true, "A", &["a"]), fact(false, "B", &["b"]), fact(false, "A", &["c"])];
    assert_eq!(theory.count(4), ratio(130, 1));
}

#[test]
fn constants() {
    let rule = atom("knows", &["ann", "X"]).implies(x("famous") | atom("knows", &["X", "ann"]));
    let mut theory = weighted(sentence([rule]), "knows", 2, 1);
    theory.constants = names(&["ann", "bob", "cy"]);
    theory.evidence =
        vec![fact(true, "famous", &["bob"]), fact(false, "famous", &["cy"]), fact(true, "knows", &["bob", "cy"])];
    assert_eq!(theory.count(3), ratio(20412, 1));
}

#[test]
fn distribution_of_two_coloured_graphs() {
    let proper = xy("E").implies(yx("E") & !(x("C1") & y("C1")) & !(x("C2") & y("C2")));
    let theory = sentence([Formula::ExactlyOne(names(&["C1", "C2"])), proper]);
    let rows = [(0, 0, 1), (1, 0, 3), (1, 2, 6), (1, 4, 3), (2, 0, 3), (2, 2, 6), (2, 4, 3), (3, 0, 1)];
    assert_eq!(theory.distribution(3, &[x("C1"), xy("E")]), rows.map(|(a, b, weight)| (vec![a, b], ratio(weight, 1))));
}

#[test]
fn soft_rules_in_two_rings() {
    let rule = SoftRule { factor: ratio(1, 2), formula: exists("Y", xy("R")) };
    let theory = Theory { soft_rules: vec![rule], ..Theory::default() };
    // Each of the n rows is empty in one way and non-empty in 2^n - 1.
    assert_counts(&theory, "1 3/2 25/4 729/8");
    let one = Complex::new(1, 0);
    assert_eq!(theory.census(2, &[]).total(|_| (one, one), &[Complex::i()]), Complex::new(1, 3).powu(2));
}

#[test]
fn two_types() {
    let declare = |name: &str, types: &[usize], functional| Declaration {
        name: name.into(),
        types: types.to_vec(),
        functional,
        weights: None,
    };
    let joins = declare("Joins", &[0, 1], Some(Functional { position: 1, total: true }));
    let rules = [(x("Keen") & xy("Joins")).implies(y("Popular")), y("Popular")];
    let network = Sorted {
        declarations: vec![joins, declare("Keen", &[0], None), declare("Popular", &[1], None)],
        hard_rules: vec![exists("X", x("Keen"))],
        soft_rules: rules.map(|formula| SoftRule { factor: ratio(1, 1), formula }).into(),
    };
    let total = network.census([3, 2], &[]).total(|_| (1.0, 1.0), &[0.7f64.exp(), (-0.1f64).exp()]);
    assert!((total - 8505.87374517633).abs() < 1e-8, "{total}");
}
