//! Each solver against the others, on random theories at sizes beyond enumeration.

use std::collections::{BTreeSet, VecDeque};

use fastrand::Rng;

use super::driver::Planned;
use super::kernel::JOIN_SEARCH;
use super::solvers::SOLVERS;
use super::{Batch, Column, Method, Request, evaluate};
use crate::number::Expression;
use crate::ring::LaneKind;
use crate::{Arithmetic, ErrorKind, Options};

/// So many plans are run for one theory, if each is estimated to take no longer than this.
const MOST_PLANS: usize = 5;
const MOST_SECONDS: f64 = 0.05;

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

/// Each of the solvers must be put to the test by a tenth of the theories.
fn check(draw: Draw, solvers: &[&str]) {
    let seeds = std::env::var("CELLSUM_SEEDS").map_or(0..30, |range| {
        let (first, end) = range.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    });
    let compared: Vec<_> = seeds.map(|seed| compare_plans(seed, draw)).collect();
    for name in solvers {
        let count = compared.iter().filter(|names| names.contains(name)).count();
        assert!(10 * count >= compared.len(), "{name} was compared {count} times: {compared:?}");
    }
}

/// A test for each kind of theory, with the solvers that it is for.
macro_rules! comparisons {
    ($($draw:ident: $solvers:expr,)*) => {
        mod plans_agree_on {
            $(#[test]
            fn $draw() {
                super::check(super::$draw, &$solvers);
            })*
        }

        #[test]
        fn every_solver_is_compared() {
            // No solver can replace these. They are held against enumeration, and the last two against each other.
            let compared = [$(&$solvers[..],)* &["perturbation", "ground circuit", "elimination"]].concat();
            assert_eq!(SOLVERS.iter().map(|solver| solver.name).find(|name| !compared.contains(name)), None);
        }
    };
}

comparisons! {
    unary_constraints: ["transform"],
    edge_constraints: ["power series"],
    counting_quantifiers: ["counter recurrence", "evaluation points"],
    functions: ["independent counters"],
    trees: ["subtree series", "determinant"],
    forced_edges: [""; 0],
    connected_graphs: ["logarithm", "graph recurrence"],
    ordered_colours: ["stretches", "order recurrence"],
    plain_graphs: [""; 0],
    few_edges: ["join tree"],
}

#[test]
fn all_lanes_agree() {
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let (text, n) = [plain_graphs, edge_constraints, counting_quantifiers, trees][seed as usize % 4](rng);
        let circuit = circuit(&text);
        let exact = Options::new().size(n).request(&circuit, &[]).unwrap();
        let modular = Request { arithmetic: Some(Arithmetic::Modular(998_244_353)), ..exact.clone() };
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

/// Elements of so many colours, and a symmetric `E` that some pairs of colours forbid. A few allow nothing at all.
fn coloured_graph(rng: &mut Rng, colours: usize) -> String {
    let names: Vec<String> = (0..colours).map(|colour| format!("C{colour}")).collect();
    let mut rules = vec![r"~E(X,X) & (E(X,Y) -> E(Y,X))".to_owned()];
    for (a, b) in (0..colours).flat_map(|b| (0..=b).map(move |a| (a, b))) {
        match rng.u8(..24) {
            0 => rules.push(format!("~(C{a}(X) & C{b}(Y) & X != Y)")),
            1..14 => rules.push(format!("((C{a}(X) & C{b}(Y)) -> ~E(X,Y))")),
            _ => {}
        }
    }
    format!(r"ExactlyOne[{}] & \forall X: (\forall Y: ({}))", names.join(", "), rules.join(" & "))
}

/// The domain, weights, and perhaps evidence.
fn trimmings(rng: &mut Rng, colours: usize) -> String {
    let weights = ["1", "1", "2", "-1", "3/2"];
    let lines: Vec<String> = (0..colours).map(|colour| format!("{} 1 C{colour}", weights[rng.usize(..5)])).collect();
    let facts: Vec<String> =
        (0..rng.usize(..8).saturating_sub(4)).map(|k| format!("~C{}(V{k})", rng.usize(..colours))).collect();
    format!("\nV = 9\n{} 1 E\n{}\n{}\n", ["1", "2", "1/3"][rng.usize(..3)], lines.join("\n"), facts.join(", "))
}

fn comparator(rng: &mut Rng) -> &'static str {
    ["=", "=", "<=", ">=", "!="][rng.usize(..5)]
}

fn plain_graphs(rng: &mut Rng) -> (String, u64) {
    let colours = rng.usize(3..=6);
    (coloured_graph(rng, colours) + &trimmings(rng, colours), [90, 36, 24, 18][colours - 3])
}

fn unary_constraints(rng: &mut Rng) -> (String, u64) {
    let axiom = ["", "Tree[E] & ", "Forest[E] & ", "Connected[E] & ", r"\forall X: (LEQ(X,X)) & "][rng.usize(..5)];
    let constraint = format!("{} |C0| - {} |C1| {} {}", rng.u8(1..3), rng.u8(..2), comparator(rng), rng.u8(..9));
    (format!("{axiom}{}{}{constraint}", coloured_graph(rng, 3), trimmings(rng, 3)), 9)
}

fn edge_constraints(rng: &mut Rng) -> (String, u64) {
    let parity = ["", r" & \forall X: (C0(X) | \exists_{1 mod 2} Y: (E(X,Y)))"][rng.usize(..2)];
    let constraint = format!("|E| {} {}", ["=", "<="][rng.usize(..2)], 2 * rng.u8(..14));
    (format!("{}{parity}{}{constraint}", coloured_graph(rng, 2), trimmings(rng, 2)), 16)
}

