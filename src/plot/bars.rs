//! Distributions of one formula, as bars.

use std::ops::Range;

use plotters::prelude::*;

use super::axis::powers_of_ten;
use super::grid::{Entry, Places, extremes, largest_by_place};
use super::{Axis, CONTRAST, Canvas, Drawn, FAINT, MAIN, Scale, font, frame};
use crate::common::text::{shortened, superscript};

/// About the pixels along the frame.
const MOST_BARS: u64 = 600;
/// With no more bars than this, they stand apart and the tails are kept.
const FEW_BARS: u64 = 64;
/// A bar so many powers of ten below the tallest is far less than a pixel high.
const VISIBLE_DECADES: i64 = 4;
/// Those of several distributions. They stay apart for readers who confuse red and green.
const COLOURS: [RGBColor; 8] = [
    MAIN,
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(40, 44, 52),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(150, 150, 150),
];
pub(super) const MOST_SERIES: usize = COLOURS.len();

/// Each has a name, which shows if there are several.
pub(super) fn draw(
    canvas: &Canvas<'_>,
    title: &str,
    quantity: &str,
    series: &[(String, Vec<Entry>)],
    scale: Scale,
) -> Drawn {
    let (mut entries, mut notes) = (Vec::from_iter(series.iter().flat_map(|own| &own.1).copied()), Vec::new());
    if let Some(visible) = visible_counts(&entries).filter(|_| scale == Scale::Linear) {
        entries.retain(|entry| visible.contains(&entry.counts[0]));
        notes.push(format!("cut off below 10{} of the peak", superscript(-VISIBLE_DECADES)));
    }
    let places = [0, 1].map(|column| Places::new(&entries, column, MOST_BARS));
    let (across, shown) = (&places[0], places[0].span(0..places[0].count));
    notes.extend(across.note("counts"));
    notes.extend((across.run > 1).then(|| format!("each bar is the largest of {}", across.run)));
    let is_real = entries.iter().all(|entry| entry.is_real);
    let has_negatives = is_real && entries.iter().any(|entry| entry.is_negative);
    let by_modulus = !is_real || has_negatives && scale == Scale::Logarithmic;
    notes.extend((by_modulus && has_negatives && series.len() == 1).then(|| "red is negative".into()));
    let (heights, ends) =
        heights(&entries, &if by_modulus { format!("|{quantity}|") } else { quantity.into() }, scale, !by_modulus);

    let margin = (5.0 - across.count as f64).max(0.0) / 2.0;
    let mut chart = frame(canvas, across.axis(title, margin), heights, &notes)?;
    // Bars of one count stand side by side if each then has two pixels, and else show through each other.
    let (pixel, full) = ((shown.end - shown.start) / MOST_BARS as f64, if across.count > FEW_BARS { 1.0 } else { 0.8 });
    let are_abreast = full / series.len() as f64 >= 2.0 * pixel;
    let width = if are_abreast { full / series.len() as f64 } else { full.max(pixel) };
    for (index, ((name, own), colour)) in series.iter().zip(COLOURS).enumerate() {
        let own = Vec::from_iter(own.iter().copied().filter(|entry| shown.contains(&(entry.counts[0] as f64))));
        let colour = colour.mix(if are_abreast || series.len() == 1 { 1.0 } else { 0.55 });
        let bar = |([place, _], entry): ([u64; 2], Entry)| {
            let (span, [foot, top]) = (across.span(place..place + 1), ends(&entry));
            let left = span.start.midpoint(span.end)
                + if are_abreast { index as f64 * width - full / 2.0 } else { -width / 2.0 };
            let colour = if is_real && entry.is_negative && series.len() == 1 { CONTRAST.into() } else { colour };
            Rectangle::new([(left, foot), (left + width, top)], colour.filled())
        };
        let drawn = chart.draw_series(largest_by_place(&own, &places).into_iter().map(bar))?;
        drawn
            .label(shortened(name, 32))
            .legend(move |(x, y)| Rectangle::new([(x, y - 6), (x + 12, y + 6)], colour.filled()));
    }
    if series.len() > 1 {
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::UpperRight).legend_area_size(20).label_font(font(15));
        legend.background_style(WHITE.mix(0.85)).border_style(FAINT).draw()?;
    }
    Ok(())
}

/// The counts outside which no bar would show, if there are many bars and some lie outside.
fn visible_counts(entries: &[Entry]) -> Option<std::ops::RangeInclusive<u64>> {
    let tallest = extremes(entries).1;
    let visible =
        entries.iter().filter(|entry| entry.log10 >= tallest - VISIBLE_DECADES as f64).map(|entry| entry.counts[0]);
    let visible = visible.clone().min()?..=visible.max()?;
    let are_many = Places::new(entries, 0, u64::MAX).count > FEW_BARS;
    (are_many && entries.iter().any(|entry| !visible.contains(&entry.counts[0]))).then_some(visible)
}

/// The upright axis, and the two ends of an entry's bar on it.
fn heights(
    entries: &[Entry],
    quantity: &str,
    scale: Scale,
    is_signed: bool,
) -> (Axis, impl Fn(&Entry) -> [f64; 2] + use<>) {
    let (least, tallest) = extremes(entries);
    let unit = if (-2.0..5.0).contains(&tallest) { 0.0 } else { tallest.floor() };
    let room = 0.04 * (tallest - least).max(2.0);
    let logarithms: Range<f64> = (least - room).floor()..(tallest + room).max((least - room).floor() + 1.0);
    let foot = logarithms.start;
    let ends = move |entry: &Entry| match scale {
        Scale::Logarithmic => [foot, entry.log10],
        Scale::Linear => {
            [0.0, 10f64.powf(entry.log10 - unit) * if is_signed && entry.is_negative { -1.0 } else { 1.0 }]
        }
    };
    if scale == Scale::Logarithmic {
        return (Axis::new(quantity, logarithms.clone(), powers_of_ten(&logarithms)), ends);
    }
    let (low, high) =
        entries.iter().map(|entry| ends(entry)[1]).fold((0f64, 0f64), |(low, high), y| (low.min(y), high.max(y)));
    let units = if unit == 0.0 { String::new() } else { format!(", in units of 10{}", superscript(unit as i64)) };
    (Axis::decimal(&format!("{quantity}{units}"), low * 1.04..high * 1.04, 0.0), ends)
}
