//! Counts far beyond enumeration, against formulas special to each problem.

use cellsum::{Arithmetic, Circuit, Control, Event, Options, Theory};
use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::command::in_repository;

pub const GRAPH: &str = r"\forall X: (~E(X,X)) & \forall X: (\forall Y: (E(X,Y) -> E(Y,X)))";

pub fn circuit(text: &str) -> Circuit {
    Circuit::compile(&Theory::parse(text).unwrap()).unwrap()
}

pub fn count(text: &str, n: u32) -> BigInt {
    circuit(text).eval(&Options::new().size(n.into())).unwrap().to_integer().unwrap()
}

pub fn power(base: impl Into<BigInt>, exponent: u32) -> BigInt {
    base.into().pow(exponent)
}

pub fn factorial(n: u32) -> BigInt {
    (1..=n).map(BigInt::from).product()
}

pub fn binomial(n: u32, k: u32) -> BigInt {
    if k > n { BigInt::zero() } else { num_integer::binomial(n.into(), k.into()) }
}

pub fn pairs(n: u32) -> u32 {
    n * n.saturating_sub(1) / 2
}

pub fn sign(k: u32) -> BigInt {
    power(-1, k)
}

/// The terms 0 to n of a sequence in which each follows from those before.
pub fn sequence(n: u32, next: impl Fn(u32, &[BigInt]) -> BigInt) -> BigInt {
    let mut terms = Vec::new();
    (0..=n).for_each(|index| terms.push(next(index, &terms)));
    terms.swap_remove(n as usize)
}

#[test]
fn two_coloured_graphs() {
    let theory = format!(r"{GRAPH} & \forall X: (\forall Y: (E(X,Y) -> (C(X) <-> ~C(Y))))");
    assert_eq!(count(&theory, 200), (0..=200).map(|k| binomial(200, k) * power(2, k * (200 - k))).sum());
}

/// The reflections of the cycle merge entries of a join.
#[test]
fn graphs_that_map_into_a_cycle() {
    let (n, mut expected) = (14, BigInt::zero());
    for code in 0..(n + 1u32).pow(4) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|place| code / (n + 1).pow(place) % (n + 1));
        let Some(e) = n.checked_sub(a + b + c + d) else { continue };
        let ways = factorial(n) / [a, b, c, d, e].map(factorial).iter().product::<BigInt>();
        expected += ways * power(2, a * b + b * c + c * d + d * e + e * a);
    }
    let theory = std::fs::read_to_string(in_repository("benches/theories/cycle-5-homomorphisms.wfomcs")).unwrap();
    assert_eq!(count(&theory, n), expected);
}

#[test]
fn a_weight_on_absent_edges_of_sparse_graphs() {
    let (n, matchings) = (200, format!("{GRAPH} & \\forall X: (\\exists_{{=1}} Y: (E(X,Y)))\n5 6 E"));
    assert_eq!(
        count(&matchings, n),
        factorial(n) / factorial(n / 2) / power(2, n / 2) * power(5, n) * power(6, n * n - n)
    );
    assert_eq!(count("Tree[E]\n2 6 E", n), power(n, n - 2) * power(2, 2 * n - 2) * power(6, n * n - 2 * n + 2));
}

/// Layers this large are searched and replayed in pieces.
#[test]
fn the_counter_recurrence_is_the_same_on_any_number_of_threads() {
    let theory = format!(r"{GRAPH} & \forall X: (\exists_{{=5}} Y: (E(X,Y)))");
    let on =
        |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| count(&theory, 56));
    assert_eq!(on(1), on(3));
}

#[test]
fn graphs_with_no_isolated_vertex_by_their_edges() {
    let (n, theory) = (60, format!("{GRAPH} & \\forall X: (\\exists Y: (E(X,Y)))\n|E| = 6 n"));
    assert_eq!(count(&theory, n), (0..=n).map(|k| sign(n - k) * binomial(n, k) * binomial(pairs(k), 3 * n)).sum());
}

#[test]
fn two_constraints_on_one_relation() {
    let theory = "\\forall X: (\\forall Y: (R(X,Y) -> P(X)))\n|R| <= 90\n|R| - 3 |P| = 0";
    assert_eq!(count(theory, 40), (0..=30).map(|k| binomial(40, k) * binomial(40 * k, 3 * k)).sum());
}

#[test]
fn even_graphs() {
    assert_eq!(count(&format!(r"{GRAPH} & \forall X: (\exists_{{0 mod 2}} Y: (E(X,Y)))"), 80), power(2, pairs(79)));
}

