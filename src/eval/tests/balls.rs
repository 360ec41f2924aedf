//! Pruned sums and vector lanes against exact values.

use fastrand::Rng;
use num_rational::BigRational;

use super::circuit;
use super::theories::{counting_quantifiers, edge_constraints, plain_graphs, trees};
use crate::eval::driver::Planned;
use crate::eval::{Batch, Column, FixedPoint, Method, MomentsJob, Request, evaluate};
use crate::number::{Expression, Value};
use crate::ring::LaneKind;
use crate::{Arithmetic, Circuit, Options, Theory};

const DOMINANT: Option<&str> = Some("dominant terms");

/// Two habits on one relation, with rational weights that are weak, strong, tied or signed.
fn network(rng: &mut Rng) -> (String, u64) {
    let sizes: &[&str] = [&["ln(2)", "ln(1/3)", "ln(5)"][..], &["ln(11/10)", "ln(9/10)"], &["ln(3)"]][rng.usize(..3)];
    let mut lines = vec!["a(X) | b(X) | fr(X,Y) | ~fr(X,Y).".to_owned()];
    for _ in 0..rng.usize(1..4) {
        let [from, to] = [(); 2].map(|()| ["a", "b", "~a", "~b"][rng.usize(..4)]);
        lines.push(format!("[{}] fr(X,Y) & {from}(X) -> {to}(Y)", sizes[rng.usize(..sizes.len())]));
    }
    let hard =
        [r"\exists X: (a(X) & b(X)).", r"a(X) | \exists Y: (fr(X,Y) & b(Y)).", "a(X) & b(Y) -> X = Y.", "~fr(X,X)."];
    let rule = rng.usize(..8);
    lines.extend(hard.get(rule).map(|rule| rule.to_string()));
    lines.push(format!("V = 9\n{} 1 a", ["1", "3", "-2", "[1/2 + i]"][rng.usize(..4)]));
    lines.extend(["|b| = 7", "|a| <= 5", "a(V0), ~b(V1), ~b(V2)"].get(rng.usize(..7)).map(|line| line.to_string()));
    (lines.join("\n"), if rule == 1 { 14 } else { 30 })
}

#[track_caller]
fn assert_holds(approximate: &Value, exact: &Value, context: &str) {
    let [ball, exact] = [approximate, exact].map(|value| value.enclosure(2000).unwrap());
    assert!(ball.sub(&exact, 4000).contains_zero(), "{approximate} misses {exact:?}\n{context}");
    assert!(approximate.is_proved() || exact.is_exact_zero(), "{context}");
}

/// With few digits, the terms that are left out are far above the rounding.
#[test]
fn pruned_sums_hold_the_exact_value() {
    let mut pruned = 0;
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (text, n) = network(rng);
        let (circuit, digits) = (circuit(&text), [1, 4, 12][rng.usize(..3)]);
        let mut exact = Options::new().size(n).digits(digits).request(&circuit, &[]).unwrap();
        let counted = circuit.weights.iter().position(|symbol| symbol.name == "b").filter(|_| rng.u8(..4) == 0);
        exact.columns.extend(counted.map(|id| Column::Weight(id as u32)));
        let request = Request { arithmetic: Some(Arithmetic::Complex), preferred: DOMINANT, ..exact.clone() };
        let [table, expected] = [&request, &exact].map(|request| evaluate(&circuit, request).unwrap());
        let context = format!("seed {seed}, n = {n}\n{text}");
        for (counts, value) in &expected {
            assert_holds(&table.iter().find(|row| row.0 == *counts).expect(&context).1, value, &context);
        }
        assert_eq!(
            table.iter().filter(|row| !row.1.is_zero()).count(),
            expected.iter().filter(|row| !row.1.is_zero()).count()
        );
        pruned += usize::from(table.iter().any(|row| row.1.enclosure(64).unwrap().accurate_bits() < 70));
    }
    assert!(pruned >= 15, "only {pruned} sums were pruned");
}

#[test]
fn pruning_changes_no_digit_of_rows_or_moments() {
    let circuit = circuit("0.9 fr(X,Y) & a(X) -> b(Y)\n0.4 fr(X,Y) & b(X) -> a(Y)\n0.1 a(X)");
    let (whole, varying) =
        (Options::new().size(24).request(&circuit, &[]).unwrap(), Vec::from_iter(circuit.soft_rule_weights()));
    let requests = [Request { preferred: DOMINANT, ..whole.clone() }, whole.without_pruning()];
    assert!(Planned::new(&circuit, &requests[0]).unwrap().forecast(&whole).plan[0].starts_with("dominant terms"));
    let logs =
        [[9, -4, 1], [-7, -8, 30], [0, 0, 0]].map(|row| row.map(|tenths| BigRational::new(tenths.into(), 10.into())));
    let rows = logs.clone().map(|row| row.map(|log| Expression::Exp(Expression::Rational(log).into())).to_vec());
    let [pruned, all] = requests.map(|request| {
        let values = Batch::new(circuit.clone(), request.clone(), varying.clone()).unwrap().evaluate(&rows);
        let (job, form) =
            (MomentsJob::new(&circuit, &request, &varying).unwrap(), FixedPoint { bits: 40, proved_bits: 40 });
        let moments = job.moments(&logs[0], form, true).unwrap();
        let numbers = [vec![moments.log_partition], moments.means, moments.covariances.concat()].concat();
        (Vec::from_iter(values.into_iter().map(|value| value.unwrap().to_string())), numbers)
    });
    assert_eq!(pruned.0, all.0);
    assert!(pruned.1.iter().zip(&all.1).all(|(a, b)| (a - b).bits() <= 1), "{pruned:?} against {all:?}");
}

