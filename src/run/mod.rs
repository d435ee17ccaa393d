//! A run is carried out, and a monitor or a script watches and steers it.
//!
//! `start` gives a run two threads. On one, the `runner` steps the `recorded` simulation. The other,
//! `directory_thread`, deals with other processes, whose side is in `remote`. A monitor sees a run in
//! either place as a [`Feed`]: snapshots come from it, and commands go to it. A `branch` starts
//! from a step of another run.

mod branch;
mod condition;
mod directory_thread;
mod recorded;
pub mod remote;
mod runner;
pub mod start;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::JoinHandle;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::error::{Error, Result};
use crate::ipc::control::Command;
use crate::store::{RunDir, Snapshot};
use crate::system::threads;

pub use branch::Branch;
pub use condition::Condition;
pub use start::{Prepared, Running};

#[derive(Clone, Default)]
pub struct RunOptions {
    pub paused: bool,
    /// The run takes at most this many MCS per second.
    pub pace: Option<f64>,
    pub stop: Stop,
    /// Names the monitor in this process. While it stays, so does a finished run.
    pub viewer: Option<String>,
    /// A sweep's run is fixed, which means that it refuses changes of its configuration.
    pub is_fixed: bool,
    pub solves: Solves,
    /// So many other runs of this process share the cores with it.
    pub other_runs: usize,
}

/// What a finished run solves its substrate for, and stores.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Solves {
    #[default]
    Nothing,
    /// What its cells exert at the end.
    LastStep,
    /// Also the strain energy over time, if it has a treatment or a schedule.
    Course,
}

/// Clones share the signal. The default never stops.
#[derive(Clone, Default)]
pub struct Stop {
    /// Holds the number of the signal that asked for the stop, or 0.
    pub signal: Arc<AtomicUsize>,
    pub deadline: Option<Instant>,
}

impl Stop {
    pub fn signal_name(&self) -> Option<&'static str> {
        match self.signal.load(Ordering::Relaxed) as i32 {
            0 => None,
            signal => signal_hook::low_level::signal_name(signal),
        }
    }

    /// Completes "stopped …", once it is time to.
    pub fn reason(&self) -> Option<String> {
        if let Some(name) = self.signal_name() {
            Some(format!("by {name}"))
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Some("at its wall-time limit".to_owned())
        } else {
            None
        }
    }
}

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

pub struct LatestSender<T> {
    sender: Sender<T>,
    /// Through this end the sender takes back a value that nobody has read.
    stale: Receiver<T>,
}

pub fn latest_channel<T>() -> (LatestSender<T>, Receiver<T>) {
    let (sender, receiver) = bounded(1);
    let stale = receiver.clone();
    (LatestSender { sender, stale }, receiver)
}

impl<T> LatestSender<T> {
    pub fn send(&self, value: T) {
        let _ = self.stale.try_recv();
        let _ = self.sender.try_send(value);
    }
}

pub fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>> {
    let started = threads::builder().name(name.to_owned()).spawn(work);
    started.map_err(|cause| {
        Error::Failed(format!("cannot start a thread: {cause}; check `ulimit -u`"))
    })
}

pub fn join<T>(thread: JoinHandle<Result<T>>) -> Result<T> {
    thread.join().unwrap_or_else(|_| {
        Err(Error::Failed(
            "the run ended on a fault in celltop; please report the message above".to_owned(),
        ))
    })
}
