//! What the tables of an elimination count, as the digits of one degree.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;

use crate::circuit::Links;
use crate::common::collections::IndexSet;
use crate::common::error::{Error, Result};
use crate::elimination::Degree;
use crate::eval::bind::BoundSum;
use crate::eval::polynomial::{ONE, Polynomial, Variable, Weight, ZERO, exponent};
use crate::eval::problem::Problem;

/// A count's unit in the degree, and the number of its values.
#[derive(Clone, Copy)]
pub(super) struct Digit(Degree, Degree);

pub(super) struct Tally {
    /// The class of each cell.
    pub classes: Vec<usize>,
    pub class_count: usize,
    /// The elements of each class but the first, which has the rest.
    elements: Vec<Digit>,
    /// For each two classes whose usual weight is no divisor, with the lesser first, the links between them.
    links: Vec<([usize; 2], Digit)>,
    /// Each open axis, with its greatest wanted degree.
    axes: Vec<(u32, Digit, u64)>,
    /// For each group, whether its elements can differ in their class or their degrees.
    pub varies: Vec<bool>,
    /// For each set of classes that elements choose among, its size and its share of the elements that vary.
    choices: Vec<(usize, f64)>,
    /// The counts that links add to.
    link_counts: usize,
}

impl Digit {
    fn of(self, degree: Degree) -> u64 {
        (degree / self.0 % self.1) as u64
    }
}

impl Tally {
    /// `cells` has those that each group may have.
    pub fn new(problem: &Problem, links: &Links, cells: &[Vec<usize>], is_cautious: bool) -> Result<Self> {
        let (sum, mut rows, mut unit) = (&*problem.sum, IndexSet::default(), 1 as Degree);
        let classes = Vec::from_iter(sum.tables[0].chunks(sum.cells.len().max(1)).map(|row| rows.insert_full(row).0));
        let mut digit = |most: u64| {
            let digit = Digit(unit, Degree::from(most) + 1);
            unit = unit.checked_mul(digit.1).filter(|next| next >> 126 == 0).ok_or_else(|| {
                Error::limit(format!("open evidence on {} kinds of element takes too many counts", rows.len()))
                    .mend("close the predicate if its unlisted atoms are false, or give more unary evidence")
            })?;
            Ok::<_, Error>(digit)
        };
        let elements = (1..rows.len()).map(|_| digit(sum.n())).collect::<Result<_>>()?;

        let entries = (0..classes.len()).flat_map(|first| (0..classes.len()).map(move |second| (first, second)));
        let undivided = entries.filter(|&(first, second)| {
            let usual = sum.pair(0, first, second);
            let may_be_linked = || (1..sum.tables.len()).any(|table| sum.pair(table, first, second) != ZERO);
            rows.len() > 1
                && (!problem.may_divide_by(&sum.weights[usual]) || is_cautious && usual != ONE)
                && may_be_linked()
        });
        let undivided = BTreeSet::from_iter(undivided.map(|(first, second)| ordered(classes[first], classes[second])));
        let link_count = links.pairs.len() as u64;
        let undivided: Vec<_> =
            undivided.into_iter().map(|pair| Ok((pair, digit(link_count)?))).collect::<Result<_>>()?;
        let axes = problem.open_axes().map(|(id, axis)| Ok((id, digit(axis.top as u64)?, axis.wanted.1 as u64)));
        let axes: Vec<_> = axes.collect::<Result<_>>()?;
        let link_counts = undivided.len() + problem.open_axes().filter(|(_, axis)| axis.in_pairs).count();

        let (class_count, varies, choices) = (rows.len(), Vec::new(), Vec::new());
        let mut tally = Self { classes, class_count, elements, links: undivided, axes, varies, choices, link_counts };
        tally.survey(sum, cells);
        Ok(tally)
    }

    /// Finds `varies` and `choices`.
    fn survey(&mut self, sum: &BoundSum, cells: &[Vec<usize>]) {
        let mut sets = UnionFind::new(self.class_count);
        for (group, own) in cells.iter().enumerate() {
            own.iter().for_each(|&cell| _ = sets.union(self.classes[own[0]], self.classes[cell]));
            let degrees = own.iter().flat_map(|&cell| self.of_cell(sum, group, cell)).map(|term| term.0);
            self.varies.push(BTreeSet::from_iter(degrees).len() > 1 || self.link_counts > 0);
        }
        let mut choices = vec![(0, 0.0); self.class_count];
        (0..self.class_count).for_each(|class| choices[sets.find(class)].0 += 1);
        for (group, own) in cells.iter().enumerate().filter(|(group, _)| self.varies[*group]) {
            own.first()
                .iter()
                .for_each(|&&cell| choices[sets.find(self.classes[cell])].1 += sum.group_sizes[group] as f64);
        }
        let total: f64 = choices.iter().map(|choice| choice.1).sum();
        self.choices =
            choices.into_iter().filter(|own| own.1 > 0.0).map(|(size, count)| (size, count / total)).collect();
    }

