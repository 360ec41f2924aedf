//! Marginal polytopes, against enumeration and from the command line.

use cellsum::{Circuit, Control, Options};
use fastrand::Rng;
use num_rational::BigRational;

use crate::command::Scratch;
use crate::reference::{Features, Theory, ratio};

fn circuit(text: &str) -> Circuit {
    Circuit::compile(&cellsum::Theory::parse(text).unwrap()).unwrap()
}

#[test]
fn polytopes_enclose_the_enumerated_support() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng);
        let theory = Theory::random(rng, &features);
        let Some(n) = theory.sizes_within(5000.0).into_iter().rfind(|&n| n <= 3) else { continue };
        let formulas: Vec<_> = (0..=seed % 3).map(|k| theory.random_formula(rng, 1 + k as usize % 2)).collect();
        let texts: Vec<String> = formulas.iter().map(|formula| formula.text()).collect();
        let rows = theory.census(n, &formulas).distribution(|_| (1u64, 1), &vec![1; theory.soft_rules.len()]);
        let point = |(counts, _): &(Vec<u64>, u64)| counts.iter().map(|&count| ratio(count as i64, 1)).collect();
        let support: Vec<Vec<BigRational>> = rows.iter().map(point).collect();

        let polytope = match circuit(&theory.text()).polytope(&texts, &Options::new().size(n as u64)) {
            Err(error) if support.is_empty() && error.to_string().contains("no models") => continue,
            outcome => outcome.unwrap(),
        };
        assert_eq!(polytope.support().collect::<Vec<_>>(), support, "seed {seed}");
        assert!(polytope.vertices().iter().all(|vertex| support.contains(vertex)));
        for polytope in [polytope.scaled(), polytope] {
            assert!(polytope.support().all(|point| polytope.contains(&point).unwrap()), "seed {seed}");
            let depth = if polytope.dimension() == 0 { f64::INFINITY } else { 0.0 };
            assert!(polytope.vertices().iter().all(|vertex| polytope.interiority(vertex).unwrap() == Some(depth)));
        }
    }
}

#[test]
fn interiority_is_measured_within_the_span() {
    let segment = circuit("1 sm(X)").polytope(&["sm", "~sm(X)"], &Options::new().size(10)).unwrap();
    assert_eq!(segment.interiority(&[3, 7]).unwrap(), Some(18f64.sqrt()));
    assert_eq!(segment.interiority(&[3, 6]).unwrap(), None);
    assert!(segment.scaled().contains(&[0.1, 0.9]).unwrap() && segment.contains(&[1]).is_err());
}

#[test]
fn fixed_weights_hide_no_models() {
    let theory = cellsum::Theory::parse("\\forall X: (P(X) | Q(X))\n0 1 P").unwrap();
    let fixed = Circuit::compile_with(&theory, &["P"], &Control::default()).unwrap();
    assert_eq!(fixed.polytope(&["Q"], &Options::new().size(4)).unwrap().vertices(), [[ratio(0, 1)], [ratio(4, 1)]]);
}

#[test]
fn the_command_prints_and_draws() {
    let scratch = Scratch::new();
    scratch.write("t.mln", "sm(X)\nV = 4");
    let command = ["polytope", "t.mln", "--of", "sm", "--of", "~sm(X)"];
    let with = |more: &[&'static str]| [&command, more].concat();
    let table = "kind,sm,~sm(X),bound\nvertex,0,4,\nvertex,4,0,\nfacet,-1,0,0\nfacet,1,0,4\nequality,1,1,4";
    assert_eq!(scratch.output(&with(&["--plot", "p.svg"])), table);
    assert_eq!(scratch.read("p.svg").matches("<circle").count(), 5 + 2);

    let json: serde_json::Value = scratch.output(&with(&["--scaled", "--json"])).parse().unwrap();
    assert_eq!(json["vertices"], serde_json::json!([["0", "1"], ["1", "0"]]));
    assert_eq!(json["equalities"], serde_json::json!([{"normal": [1, 1], "bound": "1"}]));
    scratch.refuses(&with(&["--of", "sm", "--plot", "p.svg"]), 2, &["two formulas"]);
    scratch.refuses(&with(&["--plot", "t.mln"]), 2, &["also an input"]);
}
