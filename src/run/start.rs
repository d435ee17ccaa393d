//! A run, new or resumed, is first prepared in the caller's thread. Starting it then gives it a
//! thread for the simulation and, if it is stored, another for its directory.

use std::fmt::Display;
use std::process::{self, Stdio};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use super::directory_thread::DirectoryThread;
use super::recorded::RunWriter;
use super::runner::{RecordedRun, Runner};
use super::{Feed, LatestSender, RunOptions, join, latest_channel, spawn};
use crate::error::{Error, Result};
use crate::ipc::control::{Command, Request};
use crate::ipc::lock::Lock;
use crate::setup::Config;
use crate::store::records::Checkpoint;
use crate::store::{RunDir, Snapshot};
use crate::system;

/// A run that is claimed and ready to start.
pub struct Prepared {
    config: Config,
    store: Option<(RunDir, Arc<Lock>)>,
    checkpoint: Option<Checkpoint>,
}

impl Prepared {
    pub fn new(config: &Config, store: Option<(RunDir, Lock)>) -> Result<Self> {
        let config = config.seeded()?;
        if let Some((directory, _)) = &store {
            directory.begin(&config)?;
        }
        let store = store.map(|(directory, lock)| (directory, Arc::new(lock)));
        Ok(Self {
            config,
            store,
            checkpoint: None,
        })
    }

    /// Goes on from the checkpoint, or from MCS 0, in a directory that was recovered for it.
    pub fn resumed(
        config: Config,
        directory: RunDir,
        lock: Arc<Lock>,
        checkpoint: Option<Checkpoint>,
    ) -> Self {
        Self {
            config,
            store: Some((directory, lock)),
            checkpoint,
        }
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn directory(&self) -> Option<&RunDir> {
        self.store.as_ref().map(|(directory, _)| directory)
    }

    pub fn start(self, options: RunOptions) -> Result<Running> {
        let (requests, inbox) = unbounded();
        let (to_viewer, snapshots) = latest_channel();
        let directory = self.directory().cloned();
        let viewer = options.viewer.clone();
        let to_run = requests.clone();
        let thread = spawn("simulation", move || {
            self.run(options, to_viewer, to_run, &inbox)
        })?;
        Ok(Running {
            thread,
            requests,
            snapshots,
            directory,
            viewer,
        })
    }

    /// Does the work of the simulation thread, and returns the last snapshot.
    fn run(
        self,
        options: RunOptions,
        to_viewer: LatestSender<Arc<Snapshot>>,
        to_run: Sender<Request>,
        inbox: &Receiver<Request>,
    ) -> Result<Arc<Snapshot>> {
        let (to_directory, for_directory) = latest_channel();
        let (fail, faults) = bounded(1);
        let mut writer = None;
        let mut directory_thread = None;
        if let Some((directory, lock)) = self.store {
            writer = Some(RunWriter::open(
                directory.clone(),
                lock.clone(),
                self.checkpoint.as_ref(),
                &self.config,
            )?);
            directory_thread = Some(spawn("directory", move || {
                let served = DirectoryThread::new(directory, lock, to_run).serve(&for_directory);
                if let Err(error) = &served {
                    let _ = fail.send(error.clone());
                }
                served
            })?);
        }

        let threads = self.config.threads_among(options.other_runs + 1);
        let outboxes = vec![to_viewer, to_directory];
        let run = match self.checkpoint {
            Some(checkpoint) => RecordedRun::resume(self.config, checkpoint, threads, writer),
            None => RecordedRun::begin(&self.config, threads, writer),
        };
        // The outboxes are dropped here whatever the outcome. That tells the directory thread to
        // write the last snapshot and release the directory.
        let outcome =
            run.and_then(move |run| Runner::new(run, options, outboxes).run(inbox, &faults));

        let served = directory_thread.map_or(Ok(()), join);
        let last = outcome?;
        served?;
        Ok(last)
    }
}

/// A run on a thread of this process. Its snapshots end when it does.
pub struct Running {
    thread: JoinHandle<Result<Arc<Snapshot>>>,
    requests: Sender<Request>,
    snapshots: Receiver<Arc<Snapshot>>,
    directory: Option<RunDir>,
    viewer: Option<String>,
}

impl Running {
    /// Waits for the end, and for the directory to be released.
    pub fn finish(self) -> Result<Arc<Snapshot>> {
        join(self.thread)
    }
}

impl Feed for Running {
    fn snapshots(&self) -> &Receiver<Arc<Snapshot>> {
        &self.snapshots
    }

    fn send(&self, command: Command) -> Result<String> {
        let request = Request::new(command, self.viewer.as_deref());
        let id = request.id.clone();
        match self.requests.send(request) {
            Ok(()) => Ok(id),
            Err(_) => Err(Error::Failed("the run has ended".to_owned())),
        }
    }

    fn directory(&self) -> Option<&RunDir> {
        self.directory.as_ref()
    }
}

// Detaching hands a run to a new process that belongs to no terminal, so that it outlives the
// login. That process is an ordinary `celltop resume`.

/// Resumes the run in a new session, and returns its process id once it is under way.
///
/// The caller must have released the directory.
pub fn detach(directory: &RunDir, options: &RunOptions) -> Result<u32> {
    let (log_path, log) = directory.open_log()?;
    let mut child = resume_command(directory, options)?
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(log)
        .spawn()
        .map_err(not_started)?;

    loop {
        // Asked first, since a short run may write its snapshot and end in between.
        let ended = child.try_wait().map_err(not_started)?;
        if let Ok(snapshot) = directory.read_snapshot()
            && snapshot.status.owner.pid == child.id()
        {
            return Ok(child.id());
        }
        if let Some(status) = ended {
            return Err(not_started(format!("{status}; see {}", log_path.display())));
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn resume_command(directory: &RunDir, options: &RunOptions) -> Result<process::Command> {
    let (executable, first_arguments) = system::command().map_err(not_started)?;
    let mut command = process::Command::new(executable);
    command.args(first_arguments);
    command.args(["resume", "--headless", "--new-session"]);
    if options.paused {
        command.arg("--paused");
    }
    if let Some(deadline) = options.stop.deadline {
        let time_left = deadline.saturating_duration_since(Instant::now());
        command.arg(format!("--wall-time={}", time_left.as_secs_f64()));
    }
    command.arg("--").arg(directory.path());
    Ok(command)
}

fn not_started(why: impl Display) -> Error {
    Error::Failed(format!("the run did not start in the background: {why}"))
}
