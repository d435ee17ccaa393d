//! A recorded run is a simulation together with all that is kept of it: its history, its events and,
//! unless it runs with `--no-save`, its files. It knows nothing of commands or of pace.
//!
//! Before it writes, it makes sure that the claim on the directory is still its own.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Solves;
use crate::error::Result;
use crate::files::Appender;
use crate::ipc::lock::{HEARTBEAT, Lock};
use crate::measure::{Frame, History, Mechanics};
use crate::model::World;
use crate::model::simd::Arch;
use crate::setup::{Config, Simulation};
use crate::store::metrics::Columns;
use crate::store::recording::Recording;
use crate::store::records::{Checkpoint, Record, SavedWorld, TableMark};
use crate::store::{EnergyCourse, EventKind, RunDir, RunEvent, Snapshot, Status};

const KEPT_EVENTS_OF_A_KIND: usize = 20;

pub struct RecordedRun {
    simulation: Simulation,
    /// This frame shows the simulation's present state.
    frame: Arc<Frame>,
    history: History,
    events: Vec<RunEvent>,
    config_text: Arc<str>,
    writer: Option<RunWriter>,
    /// Known once the run is finished, if it is to store them.
    mechanics: Vec<Mechanics>,
    energies: EnergyCourse,
}

impl RecordedRun {
    /// Begins at MCS 0, and records that.
    pub fn begin(config: &Config, threads: usize, writer: Option<RunWriter>) -> Result<Self> {
        let simulation = Simulation::on(config, Arch::new(), threads)?;
        let history = History::new(config.has_several_cells());
        let mut run = Self::new(simulation, history, Vec::new(), writer);
        run.record()?;
        Ok(run)
    }

    pub fn resume(
        config: Config,
        from: Checkpoint,
        threads: usize,
        writer: Option<RunWriter>,
    ) -> Result<Self> {
        let simulation = Simulation::restore(config, from.world.restored(), Arch::new(), threads)?;
        let mut run = Self::new(simulation, from.history, from.events, writer);
        run.note(EventKind::Note, "resumed".to_owned());
        Ok(run)
    }

    fn new(
        simulation: Simulation,
        history: History,
        events: Vec<RunEvent>,
        writer: Option<RunWriter>,
    ) -> Self {
        Self {
            frame: Arc::new(simulation.frame()),
            config_text: config_text(writer.as_ref(), &simulation.config),
            simulation,
            history,
            events,
            writer,
            mechanics: Vec::new(),
            energies: EnergyCourse::default(),
        }
    }

    pub fn config(&self) -> &Config {
        &self.simulation.config
    }

    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    pub fn world(&self) -> &World {
        self.simulation.world()
    }

    pub fn target_mcs(&self) -> u64 {
        self.config().initial().mcs
    }

    pub fn is_finished(&self) -> bool {
        self.frame.mcs() >= self.target_mcs() || self.limit_note().is_some()
    }

    pub fn limit_note(&self) -> Option<String> {
        self.simulation.limit_note()
    }

    pub fn is_stored(&self) -> bool {
        self.writer.is_some()
    }

    pub fn step(&mut self) -> Result<()> {
        self.simulation.step()?;
        self.frame = Arc::new(self.simulation.frame());
        self.record()
    }

    /// Adds the present frame to the history and to the files.
    fn record(&mut self) -> Result<()> {
        self.note_mishaps();
        if let Some(text) = self.limit_note() {
            self.note(EventKind::Limit, text);
        }
        let parameters = self.simulation.config.at(self.frame.mcs());
        self.history.push(&self.frame, parameters);
        // Zero is a multiple of every interval, and the only multiple of zero.
        let interval_mcs = self.config().frame_interval_mcs();
        if self.frame.mcs().is_multiple_of(interval_mcs) {
            self.record_frame();
        }
        match &mut self.writer {
            Some(writer) => writer.add_row(&self.frame),
            None => Ok(()),
        }
    }

    /// Notes each cell that has collapsed, or has reached the lattice's edge, for the first time.
    fn note_mishaps(&mut self) {
        let frame = self.frame.clone();
        for member in &frame.members {
            let past = self.history.tracks.of(member);
            let collapses = member.measures.collapsed && !past.has_collapsed;
            let reaches_edge = member.measures.at_edge && !past.reached_edge;
            if !collapses && !reaches_edge {
                continue;
            }

            let name = if frame.has_several_cells() {
                format!("cell {}", member.cell.id)
            } else {
                "the cell".to_owned()
            };
            if collapses {
                self.note(
                    EventKind::Collapse,
                    format!("{name} collapsed to a few sites, and is left out of the results"),
                );
            }
            if reaches_edge {
                let text = format!(
                    "{name} reached the lattice's edge, so its results end here; use a larger lattice"
                );
                self.note(EventKind::Edge, text);
            }
        }
    }

    fn record_frame(&mut self) {
        if let Some(writer) = &mut self.writer {
            writer.add_frame(&self.frame, &self.simulation.config);
        }
    }

