//! The thread between a run and its directory's visitors, so that the simulation waits for neither.
//!
//! It keeps the claim fresh, passes on commands, and writes `snapshot.bin`: often while somebody
//! watches, and otherwise once in a heartbeat.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, never, select};

use super::dir_watcher::DirWatcher;
use crate::error::Result;
use crate::ipc::claim::{HEARTBEAT, SILENT_AFTER};
use crate::ipc::control::{self, Command, Request};
use crate::ipc::lock::{Lock, SAFE_FOR};
use crate::store::{RunDir, Snapshot};

/// Large snapshots are written less often, to spare a shared filesystem.
const SNAPSHOT_BYTES_PER_S: f64 = 7e5;
const WATCHED_ROUND: Duration = Duration::from_millis(80);

pub struct DirectoryThread {
    directory: RunDir,
    lock: Arc<Lock>,
    requests: Sender<Request>,
    /// What each viewer's file held, and when it last changed, by our own clock.
    viewers: HashMap<String, (Vec<u8>, Instant)>,
    written: Option<Arc<Snapshot>>,
    /// Since when no snapshot could be written.
    failing_since: Option<Instant>,
    /// When the last snapshot's bytes are paid for.
    next_write: Instant,
}

impl DirectoryThread {
    pub fn new(directory: RunDir, lock: Arc<Lock>, requests: Sender<Request>) -> Self {
        Self {
            directory,
            lock,
            requests,
            viewers: HashMap::new(),
            written: None,
            failing_since: None,
            next_write: Instant::now(),
        }
    }

    /// Serves until the run drops its end of `snapshots`.
    pub fn serve(mut self, snapshots: &Receiver<Arc<Snapshot>>) -> Result<()> {
        let dir_watcher = DirWatcher::new(self.directory.path());
        let arrivals = dir_watcher
            .as_ref()
            .map_or(never(), |dir_watcher| dir_watcher.arrivals.clone());
        let (mut next_round, mut next_heartbeat) = (Instant::now(), Instant::now() + HEARTBEAT);
        let mut unwritten: Option<Arc<Snapshot>> = None;
        loop {
            let rest = next_round
                .min(next_heartbeat)
                .saturating_duration_since(Instant::now());
            select! {
                recv(snapshots) -> snapshot => match snapshot {
                    Ok(snapshot) => unwritten = Some(snapshot),
                    Err(_) => return unwritten.map_or(Ok(()), |last| self.write_last(&last)),
                },
                recv(arrivals) -> _ => next_round = Instant::now(),
                default(rest) => {}
            }
            let now = Instant::now();
            if now >= next_heartbeat {
                self.lock.heartbeat()?;
                next_heartbeat = now + HEARTBEAT;
            }
            let is_round = now >= next_round;
            if is_round {
                self.collect_mail();
                next_round = if self.viewers.is_empty() {
                    next_heartbeat
                } else {
                    now + WATCHED_ROUND
                };
            }
            if let Some(snapshot) = &unwritten
                && ((is_round && now >= self.next_write) || self.is_news(snapshot))
                && self.try_to_write(snapshot)?
            {
                unwritten = None;
            }
        }
    }

    /// Whether somebody may be waiting to read this.
    fn is_news(&self, snapshot: &Snapshot) -> bool {
        self.failing_since.is_none()
            && self.written.as_ref().is_none_or(|written| {
                let (old, new) = (&written.status, &snapshot.status);
                old.state != new.state
                    || old.replies.last() != new.replies.last()
                    || (old.mcs_per_s == 0.0 && new.mcs_per_s > 0.0)
            })
    }

    /// Says whether it was written. No result depends on it, so a fault ends the run only if it
    /// lasts.
    fn try_to_write(&mut self, snapshot: &Arc<Snapshot>) -> Result<bool> {
        self.lock.verify()?;
        match self.directory.save_snapshot(snapshot) {
            Ok(bytes) => {
                self.next_write =
                    Instant::now() + Duration::from_secs_f64(bytes as f64 / SNAPSHOT_BYTES_PER_S);
                (self.written, self.failing_since) = (Some(snapshot.clone()), None);
                Ok(true)
            }
            Err(error)
                if self
                    .failing_since
                    .get_or_insert_with(Instant::now)
                    .elapsed()
                    > SAFE_FOR =>
            {
                Err(error)
            }
            Err(_) => Ok(false),
        }
    }

    fn write_last(&self, snapshot: &Snapshot) -> Result<()> {
        self.lock.verify()?;
        self.directory
            .save_snapshot(snapshot)
            .or_else(|_| self.directory.save_snapshot(snapshot))
            .map(drop)
    }

    fn collect_mail(&mut self) {
        // A folder that cannot be read now does not mean that its viewers have left.
        let Ok(mail) = control::collect(self.directory.path()) else {
            return;
        };
        let mut before = std::mem::take(&mut self.viewers);
        for request in mail.requests {
            // A sender that is already gone must still be seen to leave.
            if let Some(viewer) = &request.viewer {
                before
                    .entry(viewer.clone())
                    .or_insert((Vec::new(), Instant::now()));
            }
            let _ = self.requests.send(request);
        }
        for (viewer, content) in mail.viewers {
            let changed = before
                .get(&viewer)
                .filter(|(old, _)| *old == content)
                .map_or(Instant::now(), |&(_, changed)| changed);
            if changed.elapsed() < SILENT_AFTER {
                before.remove(&viewer);
                self.viewers.insert(viewer, (content, changed));
            } else {
                control::withdraw(self.directory.path(), &viewer);
            }
        }
        for viewer in before.keys() {
            let _ = self
                .requests
                .send(Request::new(Command::Leave, Some(viewer)));
        }
    }
}
