//! The shapes and input files of a configuration are laid on the lattice.
//!
//! `population` places the cells, which may come from a `mask` or from `labels`. `pattern` marks the
//! adhesive sites, and `stiffness_map` resamples a measured map. They lay images through `overlay`,
//! and tell the user what they made of them through `file_use`. `survey` measures the same things in
//! µm, without a lattice.

mod file_use;
mod labels;
mod mask;
mod overlay;
mod pattern;
mod population;
pub mod stiffness_map;
pub mod survey;

use std::sync::Arc;

use crate::config::key::Key;
use crate::config::parameters::Lattice;
use crate::config::{CellTypes, Draft};
use crate::error::Result;
use crate::math::grid::{Point, Rect, Shape};
use crate::model::Dish;
use crate::text::rounded;
use population::StartingCell;

pub use file_use::{KeyedRaster, Readings, axis_columns, own_size_counts, raster_of};

/// What lies on the lattice when a run begins.
#[derive(Debug)]
pub struct Layout {
    /// There is at least one cell, and their numbers rise.
    pub cells: Vec<StartingCell>,
    pub dish: Arc<Dish>,
    pub readings: Readings,
}

impl Layout {
    pub fn of(draft: &Draft, types: &CellTypes, rasters: &[KeyedRaster]) -> Result<Self> {
        let mut readings = Readings::default();
        let adhesive = pattern::adhesive_sites(&types.shared, rasters, &mut readings)?;
        let cells = population::place(draft, types, rasters, adhesive.as_ref(), &mut readings)?;
        let stiffness_map = stiffness_map::place(&types.shared, rasters, &mut readings)?;

        // Types that share a mask have each said the same of it.
        readings.summaries.dedup();
        readings.warnings.dedup();
        Ok(Self {
            cells,
            dish: Arc::new(Dish {
                adhesive,
                stiffness_map,
            }),
            readings,
        })
    }
}

/// Whether both drafts, with their types at the start, give the same layout, so that it need not be made again.
pub fn is_same((a, a_types): (&Draft, &CellTypes), (b, b_types): (&Draft, &CellTypes)) -> bool {
    // A size is live, but also scales the start.
    let sizes =
        |types: &CellTypes| Vec::from_iter(types.types.iter().map(|of| of.parameters.cell.size));
    let matters = |key: &Key| match key.name {
        "mcs" | "substrate.noise_seed" => false,
        "seed" => a.is_population() || a.has_types() || !a_types.variation.is_empty(),
        name => name.starts_with("substrate.map_") || !(key.live || key.section() == "run"),
    };
    sizes(a_types) == sizes(b_types)
        && a.keys()
            .chain(b.type_keys())
            .chain(b.variation_keys())
            .all(|key| !matters(key) || a.value(key) == b.value(key))
}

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
