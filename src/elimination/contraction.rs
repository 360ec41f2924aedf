//! The products of an elimination, with every index worked out.

use std::borrow::Cow;

use crate::common::control::Control;
use crate::common::error::Result;
use crate::ring::Ring;

/// The exponents of a monomial as the digits of one number, so that a product adds them.
pub(crate) type Degree = u128;

/// A table's entries, in which the last variable changes fastest. Each is a list of coefficients, and `None` is zero.
pub(crate) type Entries<E> = [Option<E>];

/// The products between two checks of the limits.
const PRODUCTS_PER_CHECK: usize = 1 << 16;
/// What a pair of degrees takes while their sums are sorted.
const BYTES_PER_PAIR: f64 = 24.0;
const DROPPED: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub scope: Vec<u32>,
    /// Those of each entry's coefficients, ascending.
    pub degrees: Vec<Degree>,
}

#[derive(Debug)]
pub(crate) struct Elimination {
    tables: usize,
    steps: Vec<Step>,
    /// Those of the result.
    pub degrees: Vec<Degree>,
    pub products: f64,
    /// The most coefficients that are held at once.
    pub elements: f64,
    pub bytes: f64,
}

/// The product of two tables, with at most one variable summed out.
#[derive(Debug)]
struct Step {
    /// A given table, or past those, the result of a step. `None` is 1.
    operands: [Option<usize>; 2],
    /// For each variable, its number of values, and its stride in both operands and in the result.
    sides: Vec<(usize, [usize; 3])>,
    /// The coefficients of an entry, in both operands and in the result.
    lengths: [usize; 3],
    size: usize,
    /// For each pair of the operands' coefficients, that of their product. If empty, their places add up.
    places: Vec<u32>,
}

struct Scheduler<'a> {
    domains: &'a [u32],
    is_wanted: &'a dyn Fn(Degree) -> bool,
    control: &'a Control,
    elimination: Elimination,
    held: f64,
}

/// A table's index, as in [`Step::operands`], and its shape.
type Operand = (Option<usize>, Shape);

impl Elimination {
    /// No multiple of a monomial that is not wanted may be wanted.
    pub fn new(
        domains: &[u32],
        tables: Vec<Shape>,
        order: &[u32],
        is_wanted: &dyn Fn(Degree) -> bool,
        control: &Control,
    ) -> Result<Self> {
        let mut turns = vec![0; domains.len()];
        order.iter().enumerate().for_each(|(turn, &variable)| turns[variable as usize] = turn);
        let turn_of = |shape: &Shape| shape.scope.iter().map(|&own| turns[own as usize]).min().unwrap_or(order.len());
        let (steps, degrees) = (Vec::new(), Vec::new());
        let elimination = Self { tables: tables.len(), steps, degrees, products: 0.0, elements: 0.0, bytes: 0.0 };
        let mut scheduler = Scheduler { domains, is_wanted, control, elimination, held: 0.0 };
        let mut buckets: Vec<Vec<Operand>> = vec![Vec::new(); order.len() + 1];
        for (index, mut shape) in tables.into_iter().enumerate() {
            shape.scope.retain(|&variable| domains[variable as usize] > 1);
            buckets[turn_of(&shape)].push((Some(index), shape));
        }
        for (turn, &variable) in order.iter().enumerate().filter(|(_, own)| domains[**own as usize] > 1) {
            let message = scheduler.multiply_all(std::mem::take(&mut buckets[turn]), Some(variable))?;
            buckets[turn_of(&message.1)].push(message);
        }
        let (_, result) = scheduler.multiply_all(buckets.pop().unwrap_or_default(), None)?;
        Ok(Self { degrees: result.degrees, ..scheduler.elimination })
    }

    /// The coefficients of the sum. `table` gives the entries of each.
    pub fn run<'t, R: Ring<Element: 't>>(
        &self,
        ring: &R,
        table: &dyn Fn(usize) -> Cow<'t, Entries<R::Element>>,
        check: &dyn Fn() -> Result<()>,
    ) -> Result<Vec<Option<R::Element>>> {
        let (one, mut results, mut unchecked) = ([Some(ring.one())], Vec::<Vec<_>>::new(), 0);
        for step in &self.steps {
            let [left, right] = step.operands.map(|operand| match operand {
                None => Cow::Borrowed(&one[..]),
                Some(index) if index < self.tables => table(index),
                Some(index) => Cow::Owned(std::mem::take(&mut results[index - self.tables])),
            });
            let (mut result, mut digits, mut at) = (vec![None; step.size], vec![0; step.sides.len()], Some([0; 3]));
            while let Some(start) = at {
                at = step.run(ring, [&left, &right], &mut result, (&mut digits, start), &mut unchecked);
                if unchecked >= PRODUCTS_PER_CHECK {
                    unchecked = 0;
                    check()?;
                }
            }
            results.push(result);
        }
        Ok(results.pop().unwrap_or_default())
    }
}

