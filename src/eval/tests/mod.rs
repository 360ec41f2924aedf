//! Each solver against the others, on random theories at sizes beyond enumeration.

mod balls;
mod theories;

use std::collections::{BTreeSet, VecDeque};

use fastrand::Rng;

use self::theories::*;
use super::driver::Planned;
use super::kernel::JOIN_SEARCH;
use super::solvers::SOLVERS;
use super::{Batch, Column, Method, Request, evaluate};
use crate::number::Expression;
use crate::ring::LaneKind;
use crate::{Arithmetic, ErrorKind, Grounding, Options, ReadOptions};

/// So many plans are run for one theory, if each is estimated to take no longer than this.
const MOST_PLANS: usize = 5;
const MOST_SECONDS: f64 = 0.05;
const MOST_GROUND: u64 = 4;
const PRIME: u64 = 998_244_353;

/// Gives a theory and a domain size.
type Draw = fn(&mut Rng) -> (String, u64);

fn circuit(text: &str) -> std::sync::Arc<crate::circuit::Circuit> {
    crate::Circuit::compile(&crate::Theory::parse(text).unwrap()).unwrap().compiled
}

fn table(circuit: &crate::circuit::Circuit, request: &Request) -> Vec<String> {
    evaluate(circuit, request).unwrap().iter().map(|(counts, value)| format!("{counts:?} {value}")).collect()
}

/// Switches off each solver of the best plan, then those of the plans that replace it, and checks that all give one
/// table. Gives the solvers that were held against a plan without them.
fn compare_plans(seed: u64, draw: Draw) -> BTreeSet<&'static str> {
    let mut rng = Rng::with_seed(seed);
    let (text, n) = draw(&mut rng);
    let circuit = circuit(&text);
    let mut best = Options::new().size(n).request(&circuit, &[]).unwrap();
    let counted = circuit.weights.iter().position(|symbol| symbol.name == "C0").filter(|_| rng.u8(..4) == 0);
    best.columns.extend(counted.map(|id| Column::Weight(id as u32)));
    let expected = table(&circuit, &best);
    let without = |request: &Request, name| Request {
        switched_off: [&request.switched_off[..], &[name]].concat(),
        ..request.clone()
    };
    let (mut requests, mut plans) = (VecDeque::from([best.clone()]), Vec::new());
    while let Some(request) = requests.pop_front().filter(|_| plans.len() < MOST_PLANS) {
        let forecast = match Planned::new(&circuit, &request) {
            Err(error) if error.kind() == ErrorKind::Limit => continue,
            planned => planned.unwrap().forecast(&request),
        };
        let is_quick = plans.is_empty() || forecast.work.setup + forecast.work.seconds <= MOST_SECONDS;
        if !is_quick || plans.iter().any(|(lines, _)| *lines == forecast.plan) {
            continue;
        }
        let has = |name: &&str| forecast.plan.iter().any(|line| line.contains(&format!("{name}:")));
        let solvers: BTreeSet<&str> = SOLVERS.iter().map(|solver| solver.name).filter(has).collect();
        requests.extend(solvers.iter().map(|name| without(&request, name)));
        if plans.is_empty() {
            requests.extend([without(&best, JOIN_SEARCH), Request { method: Method::Lagrange, ..best.clone() }]);
        } else {
            assert_eq!(table(&circuit, &request), expected, "seed {seed}, n = {n}\n{text}\n{:#?}", forecast.plan);
        }
        plans.push((forecast.plan, solvers));
    }
    let is_in_all = |name: &&str| plans.iter().all(|(_, solvers)| solvers.contains(name));
    plans.iter().flat_map(|(_, solvers)| solvers).copied().filter(|name| !is_in_all(name)).collect()
}

/// Checks that a solver, wherever it can be taken, gives the count of the grounding, or on a larger domain that of the plan
/// without it. It must also do so with weights that it does not know. Tells whether it was taken.
fn compare_preferred(seed: u64, draw: Draw, name: &'static str) -> bool {
    let (text, n) = draw(&mut Rng::with_seed(seed));
    let lifted = circuit(&text);
    let options = Options::new().type_size(&lifted.sorts[0].name, n);
    let usual = options.request(&lifted, &[]).unwrap();
    let (preferred, other) =
        (Request { preferred: Some(name), ..usual.clone() }, Request { switched_off: vec![name], ..usual });
    let quick_plan = |request: &Request| {
        let forecast = Planned::new(&lifted, request).ok()?.forecast(request);
        (forecast.work.setup + forecast.work.seconds <= 4.0 * MOST_SECONDS).then_some(forecast.plan)
    };
    let Some(plan) = quick_plan(&preferred).filter(|plan| plan.iter().any(|line| line.contains(name))) else {
        return false;
    };
    let expected = if n <= MOST_GROUND {
        let ground = crate::Theory::parse_with(&text, &ReadOptions::default().ground(Grounding::Always)).unwrap();
        crate::Circuit::compile(&ground.with_sizes(&options).unwrap()).unwrap().eval(&options).unwrap()
    } else if quick_plan(&other).is_some() {
        evaluate(&lifted, &other).unwrap().swap_remove(0).1
    } else {
        return false;
    };
    let context = format!("seed {seed}, n = {n}\n{text}\n{plan:#?}");
    assert_eq!(evaluate(&lifted, &preferred).unwrap()[0].1.to_string(), expected.to_string(), "{context}");
    let varying =
        Vec::from_iter((0..lifted.weights.len()).filter(|&id| ["E", "~E", "w1"].contains(&&*lifted.weights[id].name)));
    let row = Vec::from_iter(varying.iter().map(|&id| preferred.weights[0][id].clone()));
    let modular = Request { arithmetic: Some(Arithmetic::Modular(PRIME)), ..preferred };
    let residue = Batch::new(lifted.clone(), modular.clone(), varying).unwrap().evaluate(&[row]).swap_remove(0);
    assert_eq!(residue.unwrap().to_string(), evaluate(&lifted, &modular).unwrap()[0].1.to_string(), "{context}");
    true
}

