//! A run in another process is reached through its directory alone.
//!
//! An attachment is a monitor's feed from it: a thread reads the run's snapshots, and lets the run
//! know that somebody is watching. A script sends one command, and returns only when the run has
//! acted on it, so it can rely on the effect or is told what became of the command.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{JoinHandle, sleep};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::{Feed, LatestSender, latest_channel, spawn};
use crate::error::{Error, Result};
use crate::files;
use crate::ipc::control::{self, Command, Request};
use crate::ipc::probe::RunProbe;
use crate::store::{Reply, RunDir, RunState, Snapshot};
use crate::text::shell_path;

const ANNOUNCE_INTERVAL: Duration = Duration::from_secs(2);
/// For this long after a change the directory is read at the short interval, and then at the long.
const ALERT_FOR: Duration = Duration::from_millis(1200);
const SHORT_INTERVAL: Duration = Duration::from_millis(40);
const LONG_INTERVAL: Duration = Duration::from_millis(400);
/// A run on the same machine has usually answered a command after this long.
const TIME_TO_ANSWER: Duration = Duration::from_millis(12);

pub struct Attachment {
    directory: RunDir,
    viewer: String,
    snapshots: Receiver<Arc<Snapshot>>,
    is_held: Arc<AtomicBool>,
    /// A nudge wakes the thread to look often for a while. Dropping the sender ends the thread.
    nudge: Option<Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Attachment {
    pub fn open(directory: RunDir) -> Result<Self> {
        let first = RunProbe::of(&directory)?;
        if first.snapshot.is_none() && !first.is_held {
            // There is nothing to show and none to come, and this fails with the reason.
            directory.read_snapshot()?;
        }

        let viewer = files::unique_word();
        let is_held = Arc::new(AtomicBool::new(first.is_held));
        let (outbox, snapshots) = latest_channel();
        let (nudge, nudges) = bounded(1);
        let reader = SnapshotReader {
            directory: directory.clone(),
            viewer: viewer.clone(),
            outbox,
            is_held: is_held.clone(),
            shown: None,
        };
        Ok(Self {
            thread: Some(spawn("attachment", move || reader.watch(&nudges))?),
            nudge: Some(nudge),
            directory,
            viewer,
            snapshots,
            is_held,
        })
    }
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

/// The part of an attachment that lives on its thread.
struct SnapshotReader {
    directory: RunDir,
    viewer: String,
    outbox: LatestSender<Arc<Snapshot>>,
    is_held: Arc<AtomicBool>,
    shown: Option<Arc<Snapshot>>,
}

impl SnapshotReader {
    /// Reads the directory often while the run changes, and seldom while it does not.
    fn watch(mut self, nudges: &Receiver<()>) {
        let mut announced_at: Option<Instant> = None;
        let mut changed_at = Instant::now();
        loop {
            let began = Instant::now();
            if let Some(snapshot) = self.look()
                && self.is_new(&snapshot)
            {
                let snapshot = Arc::new(snapshot);
                self.outbox.send(snapshot.clone());
                self.shown = Some(snapshot);
                changed_at = Instant::now();
            }

            // A viewer who may only read cannot announce itself, and sees the run once a heartbeat.
            let is_due = announced_at.is_none_or(|at| at.elapsed() > ANNOUNCE_INTERVAL);
            if is_due && self.is_held.load(Ordering::Relaxed) {
                let _ = control::announce(self.directory.path(), &self.viewer);
                announced_at = Some(Instant::now());
            }

            let interval = if changed_at.elapsed() < ALERT_FOR {
                SHORT_INTERVAL
            } else {
                LONG_INTERVAL
            };
            // A slow filesystem is kept busy for at most a fifth of the time.
            match nudges.recv_timeout(interval.max(4 * began.elapsed())) {
                Ok(()) => {
                    changed_at = Instant::now();
                    sleep(TIME_TO_ANSWER);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        control::withdraw(self.directory.path(), &self.viewer);
    }

    /// Reads the run's snapshot, and gives it the state that the run is really in.
    fn look(&self) -> Option<Snapshot> {
        match RunProbe::of(&self.directory) {
            Ok(probe) => {
                self.is_held.store(probe.is_held, Ordering::Relaxed);
                let mut snapshot = probe.snapshot?;
                snapshot.status.state = probe.state;
                snapshot.status.detail = probe.detail;
                Some(snapshot)
            }
            // The last picture stays, with the reason why.
            Err(error) => {
                let mut snapshot = Snapshot::clone(self.shown.as_ref()?);
                snapshot.status.detail = error.to_string();
                Some(snapshot)
            }
        }
    }

    fn is_new(&self, snapshot: &Snapshot) -> bool {
        self.shown.as_ref().is_none_or(|shown| {
            shown.status != snapshot.status || shown.frame.mcs() != snapshot.frame.mcs()
        })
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
    let probe = RunProbe::of(directory)?;
    if !probe.is_held {
        let state = probe.state.word();
        let why = format!(
            "the run is {state} and did not act: {}",
            nobody_there(directory)
        );
        return Err(failure(directory, &why));
    }
    let request = Request::new(command, None);
    let posted = request
        .post(directory.path())
        .map_err(|error| error.at("steering needs write permission"))?;

    let sent_at = Instant::now();
    let mut seen_at = Instant::now();
    let mut reply: Option<Reply> = None;
    loop {
        sleep((sent_at.elapsed() / 10).clamp(Duration::from_millis(5), Duration::from_millis(250)));
        let mut probe = match RunProbe::of(directory) {
            Ok(probe) => probe,
            Err(_) if seen_at.elapsed() < patience => continue,
            Err(error) => return Err(error.at("the command was sent, and its outcome is unknown")),
        };

        if let Some(snapshot) = probe.snapshot.take() {
            seen_at = Instant::now();
            // The reply is kept, since later ones push it out of the snapshot.
            if reply.is_none() {
                let replies = &snapshot.status.replies;
                reply = replies.iter().find(|reply| reply.id == request.id).cloned();
            }
            if let Some(reply) = &reply {
                if !reply.accepted {
                    return Err(Error::Input(reply.text.clone()));
                }
                if is_carried_out(&request.command, &probe, directory)? {
                    return Ok((snapshot, reply.clone()));
                }
                continue;
            }
        }

        let may_reappear = reply.is_some() && seen_at.elapsed() < patience;
        let may_answer = probe.is_held && sent_at.elapsed() < patience;
        if may_reappear || may_answer {
            continue;
        }
        let why = if fs::remove_file(&posted).is_ok() {
            let state = probe.state.word();
            format!("the run is {state} and did not act; the command was taken back")
        } else {
            "the run took the command but has not answered; check with `celltop status`".to_owned()
        };
        return Err(failure(directory, &why));
    }
}

/// Whether a command that the run has accepted has had its whole effect. Fails if it never will.
fn is_carried_out(command: &Command, probe: &RunProbe, directory: &RunDir) -> Result<bool> {
    let detail = &probe.detail;
    match (command, probe.state) {
        (_, RunState::Failed | RunState::Silent) => {
            let state = probe.state.word();
            let why = format!("the run took the command, but is {state}: {detail}");
            Err(failure(directory, &why))
        }
        (Command::Step(_), RunState::Stopped) => {
            let why = format!("the run was stopped {detail} before it had made the steps");
            Err(failure(directory, &why))
        }
        // While there are steps left, the detail names the MCS that they lead to.
        (Command::Step(_), RunState::Running) => Ok(detail.is_empty()),
        (Command::Stop, _) => Ok(!probe.is_held),
        _ => Ok(true),
    }
}

fn failure(directory: &RunDir, why: &str) -> Error {
    Error::Failed(format!("{}: {why}", directory.path().display()))
}
