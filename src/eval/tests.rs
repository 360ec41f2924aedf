//! Each fast path against the plain one, on random theories at sizes beyond enumeration.

use fastrand::Rng;

use super::{Column, Request, evaluate, forecast};
use crate::{Circuit, Options, Theory};

/// Checks that turning off some shortcuts changes no table. Gives the share of the fast plans that had `word` in them.
fn compare(seeds: u64, word: &str, turn_off: impl Fn(&mut Request), draw: impl Fn(&mut Rng) -> (String, u64)) -> f64 {
    let seeds = std::env::var("CELLSUM_SEEDS").map_or(0..seeds, |range| {
        let (first, end) = range.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    });
    let uses_word = |&seed: &u64| {
        let mut rng = Rng::with_seed(seed);
        let (text, n) = draw(&mut rng);
        let circuit = Circuit::compile(&Theory::parse(&text).unwrap()).unwrap().compiled;
        let mut fast = Options::new().size(n).request(&circuit, &[]).unwrap();
        let counted = circuit.weights.iter().position(|symbol| symbol.name == "C0").filter(|_| rng.u8(..4) == 0);
        fast.columns.extend(counted.map(|id| Column::Weight(id as u32)));
        let mut plain = fast.clone();
        turn_off(&mut plain);
        let table = |request: &Request| -> Vec<String> {
            evaluate(&circuit, request).unwrap().iter().map(|(counts, value)| format!("{counts:?} {value}")).collect()
        };
        assert_eq!(table(&fast), table(&plain), "seed {seed}, n = {n}\n{text}");
        forecast(&circuit, &fast).unwrap().plan.concat().contains(word)
    };
    seeds.clone().filter(uses_word).count() as f64 / seeds.count() as f64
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

fn plain_graph(rng: &mut Rng) -> (String, u64) {
    let colours = rng.usize(3..=6);
    (coloured_graph(rng, colours) + &trimmings(rng, colours), [90, 36, 24, 18][colours - 3])
}

#[test]
fn planned_joins_against_a_chain() {
    assert!(compare(40, "closed form", |plain| plain.shortcuts.planning = false, plain_graph) > 3.0 / 40.0);
}

#[test]
fn lanes_against_one_prime_at_a_time() {
    let draw = |rng: &mut Rng| (coloured_graph(rng, 3) + &trimmings(rng, 3), 40);
    assert!(compare(12, "by convolution: 1", |plain| plain.lanes = crate::ring::LaneKind::Scalar, draw) > 1.0 / 12.0);
}

#[test]
fn tallies_against_transforms() {
    let draw = |rng: &mut Rng| {
        let axiom = ["", "Tree[E] & ", "Forest[E] & ", "Connected[E] & ", r"\forall X: (LEQ(X,X)) & "][rng.usize(..5)];
        let constraint = format!("{} |C0| - {} |C1| {} {}", rng.u8(1..3), rng.u8(..2), comparator(rng), rng.u8(..9));
        (format!("{axiom}{}{}{constraint}", coloured_graph(rng, 3), trimmings(rng, 3)), 9)
    };
    assert!(compare(40, "transform", |plain| plain.shortcuts.tally = false, draw) < 30.0 / 40.0);
}

#[test]
fn series_against_transforms() {
    let draw = |rng: &mut Rng| {
        let parity = ["", r" & \forall X: (C0(X) | \exists_{1 mod 2} Y: (E(X,Y)))"][rng.usize(..2)];
        let constraint = format!("|E| {} {}", ["=", "<="][rng.usize(..2)], 2 * rng.u8(..14));
        (format!("{}{parity}{}{constraint}", coloured_graph(rng, 2), trimmings(rng, 2)), 16)
    };
    assert!(compare(30, "series", |plain| plain.shortcuts.series = false, draw) > 10.0 / 30.0);
}

#[test]
fn counters_against_evaluation_points() {
    let draw = |rng: &mut Rng| {
        let witness = ["E(X,Y)", "E(X,Y) & C0(Y)"][rng.usize(..2)];
        let quantifier = format!(r" & \forall X: (\exists_{{{}{}}} Y: ({witness}))", comparator(rng), rng.u8(1..3));
        let order = ["", r" & \forall X: (\forall Y: ((C0(X) & C1(Y) & E(X,Y)) -> LEQ(X,Y)))"][rng.usize(..2)];
        (coloured_graph(rng, 2) + &quantifier + order + &trimmings(rng, 2), if order.is_empty() { 9 } else { 6 })
    };
    assert!(compare(30, "over counters", |plain| plain.shortcuts.counter_recurrence = false, draw) > 10.0 / 30.0);
}

#[test]
fn independent_counters_against_their_recurrence() {
    let draw = |rng: &mut Rng| {
        let rule =
            ["(C0(X) & f(X,Y)) -> C0(Y)", "g(X,Y) -> (f(X,Y) | C0(Y))", "(f(X,Y) & C0(Y)) -> g(X,Y)"][rng.usize(..3)];
        let second = [r"g(X,X)", r"\exists_{<=1} Y: (g(X,Y))"][rng.usize(..2)];
        let first = format!(r"\exists_{{{}{}}} Y: (f(X,Y))", comparator(rng), rng.u8(1..3));
        (format!("\\forall X: ({first} & {second} & \\forall Y: ({rule}))\n{} 2 f\n3 1 C0", rng.i8(-2..4)), 5)
    };
    assert!(compare(24, "independent", |plain| plain.shortcuts.separable = false, draw) > 10.0 / 24.0);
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

#[test]
fn subtrees_against_determinants() {
    let draw = |rng: &mut Rng| {
        let axioms = ["Tree[E]", "Tree[E, C0]", "DirectedRootedTree[R, E, L]", "Forest[E]"];
        let (axiom, colours) = (rng.usize(..4), rng.usize(2..4));
        let rules = edge_rules(rng, if axiom == 0 { colours } else { 2 }, if axiom < 2 { 2 } else { 1 });
        (format!("{} & {rules}", axioms[axiom]), rng.u64(1..[8, 7, 7, 6][axiom]))
    };
    assert!(compare(60, "subtrees", |plain| plain.shortcuts.generating_functions = false, draw) > 30.0 / 60.0);
}

#[test]
fn logarithms_against_splitting_off_components() {
    let draw = |rng: &mut Rng| (format!("Connected[E] & {}", edge_rules(rng, 2, 2)), rng.u64(1..6));
    assert!(compare(40, "logarithm", |plain| plain.shortcuts.generating_functions = false, draw) > 15.0 / 40.0);
}

#[test]
fn stretches_against_the_recurrence_along_the_order() {
    let draw = |rng: &mut Rng| {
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
    };
    assert!(compare(40, "stretches", |plain| plain.shortcuts.stretches = false, draw) > 8.0 / 40.0);
}
