//! The exact state of a run, from which it goes on as if it had never stopped.

use std::fs;
use std::path::Path;

use rand_pcg::Pcg64;

use super::envelope::{self, Flaw, Kind};
use super::frame::{Frame, PackedFrame, Precision};
use super::history::{History, PackedHistory};
use super::{Event, RunDir};
use crate::config::parameters::Lattice;
use crate::error::{IoContext, Result};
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

    /// `None` if there is no such file.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        match files::read_if_present(path, 2 * envelope::MAX_PAYLOAD_BYTES as u64)? {
            Some(bytes) => Self::decode(&bytes).map(Some).map_err(|flaw| flaw.in_file(path)),
            None => Ok(None),
        }
    }

    pub fn fits(&self, lattice: &Lattice) -> bool {
        lattice.interior().covers(self.state.cell.shape.rect()) && self.state.placement.is_within(lattice.rect())
    }
}
