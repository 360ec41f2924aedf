//! One term, ready to run: its kernel at each point of a grid, a transform back, and the coefficients picked out.

use hashbrown::HashMap;

use super::axes::Axes;
use super::environment::{Environment, PreparedWeights};
use super::{Estimate, Run, Settings};
use crate::error::{Error, Result};
use crate::eval::bind::{BoundSum, Term};
use crate::eval::context::{Context, Halt, Outcome, PARALLEL_WORK};
use crate::eval::kernel::{Kernel, Tally};
use crate::eval::polynomial::Polynomial;
use crate::interner::Interner;
use crate::ring::{Factorials, Ring, Size, Sizes};
use crate::text::counted;
use crate::threads::map_indices;
use crate::transform::Interpolation;

/// The axes that go through a transform.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    /// Each with its number of points and the number of degrees wanted.
    axes: Vec<(usize, u64, u64)>,
    lagrange: bool,
    /// log₂ of the radius on each axis of the sum. It is set once the plan is chosen.
    pub tilts: Vec<f64>,
}

impl Grid {
    pub fn new(axes: &Axes, chosen: &[u32], lagrange: bool) -> Self {
        let axis = |&index: &u32| {
            let axis = &axes.list[index as usize];
            // A cyclic transform adds up degrees that differ by its length. That must not touch the wanted ones.
            let cyclic = (axis.wanted.1.max(axis.top - axis.wanted.0) as u64 + 1).next_power_of_two();
            (
                index as usize,
                if lagrange { axis.top as u64 + 1 } else { cyclic },
                (axis.wanted.1 - axis.wanted.0) as u64 + 1,
            )
        };
        Self { axes: chosen.iter().map(axis).collect(), lagrange, tilts: Vec::new() }
    }

    pub fn points(&self) -> f64 {
        self.axes.iter().map(|axis| axis.1 as f64).product()
    }

    /// The order of the roots of unity that the transforms need.
    pub fn root_order(&self) -> u64 {
        self.axes.iter().filter(|_| !self.lagrange).map(|axis| axis.1).max().unwrap_or(1)
    }

    /// The whole estimate, from that of a kernel which gives `rows` values at each point.
    pub fn estimate(&self, kernel: Estimate, sum: &BoundSum, rows: f64, settings: &Settings) -> Estimate {
        let terms: usize = sum.weights.iter().map(|weight| weight.terms().len()).sum();
        let per_value: f64 =
            self.axes.iter().map(|a| if self.lagrange { 3.0 * a.1 as f64 } else { (a.1 as f64).log2() + 1.0 }).sum();
        let picks = rows * self.axes.iter().map(|axis| axis.2 as f64).product::<f64>();
        Estimate {
            products: self.points() * (kernel.products + 3.0 * terms as f64 + 100.0 + rows * per_value) + 3.0 * picks,
            elements: kernel.elements + self.points() * (rows + 3.0) + picks,
            bytes: kernel.bytes + picks * (32.0 + 48.0 * settings.columns.len().min(1) as f64),
        }
    }
}

#[derive(Debug)]
pub(super) struct Part {
    n: usize,
    pub weights: Vec<Polynomial>,
    pub kernel: Kernel,
    pub grid: Grid,

    /// The factor that was taken out of every pair, and the number of pairs.
    pair_factor: (Polynomial, u64),
    /// The scalar factor of each reading.
    pub coefficients: Vec<Polynomial>,
    pub picks: Vec<Pick>,
    /// The counts in the columns, for each [`Pick::output`].
    pub outputs: Vec<Vec<u64>>,
    pub estimate: Estimate,
    cells: usize,
}

/// Adds one coefficient of the sum, times a reading's factor, to one row of the result.
#[derive(Debug)]
pub(super) struct Pick {
    /// A place in the kernel's result.
    value: usize,
    /// The degrees on the grid's axes, in its mixed radix with the last axis fastest.
    degrees: usize,
    reading: u32,
    pub output: u32,
}

