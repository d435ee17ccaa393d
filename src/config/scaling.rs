//! The settings of the same cell at another size or strength. Each key and each measure is multiplied
//! by a power of the length scale and a power of the force scale, which leaves the cell's course on
//! the lattice as it was.

use toml::Value;

use super::draft::Draft;
use super::key::{Key, changed_key, find_key};
use super::parameters::Elasticity;
use crate::error::{Result, refuse};
use crate::text::with_digits;

/// The exponents in the factor `length_scale^length · force_scale^force`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Powers {
    /// The power on the sheet.
    pub length: i32,
    /// A node of the gel is the stiffer the larger a site is, whereas one of the sheet is not.
    length_on_gel: i32,
    pub force: i32,
}

const fn powers(length: i32, force: i32) -> Powers {
    Powers {
        length,
        length_on_gel: length,
        force,
    }
}

impl Powers {
    pub const fn on_gel(self, length_on_gel: i32) -> Self {
        Self {
            length_on_gel,
            ..self
        }
    }

    fn of_length_on(self, elasticity: Elasticity) -> i32 {
        match elasticity {
            Elasticity::Sheet => self.length,
            Elasticity::Gel => self.length_on_gel,
        }
    }
}

pub const UNSCALED: Powers = powers(0, 0);
pub const LENGTH: Powers = powers(1, 0);
pub const LENGTH_SQUARED: Powers = powers(2, 0);
pub const PER_LENGTH: Powers = powers(-1, 0);
pub const FORCE: Powers = powers(0, 1);
pub const FORCE_PER_LENGTH: Powers = powers(-1, 1);
pub const FORCE_SQUARED: Powers = powers(0, 2);

// The names of the scales, in a configuration and in a fit.
pub const LENGTH_SCALE: &str = "length_scale";
/// Scales the cell as `length_scale` does, and leaves the dish alone.
pub const CELL_SCALE: &str = "cell_scale";
pub const FORCE_SCALE: &str = "force_scale";

/// The factors by which lengths in the plane and forces are multiplied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scales {
    pub length: f64,
    pub force: f64,
}

impl Scales {
    pub fn checked(length: f64, force: f64) -> Result<Self> {
        for (name, scale) in [("length", length), ("force", force)] {
            if !(scale > 0.0 && scale.is_finite()) {
                refuse!("a {name} scale of {scale} is not a positive number; give one such as 0.5");
            }
        }
        Ok(Self { length, force })
    }

    pub fn factor(self, powers: Powers, elasticity: Elasticity) -> f64 {
        self.length.powi(powers.of_length_on(elasticity)) * self.force.powi(powers.force)
    }
}

impl Key {
    /// Whether this is a length or a gradient that belongs to the dish and not to the cell: a pixel's
    /// size, a position, a pattern or a layout of stiffness.
    pub fn measures_the_dish(&self) -> bool {
        if let Some(changed) = changed_key(self) {
            return changed.measures_the_dish();
        }
        let is_of_the_dish = ["population", "substrate", "pattern"].contains(&self.section())
            || self.name == "lattice.origin_um"
            || self.name.ends_with("center_um")
            || self.name.ends_with("pixel_um");
        is_of_the_dish && self.powers.length != 0
    }
}

/// A factor such as `0.2x` stays as it is, since it multiplies a value that is scaled.
fn multiplied(value: &Value, factor: f64) -> Value {
    match value {
        // The product keeps fewer digits than a double has, so that 25 × 0.28 reads 7.
        Value::Float(real) if factor != 1.0 => with_digits(real * factor, 14).into(),
        Value::Array(parts) => {
            Value::Array(parts.iter().map(|part| multiplied(part, factor)).collect())
        }
        other => other.clone(),
    }
}

impl Draft {
    pub fn elasticity(&self) -> Elasticity {
        let word = find_key("substrate.elasticity")
            .ok()
            .and_then(|key| self.value(key));
        word.and_then(|word| word.try_into().ok())
            .unwrap_or(Elasticity::Sheet)
    }

    /// What the scales multiply the key's value by.
    pub fn factor_of(&self, key: &Key, scales: Scales) -> f64 {
        scales.factor(key.powers, self.elasticity())
    }

    /// The keys with a value that these scales change. A shared value that no cell takes is among
    /// them, so that a type without cells is right too, should it get some.
    pub fn scaled_keys(&self, scales: Scales) -> Vec<&'static Key> {
        let is_changed = |key: &&Key| {
            let has_number = self.value(key).is_some_and(|value| !value.is_str());
            self.factor_of(key, scales) != 1.0 && self.could_apply(key) && has_number
        };
        self.keys().filter(is_changed).collect()
    }

    /// Scales the keys and the schedule. Pixel sizes that files state are not scaled;
    /// see `Config::with_pixel_sizes_set`.
    pub fn scaled(&self, scales: Scales) -> Result<Self> {
        self.scaled_except(scales, |_| false)
    }

    /// Does the same, but leaves alone the keys for which `is_kept` holds.
    pub fn scaled_except(&self, scales: Scales, is_kept: impl Fn(&Key) -> bool) -> Result<Self> {
        self.multiplied(|key| {
            if is_kept(key) {
                1.0
            } else {
                self.factor_of(key, scales)
            }
        })
    }

    /// Multiplies each key that could apply by its factor, in the schedule too.
    pub fn multiplied(&self, factor_of: impl Fn(&Key) -> f64) -> Result<Self> {
        let applied = |key: &Key, value: &Value| key.accept(&multiplied(value, factor_of(key)));
        let mut scaled = self.clone();
        for key in self.keys() {
            if factor_of(key) != 1.0
                && self.could_apply(key)
                && let Some(value) = self.value(key)
            {
                scaled.put(key, applied(key, &value)?);
            }
        }
        for change in &mut scaled.schedule {
            change.value = applied(change.key, &change.value)?;
        }
        Ok(scaled)
    }
}
