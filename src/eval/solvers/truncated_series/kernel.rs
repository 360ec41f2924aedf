//! The wanted coefficients of a record's series, as a table.

use num_rational::BigRational;

use super::Record;
use super::patterns::Patterns;
use crate::common::error::Result;
use crate::eval::context::{Context, Halt, Outcome};
use crate::eval::kernel::Coefficients;
use crate::eval::problem::{Cost, Degrees, Kernel, Problem, Scheduled, Settings, Table};
use crate::ring::{Ring, powers};

/// A record, with the way to hold its series.
#[derive(Debug)]
pub(super) enum Series {
    Sparse(Record, Patterns),
    /// By their values at so many points.
    Long(Record, usize),
}

#[derive(Debug)]
pub(in crate::eval) struct SeriesReplay {
    wanted: Coefficients,
    radii: Vec<BigRational>,
    /// `None` if the subproblem divides by a series without a constant term.
    series: Option<Series>,
    /// For each row of a sparse table: that of the subproblem, and the index in its series.
    sources: Vec<(usize, usize)>,
}

impl SeriesReplay {
    /// A coefficient that no sparse series has gets no row.
    pub(super) fn schedule(
        (wanted, series): (Coefficients, Option<Series>),
        problem: &Problem,
        inner: &Degrees,
        cost: Cost,
        settings: &Settings,
    ) -> Result<Scheduled<Self>> {
        let (mut rows, mut sources) = (Degrees::new(wanted.width), Vec::new());
        if let Some(Series::Sparse(record, patterns)) = &series {
            for (output, (mut row, support)) in inner.iter().map(<[u64]>::to_vec).zip(&patterns.outputs).enumerate() {
                settings.control.check()?;
                for (index, &place) in support.iter().enumerate() {
                    wanted
                        .axes
                        .iter()
                        .zip(record.places.degrees(place))
                        .for_each(|(axis, degree)| row[axis.0] = degree);
                    if wanted.axes.iter().all(|&(index, axis)| row[index] >= axis.wanted.0 as u64) {
                        rows.push(&row);
                        sources.push((output, index));
                    }
                }
            }
        } else {
            rows = wanted.rows(inner, &settings.control)?;
        }
        let weights = series.iter().flat_map(|(Series::Sparse(own, _) | Series::Long(own, _))| own.weights.to_vec());
        let (weights, table) = (weights.collect(), Table { cost: Cost { values: rows.len() as f64, ..cost }, rows });
        let kernel = Self { radii: wanted.radii(problem, |index| 2 * index as i64), wanted, series, sources };
        Ok(Scheduled { kernel, table, weights, last_factorial: 0 })
    }

    /// As [`Coefficients::bounds`], for the rows of a sparse table.
    fn bounds<R: Ring>(
        &self,
        context: &Context<'_, R>,
        record: &Record,
        patterns: &Patterns,
    ) -> Outcome<Vec<R::Element>> {
        let (ring, values) = (context.ring, self.wanted.at_radii(context, &self.radii)?);
        let degrees = |&(output, index): &(usize, usize)| record.places.degrees(patterns.outputs[output][index]);
        let mut most = vec![0; self.radii.len()];
        self.sources
            .iter()
            .for_each(|source| degrees(source).zip(&mut most).for_each(|(own, most)| *most = own.max(*most)));
        let scales = |(radius, &most): (&BigRational, &u64)| {
            Some(powers(ring, &ring.rational(&radius.recip())?, most as usize + 1))
        };
        let scales: Vec<_> = self.radii.iter().zip(&most).map(scales).collect::<Option<_>>().ok_or(Halt::Lacking)?;
        let bound = |source: &(usize, usize)| {
            let factors =
                degrees(source).zip(&scales).filter(|own| own.0 > 0).map(|(degree, own)| &own[degree as usize]);
            factors
                .fold(values.get(source.0).cloned().unwrap_or_else(|| ring.zero()), |bound, own| ring.mul(&bound, own))
        };
        Ok(self.sources.iter().map(bound).collect())
    }
}

impl Kernel for SeriesReplay {
    fn run<R: Ring>(&self, context: &Context<'_, R>) -> Outcome<Vec<R::Element>> {
        match &self.series {
            Some(Series::Sparse(record, patterns)) if R::BOUNDS => self.bounds(context, record, patterns),
            _ if R::BOUNDS => self.wanted.bounds(context, &self.radii),
            Some(Series::Sparse(record, patterns)) => {
                let series = record.replay_sparse(context, patterns)?;
                Ok(self.sources.iter().map(|&(output, index)| series[output][index].clone()).collect())
            }
            Some(Series::Long(record, points)) => record.replay_long(context, self.wanted.axes[0].1.wanted, *points),
            None => Err(Halt::Lacking),
        }
    }
}