fn counting_quantifiers(rng: &mut Rng) -> (String, u64) {
    let witness = ["E(X,Y)", "E(X,Y) & C0(Y)"][rng.usize(..2)];
    let quantifier = format!(r" & \forall X: (\exists_{{{}{}}} Y: ({witness}))", comparator(rng), rng.u8(1..3));
    let order = ["", r" & \forall X: (\forall Y: ((C0(X) & C1(Y) & E(X,Y)) -> LEQ(X,Y)))"][rng.usize(..2)];
    (coloured_graph(rng, 2) + &quantifier + order + &trimmings(rng, 2), if order.is_empty() { 9 } else { 6 })
}

fn functions(rng: &mut Rng) -> (String, u64) {
    let rule =
        ["(C0(X) & f(X,Y)) -> C0(Y)", "g(X,Y) -> (f(X,Y) | C0(Y))", "(f(X,Y) & C0(Y)) -> g(X,Y)"][rng.usize(..3)];
    let second = [r"g(X,X)", r"\exists_{<=1} Y: (g(X,Y))"][rng.usize(..2)];
    let first = format!(r"\exists_{{{}{}}} Y: (f(X,Y))", comparator(rng), rng.u8(1..3));
    (format!("\\forall X: ({first} & {second} & \\forall Y: ({rule}))\n{} 2 f\n3 1 C0", rng.i8(-2..4)), 5)
}

/// Rules on the edges of two or three colours, a demand on each element's neighbours, and weights.
fn edge_rules(rng: &mut Rng, colours: usize, most_witnesses: u8) -> String {
    let names: Vec<String> = (0..colours).map(|colour| format!("C{colour}")).collect();
    let mut rules = vec![r"(E(X,Y) -> (W(X,Y) | C0(Y)))".to_owned()];
    for (a, b) in (0..colours * colours).map(|pair| (pair / colours, pair % colours)).filter(|_| rng.u8(..5) == 0) {
        rules.push(format!("((C{a}(X) & C{b}(Y)) -> ~E(X,Y))"));
    }
    let witness = ["E(X,Y)", "E(Y,X)", "E(Y,X) & C1(Y)", "E(X,Y) & W(Y,X)"][rng.usize(..4)];
    let quantifier = match rng.u8(..6) {
        0 => r"\forall".to_owned(),
        1 => r"\exists".to_owned(),
        2 => r"\exists_{1 mod 2}".to_owned(),
        _ => format!(r"\exists_{{{}{}}}", comparator(rng), rng.u8(1..=most_witnesses)),
    };
    let demand = format!(r"\forall X: ({} | {quantifier} Y: ({witness}))", ["C0(X)", "C1(X)", r"\bot"][rng.usize(..3)]);
    let weights = ["1", "2", "-1", "3/2", "[i]"];
    let [edge, colour, extra, rest] = [(); 4].map(|()| weights[rng.usize(..5)]);
    let constraint = ["", "", "|C1| = 3", "|W| <= 2"][rng.usize(..4)];
    format!(
        "ExactlyOne[{}] & {demand} & \\forall X: (\\forall Y: ({}))\n{edge} {rest} E\n{colour} 1 C1\n{extra} 1 W\n{constraint}",
        names.join(", "),
        rules.join(" & ")
    )
}

fn trees(rng: &mut Rng) -> (String, u64) {
    let axioms = ["Tree[E]", "Tree[E, C0]", "DirectedRootedTree[R, E, L]", "Forest[E]"];
    let (axiom, colours) = (rng.usize(..4), rng.usize(2..4));
    let rules = edge_rules(rng, if axiom == 0 { colours } else { 2 }, if axiom < 2 { 2 } else { 1 });
    (format!("{} & {rules}", axioms[axiom]), rng.u64(1..[8, 7, 7, 6][axiom]))
}

fn ordered_colours(rng: &mut Rng) -> (String, u64) {
    let (colours, mut rules) = (rng.usize(3..5), vec![r"LEQ(X,X)".to_owned()]);
    for (a, b) in (0..colours).flat_map(|b| (0..b).map(move |a| (a, b))) {
        match rng.u8(..12) {
            0 => rules.push(format!("((C{a}(X) & C{b}(Y)) -> LEQ(Y,X))")),
            1 => {}
            _ => rules.push(format!("((C{a}(X) & C{b}(Y)) -> LEQ(X,Y))")),
        }
    }
    let (graph, constraint) = (coloured_graph(rng, colours), ["", "", "|C1| <= 4"][rng.usize(..3)]);
    let order = format!(r" & \forall X: (\forall Y: ({}))", rules.join(" & "));
    (graph + &order + &trimmings(rng, colours) + constraint, [60, 20][colours - 3])
}

fn connected_graphs(rng: &mut Rng) -> (String, u64) {
    (format!("Connected[E] & {}", edge_rules(rng, 2, 2)), rng.u64(1..6))
}

fn forced_edges(rng: &mut Rng) -> (String, u64) {
    let (axiom, other) = (["Tree", "Forest"][rng.usize(..2)], rng.usize(..3));
    let forced = format!(r"\forall X: (\forall Y: ((C0(X) & C{other}(Y) & X != Y) -> E(X,Y)))");
    (format!("{axiom}[E] & {forced} & {}{}", coloured_graph(rng, 3), trimmings(rng, 3)), rng.u64(4..8))
}

fn few_edges(rng: &mut Rng) -> (String, u64) {
    (format!("{}{}|E| = {}", coloured_graph(rng, 3), trimmings(rng, 3), 2 * rng.u8(..4)), 8)
}
