//! A frame is one step of a simulation or of a stored run. It gives the same tables, arrays and
//! picture as the command's files and exports.

use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::export::{MARGIN, arrays, picture};
use crate::files::record::in_file;
use crate::measure::{self, Group, Measures, step_measures};
use crate::setup::Config;
use crate::store::cells_table;
use crate::store::records::{LoneFrame, Record, SavedConfig};
use crate::system::memory;
use crate::table::Table;
use crate::table::arrays::Arrays;
use crate::view::{Layer, SceneSolver};

/// The arrays and the solve that they come from take this much memory, with a margin.
const ARRAYS_BYTES_PER_SITE: u64 = 200;

/// The cells at one Monte Carlo step. It stays as it is when the simulation goes on.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(super) config: Config,
    pub(super) cells: Arc<measure::Frame>,
}

impl Frame {
    /// The chief measures, over all the cells.
    pub fn measures(&self) -> Measures {
        self.cells.measures
    }

    /// Every measure of a step by its name in `metrics.csv`, unrounded.
    pub fn named_measures(&self) -> Vec<(&'static str, f64)> {
        let cells = Group::all(&self.cells);
        step_measures(true)
            .map(|measure| (measure.name, measure.at(&cells)))
            .collect()
    }

    /// A table with a row for each cell, and the columns of `cells.csv`.
    pub fn cells(&self) -> Result<Arrays> {
        let columns = cells_table::columns();
        let mut table = Table::new(columns.clone());
        for row in cells_table::rows(&columns, &self.cells, &self.config) {
            table.add(row);
        }
        Ok(table.into_arrays())
    }

    /// The names and values of `celltop export --format npz`. This solves the whole substrate.
    pub fn arrays(&self) -> Result<Arrays> {
        let lattice = self.config.initial().lattice.rect();
        let needed_bytes = ARRAYS_BYTES_PER_SITE * lattice.area() as u64;
        memory::check(needed_bytes, "this lattice's arrays", "take a smaller one")?;
        let scene = SceneSolver::for_numbers().scene(&self.config, self.as_recorded(), lattice)?;
        Ok(arrays::all(&scene, lattice))
    }

    /// The picture of `celltop export --format png`: adhesions and stress.
    pub fn png(&self) -> Result<Vec<u8>> {
        let lattice = self.config.initial().lattice.rect();
        let sites = self.cells.rect().grown(MARGIN).intersection(lattice);
        let scene = SceneSolver::for_pictures().scene(&self.config, self.as_recorded(), sites)?;
        let panels = [Layer::Adhesion, Layer::Stress].map(|layer| (layer, layer.scale(&scene)));
        picture::png(&picture::draw(&scene, sites, &panels, &[]), &scene)
            .map_err(|cause| Error::Failed(format!("the picture cannot be encoded: {cause}")))
    }

    /// Saves it, with its configuration and input files, in a form that later versions read too.
    pub fn to_bytes(&self) -> Vec<u8> {
        let saved = LoneFrame {
            config: SavedConfig::of(&self.config),
            frame: self.cells.clone(),
        };
        saved.to_bytes()
    }

    /// Restores what [`Self::to_bytes`] gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let saved = LoneFrame::from_bytes(bytes)
            .map_err(|error| in_file(error, Path::new("the saved frame")))?;
        Ok(Self {
            config: saved.config.restored()?,
            cells: saved.frame,
        })
    }

    /// Rounds the cells to single precision as a recording does, so that a simulation gives the
    /// very values of its run's export.
    fn as_recorded(&self) -> Arc<measure::Frame> {
        Arc::new(self.cells.in_single())
    }
}
