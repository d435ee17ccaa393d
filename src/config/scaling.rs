//! The same cell at another size or strength: two scalings that leave its course on the lattice
//! unchanged.

use toml::Value;

use super::key::Key;
use super::lookup::find_key;
use super::parameters::PixelSize;
use super::{Config, Draft};
use crate::error::{Result, refuse};
use crate::text::with_digits;

/// Of the two scales, in the factor that a key or a measure is multiplied by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Powers {
    pub length: i32,
    pub force: i32,
}

const fn powers(length: i32, force: i32) -> Powers {
    Powers { length, force }
}

pub const UNSCALED: Powers = powers(0, 0);
pub const LENGTH: Powers = powers(1, 0);
pub const LENGTH_SQUARED: Powers = powers(2, 0);
pub const PER_LENGTH: Powers = powers(-1, 0);
pub const FORCE: Powers = powers(0, 1);
pub const FORCE_PER_LENGTH: Powers = powers(-1, 1);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scales {
    pub length: f64,
    pub force: f64,
}

impl Scales {
    pub fn factor(self, powers: Powers) -> f64 {
        self.length.powi(powers.length) * self.force.powi(powers.force)
    }

    fn applied(self, key: &Key, value: &Value) -> Result<Value> {
        key.accept(&multiplied(value, self.factor(key.powers)))
    }
}

fn multiplied(value: &Value, factor: f64) -> Value {
    match value {
        // Fewer digits than a double has, so that 25 × 0.28 reads 7.
        Value::Float(real) if factor != 1.0 => with_digits(real * factor, 14).into(),
        Value::Array(parts) => {
            Value::Array(parts.iter().map(|part| multiplied(part, factor)).collect())
        }
        other => other.clone(),
    }
}

impl Draft {
    /// The keys with an effect and a value that these scales change.
    pub fn scaled_keys(&self, scales: Scales) -> Vec<&'static Key> {
        let is_changed = |key: &&Key| {
            scales.factor(key.powers) != 1.0 && self.applies(key) && self.value(key).is_some()
        };
        self.keys().filter(is_changed).collect()
    }

    /// Pixel sizes that files state are not scaled; see [`Config::with_pixel_sizes_set`].
    pub fn scaled(&self, scales: Scales) -> Result<Self> {
        let mut scaled = self.clone();
        for key in self.scaled_keys(scales) {
            if let Some(value) = self.value(key) {
                scaled.put(key, scales.applied(key, &value)?);
            }
        }
        for change in &mut scaled.schedule {
            change.value = scales.applied(change.key, &change.value)?;
        }
        Ok(scaled)
    }
}

impl Config {
    /// A copy whose lengths in the plane are `length` times as long, and whose forces are `force`
    /// times as strong. With the same seed, its cells take the same shapes on the lattice.
    pub fn rescaled(&self, length: f64, force: f64) -> Result<Self> {
        for (name, scale) in [("length", length), ("force", force)] {
            if !(scale > 0.0 && scale.is_finite()) {
                refuse!("a {name} scale of {scale} is not a positive number; give one such as 0.5");
            }
        }
        let draft = if length == 1.0 {
            self.draft.clone()
        } else {
            self.with_pixel_sizes_set()?
        };
        let scaled = draft
            .scaled(Scales { length, force })
            .map_err(|error| error.at("once scaled"))?;
        Self::reusing(scaled, &self.rasters, None)
    }

    /// The same settings, with each pixel size that comes from a file written into its key.
    pub(crate) fn with_pixel_sizes_set(&self) -> Result<Draft> {
        let mut draft = self.draft.clone();
        let is_by_file = self.initial().input.pixel_size == PixelSize::File;
        for (file_key, raster) in &self.rasters {
            let key = find_key(&file_key.name.replace("_file", "_pixel_um"))?;
            let is_in_use =
                is_by_file || (raster.content.has_coordinates && !self.draft.is_set(key));
            match raster.content.pixel_um.filter(|_| is_in_use) {
                Some([width, height]) if (width / height - 1.0).abs() > 1e-9 => refuse!(
                    "{}: its pixels are not square, so no setting can scale them; resample the \
                     file",
                    file_key.name
                ),
                Some([side, _]) => draft.put(key, key.accept(&side.into())?),
                None => {}
            }
        }
        draft.set("input.pixel_size", "settings")?;
        Ok(draft)
    }
}
