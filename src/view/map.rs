//! A map is one layer of a scene, on a colour scale. What it shows is decided here, for the terminal's
//! characters and for pixels alike.

use super::layer::Layer;
use super::scale::Scale;
use super::scene::Scene;
use crate::config::parameters::Lattice;
use crate::math::grid::Point;
use crate::model::Vector;
use crate::text::{round_down_nicely, rounded};

/// The places that a cell has passed, in sites.
pub type Path = Vec<(f64, f64)>;

#[derive(Clone, Copy)]
pub struct Map<'a> {
    pub scene: &'a Scene,
    pub layer: Layer,
    pub scale: Scale,
    /// Around the cell at this index, the others are pale.
    pub selected: Option<usize>,
    pub paths: &'a [Path],
}

impl<'a> Map<'a> {
    pub fn of(scene: &'a Scene, layer: Layer, scale: Scale) -> Self {
        Self {
            scene,
            layer,
            scale,
            selected: None,
            paths: &[],
        }
    }

    /// The site's place on the colour scale, from 0 to 1.
    pub fn level(self, site: Point) -> Option<f64> {
        Some(self.scale.level(self.layer.value(self.scene, site)?))
    }

    /// The direction of an arrow at the site, and the level under it.
    pub fn arrow(self, site: Point) -> Option<(Vector, f64)> {
        self.layer.direction(self.scene, site).zip(self.level(site))
    }

    /// Only the map of the stiffness has paths.
    pub fn shown_paths(self) -> &'a [Path] {
        if self.layer == Layer::Stiffness {
            self.paths
        } else {
            &[]
        }
    }

    /// Whether the site lies off the lattice or off the adhesive pattern.
    pub fn is_barred(self, site: Point) -> bool {
        let adhesive = self.scene.dish.adhesive.as_ref();
        !self.scene.parameters.lattice.rect().contains(site)
            || adhesive.is_some_and(|adhesive| !adhesive.at(site))
    }
}

/// The part up to `last_mcs` of a track of `(mcs, x_um, y_um)`.
pub fn path_until(track: &[(f64, f64, f64)], last_mcs: u64, lattice: &Lattice) -> Path {
    let passed = track.iter().filter(|(mcs, ..)| *mcs <= last_mcs as f64);
    passed
        .map(|&(_, x_um, y_um)| lattice.in_sites([x_um, y_um]).into())
        .collect()
}

pub struct ScaleBar {
    pub pixels: i32,
    pub label: String,
}

impl ScaleBar {
    /// The longest bar of a round length that takes at most so many pixels.
    pub fn within(most_pixels: f64, um_per_pixel: f64) -> Self {
        let length_um = round_down_nicely(most_pixels * um_per_pixel);
        Self {
            pixels: (length_um / um_per_pixel).round() as i32,
            label: format!("{} µm", rounded(length_um)),
        }
    }
}
