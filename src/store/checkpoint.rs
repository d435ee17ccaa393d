//! The exact state of a run, from which it goes on as if it had never stopped.

use std::fs;
use std::path::Path;

use rand_pcg::Pcg64;

use super::envelope::{self, Flaw, Kind};
use super::frame::{Frame, PackedFrame, Precision};
use super::history::{History, PackedHistory};
use super::{Event, RunDir, metrics};
use crate::config::key::plain;
use crate::config::parameters::KEYS;
use crate::config::{Config, Draft};
use crate::error::{IoContext, Result, refuse};
use crate::files::{self, Staged};
use crate::model::substrate::Placement;
use crate::model::{Measures, State};

#[derive(Clone, Debug)]
pub struct Checkpoint {
    /// The text of `config.toml` at the time.
    pub config: String,
    pub state: State,
    pub measures: Measures,
    pub history: History,
    pub events: Vec<Event>,
    /// The length of `metrics.csv` up to and including this MCS.
    pub metrics_bytes: u64,
}

type Content = (String, PackedFrame, Pcg64, Placement, PackedHistory, String, u64);

impl Checkpoint {
    pub fn encode(&self) -> Vec<u8> {
        let State { cell, rng, placement, .. } = self.state.clone();
        let frame = Frame { measures: self.measures, cell }.pack(Precision::Double);
        let events = serde_json::to_string(&self.events).unwrap_or_default();
        let content: Content =
            (self.config.clone(), frame, rng, placement, self.history.pack(), events, self.metrics_bytes);
        envelope::seal(Kind::Checkpoint, &content)
    }

    pub fn decode(bytes: &[u8]) -> std::result::Result<Self, Flaw> {
        let (config, frame, rng, placement, history, events, metrics_bytes): Content =
            envelope::open(Kind::Checkpoint, bytes)?;
        let Frame { measures, cell } = frame.unpack()?;
        let events = serde_json::from_str(&events).map_err(|_| Flaw::Damaged("its events are malformed"))?;
        let state = State { mcs: measures.mcs, cell, rng, placement };
        Ok(Self { config, state, measures, history: history.unpack(measures.mcs)?, events, metrics_bytes })
    }

    /// The one before it is kept until this one is safely on disk.
    pub fn save(&self, directory: &RunDir) -> Result<()> {
        let [latest, previous] = directory.checkpoints();
        let complete = Staged::holding(&latest, &self.encode())?.finish()?;
        files::if_present(|| fs::rename(&latest, &previous)).writing(&previous)?;
        complete.replace()
    }

    /// The latest checkpoint that can be used, if any, and what was wrong with those after it.
    pub fn recover(directory: &RunDir, config: &Config) -> Result<(Option<Self>, Vec<String>)> {
        let mut problems = Vec::new();
        for path in directory.checkpoints().into_iter().filter(|path| path.exists()) {
            let checkpoint = match Self::decode(&fs::read(&path).reading(&path)?) {
                Ok(checkpoint) => checkpoint,
                Err(flaw @ Flaw::Newer(_)) => return Err(flaw.in_file(&path)),
                Err(flaw) => {
                    problems.push(flaw.in_file(&path).to_string());
                    continue;
                }
            };
            checkpoint.check_settings(directory, config)?;
            let (lattice, state) = (&config.initial().lattice, &checkpoint.state);
            if !lattice.interior().covers(state.cell.shape.rect()) || !state.placement.is_within(lattice.rect()) {
                problems.push(Flaw::Damaged("its cell is off the lattice").in_file(&path).to_string());
            } else if !metrics::ends_with(&directory.metrics(), checkpoint.metrics_bytes, &checkpoint.measures) {
                problems.push(format!(
                    "{} lacks the rows that {} expects",
                    directory.metrics().display(),
                    path.display()
                ));
            } else {
                return Ok((Some(checkpoint), problems));
            }
        }
        Ok((None, problems))
    }

    /// Refuses a `config.toml` that no longer describes the steps already run.
    fn check_settings(&self, directory: &RunDir, config: &Config) -> Result<()> {
        let (then, now, mcs) = (Draft::parse(&self.config, directory.path())?, config.draft(), self.state.mcs);
        let file = directory.config();
        let free = |name: &str| name == "mcs" || (name.starts_with("run.") && name != "run.kernels");
        for key in KEYS.iter().filter(|key| !free(key.name)) {
            let shown = |draft: &Draft| match draft.path(key).as_deref().and_then(Path::file_name) {
                Some(name) => name.to_string_lossy().into_owned(),
                None => draft.value(key).as_ref().map_or("unset".to_owned(), plain),
            };
            if shown(&then) != shown(now) {
                refuse!(
                    "{}: {}: was {} when the run was checkpointed, and is now {}; change it back, and use a [[schedule]] entry \
                     with mcs = {mcs} or later to change it from here on",
                    file.display(),
                    key.name,
                    shown(&then),
                    shown(now)
                );
            }
        }
        if let Some((key, raster)) =
            config.rasters().iter().find(|(_, raster)| !raster.path.ends_with(raster.stored_name()))
        {
            refuse!(
                "{}: {}: {} has changed since the run began; restore it",
                file.display(),
                key.name,
                raster.path.display()
            );
        }
        let past = |draft: &Draft| -> Vec<_> {
            draft
                .schedule
                .iter()
                .filter(|change| change.mcs < mcs)
                .map(|change| (change.mcs, change.describe()))
                .collect()
        };
        if past(&then) != past(now) {
            refuse!(
                "{}: schedule: entries before MCS {mcs}, which the run has passed, were changed; change them back",
                file.display()
            );
        }
        Ok(())
    }
}
