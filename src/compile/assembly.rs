//! The nodes above the domains.

use super::domain::compile_domain;
use super::explosion::Effort;
use crate::circuit::{Builder, Conditioning, Counter, DegreeTest, Group, Node, NodeId};
use crate::common::control::Control;
use crate::common::error::Result;
use crate::logic::decompose::Decomposition;
use crate::logic::normal::{Witnesses, normalize};
use crate::logic::{SortId, Subtheory};

/// A test that fails for no count above this is evaluated through its complement.
const MOST_FAILING_COUNTS: i128 = 16;

/// The parts of a circuit that all its domains add to.
pub(super) struct Assembly<'a> {
    pub builder: Builder,
    pub markers: Vec<String>,
    pub counters: Vec<Counter>,
    /// The sorts of the parts that are ground.
    pub grounded: Vec<SortId>,
    /// The seconds that may still go into grounding parts which have a lifted route.
    pub ground_within: f64,
    /// Whether the user has been told of a part that has none.
    pub has_named_culprit: bool,
    pub effort: Effort,
    pub control: &'a Control,
}

impl<'a> Assembly<'a> {
    pub fn new(markers: Vec<String>, ground_within: f64, control: &'a Control) -> Self {
        let (builder, counters, grounded) = (Builder::new(), Vec::new(), Vec::new());
        Self {
            builder,
            markers,
            counters,
            grounded,
            ground_within,
            has_named_culprit: false,
            effort: Effort::Full,
            control,
        }
    }

    pub fn domain(&mut self, theory: &Subtheory<'_>, sorts: &[SortId]) -> Result<(NodeId, Vec<Group>)> {
        let form = normalize(theory, sorts, self.markers.clone(), self.counters.len() as u32, Witnesses::Signed);
        let root = compile_domain(&form, &mut self.builder, self.effort, self.control)?;
        self.markers = form.markers;
        self.counters.extend(form.counters.into_iter().map(|(counter, _)| counter));
        Ok((root, form.groups.into_iter().map(|(group, _)| group).collect()))
    }

    fn nodes(&mut self, parts: &[Decomposition<'_>]) -> Result<Vec<NodeId>> {
        parts.iter().map(|part| self.node(part)).collect()
    }

    pub fn node(&mut self, decomposition: &Decomposition<'_>) -> Result<NodeId> {
        let node = match decomposition {
            Decomposition::Part(theory, None) => return self.part(theory, None),
            Decomposition::Part(theory, Some(lifted)) => return self.part(theory, Some(&mut |own| own.node(lifted))),
            Decomposition::Domain(theory) => match self.domain(theory, &theory.sorts())? {
                (child @ (Builder::ZERO | Builder::ONE), _) => return Ok(child),
                (child, groups) => Node::Domain { child, groups },
            },
            Decomposition::Sum(parts) => return self.nodes(parts).map(|terms| self.builder.sum(terms)),
            Decomposition::Product(parts) => return self.nodes(parts).map(|factors| self.builder.product(factors)),
            Decomposition::Selection(test, child) => {
                return self.node(child).map(|child| self.selection(child, test.clone()));
            }
            Decomposition::Power(base, copies) => match self.node(base)? {
                Builder::ONE => return Ok(Builder::ONE),
                base => Node::Power { base, exponent: copies.exponent.clone() },
            },
            Decomposition::Conditioning { outer, partitions, powers } => {
                let powers = powers.iter().map(|(base, copies)| Ok((self.node(base)?, copies.exponent.clone())));
                let (powers, outer) = (powers.collect::<Result<_>>()?, self.node(outer)?);
                Node::Conditioning(Conditioning { outer, partitions: partitions.clone(), powers }.into())
            }
        };
        Ok(self.builder.add(node))
    }

    /// "At least one" would need every degree, where all less "none" needs one.
    pub fn selection(&mut self, child: NodeId, test: DegreeTest) -> NodeId {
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
