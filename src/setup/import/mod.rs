//! This folder turns an input folder of Rens and Merks's program into a `Config`. `their_settings`
//! reads its `parameters.txt`, `translation` converts those settings to celltop's keys, and this file
//! adds the starting cells from its `ctags0.out`.

mod their_settings;
mod translation;

use std::path::Path;

use super::config::Config;
use crate::config::lookup::find_key;
use crate::error::{Error, Result, refuse};
use crate::input::encoding::read_text;
use crate::input::raster::Raster;
use crate::math::statistics::range;
use their_settings::TheirSettings;
use translation::translate;

/// Gives the configuration, and what its user should know of the translation.
pub fn import(folder: &Path) -> Result<(Config, Vec<String>)> {
    let settings_path = folder.join("parameters.txt");
    let tags_path = folder.join("ctags0.out");
    let text = read_text(&settings_path)?;
    let raster = Raster::read(&tags_path)?;

    // A site's tag is the number of the cell on it, or 0.
    let tags = raster.values();
    let (first, last) = range(tags.values().iter().copied().filter(|&tag| tag != 0.0));
    let has_several_cells = first < last;

    let in_settings = |error: Error| error.at(settings_path.display());
    let theirs = TheirSettings::parse(&text).map_err(in_settings)?;
    let (mut draft, remarks) = translate(&theirs, has_several_cells).map_err(in_settings)?;
    draft.source = Some(settings_path.display().to_string());
    draft.set("cell.least_area_share", "0")?;
    if has_several_cells {
        draft.set("population.layout", "labels")?;
        draft.set("input.speck_share", "0")?;
        draft.put_path(find_key("population.labels_file")?, &tags_path);
    } else {
        draft.set("cell.shape", "mask")?;
        draft.put_path(find_key("cell.mask_file")?, &tags_path);
    }

    let lattice = draft.parameters()?.lattice;
    if tags.rect() != lattice.rect() {
        refuse!(
            "{}: {} x {} sites, but NVX and NVY say {} x {}; make them agree",
            tags_path.display(),
            tags.rect().width,
            tags.rect().height,
            lattice.width,
            lattice.height
        );
    }
    Ok((Config::of(draft)?, remarks))
}
