//! The polytope of two formulas, over its support.

use std::collections::BTreeSet;
use std::ops::Range;

use plotters::prelude::*;

use super::axis::Axis;
use super::{CONTRAST, Drawn, MAIN, frame, render};
use crate::common::error::{Error, Result};

/// More points than this would run together as dots, so they are drawn as strokes through the cells that hold any.
const MOST_DOTS: usize = 1500;
const CELLS: [f64; 2] = [200.0, 110.0];
/// The share of an axis that is left free at each end.
const MARGIN: f64 = 0.04;

type Place = (f64, f64);

/// Refuses a polytope that has no picture.
pub(crate) fn admit_polytope(formulas: usize) -> Result<()> {
    if formulas == 2 { Ok(()) } else { Err(Error::usage(format!("a plot shows two formulas, not {formulas}"))) }
}

/// The vertices must ascend. `units` holds, for each axis, the length of one grounding.
pub(crate) fn polytope(titles: [String; 2], units: [f64; 2], vertices: &[Place], support: &[Place]) -> Result<String> {
    let ranges = [extent(vertices.iter().map(|v| v.0), units[0]), extent(vertices.iter().map(|v| v.1), units[1])];
    let [x, y] = [0, 1].map(|axis| Axis::decimal(&titles[axis], ranges[axis].clone(), units[axis]));
    let counted = |count: usize, one: &str, many: &str| format!("{count} {}", if count == 1 { one } else { many });
    let notes = [
        counted(vertices.len(), "vertex (red)", "vertices (red)"),
        counted(support.len(), "point with models (blue)", "points with models (blue)"),
    ];
    render(|canvas| -> Drawn {
        let (mut chart, outline) = (frame(canvas, x, y, &notes)?, outline(vertices));
        chart.draw_series([Polygon::new(outline.clone(), MAIN.mix(0.1))])?;
        if support.len() <= MOST_DOTS {
            chart.draw_series(support.iter().map(|&point| Circle::new(point, 2, MAIN.filled())))?;
        } else {
            let stroke = |ends| PathElement::new(ends, MAIN.mix(0.7).stroke_width(2));
            chart.draw_series(strokes(support, &ranges).into_iter().map(stroke))?;
        }
        chart.draw_series([PathElement::new(outline, CONTRAST.stroke_width(1))])?;
        let radius = if vertices.len() > 60 { 2 } else { 4 };
        chart.draw_series(vertices.iter().map(|&vertex| Circle::new(vertex, radius, CONTRAST.filled()))).map(drop)
    })
}

fn extent(values: impl Iterator<Item = f64>, unit: f64) -> Range<f64> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let margin = if low == high { 1.5 * unit } else { MARGIN * (high - low) };
    low - margin..high + margin
}

/// A closed walk around the vertices: out below the chord from the first to the last, and back above it.
fn outline(vertices: &[Place]) -> Vec<Place> {
    let (first, last) = (vertices[0], vertices[vertices.len() - 1]);
    let is_above = |point: &Place| (last.0 - first.0) * (point.1 - first.1) > (last.1 - first.1) * (point.0 - first.0);
    let (above, below): (Vec<Place>, Vec<Place>) = vertices.iter().partition(|point| is_above(point));
    below.into_iter().chain(above.into_iter().rev()).chain([first]).collect()
}

/// The ends of each vertical run of cells that hold a point.
fn strokes(points: &[Place], ranges: &[Range<f64>; 2]) -> Vec<[Place; 2]> {
    let [width, height] = [0, 1].map(|axis| (ranges[axis].end - ranges[axis].start) / CELLS[axis]);
    let cell = |&(x, y): &Place| ((x / width).round() as i64, (y / height).round() as i64);
    let cells: Vec<(i64, i64)> = points.iter().map(cell).collect::<BTreeSet<_>>().into_iter().collect();
    let end = |(x, y): (i64, i64), shift: f64| (x as f64 * width, (y as f64 + shift) * height);
    let runs = cells.chunk_by(|below, above| (below.0, below.1 + 1) == *above);
    runs.map(|run| [end(run[0], -0.3), end(run[run.len() - 1], 0.3)]).collect()
}
