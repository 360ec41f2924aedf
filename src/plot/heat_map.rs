//! The distribution of two formulas, as colours on a logarithmic scale.

use std::ops::Range;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::powers_of_ten;
use super::grid::{Entry, Places, extremes, largest_by_place};
use super::{Canvas, Drawn, INK, SIZE, font, frame};

const MOST_PLACES: [u64; 2] = [160, 110];
const SHADES: u32 = 64;
/// From the least value to the greatest. Both ramps darken steadily, so they also read in grey.
const POSITIVE: [[u8; 3]; 5] = [[244, 240, 178], [150, 212, 170], [56, 165, 190], [38, 88, 164], [14, 26, 84]];
const NEGATIVE: [[u8; 3]; 5] = [[253, 222, 214], [250, 164, 140], [236, 96, 72], [184, 30, 36], [96, 4, 16]];
/// The pixels above and below the colour bar, which align it with the frame.
const BAR_MARGINS: (i32, i32) = (28, 60);
const BAR_WIDTH: i32 = 14;

pub(super) fn draw(canvas: &Canvas<'_>, titles: [&str; 2], quantity: &str, entries: &[Entry]) -> Drawn {
    let places = [0, 1].map(|column| Places::new(entries, column, MOST_PLACES[column]));
    let (tiles, [across, up]) = (largest_by_place(entries, &places), places);
    let is_real = entries.iter().all(|entry| entry.is_real);
    let is_signed = is_real && tiles.values().any(|entry| entry.is_negative);
    let mut notes: Vec<String> = across.note("columns").into_iter().chain(up.note("rows")).collect();
    if across.run * up.run > 1 {
        notes.push(format!("tiles show the largest of {} × {}", across.run, up.run));
    }
    notes.extend(is_signed.then(|| "red is negative".into()));

    // Whole powers of ten at both ends leave the colour bar at least two ticks.
    let (least, greatest) = extremes(tiles.values());
    let scale = (least + 1e-6).floor()..(greatest - 1e-6).ceil().max((least + 1e-6).floor() + 1.0);
    let legend = ColourBar::new(scale.clone(), if is_signed { &[POSITIVE, NEGATIVE] } else { &[POSITIVE] });
    let (left, right) = canvas.split_horizontally(SIZE.0 as i32 - legend.width());
    legend.draw(&right, &if is_real && !is_signed { quantity.to_owned() } else { format!("|{quantity}|") })?;

    let colour = |entry: &Entry| {
        let shade = (entry.log10 - scale.start) / (scale.end - scale.start) * f64::from(SHADES);
        shade_of(if is_signed && entry.is_negative { &NEGATIVE } else { &POSITIVE }, (shade as u32).min(SHADES - 1))
    };
    let tiles: Vec<([u64; 2], RGBColor)> = tiles.iter().map(|(place, entry)| (*place, colour(entry))).collect();
    // Tiles of one colour that lie on top of each other become one rectangle, which keeps the file small.
    let stacks = tiles.chunk_by(|(below, a), (above, b)| a == b && [below[0], below[1] + 1] == *above).map(|stack| {
        let ([x, y], colour) = stack[0];
        let (x, y) = (across.span(x..x + 1), up.span(y..y + stack.len() as u64));
        Rectangle::new([(x.start, y.start), (x.end, y.end)], colour.filled())
    });
    frame(&left, across.axis(titles[0], 0.0), up.axis(titles[1], 0.0), &notes)?.draw_series(stacks).map(drop)
}

fn shade_of(ramp: &[[u8; 3]; 5], shade: u32) -> RGBColor {
    let position = (f64::from(shade) + 0.5) / f64::from(SHADES) * 4.0;
    let (from, to, share) = (ramp[position as usize], ramp[position as usize + 1], position.fract());
    let [red, green, blue] = [0, 1, 2].map(|k| (f64::from(from[k]) * (1.0 - share) + f64::from(to[k]) * share) as u8);
    RGBColor(red, green, blue)
}

struct ColourBar<'a> {
    /// Powers of ten.
    scale: Range<f64>,
    ticks: Vec<(f64, String)>,
    ramps: &'a [[[u8; 3]; 5]],
}

impl<'a> ColourBar<'a> {
    fn new(scale: Range<f64>, ramps: &'a [[[u8; 3]; 5]]) -> Self {
        Self { ticks: powers_of_ten(&scale), scale, ramps }
    }

    fn width(&self) -> i32 {
        let longest = self.ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0);
        BAR_WIDTH * self.ramps.len() as i32 + 6 * longest as i32 + 52
    }

    fn draw(&self, canvas: &Canvas<'_>, title: &str) -> Drawn {
        let (top, bottom) = (BAR_MARGINS.0, SIZE.1 as i32 - BAR_MARGINS.1);
        let y = |share: f64| bottom - (share * f64::from(bottom - top)).round() as i32;
        let mut x = 0;
        for ramp in self.ramps {
            for shade in 0..SHADES {
                let [low, high] = [shade, shade + 1].map(|edge| y(f64::from(edge) / f64::from(SHADES)));
                canvas.draw(&Rectangle::new([(x, high), (x + BAR_WIDTH, low)], shade_of(ramp, shade).filled()))?;
            }
            x += BAR_WIDTH;
        }
        for (power, label) in &self.ticks {
            let y = y((power - self.scale.start) / (self.scale.end - self.scale.start));
            canvas.draw(&PathElement::new([(x, y), (x + 4, y)], INK))?;
            canvas.draw_text(label, &font(15).pos(Pos::new(HPos::Left, VPos::Center)), (x + 8, y))?;
        }
        let upright = font(17).transform(FontTransform::Rotate270).pos(Pos::new(HPos::Center, VPos::Center));
        canvas.draw_text(title, &upright, (self.width() - 20, y(0.5)))
    }
}
