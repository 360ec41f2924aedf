//! Steps on tables, with every index worked out. Each step leaves a *register*: a list of values.

use std::ops::Range;

use crate::eval::context::{Context, Outcome};
use crate::eval::problem::Kernel;
use crate::ring::{Ring, powers};
use crate::transform::convolve;

/// A long step checks for its end after so many values.
const VALUES_PER_CHECK: usize = 1 << 12;

/// The last register is the result.
#[derive(Debug, Default)]
pub(in crate::eval) struct Program {
    pub(super) steps: Vec<Step>,
}

#[derive(Debug)]
pub(super) enum Step {
    Subproblem(usize),
    One,
    /// Each summand is a register, a place in it, and the place that it is added to.
    Gather {
        summands: Vec<[u32; 3]>,
        length: usize,
    },
    /// Each of the pairs is a place in either factor, and that of their product.
    Multiply {
        factors: [usize; 2],
        pairs: Vec<[u32; 3]>,
        convolutions: Vec<Convolution>,
        length: usize,
    },
    /// Each value to its own power.
    Powers {
        base: usize,
        exponents: Vec<u64>,
    },
    /// C(N, j)·a^(N−j)·b^j for the two values a and b.
    Binomial {
        base: usize,
        exponent: u64,
        wanted: Range<u64>,
    },
    /// One over a multinomial for each configuration: the factorials of its counts, over those of the sizes.
    Shares {
        counts: Vec<u32>,
        configurations: usize,
        sizes: Vec<u64>,
    },
}

/// A product of two stretches of values, as polynomials in one variable.
#[derive(Debug)]
pub(super) struct Convolution {
    /// For each factor, its first place, and the degree of each value from there on.
    pub factors: [(usize, Vec<u32>); 2],
    pub degrees: Range<usize>,
    /// The place of the first result, and the coefficients that are kept, counted from the first of `degrees`.
    pub kept: (usize, Vec<u32>),
}

impl Kernel for Program {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        let mut registers = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            context.control.check()?;
            registers.push(step.run(context, &registers)?);
        }
        Ok(registers.pop().unwrap_or_default())
    }
}

impl Step {
    fn run<R: Ring>(&self, context: &Context<'_, R>, registers: &[Vec<R::Element>]) -> Outcome<Vec<R::Element>> {
        let (&Context { ring, factorials, control, .. }, mut values) = (context, Vec::new());
        match self {
            Self::Subproblem(index) => return context.subproblem(*index),
            Self::One => values.push(ring.one()),
            Self::Gather { summands, length } => {
                values.resize(*length, ring.zero());
                for [register, from, to] in summands.iter().map(|summand| summand.map(|index| index as usize)) {
                    values[to] = ring.add(&values[to], &registers[register][from]);
                }
            }
            Self::Multiply { factors, pairs, convolutions, length } => {
                let factors = factors.map(|register| &registers[register][..]);
                values.resize(*length, ring.zero());
                for chunk in pairs.chunks(VALUES_PER_CHECK) {
                    control.check()?;
                    for [left, right, to] in chunk.iter().map(|pair| pair.map(|index| index as usize)) {
                        values[to] = ring.mul_add(&factors[0][left], &factors[1][right], &values[to]);
                    }
                }
                for convolution in convolutions {
                    convolution.run(context, factors, &mut values)?;
                }
            }
            Self::Powers { base, exponents } => {
                for (bases, exponents) in
                    registers[*base].chunks(VALUES_PER_CHECK).zip(exponents.chunks(VALUES_PER_CHECK))
                {
                    control.check()?;
                    values.extend(bases.iter().zip(exponents).map(|(base, &exponent)| ring.pow(base, exponent)));
                }
            }
            Self::Binomial { base, exponent, wanted } => {
                let (base, last, length) = (&registers[*base], wanted.end - 1, (wanted.end - wanted.start) as usize);
                let mut falling = vec![ring.one()];
                for taken in 0..last.min(exponent - wanted.start) {
                    falling.push(ring.mul(&falling[taken as usize], &ring.integer((exponent - taken) as i64)));
                }
                let common = ring.mul(&ring.pow(&base[0], exponent - last), &ring.pow(&base[1], wanted.start));
                let (first, second) = (powers(ring, &base[0], length), powers(ring, &base[1], length));
                for ((j, first), second) in wanted.clone().zip(first.iter().rev()).zip(&second) {
                    let fewer = j.min(exponent - j) as usize;
                    let ways = ring.mul(&falling[fewer], &factorials.inverses[fewer]);
                    values.push(ring.mul(&ring.mul(&ways, &common), &ring.mul(first, second)));
                }
            }
            Self::Shares { counts, configurations, sizes } => {
                let of_sizes =
                    sizes.iter().fold(ring.one(), |all, &size| ring.mul(&all, &factorials.inverses[size as usize]));
                let times = |all: R::Element, &count: &u32| ring.mul(&all, &factorials.values[count as usize]);
                let cells = counts.len() / configurations.max(&1);
                values.extend(
                    (0..*configurations).map(|at| counts[at * cells..][..cells].iter().fold(of_sizes.clone(), times)),
                );
            }
        }
        Ok(values)
    }
}

impl Convolution {
    fn run<R: Ring>(
        &self,
        context: &Context<'_, R>,
        factors: [&[R::Element]; 2],
        into: &mut [R::Element],
    ) -> Outcome<()> {
        let spread = |side: usize| {
            let (first, degrees) = &self.factors[side];
            let mut dense = vec![context.ring.zero(); degrees[degrees.len() - 1] as usize + 1];
            degrees
                .iter()
                .zip(&factors[side][*first..])
                .for_each(|(&degree, value)| dense[degree as usize] = value.clone());
            dense
        };
        let (left, right) = (spread(0), (!std::ptr::eq(factors[0], factors[1])).then(|| spread(1)));
        let right = right.as_ref().unwrap_or(&left);
        let product = convolve(context.ring, &left, right, self.degrees.clone(), context.parallel, context.control)?;
        self.kept.1.iter().zip(&mut into[self.kept.0..]).for_each(|(&at, value)| *value = product[at as usize].clone());
        Ok(())
    }
}
