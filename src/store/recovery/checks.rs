//! These checks refuse to resume where that would overwrite the user's own files, or would join
//! steps of two different configurations into one run.

use std::path::Path;

use crate::config::{Difference, Draft, is_written_by_celltop};
use crate::error::{Result, refuse};
use crate::files;
use crate::files::record::is_record;
use crate::setup::Config;
use crate::store::directory::RunDir;
use crate::store::metrics::Columns;
use crate::text::shell_path;

/// Refuses a folder whose `config.toml` and other files may be the user's own.
pub fn check_is_a_run(directory: &RunDir) -> Result<()> {
    let [latest, previous] = directory.checkpoints();
    for path in [
        &directory.snapshot(),
        &latest,
        &previous,
        &directory.frames(),
    ] {
        if files::is_own(path, is_record)? {
            return Ok(());
        }
    }

    let has_our_rows = Columns::of_file(&directory.metrics())?.is_some();
    if !files::is_own(&directory.config(), is_written_by_celltop)? {
        check_is_empty(&directory.config(), directory)?;
    }
    if !has_our_rows {
        // The snapshot is left out. It may be all that is left of a sweep's run, and be damaged
        // from its first byte.
        for path in [latest, previous, directory.frames(), directory.metrics()] {
            check_is_empty(&path, directory)?;
        }
    }
    Ok(())
}

fn check_is_empty(path: &Path, directory: &RunDir) -> Result<()> {
    if files::has_content(path)? {
        refuse!(
            "{} was not written by a run of celltop, so there is nothing to resume here; \
             start a run with `celltop run {} --out DIR`",
            path.display(),
            shell_path(&directory.config())
        );
    }
    Ok(())
}

/// Refuses a configuration that no longer describes the steps already run.
pub fn check_settings(
    directory: &RunDir,
    stored_text: &str,
    mcs: u64,
    config: &Config,
) -> Result<()> {
    let file = directory.config();
    match Draft::parse(stored_text, directory.path())?.difference(config.draft(), mcs) {
        Some(Difference::Key { name, then, now }) => refuse!(
            "{}: {name}: was {then} when the run was made, and is now {now}; change it back, \
             and use a [[schedule]] entry with mcs = {mcs} or later to change it from here on",
            file.display()
        ),
        Some(Difference::Schedule) => refuse!(
            "{}: schedule: entries before MCS {mcs}, which the run has passed, were changed; \
             change them back",
            file.display()
        ),
        None => {}
    }

    for (key, raster) in config.rasters() {
        if !raster.is_stored_as(&raster.path) {
            refuse!(
                "{}: {}: {} has changed since the run began; restore it",
                file.display(),
                key.name,
                raster.path.display()
            );
        }
    }
    Ok(())
}
