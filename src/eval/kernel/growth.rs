//! The cost of a recurrence, which shows only as its states are found. So it is found on smaller domains, and its
//! growth carried on.

use super::Cardinalities;
use crate::common::error::Result;
use crate::eval::problem::{Cost, Planning, Problem};

/// The samples may take this share of the time that they predict, within these bounds.
const SHARE: f64 = 0.02;
const LEAST_SECONDS: f64 = 5e-5;
const MOST_SECONDS: f64 = 0.04;
/// What even the smallest sample takes.
const SAMPLE_SECONDS: f64 = 1e-5;
/// One of the first two samples may take this long unless another plan is quick. Without them there is only a guess.
const FIRST_SECONDS: f64 = 0.01;

/// A smaller problem of the same kind.
pub(in crate::eval) struct Sample {
    pub group_sizes: Vec<u64>,
    pub cardinalities: Cardinalities,
    /// The search should give up once it has taken so long.
    pub seconds: f64,
}

/// The cost at the problem's size, from what `search` finds in samples. Without two of those it is taken to grow as a
/// polynomial of the given degree.
pub(in crate::eval) fn extrapolate(
    problem: &Problem,
    cardinalities: &Cardinalities,
    degree: f64,
    planner: &mut dyn Planning,
    search: &mut dyn FnMut(&Sample) -> Result<Option<Cost>>,
) -> Result<Cost> {
    let (sizes, n) = (&problem.sum.group_sizes, problem.sum.n() as f64);
    let largest = sizes.iter().copied().max().unwrap_or(0);
    let one_state = Cost { setup: 1e-6, bytes: 100.0, products: 10.0, elements: 2.0, ..Cost::default() };
    let (mut earlier, mut latest) = (None, None);
    let predict = |earlier: Option<(f64, Cost)>, latest: Option<(f64, Cost)>, n: f64| {
        let (size, cost) = latest.unwrap_or((0.0, one_state));
        let carried = |part: fn(&Cost) -> f64| {
            let fitted = earlier.map(|(before, lower)| fit_degree(before, size, part(&cost) / part(&lower)));
            part(&cost) * log_growth(size, n, fitted.unwrap_or(degree)).exp()
        };
        let [setup, bytes] = [carried(|cost| cost.setup), carried(|cost| cost.bytes)];
        let [products, elements] = [carried(|cost| cost.products), carried(|cost| cost.elements)];
        Cost { setup, bytes, products, elements, ..Cost::default() }
    };
    let mut cap = (largest / 4).clamp(1, 6);
    while cap < largest || latest.is_none() {
        // Small quantities stay as they are, once the sample is large enough to hold them.
        let shrunk =
            |count: u64| (count as f64 * cap as f64 / largest as f64).round().max(count.min(cap.div_ceil(3)) as f64);
        let group_sizes: Vec<u64> = sizes.iter().map(|&size| shrunk(size) as u64).collect();
        let size = group_sizes.iter().sum::<u64>() as f64;
        let whole = planner.settings().seconds(predict(earlier, latest, n), problem.runs).min(planner.ceiling());
        let allowed = if earlier.is_none() {
            (2.0 * SHARE * planner.ceiling()).clamp(LEAST_SECONDS, FIRST_SECONDS)
        } else {
            (SHARE * whole).clamp(LEAST_SECONDS, MOST_SECONDS)
        };
        if earlier.is_some() && predict(earlier, latest, size).setup > allowed {
            break;
        }
        let mut cardinalities = cardinalities.clone();
        for (_, (least, most)) in &mut cardinalities.axes {
            (*least, *most) = (shrunk(*least as u64) as i64, shrunk(*most as u64) as i64);
        }
        let found = search(&Sample { group_sizes, cardinalities, seconds: 3.0 * allowed })?;
        planner.charge(SAMPLE_SECONDS + found.map_or(3.0 * allowed, |cost| cost.setup));
        match found {
            // A size that has no configuration says nothing of the others.
            Some(cost) if cost.products == 0.0 && cap < largest.min(64) => cap += 1,
            Some(cost) => {
                (earlier, latest) = (latest, Some((size, cost + one_state)));
                if earlier.is_some() && 2 * cap >= largest {
                    break;
                }
                cap = (cap / 2 * 4).min(largest.div_ceil(2)).max(cap + 1);
            }
            None if earlier.is_some() => break,
            None => {
                // The time allowed is only a lower bound, and may be less than the last sample took.
                let grown =
                    latest.map_or(0.0, |(before, cost)| cost.setup * log_growth(before, size, degree.min(4.0)).exp());
                let least = grown.max(3.0 * allowed) / one_state.setup;
                let [setup, bytes, products] =
                    [one_state.setup, one_state.bytes, one_state.products].map(|part| part * least);
                (earlier, latest) = (latest, Some((size, Cost { setup, bytes, products, ..one_state })));
                break;
            }
        }
    }
    Ok(predict(earlier, latest, n))
}

/// ln of C(to + d, d)/C(from + d, d): the growth of the ways to put so many elements into d + 1 kinds.
fn log_growth(from: f64, to: f64, degree: f64) -> f64 {
    let integral = |size: f64| degree * (size + degree).ln() + size * (degree / size).ln_1p();
    integral(to + 0.5) - integral(from + 0.5)
}

/// The degree that gives this growth between two sizes.
fn fit_degree(from: f64, to: f64, growth: f64) -> f64 {
    let (mut low, mut high) = (0.0, 64.0);
    for _ in 0..14 {
        let middle = (low + high) / 2.0;
        if log_growth(from, to, middle) < growth.ln() { low = middle } else { high = middle }
    }
    low
}

#[test]
fn the_degree_of_a_simplex_is_recovered() {
    let ways = |n: f64| (n + 1.0) * (n + 2.0) * (n + 3.0) / 6.0;
    let degree = fit_degree(6.0, 12.0, ways(12.0) / ways(6.0));
    assert!((degree - 3.0).abs() < 0.02);
    assert!((ways(12.0) * log_growth(12.0, 1000.0, degree).exp() / ways(1000.0) - 1.0).abs() < 0.1);
}
