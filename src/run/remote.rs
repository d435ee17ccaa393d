//! A run in another process, reached through its directory alone.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{JoinHandle, sleep};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::{Feed, latest_channel, spawn};
use crate::error::{Error, Result};
use crate::files;
use crate::ipc::control::{self, Command, Request};
use crate::ipc::probe::RunProbe;
use crate::store::{Reply, RunDir, RunState, Snapshot};
use crate::text::shell_path;

const ANNOUNCE_INTERVAL: Duration = Duration::from_secs(2);

pub struct Attachment {
    directory: RunDir,
    viewer: String,
    snapshots: Receiver<Arc<Snapshot>>,
    is_held: Arc<AtomicBool>,
    /// Wakes the thread to look often for a while; dropping it ends the thread.
    nudge: Option<Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Attachment {
    pub fn open(directory: RunDir) -> Result<Self> {
        let first = RunProbe::of(&directory)?;
        if first.snapshot.is_none() && !first.is_held {
            directory.read_snapshot()?;
        }
        let (viewer, is_held) = (
            files::unique_word(),
            Arc::new(AtomicBool::new(first.is_held)),
        );
        let ((outbox, snapshots), (nudge, nudges)) = (latest_channel::channel(), bounded(1));
        let watch = {
            let (directory, viewer, is_held) = (directory.clone(), viewer.clone(), is_held.clone());
            move || {
                watch(&directory, &viewer, &outbox, &nudges, &is_held);
                control::withdraw(directory.path(), &viewer);
            }
        };
        Ok(Self {
            thread: Some(spawn("attachment", watch)?),
            nudge: Some(nudge),
            directory,
            viewer,
            snapshots,
            is_held,
        })
    }
}

/// Reads the directory often while the run changes, and seldom while it does not.
fn watch(
    directory: &RunDir,
    viewer: &str,
    outbox: &latest_channel::LatestSender<Arc<Snapshot>>,
    nudges: &Receiver<()>,
    is_held: &AtomicBool,
) {
    let (mut announced, mut last_change) = (None::<Instant>, Instant::now());
    let mut shown: Option<Arc<Snapshot>> = None;
    loop {
        let began = Instant::now();
        let seen = match RunProbe::of(directory) {
            Ok(RunProbe {
                state,
                detail,
                snapshot,
                is_held: held,
                ..
            }) => {
                is_held.store(held, Ordering::Relaxed);
                snapshot.map(|snapshot| (snapshot, state, detail))
            }
            // The last picture stays, with the reason why.
            Err(error) => shown.as_ref().map(|shown| {
                (
                    Snapshot::clone(shown),
                    shown.status.state,
                    error.to_string(),
                )
            }),
        };
        let held = is_held.load(Ordering::Relaxed);
        if let Some((mut snapshot, state, detail)) = seen {
            (snapshot.status.state, snapshot.status.detail) = (state, detail);
            if shown.as_ref().is_none_or(|shown| {
                shown.status != snapshot.status || shown.frame.mcs() != snapshot.frame.mcs()
            }) {
                let snapshot = Arc::new(snapshot);
                outbox.send(snapshot.clone());
                shown = Some(snapshot);
                last_change = Instant::now();
            }
        }
        // Who may only read cannot announce itself, and sees the run once in a heartbeat.
        if held && announced.is_none_or(|at| at.elapsed() > ANNOUNCE_INTERVAL) {
            let _ = control::announce(directory.path(), viewer);
            announced = Some(Instant::now());
        }
        let rest = Duration::from_millis(if last_change.elapsed() < Duration::from_millis(1200) {
            40
        } else {
            400
        });
        match nudges.recv_timeout(rest.max(4 * began.elapsed())) {
            Ok(()) => {
                last_change = Instant::now();
                sleep(Duration::from_millis(12));
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}

impl Drop for Attachment {
    fn drop(&mut self) {
        self.nudge.take();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

fn nobody_there(directory: &RunDir) -> String {
    format!(
        "no process is running it; `celltop resume {}` starts one",
        shell_path(directory.path())
    )
}

impl Feed for Attachment {
    fn snapshots(&self) -> &Receiver<Arc<Snapshot>> {
        &self.snapshots
    }

    fn send(&self, command: Command) -> Result<String> {
        if !self.is_held.load(Ordering::Relaxed) {
            return Err(Error::Failed(nobody_there(&self.directory)));
        }
        let request = Request::new(command, Some(&self.viewer));
        request.post(self.directory.path()).map_err(|error| {
            error.at("watching only: steering needs write permission on the run directory")
        })?;
        if let Some(nudge) = &self.nudge {
            let _ = nudge.try_send(());
        }
        Ok(request.id)
    }

    fn directory(&self) -> Option<&RunDir> {
        Some(&self.directory)
    }
}

/// Sends one command from a script, and returns the run's state and its reply once it has acted.
///
/// `patience` bounds the wait for an answer, not for the steps that were asked for.
pub fn command(
    directory: &RunDir,
    command: Command,
    patience: Duration,
) -> Result<(Snapshot, Reply)> {
    let failed = |why: String| {
        Err(Error::Failed(format!(
            "{}: {why}",
            directory.path().display()
        )))
    };
    let probe = RunProbe::of(directory)?;
    if !probe.is_held {
        return failed(format!(
            "the run is {} and did not act: {}",
            probe.state.word(),
            nobody_there(directory)
        ));
    }
    let request = Request::new(command, None);
    let posted = request
        .post(directory.path())
        .map_err(|error| error.at("steering needs write permission"))?;
    let (started, mut last_seen) = (Instant::now(), Instant::now());
    let mut reply: Option<Reply> = None;
    loop {
        sleep((started.elapsed() / 10).clamp(Duration::from_millis(5), Duration::from_millis(250)));
        let RunProbe {
            state,
            detail,
            snapshot,
            is_held,
            ..
        } = match RunProbe::of(directory) {
            Ok(probe) => probe,
            Err(_) if last_seen.elapsed() < patience => continue,
            Err(error) => return Err(error.at("the command was sent, and its outcome is unknown")),
        };
        if let Some(snapshot) = &snapshot {
            last_seen = Instant::now();
            // Later replies push it out of the snapshot.
            reply = reply.or_else(|| {
                snapshot
                    .status
                    .replies
                    .iter()
                    .find(|reply| reply.id == request.id)
                    .cloned()
            });
        }
        match (&reply, snapshot) {
            (Some(reply), _) if !reply.accepted => return Err(Error::Input(reply.text.clone())),
            (Some(reply), Some(snapshot)) => match (&request.command, state) {
                (_, RunState::Failed | RunState::Silent) => {
                    return failed(format!(
                        "the run took the command, but is {}: {detail}",
                        state.word()
                    ));
                }
                (Command::Step(_), RunState::Stopped) => {
                    return failed(format!(
                        "the run was stopped {detail} before it had made the steps"
                    ));
                }
                (Command::Step(_), RunState::Running) if !detail.is_empty() => {}
                (Command::Stop, _) if is_held => {}
                _ => return Ok((snapshot, reply.clone())),
            },
            (Some(_), None) if last_seen.elapsed() < patience => {}
            _ if is_held && started.elapsed() < patience => {}
            _ if fs::remove_file(&posted).is_ok() => {
                return failed(format!(
                    "the run is {} and did not act; the command was taken back",
                    state.word()
                ));
            }
            _ => {
                return failed(
                    "the run took the command but has not answered; check with `celltop status`"
                        .to_owned(),
                );
            }
        }
    }
}
