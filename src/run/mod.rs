//! The simulation thread: commands, pacing and snapshots.

mod condition;
pub mod detach;
mod dir_watcher;
mod directory_thread;
pub mod latest_channel;
mod pacing;
pub mod remote;
mod run_writer;
mod runner;
mod start;
mod stop;

pub use condition::Condition;
pub use start::{Prepared, RunOptions, Running, spawn};
pub use stop::Stop;

use std::sync::Arc;

use crossbeam_channel::Receiver;

use crate::error::Result;
use crate::ipc::control::Command;
use crate::store::{RunDir, Snapshot};

/// A run as a monitor knows it, whether it is a thread of this process or a process on another
/// host.
pub trait Feed {
    fn snapshots(&self) -> &Receiver<Arc<Snapshot>>;

    /// Returns the id that the reply will carry, or why the command cannot be sent.
    fn send(&self, command: Command) -> Result<String>;

    fn directory(&self) -> Option<&RunDir>;
}
