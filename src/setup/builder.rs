//! `ConfigBuilder` gathers settings from Rust or Python, where an input file may be an array in
//! memory, and makes a `Config` of them.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use super::config::Config;
use crate::config::key::Key;
use crate::config::lookup::find_key;
use crate::config::parameters::KEYS;
use crate::config::{Draft, parse_toml};
use crate::error::{Result, refuse};
use crate::input::pixel_limit::checked_rect;
use crate::input::raster::Raster;
use crate::input::raster::content::Content;
use crate::layout::KeyedRaster;
use crate::math::grid::Grid;
use crate::text::listed;

/// Settings that are checked against one another only at the end, so that several can change
/// together. The default has every key's default.
///
/// ```
/// let scan_pa = [2e3, 5e4, 2e3, 5e4];
/// let config = celltop::ConfigBuilder::open("spreading")?
///     .array("substrate.map_file", [2, 2], &scan_pa)?
///     .set("substrate.map_pixel_um", 250)?
///     .build()?;
/// assert!(config.warnings().is_empty());
/// # Ok::<(), celltop::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ConfigBuilder {
    pub(crate) draft: Draft,
    pub(crate) rasters: Vec<KeyedRaster>,
}

impl ConfigBuilder {
    pub(crate) fn of(draft: Draft) -> Self {
        Self {
            draft,
            rasters: Vec::new(),
        }
    }

    /// Begins with a TOML file or else a preset of that name, as `celltop run` does.
    pub fn open(name: impl AsRef<Path>) -> Result<Self> {
        Draft::open(name.as_ref(), Path::new("")).map(Self::of)
    }

    /// Sets one key, as `--set key=value` does.
    pub fn set(mut self, key: &str, value: impl Display) -> Result<Self> {
        self.draft.set(key, &value.to_string())?;
        Ok(self)
    }

    /// Sets every key of this TOML text. Paths in it are relative to the working directory.
    pub fn toml(self, text: &str) -> Result<Self> {
        self.table(parse_toml(text)?)
    }

    pub(crate) fn table(mut self, table: toml::Table) -> Result<Self> {
        self.draft.merge(table, Path::new(""))?;
        Ok(self)
    }

    /// Gives a key such as `population.labels_file` an array of `[rows, columns]`, row by row, in
    /// place of its file. Also makes the choice that puts the key to use, such as
    /// `population.layout = "labels"`.
    pub fn array(self, key: &str, [rows, columns]: [usize; 2], values: &[f64]) -> Result<Self> {
        let key = array_key(key)?;
        let pixels = checked_rect(columns, rows).map_err(|error| error.at(key.name))?;
        if values.len() != pixels.area() {
            refuse!(
                "{}: {} values do not fill {rows} rows of {columns}; correct the shape",
                key.name,
                values.len()
            );
        }

        let values = Grid::from_values(pixels, values.to_vec());
        self.stand_in(key.name, "array", Content::of(values, Default::default()))
    }

    /// Takes this content for the key's file, under a name that begins with `kind`, and makes the
    /// choice that puts the key to use.
    pub(crate) fn stand_in(self, key: &str, kind: &str, content: Content) -> Result<Self> {
        let mut builder = self.with_raster(key, Raster::in_memory(kind, content))?;
        if let Some((choice, words)) = array_key(key)?.when {
            builder.draft.set(choice, words[0])?;
        }
        Ok(builder)
    }

    /// Takes the raster for the key's file, whatever lies at its path.
    pub(crate) fn with_raster(mut self, key: &str, raster: Raster) -> Result<Self> {
        let key = array_key(key)?;
        self.draft.put_path(key, &raster.path);
        self.rasters.push((key, Arc::new(raster)));
        Ok(self)
    }

    /// Reads the input files, and checks the settings against one another.
    pub fn build(self) -> Result<Config> {
        Config::reusing(self.draft, &self.rasters, None)
    }
}

fn array_key(name: &str) -> Result<&'static Key> {
    let key = find_key(name)?;
    if !key.is_file() {
        let names: Vec<&str> = KEYS
            .iter()
            .filter(|key| key.is_file())
            .map(|key| key.name)
            .collect();
        refuse!(
            "{name}: this key takes no array; those that do are {}",
            listed(&names)
        );
    }
    Ok(key)
}
