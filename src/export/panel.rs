//! A panel is a map, drawn site by site on a canvas. The PNG, the GIF and the figure of example cells are
//! made of panels, and so are the monitor's real pictures.

use super::canvas::{BLACK, CELL, Canvas, GREY, TRACK, WHITE, cell_ink, ink};
use crate::math::grid::{Point, Rect};
use crate::model::Vector;
use crate::model::owners::{MEDIUM, index_of};
use crate::view::map::Map;
use crate::view::{Layer, Ramp};

/// Arrows stand about this far apart.
const ARROW_PIXELS: f64 = 26.0;

#[derive(Clone, Copy)]
pub struct Panel<'a> {
    pub map: Map<'a>,
    pub sites: Rect,
    /// This is where the lattice's top left corner falls on the canvas.
    pub origin: Vector,
    /// Below 1, a pixel shows one of the sites that it covers.
    pub pixels_per_site: f64,
}

impl Panel<'_> {
    /// The first pixel of a column (axis 0) or a row (axis 1) of sites.
    fn edge(self, axis: usize, site: i32) -> i32 {
        (self.origin[axis] + f64::from(site) * self.pixels_per_site + 0.5).floor() as i32
    }

    /// The pixels of a site, which are at least one.
    pub fn square(self, (x, y): Point) -> Rect {
        let left = self.edge(0, x);
        let top = self.edge(1, y);
        let right = self.edge(0, x + 1).max(left + 1);
        let bottom = self.edge(1, y + 1).max(top + 1);
        Rect::between((left, top), (right, bottom))
    }

    /// Whether a position given in sites lies in the panel.
    fn shows(self, (x, y): (f64, f64)) -> bool {
        self.sites.contains((x.round() as i32, y.round() as i32))
    }

    /// The pixel at a position given in sites.
    pub fn pixel(self, (x, y): (f64, f64)) -> Point {
        let along = |origin: f64, at: f64| (origin + (at + 0.5) * self.pixels_per_site).floor();
        (
            along(self.origin[0], x) as i32,
            along(self.origin[1], y) as i32,
        )
    }

    /// The site that a pixel shows.
    pub fn site(self, (x, y): Point) -> Point {
        let along = |origin: f64, at: i32| (f64::from(at) + 0.5 - origin) / self.pixels_per_site;
        (
            along(self.origin[0], x).floor() as i32,
            along(self.origin[1], y).floor() as i32,
        )
    }

    /// Draws the map with its outlines, arrows and paths.
    pub fn draw(self, canvas: &mut Canvas) {
        let layer = self.map.layer;
        let with_pixels = |axis: usize, from: i32, to: i32| -> Vec<i32> {
            let has_pixel = |&site: &i32| self.edge(axis, site) < self.edge(axis, site + 1);
            (from..to).filter(has_pixel).collect()
        };
        let columns = with_pixels(0, self.sites.x, self.sites.right());
        for y in with_pixels(1, self.sites.y, self.sites.bottom()) {
            for &x in &columns {
                let color = match self.map.level((x, y)) {
                    None => GREY,
                    Some(_) if layer == Layer::Cell => self.cell_color((x, y)),
                    Some(level) => ink(layer.ramp(), level),
                };
                canvas.fill(self.square((x, y)), color);
            }
        }
        self.draw_outlines(canvas, layer);
        self.draw_arrows(canvas);
        for path in self.map.shown_paths() {
            self.draw_track(canvas, path);
        }
    }

    fn cell_color(self, site: Point) -> u8 {
        match index_of(self.map.scene.owners.at(site)) {
            Some(index) if self.map.selected.is_some_and(|selected| selected != index) => {
                ink(Ramp::BlueRed, 0.35)
            }
            Some(index) if self.map.scene.frame.has_several_cells() => {
                cell_ink(self.map.scene.tint(index).0)
            }
            _ => CELL,
        }
    }

    /// Draws a line between two cells, and also around the cells if the layer goes on beyond them.
    fn draw_outlines(self, canvas: &mut Canvas, layer: Layer) {
        let ink = if layer == Layer::Stress { BLACK } else { WHITE };
        let owners = &self.map.scene.owners;
        for site @ (x, y) in self.map.scene.cells.shape.sites() {
            if !self.sites.contains(site) {
                continue;
            }
            for beside in [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)] {
                // Of two cells that touch, only the later draws the line.
                let other = owners.at(beside);
                if other < owners[site] && (other != MEDIUM || layer.covers_substrate()) {
                    let side = self.square(site).intersection(self.square(beside).grown(1));
                    canvas.fill(side, ink);
                }
            }
        }
    }

    fn draw_arrows(self, canvas: &mut Canvas) {
        let spacing = ((ARROW_PIXELS / self.pixels_per_site) as i32).max(1);
        let inside = self.sites.grown(-spacing / 2);
        let spaced = |from: i32, to: i32| (from..to).filter(move |at| at % spacing == 0);
        for y in spaced(inside.y, inside.bottom()) {
            for x in spaced(inside.x, inside.right()) {
                let Some((direction, level)) = self.map.arrow((x, y)) else {
                    continue;
                };
                let ink = if level < 0.6 { WHITE } else { BLACK };
                canvas.arrow(self.pixel((x.into(), y.into())), direction, 1, ink);
            }
        }
    }

    /// The track is given in sites.
    pub fn draw_track(self, canvas: &mut Canvas, track: &[(f64, f64)]) {
        for &[from, to] in track.array_windows() {
            if self.shows(from) && self.shows(to) {
                canvas.line(self.pixel(from), self.pixel(to), 2, TRACK);
            }
        }
    }

    pub fn number_cells(self, canvas: &mut Canvas) {
        let lattice = &self.map.scene.parameters.lattice;
        for member in &self.map.scene.frame.members {
            let center = lattice
                .in_sites([member.measures.x_um, member.measures.y_um])
                .into();
            if self.shows(center) {
                canvas.number(member.cell.id, self.pixel(center));
            }
        }
    }
}

/// Fills a colour bar, from the ramp's low end at the left.
pub fn fill_ramp(canvas: &mut Canvas, bar: Rect, ramp: Ramp) {
    for x in 0..bar.width {
        let stripe = Rect::sized(1, bar.height).shifted((bar.x + x, bar.y));
        let level = f64::from(x) / f64::from((bar.width - 1).max(1));
        canvas.fill(stripe, ink(ramp, level));
    }
}
