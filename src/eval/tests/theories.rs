//! Random theories of several kinds, each with a domain size.

use fastrand::Rng;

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

pub fn plain_graphs(rng: &mut Rng) -> (String, u64) {
    let colours = rng.usize(3..=6);
    (coloured_graph(rng, colours) + &trimmings(rng, colours), [90, 36, 24, 18][colours - 3])
}

pub fn unary_constraints(rng: &mut Rng) -> (String, u64) {
    let axiom = ["", "Tree[E] & ", "Forest[E] & ", "Connected[E] & ", r"\forall X: (LEQ(X,X)) & "][rng.usize(..5)];
    let constraint = format!("{} |C0| - {} |C1| {} {}", rng.u8(1..3), rng.u8(..2), comparator(rng), rng.u8(..9));
    (format!("{axiom}{}{}{constraint}", coloured_graph(rng, 3), trimmings(rng, 3)), 9)
}

pub fn edge_constraints(rng: &mut Rng) -> (String, u64) {
    let parity = ["", r" & \forall X: (C0(X) | \exists_{1 mod 2} Y: (E(X,Y)))"][rng.usize(..2)];
    let constraint = format!("|E| {} {}", ["=", "<="][rng.usize(..2)], 2 * rng.u8(..14));
    (format!("{}{parity}{}{constraint}", coloured_graph(rng, 2), trimmings(rng, 2)), 16)
}

pub fn counting_quantifiers(rng: &mut Rng) -> (String, u64) {
    let witness = ["E(X,Y)", "E(X,Y) & C0(Y)"][rng.usize(..2)];
    let quantifier = format!(r" & \forall X: (\exists_{{{}{}}} Y: ({witness}))", comparator(rng), rng.u8(1..3));
    let order = ["", r" & \forall X: (\forall Y: ((C0(X) & C1(Y) & E(X,Y)) -> LEQ(X,Y)))"][rng.usize(..2)];
    (coloured_graph(rng, 2) + &quantifier + order + &trimmings(rng, 2), if order.is_empty() { 9 } else { 6 })
}

