//! Recovery decides where a stored run goes on from, and makes its directory ready for that.
//!
//! Everything is read and decided before anything is changed. It refuses to overwrite the user's own
//! files, or to join steps of two configurations into one run. A table that is not as the run left it
//! is made anew under a temporary name. Files that the run cannot go on with are kept in a folder
//! `earlier-N`. Only the steps that a killed run made after its last checkpoint are cut, since they
//! are about to be made again.

use std::fs;
use std::path::{Path, PathBuf};

use super::directory::RunDir;
use super::metrics::{self, Columns, RestoredMetrics};
use super::recording::Recording;
use super::records::Checkpoint;
use super::snapshot::{RunState, Snapshot};
use crate::config::{Difference, Draft, is_written_by_celltop};
use crate::error::{Error, IoContext, Result, refuse};
use crate::files::record::is_record;
use crate::files::{self, Complete};
use crate::input::formats::{MAX_SETTINGS_BYTES, decode};
use crate::setup::Config;
use crate::text::shell_path;

/// Says when a run that has a sound checkpoint is nevertheless repeated from MCS 0.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeat {
    Never,
    /// A sweep repeats such a run, since nobody is there to put the rows back.
    IfRowsAreLost,
    Always,
}

pub struct Recovery {
    pub start: Start,
    pub warnings: Vec<String>,
}

pub enum Start {
    /// The run is at its end, and has no checkpoint to stand on.
    Finished(Box<Snapshot>),
    Checkpoint(Box<Checkpoint>),
    Beginning,
}

/// Makes the claimed directory ready for a run of `config` to go on.
pub fn recover(directory: &RunDir, config: &Config, repeat: Repeat) -> Result<Recovery> {
    let mut found = RunInventory::read(directory, config)?;
    if repeat == Repeat::Always {
        return repeat_run(found, config);
    }

    let reached_mcs = found.reached_mcs()?;
    let target_mcs = config.initial().mcs;
    if target_mcs < reached_mcs {
        refuse!(
            "mcs: {} is at MCS {reached_mcs} already; give --mcs {reached_mcs} or more",
            directory.path().display()
        );
    }

    let Some(checkpoint) = found.checkpoint.take() else {
        let is_done = |last: &mut Snapshot| {
            last.has_ended_early()
                || last.status.state == RunState::Finished && last.frame.mcs() == target_mcs
        };
        if let Some(last) = found.snapshot.take_if(is_done) {
            return Ok(Recovery {
                start: Start::Finished(Box::new(last)),
                warnings: found.problems,
            });
        }
        if reached_mcs > 0 {
            let problem = format!("{} has no sound checkpoint", directory.path().display());
            found.problems.push(problem);
        }
        return repeat_run(found, config);
    };

    match RewrittenTables::prepare(directory, config, &checkpoint) {
        Ok(tables) => go_on(found, config, checkpoint, tables),
        Err(Error::Damaged(loss)) if repeat == Repeat::IfRowsAreLost => {
            found.problems.push(loss);
            repeat_run(found, config)
        }
        Err(Error::Damaged(loss)) => refuse!(
            "{loss}, so the run cannot go on from its checkpoint at MCS {}; put the file back \
             as it was (unpack it, if it was compressed), or repeat the run and keep its old \
             files with `celltop resume {} --from-start`",
            checkpoint.mcs(),
            shell_path(directory.path())
        ),
        Err(error) => Err(error),
    }
}

/// Makes the directory ready for the run to go on from the checkpoint.
fn go_on(
    mut found: RunInventory,
    config: &Config,
    mut checkpoint: Checkpoint,
    tables: RewrittenTables,
) -> Result<Recovery> {
    let directory = found.directory;
    let mcs = checkpoint.mcs();
    let to_copy = if found.has_lost_checkpoint_after(mcs) {
        if found.problems.is_empty() {
            let problem = format!("{} lacks its last checkpoint", directory.path().display());
            found.problems.push(problem);
        }
        let remedy = format!("going on from the checkpoint before, at MCS {mcs}");
        found.problems.push(remedy);
        let mut paths = vec![directory.snapshot()];
        paths.extend(directory.growing_files(config));
        paths
    } else {
        tables.files_to_replace(directory)?
    };
    found
        .problems
        .extend(tables.describe(directory, &checkpoint));

    // Damaged checkpoints move, so that the next one does not push out the sound one.
    let to_move = found.damaged_checkpoints.clone();
    found.set_aside(&to_copy, &to_move)?;
    tables.replace(&mut checkpoint)?;
    save_config_if_changed(directory, config)?;
    Ok(Recovery {
        start: Start::Checkpoint(Box::new(checkpoint)),
        warnings: found.into_warnings(),
    })
}

/// Makes the directory ready for the run to begin again at MCS 0.
fn repeat_run(mut found: RunInventory, config: &Config) -> Result<Recovery> {
    let directory = found.directory;
    // When they move in this order, a kill at any point leaves a run that resumes.
    let [latest, previous] = directory.checkpoints();
    let mut paths = vec![directory.snapshot(), previous, latest];
    paths.extend(directory.growing_files(config));
    let mut to_move = Vec::new();
    for path in paths {
        if files::has_content(&path)? {
            to_move.push(path);
        }
    }
    // A snapshot of MCS 0 alone is not worth keeping.
    let has_only_begun = found.snapshot_mcs() == Some(0);
    if has_only_begun && to_move.len() == 1 {
        to_move.clear();
    }

    save_config_if_changed(directory, config)?;
    if !to_move.is_empty() {
        found
            .problems
            .push("the run is repeated from MCS 0".to_owned());
    }
    found.set_aside(&[], &to_move)?;
    Ok(Recovery {
        start: Start::Beginning,
        warnings: found.into_warnings(),
    })
}

