//! A raster gives a number for each pixel: it is a mask, a label image or a stiffness map.
//!
//! A user's file is read once, by `image` or `text`, into a `content`. A run stores that as a `.grid`
//! file and reads only this from then on, so a later change to a reader changes no stored run.

pub mod content;
pub mod image;
#[cfg(test)]
mod tests;
pub mod text;
pub mod titles;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::formats::{FileFormat, decode};
use crate::earlier;
use crate::error::{Result, refuse};
use crate::files;
use crate::files::record::{self, Kind, MAX_RECORD_BYTES};
use crate::math::grid::Grid;
use crate::system::memory;
use crate::text::{file_name_part, is_ascii_alphanumeric};
use content::{AxisColumns, Content};
use titles::{StatedUnits, Titles};

const MAX_FILE_BYTES: u64 = 64 << 20;
/// The folder in which a run, a sweep or a fit keeps its inputs.
pub const INPUTS: &str = "inputs";
/// A stored grid has its original's name, and then this.
pub const GRID_SUFFIX: &str = ".grid";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Raster {
    /// The path by which the settings name it.
    #[serde(skip)]
    pub path: PathBuf,
    /// The name of its original in a run's `inputs`: the original's checksum, and its own name.
    pub name: String,
    /// The bytes of the user's file, if it was read from that.
    #[serde(skip)]
    original: Option<Arc<Vec<u8>>>,
    pub content: Content,
    /// Whether its numbers are grey levels, unless it gives a unit.
    pub is_image: bool,
    /// Its run then began without today's doubts, so these are no reason to refuse it.
    pub is_from_earlier_release: bool,
    /// A warning about how it was read then.
    pub caveat: Option<String>,
}

pub fn read_content(
    format: FileFormat,
    bytes: &[u8],
    rules: &dyn Titles,
    axes: &AxisColumns,
) -> Result<Content> {
    match format {
        FileFormat::Png => image::png::read(bytes),
        FileFormat::Tiff => image::tiff::read(bytes, rules),
        FileFormat::Npy => image::npy::read(bytes),
        FileFormat::Text => {
            // A field of two bytes becomes a place in a row, and several numbers.
            memory::check_if_large(32 * bytes.len() as u64, "this table", "take a smaller one")?;
            text::read(&decode(bytes), rules, axes)
        }
    }
}