#[test]
fn functions_and_derangements() {
    assert_eq!(count(r"\forall X: (\exists_{=1} Y: (f(X,Y)))", 1000), power(1000, 1000));
    assert_eq!(
        count(r"\forall X: (\exists_{=1} Y: (f(X,Y)) & \exists_{<=2} Y: (g(X,Y)))", 50),
        power(50 * (51 + pairs(50)), 50)
    );
    let derangements = r"\forall X: (~P(X,X) & \exists_{=1} Y: (P(X,Y)) & \exists_{=1} Y: (P(Y,X)))";
    let next = |n: u32, terms: &[BigInt]| terms.last().map_or(BigInt::one(), |last| last * n + sign(n));
    assert_eq!(count(derangements, 500), sequence(500, next));
}

#[test]
fn two_regular_graphs() {
    let next = |n: u32, a: &[BigInt]| match n {
        0..3 => BigInt::from(u8::from(n == 0)),
        _ => &a[n as usize - 1] * (n - 1) + &a[n as usize - 3] * pairs(n - 1),
    };
    assert_eq!(count(&format!(r"{GRAPH} & \forall X: (\exists_{{=2}} Y: (E(X,Y)))"), 150), sequence(150, next));
}

#[test]
fn cayley_and_his_kin() {
    assert_eq!(count("Tree[E]", 3000), power(3000, 2998));
    assert_eq!(count("DirectedRootedTree[Root, E, Leaf]", 200), power(200, 199));
    let coloured = r"Tree[E] & ExactlyOne[A, B, C] &
        \forall X: (\forall Y: (E(X,Y) -> (~(A(X) & A(Y)) & ~(B(X) & B(Y)) & ~(C(X) & C(Y)))))";
    assert_eq!(count(coloured, 40), power(40, 38) * 3 * power(2, 39));
    // The Prüfer code of a tree with three leaves uses each of the other vertices, and one of them twice.
    assert_eq!(count("Tree[E, Leaf]\n|Leaf| = 3", 100), binomial(100, 3) * factorial(97) * pairs(98));
    assert_eq!(count(r"Tree[E] & \forall X: (\exists_{<=2} Y: (E(X,Y)))", 300), factorial(300) / 2);
    // With degrees 1 and 3 alone, the code has each of the 49 inner vertices twice.
    let cubic = r"Tree[E] & \forall X: (\exists_{=1} Y: (E(X,Y)) | \exists_{=3} Y: (E(X,Y)))";
    assert_eq!(count(cubic, 100), binomial(100, 49) * factorial(98) / power(2, 49));
}

#[test]
fn ordered_trees_are_counted_by_catalan_numbers() {
    let (binary, ternary) = ("BinaryOrderedTree[Root, Left, Right, Leaf]", "OrderedTree[Root, A, B, C, Leaf]");
    assert_eq!(count(binary, 201), factorial(201) * binomial(200, 100) / 101);
    assert_eq!(count(ternary, 91), factorial(91) * binomial(90, 30) / 61);
    assert_eq!(count(binary, 10), BigInt::zero());
    assert_eq!(count(binary, 100_000), BigInt::zero());
    let wide = "OrderedTree[Root, A, B, C, D, E, F, G, Leaf]";
    assert_eq!([0, 1, 2, 8].map(|n| count(wide, n)), [0.into(), 0.into(), 0.into(), factorial(8)]);
    // Every node is apart from some other, once there are enough of them.
    let apart = r"\forall X: (\exists Y: (X != Y & ~Left(X,Y) & ~Right(X,Y)))";
    // Few of its configurations are possible, so it must not be announced as a long job.
    let quiet = Control::default().listen(|event| assert!(!matches!(event, Event::Note(_)), "{event:?}"));
    let all_apart = circuit(&format!("{binary} & {apart}"))
        .eval(&Options::new().size(11).control(quiet.max_memory(16 << 30)))
        .unwrap();
    assert_eq!(all_apart.to_integer(), Some(count(binary, 11)));
    let beside_another = |axiom: &str| format!(r"{axiom} & \forall X: (\forall Y: (F(X,Y)))");
    assert_eq!(count(&beside_another(binary), 11), count(binary, 11));
    assert_eq!(count(&beside_another(ternary), 7), count(ternary, 7));
}

