//! A pairs plot shows a fit's posterior as an SVG figure. Each parameter has its histogram on the
//! diagonal, and under it a scatter against each later parameter.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::svg::{self, Area, Drawn, HUES, label, line, turned_label};
use crate::math::grid::Point;
use crate::math::statistics::range;
use crate::text::{rounded, with_digits};

const SIDE: i32 = 280;
const GAP: i32 = 56;
const CORNER: Point = (110, 60);
const BINS: usize = 40;
/// The whole figure has at most this many dots, so that many parameters do not make a huge file.
const MOST_DOTS: usize = 12_000;

/// One parameter's draws from the posterior, with the range that it was free in.
pub struct Marginal {
    pub name: String,
    pub low: f64,
    pub high: f64,
    pub is_logarithmic: bool,
    pub draws: Vec<f64>,
    /// Its value in the best setting, which gets a mark.
    pub best: f64,
}

/// A parameter's axis spans its draws and its best value, with this share of that to spare on either
/// side.
const SPARE_SHARE: f64 = 0.12;

/// A marginal with the ends of its axis, as values or as their logarithms.
struct Framed<'a> {
    marginal: &'a Marginal,
    ends: [f64; 2],
}

impl Marginal {
    fn level(&self, value: f64) -> f64 {
        if self.is_logarithmic {
            value.ln()
        } else {
            value
        }
    }

    fn framed(&self) -> Framed<'_> {
        let levels = self
            .draws
            .iter()
            .chain([&self.best])
            .map(|&value| self.level(value));
        let (least, greatest) = range(levels);
        let whole = self.level(self.high) - self.level(self.low);
        let spare = SPARE_SHARE * (greatest - least).max(1e-3 * whole);
        Framed {
            marginal: self,
            ends: [least - spare, greatest + spare],
        }
    }
}

impl Framed<'_> {
    /// Where a value lies along the axis, from 0 to 1 if it is on it.
    fn share(&self, value: f64) -> f64 {
        (self.marginal.level(value) - self.ends[0]) / (self.ends[1] - self.ends[0])
    }

    /// The stretches of the axis, in pixels, that lie outside the range.
    fn beyond_range(&self) -> impl Iterator<Item = [i32; 2]> {
        let below = [0, self.pixels(self.marginal.low)];
        let above = [self.pixels(self.marginal.high), SIDE];
        [below, above].into_iter().filter(|[from, to]| from < to)
    }

    fn pixels(&self, value: f64) -> i32 {
        (self.share(value).clamp(0.0, 1.0) * f64::from(SIDE)).round() as i32
    }

    /// The outer ticks lie on the least and the greatest draw. They have as many digits as tell them apart.
    fn ticks(&self) -> [f64; 3] {
        let spare = SPARE_SHARE / (1.0 + 2.0 * SPARE_SHARE);
        let values = [spare, 0.5, 1.0 - spare].map(|share| {
            let level = self.ends[0] + share * (self.ends[1] - self.ends[0]);
            if self.marginal.is_logarithmic {
                level.exp()
            } else {
                level
            }
        });
        let narrowness = (values[2].abs() / (values[2] - values[0]))
            .log10()
            .clamp(0.0, 8.0);
        values.map(|value| with_digits(value, 2 + narrowness.ceil() as usize))
    }
}

pub fn figure(title: &str, marginals: &[Marginal]) -> std::io::Result<String> {
    let marginals: Vec<Framed> = marginals.iter().map(Marginal::framed).collect();
    let count = marginals.len();
    let extent = count as i32 * (SIDE + GAP);
    let dots_each = (MOST_DOTS / (count * count.saturating_sub(1) / 2).max(1)).min(1000);
    let width = (CORNER.0 + extent).max(720);
    svg::figure(width, CORNER.1 + extent + 30, |area| {
        label(area, title, (CORNER.0, 26), 24, HPos::Left)?;
        for (row, up) in marginals.iter().enumerate() {
            for (column, across) in marginals[..=row].iter().enumerate() {
                let left = CORNER.0 + column as i32 * (SIDE + GAP);
                let origin = (left, CORNER.1 + row as i32 * (SIDE + GAP) + SIDE);
                let frame = [(left, origin.1 - SIDE), (left + SIDE, origin.1)];
                shade_beyond_ranges(area, origin, across, (column != row).then_some(up))?;
                area.draw(&Rectangle::new(frame, BLACK.stroke_width(1)))?;
                if column == row {
                    histogram(area, origin, across)?;
                } else {
                    scatter(area, origin, [across, up], dots_each)?;
                }
                label_across(area, origin, across, row + 1 == count)?;
                if column == 0 && row > 0 {
                    label_up(area, origin, up)?;
                }
            }
        }
        Ok(())
    })
}

