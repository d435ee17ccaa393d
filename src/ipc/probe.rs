//! A probe tells from outside, on any host, how a run is doing. It holds the run's last snapshot
//! against the claim of its writer.

use std::time::Duration;

use super::lock::Holder;
use crate::error::{Error, Result};
use crate::store::{RunDir, RunState, Snapshot, Status, WritingProcess};
use crate::text::duration;

/// The state that a run is really in, which a killed run could not write down.
#[derive(Clone, Debug)]
pub struct RunProbe {
    pub state: RunState,
    pub detail: String,
    pub owner: WritingProcess,
    pub silence: Option<Duration>,
    /// Whether a look a few seconds later may find it silent.
    pub is_in_doubt: bool,
    /// Whether a process is there to take commands.
    pub is_held: bool,
    pub snapshot: Option<Snapshot>,
}

impl RunProbe {
    /// Fails if the directory cannot be read, which says nothing about the run.
    pub fn of(directory: &RunDir) -> Result<Self> {
        // Listing the folder first also refreshes a shared filesystem's cache.
        let mut holder = Holder::of(directory.path())?;
        let (mut snapshot, mut damage) = read_snapshot(directory)?;
        let has_ended = snapshot
            .as_ref()
            .is_some_and(|snapshot| !snapshot.status.state.is_live());
        if !has_ended && !holder.as_ref().is_some_and(Holder::holds) {
            // The run may have begun, or ended, between the two looks.
            holder = Holder::of(directory.path())?;
            (snapshot, damage) = read_snapshot(directory)?;
        }

        let status = match &snapshot {
            Some(snapshot) => snapshot.status.clone(),
            None => Status::default(),
        };
        let is_held = holder.as_ref().is_some_and(Holder::holds);
        let mut silence = None;
        let mut is_in_doubt = false;
        if status.state.is_live()
            && let Some(writer) = &holder
        {
            silence = writer.silence();
            is_in_doubt = writer.is_in_doubt();
        }

        let (state, detail) = if let Some(silence) = silence {
            let how_long = duration(silence.as_secs_f64());
            (RunState::Silent, format!("for {how_long}"))
        } else if snapshot.is_some() && (is_held || !status.state.is_live()) {
            (status.state, status.detail)
        } else if is_held {
            (RunState::Running, "starting".to_owned())
        } else if let Some(damage) = damage {
            (RunState::Failed, damage)
        } else {
            let guess = "killed, or its disk was full; it can be resumed";
            (RunState::Failed, guess.to_owned())
        };
        let owner = holder.map_or(status.owner, |holder| holder.owner);
        Ok(Self {
            state,
            detail,
            owner,
            silence,
            is_in_doubt,
            is_held,
            snapshot,
        })
    }
}

/// Returns the snapshot, or what is wrong with it.
fn read_snapshot(directory: &RunDir) -> Result<(Option<Snapshot>, Option<String>)> {
    match directory.snapshot_if_any() {
        Ok(snapshot) => Ok((snapshot, None)),
        Err(Error::Damaged(damage)) => Ok((None, Some(damage))),
        Err(error) => Err(error),
    }
}
