//! One way down a graph.

use hashbrown::{HashMap, HashSet};

use super::Goal;
use super::chance::Chance;
use super::graph::{Graph, Kind, Node, Table, Term};
use crate::common::error::{Error, Result};

const STEPS_PER_CHECK: u64 = 1 << 18;

/// How often a walk has met each entry of a sealed table.
#[derive(Default)]
pub(super) struct Visits(HashMap<Node, u64>);

pub(super) struct Walker<'a> {
    pub graph: &'a Graph,
    pub chance: &'a mut Chance,
    pub steps: u64,
    next_check: u64,
    most_steps: u64,
    /// Each node that is still to be entered, and how often.
    pending: Vec<(Node, u64)>,
}

impl<'a> Walker<'a> {
    /// It fails as a limit after so many steps.
    pub fn new(graph: &'a Graph, chance: &'a mut Chance, most_steps: u64) -> Self {
        Self { graph, chance, steps: 0, next_check: 0, most_steps, pending: Vec::new() }
    }

    #[inline]
    pub fn spend(&mut self, steps: u64) -> Result<()> {
        self.steps += steps;
        if self.steps < self.next_check {
            return Ok(());
        }
        self.next_check = (self.steps + STEPS_PER_CHECK).min(self.most_steps);
        self.chance.control.check()?;
        if self.steps < self.most_steps {
            Ok(())
        } else {
            Err(Error::limit("too few of the worlds that it tried were models"))
        }
    }

    #[inline]
    fn pick(&mut self, node: Node) -> Result<Term> {
        let (graph, terms) = (self.graph, self.graph.terms(node));
        self.spend(1 + terms.len() as u64 / 4)?;
        let index = match graph.goal {
            _ if terms.len() == 1 => 0,
            Goal::Draw => self.chance.choose(graph, node, terms, graph.values[node as usize].error())?,
            Goal::Best => {
                let best = graph.best_terms(node)?;
                best[self.chance.below(best.len() as u64) as usize] as usize
            }
        };
        Ok(terms[index])
    }

    /// True with the probability node/bound. For the best world, that they are equal.
    pub fn passes(&mut self, node: Node, bound: Node) -> Result<bool> {
        let graph = self.graph;
        self.spend(1)?;
        match graph.goal {
            _ if node == bound => Ok(true),
            Goal::Draw => {
                Ok(self.chance.choose(graph, bound, &[Term::of(node)], graph.values[node as usize].error())? == 0)
            }
            Goal::Best => graph.ties(node, bound),
        }
    }

    /// Adds the labels on its way, in the order of the factors, to a list.
    pub fn walk(&mut self, root: Node, labels: &mut Vec<u32>, visits: &mut Visits) -> Result<()> {
        let graph = self.graph;
        self.pending.clear();
        self.pending.extend((!graph.is_silent(root)).then_some((root, 1)));
        while let Some((node, times)) = self.pending.pop() {
            match graph.gates[node as usize].kind {
                Kind::Seal => *visits.0.entry(node).or_default() += times,
                Kind::Power => {
                    let term = graph.terms(node)[0];
                    self.pending.push((term.factors[0], times * term.exponent()));
                }
                _ => {
                    self.pending.extend((times > 1).then_some((node, times - 1)));
                    let term = self.pick(node)?;
                    labels.extend(term.label());
                    for factor in term.factors.into_iter().rev().filter(|&factor| !graph.is_silent(factor)) {
                        self.pending.push((factor, 1));
                    }
                }
            }
        }
        Ok(())
    }

    pub fn labels(&mut self, root: Node, visits: &mut Visits) -> Result<Vec<u32>> {
        let mut labels = Vec::new();
        self.walk(root, &mut labels, visits).map(|()| labels)
    }

    /// Deals the visits to a sealed table out to all its copies. It gives, by ascending index, the copies that do not
    /// get the first entry, each with what is inside its own.
    pub fn deal(&mut self, visits: &mut Visits, sealed: Table, copies: u64) -> Result<Vec<(u64, Node)>> {
        let mut entries = Vec::new();
        for node in sealed.nodes().skip(1) {
            entries.extend(std::iter::repeat_n(self.graph.inside(node), visits.0.remove(&node).unwrap_or(0) as usize));
        }
        if entries.is_empty() {
            return Ok(Vec::new());
        }
        self.spend(u64::from(sealed.len) + 4 * entries.len() as u64)?;
        // Floyd's way to a uniform subset.
        let mut chosen = HashSet::with_capacity(entries.len());
        for last in copies - entries.len() as u64..copies {
            if !chosen.insert(self.chance.below(last + 1)) {
                chosen.insert(last);
            }
        }
        let mut chosen = Vec::from_iter(chosen);
        chosen.sort_unstable();
        self.chance.shuffle(&mut entries);
        Ok(chosen.into_iter().zip(entries).collect())
    }

    /// The same, with an entry for every copy.
    pub fn deal_all(&mut self, visits: &mut Visits, sealed: Table, copies: usize) -> Result<Vec<Node>> {
        let mut entries = vec![self.graph.inside(sealed.first); copies];
        self.deal(visits, sealed, copies as u64)?.into_iter().for_each(|(index, node)| entries[index as usize] = node);
        self.spend(copies as u64).map(|()| entries)
    }
}
