//! This SVG figure shows example cells side by side, all at one scale. A lone cell is coloured by
//! the size of its adhesions, and several cells by their type or their number.

use std::io;

use std::sync::Arc;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, GREY, WHITE, palette};
use super::panel::Panel;
use super::svg::{self, Area, Drawn, label, rgb};
use crate::error::Result;
use crate::math::grid::Point;
use crate::math::statistics::quantile;
use crate::measure::Frame;
use crate::setup::Config;
use crate::text::rounded;
use crate::view::map::{Map, ScaleBar};
use crate::view::{Layer, Ramp, Scale, SceneSolver, charts};

/// Each example has a square of this many pixels a side, with its label above.
const SIDE: i32 = 300;
const ROW_HEIGHT: i32 = SIDE + 36;

pub struct Example<'a> {
    pub label: &'a str,
    pub config: &'a Config,
    pub frame: &'a Arc<Frame>,
}

pub fn figure(title: &str, examples: &[Example]) -> io::Result<String> {
    let mut widest_um: f64 = 0.0;
    let mut lone_cells = Vec::new();
    for example in examples {
        let rect = example.frame.rect();
        widest_um = widest_um
            .max(f64::from(rect.width.max(rect.height)) * example.config.initial().lattice.site_um);
        if !example.frame.has_several_cells() {
            lone_cells.extend(example.frame.cells());
        }
    }
    let pixels_per_um = f64::from(SIDE - 16) / widest_um;
    let bonds = lone_cells
        .iter()
        .flat_map(|cell| cell.shape.sites().map(|site| cell.bonds[site]));
    let scale = Scale::up_to(quantile(bonds.collect(), 0.98), false);

    let mut canvases = Vec::new();
    for example in examples {
        canvases.push(draw_cells(example, pixels_per_um, scale).map_err(io::Error::other)?);
    }

    let columns = examples.len().clamp(2, 4) as i32;
    let rows = examples.len().div_ceil(4) as i32;
    let footer = 50 + rows * ROW_HEIGHT;
    svg::figure(columns * SIDE + 40, footer + 90, |area| {
        label(area, title, (20, 26), 24, HPos::Left)?;
        for ((index, example), canvas) in (0..).zip(examples).zip(&canvases) {
            let x = 20 + index % columns * SIDE + SIDE / 2;
            let top = 86 + index / columns * ROW_HEIGHT;
            label(area, example.label, (x, top - 16), 22, HPos::Center)?;
            put_canvas(area, canvas, (x - SIDE / 2, top))?;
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

fn draw_cells(example: &Example, pixels_per_um: f64, scale: Scale) -> Result<Canvas> {
    let scene = SceneSolver::for_pictures().unsolved(example.config, example.frame.clone())?;
    let layer = if scene.frame.has_several_cells() {
        Layer::Cell
    } else {
        Layer::Adhesion
    };
    let sites = scene.frame.rect();
    let pixels_per_site = scene.parameters.lattice.site_um * pixels_per_um;
    let origin = |first: i32, count: i32| {
        f64::from(SIDE) / 2.0 - (f64::from(first) + f64::from(count) / 2.0) * pixels_per_site
    };
    let panel = Panel {
        map: Map::of(&scene, layer, scale),
        sites,
        origin: [origin(sites.x, sites.width), origin(sites.y, sites.height)],
        pixels_per_site,
    };
    let mut canvas = Canvas::new(SIDE, SIDE);
    panel.draw(&mut canvas);
    Ok(canvas)
}

/// Pixels of one ink that adjoin in a row become one block, and so do rows that are alike.
fn put_canvas(area: &Area, canvas: &Canvas, (left, mut top): Point) -> Drawn {
    let palette = palette();
    let rows: Vec<&[u8]> = canvas.inks().values().chunks(SIDE as usize).collect();
    for alike in rows.chunk_by(|a, b| a == b) {
        let bottom = top + alike.len() as i32;
        let mut x = left;
        for strip in alike[0].chunk_by(|a, b| a == b) {
            let end = x + strip.len() as i32;
            if ![WHITE, GREY].contains(&strip[0]) {
                block(
                    area,
                    (x, top),
                    (end, bottom),
                    rgb(palette[usize::from(strip[0])]),
                )?;
            }
            x = end;
        }
        top = bottom;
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
    let bar = ScaleBar::within(180.0, 1.0 / pixels_per_um);
    block(
        area,
        (430, footer + 38),
        (430 + bar.pixels, footer + 44),
        BLACK,
    )?;
    label(
        area,
        &bar.label,
        (430 + bar.pixels / 2, footer + 66),
        22,
        HPos::Center,
    )
}
