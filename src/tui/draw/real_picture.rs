//! This module draws the inside of a map in the terminal's own pixels. It is the export's panel, with
//! what only the monitor has: hatching, headings and the cursor.

use super::layer::MapContent;
use crate::export::canvas::{BLACK, Canvas, GREY, TRACK, WHITE, ink};
use crate::export::panel::Panel;
use crate::math::grid::{Point, Rect};
use crate::tui::state::watched_run::Crawler;
use crate::view::{Layer, Ramp};

const HATCH_PIXELS: i32 = 16;
/// Cells are numbered if they have this many pixels each, on average.
const NUMBERED_CELL_PIXELS: f64 = 900.0;
const CURSOR_ARM_PIXELS: i32 = 9;

pub fn draw(
    content: &MapContent,
    crawlers: &[Crawler],
    cursor: Option<Point>,
    canvas: &mut Canvas,
) {
    let MapContent { map, camera } = *content;
    let scene = map.scene;
    let whole = canvas.inks().rect();
    let width_sites = f64::from(camera.size.0) * camera.sites_per_pixel();
    let pixels_per_site = f64::from(whole.width) / width_sites;
    let lattice = scene.parameters.lattice.rect();
    let panel = Panel {
        map,
        sites: camera.visible().intersection(lattice),
        origin: camera.corner().map(|sites| -sites * pixels_per_site),
        pixels_per_site,
    };

    canvas.fill(whole, GREY);
    panel.draw(canvas);
    hatch(panel, canvas);
    let mean_cell_sites = scene.cells.shape.count() as f64 / scene.frame.members.len() as f64;
    let has_room = mean_cell_sites * pixels_per_site.powi(2) >= NUMBERED_CELL_PIXELS;
    if map.layer == Layer::Cell && scene.frame.has_several_cells() && has_room {
        panel.number_cells(canvas);
    }
    for crawler in crawlers {
        let track: Vec<(f64, f64)> = crawler.recent_track.iter().map(|&at| at.into()).collect();
        panel.draw_track(canvas, &track);
        let (sin, cos) = crawler.heading_rad.sin_cos();
        canvas.arrow(panel.pixel(crawler.front.into()), [cos, sin], 2, TRACK);
    }
    if let Some(site) = cursor {
        draw_cursor(panel.square(site), canvas);
    }
}

fn hatch(panel: Panel, canvas: &mut Canvas) {
    let whole = canvas.inks().rect();
    let mid_grey = ink(Ramp::Cividis, 0.5);
    for y in 0..whole.height {
        for x in ((-y).rem_euclid(HATCH_PIXELS)..whole.width).step_by(HATCH_PIXELS as usize) {
            if canvas.inks()[(x, y)] == GREY && panel.map.is_barred(panel.site((x, y))) {
                canvas.fill(Rect::bounding([(x, y)]), mid_grey);
            }
        }
    }
}

/// Draws four arms that point at a site and leave it free. They are black in white, which shows on any
/// colour.
fn draw_cursor(site: Rect, canvas: &mut Canvas) {
    let across = Rect::sized(CURSOR_ARM_PIXELS, 2);
    let down = Rect::sized(2, CURSOR_ARM_PIXELS);
    let middle_x = site.x + site.width / 2 - 1;
    let middle_y = site.y + site.height / 2 - 1;
    for arm in [
        across.shifted((site.x - CURSOR_ARM_PIXELS - 1, middle_y)),
        across.shifted((site.right() + 1, middle_y)),
        down.shifted((middle_x, site.y - CURSOR_ARM_PIXELS - 1)),
        down.shifted((middle_x, site.bottom() + 1)),
    ] {
        canvas.fill(arm.grown(1), WHITE);
        canvas.fill(arm, BLACK);
    }
}