/// Each of the solvers must be put to the test by a tenth of the theories.
fn check(draw: Draw, solvers: &[&str], preferred: &[&'static str]) {
    let seeds = std::env::var("CELLSUM_SEEDS").map_or(0..30, |range| {
        let (first, end) = range.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    });
    let compare = |seed| match preferred {
        [] => compare_plans(seed, draw),
        _ => preferred.iter().copied().filter(|name| compare_preferred(seed, draw, name)).collect(),
    };
    let compared: Vec<_> = seeds.map(compare).collect();
    for name in solvers.iter().chain(preferred) {
        let count = compared.iter().filter(|names| names.contains(name)).count();
        assert!(10 * count >= compared.len(), "{name} was compared {count} times: {compared:?}");
    }
}

/// A test for each kind of theory, with the solvers that it is for: to be switched off, or to be preferred.
macro_rules! comparisons {
    ($($draw:ident: $solvers:expr, $preferred:expr;)*) => {
        mod plans_agree_on {
            $(#[test]
            fn $draw() {
                super::check(super::$draw, &$solvers, &$preferred);
            })*
        }

        #[test]
        fn every_solver_is_compared() {
            // No solver can replace these. They are held against enumeration, against each other, or on balls.
            let compared: Vec<&str> = [$(&$solvers[..], &$preferred,)* &["ground circuit", "elimination", "dominant terms"]].concat();
            assert_eq!(SOLVERS.iter().map(|solver| solver.name).find(|name| !compared.contains(name)), None);
        }
    };
}

comparisons! {
    unary_constraints: ["transform"], [];
    edge_constraints: ["power series"], [];
    counting_quantifiers: ["counter recurrence", "evaluation points"], [];
    functions: ["independent counters"], [];
    trees: ["subtree series", "determinant"], [];
    forced_edges: [], ["perturbation", "layers"];
    connected_graphs: ["logarithm", "graph recurrence"], [];
    ordered_colours: ["stretches", "order recurrence"], [];
    plain_graphs: [], ["group markers"];
    marked_colours: [], ["power series"];
    few_edges: ["join tree"], [];
    small_cardinalities: [], ["truncated series"];
    long_cardinalities: [], ["truncated series"];
    many_cardinalities: [], ["sparse series"];
    named_elements: [], ["group markers", "layers"];
    two_layers: [], ["layers"];
    two_directions: [], ["rows and columns", "power sums"];
    dags: [], ["peeling"];
    counters_along_an_order: [], ["layers", "order recurrence", "power sums"];
    forced_witnesses: [], ["independent counters"];
    existentials: [], ["independent counters"];
    unary_clauses: [], ["hubs"];
    unary_clauses_over_two_types: [], ["hubs"];
}

/// The first tree of joins for these cells takes n⁴, and another solver n³.
#[test]
fn plans_are_compared_with_their_twins_folded() {
    let circuit = circuit(include_str!("../../../benches/theories/cycle-5-homomorphisms.wfomcs"));
    let request = Options::new().size(320).request(&circuit, &[]).unwrap();
    let plan = Planned::new(&circuit, &request).unwrap().forecast(&request).plan;
    assert!(plan[0].starts_with("join tree") && plan[0].ends_with("closed form"), "{plan:?}");
}

#[test]
fn all_lanes_agree() {
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let (text, n) = [plain_graphs, edge_constraints, counting_quantifiers, trees][seed as usize % 4](rng);
        let circuit = circuit(&text);
        let exact = Options::new().size(n).request(&circuit, &[]).unwrap();
        let modular = Request { arithmetic: Some(Arithmetic::Modular(PRIME)), ..exact.clone() };
        let varying = Vec::from_iter(circuit.weights.iter().position(|symbol| symbol.name == "E"));
        let rows: Vec<_> = (2..21).map(|weight| vec![Expression::integer(weight); varying.len()]).collect();
        let results = |lanes| {
            let batch = Batch::new(circuit.clone(), Request { lanes, ..modular.clone() }, varying.clone()).unwrap();
            let residues: Vec<_> =
                batch.evaluate(&rows).into_iter().map(|value| value.ok().map(|value| value.to_string())).collect();
            (table(&circuit, &Request { lanes, ..exact.clone() }), residues)
        };
        let expected = results(LaneKind::Scalar);
        LaneKind::available().for_each(|lanes| assert_eq!(results(lanes), expected, "{lanes:?}\n{text}"));
    }
}