    /// Adds an event at the present MCS. If there are many of its kind, the oldest is forgotten.
    pub fn note(&mut self, kind: EventKind, text: String) {
        let count = self
            .events
            .iter()
            .filter(|event| event.kind == kind)
            .count();
        if count >= KEPT_EVENTS_OF_A_KIND
            && let Some(oldest) = self.events.iter().position(|event| event.kind == kind)
        {
            self.events.remove(oldest);
        }
        self.events.push(RunEvent {
            mcs: self.frame.mcs(),
            kind,
            text,
        });
    }

    /// Stores the configuration before any step depends on it.
    pub fn reconfigure(&mut self, config: Config) -> Result<()> {
        if let Some(writer) = &self.writer {
            writer.save_config(&config)?;
        }
        self.config_text = config_text(self.writer.as_ref(), &config);
        self.simulation.config = config;
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.writer.as_mut().map_or(Ok(()), RunWriter::flush)
    }

    pub fn is_checkpoint_due(&self) -> bool {
        let interval = Duration::from_secs_f64(self.config().initial().run.checkpoint_interval_s);
        match &self.writer {
            Some(writer) => writer.checkpointed_at.elapsed() >= interval,
            None => false,
        }
    }

    /// Stores a checkpoint if the present MCS has none, and says whether it did.
    pub fn checkpoint(&mut self) -> Result<bool> {
        let (metrics_bytes, cells_table) = match &self.writer {
            Some(writer) if !writer.has_checkpoint_at(self.frame.mcs()) => writer.marks(),
            _ => return Ok(false),
        };
        self.note(EventKind::Checkpoint, "checkpoint".to_owned());
        let checkpoint = Checkpoint {
            config: self.config_text.to_string(),
            world: SavedWorld::of(self.simulation.world(), self.frame.clone()),
            history: self.history.clone(),
            events: self.events.clone(),
            metrics_bytes,
            cells_table,
        };
        if let Some(writer) = &mut self.writer {
            writer.checkpoint(&checkpoint)?;
        }
        Ok(true)
    }

    /// Stores a checkpoint, also where it has gone on from one of this MCS.
    pub fn rewrite_checkpoint(&mut self) -> Result<()> {
        if let Some(writer) = &mut self.writer {
            writer.checkpoint_mcs = None;
        }
        self.checkpoint().map(drop)
    }

    /// Brings everything to the disk, for a run that is finished or about to stop.
    pub fn conclude(&mut self, solves: Solves) -> Result<()> {
        if self.is_finished() {
            self.record_frame();
            if solves != Solves::Nothing && self.mechanics.is_empty() {
                // Without the memory for this solve, the run still has its other results.
                self.mechanics = self
                    .config()
                    .mechanics(&self.frame, &self.history.tracks)
                    .unwrap_or_default();
            }
            let config = &self.simulation.config;
            if solves == Solves::Course
                && config.draft().later_values().next().is_some()
                && let Some(writer) = &mut self.writer
            {
                // So few frames cost a run a few hundredths of its time.
                let frames = (self.frame.mcs() / 30).clamp(12, 50);
                writer.flush()?;
                // As above, the run keeps its other results if this fails.
                let _ = self
                    .energies
                    .extend(&writer.directory, config, self.frame.mcs(), frames);
            }
        }
        let is_synced = self.checkpoint()?;
        match &mut self.writer {
            Some(writer) if !is_synced => writer.sync(),
            _ => Ok(()),
        }
    }

    /// Takes a snapshot, in which the run's events are added to `status`.
    pub fn snapshot(&self, mut status: Status) -> Snapshot {
        status.events = self.events.clone();
        status.mechanics = self.mechanics.clone();
        status.strain_energies_pj = self.energies.clone();
        Snapshot {
            status,
            config: self.config_text.clone(),
            frame: self.frame.clone(),
            history: self.history.clone(),
        }
    }
}

fn config_text(writer: Option<&RunWriter>, config: &Config) -> Arc<str> {
    match writer {
        Some(writer) => writer.directory.config_text(config).into(),
        None => config.to_toml().into(),
    }
}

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
    /// The MCS of the latest checkpoint, while that covers all that was written.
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
                // Where the last frame should be. An interval of 0 records only MCS 0.
                let due_mcs = mcs - mcs.checked_rem(config.frame_interval_mcs()).unwrap_or(mcs);
                Recording::open(&directory.frames())?.extent_to_keep(mcs, due_mcs)?
            }
            None => (0, None),
        };
        let frames = Appender::open(directory.frames(), frame_bytes)?;

        let metrics_bytes = from.map_or(0, |checkpoint| checkpoint.metrics_bytes);
        let mut metrics = Appender::open(directory.metrics(), metrics_bytes)?;
        let columns = Columns::of_file(&directory.metrics())?
            .unwrap_or_else(|| Columns::latest(config.culture));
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

    fn has_checkpoint_at(&self, mcs: u64) -> bool {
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
