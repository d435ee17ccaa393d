//! An inventory tells what is sound in a run directory, and collects what is not for the user.

use std::fs;
use std::path::{Path, PathBuf};

use super::checks::{check_is_a_run, check_settings};
use crate::error::{Error, IoContext, Result};
use crate::files;
use crate::setup::Config;
use crate::store::directory::RunDir;
use crate::store::metrics;
use crate::store::recording::Recording;
use crate::store::records::Checkpoint;
use crate::store::snapshot::Snapshot;
use crate::store::state::RunState;

pub struct RunInventory<'a> {
    pub directory: &'a RunDir,
    /// This is the latest checkpoint that is sound.
    pub checkpoint: Option<Checkpoint>,
    pub damaged_checkpoints: Vec<PathBuf>,
    pub snapshot: Option<Snapshot>,
    /// These clauses tell the user what was wrong, and what was done about it.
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

    pub fn snapshot_mcs(&self) -> Option<u64> {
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
    pub fn has_lost_checkpoint_after(&self, mcs: u64) -> bool {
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
    pub fn into_warnings(self) -> Vec<String> {
        if self.problems.is_empty() {
            Vec::new()
        } else {
            vec![self.problems.join("; ")]
        }
    }
}
