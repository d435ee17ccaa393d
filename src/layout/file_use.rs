//! A `FileUse` is one use of an input file, such as a cell's mask. It settles the size of the file's
//! pixels, names the file in errors, and notes in `Readings` what was made of it.

use std::sync::Arc;

use super::pixel_text;
use crate::config::Draft;
use crate::config::key::{Key, find_key, plain};
use crate::config::parameters::{Parameters, PixelSize};
use crate::error::{Error, Result, refuse};
use crate::input::raster::Raster;
use crate::input::raster::content::AxisColumns;
use crate::text::{rounded, with_digits};

/// An input file, with the key that names it.
pub type KeyedRaster = (&'static Key, Arc<Raster>);

/// The file of the key with this name, if it was read.
pub fn raster_of<'a>(rasters: &'a [KeyedRaster], name: &str) -> Option<&'a Raster> {
    let (_, raster) = rasters.iter().find(|(key, _)| key.name == name)?;
    Some(raster)
}

/// The columns by which a key's file is read, if it is a list of points.
pub fn axis_columns(draft: &Draft, key: &Key) -> AxisColumns {
    ["substrate.map_x_column", "substrate.map_y_column"].map(|name| {
        let column = draft.value(find_key(name).ok()?)?;
        (key.name == "substrate.map_file").then(|| plain(&column))
    })
}

/// What was made of the input files, to be told to the user.
#[derive(Debug, Default)]
pub struct Readings {
    /// There is a line for each use of a file.
    pub summaries: Vec<String>,
    pub warnings: Vec<String>,
}

pub struct FileUse<'a> {
    pub raster: &'a Raster,
    /// How the keys of this use begin, such as `cell.mask`.
    pub prefix: &'a str,
    readings: &'a mut Readings,
}

impl<'a> FileUse<'a> {
    /// Begins to use the file of the key `PREFIX_file`, if it was read.
    pub fn find(
        prefix: &'a str,
        rasters: &'a [KeyedRaster],
        readings: &'a mut Readings,
    ) -> Option<Self> {
        Some(Self {
            raster: raster_of(rasters, &format!("{prefix}_file"))?,
            prefix,
            readings,
        })
    }

    /// Puts the key and the file's path before the error's message.
    pub fn located(&self, error: Error) -> Error {
        error
            .at(self.raster.path.display())
            .at(format!("{}_file", self.prefix))
    }

    fn line(&self, text: &str) -> String {
        format!(
            "{}_file: {}: {text}",
            self.prefix,
            self.raster.path.display()
        )
    }

    /// Notes what was made of the file, and warns if a stored run keeps an outdated reading of it.
    pub fn summarize(&mut self, text: &str) {
        let line = self.line(text);
        self.readings.summaries.push(line);
        if let Some(caveat) = &self.raster.caveat {
            self.warn(caveat);
        }
    }

    pub fn warn(&mut self, text: &str) {
        let line = self.line(text);
        self.readings.warnings.push(line);
    }

    /// Refuses what could mean two things, unless a stored run has already begun on it.
    pub fn doubt(&mut self, text: String) -> Result<()> {
        if !self.raster.is_from_earlier_release {
            return Err(Error::Input(text));
        }
        self.warn(&format!("a new run would refuse this: {text}"));
        Ok(())
    }

    /// The size of a pixel along x and y, given the one in the settings.
    pub fn pixel_um(&mut self, set_um: Option<f64>, parameters: &Parameters) -> Result<[f64; 2]> {
        let content = &self.raster.content;
        let prefix = self.prefix;
        let used_um = set_um.unwrap_or(parameters.lattice.site_um);
        let counts = own_size_counts(self.raster, set_um.is_some(), parameters);
        let Some(stated_um) = content.pixel_um else {
            if counts && set_um.is_none() {
                self.doubt_missing_size()?;
            }
            return Ok([used_um; 2]);
        };

        if counts {
            if let Some(fault) = &content.size_fault
                && content.has_coordinates
            {
                refuse!("{fault}; correct the header, or set {prefix}_pixel_um");
            }
            if let Some(assumption) = &content.assumption {
                self.doubt(format!(
                    "{assumption}; name the unit in the header or, if that is right, set\n\
                     {prefix}_pixel_um = {}",
                    with_digits(stated_um[0], 6)
                ))?;
            }
            return Ok(stated_um);
        }

        let differs = |side_um: f64| (side_um / used_um - 1.0).abs() > 0.005;
        if content.assumption.is_none() && stated_um.into_iter().any(differs) {
            self.warn(&format!(
                "the file says that a pixel is {} µm, but {} µm is in use; to take the file's, \
                 leave out {prefix}_pixel_um and input.pixel_size",
                pixel_text(stated_um),
                rounded(used_um)
            ));
        }
        Ok([used_um; 2])
    }

    fn doubt_missing_size(&mut self) -> Result<()> {
        let fault = self.raster.content.size_fault.as_deref();
        let text = format!(
            "the size of a pixel is to come from the file, but {}; give it as {}_pixel_um",
            fault.unwrap_or("it states none, or only a printer's dpi"),
            self.prefix
        );
        self.doubt(text)
    }
}

/// Whether the size of a pixel is to come from the file. `is_set` says if its key has a value.
pub fn own_size_counts(raster: &Raster, is_set: bool, parameters: &Parameters) -> bool {
    let content = &raster.content;
    let states_one = content.pixel_um.is_some() || content.size_fault.is_some();
    match parameters.input.pixel_size {
        PixelSize::File => true,
        PixelSize::Either => !is_set && (content.has_coordinates || states_one),
        PixelSize::Settings => !is_set && content.has_coordinates,
    }
}
