//! This module draws one layer of a scene, such as the stress, into the inside of a map. It adds
//! the cells' outlines, their tracks, arrows, and hatching where no cell can go.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect as Area;

use super::cells::{self, follows_another};
use super::dots::{BRAILLE_DOTS, Dots, HALVES, averaged, dots_of, silhouettes};
use super::pixels::{self, Pixel};
use crate::math::grid::{Grid, Point};
use crate::model::owners::{MEDIUM, Owners};
use crate::tui::appearance::{Appearance, Colors};
use crate::tui::state::camera::Camera;
use crate::view::Layer;
use crate::view::map::Map;

/// A dot of more sites than this is too dear to leave blank between two cells.
const WIDEST_GAP_SITES: f64 = 4.0;

pub struct MapContent<'a> {
    pub map: Map<'a>,
    pub camera: Camera,
}

impl MapContent<'_> {
    pub fn draw(&self, area: Area, buffer: &mut Buffer, appearance: Appearance) {
        let Map { layer, scene, .. } = self.map;
        let camera = self.camera;
        let has_braille = dots_of(appearance) != HALVES;
        let (mut picture, dots) = if layer == Layer::Cell {
            let tint = |index| scene.tint(index);
            cells::picture(
                &scene.frame,
                &scene.owners,
                self.map.selected,
                tint,
                camera,
                appearance,
            )
        } else if layer.covers_substrate() {
            (self.over_substrate(!has_braille), HALVES)
        } else {
            let has_colors = appearance.colors != Colors::None;
            let dots = if has_colors {
                dots_of(appearance)
            } else {
                HALVES
            };
            (self.over_cells(dots), dots)
        };
        self.add_hatching(&mut picture, dots);
        self.add_tracks(&mut picture);

        pixels::paint(buffer, area, &picture, dots, layer.ramp(), appearance);
        if layer.covers_substrate() && has_braille {
            let seen = self.silhouettes(BRAILLE_DOTS);
            pixels::paint_outlines(buffer, area, &seen, &picture, layer.ramp(), appearance);
        }
        self.draw_arrows(area, buffer, appearance);
    }

    fn silhouettes(&self, dots: Dots) -> Owners {
        silhouettes(
            self.camera,
            dots,
            &self.map.scene.frame,
            &self.map.scene.owners,
        )
    }

    /// Hatches what is blank and barred.
    fn add_hatching(&self, picture: &mut Grid<Pixel>, (across, down): Dots) {
        for (x, y) in picture.rect().points() {
            let site = self.camera.site_at((x / across, 2 * y / down));
            let is_on_hatch = (x / across + y / down) % 4 == 0;
            if picture[(x, y)] == Pixel::Blank && self.map.is_barred(site) && is_on_hatch {
                picture[(x, y)] = Pixel::Barred;
            }
        }
    }

    fn levels(&self, dots: Dots) -> Grid<Pixel> {
        let means = averaged(self.camera, dots, |site| {
            self.map.layer.value(self.map.scene, site)
        });
        means.map(|mean| {
            mean.map_or(Pixel::Blank, |mean| {
                Pixel::Level(self.map.scale.level(mean))
            })
        })
    }

    fn over_cells(&self, dots: Dots) -> Grid<Pixel> {
        let seen = self.silhouettes(dots);
        let has_gaps = 2.0 * self.camera.sites_per_pixel() / f64::from(dots.1) <= WIDEST_GAP_SITES;
        let levels = self.levels(dots);
        Grid::from_fn(seen.rect(), |dot| {
            if seen[dot] == MEDIUM || follows_another(&seen, dot, |_| has_gaps) {
                Pixel::Blank
            } else {
                levels[dot]
            }
        })
    }

    fn over_substrate(&self, has_outlines: bool) -> Grid<Pixel> {
        let mut picture = self.levels(HALVES);
        if has_outlines {
            let seen = self.silhouettes(HALVES);
            // The outline runs outside each cell, so that it hides none of it.
            for (x, y) in seen.rect().points() {
                let beside = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)];
                if beside.into_iter().any(|dot| seen.at(dot) > seen[(x, y)]) {
                    picture[(x, y)] = Pixel::Outline;
                }
            }
        }
        picture
    }

    fn add_tracks(&self, picture: &mut Grid<Pixel>) {
        for pair in self
            .map
            .shown_paths()
            .iter()
            .flat_map(|track| track.windows(2))
        {
            for pixel in pixels_along(self.camera, pair[0], pair[1]) {
                if picture.rect().contains(pixel) {
                    picture[pixel] = Pixel::Track;
                }
            }
        }
    }

    /// If the layer has a direction, every fourth character of every second row shows it.
    fn draw_arrows(&self, area: Area, buffer: &mut Buffer, appearance: Appearance) {
        let ramp = self.map.layer.ramp();
        for at in area.positions() {
            let column = i32::from(at.x - area.x);
            let row = i32::from(at.y - area.y);
            if column % 4 != 1 || row % 2 != 1 {
                continue;
            }
            let site = self.camera.site_at((column, 2 * row));
            if let Some(([dx, dy], level)) = self.map.arrow(site) {
                buffer[at]
                    .set_char(arrow(dy.atan2(dx)))
                    .set_fg(appearance.ink_on(ramp, level))
                    .set_bg(appearance.ramp(ramp, level));
            }
        }
    }
}

/// The nearest of eight arrows to a direction, which goes from x toward y.
pub fn arrow(angle_rad: f64) -> char {
    const ARROWS: [char; 8] = ['→', '↘', '↓', '↙', '←', '↖', '↑', '↗'];
    let eighth = (angle_rad / std::f64::consts::FRAC_PI_4).round();
    ARROWS[eighth.rem_euclid(8.0) as usize]
}

/// The pixels of the line between two places, which are in sites.
pub fn pixels_along(
    camera: Camera,
    (x, y): (f64, f64),
    to: (f64, f64),
) -> impl Iterator<Item = Point> {
    let dx = to.0 - x;
    let dy = to.1 - y;
    let length_pixels = dx.hypot(dy) / camera.sites_per_pixel();
    let steps = (length_pixels as i32).min(500) + 1;
    (0..=steps).map(move |step| {
        let share = f64::from(step) / f64::from(steps);
        camera.pixel_at(x + share * dx, y + share * dy)
    })
}