fn shade_beyond_ranges(
    area: &Area,
    (left, bottom): Point,
    across: &Framed,
    up: Option<&Framed>,
) -> Drawn {
    let shade = RGBColor(225, 225, 225).filled();
    for [from, to] in across.beyond_range() {
        area.draw(&Rectangle::new(
            [(left + from, bottom - SIDE), (left + to, bottom)],
            shade,
        ))?;
    }
    for [from, to] in up.into_iter().flat_map(Framed::beyond_range) {
        area.draw(&Rectangle::new(
            [(left, bottom - to), (left + SIDE, bottom - from)],
            shade,
        ))?;
    }
    Ok(())
}

fn histogram(area: &Area, (left, bottom): Point, axis: &Framed) -> Drawn {
    let mut counts = [0; BINS];
    for &value in &axis.marginal.draws {
        counts[((axis.share(value) * BINS as f64) as usize).min(BINS - 1)] += 1;
    }
    let most = counts.into_iter().max().unwrap_or(0).max(1);
    let edge = |bin: i32| left + bin * SIDE / BINS as i32;
    for (bin, count) in (0..).zip(counts).filter(|&(_, count)| count > 0) {
        let top = bottom - count * (SIDE - 32) / most;
        area.draw(&Rectangle::new(
            [(edge(bin), top), (edge(bin + 1), bottom)],
            HUES[0].filled(),
        ))?;
    }
    let free = format!(
        "free from {} to {}",
        rounded(axis.marginal.low),
        rounded(axis.marginal.high)
    );
    label(
        area,
        &free,
        (left + SIDE / 2, bottom - SIDE + 14),
        16,
        HPos::Center,
    )?;
    let best = left + axis.pixels(axis.marginal.best);
    let ends = [(best, bottom - SIDE + 28), (best, bottom)];
    line(area, ends, HUES[1].stroke_width(3))
}

fn scatter(area: &Area, (left, bottom): Point, [across, up]: [&Framed; 2], most: usize) -> Drawn {
    let at = |x: f64, y: f64| (left + across.pixels(x), bottom - up.pixels(y));
    for (&x, &y) in across
        .marginal
        .draws
        .iter()
        .zip(&up.marginal.draws)
        .take(most)
    {
        area.draw(&Circle::new(at(x, y), 2, HUES[0].mix(0.3).filled()))?;
    }
    area.draw(&Circle::new(
        at(across.marginal.best, up.marginal.best),
        6,
        HUES[1].filled(),
    ))
}

fn label_across(area: &Area, (left, bottom): Point, axis: &Framed, is_named: bool) -> Drawn {
    for tick in axis.ticks() {
        let at = (left + axis.pixels(tick), bottom + 16);
        label(area, &tick.to_string(), at, 18, HPos::Center)?;
    }
    if is_named {
        let at = (left + SIDE / 2, bottom + 50);
        label(area, &axis.marginal.name, at, 22, HPos::Center)?;
    }
    Ok(())
}

fn label_up(area: &Area, (left, bottom): Point, axis: &Framed) -> Drawn {
    for tick in axis.ticks() {
        let at = (left - 8, bottom - axis.pixels(tick));
        label(area, &tick.to_string(), at, 18, HPos::Right)?;
    }
    turned_label(area, &axis.marginal.name, (22, bottom - SIDE / 2), 22)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_posterior_fills_its_axis_and_an_end_of_its_range_is_marked() {
        let marginal = |draws: Vec<f64>| Marginal {
            name: String::new(),
            low: 0.2,
            high: 1.2,
            is_logarithmic: true,
            best: draws[0],
            draws,
        };
        let narrow = marginal(vec![0.350, 0.351, 0.353]);
        let axis = narrow.framed();
        assert!(axis.pixels(0.353) - axis.pixels(0.350) > SIDE * 3 / 4);
        assert_eq!(axis.beyond_range().count(), 0);
        assert!(axis.ticks().is_sorted_by(|a, b| a < b));

        let at_end = marginal(vec![0.2, 0.25]);
        let axis = at_end.framed();
        assert_eq!(Vec::from_iter(axis.beyond_range()), [[0, axis.pixels(0.2)]]);
    }
}
