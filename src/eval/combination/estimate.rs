//! What a combination will take, and how it prints, before the rows of its terms are known.

use super::tables::{ROW_BYTES, ROW_SECONDS};
use crate::common::text::counted;
use crate::eval::bind::{Combination, Operation};
use crate::eval::problem::Cost;
use crate::transform::convolution_cost;

fn points(window: &[(i64, i64)]) -> f64 {
    window.iter().map(|&(least, most)| (most as f64 - least as f64 + 1.0).max(0.0)).product()
}

/// The cost beyond that of the terms, whose tables have so many rows.
pub(in crate::eval) fn estimate(whole: &Combination, rows_of_term: &dyn Fn(usize) -> f64, is_modular: bool) -> Cost {
    let Combination { operation, window, interim } = whole;
    let operands: Vec<Cost> =
        operation.operands().into_iter().map(|own| estimate(own, rows_of_term, is_modular)).collect();
    let product = |a: f64, b: f64| (a * b).min(convolution_cost(a, b, a + b, is_modular) + a + b);
    // The rows and the products of a power of a table, with one polynomial of so many rows.
    let power = |base: &Combination, rows: f64, copies: u64| {
        let side = |(own, kept): (&(i64, i64), &(i64, i64))| {
            (copies as f64 * (own.1 as f64 - own.0 as f64).max(0.0) + 1.0).min(points(&[*kept]))
        };
        let length: f64 = base.window.iter().zip(interim).map(side).product::<f64>().max(1.0);
        (
            length,
            if rows <= 2.0 { 6.0 * length } else { 2.0 * product(length / 2.0, length / 2.0) }
                + 1.5 * (copies as f64 + 1.0).log2(),
        )
    };
    let (mut rows, mut listed, mut products) = (1.0, 0.0, 0.0);
    match operation {
        Operation::Term(index) => rows = rows_of_term(*index),
        Operation::Sum(_) | Operation::Selection(..) => rows = operands.iter().map(|own| own.values).sum(),
        Operation::Power(base, copies) => (rows, products) = power(base, operands[0].values, *copies),
        Operation::Product(_) => {
            for own in &operands {
                products += product(rows, own.values).min(points(window) * rows.max(own.values));
                rows = (rows * own.values).min(points(window).max(rows + own.values));
                listed += rows;
            }
        }
        Operation::Conditioned(own) => {
            for ((base, repeats), cost) in own.powers.iter().zip(&operands[1..]) {
                let keys = operands[0].values.max(1.0);
                let (length, each) = power(base, 3.0 * (cost.values / keys).max(1.0), own.copies(*repeats).1);
                (rows, listed, products) =
                    (keys * length, listed + 6.0 * keys * length, products + keys * (each + 10.0));
            }
        }
    }
    let (values, listed) = (rows.min(points(window)), listed + 2.0 * rows);
    let own = Cost {
        setup: ROW_SECONDS * listed,
        bytes: ROW_BYTES * rows,
        products: products + listed,
        elements: listed,
        ..Cost::default()
    };
    Cost { values, ..operands.into_iter().fold(own, |all, cost| all + cost) }
}

/// The lines of its tree, each after its depth. `term` gives those of a term.
pub(in crate::eval) fn describe(
    whole: &Combination,
    term: &dyn Fn(usize) -> Vec<(usize, String)>,
) -> Vec<(usize, String)> {
    let operands = whole.operation.operands();
    let title = match &whole.operation {
        Operation::Term(index) => return term(*index),
        Operation::Sum(_) => format!("sum: of {}", counted(operands.len(), "term")),
        Operation::Product(_) => format!("product: of {}", counted(operands.len(), "independent part")),
        Operation::Selection(..) => "selection: by a cardinality".into(),
        Operation::Power(_, copies) => format!("power: {copies} independent copies"),
        Operation::Conditioned(own) => {
            let copies =
                Vec::from_iter(own.powers.iter().map(|power| own.copies(power.1).1)).into_iter().max().unwrap_or(0);
            let counts = counted(own.outer.window.len() - whole.window.len(), "count");
            format!("conditioning: on {counts}, then the first part once and each other up to {copies} times")
        }
    };
    let below = operands.into_iter().flat_map(|own| describe(own, term)).map(|(depth, line)| (depth + 1, line));
    std::iter::once((0, title)).chain(below).collect()
}