impl Part {
    pub fn new(
        term: Term,
        axes: &Axes,
        tally: &Tally,
        grid: Grid,
        kernel: Kernel,
        estimate: Estimate,
        settings: &Settings,
    ) -> Result<Self> {
        let (series, n) = (kernel.series(), term.sum.n());
        let width = series.map_or(1, |series| series.width());
        let wanted: u64 = grid.axes.iter().map(|axis| axis.2).product();
        let (mut picks, mut outputs, mut degrees) = (Vec::new(), Interner::default(), vec![0; axes.list.len()]);
        for value in 0..kernel.rows().len() * width {
            tally
                .axes
                .iter()
                .zip(&kernel.rows()[value / width])
                .for_each(|(axis, &degree)| degrees[axis.0 as usize] = degree);
            series
                .into_iter()
                .for_each(|series| degrees[series.axis as usize] = series.wanted.0 + (value % width) as i64);
            for mut rest in 0..wanted {
                let mut place = 0;
                for &(axis, points, wanted) in &grid.axes {
                    degrees[axis] = axes.list[axis].wanted.0 + (rest % wanted) as i64;
                    (rest, place) = (rest / wanted, place * points as usize + degrees[axis] as usize);
                }
                for (reading, index) in term.readings.iter().zip(0..) {
                    let degree = |marker: u32| axes.degree(marker, reading, &degrees);
                    if reading.tests.iter().all(|test| test.passes(test.marker.map_or(0, degree), n)) {
                        // A true count is never negative, so the coefficient of such a degree is zero.
                        let Ok(counts) = settings.columns.iter().map(|&marker| u64::try_from(degree(marker))).collect()
                        else {
                            continue;
                        };
                        picks.push(Pick {
                            value,
                            degrees: place,
                            reading: index,
                            output: outputs.intern(counts) as u32,
                        });
                    }
                }
                if picks.len() % 4096 == 4095 {
                    settings.control.check()?;
                    settings.control.reserve(picks.len() as f64 * 32.0, "the list of coefficients")?;
                }
            }
        }
        if outputs.len() > u32::MAX as usize / 2 {
            return Err(Error::limit("the table has more than two billion rows"));
        }
        let coefficients = term.readings.into_iter().map(|reading| reading.coefficient).collect();
        let (weights, outputs, cells) = (term.sum.weights.to_vec(), outputs.into_values(), term.sum.cells.len());
        let pair_factor = (term.sum.pair_factor.clone(), term.sum.pair_count());
        Ok(Self { pair_factor, n: n as usize, weights, kernel, grid, coefficients, picks, outputs, estimate, cells })
    }

    /// Adds the term's part to each row of the result.
    pub fn run<R: Ring>(
        &self,
        environment: &Environment<'_, R>,
        run: &Run<'_>,
        cautious: bool,
        rows: &mut [R::Element],
    ) -> Outcome<()> {
        let ring = environment.ring;
        let transform = |&(axis, points, _): &(usize, u64, u64)| {
            // Points that differ from axis to axis and from plan to plan are unlikely to make a divisor vanish twice.
            let variant = 2 * axis as i64 + i64::from(cautious);
            match self.grid.lagrange {
                true => Interpolation::lagrange(ring, 2 + 1009 * variant, points as usize),
                false => Interpolation::fourier(ring, self.grid.tilts[axis], variant, points as usize),
            }
        };
        let transforms: Vec<_> = self.grid.axes.iter().map(transform).collect::<Option<_>>().ok_or(Halt::Lacking)?;
        let (weights, points) = (PreparedWeights::new(environment, &self.weights)?, self.grid.points() as usize);
        let factorials = Factorials::new(ring, self.kernel.last_factorial(self.n)).ok_or(Halt::Lacking)?;
        let parallel = run.parallel && self.estimate.products > PARALLEL_WORK;
        let at_point = |mut point: usize| {
            let mut markers = vec![ring.one(); self.grid.tilts.len()];
            for (&(axis, points, _), transform) in self.grid.axes.iter().zip(&transforms).rev() {
                markers[axis] = transform.points[point % points as usize].clone();
                point /= points as usize;
            }
            run.control.check()?;
            let (weights, parallel) = (&weights.at(ring, &markers), parallel && points < 8);
            let values = self
                .kernel
                .run(&Context { ring, weights, factorials: &factorials, control: run.control, parallel }, false);
            run.advance(self.estimate.products / points as f64);
            values
        };
        let mut table: Vec<Vec<R::Element>> =
            map_indices(points, parallel && points >= 8, at_point).into_iter().collect::<Outcome<_>>()?;

        if let [_] = table[..] {
            return self.pick(environment, rows, |pick| table[0][pick.value].clone());
        }
        let mut lines = vec![Vec::with_capacity(points); table[0].len()];
        table.drain(..).for_each(|values| lines.iter_mut().zip(values).for_each(|(line, value)| line.push(value)));
        let interpolate = |index: usize| {
            run.control.check()?;
            Ok(Interpolation::coefficients(ring, &transforms, lines[index].clone()))
        };
        let lines: Vec<Vec<R::Element>> =
            map_indices(lines.len(), parallel, interpolate).into_iter().collect::<Outcome<_>>()?;
        self.pick(environment, rows, |pick| lines[pick.value][pick.degrees].clone())
    }

