//! A program steps this simulation itself. It wraps the model with the table of metrics that a run
//! would write, and can be saved as bytes.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use super::frame::Frame;
use super::results;
use super::saving::{afford_restoring, restore_config, save_config};
use crate::config::schedule::StandingChanges;
use crate::error::{Error, Result};
use crate::measure::{Ending, Exertion, Track, Tracks};
use crate::model::simd::Arch;
use crate::model::{self, Measures, State};
use crate::setup::Config;
use crate::store::checkpoint::{SavedSimulation, fits};
use crate::store::format::{Flaw, decode_simulation, encode_simulation};
use crate::store::metrics::Columns;
use crate::system::memory;
use crate::table::Table;
use crate::table::arrays::{Arrays, Values};

/// This is for a population, whose table has more columns.
const METRICS_BYTES_PER_STEP: u64 = 160;

/// A run of the model, in memory. With the same seed it takes the steps of `celltop run`.
pub struct Simulation {
    model: model::Simulation,
    latest: Arc<model::Frame>,
    columns: Columns,
    metrics: Table,
    tracks: Tracks,
    /// These are the changes that held for the last step.
    standing: StandingChanges,
}

impl Simulation {
    /// The state at MCS 0: the starting shapes after their forces and adhesions have had one step
    /// to build.
    ///
    /// Draws a seed if the configuration has none; [`Self::config`] then records it.
    pub fn new(config: &Config) -> Result<Self> {
        let model = model::Simulation::new(config)?;
        let columns = Columns::latest(config.has_several_cells());
        let metrics = Table::new(columns.typed());
        let mut simulation = Self::of(model, columns, metrics, Tracks::default());
        simulation.record();
        Ok(simulation)
    }

    fn of(model: model::Simulation, columns: Columns, metrics: Table, tracks: Tracks) -> Self {
        Self {
            latest: Arc::new(model.frame()),
            standing: model.config().standing_at(model.mcs()),
            model,
            columns,
            metrics,
            tracks,
        }
    }

    /// Runs one Monte Carlo step. The configuration's `mcs` is no limit here.
    pub fn step(&mut self) -> Result<()> {
        let mcs = self.mcs();
        // The table's columns double their room as they grow.
        if (mcs + 1).is_power_of_two() {
            let needed_bytes = 2 * METRICS_BYTES_PER_STEP * mcs;
            memory::afford_if_large(needed_bytes, "the table of metrics", "take fewer steps")?;
        }
        self.model.step()?;
        self.standing
            .pass(&self.model.config().draft().schedule, mcs);
        self.latest = Arc::new(self.model.frame());
        self.record();
        Ok(())
    }

    fn record(&mut self) {
        let parameters = self.model.config().at(self.model.mcs());
        self.tracks.push(&self.latest, parameters);
        self.metrics.add(self.columns.fields(&self.latest));
    }

    /// Changes a live key for the steps to come, as `celltop ctl set` does, and adds the change to
    /// the configuration's schedule. Returns the warnings that it brings.
    pub fn set(&mut self, key: &str, value: impl Display) -> Result<Vec<String>> {
        let mcs = self.mcs();
        self.model
            .config_mut()
            .change(&self.standing, mcs, key, &value.to_string())
    }

    /// The number of steps run so far.
    pub fn mcs(&self) -> u64 {
        self.model.mcs()
    }

    /// The measures of the present state, over all the cells.
    pub fn measures(&self) -> Measures {
        self.latest.measures
    }

    /// The configuration, with its seed.
    pub fn config(&self) -> &Config {
        self.model.config()
    }

    /// The present state, for its cells, its arrays and its picture.
    pub fn frame(&self) -> Frame {
        Frame {
            config: self.config().abridged(&self.standing, self.mcs()),
            cells: self.latest.clone(),
        }
    }

    /// The table of `metrics.csv`, with a row for each MCS so far. Keeping it takes about 100 bytes
    /// a step.
    pub fn metrics(&self) -> Result<Arrays> {
        Ok(self.metrics.clone().into_arrays())
    }

    /// Its results so far, over all the cells, as [`Run::results`](crate::Run::results) gives them.
    pub fn results(&self) -> Result<Vec<(&'static str, f64)>> {
        let exertions = Exertion::of_each(&self.latest, &self.tracks, self.config())?;
        let types = self.config().types_at(self.mcs());
        let ending = Ending::new(&self.latest, &self.tracks, &exertions, types);
        Ok(results::named(&ending, self.config()))
    }

    /// A table with a row for each cell: its path speed, direction correlation and heading.
    pub fn tracks(&self) -> Arrays {
        results::tracks_table(
            &self.latest,
            &self.tracks,
            self.config().types_at(self.mcs()),
        )
    }

    /// Saves it, with its input files, in a form that later versions read too.
    pub fn to_bytes(&self) -> Vec<u8> {
        let State { rng, placement, .. } = self.model.state();
        encode_simulation(SavedSimulation {
            config: save_config(self.config()),
            frame: model::Frame::clone(&self.latest),
            rng,
            placement,
            metrics: self.metrics.to_csv(),
            tracks: self.tracks.clone(),
        })
    }

    /// Restores what [`Self::to_bytes`] gave. It goes on exactly as the one that was saved.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let flawed = |flaw: Flaw| -> Error { flaw.in_file(Path::new("the saved simulation")) };
        afford_restoring(bytes)?;
        let saved = decode_simulation(bytes).map_err(flawed)?;
        let config = restore_config(saved.config)?;
        model::afford_start(&config, saved.frame.states().map(|cell| &cell.shape))?;

        let header = saved.metrics.lines().next().unwrap_or_default();
        let columns = match Columns::named(header.split(',')) {
            Some(columns) if fits(&saved.frame, saved.placement, &config) => columns,
            _ => return Err(flawed(Flaw::Damaged("its parts do not belong together"))),
        };
        let metrics = Table::from_csv(columns.typed(), saved.metrics.as_bytes())
            .ok_or_else(|| flawed(Flaw::Damaged("its metrics are malformed")))?;

        let state = State {
            mcs: saved.frame.mcs(),
            cells: saved.frame.states().cloned().collect(),
            rng: saved.rng,
            placement: saved.placement,
        };
        let threads = config.threads();
        let model = model::Simulation::restore(config, state, Arch::new(), threads);
        let mut tracks = saved.tracks;
        tracks
            .0
            .resize_with(saved.frame.members.len(), Track::default);
        if tracks.0[0].drift.count == 0.0 {
            drift_from_metrics(&mut tracks, metrics.clone().into_arrays());
        }
        Ok(Self::of(model, columns, metrics, tracks))
    }
}

/// Formats 2 and 3 saved no drift. Each cell gets that of the cells' centre, which is their mean.
fn drift_from_metrics(tracks: &mut Tracks, metrics: Arrays) {
    let column = |name: &str| metrics.get(name).map(|column| &column.values);
    if let (Some(Values::F64(times_s)), Some(Values::F64(xs_um))) =
        (column("time_s"), column("x_um"))
    {
        for track in &mut tracks.0 {
            for (&time_s, &x_um) in times_s.iter().zip(xs_um) {
                track.drift.add(time_s, x_um);
            }
        }
    }
}