/// A file that says the same stays, with any comments that the user added.
fn save_config_if_changed(directory: &RunDir, config: &Config) -> Result<()> {
    let stored = files::read_if_present(&directory.config(), MAX_SETTINGS_BYTES)?;
    let stored_text = decode(&stored.unwrap_or_default());
    let rendered = |text: &str| Some(Draft::parse(text, directory.path()).ok()?.to_toml());
    if rendered(&stored_text) != rendered(&directory.config_text(config)) {
        directory.save_config(config)?;
    }
    Ok(())
}

pub struct RunInventory<'a> {
    pub directory: &'a RunDir,
    /// The latest checkpoint that is sound.
    pub checkpoint: Option<Checkpoint>,
    pub damaged_checkpoints: Vec<PathBuf>,
    pub snapshot: Option<Snapshot>,
    /// Clauses that tell the user what was wrong, and what was done about it.
    pub problems: Vec<String>,
}

impl<'a> RunInventory<'a> {
    /// Refuses a folder that holds no run, or a run that `config` does not describe.
    pub fn read(directory: &'a RunDir, config: &Config) -> Result<Self> {
        check_is_a_run(directory)?;
        let snapshot = directory.sound_snapshot()?;
        let mut found = Self {
            directory,
            checkpoint: None,
            damaged_checkpoints: Vec::new(),
            snapshot,
            problems: Vec::new(),
        };
        for path in directory.checkpoints() {
            let damage = match RunDir::read_checkpoint(&path) {
                Ok(None) => continue,
                Ok(Some(checkpoint)) => {
                    check_settings(directory, &checkpoint.config, checkpoint.mcs(), config)?;
                    if checkpoint.history.cells.is_some() != config.has_several_cells() {
                        refuse!(
                            "{}: division.cycle_s: whether a lone cell divides cannot change once its run has \
                             begun; change it back, and use `celltop branch`",
                            directory.config().display()
                        );
                    }
                    if checkpoint.world.fits(config) {
                        found.checkpoint = Some(checkpoint);
                        return Ok(found);
                    }
                    format!(
                        "{} is damaged: its cells do not fit the lattice",
                        path.display()
                    )
                }
                Err(Error::Damaged(damage)) => damage,
                Err(error) => return Err(error),
            };
            found.problems.push(damage);
            found.damaged_checkpoints.push(path);
        }
        if let Some(last) = &found.snapshot {
            check_settings(directory, &last.config, last.frame.mcs(), config)?;
        }
        Ok(found)
    }

    fn snapshot_mcs(&self) -> Option<u64> {
        self.snapshot.as_ref().map(|last| last.frame.mcs())
    }

    /// Returns the latest MCS that the run is known to have reached.
    pub fn reached_mcs(&self) -> Result<u64> {
        let checkpoint_mcs = self.checkpoint.as_ref().map(Checkpoint::mcs);
        let mut reached = self.snapshot_mcs().max(checkpoint_mcs);
        if self.checkpoint.is_none() || self.snapshot.is_none() {
            let tabulated_mcs = metrics::last_mcs(&self.directory.metrics())?;
            let recording = Recording::open(&self.directory.frames())?;
            let (_, recorded_mcs) = recording.extent_up_to(u64::MAX)?;
            reached = reached.max(tabulated_mcs).max(recorded_mcs);
        }
        Ok(reached.unwrap_or(0))
    }

    /// Whether the run once had a later checkpoint than that of `mcs`.
    fn has_lost_checkpoint_after(&self, mcs: u64) -> bool {
        // A run that ended in order made a checkpoint there.
        let ended_later = self.snapshot.as_ref().is_some_and(|last| {
            matches!(last.status.state, RunState::Finished | RunState::Stopped)
                && last.frame.mcs() > mcs
        });
        ended_later || !self.damaged_checkpoints.is_empty()
    }

    /// Copies and moves files to a new folder `earlier-N`.
    pub fn set_aside(&mut self, to_copy: &[PathBuf], to_move: &[PathBuf]) -> Result<()> {
        if to_copy.is_empty() && to_move.is_empty() {
            return Ok(());
        }
        let folder = self.directory.make_kept_folder()?;
        let kept = |path: &Path| folder.join(path.file_name().unwrap_or_default());
        for path in to_copy {
            if files::exists(path)? {
                files::copy(path, &kept(path))?;
            }
        }
        for path in to_move {
            fs::rename(path, kept(path)).writing(path)?;
        }
        self.problems.push(format!(
            "the files as they were are kept in {}",
            folder.display()
        ));
        Ok(())
    }

    /// Joins the problems, if there are any, into one warning.
    fn into_warnings(self) -> Vec<String> {
        if self.problems.is_empty() {
            Vec::new()
        } else {
            vec![self.problems.join("; ")]
        }
    }
}

/// Refuses a folder whose `config.toml` and other files may be the user's own.
fn check_is_a_run(directory: &RunDir) -> Result<()> {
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

/// A table is `None` here if its file is still as the run wrote it.
#[derive(Default)]
pub struct RewrittenTables {
    metrics: Option<RestoredMetrics>,
    cells: Option<Complete>,
}

impl RewrittenTables {
    /// Fails with [`crate::Error::Damaged`] if rows up to the checkpoint are lost.
    fn prepare(directory: &RunDir, config: &Config, checkpoint: &Checkpoint) -> Result<Self> {
        let mut tables = Self::default();

        let path = directory.metrics();
        if !metrics::is_untouched(&path, checkpoint.metrics_bytes, &checkpoint.world.frame)? {
            tables.metrics = Some(metrics::restore(&path, &checkpoint.world.frame)?);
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
    fn files_to_replace(&self, directory: &RunDir) -> Result<Vec<PathBuf>> {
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
