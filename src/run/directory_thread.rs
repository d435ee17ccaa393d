//! A thread that stands between a run and other processes, so that the simulation need not wait for
//! them.
//!
//! It keeps the claim fresh, passes on commands, and writes `snapshot.bin`: often while somebody
//! watches, and otherwise once in a heartbeat.

use std::collections::HashMap;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, never, select};

use crate::error::Result;
use crate::ipc::control::{self, Command, Request};
use crate::ipc::lock::{HEARTBEAT, Lock, SAFE_FOR, SILENT_AFTER};
use crate::store::{RunDir, Snapshot};

/// Large snapshots are written less often, to spare a shared filesystem.
const SNAPSHOT_BYTES_PER_S: f64 = 7e5;
/// In a round the thread collects the mail and writes a snapshot. This is their interval while
/// somebody watches.
const WATCHED_ROUND: Duration = Duration::from_millis(80);

pub struct DirectoryThread {
    directory: RunDir,
    lock: Arc<Lock>,
    requests: Sender<Request>,
    viewers: HashMap<String, SignOfLife>,
    written: Option<Arc<Snapshot>>,
    /// No snapshot could be written since this moment.
    failing_since: Option<Instant>,
    /// A routine snapshot waits until this moment, to keep within [`SNAPSHOT_BYTES_PER_S`].
    next_write: Instant,
}

/// What a viewer's file held, and when it last changed by our own clock.
struct SignOfLife {
    content: Vec<u8>,
    changed_at: Instant,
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
        let mut next_round = Instant::now();
        let mut next_heartbeat = Instant::now() + HEARTBEAT;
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

            let is_due = is_round && now >= self.next_write;
            if let Some(snapshot) = &unwritten
                && (is_due || self.is_news(snapshot))
                && self.try_to_write(snapshot)?
            {
                unwritten = None;
            }
        }
    }

    /// Whether somebody may be waiting to read this.
    fn is_news(&self, snapshot: &Snapshot) -> bool {
        if self.failing_since.is_some() {
            return false;
        }
        let Some(written) = &self.written else {
            return true;
        };
        let old = &written.status;
        let new = &snapshot.status;
        old.state != new.state
            || old.replies.last() != new.replies.last()
            || (old.mcs_per_s == 0.0 && new.mcs_per_s > 0.0)
    }

    /// Says whether the snapshot was written. No result depends on it, so a fault ends the run only
    /// if it lasts.
    fn try_to_write(&mut self, snapshot: &Arc<Snapshot>) -> Result<bool> {
        self.lock.verify()?;
        match self.directory.save_snapshot(snapshot) {
            Ok(bytes) => {
                let rest = Duration::from_secs_f64(bytes as f64 / SNAPSHOT_BYTES_PER_S);
                self.next_write = Instant::now() + rest;
                self.written = Some(snapshot.clone());
                self.failing_since = None;
                Ok(true)
            }
            Err(error) => {
                let since = self.failing_since.get_or_insert_with(Instant::now);
                if since.elapsed() > SAFE_FOR {
                    return Err(error);
                }
                Ok(false)
            }
        }
    }

    /// No later snapshot makes up for this one, so it is tried twice.
    fn write_last(&self, snapshot: &Snapshot) -> Result<()> {
        self.lock.verify()?;
        if self.directory.save_snapshot(snapshot).is_err() {
            self.directory.save_snapshot(snapshot)?;
        }
        Ok(())
    }

    /// Passes the requests on to the run, and tells it of each viewer that has left.
    fn collect_mail(&mut self) {
        // A folder that cannot be read now does not mean that its viewers have left.
        let Ok(mail) = control::collect(self.directory.path()) else {
            return;
        };
        // Each viewer counts as gone until its file shows otherwise.
        let mut gone = std::mem::take(&mut self.viewers);

        for request in mail.requests {
            // A sender that is already gone must still be seen to leave.
            if let Some(viewer) = &request.viewer {
                gone.entry(viewer.clone()).or_insert(SignOfLife {
                    content: Vec::new(),
                    changed_at: Instant::now(),
                });
            }
            let _ = self.requests.send(request);
        }

        for (viewer, content) in mail.viewers {
            let changed_at = match gone.get(&viewer) {
                Some(before) if before.content == content => before.changed_at,
                _ => Instant::now(),
            };
            if changed_at.elapsed() < SILENT_AFTER {
                gone.remove(&viewer);
                self.viewers.insert(
                    viewer,
                    SignOfLife {
                        content,
                        changed_at,
                    },
                );
            } else {
                control::withdraw(self.directory.path(), &viewer);
            }
        }

        for viewer in gone.keys() {
            let request = Request::new(Command::Leave, Some(viewer));
            let _ = self.requests.send(request);
        }
    }
}

// The watcher hears from the kernel that a command or a viewer has arrived, so that the directory
// thread can answer at once without polling the filesystem.
//
// It hears only of writers on this machine. Others are found by that thread's slow round.

pub struct DirWatcher {
    pub arrivals: Receiver<()>,
    /// Closing this socket ends the watcher's thread.
    _alive: UnixStream,
}

impl DirWatcher {
    #[cfg(target_os = "linux")]
    pub fn new(folder: &Path) -> Option<Self> {
        use rustix::event::PollFd;
        use rustix::event::PollFlags;
        use rustix::event::poll;
        use rustix::fs::inotify;
        use rustix::fs::inotify::CreateFlags;
        use rustix::fs::inotify::WatchFlags;

        use super::spawn;
        use crate::ipc::control::is_for_the_run;

        let watcher = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok()?;
        inotify::add_watch(&watcher, folder, WatchFlags::MOVED_TO).ok()?;
        let (alive, held) = UnixStream::pair().ok()?;
        let (tell, arrivals) = crossbeam_channel::bounded(1);
        let listen = move || {
            let mut buffer = [std::mem::MaybeUninit::uninit(); 4096];
            loop {
                let mut waiting = [
                    PollFd::new(&watcher, PollFlags::IN),
                    PollFd::new(&held, PollFlags::IN),
                ];
                if poll(&mut waiting, None).is_ok() && !waiting[1].revents().is_empty() {
                    return;
                }
                let mut events = inotify::Reader::new(&watcher, &mut buffer);
                while let Ok(event) = events.next() {
                    // An event without a name can mean that events were lost.
                    let name = event.file_name();
                    if name.is_none_or(|name| is_for_the_run(&name.to_string_lossy())) {
                        let _ = tell.try_send(());
                    }
                }
            }
        };
        spawn("dir watcher", listen).ok()?;
        Some(Self {
            arrivals,
            _alive: alive,
        })
    }

    #[cfg(not(target_os = "linux"))]
    pub fn new(_: &Path) -> Option<Self> {
        None
    }
}
