//! Release 0.1.0 had other defaults, and did not write the keys that it lacked. What it stored goes on
//! with the values that it began with.

use super::draft::Draft;
use crate::error::Result;

const FIRST_LINE: &str = "# Written by celltop 0.1.0.";
/// A later release writes it under its own first line.
pub(super) const BEGUN_EARLIER: &str = "# Begun by celltop 0.1.0.";
const DEFAULTS: [(&str, &str); 5] = [
    ("cell.least_area_share", "0"),
    ("input.pixel_size", "settings"),
    ("input.speck_share", "0"),
    ("lattice.width", "200"),
    ("lattice.height", "200"),
];

impl Draft {
    /// `text` is what the draft was read from.
    pub(super) fn keep_defaults_of_its_release(&mut self, text: &str) -> Result<()> {
        // Once it is written anew it has every value, and may leave its lattice to be chosen.
        self.is_earlier = text.contains(BEGUN_EARLIER);
        self.make_earlier_if(text.contains(FIRST_LINE))
    }

    /// Lets the file that began a stored sweep or fit still mean that one.
    pub fn keep_defaults_of(&mut self, stored: &Self) -> Result<()> {
        self.make_earlier_if(stored.is_earlier)
    }

    fn make_earlier_if(&mut self, is_earlier: bool) -> Result<()> {
        self.is_earlier |= is_earlier;
        for (name, value) in DEFAULTS {
            if is_earlier && !self.states(name) {
                self.set(name, value)?;
            }
        }
        Ok(())
    }
}
