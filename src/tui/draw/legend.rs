//! This module draws what a map is read by: its scale bar, and its colour bar or the key to its
//! cells.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Widget};

use super::borders::{border_label, framed};
use super::pixels::{self, Pixel};
use crate::export::canvas::BLACK;
use crate::export::panel::fill_ramp;
use crate::math::grid::Rect;
use crate::measure::{Group, LARGEST_CLUSTER, Member, NEIGHBORS};
use crate::model::Cell;
use crate::text::{listed, rounded};
use crate::tui::appearance::{Appearance, Colors, Tone};
use crate::tui::picture::Picture;
use crate::tui::state::camera::Camera;
use crate::tui::state::maps::PlacedMap;
use crate::tui::state::watched_run::WatchedRun;
use crate::view::map::ScaleBar;
use crate::view::{Layer, Scale, Scene};

/// Returns a line of a round length, followed by that length.
pub fn scale_bar(camera: Camera, site_um: f64) -> String {
    let most_columns = f64::from(camera.size.0).min(60.0) / 2.4;
    let bar = ScaleBar::within(most_columns, camera.sites_per_pixel() * site_um);
    format!("{} {}", "━".repeat(bar.pixels as usize), bar.label)
}

/// A map's border, with its scale bar.
pub fn map_border(
    title: &str,
    camera: Camera,
    site_um: f64,
    appearance: Appearance,
) -> Block<'static> {
    framed(title, appearance).title_bottom(border_label(&scale_bar(camera, site_um)))
}

/// Returns the line under the map of cells: the types' colours, or else what there is to count.
fn cells_legend(run: &WatchedRun, scene: &Scene, appearance: Appearance) -> Line<'static> {
    let text = match run.shown_members() {
        [only] if !scene.frame.has_several_cells() => {
            let site_um = rounded(scene.parameters.lattice.site_um);
            format!(" {} sites of {site_um} µm", only.cell.shape.count())
        }
        [selected] => contacts(selected, scene),
        _ if scene.types.are_named() => return types_legend(run, appearance),
        _ => {
            let cells = Group::all(&scene.frame);
            let neighbors = NEIGHBORS.at(&cells);
            let cluster = LARGEST_CLUSTER.at(&cells);
            format!(" {neighbors:.1} neighbours, cluster of {cluster}")
        }
    };
    Line::styled(text, appearance.style(Tone::Muted))
}

/// Says which type a cell is of, and which cells it touches.
fn contacts(member: &Member, scene: &Scene) -> String {
    let mut text = String::new();
    if scene.types.are_named() {
        text = format!(" {},", scene.types.get(member.cell.type_index).name);
    }
    if member.neighbors.is_empty() {
        return text + " touches no cell";
    }
    let id = |&index: &usize| scene.frame.members[index].cell.id;
    let ids: Vec<u32> = member.neighbors.iter().map(id).collect();
    let noun = if ids.len() == 1 { "cell" } else { "cells" };
    format!("{text} touches {noun} {}", listed(&ids))
}

fn types_legend(run: &WatchedRun, appearance: Appearance) -> Line<'static> {
    let mut line = Line::default();
    for (index, name) in run.config.named_types() {
        if appearance.colors == Colors::None {
            line.push_span(format!(" {} {name}", ["a-z", "A-Z"][index % 2]));
        } else {
            let color = appearance.cell_color((index, 0));
            line.push_span(Span::styled(format!(" ■ {name}"), color));
        }
    }
    line
}

/// Draws the row under a map. Under a real picture, the colour bar is one too.
pub fn draw(
    run: &WatchedRun,
    map: PlacedMap,
    scene: &Scene,
    scale: Scale,
    buffer: &mut Buffer,
    appearance: Appearance,
) -> Option<Picture> {
    let row = Area {
        y: map.area.bottom(),
        height: 1,
        ..map.area
    };
    if map.layer == Layer::Cell {
        cells_legend(run, scene, appearance).render(row, buffer);
        return None;
    }

    let is_known = |cell: &Cell| scene.deformation.holds_under(&cell.shape);
    if map.layer == Layer::Displacement && !scene.frame.cells().any(is_known) {
        let words = " none: the stiffness varies over twofold";
        Line::styled(words, appearance.style(Tone::Warning)).render(row, buffer);
        return None;
    }

    let plus = if scale.low < 0.0 { "+" } else { "" };
    let low = format!(" {} ", rounded(scale.low));
    let high = format!(" {plus}{} {} ", rounded(scale.high), map.layer.unit());
    let words_width = (low.chars().count() + high.chars().count()) as u16;
    let steps = row.width.saturating_sub(words_width).min(41);

    let (start, _) = buffer.set_stringn(row.x, row.y, low, row.width.into(), Style::new());
    let end = start + steps;
    Line::from(high).render(Area::new(end, row.y, row.right() - end, 1), buffer);
    if let Some(character_pixels) = appearance.character_pixels {
        let mut bar = Picture::placed(Area::new(start, row.y, steps, 1), character_pixels, buffer);
        let whole = bar.canvas.inks().rect();
        fill_ramp(&mut bar.canvas, whole, map.layer.ramp());
        // A line parts the bar from the map above it.
        bar.canvas.fill(Rect::sized(whole.width, 2), BLACK);
        return Some(bar);
    }
    for step in 0..steps {
        let level = Pixel::Level(f64::from(step) / f64::from((steps - 1).max(1)));
        let cell = &mut buffer[(start + step, row.y)];
        pixels::paint_pair(cell, level, level, map.layer.ramp(), appearance);
    }
    None
}
