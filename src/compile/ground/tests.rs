//! The engines against each other, and the search at each length of its prefixes.

use fastrand::Rng;

use super::*;
use crate::circuit::Circuit;
use crate::{Grounding, Options, ReadOptions, Theory};

pub(super) fn search(
    propagator: Propagator<'_>,
    gates: &mut Gates,
    mut portfolio: Portfolio,
    way: usize,
) -> Result<Wire> {
    let (control, lead) = (Control::default(), way / 5 % portfolio.leads.len());
    let (mut search, (prefixes, strategies)) = (Search::new(propagator, gates, &control), &mut portfolio.leads[lead]);
    for _ in 0..way % 5 {
        assert!(!prefixes.can_grow() || prefixes.lengthen(&mut search, f64::INFINITY)?);
    }
    // A try that is cut off must leave nothing wrong in the cache.
    search.sum_under(prefixes, &strategies[0].ranks, search.steps() + 500.0)?;
    Ok(search.sum_under(prefixes, &strategies[way % strategies.len()].ranks, f64::INFINITY)?.unwrap())
}

fn count(text: &str, engines: Engines) -> String {
    let theory = Theory::parse_with(text, &ReadOptions::default().ground(Grounding::Always)).unwrap().0;
    let (control, mut builder) = (&Control::default(), Builder::new());
    let (whole, budget) = (Subtheory::of(&theory, &[]).unwrap().0, &mut Budget::of_seconds(f64::INFINITY));
    let root = compile_ground(&whole, engines, budget, &mut builder, control).unwrap();
    let usual = crate::compile::compile(&theory, Default::default(), control).unwrap();
    let circuit = Circuit { nodes: builder.finish(root), ..usual };
    crate::eval::evaluate(&circuit, &Options::new().request(&circuit, &[]).unwrap()).unwrap()[0].1.to_string()
}

#[test]
fn the_engines_agree() {
    let rules = [
        "R(X,Y) & R(Y,Z) -> R(X,Z).",
        "R(X,Y) -> R(Y,X).",
        "~(R(X,Y) & R(Y,Z) & R(Z,X)).",
        "[ln(2)] R(X,Y) & R(X,Z) -> Y = Z",
        "[ln(1/3)] P(X) <-> R(X,Y)",
        r"[ln(5)] \exists Y: (R(X,Y) & \forall Z: (R(Y,Z) -> P(Z)))",
        r"\exists_{=1} Y: (R(X,Y)).",
        r"\exists_{<=1} Y: (R(Y,X)).",
        r"P(X) -> \exists_{1 mod 2} Y: (R(X,Y) | P(Y)).",
        r"Q | \exists_{>=2} X: (P(X) & R(X,X)).",
        "2 |P| - |R| <= 1",
        "R(a,X) -> P(X).",
        "P(b), P(c)",
        "~R(a,b)",
        "S(X,Y) -> R(X,Y) & P(X).",
    ];
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let chosen = rng.choose_multiple(rules, 1 + seed as usize % 4).join("\n");
        let text = format!(
            "P(X) | R(X,Y) | X != Y.\n{chosen}\n3 -1/2 R\n2 5 P\nV = {{a, b, c{}}}",
            ["", ", d"][seed as usize % 2]
        );
        let expected = count(&text, Engines::Elimination);
        for way in (0..5).map(|length| length + 5 * rng.usize(..3)) {
            assert_eq!(count(&text, Engines::Search(way)), expected, "way {way}\n{text}");
        }
    }
}
