//! A simulation or a frame that is saved as bytes carries its configuration and its input files with
//! it, so that it opens wherever it is sent.

use std::path::Path;

use crate::config::{Draft, afford_parsing};
use crate::error::Result;
use crate::input::raster::{TODAYS_UNITS_MARK, UnitsInUse};
use crate::setup::{Config, ConfigBuilder};
use crate::store::checkpoint::SavedConfig;
use crate::store::format::saved_site_count;
use crate::system::memory;

/// The peak memory of decoding a record and its cells, with a margin.
const BYTES_PER_RECORD_BYTE: u64 = 8;
const BYTES_PER_SITE: u64 = 120;

pub fn save_config(config: &Config) -> SavedConfig {
    let mut inputs = Vec::new();
    for (key, raster) in config.rasters() {
        let path = raster.path.to_string_lossy().into_owned();
        let mark = if raster.units == UnitsInUse::Today {
            TODAYS_UNITS_MARK
        } else {
            ""
        };
        inputs.push((format!("{}{mark}", key.name), path, raster.bytes.clone()));
    }
    SavedConfig {
        toml: config.to_toml(),
        inputs,
    }
}

pub fn afford_restoring(record: &[u8]) -> Result<()> {
    let record_bytes = BYTES_PER_RECORD_BYTE * record.len() as u64;
    afford(record_bytes)?;
    // Cells that are alike pack into next to nothing.
    afford(record_bytes + BYTES_PER_SITE * saved_site_count(record) as u64)
}

fn afford(needed_bytes: u64) -> Result<()> {
    memory::afford_if_large(needed_bytes, "opening what was saved", "free some")
}

pub fn restore_config(saved: SavedConfig) -> Result<Config> {
    afford_parsing(&saved.toml)?;
    let mut settings = ConfigBuilder::of(Draft::parse(&saved.toml, Path::new(""))?);
    for (key, path, content) in saved.inputs {
        let unmarked = key.trim_end_matches(TODAYS_UNITS_MARK);
        settings = settings.file_content(unmarked, Path::new(&path), content, unmarked == key)?;
    }
    settings.build()
}
