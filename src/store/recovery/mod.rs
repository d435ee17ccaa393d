//! Recovery decides where a stored run goes on from, and makes its directory ready for that.
//!
//! Everything is read and decided before anything is changed: `inventory` finds what is sound,
//! `checks` refuses what must not go on, and `tables` prepares the tables that were changed.
//! Files that the run cannot go on with are kept in a folder `earlier-N`. Only the steps that a
//! killed run made after its last checkpoint are cut, since they are about to be made again.

mod checks;
mod inventory;
mod tables;

use super::directory::RunDir;
use super::records::Checkpoint;
use super::snapshot::Snapshot;
use super::state::RunState;
use crate::config::Draft;
use crate::error::{Error, Result, refuse};
use crate::files;
use crate::input::encoding::{MAX_SETTINGS_BYTES, decode};
use crate::setup::Config;
use crate::text::shell_path;
use inventory::RunInventory;
use tables::RewrittenTables;

/// This says when a run that has a sound checkpoint is nevertheless repeated from MCS 0.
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
            last.status.state == RunState::Finished && last.frame.mcs() == target_mcs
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
