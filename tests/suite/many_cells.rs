//! Real weights on many cells, large polytopes and many components, against formulas and against slower ways.

use cellsum::{Arithmetic, BigRational, Control, Options};

use crate::command::Scratch;
use crate::formulas::circuit;

const HABITS: &str =
    "1.1 fr(X,Y) & a(X) -> a(Y)\n0.7 fr(X,Y) & b(X) -> b(Y)\n0.4 fr(X,Y) & c(X) -> c(Y)\n0.2 fr(X,Y) & d(X) -> d(Y)";

/// All people are alike in every world that matters: Z = 16·(2·e^2.4)^(n²), but for e^−180 of it.
#[test]
fn sixteen_cells_at_a_thousand() {
    let (habits, options) = (circuit(HABITS), Options::new().size(1000));
    assert_eq!(habits.eval(&options).unwrap().to_string(), "9.04381704884e1343337");
    assert_eq!(habits.prob("a(ann) & b(bob) & a(bob)", &options).unwrap().to_string(), "2.50000000000e-1");
}

#[test]
fn marginals_by_dominant_terms_agree_with_queries() {
    let scratch = Scratch::new();
    scratch.write(
        "t.mln",
        "1 fr(X,Y) & a(X) -> b(Y)\n-0.7 fr(X,Y) & b(X) -> c(Y)\n0.3 fr(X,Y) & c(X) -> a(Y)\nV = 3\nb(V0)",
    );
    let answer = |query: &str| scratch.output(&["prob", "t.mln", "-n", "200", "--query", query]);
    let table = answer("a,b,c");
    for atom in ["a(V0)", "c(V0)", "a(V1)", "b(V1)", "c(V1)"] {
        assert!(table.contains(&format!("{atom},{}", answer(atom))), "{atom}");
    }
}

/// The table is too slow at these sizes for the polytope to list it unasked.
#[test]
fn polytopes_from_the_support_function_are_the_hulls_of_their_supports() {
    let influence = "sm(X) & fr(X,Y) -> sm(Y)";
    for (rules, n) in [
        ("sm(X) | ~sm(X) | fr(X,Y).", 10),
        ("~fr(X,X).\nfr(X,Y) -> fr(Y,X).\nsm(X) | \\exists Y: (fr(X,Y) & sm(Y)).", 13),
        ("fr(X,Y) & sm(X) -> ~fr(Y,X).\n\\exists X: (sm(X)).\nV = 3\n|sm| <= 6\nfr(V0,V1)", 10),
    ] {
        let (theory, options) = (circuit(rules), Options::new().size(n));
        let formulas = ["sm", influence, "fr", "sm(X)"];
        let polytope = theory.polytope(&formulas, &options).unwrap();
        let support = Vec::from_iter(polytope.support());
        assert!(polytope.vertices().iter().all(|vertex| support.binary_search(vertex).is_ok()), "{rules}");
        for plane in polytope.facets().iter().chain(polytope.equalities()) {
            let height = |point: &Vec<BigRational>| point.iter().zip(&plane.normal).map(|(x, a)| x.numer() * a).sum();
            assert_eq!(
                support.iter().map(height).max().map(BigRational::from_integer),
                Some(plane.bound.clone()),
                "{rules}"
            );
        }
    }
}

#[test]
fn a_polytope_needs_no_room_for_its_support() {
    let options = Options::new().size(40).control(Control::default().max_memory(1 << 26));
    let formulas = ["sm", "sm(X) & fr(X,Y) -> sm(Y)", "fr"];
    let polytope = circuit("sm(X) | ~sm(X) | fr(X,Y).").polytope(&formulas, &options).unwrap();
    // With k smokers, the fewest true groundings leave the number of friendships free between these.
    let ends = |k: i64| [[k, 1600 - k * (40 - k), k * (40 - k)], [k, 1600 - k * (40 - k), 1600]];
    let expected =
        Vec::from_iter((0..=40).flat_map(ends).map(|vertex| vertex.map(|x| BigRational::from_integer(x.into()))));
    assert_eq!(polytope.vertices(), expected);
}

#[test]
fn components_share_one_table() {
    let weights = |weight: fn(i32) -> String| Vec::from_iter((1..=20).map(weight)).join(", ");
    let (first, second) = (weights(|k| format!("ln({k}/3)")), weights(|k| format!("ln({}) + {k}*pi*i", 1 + k % 3)));
    let (network, options) =
        (circuit(&format!("[{first}] sm(X)\n[{second}] sm(X) & fr(X,Y) -> sm(Y)")), Options::new().size(4));
    for formulas in [&["sm"][..], &["fr", "sm(X) & fr(X,Y) -> sm(Y)"]] {
        let prime = 1_000_003;
        let residues = network.dist(formulas, &options.clone().arithmetic(Arithmetic::Modular(prime))).unwrap();
        let exact = network.dist(formulas, &options).unwrap();
        assert_eq!(exact.rows().len(), residues.rows().len());
        for ((counts, value), (own_counts, residue)) in exact.rows().zip(residues.rows()) {
            let (value, residue) = (value.to_rational().unwrap(), residue.to_integer().unwrap());
            assert_eq!((counts, (value.numer() - residue * value.denom()) % prime), (own_counts, 0.into()));
        }
    }
}

#[test]
fn exact_rows_of_roots_of_unity_get_a_note() {
    let scratch = Scratch::new();
    scratch.write("coins.mln", "heads(X) | ~heads(X).");
    scratch.write("roots.csv", format!("heads\n{}", "root(1/37)\n".repeat(8)));
    let notes = |flags: &[&str]| {
        scratch.run(&[&["eval", "coins.mln", "-n", "2", "--weights", "roots.csv"], flags].concat()).stderr
    };
    assert_eq!(notes(&[]).matches("--ring complex").count(), 1);
    assert_eq!(notes(&["--ring", "exact"]) + &notes(&["--ring", "complex"]), "");
}