impl Raster {
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_by(path, &AxisColumns::default())
    }

    /// `axes` matter if the file is a list of points.
    pub fn read_by(path: &Path, axes: &AxisColumns) -> Result<Self> {
        let limit_bytes = if is_grid(path) {
            MAX_RECORD_BYTES
        } else {
            MAX_FILE_BYTES
        };
        let bytes = files::read(path, limit_bytes)?;
        Self::from_bytes(path, bytes, axes).map_err(|error| record::in_file(error, path))
    }

    pub fn from_bytes(path: &Path, bytes: Vec<u8>, axes: &AxisColumns) -> Result<Self> {
        if record::is_record(&bytes) {
            let stored: Self = record::open(Kind::Grid, &bytes)?.content()?;
            if !stored.is_sound() {
                return Err(record::malformed());
            }
            return Ok(Self {
                path: path.to_owned(),
                ..stored
            });
        }
        if let Some(mark) = earlier::inputs::mark_of(path, &bytes) {
            return earlier::inputs::read(path, bytes, mark);
        }
        let format = FileFormat::of(path, &bytes)?;
        let content = read_content(format, &bytes, &StatedUnits, axes)?;
        Ok(Self::of_file(path, bytes, format, content))
    }

    pub fn of_file(path: &Path, bytes: Vec<u8>, format: FileFormat, content: Content) -> Self {
        let prefix = format!("{:08x}_", crc32fast::hash(&bytes));
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.strip_prefix(&prefix).unwrap_or(&name);
        Self {
            path: path.to_owned(),
            name: format!("{prefix}{:.100}", safe_name(name)),
            original: Some(Arc::new(bytes)),
            content,
            is_image: matches!(format, FileFormat::Png | FileFormat::Tiff),
            ..Self::default()
        }
    }

    /// One that a program has in memory, and whose `kind` is such as `array`.
    pub fn in_memory(kind: &str, content: Content) -> Self {
        let checksum = content.checksum();
        Self {
            path: format!("{kind}-{checksum:08x}").into(),
            name: format!("{checksum:08x}_{kind}"),
            content,
            ..Self::default()
        }
    }

    /// Whether a reader could have made it. What is read from a record may be damaged.
    pub fn is_sound(&self) -> bool {
        let channels = &self.content.channels;
        let is_whole = |grid: &Grid<f64>| {
            let rect = grid.rect();
            (rect.x, rect.y) == (0, 0) && !rect.is_empty()
        };
        !channels.is_empty()
            && channels.iter().all(|channel| is_whole(&channel.values))
            && self
                .content
                .pixel_um
                .iter()
                .flatten()
                .all(|&side_um| side_um > 0.0)
            && self
                .name
                .starts_with(|first: char| first.is_ascii_hexdigit())
            && self.name == safe_name(&self.name)
    }

    /// Whether its file would have to be read again, since other columns are named as its axes.
    pub fn is_read_otherwise_by(&self, axes: &AxisColumns) -> bool {
        self.original.is_some() && self.content.axes != *axes
    }

    /// The values of the first channel.
    pub fn values(&self) -> &Grid<f64> {
        &self.content.channels[0].values
    }

    /// The pixels of all its channels.
    pub fn pixel_count(&self) -> usize {
        self.content.channels.len() * self.values().rect().area()
    }

    /// The name of its stored grid.
    pub fn grid_name(&self) -> String {
        format!("{}{GRID_SUFFIX}", self.name)
    }

    /// Whether the path is that of its grid in a folder `inputs`, or of an earlier release's copy.
    pub fn is_stored_as(&self, path: &Path) -> bool {
        let is_named = |name: &str| path.ends_with(Path::new(INPUTS).join(name));
        is_named(&self.grid_name()) || (self.is_from_earlier_release && is_named(&self.name))
    }

    /// Whether `stored` was made from the same file or array, by this release or another.
    pub fn is_source_of(&self, stored: &Self) -> bool {
        let is_in_memory = self.original.is_none() && !is_grid(&self.path);
        if is_in_memory {
            return self.content.checksum() == stored.content.checksum();
        }
        fn parts(name: &str) -> Option<(&str, &str)> {
            Some((name.get(..8)?, name.split_once(['-', '_'])?.1))
        }
        parts(&self.name) == parts(&stored.name)
    }

    /// Stores its grid in this folder, and beside it the original as a record, unless they are there.
    pub fn store_in(&self, folder: &Path) -> Result<()> {
        files::make_folder(folder)?;
        let copy = folder.join(&self.name);
        if !files::exists(&copy)? {
            let beside_the_grid = self.path.with_file_name(&self.name);
            if let Some(bytes) = &self.original {
                files::create(&copy, bytes)?;
            } else if let Some(bytes) = files::read_if_present(&beside_the_grid, MAX_FILE_BYTES)? {
                files::create(&copy, &bytes)?;
            }
        }

        let grid = folder.join(self.grid_name());
        let is_new = !files::exists(&grid)?
            && files::create(&grid, &record::seal(Kind::Grid, self, self.pixel_count()))?;
        if !is_new && Self::read(&grid)?.content.checksum() != self.content.checksum() {
            refuse!(
                "{} is not a copy of {}, and is never overwritten; move it away",
                grid.display(),
                self.path.display()
            );
        }
        Ok(())
    }
}

fn safe_name(name: &str) -> String {
    file_name_part(name, is_ascii_alphanumeric, "._-")
}

fn is_grid(path: &Path) -> bool {
    path.to_string_lossy().ends_with(GRID_SUFFIX)
}
