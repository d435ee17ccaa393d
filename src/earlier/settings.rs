//! Release 0.1.0 had other defaults, and did not write the keys that it lacked. What it stored goes on
//! with the values that it began with.

use crate::config::Draft;
use crate::config::key::find_key;
use crate::error::Result;

const FIRST_LINE: &str = "# Written by celltop 0.1.0.";
/// A later release writes it under its own first line.
pub const BEGUN_EARLIER: &str = "# Begun by celltop 0.1.0.";
pub const SAME_SIZES: &str = "population.labels_sizes";
const DEFAULTS: [(&str, &str); 6] = [
    (SAME_SIZES, "same"),
    ("cell.least_area_share", "0"),
    ("input.pixel_size", "settings"),
    ("input.speck_share", "0"),
    ("lattice.width", "200"),
    ("lattice.height", "200"),
];

impl Draft {
    /// `text` is what the draft was read from.
    pub fn keep_defaults_of_its_release(&mut self, text: &str) -> Result<()> {
        // Once it is written anew it has every value, and may leave its lattice to be chosen.
        self.is_earlier |= text.contains(BEGUN_EARLIER);
        if text.contains(FIRST_LINE) {
            self.is_earlier = true;
            for (name, value) in DEFAULTS {
                if !self.states(name) {
                    self.set(name, value)?;
                }
            }
        }
        Ok(())
    }

    /// Lets the file that began a stored sweep or fit still mean that one. The stored values count,
    /// since some presets then stated a lattice.
    pub fn keep_defaults_of(&mut self, stored: &Self) -> Result<()> {
        self.is_earlier |= stored.is_earlier;
        for (name, _) in DEFAULTS {
            let key = find_key(name)?;
            if let Some(value) = stored.value(key)
                && stored.is_earlier
                && !self.is_set(key)
            {
                self.put(key, value);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn a_preset_goes_on_with_the_lattice_that_it_had_when_its_sweep_began() {
        let text = format!("{FIRST_LINE}\n[lattice]\nwidth = 400\nheight = 400");
        let stored = Draft::parse(&text, Path::new("")).unwrap();
        let mut given = Draft::preset("network").unwrap();
        given.keep_defaults_of(&stored).unwrap();
        let parameters = given.parameters().unwrap();
        assert_eq!(parameters.lattice.width, 400);
        assert_eq!(parameters.cell.least_area_share, 0.0);
    }
}
