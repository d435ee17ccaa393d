//! What the simulation thread writes: metrics, frames, checkpoints and the configuration.

use std::sync::Arc;
use std::time::Instant;

use crate::config::Config;
use crate::error::Result;
use crate::files::Appender;
use crate::ipc::claim::HEARTBEAT;
use crate::ipc::lock::Lock;
use crate::model::Frame;
use crate::store::checkpoint::Checkpoint;
use crate::store::metrics::Columns;
use crate::store::recording::Recording;
use crate::store::{RunDir, format};

const MAX_PENDING_BYTES: usize = 8 << 20;

pub struct RunWriter {
    pub directory: RunDir,
    lock: Arc<Lock>,
    columns: Columns,
    metrics: Appender,
    frames: Appender,
    last_frame_mcs: Option<u64>,
    flushed: Instant,
    pub checkpointed: Instant,
    checkpoint_mcs: Option<u64>,
}

impl RunWriter {
    /// Cuts the files back to the checkpoint, or empties them without one.
    pub fn open(
        directory: RunDir,
        lock: Arc<Lock>,
        from: Option<&Checkpoint>,
        config: &Config,
    ) -> Result<Self> {
        let checkpoint_mcs = from.map(|checkpoint| checkpoint.mcs());
        let (frame_bytes, last_frame_mcs) = match checkpoint_mcs {
            Some(mcs) => {
                let due_mcs = mcs
                    - mcs
                        .checked_rem(config.initial().run.frame_interval_mcs)
                        .unwrap_or(mcs);
                Recording::open(&directory.frames())?.extent_to_keep(mcs, due_mcs)?
            }
            None => (0, None),
        };
        let frames = Appender::open(directory.frames(), frame_bytes)?;
        let mut metrics = Appender::open(
            directory.metrics(),
            from.map_or(0, |checkpoint| checkpoint.metrics_bytes),
        )?;
        let columns = Columns::of_file(&directory.metrics())?.unwrap_or_else(Columns::latest);
        if from.is_none() {
            metrics.push(columns.header().as_bytes());
        }
        let now = Instant::now();
        Ok(Self {
            directory,
            lock,
            columns,
            metrics,
            frames,
            last_frame_mcs,
            flushed: now,
            checkpointed: now,
            checkpoint_mcs,
        })
    }

    pub fn add_row(&mut self, frame: &Frame) -> Result<()> {
        self.metrics.push(self.columns.row(frame).as_bytes());
        let is_due =
            self.flushed.elapsed() > HEARTBEAT || self.frames.pending_bytes() > MAX_PENDING_BYTES;
        if is_due { self.flush() } else { Ok(()) }
    }

    pub fn add_frame(&mut self, frame: &Frame) {
        if self.last_frame_mcs != Some(frame.mcs()) {
            self.last_frame_mcs = Some(frame.mcs());
            self.frames.push(&format::encode_frame(frame));
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.flushed = Instant::now();
        if self.metrics.pending_bytes() + self.frames.pending_bytes() > 0 {
            self.lock.verify()?;
            self.metrics.flush()?;
            self.frames.flush()?;
        }
        Ok(())
    }

    /// Flushes, and waits until the rows and frames are on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        self.metrics.sync()?;
        self.frames.sync()
    }

    pub fn has_checkpoint_at(&self, mcs: u64) -> bool {
        self.checkpoint_mcs == Some(mcs)
    }

    pub fn metrics_bytes(&self) -> u64 {
        self.metrics.length()
    }

    /// The rows and frames reach the disk first, so a checkpoint never refers to what is not there.
    pub fn checkpoint(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        self.sync()?;
        self.lock.verify()?;
        self.directory.save_checkpoint(checkpoint)?;
        (self.checkpointed, self.checkpoint_mcs) = (Instant::now(), Some(checkpoint.mcs()));
        Ok(())
    }

    pub fn save_config(&self, config: &Config) -> Result<()> {
        self.lock.verify()?;
        self.directory.save_config(config)
    }
}
