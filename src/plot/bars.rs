//! The distribution of one formula, as bars on a linear scale.

use plotters::prelude::*;

use super::grid::{Entry, Places, extremes, largest_by_place};
use super::{Axis, CONTRAST, Canvas, Drawn, MAIN, frame};
use crate::common::text::superscript;

const MOST_BARS: u64 = 300;
/// With no more bars than this, they stand apart and the tails are kept.
const FEW_BARS: u64 = 64;
/// A bar so many powers of ten below the tallest is far less than a pixel high.
const VISIBLE_DECADES: i64 = 4;

pub(super) fn draw(canvas: &Canvas<'_>, title: &str, quantity: &str, mut entries: &[Entry]) -> Drawn {
    let (tallest, mut notes) = (extremes(entries).1, Vec::new());
    let is_visible = |entry: &Entry| entry.log10 >= tallest - VISIBLE_DECADES as f64;
    if let (Some(first), Some(last)) = (entries.iter().position(is_visible), entries.iter().rposition(is_visible))
        && Places::new(entries, 0, u64::MAX).count > FEW_BARS
        && last - first + 1 < entries.len()
    {
        entries = &entries[first..=last];
        notes.push(format!("cut off below 10{} of the peak", superscript(-VISIBLE_DECADES)));
    }
    let places = [0, 1].map(|column| Places::new(entries, column, MOST_BARS));
    let (bars, [places, _]) = (largest_by_place(entries, &places), places);
    notes.extend(places.note("counts"));
    if places.run > 1 {
        notes.push(format!("each bar is the largest of {}", places.run));
    }

    let is_real = entries.iter().all(|entry| entry.is_real);
    let unit = if (-2.0..5.0).contains(&tallest) { 0.0 } else { tallest.floor() };
    let height = |entry: &Entry| 10f64.powf(entry.log10 - unit) * if is_real && entry.is_negative { -1.0 } else { 1.0 };
    let (low, high) = bars.values().map(height).fold((0f64, 0f64), |(low, high), y| (low.min(y), high.max(y)));
    let mut quantity = if is_real { quantity.to_owned() } else { format!("|{quantity}|") };
    if unit != 0.0 {
        quantity += &format!(", in units of 10{}", superscript(unit as i64));
    }
    let margin = (5.0 - places.count as f64).max(0.0) / 2.0;
    let heights = Axis::decimal(&quantity, low * 1.04..high * 1.04, 0.0);
    let mut chart = frame(canvas, places.axis(title, margin), heights, &notes)?;
    let bar = |(&[place, _], entry): (&[u64; 2], &Entry)| {
        let (span, y) = (places.span(place..place + 1), height(entry));
        let gap = if places.count > FEW_BARS { 0.0 } else { (span.end - span.start) / 10.0 };
        Rectangle::new([(span.start + gap, 0.0), (span.end - gap, y)], if y < 0.0 { CONTRAST } else { MAIN }.filled())
    };
    chart.draw_series(bars.iter().map(bar)).map(drop)
}
