//! A feed is all that a monitor needs of a run: snapshots come from it, and commands go to it.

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

impl<T: Feed> Feed for &T {
    fn snapshots(&self) -> &Receiver<Arc<Snapshot>> {
        T::snapshots(self)
    }

    fn send(&self, command: Command) -> Result<String> {
        T::send(self, command)
    }

    fn directory(&self) -> Option<&RunDir> {
        T::directory(self)
    }
}
