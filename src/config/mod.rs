//! Parameters, presets, overrides and validation.

mod compare;
pub mod decode;
mod draft;
mod geometry;
pub mod import;
pub mod key;
mod matrix;
pub mod parameters;
pub mod presets;
pub mod raster;
mod render;
mod schedule;
#[cfg(test)]
mod tests;
mod validate;

use std::path::Path;
use std::sync::Arc;

pub use compare::Difference;
pub use draft::{Draft, flatten, locate};
use key::Key;
pub use parameters::Parameters;
use parameters::{KEYS, SubstrateKind};
use raster::Raster;
pub use render::is_written_by_celltop;
pub use schedule::Change;

use crate::error::Result;
use crate::grid::{Grid, Shape};

/// A complete and valid description of a run, with its input files read.
///
/// The keys are those of the TOML file; `docs/configuration.md` lists them.
#[derive(Clone, Debug)]
pub struct Config {
    draft: Draft,
    /// The parameters of each MCS from the given one on, in order. The first is MCS 0.
    epochs: Vec<(u64, Arc<Parameters>)>,
    rasters: Vec<(&'static Key, Arc<Raster>)>,
    pub(crate) layout: Arc<Layout>,
}

/// What the shapes and files of a configuration come to on the lattice.
#[derive(Debug)]
pub(crate) struct Layout {
    pub start: Shape,
    pub adhesive: Option<Shape>,
    /// In the map's own unit; empty without a map.
    pub stiffness_map: Grid<f64>,
}

impl Config {
    /// A built-in preset: `spreading`, `elongation`, `traction-feedback` or `durotaxis`.
    pub fn preset(name: &str) -> Result<Self> {
        Draft::preset(name)?.finish()
    }

    /// Reads a TOML file. Paths in it are relative to the file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        Draft::read(path.as_ref())?.finish()
    }

    /// Reads TOML text. Paths in it are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self> {
        Draft::parse(text, Path::new(""))?.finish()
    }

    /// A copy with one key changed, as by `--set key=value`.
    pub fn with(&self, key: &str, value: impl std::fmt::Display) -> Result<Self> {
        let mut draft = self.draft.clone();
        draft.set(key, &value.to_string())?;
        draft.finish_with(&self.rasters)
    }

    /// The configuration as TOML, with every default written out.
    pub fn to_toml(&self) -> String {
        self.draft.to_toml()
    }

    fn resolve(draft: Draft, known: &[(&'static Key, Arc<Raster>)]) -> Result<Self> {
        let parameters = draft.parameters()?;
        validate::check(&parameters)?;
        let mut epochs = vec![(0, Arc::new(parameters.clone()))];
        let mut in_force = draft.clone();
        for entry in draft.schedule.chunk_by(|a, b| a.mcs == b.mcs) {
            entry.iter().for_each(|change| in_force.put(change.key, change.value.clone()));
            let (mcs, changed) = (entry[0].mcs, in_force.parameters()?);
            validate::check(&changed).map_err(|error| error.at(format!("schedule at MCS {mcs}")))?;
            epochs.push((mcs + 1, Arc::new(changed)));
        }
        let mut rasters = Vec::new();
        for key in KEYS.iter().filter(|key| draft.applies(key)) {
            let Some(path) = draft.path(key) else { continue };
            let raster = match known.iter().find(|(_, raster)| raster.path == path) {
                Some((_, raster)) => raster.clone(),
                None => Arc::new(Raster::read(&path).map_err(|error| error.at(key.name))?),
            };
            rasters.push((key, raster));
        }
        let raster = |name: &str| rasters.iter().find(|(key, _)| key.name == name).map(|(_, raster)| &**raster);
        let adhesive = geometry::adhesive_sites(&parameters, raster("pattern.mask_file"))?;
        let start = geometry::starting_shape(&parameters, raster("cell.mask_file"), adhesive.as_ref())?;
        let stiffness_map = match parameters.substrate.kind {
            SubstrateKind::Map => geometry::place_map(&parameters, raster("substrate.map_file"))?,
            _ => Grid::default(),
        };
        Ok(Self { draft, epochs, rasters, layout: Arc::new(Layout { start, adhesive, stiffness_map }) })
    }

    /// Draws a seed if there is none.
    pub(crate) fn seeded(&self) -> Result<Self> {
        match self.initial().seed {
            Some(_) => Ok(self.clone()),
            None => self.with("seed", crate::seed::draw()),
        }
    }

    /// A copy in which the key takes the typed value for every step after MCS `mcs`.
    pub(crate) fn with_change(&self, mcs: u64, name: &str, text: &str) -> Result<Self> {
        let key = Key::find(name)?;
        let mut draft = self.draft.clone();
        draft.source = None;
        schedule::insert(&mut draft.schedule, Change::new(mcs, key, key.parse(text)?)?)?;
        draft.finish_with(&self.rasters)
    }

    pub(crate) fn draft(&self) -> &Draft {
        &self.draft
    }

    pub(crate) fn rasters(&self) -> &[(&'static Key, Arc<Raster>)] {
        &self.rasters
    }

    pub(crate) fn initial(&self) -> &Parameters {
        &self.epochs[0].1
    }

    /// The parameters of the step that ends at MCS `mcs`.
    pub(crate) fn at(&self, mcs: u64) -> &Arc<Parameters> {
        &self.epochs[self.epochs.partition_point(|(first, _)| *first <= mcs) - 1].1
    }

    /// Simulated time at MCS `mcs`.
    pub(crate) fn time_s(&self, mcs: u64) -> f64 {
        let ends = self.epochs.iter().skip(1).map(|(first, _)| first - 1).chain([u64::MAX]);
        let spans = self.epochs.iter().zip(ends).map(|((first, parameters), end)| {
            end.min(mcs).saturating_sub(first.saturating_sub(1)) as f64 * parameters.adhesion.growth_time_s
        });
        spans.sum()
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        validate::warnings(&self.draft, self.initial())
    }
}
