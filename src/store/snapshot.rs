//! A snapshot is everything that a viewer is shown of a run at one moment. It reaches a monitor
//! in the same process through a channel, and any other through `snapshot.bin`.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::energy::EnergyCourse;
use crate::config::CellTypes;
use crate::error::Result;
use crate::measure::{Ending, Frame, History, Mechanics};
use crate::setup::Config;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EventKind {
    Collapse,
    Edge,
    /// The cells have reached `division.max_cells`.
    Limit,
    Checkpoint,
    Change,
    /// A kind that only a later version knows is also read as a note.
    #[serde(other)]
    Note,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RunEvent {
    pub mcs: u64,
    pub kind: EventKind,
    pub text: String,
}

impl RunEvent {
    /// Whether it bears on the run's results, so that the user must be told.
    pub fn is_warning(&self) -> bool {
        matches!(
            self.kind,
            EventKind::Collapse | EventKind::Edge | EventKind::Limit
        )
    }
}

/// The process that writes a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct WritingProcess {
    pub host: String,
    pub pid: u32,
    pub slurm_job: Option<String>,
}

impl WritingProcess {
    pub fn this_process() -> Self {
        let variable = |name: &str| std::env::var(name).ok();
        let slurm_job = match (
            variable("SLURM_ARRAY_JOB_ID"),
            variable("SLURM_ARRAY_TASK_ID"),
        ) {
            (Some(job), Some(task)) => Some(format!("{job}_{task}")),
            _ => variable("SLURM_JOB_ID"),
        };
        Self {
            host: rustix::system::uname()
                .nodename()
                .to_string_lossy()
                .into_owned(),
            pid: std::process::id(),
            slurm_job,
        }
    }
}

/// The answer to a request.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reply {
    pub id: String,
    pub accepted: bool,
    pub text: String,
    #[serde(default)]
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Status {
    pub version: String,
    pub state: RunState,
    /// Says why the run stopped, failed or ended early, or what it is running toward.
    pub detail: String,
    pub owner: WritingProcess,
    pub target_mcs: u64,
    pub mcs_per_s: f64,
    /// The run may take at most this many MCS per second.
    pub pace: Option<f64>,
    pub events: Vec<RunEvent>,
    pub replies: Vec<Reply>,
    /// A sweep's run has one for each cell once it is finished, so that its tables need no solve.
    #[serde(alias = "exertions")]
    pub mechanics: Vec<Mechanics>,
    /// A sweep's run on the gel has this if it has a treatment or a schedule, since its frames may go.
    pub strain_energies_pj: EnergyCourse,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Snapshot {
    pub status: Status,
    /// The text of `config.toml`.
    pub config: Arc<str>,
    pub frame: Arc<Frame>,
    pub history: History,
}

impl Snapshot {
    /// `types` are those of the frame's MCS.
    pub fn ending<'a>(&'a self, mechanics: &'a [Mechanics], types: &'a CellTypes) -> Ending<'a> {
        Ending::new(&self.frame, &self.history.tracks, mechanics, types)
    }

    /// Solves the substrate, unless the run has stored them.
    pub fn mechanics(&self, config: &Config) -> Result<Vec<Mechanics>> {
        if self.status.mechanics.is_empty() {
            return config.mechanics(&self.frame, &self.history.tracks);
        }
        Ok(self.status.mechanics.clone())
    }

    /// Whether it finished before its last step, as it does at its limit of cells.
    pub fn has_ended_early(&self) -> bool {
        self.status.state == RunState::Finished && self.frame.mcs() < self.status.target_mcs
    }

    pub fn seconds_left(&self) -> Option<f64> {
        let status = &self.status;
        if status.state == RunState::Running && status.mcs_per_s > 0.0 {
            let mcs_left = status.target_mcs.saturating_sub(self.frame.mcs());
            Some(mcs_left as f64 / status.mcs_per_s)
        } else {
            None
        }
    }

    /// Returns the share of its steps that the run has taken, from 0 to 1.
    pub fn progress(&self) -> f64 {
        if self.frame.mcs() < self.status.target_mcs {
            self.frame.mcs() as f64 / self.status.target_mcs as f64
        } else {
            1.0
        }
    }
}

/// A run stores only whether it is running, paused, failed, stopped or finished. The other states
/// are what an onlooker concludes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RunState {
    #[default]
    Running,
    Paused,
    /// It should be running, but has not been heard from.
    Silent,
    Failed,
    Stopped,
    Finished,
    /// It has not begun.
    Pending,
    /// Its files cannot be read.
    Unknown,
}

impl RunState {
    /// Whether a process is at work on it.
    pub fn is_live(self) -> bool {
        matches!(self, Self::Running | Self::Paused)
    }

    /// Spells the state for tables, `celltop status` and Python.
    pub fn word(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Paused => "paused",
            Self::Silent => "silent",
            Self::Failed => "failed",
            Self::Stopped => "stopped",
            Self::Finished => "finished",
            Self::Pending => "pending",
            Self::Unknown => "unknown",
        }
    }
}
