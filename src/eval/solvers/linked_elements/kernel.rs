//! The tables of the elements and of their links, and the usual weights that finish the sum.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::LinkedElements;
use crate::common::collections::IndexSet;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::elimination::{Degree, Elimination, Shape};
use crate::eval::context::{Context, Outcome};
use crate::eval::polynomial::{ONE, Polynomial, Weight, Weights, ZERO};
use crate::eval::problem::{Cost, Degrees, Kernel, Problem, Scheduled, Settings, Table};
use crate::ring::Ring;

/// What a way to place a group's unlinked elements takes, beside its counts.
const WAY_BYTES: f64 = 64.0;

#[derive(Debug)]
pub(in crate::eval) struct LinkedSum {
    elimination: Elimination,
    /// Many tables have the same pattern.
    patterns: Vec<Pattern>,
    pattern_of_table: Vec<usize>,
    /// That of each two classes.
    usual: Vec<Weight>,
    /// For each coefficient of the elimination that counts: its place, its row, and the exponent of each usual weight.
    ends: Vec<(usize, usize, Vec<u64>)>,
    rows: usize,
}

#[derive(Debug)]
enum Pattern {
    /// Each coefficient is a weight over another.
    Quotients(Vec<[Weight; 2]>),
    /// The multinomial expansion of a sum of weights: for each term, its place and the exponent of each weight.
    Power { weights: Vec<Weight>, exponent: usize, terms: Vec<(usize, Vec<u32>)>, length: usize },
}

/// An entry's terms, and its divisor.
type Entry = (Vec<(Degree, Polynomial)>, Weight);

impl Pattern {
    fn of_entries(entries: Vec<Entry>, weights: &mut Weights) -> (Self, Vec<Degree>) {
        let mut degrees: Vec<Degree> = entries.iter().flat_map(|entry| &entry.0).map(|term| term.0).collect();
        degrees.sort_unstable();
        degrees.dedup();
        let mut quotients = vec![[ZERO, ONE]; entries.len() * degrees.len()];
        for (index, (terms, divisor)) in entries.into_iter().enumerate() {
            for (degree, weight) in terms {
                let place = index * degrees.len() + degrees.partition_point(|&other| other < degree);
                quotients[place] = [weights.add(weight), divisor];
            }
        }
        (Self::Quotients(quotients), degrees)
    }

    /// Of so many elements that each take one of the options.
    fn of_power(
        options: Vec<(Degree, Weight)>,
        count: u64,
        is_wanted: &dyn Fn(Degree) -> bool,
        control: &Control,
    ) -> Result<(Self, Vec<Degree>)> {
        let mut ways: Vec<(Degree, u64, Vec<u32>)> = vec![(0, count, Vec::new())];
        for (index, &(degree, _)) in options.iter().enumerate().rev() {
            let mut longer = Vec::new();
            for (total, left, counts) in ways {
                let taken = (if index == 0 { left } else { 0 }..=left).map(|k| (total + degree * Degree::from(k), k));
                for (total, k) in taken.take_while(|(total, _)| is_wanted(*total)) {
                    longer.push((total, left - k, [&[k as u32], &counts[..]].concat()));
                    if longer.len().is_multiple_of(1 << 14) {
                        control.check()?;
                        control.reserve(
                            longer.len() as f64 * (WAY_BYTES + 4.0 * counts.len() as f64),
                            "this elimination",
                        )?;
                    }
                }
            }
            ways = longer;
        }
        ways.retain(|way| way.1 == 0);
        let mut degrees: Vec<Degree> = ways.iter().map(|way| way.0).collect();
        degrees.sort_unstable();
        degrees.dedup();
        let terms = ways.into_iter().map(|(own, _, counts)| (degrees.partition_point(|&other| other < own), counts));
        let (terms, weights) = (terms.collect(), options.into_iter().map(|option| option.1).collect());
        Ok((Self::Power { weights, exponent: count as usize, terms, length: degrees.len() }, degrees))
    }

    fn entries<R: Ring>(
        &self,
        context: &Context<'_, R>,
        inverses: &mut [Option<R::Element>],
    ) -> Outcome<Vec<Option<R::Element>>> {
        let (&Context { ring, weights: values, factorials, .. }, mut entries) = (context, Vec::new());
        match self {
            Self::Quotients(quotients) => {
                for &[weight, divisor] in quotients {
                    if weight != ZERO && inverses[divisor].is_none() {
                        inverses[divisor] = Some(context.inverse(divisor)?);
                    }
                    let inverse = inverses[divisor].as_ref().filter(|_| weight != ZERO);
                    entries.push(inverse.map(|inverse| ring.mul(&values[weight], inverse)));
                }
            }
            Self::Power { weights, exponent, terms, length } => {
                entries.resize(*length, None);
                for (place, counts) in terms {
                    let mut term = if weights.len() > 1 { factorials.values[*exponent].clone() } else { ring.one() };
                    for (&weight, &count) in weights.iter().zip(counts) {
                        term = ring.mul(&term, &ring.pow(&values[weight], count.into()));
                        if weights.len() > 1 {
                            term = ring.mul(&term, &factorials.inverses[count as usize]);
                        }
                    }
                    entries[*place] = Some(entries[*place].as_ref().map_or(term.clone(), |sum| ring.add(sum, &term)));
                }
            }
        }
        Ok(entries)
    }
}

