//! The distribution of a network with many components, from one table for all of them.
//!
//! With a column for each weight in which they differ, the row of counts k weighs its count times Σ_c Π w_c^k.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;

use super::{Table, evaluate, rough_seconds, without_zeros};
use crate::circuit::Circuit;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::{Arithmetic, Column, Request};
use crate::number::{Cyclotomic, Expression, Value};
use crate::ring::ball::{from_dashu, to_dashu};

const MANY_COMPONENTS: usize = 16;
/// What a component takes beside its run, to be bound and planned.
const COMPONENT_SECONDS: f64 = 3e-4;

/// A weight that differs from component to component.
struct Differing {
    column: usize,
    /// Its values, over their common denominator.
    numerators: Vec<IBig>,
    denominator: BigInt,
}

/// Σ_c Π numerator_c^k for each list k of counts, one for each weight.
///
/// One weight after another gives way to its count, and components that agree in all later ones add up.
fn power_sums(weights: &[Differing], lists: &[Vec<u64>], control: &Control) -> Result<BTreeMap<Vec<u64>, IBig>> {
    let mut sums: BTreeMap<(Vec<u64>, Vec<&IBig>), IBig> = BTreeMap::new();
    for component in 0..weights[0].numerators.len() {
        *sums.entry((Vec::new(), weights.iter().map(|own| &own.numerators[component]).collect())).or_default() += 1u8;
    }
    for done in 0..weights.len() {
        let mut next_counts: BTreeMap<&[u64], BTreeSet<u64>> = BTreeMap::new();
        for list in lists {
            next_counts.entry(&list[..done]).or_default().insert(list[done]);
        }
        for ((counts, bases), mut term) in std::mem::take(&mut sums) {
            control.check()?;
            let mut exponent = 0;
            for &count in next_counts.get(&counts[..]).into_iter().flatten() {
                term *= bases[0].pow((count - std::mem::replace(&mut exponent, count)) as usize);
                *sums.entry(([&counts[..], &[count]].concat(), bases[1..].to_vec())).or_default() += &term;
            }
        }
    }
    Ok(sums.into_iter().map(|((counts, _), sum)| (counts, sum)).collect())
}

/// The request with one component and the columns for the differing weights, if those are rational.
fn shared(request: &Request) -> Option<(Request, Vec<Differing>)> {
    let (first, mut differing) = (&request.weights[0], Vec::new());
    let mut shared = Request { weights: vec![first.clone()], ..request.clone() };
    for id in (0..first.len()).filter(|&id| request.weights.iter().any(|weights| weights[id] != first[id])) {
        let values = request.weights.iter().map(|weights| weights[id].exact()?.as_rational().cloned());
        let (values, own) = (values.collect::<Option<Vec<_>>>()?, Column::Weight(id as u32));
        let column = shared.columns.iter().position(|column| *column == own).unwrap_or(shared.columns.len());
        shared.columns.extend((column == shared.columns.len()).then_some(own));
        shared.weights[0][id] = Expression::integer(1);
        let denominator = values.iter().fold(BigInt::from(1), |common, value| common.lcm(value.denom()));
        let numerators = values.iter().map(|value| to_dashu(&(value.numer() * (&denominator / value.denom()))));
        differing.push(Differing { column, numerators: numerators.collect(), denominator });
    }
    let is_exact = shared.weights[0].iter().all(|weight| weight.exact().is_some());
    (is_exact && !differing.is_empty()).then_some((shared, differing))
}

/// The exact table, if the request has such components and this way is quicker.
pub(super) fn from_one_table(circuit: &Circuit, request: &Request) -> Result<Option<Table>> {
    let (components, control) = (request.weights.len(), &request.control);
    let applies = components >= MANY_COMPONENTS && !request.columns.is_empty();
    let is_exact = matches!(request.arithmetic, None | Some(Arithmetic::Exact));
    let Some((shared, mut differing)) = (applies && is_exact).then(|| shared(request)).flatten() else {
        return Ok(None);
    };
    let one = Request { weights: request.weights[components / 2..][..1].to_vec(), ..request.clone() };
    let [own, rival] = [&shared, &one].map(|request| rough_seconds(circuit, request, &[]).unwrap_or(f64::INFINITY));
    if own >= components as f64 * (rival + COMPONENT_SECONDS) {
        return Ok(None);
    }
    let table = evaluate(circuit, &shared)?;
    // The longest values come first, while their weight has few counts to step through.
    differing.sort_by_cached_key(|own| BTreeSet::from_iter(table.iter().map(|row| row.0[own.column])).len());
    let lists = Vec::from_iter(table.iter().map(|row| Vec::from_iter(differing.iter().map(|own| row.0[own.column]))));
    let (sums, mut rows) = (power_sums(&differing, &lists, control)?, BTreeMap::<Vec<u64>, Value>::new());
    for ((mut counts, value), list) in table.into_iter().zip(&lists) {
        control.check()?;
        let powers = differing.iter().zip(list).map(|(own, &count)| to_dashu(&own.denominator).pow(count as usize));
        let [sum, scale] = [from_dashu(&sums[list]), from_dashu(&powers.product())].map(BigRational::from);
        let term = value.mul(&Value::exact(Cyclotomic::from(sum).mul(&scale.recip().into())));
        counts.truncate(request.columns.len());
        rows.entry(counts).and_modify(|total| *total = total.add(&term)).or_insert(term);
    }
    Ok(Some(without_zeros(Vec::from_iter(rows))))
}
