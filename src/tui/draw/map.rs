//! A map on the terminal: a `layer` in a border, with the cursor, a scale bar, and a colour bar or a
//! key to its cells.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Paragraph, Widget, Wrap};

use super::layer::{self, MapContent, draw_real_picture};
use super::pixels::{self, Pixel};
use super::window::{border_label, framed};
use crate::export::picture::{BLACK, fill_ramp};
use crate::math::grid::{Point, Rect};
use crate::measure::{Group, LARGEST_CLUSTER, Member, NEIGHBORS};
use crate::model::Cell;
use crate::text::{listed, one_line, rounded};
use crate::tui::appearance::{Appearance, Colors, Tone};
use crate::tui::screen::Picture;
use crate::tui::state::camera::Camera;
use crate::tui::state::maps::{Maps, PlacedMap};
use crate::tui::state::watched_run::WatchedRun;
use crate::view::map::{Map, ScaleBar};
use crate::view::{Layer, Ramp, Scale, Scene};

/// Draws the maps in the places and on the colour scales that the monitor has for them.
pub fn draw_placed(
    run: &WatchedRun,
    maps: &Maps,
    scene: Option<&Scene>,
    buffer: &mut Buffer,
    appearance: Appearance,
) -> Vec<Picture> {
    let mut pictures = Vec::new();
    let paths = run.paths();
    let crawlers = run.crawlers();
    for &map in &maps.placed {
        let PlacedMap {
            layer,
            camera,
            area,
        } = map;
        draw_border(run, maps, map, buffer, appearance);
        if let Some(problem) = maps.scenes.problem()
            && (scene.is_none() || layer.needs_solve())
        {
            let text = Paragraph::new(format!("not shown: {}", one_line(problem)))
                .wrap(Wrap { trim: true });
            text.style(appearance.style(Tone::Warning))
                .render(area, buffer);
        } else if let Some(scene) = scene
            && let Some(scale) = maps.scales[layer as usize]
        {
            let shown = Map {
                selected: run.selected(),
                paths: &paths,
                ..Map::of(scene, layer, scale)
            };
            let content = MapContent { map: shown, camera };
            pictures.extend(draw_legend(run, map, scene, scale, buffer, appearance));
            if let Some(character_pixels) = appearance.character_pixels {
                let mut picture = Picture::placed(area, character_pixels, buffer);
                draw_real_picture(&content, &crawlers, maps.cursor(), &mut picture.canvas);
                pictures.push(picture);
                continue;
            }
            content.draw(area, buffer, appearance);
            layer::draw_crawlers(&crawlers, map, buffer, appearance);
        }
        if let Some(site) = maps.cursor()
            && let Some(at) = character_at(map, camera.pixel_at(site.0.into(), site.1.into()))
        {
            // Red would be lost in the reds of magma.
            let is_magma = layer.ramp() == Ramp::Magma;
            let tone = if is_magma { Tone::Accent } else { Tone::Bad };
            buffer[at]
                .set_char('+')
                .set_style(Style::reset().patch(appearance.badge(tone)));
        }
    }
    pictures
}

/// Returns the character that shows one of the camera's pixels, unless that is off the map.
pub fn character_at(map: PlacedMap, (x, y): Point) -> Option<(u16, u16)> {
    let (width, height) = map.camera.size;
    if !Rect::sized(width, height).contains((x, y)) {
        return None;
    }
    Some((map.area.x + x as u16, map.area.y + y as u16 / 2))
}

fn draw_border(
    run: &WatchedRun,
    maps: &Maps,
    map: PlacedMap,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let title = match (map.layer, run.shown_members()) {
        (Layer::Stiffness, _) => "stiffness and track".to_owned(),
        (Layer::Cell, [only]) if run.frame().has_several_cells() => {
            format!("cell {}", only.cell.id)
        }
        (Layer::Cell, all @ [_, _, ..]) => format!("{} cells", all.len()),
        (layer, _) => layer.title().to_owned(),
    };
    let mut block = map_border(&title, map.camera, run.site_um(), appearance);
    if let Some(note) = maps.corner_note(map) {
        block = block.title(Line::styled(note, appearance.style(Tone::Warning)).right_aligned());
    }
    // The border also takes in the legend, which is the row under the map.
    let Area {
        x,
        y,
        width,
        height,
    } = map.area;
    block.render(Area::new(x - 1, y - 1, width + 2, height + 3), buffer);
}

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
fn draw_legend(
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
