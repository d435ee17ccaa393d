//! A run, new or resumed, is first prepared in the caller's thread. Starting it then gives it a
//! thread for the simulation and, if it is stored, another for its directory.

use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use super::directory_thread::DirectoryThread;
use super::feed::Feed;
use super::latest_channel::{self, LatestSender};
use super::options::RunOptions;
use super::run_writer::RunWriter;
use super::runner::{RecordedRun, Runner};
use super::threads::{join, spawn};
use crate::error::{Error, Result};
use crate::ipc::control::{Command, Request};
use crate::ipc::lock::Lock;
use crate::setup::Config;
use crate::store::records::Checkpoint;
use crate::store::{RunDir, Snapshot};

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
        let (to_viewer, snapshots) = latest_channel::channel();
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
        let (to_directory, for_directory) = latest_channel::channel();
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
