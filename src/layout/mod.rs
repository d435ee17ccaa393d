//! This folder lays the shapes and input files of a configuration on the lattice. `population`
//! places the cells, whose outlines come from `starting_shape` or `labels`, and which `necks` keeps
//! whole; `pattern` marks the adhesive sites; `stiffness_map` resamples a measured map; and
//! `stiffness` gives any site's modulus. They read images through `mask`, `label_image` and
//! `overlay`, and tell the user what they made of them through `file_use`. `survey` measures the same
//! things in µm, without a lattice.

mod file_use;
mod geometry;
mod label_image;
mod labels;
mod mask;
mod necks;
mod overlay;
mod pattern;
mod population;
mod starting_shape;
pub mod stiffness_map;
pub mod survey;

use std::sync::Arc;

pub use file_use::{KeyedRaster, Readings, own_size_counts, raster_of};
use population::StartingCell;

use crate::config::key::Key;
use crate::config::{CellTypes, Draft};
use crate::error::Result;
use crate::model::Dish;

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

/// Whether both drafts give the same layout, so that it need not be made again.
pub fn is_same(a: &Draft, b: &Draft) -> bool {
    let matters = |key: &Key| match key.name {
        "mcs" | "substrate.noise_seed" => false,
        "seed" => a.is_population() || a.has_types(),
        name => name.starts_with("substrate.map_") || !(key.live || key.section() == "run"),
    };
    a.keys()
        .chain(b.type_keys())
        .all(|key| !matters(key) || a.value(key) == b.value(key))
}
