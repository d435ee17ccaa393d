//! Draws plots and cells as plain text, for commands that print and exit.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::Style;
use ratatui::widgets::Widget;

use super::chart;
use super::layer::{self, MapContent};
use super::map::{map_border, scale_bar};
use crate::error::Result;
use crate::math::grid::Rect;
use crate::measure::Frame;
use crate::setup::Config;
use crate::text::rounded;
use crate::tui::appearance::Appearance;
use crate::tui::screen::spell_in_ascii;
use crate::tui::state::camera::Camera;
use crate::view::map::Map;
use crate::view::plot::Plot;
use crate::view::{Layer, SceneSolver};

/// Returns the buffer's characters without their colours, and without spaces at the ends of lines.
pub fn lines(buffer: &Buffer) -> String {
    let mut text = String::new();
    for row in buffer.content.chunks(usize::from(buffer.area.width).max(1)) {
        let line: String = row.iter().map(|cell| cell.symbol()).collect();
        text += line.trim_end();
        text.push('\n');
    }
    text
}

fn drawn(
    width: u16,
    height: u16,
    ascii: bool,
    draw: impl FnOnce(&mut Buffer, Area, Appearance),
) -> String {
    let area = Area::new(0, 0, width, height);
    let mut buffer = Buffer::empty(area);
    draw(&mut buffer, area, Appearance::plain(ascii));
    if ascii {
        spell_in_ascii(&mut buffer);
    }
    lines(&buffer)
}

pub fn plot(plot: &Plot, ascii: bool) -> String {
    drawn(78, 18, ascii, |buffer, area, appearance| {
        chart::draw(plot, area, buffer, appearance)
    })
}

/// Draws the starting cells on their pattern, and beside them the stiffness if it varies.
pub fn start(config: &Config, ascii: bool) -> Result<String> {
    let scene = SceneSolver::for_pictures().unsolved(config, Arc::new(config.unloaded_frame()))?;
    let lattice = &scene.parameters.lattice;
    let adhesive = config.layout.dish.adhesive.as_ref();
    let pattern = adhesive
        .map(|adhesive| Rect::bounding(adhesive.sites()))
        .unwrap_or_default();
    let mut panels = vec![(Layer::Cell, scene.frame.rect().union(pattern).grown(2))];
    if scene.parameters.substrate.is_graded() {
        panels.push((Layer::Stiffness, lattice.rect()));
    }

    Ok(drawn(78, 18, ascii, |buffer, _, appearance| {
        for (x, &(layer, sites)) in (0..).step_by(39).zip(&panels) {
            let camera = Camera::fitting(sites, (37, 32), 1.0);
            let scale = layer.scale(&scene);
            let title = match layer {
                Layer::Cell => "start".to_owned(),
                _ => format!(
                    "stiffness, {} to {} kPa",
                    rounded(scale.low),
                    rounded(scale.high)
                ),
            };
            map_border(&title, camera, lattice.site_um, appearance)
                .render(Area::new(x, 0, 39, 18), buffer);
            let map = Map::of(&scene, layer, scale);
            MapContent { map, camera }.draw(Area::new(x + 1, 1, 37, 16), buffer, appearance);
        }
    }))
}

/// Draws the cells above a scale bar.
pub fn cells(frame: &Frame, site_um: f64, ascii: bool) -> String {
    let rect = frame.rect();
    // A margin keeps a small cell from being drawn at a great magnification.
    let sites = rect.grown(1).union(rect.grown(12 - rect.height / 2));
    let camera = Camera::fitting(sites, (76, 40), 1.0);
    let text = drawn(76, 21, ascii, |buffer, area, appearance| {
        let area = Area { height: 20, ..area };
        layer::draw_cells(frame, |index| (index, 0), camera, area, buffer, appearance);
        buffer.set_string(2, 20, scale_bar(camera, site_um), Style::new());
    });
    text.lines()
        .filter(|line| !line.is_empty())
        .flat_map(|line| [line, "\n"])
        .collect()
}
