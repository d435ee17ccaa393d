//! This module draws the monitor's maps. Each is a `layer` in a border, with its `legend` and the
//! cursor.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Widget, Wrap};

use super::borders::{border_label, framed};
use super::layer::MapContent;
use super::legend::{self, scale_bar};
use super::{crawling, real_picture};
use crate::math::grid::{Point, Rect};
use crate::text::one_line;
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::picture::Picture;
use crate::tui::state::camera::Framing;
use crate::tui::state::monitor::{Monitor, PlacedMap};
use crate::view::{Layer, Ramp, Scale, Scene};

/// Brings the colour scales of the placed maps up to date, unless they are locked.
pub fn choose_scales(monitor: &mut Monitor, scene: Option<&Scene>) {
    for map in &monitor.maps {
        if let Some(wanted) = wanted_scale(map.layer, scene) {
            let scale = &mut monitor.scales[map.layer as usize];
            if scale.is_none() || !monitor.scales_locked {
                *scale = Some(steadied(*scale, wanted));
            }
        }
    }
}

/// Returns the colour scale that suits the layer, or `None` until the scene has the layer.
pub fn wanted_scale(layer: Layer, scene: Option<&Scene>) -> Option<Scale> {
    let scene = scene?;
    if layer.needs_solve() && scene.deformation.sites.is_empty() {
        return None;
    }
    Some(layer.scale(scene))
}

/// Returns the scale to draw with, which keeps to the one `before` while that will do.
pub fn steadied(before: Option<Scale>, wanted: Scale) -> Scale {
    before.map_or(wanted, |before| before.steadied(wanted))
}

/// Draws the maps in the places and on the colour scales that the monitor has for them.
pub fn draw_placed(
    monitor: &Monitor,
    scene: Option<&Scene>,
    buffer: &mut Buffer,
    appearance: Appearance,
) -> Vec<Picture> {
    let mut pictures = Vec::new();
    let tracks = monitor.tracks();
    let crawlers = monitor.crawlers();
    for &map in &monitor.maps {
        let PlacedMap {
            layer,
            camera,
            area,
        } = map;
        draw_border(monitor, map, buffer, appearance);
        if let Some(problem) = monitor.scenes.problem()
            && (scene.is_none() || layer.needs_solve())
        {
            let text = Paragraph::new(format!("not shown: {}", one_line(problem)))
                .wrap(Wrap { trim: true });
            text.style(appearance.style(Tone::Warning))
                .render(area, buffer);
        } else if let Some(scene) = scene
            && let Some(scale) = monitor.scales[layer as usize]
        {
            let content = MapContent {
                layer,
                scene,
                camera,
                scale,
                adhesive: monitor.config.layout.dish.adhesive.as_ref(),
                selected: monitor.selected(),
                tracks: &tracks,
            };
            pictures.extend(legend::draw(monitor, map, scene, scale, buffer, appearance));
            if let Some(character_pixels) = appearance.character_pixels {
                let mut picture = Picture::placed(area, character_pixels, buffer);
                real_picture::draw(&content, &crawlers, monitor.cursor, &mut picture.canvas);
                pictures.push(picture);
                continue;
            }
            content.draw(area, buffer, appearance);
            crawling::draw_on_map(&crawlers, map, buffer, appearance);
        }
        if let Some(site) = monitor.cursor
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

fn draw_border(monitor: &Monitor, map: PlacedMap, buffer: &mut Buffer, appearance: Appearance) {
    let title = match (map.layer, monitor.shown_members()) {
        (Layer::Stiffness, _) => "stiffness and track".to_owned(),
        (Layer::Cell, [only]) if monitor.frame().has_several_cells() => {
            format!("cell {}", only.cell.id)
        }
        (Layer::Cell, all @ [_, _, ..]) => format!("{} cells", all.len()),
        (layer, _) => layer.title().to_owned(),
    };
    let bar = scale_bar(map.camera, monitor.site_um());
    let mut block = framed(&title, appearance).title_bottom(border_label(&bar));
    if let Some(note) = corner_note(monitor, map) {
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

fn corner_note(monitor: &Monitor, map: PlacedMap) -> Option<&'static str> {
    let is_this = |other: &PlacedMap| other.area == map.area;
    if monitor.maps.last().is_some_and(is_this) && monitor.scenes.is_solving() {
        return Some(" solving ");
    }
    if monitor.scales_locked && map.layer != Layer::Cell {
        return Some(" locked ");
    }
    let is_first = monitor.maps.first().is_some_and(is_this);
    match monitor.cameras.framing {
        Framing::Whole if is_first => Some(" whole "),
        Framing::Fixed if is_first => Some(" f: follow "),
        _ => None,
    }
}
