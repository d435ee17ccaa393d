//! A recorded run is a simulation together with all that is kept of it: its history, its events
//! and, unless it runs with `--no-save`, its files. It knows nothing of commands or of pace.

use std::sync::Arc;
use std::time::Duration;

use crate::error::Result;
use crate::measure::{Frame, History, Mechanics};
use crate::model::simd::Arch;
use crate::run::run_writer::RunWriter;
use crate::setup::{Config, Simulation};
use crate::store::records::{Checkpoint, SavedWorld};
use crate::store::{EventKind, RunEvent, Snapshot, Status};

const KEPT_EVENTS_OF_A_KIND: usize = 20;

pub struct RecordedRun {
    simulation: Simulation,
    /// This frame shows the simulation's present state.
    frame: Arc<Frame>,
    history: History,
    events: Vec<RunEvent>,
    config_text: Arc<str>,
    writer: Option<RunWriter>,
    /// These are known once the run is finished, if it is to store them.
    mechanics: Vec<Mechanics>,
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
        }
    }

    pub fn config(&self) -> &Config {
        &self.simulation.config
    }

    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    pub fn target_mcs(&self) -> u64 {
        self.config().initial().mcs
    }

    pub fn is_finished(&self) -> bool {
        self.frame.mcs() >= self.target_mcs()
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

    /// Brings everything to the disk, for a run that is finished or about to stop.
    pub fn conclude(&mut self, stores_mechanics: bool) -> Result<()> {
        if self.is_finished() {
            self.record_frame();
            if stores_mechanics && self.mechanics.is_empty() {
                // Without the memory for this solve, the run still has its other results.
                self.mechanics = self
                    .config()
                    .mechanics(&self.frame, &self.history.tracks)
                    .unwrap_or_default();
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
