//! This module draws a scene on a canvas, for PNG and GIF. Each layer gets a panel, with its colour
//! bar and a scale bar.

use embedded_graphics::text::Alignment::{Center, Left, Right};

use super::canvas::{BLACK, Canvas};
use super::panel::{Panel, fill_ramp};
use crate::math::grid::{Point, Rect};
use crate::text::{duration, rounded};
use crate::view::map::{Map, ScaleBar, path_until};
use crate::view::{Layer, Scale, Scene};

const PANEL_PIXELS: i32 = 560;
/// These are the margins in pixels: between the panels, above them and below them.
const GAP: i32 = 24;
const ABOVE: i32 = 68;
const BELOW: i32 = 96;

/// Draws these sites once for each layer, side by side. `track` is `(mcs, x_um, y_um)`, and is
/// drawn on the stiffness up to the scene's MCS.
pub fn draw(
    scene: &Scene,
    sites: Rect,
    panels: &[(Layer, Scale)],
    track: &[(f64, f64, f64)],
) -> Canvas {
    let pixels_per_site = (PANEL_PIXELS / sites.width.max(sites.height).max(1)).max(1);
    let width = (sites.width * pixels_per_site).max(340);
    let bottom = ABOVE + sites.height * pixels_per_site;
    let mut canvas = Canvas::new(GAP + panels.len() as i32 * (width + GAP), bottom + BELOW);

    let measures = scene.frame.measures;
    let heading = format!("MCS {}, {}", measures.mcs, duration(measures.time_s));
    canvas.text(&heading, (GAP, 26), Left);

    let paths = [path_until(track, measures.mcs, &scene.parameters.lattice)];
    for (index, &(layer, scale)) in panels.iter().enumerate() {
        let left = GAP + index as i32 * (width + GAP);
        let origin = [
            left - sites.x * pixels_per_site,
            ABOVE - sites.y * pixels_per_site,
        ];
        let panel = Panel {
            map: Map {
                paths: &paths,
                ..Map::of(scene, layer, scale)
            },
            sites,
            origin: origin.map(f64::from),
            pixels_per_site: pixels_per_site.into(),
        };
        panel.draw(&mut canvas);
        if index == 0 && scene.frame.has_several_cells() {
            panel.number_cells(&mut canvas);
        }

        scale_bar(&mut canvas, panel, (left, bottom + 12));
        if layer == Layer::Cell {
            canvas.text(layer.title(), (left, ABOVE - 10), Left);
        } else {
            let title = format!("{} ({})", layer.title(), layer.unit());
            canvas.text(&title, (left, ABOVE - 10), Left);
            let bar = Rect::sized(width, 18).shifted((left, bottom + 36));
            color_bar(&mut canvas, bar, layer, scale);
        }
    }
    canvas
}

/// Encodes a picture of this scene, with notes by which celltop knows the file as its own.
pub fn png(canvas: &Canvas, scene: &Scene) -> std::io::Result<Vec<u8>> {
    let measures = scene.frame.measures;
    let software = concat!("celltop ", env!("CARGO_PKG_VERSION")).to_owned();
    canvas.png(&[
        ("Software", software),
        ("mcs", measures.mcs.to_string()),
        ("time_s", measures.time_s.to_string()),
    ])
}

/// Draws a bar of a round length, up to a third of the panel's width.
fn scale_bar(canvas: &mut Canvas, panel: Panel, corner: Point) {
    let um_per_pixel = panel.map.scene.parameters.lattice.site_um / panel.pixels_per_site;
    let width_pixels = f64::from(panel.sites.width) * panel.pixels_per_site;
    let ScaleBar { pixels, label } = ScaleBar::within(width_pixels / 3.0, um_per_pixel);
    let bar = Rect::sized(pixels, 6).shifted(corner);
    canvas.fill(bar, BLACK);
    canvas.text(&label, (bar.right() + 10, bar.y + 9), Left);
}

fn color_bar(canvas: &mut Canvas, bar: Rect, layer: Layer, scale: Scale) {
    fill_ramp(canvas, bar, layer.ramp());
    for (halves, alignment) in (0..).zip([Left, Center, Right]) {
        let x = bar.x + halves * (bar.width - 1) / 2;
        let value = scale.low + (scale.high - scale.low) * f64::from(halves) / 2.0;
        canvas.fill(Rect::sized(1, 5).shifted((x, bar.bottom())), BLACK);
        canvas.text(&rounded(value), (x, bar.bottom() + 22), alignment);
    }
}
