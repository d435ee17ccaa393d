//! The maps: a layer over the lattice, with its colour bar and a scale bar.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::Widget;

use super::pixels::{self, Pixel};
use crate::error::Result;
use crate::grid::{Grid, Point, Rect};
use crate::text::{round_down_nicely, rounded};
use crate::tui::appearance::{Appearance, Tone};
use crate::tui::state::camera::{Camera, Framing};
use crate::tui::state::monitor::{Monitor, Placed};
use crate::view::{Layer, Scale, Scene};

/// Narrower than this, a map gives way.
const NARROWEST: u16 = 33;

pub fn draw_all(
    monitor: &mut Monitor,
    area: Area,
    buffer: &mut Buffer,
    appearance: Appearance,
) -> Result<Scene> {
    let count = if monitor.maximized {
        1
    } else {
        (area.width / NARROWEST)
            .clamp(1, 3)
            .max((area.width / (2 * area.height).max(60)).min(6))
    };
    let width = area.width / count;
    // Inside the border, and above the colour bar.
    let (columns, rows) = (width - 2, area.height.saturating_sub(3));
    let (frame, lattice) = (
        monitor.frame().clone(),
        monitor.config.initial().lattice.clone(),
    );
    let so_far = monitor
        .live
        .history
        .track()
        .into_iter()
        .filter(|(mcs, ..)| *mcs <= frame.mcs() as f64);
    let track: Vec<(f64, f64)> = so_far
        .map(|(_, x_um, y_um)| (x_um / lattice.site_um, y_um / lattice.site_um))
        .collect();
    let travelled = Rect::bounding(
        track
            .iter()
            .map(|&(x, y)| (x as i32, y as i32))
            .filter(|&site| lattice.rect().contains(site)),
    );
    let (shared, wide) = monitor.cameras.aim(
        (columns.into(), 2 * i32::from(rows)),
        frame.cell.shape.rect(),
        travelled,
        lattice.rect(),
    );

    let place = |(index, layer): (u16, Layer)| {
        let x = area.x + (area.width - count * width) / 2 + index * width;
        Placed {
            layer,
            area: Area::new(x + 1, area.y + 1, columns, rows),
            camera: if layer == Layer::Stiffness {
                wide
            } else {
                shared
            },
        }
    };
    monitor.maps = (0..).zip(monitor.layers(count.into())).map(place).collect();
    let solved = if monitor.maps.iter().any(|map| map.layer.needs_solve()) {
        shared.visible()
    } else {
        Rect::default()
    };
    let scene = monitor.solver.scene(
        &monitor.config,
        frame,
        solved.union(Rect::bounding(monitor.cursor)),
    )?;
    for map in monitor.maps.clone() {
        let scale = match monitor.scales[map.layer as usize] {
            Some(scale) if monitor.scales_locked => scale,
            Some(scale) => scale.steadied(map.layer.scale(&scene)),
            None => map.layer.scale(&scene),
        };
        monitor.scales[map.layer as usize] = Some(scale);
        draw_frame(monitor, map, &scene, buffer, appearance);
        let picture = picture(monitor, map, &scene, scale, &track);
        pixels::paint(buffer, map.area, &picture, map.layer.ramp(), appearance);
        draw_arrows(map, &scene, &picture, buffer, appearance);
        draw_legend(map, &scene, scale, buffer, appearance);
        if let Some(cell) = monitor
            .cursor
            .and_then(|(x, y)| character_at(map, map.camera.pixel_at(x.into(), y.into())))
        {
            buffer[cell]
                .set_char('+')
                .set_style(Style::reset().patch(appearance.badge(Tone::Bad)));
        }
    }
    Ok(scene)
}

fn character_at(map: Placed, (x, y): Point) -> Option<(u16, u16)> {
    Rect::sized(map.camera.size.0, map.camera.size.1)
        .contains((x, y))
        .then(|| (map.area.x + x as u16, map.area.y + y as u16 / 2))
}

fn picture(
    monitor: &Monitor,
    Placed { layer, camera, .. }: Placed,
    scene: &Scene,
    scale: Scale,
    track: &[(f64, f64)],
) -> Grid<Pixel> {
    let means = pixels::averaged(camera, |site| layer.value(scene, site));
    let mut picture = pixels::compose(
        layer,
        scale,
        &means,
        &pixels::silhouette(camera, &scene.cell().shape),
    );
    let (lattice, adhesive) = (
        scene.parameters.lattice.rect(),
        monitor.config.layout.adhesive.as_ref(),
    );
    for pixel in picture.rect().points() {
        let site = camera.site_at(pixel);
        if picture[pixel] == Pixel::Blank
            && !(lattice.contains(site) && adhesive.is_none_or(|adhesive| adhesive.at(site)))
        {
            picture[pixel] = Pixel::Barred;
        }
    }
    let measures = scene.frame.measures;
    let now = (
        measures.x_um / scene.parameters.lattice.site_um,
        measures.y_um / scene.parameters.lattice.site_um,
    );
    for (from, to) in track
        .iter()
        .zip(track.iter().skip(1).chain([&now]))
        .filter(|_| layer == Layer::Stiffness)
    {
        let steps =
            (((to.0 - from.0).hypot(to.1 - from.1) / camera.sites_per_pixel()) as i32).min(500) + 1;
        for share in (0..=steps).map(|step| f64::from(step) / f64::from(steps)) {
            let pixel = camera.pixel_at(
                from.0 + share * (to.0 - from.0),
                from.1 + share * (to.1 - from.1),
            );
            if picture.rect().contains(pixel) {
                picture[pixel] = Pixel::Track;
            }
        }
    }
    picture
}