#[test]
fn forests_connected_graphs_and_dags() {
    let earlier = |terms: &[BigInt], n: u32, k: u32| terms[(n - k) as usize].clone();
    let forests = |n: u32, terms: &[BigInt]| {
        let term = |k: u32| binomial(n - 1, k - 1) * power(k, k.saturating_sub(2)) * earlier(terms, n, k);
        if n == 0 { BigInt::one() } else { (1..=n).map(term).sum() }
    };
    assert_eq!(count("Forest[E]", 140), sequence(140, forests));
    let connected = |n: u32, terms: &[BigInt]| {
        power(2, pairs(n))
            - (1..n).map(|k| binomial(n - 1, k) * power(2, pairs(k)) * earlier(terms, n, k)).sum::<BigInt>()
    };
    assert_eq!(count("Connected[E]", 140), sequence(140, connected));
    // The connected graphs of degree 2 are the cycles.
    assert_eq!(count(r"Connected[E] & \forall X: (\exists_{=2} Y: (E(X,Y)))", 150), factorial(149) / 2);
    let dags = |n: u32, terms: &[BigInt]| {
        let term = |k: u32| sign(k + 1) * binomial(n, k) * power(2, k * (n - k)) * earlier(terms, n, k);
        if n == 0 { BigInt::one() } else { (1..=n).map(term).sum() }
    };
    assert_eq!(count("DAG[E]", 140), sequence(140, dags));
}

/// A hub that is joined to everything leaves only the star.
#[test]
fn forced_edges() {
    for axiom in ["Tree[E]", "Forest[E]"] {
        let theory = format!("{axiom} & \\forall X: (\\forall Y: ((Hub(X) & X != Y) -> E(X,Y)))\n|Hub| >= 1");
        assert_eq!(count(&theory, 12), 12.into());
    }
}

/// A pair with no edge weighs 1 + 2w. That is zero for w = −1/2, or modulo a prime, or hidden in a real number.
#[test]
fn a_divisor_that_vanishes() {
    let trees = circuit(r"Tree[E] & \forall X: (\forall Y: (S(X,Y) -> (A(X) & A(Y) & X != Y & ~E(X,Y) & ~S(Y,X))))");
    let at = |weight: &str, ring| {
        trees.eval(&Options::new().size(4).weight("S", weight).arithmetic(ring)).unwrap().to_string()
    };
    assert_eq!(at("-1/2", Arithmetic::Exact), "128");
    assert_eq!(at("500", Arithmetic::Modular(13)), (128 % 13).to_string());
    assert_eq!(at("5003", Arithmetic::Modular(10007)), "128");
    assert_eq!(at("-exp(1/3)*exp(-1/3)/2*pi/pi", Arithmetic::Real), "1.28000000000e2");
}

#[test]
fn sequences_along_an_order() {
    let fibonacci = |n: u32, a: &[BigInt]| if n < 2 { (n + 1).into() } else { &a[n as usize - 1] + &a[n as usize - 2] };
    let apart = |relation: &str| format!(r"\forall X: (\forall Y: ((H(X) & H(Y)) -> ~{relation}(X,Y)))");
    assert_eq!(count(&apart("PRED"), 300), factorial(300) * sequence(300, fibonacci));
    assert_eq!(count(&apart("CIRCULAR_PRED"), 90), factorial(90) * (sequence(89, fibonacci) + sequence(87, fibonacci)));
    assert_eq!(count(&format!("{}\n|H| = 20", apart("PRED")), 100), factorial(100) * binomial(81, 20));
}

#[test]
fn both_names_of_the_predecessor_take_a_weight() {
    for (used, weighted) in [("PRED", "PRED1"), ("PRED1", "PRED")] {
        let orders = circuit(&format!(r"\forall X: (~{used}(X,X))"));
        let count = orders.eval(&Options::new().size(3).weight(weighted, "5, 2")).unwrap();
        assert_eq!(count.to_integer(), Some(factorial(3) * power(5, 2) * power(2, 7)));
    }
}

#[test]
fn digits_survive_cancellation_and_huge_exponents() {
    let real = |text: &str, n: u64| {
        circuit(text).eval(&Options::new().size(n).arithmetic(Arithmetic::Real)).unwrap().to_string()
    };
    // ((1 + w)^n − 1)^n is (n·w)^n to far more than twelve digits.
    assert_eq!(real("\\forall X: (\\exists Y: (R(X,Y)))\n1e-30 1 R", 10), "1.00000000000e-290");
    assert_eq!(real("\\exists Y: (R(X,Y)).\n[ln(1e-300)*pi/pi] R(X,Y)", 10), "1.00000000000e-2990");
    assert_eq!(real("\\forall X: (\\forall Y: (R(X,Y)))\n10 1 R", 1_000_000), "1.00000000000e1000000000000");

    let rare = circuit("-1000 P(X)\npeople = 12");
    assert_eq!(rare.prob(r"\forall X: (P(X))", &Options::new()).unwrap().to_string(), "2.92561491215e-5212");
    assert_eq!(rare.prob(r"\exists X: (P(X))", &Options::new()).unwrap().to_string(), "6.09115067706e-434");
}