#[test]
fn threads_change_no_digit() {
    let text = "1 fr(X,Y) & a(X) -> b(Y)\n-0.7 fr(X,Y) & b(X) -> c(Y)\n-0.3 fr(X,Y) & c(X) -> c(Y)\n-2 fr(X,Y)";
    let network = Circuit::compile(&Theory::parse(text).unwrap()).unwrap();
    let rows = Vec::from_iter((0..70).map(|row| [format!("{row}/50")]));
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let table = network.dist(&["a"], &Options::new().size(150)).unwrap();
            let values = network.evaluator(&["w1"], &Options::new().size(4)).unwrap().eval(&rows).unwrap();
            Vec::from_iter(table.rows().map(|row| row.1).chain(&values).map(|value| format!("{value:?}")))
        })
    });
    assert_eq!(one, three);
}

#[test]
fn rows_in_lanes_hold_the_exact_value() {
    let mut in_lanes = 0;
    for seed in 0..16 {
        let rng = &mut Rng::with_seed(seed);
        let (text, n) = [plain_graphs, edge_constraints, counting_quantifiers, trees][seed as usize % 4](rng);
        let (circuit, is_complex) = (circuit(&text), rng.bool());
        let exact = Options::new().size(n.min(7)).request(&circuit, &[]).unwrap();
        let varying = Vec::from_iter(
            (0..circuit.weights.len()).filter(|&id| ["E", "~E", "C0"].contains(&&*circuit.weights[id].name)),
        );
        let mut weight = |_| {
            let [re, im] =
                [(); 2].map(|()| Expression::Rational(BigRational::new(rng.i32(-3..9).into(), rng.i32(1..4).into())));
            if is_complex { Expression::Sum(vec![re, Expression::Product(vec![im, Expression::I])]) } else { re }
        };
        let rows = Vec::from_iter((0..9).map(|_| Vec::from_iter((0..varying.len()).map(&mut weight))));
        let values = |request: Request| Batch::new(circuit.clone(), request, varying.clone()).unwrap().evaluate(&rows);
        let expected = values(exact.clone());
        for lanes in LaneKind::available() {
            for (value, exact) in
                values(Request { arithmetic: Some(Arithmetic::Complex), lanes, ..exact.clone() }).iter().zip(&expected)
            {
                assert_holds(
                    value.as_ref().unwrap(),
                    exact.as_ref().unwrap(),
                    &format!("seed {seed}, {lanes:?}\n{text}"),
                );
                let bits = value.as_ref().unwrap().enclosure(64).unwrap().accurate_bits();
                in_lanes += usize::from(lanes == LaneKind::fastest() && (50..101).contains(&bits));
            }
        }
    }
    assert!(in_lanes >= 60 || LaneKind::fastest() == LaneKind::Scalar, "only {in_lanes} rows took the lanes");
}

#[test]
fn points_in_lanes_hold_the_exact_value() {
    let circuit = circuit("[ln(3/2)] fr(X,Y) & sm(X) -> sm(Y)\n[ln(2/3)] sm(X)");
    let columns = ["fr", "sm"]
        .map(|name| Column::Weight(circuit.weights.iter().position(|own| own.name == name).unwrap() as u32));
    let exact = Request { columns: columns.into(), ..Options::new().size(4).request(&circuit, &[]).unwrap() };
    let by_dft = Request { arithmetic: Some(Arithmetic::Real), method: Method::Dft, digits: 6, ..exact.clone() };
    let [table, expected] = [&by_dft, &exact].map(|request| evaluate(&circuit, request).unwrap());
    assert_eq!((table.len(), expected.len()), (85, 85));
    table.iter().zip(&expected).for_each(|(row, exact)| assert_holds(&row.1, &exact.1, "a row of the DFT"));
    let is_from_lanes = |row: &(_, Value)| row.1.enclosure(64).unwrap().accurate_bits() < 100;
    assert!(table.iter().all(is_from_lanes) || LaneKind::fastest() == LaneKind::Scalar);
}