/// A line of a round length, and that length.
pub fn scale_bar(camera: Camera, site_um: f64) -> String {
    let um_per_column = camera.sites_per_pixel() * site_um;
    let length_um = round_down_nicely(um_per_column * f64::from(camera.size.0).min(60.0) / 2.4);
    format!(
        "{} {} µm",
        "━".repeat((length_um / um_per_column).round() as usize),
        rounded(length_um)
    )
}

fn draw_frame(
    monitor: &Monitor,
    map: Placed,
    scene: &Scene,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let title = if map.layer == Layer::Stiffness {
        "stiffness and track"
    } else {
        map.layer.title()
    };
    let bar = Line::from(format!(
        " {} ",
        scale_bar(map.camera, scene.parameters.lattice.site_um)
    ))
    .style(Style::reset());
    let mut block = super::framed(title, appearance).title_bottom(bar);
    let framing = match monitor.cameras.framing {
        Framing::Follow | Framing::Track => None,
        Framing::Whole => Some(" whole "),
        Framing::Fixed => Some(" f: follow "),
    };
    let is_first = monitor
        .maps
        .first()
        .is_some_and(|first| first.area == map.area);
    let locked = Some(" locked ").filter(|_| monitor.scales_locked && map.layer != Layer::Cell);
    if let Some(note) = locked.or(framing.filter(|_| is_first)) {
        block = block.title(Line::styled(note, appearance.style(Tone::Warning)).right_aligned());
    }
    block.render(
        Area::new(
            map.area.x - 1,
            map.area.y - 1,
            map.area.width + 2,
            map.area.height + 3,
        ),
        buffer,
    );
}

fn draw_arrows(
    map: Placed,
    scene: &Scene,
    picture: &Grid<Pixel>,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    const ARROWS: [char; 8] = ['→', '↘', '↓', '↙', '←', '↖', '↑', '↗'];
    for pixel in picture
        .rect()
        .points()
        .filter(|(x, y)| x % 4 == 1 && y % 4 == 2)
    {
        let direction = map.layer.direction(scene, map.camera.site_at(pixel));
        let (Pixel::Level(level), Some([dx, dy]), Some(cell)) =
            (picture[pixel], direction, character_at(map, pixel))
        else {
            continue;
        };
        let eighth = (dy.atan2(dx) / std::f64::consts::FRAC_PI_4)
            .round()
            .rem_euclid(8.0) as usize;
        buffer[cell]
            .set_char(ARROWS[eighth])
            .set_fg(appearance.black_or_white(level < 0.5))
            .set_bg(appearance.ramp(map.layer.ramp(), level));
    }
}

fn draw_legend(
    map: Placed,
    scene: &Scene,
    scale: Scale,
    buffer: &mut Buffer,
    appearance: Appearance,
) {
    let row = Area {
        y: map.area.bottom(),
        height: 1,
        ..map.area
    };
    if map.layer == Layer::Cell {
        let text = format!(
            " {} sites of {} µm",
            scene.cell().shape.count(),
            rounded(scene.parameters.lattice.site_um)
        );
        return Line::styled(text, appearance.style(Tone::Muted)).render(row, buffer);
    }
    let plus = if scale.low < 0.0 { "+" } else { "" };
    let (low, high) = (
        format!(" {} ", rounded(scale.low)),
        format!(" {plus}{} {} ", rounded(scale.high), map.layer.unit()),
    );
    let steps = row
        .width
        .saturating_sub((low.chars().count() + high.chars().count()) as u16)
        .min(41);
    let start = buffer
        .set_stringn(row.x, row.y, low, row.width.into(), Style::new())
        .0;
    for step in 0..steps {
        let level = Pixel::Level(f64::from(step) / f64::from((steps - 1).max(1)));
        pixels::paint_pair(
            &mut buffer[(start + step, row.y)],
            level,
            level,
            map.layer.ramp(),
            appearance,
        );
    }
    Line::from(high).render(
        Area {
            x: start + steps,
            width: row.right() - start - steps,
            ..row
        },
        buffer,
    );
}