impl LinkedSum {
    pub(super) fn schedule(plan: &LinkedElements, problem: &Problem, settings: &Settings) -> Result<Scheduled<Self>> {
        let (LinkedElements { links, cells, tally, .. }, sum, control) = (plan, &*problem.sum, &settings.control);
        let (mut weights, is_wanted) = (sum.weights.clone(), &|degree| tally.is_wanted(degree));
        let (mut patterns, mut pattern_of_table, mut shapes) =
            (Vec::<(Pattern, Vec<Degree>)>::new(), Vec::new(), Vec::new());
        let cells_of = |vertex: u32| &cells[links.groups[vertex as usize] as usize][..];
        // A pattern is known by its table, or by its group if it is that of an element, and by its cells.
        let mut known = IndexSet::default();
        let of_vertices = (0..links.groups.len() as u32).map(|vertex| (vec![vertex], links.groups[vertex as usize]));
        for (scope, source) in of_vertices.chain(links.pairs.iter().map(|pair| (pair[..2].to_vec(), pair[2]))) {
            let (own, source) = (Vec::from_iter(scope.iter().map(|&vertex| cells_of(vertex))), source as usize);
            let (pattern, is_new) = known.insert_full((source, own.clone()));
            if is_new {
                let entries: Vec<Entry> = match own[..] {
                    [firsts, seconds] => {
                        let pairs = firsts.iter().flat_map(|&first| seconds.iter().map(move |&second| [first, second]));
                        pairs.map(|pair| tally.of_link(sum, source, pair)).collect()
                    }
                    _ => own[0].iter().map(|&cell| (tally.of_cell(sum, source, cell), ONE)).collect(),
                };
                patterns.push(Pattern::of_entries(entries, &mut weights));
            }
            pattern_of_table.push(pattern);
            shapes.push(Shape { scope, degrees: patterns[pattern].1.clone() });
        }
        let (mut last_factorial, mut listed) = (0, 0);
        for (group, &count) in plan.unlinked.iter().enumerate().filter(|(_, count)| **count > 0) {
            let mut options: BTreeMap<Degree, Vec<Polynomial>> = BTreeMap::new();
            for (degree, weight) in cells[group].iter().flat_map(|&cell| tally.of_cell(sum, group, cell)) {
                options.entry(degree).or_default().push(weight);
            }
            last_factorial = last_factorial.max(if options.len() > 1 { count as usize } else { 0 });
            let options = options.into_iter().map(|(degree, own)| (degree, weights.add(Polynomial::sum(&own))));
            let (pattern, degrees) = Pattern::of_power(options.collect(), count, is_wanted, control)?;
            listed += degrees.len();
            pattern_of_table.push(patterns.len());
            patterns.push((pattern, Vec::new()));
            shapes.push(Shape { scope: Vec::new(), degrees });
        }
        let elimination = Elimination::new(&plan.domains(), shapes, &plan.order.variables, is_wanted, control)?;

        let cell_of = |class: usize| tally.classes.iter().position(|&own| own == class).unwrap_or_default();
        let usual = Vec::from_iter(tally.pairs_of_classes().map(|[a, b]| sum.pair(0, cell_of(a), cell_of(b))));
        let (mut ends, mut rows, mut found) = (Vec::new(), Degrees::new(problem.axes.len()), IndexSet::default());
        for (place, &degree) in elimination.degrees.iter().enumerate() {
            let on_axes = tally.on_axes(degree, problem.axes.len());
            let is_wanted = problem
                .open_axes()
                .all(|(id, axis)| (axis.wanted.0..=axis.wanted.1).contains(&(on_axes[id as usize] as i64)));
            let exponents = tally.usual_pairs(degree, sum.n(), links.pairs.len() as u64).filter(|_| is_wanted);
            let vanishes =
                |exponents: &Vec<u64>| usual.iter().zip(exponents).any(|(&weight, &k)| weight == ZERO && k > 0);
            if let Some(exponents) = exponents.filter(|exponents| !vanishes(exponents)) {
                ends.push((place, found.insert_full(on_axes).0, exponents));
            }
        }
        found.iter().for_each(|row| rows.push(row));
        let per_power = 3.0 * (sum.n() as f64 + 2.0).log2();
        let cost = Cost {
            setup: plan.cost.setup,
            bytes: elimination.bytes + (ends.len() * (48 + 8 * usual.len())) as f64,
            products: elimination.products + per_power * (ends.len() * usual.len() + listed) as f64,
            elements: 1.1 * elimination.elements + listed as f64,
            values: rows.len() as f64,
            points: 0.0,
        };
        let patterns = patterns.into_iter().map(|pattern| pattern.0).collect();
        let kernel = Self { elimination, patterns, pattern_of_table, usual, ends, rows: rows.len() };
        Ok(Scheduled { kernel, table: Table { rows, cost }, weights: weights.to_vec(), last_factorial })
    }
}

impl Kernel for LinkedSum {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let (&Context { ring, weights, control, .. }, mut tables) = (context, Vec::new());
        let (mut inverses, mut rows) = (vec![None; weights.len()], vec![ring.zero(); self.rows]);
        for pattern in &self.patterns {
            tables.push(pattern.entries(context, &mut inverses)?);
        }
        let table = |index: usize| Cow::Borrowed(&tables[self.pattern_of_table[index]][..]);
        let mut sums = self.elimination.run(ring, &table, &|| control.check())?;
        for chunk in self.ends.chunks(1024) {
            control.check()?;
            for (place, row, exponents) in chunk {
                let Some(mut term) = sums[*place].take() else { continue };
                for (&weight, &exponent) in self.usual.iter().zip(exponents).filter(|(weight, _)| **weight != ONE) {
                    term = ring.mul(&term, &ring.pow(&weights[weight], exponent));
                }
                rows[*row] = ring.add(&rows[*row], &term);
            }
        }
        Ok(rows)
    }
}
