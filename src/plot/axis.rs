//! A linear axis with its own ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::common::text::superscript;

/// No axis has more ticks.
const MOST_TICKS: f64 = 11.0;
/// The characters that fit along an axis.
const ROOM: f64 = 60.0;

#[derive(Clone)]
pub(super) struct Axis {
    pub title: String,
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// The range must not be empty.
    pub fn new(title: &str, range: Range<f64>, ticks: Vec<(f64, String)>) -> Self {
        Self { title: title.to_owned(), range, ticks }
    }

    pub fn blank(title: &str) -> Self {
        Self::new(title, 0.0..1.0, Vec::new())
    }

    /// An axis with ticks at round decimals, at least `finest` apart.
    pub fn decimal(title: &str, range: Range<f64>, finest: f64) -> Self {
        let (step, ticks) = round_numbers(&range, finest);
        let places = (-step.log10() - 1e-6).ceil().max(0.0) as usize;
        Self::new(title, range, ticks.into_iter().map(|at| (at, format!("{at:.places$}"))).collect())
    }

    /// Roughly the pixels that the longest tick label takes.
    pub fn label_width(&self) -> u32 {
        8 * self.ticks.iter().map(|(_, label)| label.chars().count() as u32).max().unwrap_or(0)
    }
}

/// A step of 1, 2 or 5 times a power of ten, at least `finest`, and its multiples in the range.
fn round_numbers(range: &Range<f64>, finest: f64) -> (f64, Vec<f64>) {
    let digits = range.start.abs().max(range.end.abs()).max(1.0).log10() + 3.0;
    let least = ((range.end - range.start) / MOST_TICKS.min(ROOM / digits)).max(finest);
    let power = 10f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0) * power;
    let multiples = (range.start / step).ceil() as i64..=(range.end / step).floor() as i64;
    (step, multiples.map(|multiple| multiple as f64 * step).collect())
}

/// The ticks of an axis of logarithms.
pub(super) fn powers_of_ten(range: &Range<f64>) -> Vec<(f64, String)> {
    let tick = |power: f64| (power, if power == 0.0 { "1".into() } else { format!("10{}", superscript(power as i64)) });
    round_numbers(range, 1.0).1.into_iter().map(tick).collect()
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = (value - self.range.start) / (self.range.end - self.range.start);
        first + (share.clamp(0.0, 1.0) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).filter(|_| !hint.weight().allow_light_points()).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *value).map(|tick| tick.1.clone()).unwrap_or_default()
    }
}