/// The count is 27·(w³ − 1) for a w very near 1, and cube roots of unity are at hand to make that look like zero.
#[test]
fn a_tiny_value_is_not_taken_for_zero() {
    let theory =
        circuit("\\forall X: ((P(X) <-> A) & \\exists_{1 mod 3} Y: (E(X,Y)))\nV = 3\n[exp(1e-50)] 1 P\n1 -1 A");
    assert_eq!(theory.eval(&Options::new()).unwrap().to_string(), "8.10000000000e-49");
    // These are the two largest of the primes that exact results use.
    let product = "1125899437080577*1125899302862849";
    assert_eq!(
        theory.eval(&Options::new().weight("A", format!("{product}, -{product}"))).unwrap().to_string(),
        "1.02679600696e-18"
    );
}

#[test]
fn opposite_inexact_weights_cancel_exactly() {
    // A zero that is not proved comes with a note.
    let control = Control::default().listen(|event| assert!(!matches!(event, Event::Note(_)), "{event:?}"));
    let options = Options::new().size(301).weight("P", "2*pi/3, -pi*2/3").control(control);
    assert!(circuit(r"\forall X: (P(X) | ~P(X))").eval(&options).unwrap().is_zero());
}

#[test]
fn rows_that_cancel_still_have_their_total() {
    let options = Options::new().size(3000).weight("P", "2, -1").arithmetic(Arithmetic::Real);
    let table = circuit(r"\forall X: (P(X) | ~P(X))").normalized_dist(&["P"], &options).unwrap();
    assert_eq!(table.rows().nth(2).unwrap().1.to_string(), "1.79940000000e7");
}

#[test]
fn exponents_past_the_range_are_refused() {
    for weight in ["2", "1/2"] {
        let options = Options::new().size(4_000_000_000).weight("E", weight).arithmetic(Arithmetic::Real);
        let error = circuit(r"\forall X: (\forall Y: (E(X,Y)))").eval(&options).unwrap_err();
        assert_eq!(error.kind(), cellsum::ErrorKind::Limit, "{error}");
    }
}

#[test]
fn a_count_that_is_plainly_zero_needs_no_room() {
    let theory = "\\forall X: (\\forall Y: ((E(X,Y) | ~E(X,Y)) & (P(X) | ~P(X))))\n|P| > n";
    assert_eq!(count(theory, 10_000_000), BigInt::zero());
}

#[test]
fn a_huge_coefficient_in_a_unary_constraint() {
    assert_eq!(count("\\forall X: (P(X) | Q(X) | ~Q(X))\n4000000000 |P| + |Q| <= 4000000000", 5), (32 + 5).into());
}

#[test]
fn roots_of_unity_cancel_exactly() {
    let thirds = circuit("[0, 2*pi*i/3, 4*pi*i/3] heads(X)\ncoins = 7");
    let table = thirds.dist(&["heads"], &Options::new()).unwrap();
    let rows: Vec<(u64, String)> = table.rows().map(|(counts, weight)| (counts[0], weight.to_string())).collect();
    assert_eq!(rows, [(0, "3".into()), (3, "105".into()), (6, "21".into())]);
    assert_eq!(
        circuit("\\forall X: (P(X))\n[root(1/5)] 1 P").eval(&Options::new().size(7)).unwrap().to_string(),
        "root(2/5)"
    );
}

#[test]
fn thirty_predicates_with_few_cells() {
    let theory = Theory::read(in_repository("tests/cases/many-predicates.wfomcs"), &Default::default()).unwrap();
    let count = Circuit::compile(&theory).unwrap().eval(&Options::new().size(10)).unwrap();
    assert_eq!(count.to_integer(), Some(power(power(2, 120) * 24 + 1, 10)));
}

#[test]
fn unary_evidence_on_a_thousand_elements() {
    let facts: Vec<String> =
        (0..1000).map(|index| format!("{}A(V{index})", if index % 4 == 0 { "" } else { "~" })).collect();
    let theory = format!("\\forall X: (\\forall Y: ((A(X) & R(X,Y)) -> A(Y)))\nV = 1020\n{}", facts.join(", "));
    let modulus = BigInt::from(1_000_000_007);
    let term =
        |k: u32| binomial(20, k) * BigInt::from(2).modpow(&(1020 * 1020 - (250 + k) * (770 - k)).into(), &modulus);
    let residue = circuit(&theory).eval(&Options::new().arithmetic(Arithmetic::Modular(1_000_000_007))).unwrap();
    assert_eq!(residue.to_integer(), Some((0..=20).map(term).sum::<BigInt>() % &modulus));
}
