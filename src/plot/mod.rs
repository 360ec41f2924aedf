//! Pictures as SVG. This file holds what all of them share: the canvas, the frame, the fonts and the colours.

mod axis;
mod bars;
mod grid;
mod heat_map;
mod polytope;

use plotters::coord::Shift;
use plotters::prelude::*;

pub(crate) use polytope::{admit_polytope, polytope};

use self::axis::Axis;
use self::grid::Entry;
use crate::common::error::{Error, Result};
use crate::common::text::shortened;
use crate::number::Value;

const SIZE: (u32, u32) = (720, 440);
/// The characters that fit along the shorter side of a frame.
const LONGEST_TITLE: usize = 52;

const INK: RGBColor = RGBColor(40, 44, 52);
const FAINT: RGBColor = RGBColor(226, 229, 234);
const MAIN: RGBColor = RGBColor(52, 104, 168);
const CONTRAST: RGBColor = RGBColor(200, 78, 60);

/// The upright axis of a bar chart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// From zero.
    Linear,
    /// In powers of ten, of the modulus.
    Logarithmic,
}

/// A name, and the rows of a distribution.
type Series<'a> = (&'a str, &'a [(Vec<u64>, Value)]);
type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// The SVG text of what `draw` puts on a white canvas. The back end escapes all text.
fn render(draw: impl FnOnce(&Canvas<'_>) -> Drawn) -> Result<String> {
    let mut svg = String::new();
    let canvas = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
    let drawn = canvas.fill(&WHITE).and_then(|()| draw(&canvas)).and_then(|()| canvas.present());
    drop(canvas);
    // Smoothed edges would leave seams between the cells of a heat map.
    let sharpened = |()| svg.replacen('\n', "\n<style>rect { shape-rendering: crispEdges }</style>\n", 1);
    drawn.map(sharpened).map_err(|cause| Error::input(format!("cannot draw the plot: {cause}")))
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

/// Two axes with their ticks and titles, under a line of notes.
fn frame<'a, 'b>(canvas: &'a Canvas<'b>, x: Axis, y: Axis, notes: &[String]) -> Drawn<Chart<'a, 'b>> {
    let (titles, left) = ([&x, &y].map(|axis| shortened(&axis.title, LONGEST_TITLE)), y.label_width() + 40);
    if !notes.is_empty() {
        canvas.draw_text(&notes.join("; "), &font(14), (12, 8))?;
    }
    let mut builder = ChartBuilder::on(canvas);
    builder.margin(12).margin_top(28).margin_right(24).x_label_area_size(48).y_label_area_size(left);
    let mut chart = builder.build_cartesian_2d(x, y)?;
    let mut mesh = chart.configure_mesh();
    mesh.disable_x_mesh().bold_line_style(FAINT).axis_style(INK).label_style(font(15)).axis_desc_style(font(17));
    mesh.x_desc(&titles[0]).y_desc(&titles[1]).draw()?;
    Ok(chart)
}

/// Refuses so many distributions of so many formulas, if they have no picture.
pub(crate) fn admit_distributions(formulas: usize, count: usize, is_modular: bool) -> Result<()> {
    match (formulas, count) {
        _ if is_modular => Err(Error::usage("residues have no size to plot").mend("choose another ring")),
        (1, ..=bars::MOST_SERIES) | (2, 1) => Ok(()),
        (1, _) => Err(Error::usage(format!("a plot shows at most {} distributions", bars::MOST_SERIES))),
        (2, _) => Err(Error::usage("a heat map shows one distribution, so rows of weights need a single formula")),
        _ => Err(Error::usage(format!("a plot shows one or two formulas, not {formulas}"))),
    }
}

/// A bar chart for one formula and a heat map for two. `quantity` names the values, none of which is zero.
pub(crate) fn distributions(
    formulas: &[String],
    quantity: &str,
    series: &[Series<'_>],
    scale: Scale,
) -> Result<String> {
    let entries = |&(name, rows): &Series<'_>| {
        Some((name.to_owned(), rows.iter().map(|row| Entry::new(&row.0, &row.1)).collect::<Option<Vec<_>>>()?))
    };
    let entries: Option<Vec<_>> = series.iter().map(entries).collect();
    admit_distributions(formulas.len(), series.len(), entries.is_none())?;
    let titles: Vec<String> = formulas.iter().map(|formula| format!("count of {formula}")).collect();
    let series = entries.unwrap_or_default();
    render(|canvas| match &titles[..] {
        _ if series.iter().all(|own| own.1.is_empty()) => {
            let [x, y] = [titles[0].as_str(), titles.get(1).map_or(quantity, String::as_str)].map(Axis::blank);
            frame(canvas, x, y, &["no models: every weight is zero".into()]).map(drop)
        }
        [x, y] => heat_map::draw(canvas, [x, y], quantity, &series[0].1),
        _ => bars::draw(canvas, &titles[0], quantity, &series, scale),
    })
}
