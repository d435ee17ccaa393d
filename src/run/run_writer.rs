//! The run writer stores a run's results from the simulation thread: its tables, frames,
//! checkpoints and configuration. Before it writes, it makes sure that the claim is still its own.

use std::sync::Arc;
use std::time::Instant;

use crate::error::Result;
use crate::files::Appender;
use crate::ipc::claim::HEARTBEAT;
use crate::ipc::lock::Lock;
use crate::measure::Frame;
use crate::setup::Config;
use crate::store::RunDir;
use crate::store::metrics::Columns;
use crate::store::recording::Recording;
use crate::store::records::{Checkpoint, Record, TableMark};

const MAX_PENDING_BYTES: usize = 8 << 20;

pub struct RunWriter {
    pub directory: RunDir,
    lock: Arc<Lock>,
    columns: Columns,
    metrics: Appender,
    frames: Appender,
    /// Only a run of several cells has this table.
    cells: Option<Appender>,
    cells_mark: TableMark,
    last_frame_mcs: Option<u64>,
    flushed_at: Instant,
    pub checkpointed_at: Instant,
    /// This is the MCS of the latest checkpoint, while that covers all that was written.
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
        let checkpoint_mcs = from.map(Checkpoint::mcs);
        let (frame_bytes, last_frame_mcs) = match checkpoint_mcs {
            Some(mcs) => {
                // This is where the last frame should be. An interval of 0 records only MCS 0.
                let due_mcs = mcs - mcs.checked_rem(config.frame_interval_mcs()).unwrap_or(mcs);
                Recording::open(&directory.frames())?.extent_to_keep(mcs, due_mcs)?
            }
            None => (0, None),
        };
        let frames = Appender::open(directory.frames(), frame_bytes)?;

        let metrics_bytes = from.map_or(0, |checkpoint| checkpoint.metrics_bytes);
        let mut metrics = Appender::open(directory.metrics(), metrics_bytes)?;
        let columns = Columns::of_file(&directory.metrics())?
            .unwrap_or_else(|| Columns::latest(config.has_several_cells()));
        if from.is_none() {
            metrics.push(columns.header().as_bytes());
        }

        let mut cells_mark = match from {
            Some(checkpoint) => checkpoint.cells_table.clone(),
            None => TableMark::default(),
        };
        let mut cells = None;
        if config.has_several_cells() {
            let mut table = Appender::open(directory.cells_table(), cells_mark.bytes)?;
            if from.is_none() {
                cells_mark = TableMark::begun();
                table.push(cells_mark.header.as_bytes());
            }
            cells = Some(table);
        }

        let now = Instant::now();
        Ok(Self {
            directory,
            lock,
            columns,
            metrics,
            frames,
            cells,
            cells_mark,
            last_frame_mcs,
            flushed_at: now,
            checkpointed_at: now,
            checkpoint_mcs,
        })
    }

    pub fn add_row(&mut self, frame: &Frame) -> Result<()> {
        self.metrics.push(self.columns.row(frame).as_bytes());
        let is_due = self.flushed_at.elapsed() > HEARTBEAT
            || self.frames.pending_bytes() > MAX_PENDING_BYTES;
        if is_due { self.flush() } else { Ok(()) }
    }

    pub fn add_frame(&mut self, frame: &Frame, config: &Config) {
        if self.last_frame_mcs == Some(frame.mcs()) {
            return;
        }
        self.last_frame_mcs = Some(frame.mcs());
        self.frames.push(&frame.in_single().to_bytes());
        if let Some(cells) = &mut self.cells {
            cells.push(self.cells_mark.next_rows(frame, config).as_bytes());
            // A checkpoint of this MCS does not know of these rows.
            self.checkpoint_mcs = None;
        }
    }

    fn files(&mut self) -> impl Iterator<Item = &mut Appender> {
        [&mut self.metrics, &mut self.frames]
            .into_iter()
            .chain(&mut self.cells)
    }

    pub fn flush(&mut self) -> Result<()> {
        self.flushed_at = Instant::now();
        if self.files().any(|file| file.pending_bytes() > 0) {
            self.lock.verify()?;
        }
        self.files().try_for_each(Appender::flush)
    }

    /// Flushes, and waits until the rows and frames are on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        self.files().try_for_each(|file| file.sync())
    }

    pub fn has_checkpoint_at(&self, mcs: u64) -> bool {
        self.checkpoint_mcs == Some(mcs)
    }

    /// Returns how far `metrics.csv` and `cells.csv` have come.
    pub fn marks(&self) -> (u64, TableMark) {
        (self.metrics.length(), self.cells_mark.clone())
    }

    /// The rows and frames reach the disk first, so a checkpoint never refers to what is not there.
    pub fn checkpoint(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        self.sync()?;
        self.lock.verify()?;
        self.directory.save_checkpoint(checkpoint)?;
        self.checkpointed_at = Instant::now();
        self.checkpoint_mcs = Some(checkpoint.mcs());
        Ok(())
    }

    pub fn save_config(&self, config: &Config) -> Result<()> {
        self.lock.verify()?;
        self.directory.save_config(config)
    }
}