impl Step {
    /// Goes on from these values of the variables and these entries, until a check is due. Gives the next entries.
    fn run<R: Ring>(
        &self,
        ring: &R,
        [left, right]: [&Entries<R::Element>; 2],
        result: &mut Entries<R::Element>,
        (digits, mut at): (&mut [usize], [usize; 3]),
        products: &mut usize,
    ) -> Option<[usize; 3]> {
        let Self { sides, lengths, places, .. } = self;
        ring.vectorized(
            #[inline(always)]
            |ring| {
                while *products < PRODUCTS_PER_CHECK {
                    *products += lengths[0] * lengths[1] + 1;
                    let sums = &mut result[at[2]..][..lengths[2]];
                    for (j, b) in right[at[1]..][..lengths[1]].iter().enumerate() {
                        let Some(b) = b else { continue };
                        for (i, a) in left[at[0]..][..lengths[0]].iter().enumerate() {
                            let place = if places.is_empty() { i + j } else { places[j * lengths[0] + i] as usize };
                            let (Some(a), Some(sum)) = (a, sums.get_mut(place)) else { continue };
                            let product = ring.mul(a, b);
                            *sum = Some(if let Some(earlier) = sum { ring.add(earlier, &product) } else { product });
                        }
                    }
                    let mut side = 0;
                    loop {
                        let &(values, strides) = sides.get(side)?;
                        if digits[side] + 1 < values {
                            digits[side] += 1;
                            at = [at[0] + strides[0], at[1] + strides[1], at[2] + strides[2]];
                            break;
                        }
                        let back = std::mem::take(&mut digits[side]);
                        at = [at[0] - back * strides[0], at[1] - back * strides[1], at[2] - back * strides[2]];
                        side += 1;
                    }
                }
                Some(at)
            },
        )
    }
}

impl Scheduler<'_> {
    fn size(&self, shape: &Shape) -> f64 {
        shape.scope.iter().map(|&own| f64::from(self.domains[own as usize])).product::<f64>()
            * shape.degrees.len() as f64
    }

    /// The smallest come first, and the last product sums the variable out.
    fn multiply_all(&mut self, mut tables: Vec<Operand>, variable: Option<u32>) -> Result<Operand> {
        let one = || (None, Shape { scope: Vec::new(), degrees: vec![0] });
        tables.sort_by(|a, b| self.size(&a.1).total_cmp(&self.size(&b.1)));
        let (last, mut earlier) = (tables.pop().unwrap_or_else(one), tables.into_iter());
        let first = earlier.next().unwrap_or_else(one);
        let product = earlier.try_fold(first, |product, table| self.multiply([table, product], None))?;
        self.multiply([last, product], variable)
    }

    fn multiply(&mut self, operands: [Operand; 2], summed: Option<u32>) -> Result<Operand> {
        let [(_, left), (_, right)] = &operands;
        let mut scope: Vec<u32> =
            left.scope.iter().chain(&right.scope).copied().filter(|&own| Some(own) != summed).collect();
        scope.sort_unstable();
        scope.dedup();
        let (degrees, places) = self.sums(&left.degrees, &right.degrees)?;
        let result = Shape { scope, degrees };
        let (size, shapes) = (self.size(&result), [left, right, &result]);
        self.held += size;
        self.control.reserve(self.elimination.bytes + 8.0 * self.held, "this elimination")?;

        let values = |variable: &u32| self.domains[*variable as usize] as usize;
        let stride = |shape: &Shape, variable: u32| {
            let place = shape.scope.iter().position(|&own| own == variable);
            place
                .map_or(0, |place| shape.scope[place + 1..].iter().map(values).product::<usize>() * shape.degrees.len())
        };
        let variables = summed.iter().chain(result.scope.iter().rev());
        let sides = Vec::from_iter(variables.map(|own| (values(own), shapes.map(|shape| stride(shape, *own)))));
        let lengths = shapes.map(|shape| shape.degrees.len());
        let is_result = |operand: &&Operand| operand.0.is_some_and(|index| index >= self.elimination.tables);
        let freed: f64 = operands.iter().filter(is_result).map(|operand| self.size(&operand.1)).sum();

        let all = &mut self.elimination;
        all.products += sides.iter().map(|side| side.0 as f64).product::<f64>() * (lengths[0] * lengths[1]) as f64;
        all.bytes += (size_of::<Step>() + 32 * sides.len() + 4 * places.len()) as f64;
        (all.elements, self.held) = (all.elements.max(self.held), self.held - freed);
        all.steps.push(Step { operands: operands.map(|own| own.0), sides, lengths, size: size as usize, places });
        Ok((Some(all.tables + all.steps.len() - 1), result))
    }

    /// The wanted sums of two lists of degrees, and the [`Step::places`].
    fn sums(&self, left: &[Degree], right: &[Degree]) -> Result<(Vec<Degree>, Vec<u32>)> {
        self.control.check()?;
        let mut gaps = left.windows(2).chain(right.windows(2)).map(|pair| pair[1] - pair[0]);
        let (gap, Some((a, b))) = (gaps.next().unwrap_or(0), left.first().zip(right.first())) else {
            return Ok((Vec::new(), Vec::new()));
        };
        if gaps.all(|other| other == gap) {
            let mut sums = Vec::from_iter((0..(left.len() + right.len() - 1) as Degree).map(|k| a + b + k * gap));
            while sums.pop_if(|last| !(self.is_wanted)(*last)).is_some() {}
            return Ok((sums, Vec::new()));
        }
        let pairs = left.len() as f64 * right.len() as f64;
        self.control.reserve(self.elimination.bytes + BYTES_PER_PAIR * pairs, "this elimination")?;
        let mut sums = Vec::from_iter(right.iter().flat_map(|b| left.iter().map(move |a| a + b)));
        // The stable sort merges the ascending runs.
        sums.sort();
        sums.dedup();
        sums.retain(|&sum| (self.is_wanted)(sum));
        let mut places = Vec::with_capacity(pairs as usize);
        for b in right {
            let mut next = 0;
            for sum in left.iter().map(|a| a + b) {
                if sums.get(next).is_some_and(|&known| known < sum) {
                    next += 1;
                }
                if sums.get(next).is_some_and(|&known| known < sum) {
                    next += sums[next..].partition_point(|&known| known < sum);
                }
                places.push(if sums.get(next) == Some(&sum) { next as u32 } else { DROPPED });
            }
        }
        Ok((sums, places))
    }
}