pub fn functions(rng: &mut Rng) -> (String, u64) {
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

pub fn trees(rng: &mut Rng) -> (String, u64) {
    let axioms = ["Tree[E]", "Tree[E, C0]", "DirectedRootedTree[R, E, L]", "Forest[E]"];
    let (axiom, colours) = (rng.usize(..4), rng.usize(2..4));
    let rules = edge_rules(rng, if axiom == 0 { colours } else { 2 }, if axiom < 2 { 2 } else { 1 });
    (format!("{} & {rules}", axioms[axiom]), rng.u64(1..[8, 7, 7, 6][axiom]))
}

pub fn ordered_colours(rng: &mut Rng) -> (String, u64) {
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

pub fn connected_graphs(rng: &mut Rng) -> (String, u64) {
    (format!("Connected[E] & {}", edge_rules(rng, 2, 2)), rng.u64(1..6))
}

pub fn forced_edges(rng: &mut Rng) -> (String, u64) {
    let (axiom, other) = (["Tree", "Forest"][rng.usize(..2)], rng.usize(..3));
    let forced = format!(r"\forall X: (\forall Y: ((C0(X) & C{other}(Y) & X != Y) -> E(X,Y)))");
    (format!("{axiom}[E] & {forced} & {}{}", coloured_graph(rng, 3), trimmings(rng, 3)), rng.u64(4..8))
}

pub fn few_edges(rng: &mut Rng) -> (String, u64) {
    (format!("{}{}|E| = {}", coloured_graph(rng, 3), trimmings(rng, 3), 2 * rng.u8(..4)), 8)
}

/// One of these structures, up to three of the additions, and weights.
fn mix(rng: &mut Rng, structures: &[&str], additions: &[&str]) -> String {
    let (structure, count) = (structures[rng.usize(..structures.len())], rng.usize(1..=3));
    let chosen = Vec::from_iter(rng.choose_multiple(additions.iter().copied(), count));
    let [edge, rest, colour] = [(); 3].map(|()| ["1", "1", "2", "-1", "3/2"][rng.usize(..5)]);
    format!("P(X) | E(X,Y) | ~E(X,Y).\n{structure}\n{}\n{edge} {rest} E\n{colour} 1 P\nV = 9", chosen.join("\n"))
}

const GRAPHS: [&str; 5] = ["Tree[E].", "Forest[E].", "Connected[E].", "DAG[E].", "DirectedRootedTree[R, E, L]."];
const PERMUTATION: &str = r"\exists_{=1} Y: (E(X,Y)) & \exists_{=1} Y: (E(Y,X)).";

pub fn small_cardinalities(rng: &mut Rng) -> (String, u64) {
    let additions = [
        "|E(X,Y) & P(X)| <= 3",
        "|E(X,Y) & P(X) & P(Y)| = 2",
        "|P| = 2",
        "|P| >= 4",
        "E(X,Y) & P(X) -> P(Y).\n|P| <= 3",
        "F(X,Y) -> ~E(X,Y) & P(X).\n|F| = 1",
        "\\exists_{<=2} Y: (E(Y,X)).\n|P| = 1",
    ];
    (mix(rng, &[&GRAPHS[..], &["", PERMUTATION, "E(X,Y) -> LEQ(X,Y)."]].concat(), &additions), rng.u64(1..7))
}

pub fn many_cardinalities(rng: &mut Rng) -> (String, u64) {
    let (text, n) = small_cardinalities(rng);
    let bounds = ["<= 2", "= 1", ">= 2", "!= 1"];
    let [first, second] = [0; 2].map(|_| bounds[rng.usize(..bounds.len())]);
    (format!("{text}\nG(X,Y) & Q(Y) -> E(X,Y).\n|G| {first}\n|Q| {second}\n|Q(X) & P(X)| <= 1"), n.min(4))
}

pub fn long_cardinalities(rng: &mut Rng) -> (String, u64) {
    let additions = ["|E| = 48", "|E| <= 50", "|E| = 62"];
    let structure = ["Connected[E].", "DAG[E].", "Connected[E].\nP(X)."][rng.usize(..3)];
    (format!("{structure}\n{}\n{} 1 E", additions[rng.usize(..3)], rng.i8(1..4)), 24)
}

pub fn named_elements(rng: &mut Rng) -> (String, u64) {
    let additions = [
        "P(V0), ~P(V1)",
        "E(V0,V1)",
        "~E(V1,V2)",
        "E(V0,X) -> P(X).",
        r"\exists_{=1} Y: (E(V1,Y)).",
        "[ln(2)] E(X,Y) & P(X) & ~P(Y)\nP(V2)",
        "\\exists_{<=2} Y: (E(Y,X)).\n~E(V2,V0)",
    ];
    (mix(rng, &[&GRAPHS[..], &["", "PRED(X,Y) -> E(X,Y)."]].concat(), &additions), rng.u64(3..6))
}

pub fn two_layers(rng: &mut Rng) -> (String, u64) {
    let additions = [
        "[ln(3)] F(X,Y) & P(X) -> P(Y)",
        "F(X,Y) & P(X) -> P(Y) | E(X,Y).\n|F| <= 2",
        "\\exists_{=1} Y: (G(X,Y)).\nG(X,Y) & P(X) -> P(Y).",
        "\\exists_{<=1} Y: (G(Y,X) & P(Y)).\nG(X,Y) -> ~E(X,Y).",
        "P(X) & P(Y) & X != Y -> E(X,Y) | E(Y,X).",
        "P(X) & ~P(Y) -> E(X,Y).\n|P| = 1",
        "E(V0,V1)\n[ln(2)] E(X,Y) & P(Y)",
    ];
    (mix(rng, &[&GRAPHS[..], &[PERMUTATION]].concat(), &additions), rng.u64(2..6))
}

pub fn two_directions(rng: &mut Rng) -> (String, u64) {
    let demands = [">=2", "=1", "=2", "<=1", "<=2"];
    let [out, into] = [(); 2].map(|()| demands[rng.usize(..5)]);
    let structure = format!("\\exists_{{{out}}} Y: (E(X,Y)).\nP(X) | \\exists_{{{into}}} Y: (E(Y,X)).");
    let additions = [
        "~E(X,X).",
        "E(X,Y) & P(X) -> P(Y).",
        "[ln(2)] E(X,Y) & P(Y)",
        "[ln(3)] P(X) & P(Y)",
        "|P| = 2",
        "~P(V0)",
        "E(V1,V0)",
    ];
    (mix(rng, &[&structure, PERMUTATION], &additions), rng.u64(1..6))
}

pub fn dags(rng: &mut Rng) -> (String, u64) {
    let arc = ["E(X,Y)", "E(Y,X)"][rng.usize(..2)];
    let additions = [
        &format!(r"\exists_{{<=2}} Y: ({arc})."),
        &format!(r"P(X) <-> \exists_{{=1}} Y: ({arc} & ~P(Y))."),
        r"P(X) | \exists Y: (E(Y,X)).",
        "[ln(2)] E(X,Y) & P(X)",
        "[ln(3)] P(X) & ~P(Y)",
        "|P| <= 2",
        "P(V0)",
    ];
    (mix(rng, &["DAG[E]."], &additions), rng.u64(1..6))
}

pub fn counters_along_an_order(rng: &mut Rng) -> (String, u64) {
    let near = ["PRED(X,Y)", "CIRCULAR_PRED(X,Y)", "PRED2(Y,X)"][rng.usize(..3)];
    let structures = [
        &format!("{PERMUTATION}\nE(X,Y) -> ~{near}."),
        &format!("\\exists_{{<=2}} Y: (E(X,Y)).\n{near} & P(Y) -> E(X,Y)."),
        &format!("\\exists_{{=1}} Y: (E(X,Y)).\nE(X,Y) -> X = Y | {near} | PRED(Y,X)."),
    ];
    let additions =
        ["~E(X,X).", "PRED(X,Y) & P(X) -> ~P(Y).", "P(X) & ~P(Y) -> LEQ(X,Y).", "|P| = 1", "P(V0)", "[ln(2)] E(X,X)"];
    (mix(rng, &structures.map(String::as_str), &additions), rng.u64(1..6))
}

pub fn forced_witnesses(rng: &mut Rng) -> (String, u64) {
    let additions =
        ["P(X) & E(Y,Y) -> E(X,Y).", "P(X) & ~P(Y) -> E(X,Y).", "[ln(2)] E(X,Y) & P(X)", "|P| <= 3", "~P(V0)"];
    (mix(rng, &[r"\exists_{=1} Y: (E(X,Y)).", r"\exists_{<=2} Y: (E(X,Y))."], &additions), rng.u64(1..7))
}

pub fn marked_colours(rng: &mut Rng) -> (String, u64) {
    let marked = ["M(X) -> C0(X) | C1(X)", "M(X) & E(X,Y) -> C0(Y)", "M(X) -> ~C2(X)"][rng.usize(..3)];
    let rule = format!(r" & \forall X: (\forall Y: ({marked}))");
    let constraint = format!("{} 3 M\n|M| {} {}", rng.i8(-1..3), comparator(rng), rng.u8(..4));
    (coloured_graph(rng, 3) + &rule + &trimmings(rng, 3) + &constraint, rng.u64(4..9))
}

pub fn existentials(rng: &mut Rng) -> (String, u64) {
    let structures =
        [r"\exists Y: (E(X,Y) & P(Y)).", r"Q(X) <-> \forall Y: (E(X,Y) | P(Y)).", r"[ln(2)] \exists Y: (E(Y,X))"];
    let additions = [
        "[ln(3)] E(X,Y) & Q(X)",
        "P(X) & E(X,Y) -> P(Y).",
        "~(P(X) & P(Y) & X != Y).",
        "|P| = 2",
        "Q(V0)",
        "E(V1,X) -> P(X).",
    ];
    (mix(rng, &structures, &additions), rng.u64(2..8))
}

pub fn unary_clauses(rng: &mut Rng) -> (String, u64) {
    let structures = [
        "[ln(2)] C0(X) | ~C0(Y) | P(X)",
        "[ln(3)] C0(X) & P(X) & ~P(Y)",
        "C0(X) & P(X) & E(X,Y) -> C0(Y).",
        "C0(X) & C0(Y) & P(X) & X != Y -> ~P(Y).",
    ];
    let additions = [
        "[ln(1/2)] C0(X) | P(X) | Q(Y)",
        "[ln(5)] Q(X) & (P(Y) | ~P(Y))",
        "-2 1 C0",
        "|P| = 2",
        "|P| - |C0| >= 1",
        "|C0| <= 3",
        "|E| <= 2",
        "P(V0)",
        r"\exists X: (Q(X) & C0(X)).",
    ];
    (mix(rng, &structures, &additions), rng.u64(1..12))
}

pub fn unary_clauses_over_two_types(rng: &mut Rng) -> (String, u64) {
    let rules = [
        "log(3) C0(x) v !C0(y) v P(x)",
        "log(1/2) C0(x) v !G(t)",
        "log(5) G(t) v !G(u)",
        "log(2) E(x,t) ^ G(t) => P(x)",
        "G(t) ^ P(x) => C0(x).",
    ];
    let with_three_variables = [
        "log(3) R(x,y) ^ C0(y) => R(x,z) v P(z)",
        "log(2) R(x,y) ^ P(y) => R(x,z)\nlog(1/3) R(x,y) ^ H(x,t)",
        "log(2) P(x) ^ C0(y)",
    ];
    let (chosen, last) = (rng.choose_multiple(rules, 3).join("\n"), with_three_variables[rng.usize(..3)]);
    let declarations = "C0(person)\nP(person)\nG(kind)\nE(person, kind)\nR(person, person)\nH(person, kind)";
    (format!("person = 5\nkind = {}\n{declarations}\n{chosen}\n{last}", rng.u8(1..4)), rng.u64(1..10))
}
