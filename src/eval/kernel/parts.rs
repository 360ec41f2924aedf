//! Tables over all configurations up to some wanted ones, for recurrences that split off one part of the elements.
//!
//! They are exponential generating functions, so putting two parts together is a convolution.

use super::pair_counts;
use crate::common::control::Control;
use crate::common::error::Result;
use crate::eval::context::{Context, Outcome};
use crate::eval::join::compositions;
use crate::eval::keys::{KeySet, Keys};
use crate::eval::problem::Cost;
use crate::ring::{Ring, add_scaled, extend_powers, multiply, multiply_each};
use crate::transform::solve_online;

/// Makes an entry's value of its index, its number of elements, and the sum that the smaller entries have given it.
pub(in crate::eval) type Finish<'a, E> = dyn Fn(usize, u32, &E) -> E + 'a;
/// Gives what one element of a class in the known part weighs beside an unknown part with these counts.
pub(in crate::eval) type Twist<'a, E> = dyn Fn(usize, &[u32]) -> E + 'a;

#[derive(Debug)]
pub(in crate::eval) struct Parts {
    n: u32,
    /// The most elements in each class.
    caps: Vec<u32>,
    /// The entries lie in rows along the last class. These are the other counts, ascending.
    rows: KeySet,
    /// Where each row starts, and one past the last.
    starts: Vec<usize>,
    /// The rows, each after its total, ascending.
    by_total: Vec<(u32, usize)>,
}

impl Parts {
    /// The entries, and the pairs of them that fit together, for classes with these caps.
    pub fn estimate(n: u64, caps: &[u64]) -> (f64, f64) {
        let caps = caps.iter().map(|&cap| (cap, None));
        (compositions(n, caps.clone(), false), compositions(n, caps.clone().chain(caps), false))
    }

    pub fn new(n: u32, wanted: &Keys, control: &Control) -> Result<Self> {
        let caps: Vec<u32> = (0..wanted.width()).map(|class| wanted.largest(class)).collect();
        let width = caps.len().saturating_sub(1);
        let (mut rows, mut starts, mut by_total) = (KeySet::new(width), vec![0], Vec::new());
        let mut row = vec![0; width];
        'rows: loop {
            let total: u32 = row.iter().sum();
            by_total.push((total, rows.intern(&row) as usize));
            starts.push(starts[starts.len() - 1] + caps.last().map_or(0, |&cap| cap.min(n - total)) as usize + 1);
            if starts.len() % 4096 == 0 {
                control.check()?;
                // Each run holds two tables of numbers of at least a word.
                let bytes = rows.keys.bytes() + 24.0 * starts.len() as f64 + 16.0 * starts[starts.len() - 1] as f64;
                control.reserve(bytes, "the recurrence over parts of the graph")?;
            }
            for place in (0..width).rev() {
                if row[place] < caps[place] && row.iter().sum::<u32>() < n {
                    row[place] += 1;
                    continue 'rows;
                }
                row[place] = 0;
            }
            break;
        }
        by_total.sort_unstable();
        Ok(Self { n, caps, rows, starts, by_total })
    }

    /// What the tables take beside the products.
    pub fn cost(&self) -> Cost {
        let entries = self.starts[self.starts.len() - 1] as f64;
        Cost { elements: 2.0 * entries, bytes: self.rows.keys.bytes(), ..Cost::default() }
    }

    /// The counts of each entry, in order.
    pub fn configurations(&self) -> impl Iterator<Item = Vec<u32>> {
        let row = |(key, ends): (&[u32], &[usize])| {
            let key = key.to_vec();
            (0..(ends[1] - ends[0]) as u32).map(move |last| [&key[..], &[last]].concat())
        };
        self.rows.keys.iter().zip(self.starts.windows(2)).flat_map(row)
    }

    /// That of a wanted configuration.
    pub fn entry(&self, counts: &[u32]) -> usize {
        let last = counts.len() - 1;
        self.starts[self.rows.find(&counts[..last]).unwrap_or_default()] + counts[last] as usize
    }

    /// The table that is its own convolution with `known`. Each entry in turn is finished, and adds to all above it.
    pub fn solve<R: Ring>(
        &self,
        context: &Context<'_, R>,
        known: &[R::Element],
        finish: &Finish<'_, R::Element>,
        twist: Option<&Twist<'_, R::Element>>,
    ) -> Outcome<Vec<R::Element>> {
        let (ring, last) = (context.ring, self.caps.len() - 1);
        if last == 0 && twist.is_none() {
            let finish = |entry: usize, sum: &R::Element| finish(entry, entry as u32, sum);
            return Ok(solve_online(ring, known, &finish, context.parallel, context.control)?);
        }
        let (mut table, mut target) = (vec![ring.zero(); known.len()], vec![0; last]);
        let (mut twists, mut twisted_terms) = (vec![Vec::new(); twist.map_or(0, |_| last + 1)], Vec::new());
        for (entry, counts) in self.configurations().enumerate() {
            context.control.check()?;
            let total: u32 = counts.iter().sum();
            let value = finish(entry, total, &table[entry]);
            if total == self.n {
                table[entry] = value;
                continue;
            }
            for ((class, steps), twist) in twists.iter_mut().enumerate().zip(twist.into_iter().cycle()) {
                let most = (self.n - total).min(self.caps[class] - counts[class]);
                steps.clear();
                extend_powers(
                    ring,
                    &if most > 0 { twist(class, &counts) } else { ring.one() },
                    steps,
                    most as usize + 1,
                );
            }
            for &(_, row) in self.by_total.iter().take_while(|(added, _)| total + added <= self.n) {
                let added = self.rows.keys.get(row);
                target.iter_mut().zip(added.iter().zip(&counts)).for_each(|(target, (a, b))| *target = a + b);
                let Some(goal) = self.rows.find(&target) else { continue };
                let end = self.starts[goal + 1];
                let start = end.min(self.starts[goal] + counts[last] as usize);
                let terms = &known[self.starts[row]..][..end - start];
                let Some(steps) = twists.get(last) else {
                    add_scaled(ring, &mut table[start..end], terms, &value);
                    continue;
                };
                twisted_terms.clear();
                twisted_terms.extend_from_slice(terms);
                multiply_each(ring, &mut twisted_terms, steps);
                let others = added.iter().zip(&twists).filter(|(count, _)| **count > 0);
                let factor = others.fold(value.clone(), |all, (&count, steps)| ring.mul(&all, &steps[count as usize]));
                add_scaled(ring, &mut table[start..end], &twisted_terms, &factor);
            }
            // This also undoes the term of the empty part, which does not belong in the sum.
            table[entry] = value;
        }
        Ok(table)
    }
}

/// Π weight^(number of pairs), over the pairs of classes whose weight is not 1, times each count's entry of a table
/// that starts 1, 1.
pub(in crate::eval) fn part_weight<R: Ring>(
    ring: &R,
    weights: &[R::Element],
    is_one: &dyn Fn(usize) -> bool,
    table: &[R::Element],
    counts: &[u32],
) -> R::Element {
    let mut product = None;
    for (entry, pairs) in pair_counts(counts).filter(|&(entry, _)| !is_one(entry)) {
        multiply(ring, &ring.pow(&weights[entry], pairs), &mut product);
    }
    counts.iter().filter(|&&count| count > 1).for_each(|&count| multiply(ring, &table[count as usize], &mut product));
    product.unwrap_or_else(|| ring.one())
}