    /// Adds a bound on the term's part to each row, from one evaluation at the tilts.
    pub fn bound(&self, environment: &Environment<'_, Sizes>, run: &Run<'_>, rows: &mut [Size]) -> Outcome<()> {
        let markers: Vec<Size> = self.grid.tilts.iter().map(|&tilt| Size::from_log2(tilt)).collect();
        let weights = &PreparedWeights::new(environment, &self.weights)?.at(&Sizes, &markers);
        let factorials = &Factorials::new(&Sizes, self.kernel.last_factorial(self.n)).ok_or(Halt::Lacking)?;
        let parallel = self.estimate.products / self.grid.points() > 20.0 * PARALLEL_WORK;
        let values =
            self.kernel.run(&Context { ring: &Sizes, weights, factorials, control: run.control, parallel }, true)?;
        let (series, mut known) = (self.kernel.series(), HashMap::new());
        let width = series.map_or(1, |series| series.width());
        self.pick(environment, rows, |pick| {
            let (mut rest, mut divisor) = (pick.degrees as u64, Sizes.one());
            let mut divide = |axis: usize, degree: u64| {
                divisor = Sizes
                    .mul(&divisor, known.entry((axis, degree)).or_insert_with(|| Sizes.pow(&markers[axis], degree)));
            };
            for &(axis, points, _) in self.grid.axes.iter().rev() {
                divide(axis, rest % points);
                rest /= points;
            }
            series
                .into_iter()
                .for_each(|series| divide(series.axis as usize, series.wanted.0 as u64 + (pick.value % width) as u64));
            Sizes.mul(&values[pick.value / width], &Sizes.invert(&divisor).unwrap_or(divisor))
        })
    }

    fn pick<R: Ring>(
        &self,
        environment: &Environment<'_, R>,
        rows: &mut [R::Element],
        mut value: impl FnMut(&Pick) -> R::Element,
    ) -> Outcome<()> {
        let (ring, (factor, pairs)) = (environment.ring, &self.pair_factor);
        let scale = ring.pow(&environment.scalar(factor)?, *pairs);
        let coefficient = |polynomial| Ok(ring.mul(&environment.scalar(polynomial)?, &scale));
        let coefficients: Vec<R::Element> = self.coefficients.iter().map(coefficient).collect::<Outcome<_>>()?;
        for pick in &self.picks {
            let row = &mut rows[pick.output as usize];
            *row = ring.mul_add(&value(pick), &coefficients[pick.reading as usize], row);
        }
        Ok(())
    }

    pub fn describe(&self) -> String {
        let transform = if self.grid.lagrange { "interpolation" } else { "transform" };
        let points = if self.grid.points() > 1.0 {
            format!(", at each of {} points of a {transform}", self.grid.points())
        } else {
            String::new()
        };
        format!("{} after merging: {}{points}", counted(self.cells, "cell"), self.kernel.describe())
    }
}
