//! This module rescales a whole `Config`. To what `config::scaling` does for the keys, it adds the
//! pixel sizes that the input files state.

use super::config::Config;
use crate::config::key::Key;
use crate::config::lookup::{find_key, is_by_type, key_of_type};
use crate::config::parameters::PixelSize;
use crate::config::scaling::Scales;
use crate::config::{CellTypes, Draft};
use crate::error::{Result, refuse};
use crate::input::raster::Raster;
use crate::layout::own_size_counts;

impl Config {
    /// A copy whose lengths in the plane are `length` times as long, and whose forces are `force`
    /// times as strong. With the same seed, its cells take the same shapes on the lattice.
    pub fn rescaled(&self, length: f64, force: f64) -> Result<Self> {
        let scales = Scales::checked(length, force)?;
        let draft = if length == 1.0 {
            self.as_stated()
        } else {
            self.with_pixel_sizes_set()?
        };
        let scaled = draft
            .scaled(scales)
            .map_err(|error| error.at("once scaled"))?;
        Self::reusing(scaled, self.rasters(), None)
    }

    /// The same settings, with each pixel size that comes from a file written into its key.
    fn with_pixel_sizes_set(&self) -> Result<Draft> {
        let mut draft = self.as_stated();
        for (file_key, raster) in self.rasters() {
            for pixel_key in pixel_keys(self.draft(), self.types_at(0), file_key)? {
                let stated_um = self.stated_pixel_um(raster, pixel_key);
                if let Some(side_um) = stated_um.map_err(|error| error.at(file_key.name))? {
                    draft.put(pixel_key, pixel_key.accept(&side_um.into())?);
                }
            }
        }
        if self.initial().input.pixel_size == PixelSize::File {
            draft.set("input.pixel_size", "either")?;
        }
        Ok(draft)
    }

    /// The side of a pixel as the file states it, if that counts and not the value of `pixel_key`.
    fn stated_pixel_um(&self, raster: &Raster, pixel_key: &'static Key) -> Result<Option<f64>> {
        let is_set = self.draft().is_set(self.draft().deciding_key(pixel_key));
        let is_in_use = own_size_counts(raster, is_set, self.initial());
        match raster.content.pixel_um {
            Some([width_um, height_um]) if is_in_use => {
                if (width_um / height_um - 1.0).abs() > 1e-9 {
                    refuse!(
                        "its pixels are not square, so no setting can scale them; resample the file"
                    );
                }
                Ok(Some(width_um))
            }
            _ => Ok(None),
        }
    }
}

/// The keys that can set the size of this file's pixels. For a shared mask these are the keys of the
/// types that use it, because the shared key would also reach types with other masks.
pub fn pixel_keys(draft: &Draft, types: &CellTypes, file_key: &Key) -> Result<Vec<&'static Key>> {
    let pixel_name = format!("{}_pixel_um", file_key.name.trim_end_matches("_file"));
    if !draft.has_types() || !is_by_type(file_key) {
        return Ok(vec![find_key(&pixel_name)?]);
    }
    let mut keys = Vec::new();
    for cell_type in &types.types {
        let own_file = key_of_type(cell_type.name, file_key.name)?;
        if draft.applies(own_file) && !draft.is_set(own_file) {
            keys.push(key_of_type(cell_type.name, &pixel_name)?);
        }
    }
    Ok(keys)
}
