//! These small helpers convert between sites and micrometres for the rest of the folder, and write
//! sizes as its messages give them.

use crate::config::parameters::Lattice;
use crate::math::grid::{Point, Rect, Shape};
use crate::text::rounded;

/// Keeps a site that lies exactly on an outline inside it, whatever the rounding.
pub const ROUNDING: f64 = 1e-9;

/// The vector from `center_um` to the site.
pub fn offset_um((x, y): Point, center_um: [f64; 2], lattice: &Lattice) -> [f64; 2] {
    let [x_um, y_um] = lattice.position_um([x, y]);
    [x_um - center_um[0], y_um - center_um[1]]
}

pub fn area_um2(shape: &Shape, lattice: &Lattice) -> f64 {
    shape.count() as f64 * lattice.site_um.powi(2)
}

/// The size of a rectangle of sites, such as `500 x 250 µm`.
pub fn size_text(sites: Rect, lattice: &Lattice) -> String {
    let width = rounded(f64::from(sites.width) * lattice.site_um);
    let height = rounded(f64::from(sites.height) * lattice.site_um);
    format!("{width} x {height} µm")
}

/// The size of a pixel, without its unit. A square pixel takes one number.
pub fn pixel_text(pixel_um: [f64; 2]) -> String {
    let [width, height] = pixel_um.map(rounded);
    if width == height {
        width
    } else {
        format!("{width} x {height}")
    }
}
