//! From a theory to its circuit: a node for each step of its decomposition, and configuration sums for what is left.

mod bdd;
mod branches;
mod cells;
mod domain;
mod encode;
mod explosion;
mod pairs;

use crate::circuit::{Builder, Circuit, Conditioning, Counter, DegreeTest, Group, Node, NodeId};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::common::source::Span;
use crate::common::stack::{is_too_deep, on_deep_stack};
use crate::logic::decompose::{Decomposed, Decomposition, decompose};
use crate::logic::normal::normalize;
use crate::logic::{Factor, Formula, SortId, Subtheory, Theory};

/// What the normal form and the tables of levels take for one predicate or soft rule.
const BYTES_PER_SYMBOL: f64 = 2048.0;
/// A test that fails for no count above this is evaluated through its complement.
const MOST_FAILING_COUNTS: i128 = 16;

/// The parts of a circuit that all its domains add to.
struct Assembly<'a> {
    builder: Builder,
    markers: Vec<String>,
    counters: Vec<Counter>,
    control: &'a Control,
}

/// Compiles a theory with the weights named in `fixed` as constants. Also gives the marker of each of `columns`.
pub(crate) fn compile(
    theory: &Theory,
    fixed: &[String],
    columns: &[Formula],
    control: &Control,
) -> Result<(Circuit, Vec<u32>)> {
    if theory.formulas().chain(columns).any(|formula| is_too_deep(formula, Formula::parts)) {
        return on_deep_stack(|| compile(theory, fixed, columns, control))?;
    }
    let symbols = theory.predicates.len() + theory.soft_rules.len();
    control.reserve(symbols as f64 * BYTES_PER_SYMBOL, "compiling the theory")?;
    let (mut whole, weights) = Subtheory::of(theory, fixed)?;
    let marking = |(formula, marker): (&Formula, u32)| Factor::marking(formula.clone(), marker, Span::default());
    whole.factors.extend(columns.iter().zip(0..).map(marking));
    let markers: Vec<String> = (1..=columns.len()).map(|column| format!("column {column}")).collect();

    let start = |markers: Vec<String>| Assembly { builder: Builder::new(), markers, counters: Vec::new(), control };
    let in_one_piece = || {
        let mut assembly = start(markers.clone());
        assembly.domain(&whole, &Vec::from_iter(0..theory.sorts.len())).map(|(root, groups)| (assembly, root, groups))
    };
    let (assembly, root, groups) = match decompose(&whole, &markers, control)? {
        None => in_one_piece()?,
        Some(Decomposed { root, markers, written_out }) => {
            let mut assembly = start(markers);
            match assembly.node(root) {
                Ok(root) => (assembly, root, outer_groups(&whole, &written_out)),
                // Writing out a sort was only thought to be cheaper.
                Err(error) if !written_out.is_empty() && !whole.is_wide() => in_one_piece().map_err(|_| error)?,
                Err(error) => return Err(error),
            }
        }
    };
    let circuit = Circuit {
        nodes: assembly.builder.finish(root),
        predicates: theory.predicates.iter().map(|p| (p.name.clone(), p.arguments.len() as u8)).collect(),
        weights,
        markers: assembly.markers,
        counters: assembly.counters,
        sorts: theory.sort_table(),
        groups,
        source: theory.source.clone(),
    };
    Ok((circuit, (0..columns.len() as u32).collect()))
}

/// The groups of a decomposed circuit only tell which sizes it serves.
fn outer_groups(theory: &Subtheory<'_>, written_out: &[SortId]) -> Vec<Group> {
    let (whole, named, mut groups) = (theory.whole, theory.named_elements(), Vec::new());
    for (sort, declared) in whole.sorts.iter().enumerate() {
        if written_out.contains(&sort) {
            groups.push(Group { label: format!("{}, written out", declared.name), sort, size: declared.size });
            continue;
        }
        let own = Vec::from_iter(named.iter().copied().filter(|&element| whole.elements[element].sort == sort));
        groups.extend((!own.is_empty()).then(|| whole.group_of(sort, &own)));
        groups.push(Group { label: declared.name.clone(), sort, size: None });
    }
    groups
}

impl Assembly<'_> {
    fn domain(&mut self, theory: &Subtheory<'_>, sorts: &[SortId]) -> Result<(NodeId, Vec<Group>)> {
        let form = normalize(theory, sorts, std::mem::take(&mut self.markers), self.counters.len() as u32)?;
        let root = domain::compile_domain(&form, &mut self.builder, self.control)?;
        self.markers = form.markers;
        self.counters.extend(form.counters.into_iter().map(|(counter, _)| counter));
        Ok((root, form.groups.into_iter().map(|(group, _)| group).collect()))
    }

    fn nodes(&mut self, parts: Vec<Decomposition<'_>>) -> Result<Vec<NodeId>> {
        parts.into_iter().map(|part| self.node(part)).collect()
    }

    fn node(&mut self, decomposition: Decomposition<'_>) -> Result<NodeId> {
        let node = match decomposition {
            Decomposition::Domain(theory) => match self.domain(&theory, &theory.sorts())? {
                (child @ (Builder::ZERO | Builder::ONE), _) => return Ok(child),
                (child, groups) => Node::Domain { child, groups },
            },
            Decomposition::Sum(parts) => return self.nodes(parts).map(|terms| self.builder.sum(terms)),
            Decomposition::Product(parts) => return self.nodes(parts).map(|factors| self.builder.product(factors)),
            Decomposition::Selection(test, child) => return self.node(*child).map(|child| self.selection(child, test)),
            Decomposition::Power(base, exponent) => match self.node(*base)? {
                Builder::ONE => return Ok(Builder::ONE),
                base => Node::Power { base, exponent },
            },
            Decomposition::Conditioning { outer, partitions, powers } => {
                let powers = powers.into_iter().map(|(base, exponent)| Ok((self.node(base)?, exponent)));
                let (powers, outer) = (powers.collect::<Result<_>>()?, self.node(*outer)?);
                Node::Conditioning(Conditioning { outer, partitions, powers }.into())
            }
        };
        Ok(self.builder.add(node))
    }

    /// "At least one" would need every degree, where all less "none" needs one.
    fn selection(&mut self, child: NodeId, test: DegreeTest) -> NodeId {
        let child = match child {
            Builder::ZERO => return child,
            // Its n is that of all sorts, so it must stand above a domain.
            Builder::ONE => self.builder.add(Node::Domain { child, groups: Vec::new() }),
            _ => child,
        };
        let most_failing = test.condition.hull(!test.holds).1;
        if test.per_element != 0 || !(0..=MOST_FAILING_COUNTS).contains(&most_failing) {
            return self.builder.add(Node::Selection { child, test });
        }
        let failing = self.builder.add(Node::Selection { child, test: DegreeTest { holds: !test.holds, ..test } });
        let minus = self.builder.monomial(num_rational::BigRational::from_integer((-1).into()), []);
        let less = self.builder.product([minus, failing]);
        self.builder.sum([child, less])
    }
}