    /// The counts that may differ from term to term.
    pub fn dimensions(&self) -> usize {
        self.choices.iter().map(|choice| choice.0 - 1).sum::<usize>() + self.links.len() + self.axes.len()
    }

    /// About the number of degrees that so many elements which vary can have, with their links.
    pub fn distinct(&self, elements: f64, sum: &BoundSum) -> f64 {
        let ways =
            |&(size, share): &(usize, f64)| (1..size).map(|k| 1.0 + share * elements / k as f64).product::<f64>();
        let share = elements / sum.n() as f64;
        let on_axes = self.axes.iter().map(|&(_, digit, most)| (share * digit.1 as f64).min(most as f64) + 1.0);
        let on_links = self.links.iter().map(|(_, digit)| share * digit.1 as f64 / self.links.len() as f64 + 1.0);
        self.choices.iter().map(ways).chain(on_axes).chain(on_links).product::<f64>().min(1e100)
    }

    /// A weight by its degree in the open axes, each raised by `shift`.
    fn terms(&self, weight: &Polynomial, shift: Degree) -> Vec<(Degree, Polynomial)> {
        let is_open = |variable| self.axes.iter().any(|axis| variable == Variable::Marker(axis.0));
        let term = |(monomial, coefficient)| {
            let part =
                |&(id, digit, _): &(u32, Digit, u64)| exponent(&monomial, Variable::Marker(id)) as Degree * digit.0;
            (shift + self.axes.iter().map(part).sum::<Degree>(), coefficient)
        };
        weight.split(is_open).into_iter().map(term).collect()
    }

    pub fn of_cell(&self, sum: &BoundSum, group: usize, cell: usize) -> Vec<(Degree, Polynomial)> {
        let shift = self.classes[cell].checked_sub(1).map_or(0, |digit| self.elements[digit].0);
        self.terms(&sum.weights[sum.cells[cell].weights[group]], shift)
    }

    /// The terms of a link's weight, and the usual weight that they are to be divided by.
    pub fn of_link(
        &self,
        sum: &BoundSum,
        table: usize,
        [first, second]: [usize; 2],
    ) -> (Vec<(Degree, Polynomial)>, Weight) {
        let digit = self.digit_of_links(ordered(self.classes[first], self.classes[second]));
        let divisor = if digit.is_some() || self.class_count == 1 { ONE } else { sum.pair(0, first, second) };
        (self.terms(&sum.weights[sum.pair(table, first, second)], digit.map_or(0, |digit| digit.0)), divisor)
    }

    fn digit_of_links(&self, classes: [usize; 2]) -> Option<Digit> {
        self.links.iter().find(|own| own.0 == classes).map(|own| own.1)
    }

    pub fn is_wanted(&self, degree: Degree) -> bool {
        self.axes.iter().all(|&(_, digit, most)| digit.of(degree) <= most)
    }

    /// Those on all axes, of which there are so many.
    pub fn on_axes(&self, degree: Degree, width: usize) -> Vec<u64> {
        let mut degrees = vec![0; width];
        self.axes.iter().for_each(|&(id, digit, _)| degrees[id as usize] = digit.of(degree));
        degrees
    }

    /// For the degree of all n elements, the exponent of the usual weight of each two classes, with the lesser first.
    /// `None` if it counts more links than pairs, so that no term has it.
    pub fn usual_pairs(&self, degree: Degree, n: u64, link_count: u64) -> Option<Vec<u64>> {
        let mut counts = Vec::from_iter(self.elements.iter().map(|digit| digit.of(degree)));
        counts.insert(0, n.checked_sub(counts.iter().sum())?);
        let exponent = |classes @ [a, b]: [usize; 2]| {
            let pairs = if a == b { counts[a] * counts[a].saturating_sub(1) / 2 } else { counts[a] * counts[b] };
            let undivided = self.digit_of_links(classes).map_or(0, |digit| digit.of(degree));
            pairs.checked_sub(if self.class_count == 1 { link_count } else { undivided })
        };
        self.pairs_of_classes().map(exponent).collect()
    }

    pub fn pairs_of_classes(&self) -> impl Iterator<Item = [usize; 2]> {
        (0..self.class_count).flat_map(|a| (a..self.class_count).map(move |b| [a, b]))
    }
}

fn ordered(a: usize, b: usize) -> [usize; 2] {
    [a.min(b), a.max(b)]
}
