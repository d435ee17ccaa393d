//! This module draws the monitor's maps. Each is a `layer` in a border, with its `legend` and the
//! cursor.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Widget, Wrap};

use super::layer::MapContent;
use super::legend::{self, map_border};
use super::{crawling, real_picture};
use crate::math::grid::{Point, Rect};
use crate::text::one_line;
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::picture::Picture;
use crate::tui::state::maps::{Maps, PlacedMap};
use crate::tui::state::watched_run::WatchedRun;
use crate::view::map::Map;
use crate::view::{Layer, Ramp, Scene};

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
            pictures.extend(legend::draw(run, map, scene, scale, buffer, appearance));
            if let Some(character_pixels) = appearance.character_pixels {
                let mut picture = Picture::placed(area, character_pixels, buffer);
                real_picture::draw(&content, &crawlers, maps.cursor(), &mut picture.canvas);
                pictures.push(picture);
                continue;
            }
            content.draw(area, buffer, appearance);
            crawling::draw_on_map(&crawlers, map, buffer, appearance);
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
