//! A resumed run appends to its tables, so they must be as it left them. Any that is not is made
//! anew under a temporary name, and replaces the user's only once that has been set aside.

use std::path::PathBuf;

use crate::error::Result;
use crate::files::{self, Complete};
use crate::setup::Config;
use crate::store::directory::RunDir;
use crate::store::metrics;
use crate::store::recording::Recording;
use crate::store::records::Checkpoint;
use crate::store::resaved::{self, RestoredMetrics};

/// A table is `None` here if its file is still as the run wrote it.
#[derive(Default)]
pub struct RewrittenTables {
    metrics: Option<RestoredMetrics>,
    cells: Option<Complete>,
}

impl RewrittenTables {
    /// Fails with [`crate::Error::Damaged`] if rows up to the checkpoint are lost.
    pub fn prepare(directory: &RunDir, config: &Config, checkpoint: &Checkpoint) -> Result<Self> {
        let mut tables = Self::default();

        let path = directory.metrics();
        if !metrics::is_untouched(&path, checkpoint.metrics_bytes, &checkpoint.world.frame)? {
            tables.metrics = Some(resaved::restore(&path, &checkpoint.world.frame)?);
        }

        let path = directory.cells_table();
        let mark = &checkpoint.cells_table;
        if config.has_several_cells() && !mark.is_untouched(&path)? {
            let recording = Recording::open(&directory.frames())?;
            tables.cells = Some(mark.rebuild(&path, &recording, config)?);
        }
        Ok(tables)
    }

    /// Lists the files that [`Self::replace`] would overwrite.
    pub fn files_to_replace(&self, directory: &RunDir) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        if self.metrics.is_some() {
            paths.push(directory.metrics());
        }
        if self.cells.is_some() && files::exists(&directory.cells_table())? {
            paths.push(directory.cells_table());
        }
        Ok(paths)
    }

    /// Tells the user of each table that is written anew.
    pub fn describe(&self, directory: &RunDir, checkpoint: &Checkpoint) -> Vec<String> {
        let mut clauses = Vec::new();
        if self.cells.is_some() {
            clauses.push(format!(
                "{} was missing or changed, and is written anew from the recording",
                directory.cells_table().display()
            ));
        }
        if let Some(restored) = &self.metrics {
            let rounding = if restored.length == checkpoint.metrics_bytes {
                ""
            } else {
                ", which changed some digits"
            };
            clauses.push(format!(
                "{} was saved by another program{rounding}, and is written anew in celltop's form",
                directory.metrics().display()
            ));
        }
        clauses
    }

    /// Puts the new tables in place, and tells the checkpoint the new length of `metrics.csv`.
    pub fn replace(self, checkpoint: &mut Checkpoint) -> Result<()> {
        if let Some(file) = self.cells {
            file.replace()?;
        }
        if let Some(restored) = self.metrics {
            restored.file.replace()?;
            checkpoint.metrics_bytes = restored.length;
        }
        Ok(())
    }
}
