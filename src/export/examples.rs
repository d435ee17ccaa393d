//! This SVG figure shows example cells side by side, all at one scale. A lone cell is coloured by
//! the size of its adhesions, and several cells by their type or their number.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::svg::{self, Area, Drawn, label, rgb};
use crate::math::grid::Point;
use crate::math::statistics::quantile;
use crate::measure::Frame;
use crate::text::{round_down_nicely, rounded};
use crate::view::{Ramp, Scale, cell_rgb, charts};

/// Each example has a square of this many pixels a side, with its label above.
const SIDE: i32 = 300;
const ROW_HEIGHT: i32 = SIDE + 36;

pub struct Example<'a> {
    pub label: &'a str,
    pub frame: &'a Frame,
    pub site_um: f64,
}

pub fn figure(title: &str, examples: &[Example]) -> std::io::Result<String> {
    let mut widest_um: f64 = 0.0;
    let mut lone_cells = Vec::new();
    for example in examples {
        let rect = example.frame.rect();
        widest_um = widest_um.max(f64::from(rect.width.max(rect.height)) * example.site_um);
        if !example.frame.has_several_cells() {
            lone_cells.extend(example.frame.cells());
        }
    }
    let pixels_per_um = f64::from(SIDE - 16) / widest_um;
    let bonds = lone_cells
        .iter()
        .flat_map(|cell| cell.shape.sites().map(|site| cell.bonds[site]));
    let scale = Scale::up_to(quantile(bonds.collect(), 0.98), false);

    let columns = examples.len().clamp(2, 4) as i32;
    let rows = examples.len().div_ceil(4) as i32;
    let footer = 50 + rows * ROW_HEIGHT;
    svg::figure(columns * SIDE + 40, footer + 90, |area| {
        label(area, title, (20, 26), 24, HPos::Left)?;
        for (index, example) in (0..).zip(examples) {
            let x = 20 + index % columns * SIDE + SIDE / 2;
            let top = 86 + index / columns * ROW_HEIGHT;
            label(area, example.label, (x, top - 16), 22, HPos::Center)?;
            draw_cells(area, example, (x, top + SIDE / 2), pixels_per_um, scale)?;
        }
        if !lone_cells.is_empty() {
            color_bar(area, footer, scale)?;
        }
        scale_bar(area, footer, pixels_per_um)
    })
}

fn block(area: &Area, from: Point, to: Point, color: RGBColor) -> Drawn {
    area.draw(&Rectangle::new([from, to], color.filled()))
}

fn draw_cells(
    area: &Area,
    example: &Example,
    middle: Point,
    pixels_per_um: f64,
    scale: Scale,
) -> Drawn {
    let frame = example.frame;
    let rect = frame.rect();
    let from_middle = |at: i32, first: i32, count: i32| {
        let sites = f64::from(at - first) - f64::from(count) / 2.0;
        (sites * example.site_um * pixels_per_um).round() as i32
    };
    let corner = |x: i32, y: i32| {
        (
            middle.0 + from_middle(x, rect.x, rect.width),
            middle.1 + from_middle(y, rect.y, rect.height),
        )
    };

    let has_types = frame
        .members
        .iter()
        .any(|member| member.cell.type_index != frame.members[0].cell.type_index);
    for (index, member) in frame.members.iter().enumerate() {
        let sites: Vec<Point> = member.cell.shape.sites().collect();
        if frame.has_several_cells() {
            let color = if has_types {
                cell_rgb(member.cell.type_index, index % 3)
            } else {
                cell_rgb(index, 0)
            };
            // One block for the sites that adjoin in a row keeps the file small.
            for strip in sites.chunk_by(|a, b| (a.0 + 1, a.1) == *b) {
                let (x, y) = strip[0];
                let end = x + strip.len() as i32;
                block(area, corner(x, y), corner(end, y + 1), rgb(color))?;
            }
        } else {
            for (x, y) in sites {
                let color = Ramp::Viridis.rgb(scale.level(member.cell.bonds[(x, y)]));
                block(area, corner(x, y), corner(x + 1, y + 1), rgb(color))?;
            }
        }
    }
    Ok(())
}

fn color_bar(area: &Area, footer: i32, scale: Scale) -> Drawn {
    for step in 0..64 {
        let color = rgb(Ramp::Viridis.rgb(f64::from(step) / 63.0));
        let x = 40 + 5 * step;
        block(area, (x, footer + 30), (x + 5, footer + 50), color)?;
    }
    label(area, charts::SIZE, (200, footer + 14), 22, HPos::Center)?;
    label(area, "0", (40, footer + 66), 22, HPos::Center)?;
    let high = rounded(scale.high);
    label(area, &high, (360, footer + 66), 22, HPos::Center)
}

fn scale_bar(area: &Area, footer: i32, pixels_per_um: f64) -> Drawn {
    let length_um = round_down_nicely(180.0 / pixels_per_um);
    let length = (length_um * pixels_per_um).round() as i32;
    block(area, (430, footer + 38), (430 + length, footer + 44), BLACK)?;
    let text = format!("{} µm", rounded(length_um));
    label(
        area,
        &text,
        (430 + length / 2, footer + 66),
        22,
        HPos::Center,
    )
}
