//! The probabilities of many atoms from one backward pass.
//!
//! With a probe ε on an atom, the derivative of the count by ε is the weight of the models in which that atom is true.

use std::collections::BTreeMap;

use super::route::Workload;
use super::{Circuit, Options};
use crate::circuit::{self, Structure};
use crate::common::control::Event;
use crate::common::error::{ErrorKind, Result};
use crate::compile::{Extras, compile};
use crate::eval::{Request, evaluate};
use crate::logic::{ElementId, Formula, PredicateId, Term, Theory};
use crate::number::Value;

/// A backward pass takes about as long as so many evaluations.
const FEWEST_PROBES: usize = 4;
/// With so many, elements that stand alone anyway need no estimate to show that it pays.
const MANY_PROBES: usize = 64;
/// What a circuit for one atom takes beside its evaluation.
const COMPILE_SECONDS: f64 = 1e-3;

pub(super) type GroundAtom = (PredicateId, Vec<ElementId>);

impl Circuit {
    /// The atoms are distinct, and the evidence leaves them open.
    pub(super) fn atom_probabilities(
        &self,
        theory: &Theory,
        atoms: &[GroundAtom],
        options: &Options,
    ) -> Result<Vec<Value>> {
        if atoms.len() < FEWEST_PROBES {
            return self.one_by_one(theory, atoms.iter().map(sentence).collect(), options);
        }
        // In a lifted circuit a probe links the atom's elements. All links of one element widen the facts by only one.
        let (whole, mut batches) = (self.serving(options)?, BTreeMap::<_, Vec<usize>>::new());
        let takes_links = whole.counters.is_empty()
            && whole.sums().all(|sum| matches!(sum.structure, Structure::Free | Structure::Linked(_)));
        for (index, (_, arguments)) in atoms.iter().enumerate() {
            let is_link = !whole.is_ground() && arguments.iter().any(|element| *element != arguments[0]);
            batches.entry(is_link.then(|| if takes_links { arguments[0] } else { index })).or_default().push(index);
        }
        let (mut found, count) = (Vec::new(), batches.len());
        let quiet = if count > 1 { &options.clone().control(options.control.without_progress()) } else { options };
        for (done, indices) in batches.into_values().enumerate() {
            let batch = Vec::from_iter(indices.iter().map(|&index| atoms[index].clone()));
            let values = match self.probed(theory, &batch, &whole, quiet)? {
                Some(probed) => self.probabilities(quiet, |options| {
                    let request = Request { probes: batch.len(), ..options.request(&probed, &[])? };
                    let mut values = Vec::from_iter(evaluate(&probed, &request)?.into_iter().map(|row| row.1));
                    let total = values.remove(0);
                    values.retain(|_| !total.is_zero());
                    Ok((total, values))
                })?,
                None => self.one_by_one(theory, batch.iter().map(sentence).collect(), quiet)?,
            };
            found.extend(indices.into_iter().zip(values));
            options.control.report(Event::Progress((done + 1) as f64 / count as f64));
        }
        found.sort_by_key(|own| own.0);
        Ok(found.into_iter().map(|own| own.1).collect())
    }

    /// A circuit with a probe on each atom, unless it is cheaper to take them one by one.
    fn probed(
        &self,
        theory: &Theory,
        probes: &[GroundAtom],
        whole: &circuit::Circuit,
        options: &Options,
    ) -> Result<Option<circuit::Circuit>> {
        if probes.len() < FEWEST_PROBES {
            return Ok(None);
        }
        // Where the whole is cheaper lifted, so is this.
        let (fixed, control) = (&self.fixed(), &options.control);
        let extras = Extras { fixed, probes, ..Extras::default() };
        let probed = match if whole.is_ground() {
            self.recompile(theory, extras, options)
        } else {
            compile(theory, extras, control)
        } {
            Err(error) if error.kind() == ErrorKind::Limit => return control.check().map(|()| None),
            probed => probed?,
        };
        if probes.len() >= MANY_PROBES && (probed.has_links() || probed.sums().next().is_none()) {
            return Ok(Some(probed));
        }
        let seconds = |circuit: &circuit::Circuit, probes: usize| {
            let request = &Request { probes, ..options.request(circuit, &[]).ok()? };
            Workload { request, varying: &[], runs: 1.0 }.seconds(circuit)
        };
        let (together, count) = (seconds(&probed, probes.len()).unwrap_or(f64::INFINITY), probes.len() as f64);
        let is_cheaper = together <= count * COMPILE_SECONDS
            || seconds(whole, 0).is_some_and(|each| together <= count * (2.0 * each + COMPILE_SECONDS));
        Ok(is_cheaper.then_some(probed))
    }
}

fn sentence((predicate, arguments): &GroundAtom) -> Formula {
    Formula::Atom(*predicate, arguments.iter().copied().map(Term::Element).collect())
}
