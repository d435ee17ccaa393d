//! What can be told about a run from outside, on any host.

use std::time::Duration;

use super::claim::Holder;
use crate::error::{Error, Result};
use crate::store::{Owner, RunDir, RunState, Snapshot};
use crate::text::duration;

/// The state that a run is really in, which a killed run could not write down.
#[derive(Clone, Debug)]
pub struct RunProbe {
    pub state: RunState,
    pub detail: String,
    pub owner: Owner,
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
        let status = snapshot
            .as_ref()
            .map(|snapshot| snapshot.status.clone())
            .unwrap_or_default();
        let is_held = holder.as_ref().is_some_and(Holder::holds);
        let writer = holder.as_ref().filter(|_| status.state.is_live());
        let (silence, is_in_doubt) = (
            writer.and_then(Holder::silence),
            writer.is_some_and(Holder::is_in_doubt),
        );
        let (state, detail) = if let Some(silence) = silence {
            (
                RunState::Silent,
                format!("for {}", duration(silence.as_secs_f64())),
            )
        } else if snapshot.is_some() && (is_held || !status.state.is_live()) {
            (status.state, status.detail)
        } else if is_held {
            (RunState::Running, "starting".to_owned())
        } else {
            (
                RunState::Failed,
                damage.unwrap_or_else(|| {
                    "killed, or its disk was full; it can be resumed".to_owned()
                }),
            )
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

/// The snapshot, or what is wrong with it.
fn read_snapshot(directory: &RunDir) -> Result<(Option<Snapshot>, Option<String>)> {
    match directory.snapshot_if_any() {
        Ok(snapshot) => Ok((snapshot, None)),
        Err(Error::Damaged(damage)) => Ok((None, Some(damage))),
        Err(error) => Err(error),
    }
}
