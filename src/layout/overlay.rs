//! An `Overlay` lays an image over the lattice, and says how much of each site each pixel covers.
//! Masks, label images and stiffness maps are all resampled with it.

use crate::config::parameters::Lattice;
use crate::math::grid::{Point, Rect};

pub struct Overlay {
    pixels: Rect,
    /// The site at the image's top left corner.
    origin: Point,
    /// The size of a pixel along x and y.
    pub sites_per_pixel: [f64; 2],
}

/// The result of integrating an image over one site, whose area counts as 1.
pub struct Integral {
    pub total: f64,
    /// The share of the site that the image covers.
    pub covered: f64,
}

impl Overlay {
    /// Puts the image's first pixel at the lattice's first site.
    pub fn at_corner(pixels: Rect, pixel_um: [f64; 2], lattice: &Lattice) -> Self {
        Self {
            pixels,
            origin: (0, 0),
            sites_per_pixel: pixel_um.map(|pixel_um| pixel_um / lattice.site_um),
        }
    }

    /// Centres the image on `center_um`, as nearly as leaves its corner on the corner of a site.
    pub fn centered(
        pixels: Rect,
        pixel_um: [f64; 2],
        center_um: [f64; 2],
        lattice: &Lattice,
    ) -> Self {
        let overlay = Self::at_corner(pixels, pixel_um, lattice);
        let corner = |axis: usize, pixels: i32| {
            lattice.in_sites(center_um)[axis].clamp(-1e8, 1e8).round() as i32
                - overlay.sites(axis, pixels).round() as i32 / 2
        };
        Self {
            origin: (corner(0, pixels.width), corner(1, pixels.height)),
            ..overlay
        }
    }

    /// The length of so many pixels in sites, along x (axis 0) or y (axis 1). The limit keeps an
    /// absurd pixel size from overflowing the coordinates.
    pub fn sites(&self, axis: usize, pixels: i32) -> f64 {
        (f64::from(pixels) * self.sites_per_pixel[axis]).min(1e8)
    }

    /// Every site that any of these pixels touches.
    pub fn sites_under(&self, pixels: Rect) -> Rect {
        let first = (
            self.sites(0, pixels.x) as i32,
            self.sites(1, pixels.y) as i32,
        );
        let end = (
            self.sites(0, pixels.right()).ceil() as i32,
            self.sites(1, pixels.bottom()).ceil() as i32,
        );
        Rect::between(first, end).shifted(self.origin)
    }

    /// Along one axis, the pixels in a site, each with the share of it that it covers.
    fn overlaps(
        &self,
        axis: usize,
        site: i32,
        pixel_count: i32,
    ) -> impl Iterator<Item = (i32, f64)> + use<> {
        let start = f64::from(site);
        let end = start + 1.0;
        let size = self.sites_per_pixel[axis];
        let edge = move |pixel: i32| (f64::from(pixel) * size).clamp(start, end);
        let span = ((start / size) as i32).max(0)..((end / size).ceil() as i32).min(pixel_count);
        span.map(move |pixel| (pixel, edge(pixel + 1) - edge(pixel)))
    }

    /// The pixels in a site, each with the share of its width and of its height that it covers.
    pub fn pixels_in(&self, (x, y): Point) -> impl Iterator<Item = (Point, f64, f64)> {
        self.overlaps(1, y - self.origin.1, self.pixels.height)
            .flat_map(move |(row, height)| {
                let columns = self.overlaps(0, x - self.origin.0, self.pixels.width);
                columns.map(move |(column, width)| ((column, row), width, height))
            })
    }

    /// Sums `value · w · h` over the pixels, which cover the shares `w` of the site's width and `h`
    /// of its height.
    pub fn integral(&self, value: impl Fn(Point) -> f64, site: Point) -> Integral {
        let mut total = 0.0;
        let mut covered = 0.0;
        // Stored runs depend on the order of these products, in their last bits.
        for (pixel, width, height) in self.pixels_in(site) {
            total += value(pixel) * width * height;
            covered += width * height;
        }
        Integral { total, covered }
    }
}
