//! The binary records of a run and of the library. Each is a plain struct whose fields are stored by
//! name, and which can tell whether its parts belong together.

use std::path::Path;
use std::sync::Arc;

use rand_pcg::Pcg64;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::snapshot::{RunEvent, Snapshot};
use crate::config::{Draft, check_memory_to_parse};
use crate::earlier;
use crate::error::Result;
use crate::files::record::{self, Kind, Opened};
use crate::input::raster::Raster;
use crate::measure::{Frame, History, Tracks};
use crate::model::World;
use crate::model::substrate::Placement;
use crate::setup::{Config, ConfigBuilder};

pub trait Record: Serialize + DeserializeOwned {
    const KIND: Kind;
    /// Reads formats 1 to 3.
    const FROM_EARLIER: fn(&Opened) -> Result<Self>;

    fn frame(&self) -> &Frame;

    fn inputs(&self) -> &[SavedInput] {
        &[]
    }

    /// Whether a run could have made all that lies beside the frame and the inputs.
    fn is_rest_sound(&self) -> bool {
        true
    }

    fn to_bytes(&self) -> Vec<u8> {
        let sites = self.frame().cells().map(|cell| cell.shape.rect().area());
        let pixels = self.inputs().iter().map(|input| input.grid.pixel_count());
        record::seal(Self::KIND, self, sites.chain(pixels).sum())
    }

    /// An error is to be completed by [`record::in_file`].
    fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let opened = record::open(Self::KIND, bytes)?;
        let content = if opened.is_earlier() {
            Self::FROM_EARLIER(&opened)?
        } else {
            opened.content()?
        };
        // A checksum does not catch a writer that was wrong, and such a record must not cause a panic.
        let are_inputs_sound = content.inputs().iter().all(|input| input.grid.is_sound());
        if !(content.frame().is_sound() && are_inputs_sound && content.is_rest_sound()) {
            return Err(record::damaged("its parts do not belong together"));
        }
        Ok(content)
    }
}

impl Record for Frame {
    const KIND: Kind = Kind::Frame;
    const FROM_EARLIER: fn(&Opened) -> Result<Self> = earlier::records::frame;

    fn frame(&self) -> &Frame {
        self
    }
}

impl Record for Snapshot {
    const KIND: Kind = Kind::Snapshot;
    const FROM_EARLIER: fn(&Opened) -> Result<Self> = earlier::records::snapshot;

    fn frame(&self) -> &Frame {
        &self.frame
    }

    fn is_rest_sound(&self) -> bool {
        self.history.is_sound(self.frame.mcs())
    }
}

/// A world with its measures, in full precision.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedWorld {
    pub frame: Arc<Frame>,
    pub rng: Pcg64,
    pub placement: Placement,
}

impl SavedWorld {
    /// `frame` is that of the world.
    pub fn of(world: &World, frame: Arc<Frame>) -> Self {
        Self {
            frame,
            rng: world.rng.clone(),
            placement: world.placement,
        }
    }

    pub fn restored(&self) -> World {
        World {
            mcs: self.frame.mcs(),
            cells: self.frame.cells().cloned().collect(),
            rng: self.rng.clone(),
            placement: self.placement,
        }
    }

    /// Whether its cells are of the configuration's types, on its lattice and apart from one another.
    pub fn fits(&self, config: &Config) -> bool {
        let frame = &self.frame;
        let lattice = &config.initial().lattice;
        let type_count = config.types_at(0).types.len();
        let sites_of_each = frame.cells().map(|cell| cell.shape.count());
        lattice.interior().covers(frame.rect())
            && self.placement.is_within(lattice.rect())
            && frame.cells().all(|cell| cell.type_index < type_count)
            && frame.merged().shape.count() == sites_of_each.sum::<usize>()
    }
}

/// The exact state of a run, from which it goes on as if it had never stopped.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    /// The text of `config.toml` at the time.
    pub config: String,
    pub world: SavedWorld,
    pub history: History,
    pub events: Vec<RunEvent>,
    /// The length of `metrics.csv` up to and including this MCS.
    pub metrics_bytes: u64,
    pub cells_table: TableMark,
}

/// How far `cells.csv` had come. It is empty for a lone cell, which has no such table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TableMark {
    pub header: String,
    pub bytes: u64,
    pub checksum: u32,
}

impl Checkpoint {
    pub fn mcs(&self) -> u64 {
        self.world.frame.mcs()
    }
}

impl Record for Checkpoint {
    const KIND: Kind = Kind::Checkpoint;
    const FROM_EARLIER: fn(&Opened) -> Result<Self> = earlier::records::checkpoint;

    fn frame(&self) -> &Frame {
        &self.world.frame
    }

    fn is_rest_sound(&self) -> bool {
        self.history.is_sound(self.mcs())
    }
}

/// A configuration that carries its inputs with it, so that it opens wherever it is sent.
#[derive(Serialize, Deserialize)]
pub struct SavedConfig {
    pub toml: String,
    pub inputs: Vec<SavedInput>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedInput {
    pub key: String,
    pub path: String,
    pub grid: Raster,
}

impl SavedConfig {
    pub fn of(config: &Config) -> Self {
        let mut inputs = Vec::new();
        for (key, raster) in config.rasters() {
            inputs.push(SavedInput {
                key: key.name.to_owned(),
                path: raster.path.to_string_lossy().into_owned(),
                grid: Raster::clone(raster),
            });
        }
        Self {
            toml: config.to_toml(),
            inputs,
        }
    }

    pub fn restored(self) -> Result<Config> {
        check_memory_to_parse(&self.toml)?;
        let mut settings = ConfigBuilder::of(Draft::parse(&self.toml, Path::new(""))?);
        for SavedInput {
            key,
            path,
            mut grid,
        } in self.inputs
        {
            grid.path = path.into();
            settings = settings.with_raster(&key, grid)?;
        }
        settings.build()
    }
}

/// What `Simulation::to_bytes` gives, and a pickle holds.
#[derive(Serialize, Deserialize)]
pub struct SavedSimulation {
    pub config: SavedConfig,
    pub world: SavedWorld,
    /// The text of `metrics.csv`.
    pub metrics: String,
    pub tracks: Tracks,
}

impl Record for SavedSimulation {
    const KIND: Kind = Kind::Simulation;
    const FROM_EARLIER: fn(&Opened) -> Result<Self> = earlier::records::simulation;

    fn frame(&self) -> &Frame {
        &self.world.frame
    }

    fn inputs(&self) -> &[SavedInput] {
        &self.config.inputs
    }

    fn is_rest_sound(&self) -> bool {
        self.tracks.are_sound()
    }
}

/// A frame with its configuration, which needs no run to be read.
#[derive(Serialize, Deserialize)]
pub struct LoneFrame {
    pub config: SavedConfig,
    pub frame: Arc<Frame>,
}

impl Record for LoneFrame {
    const KIND: Kind = Kind::LoneFrame;
    const FROM_EARLIER: fn(&Opened) -> Result<Self> = earlier::records::lone_frame;

    fn frame(&self) -> &Frame {
        &self.frame
    }

    fn inputs(&self) -> &[SavedInput] {
        &self.config.inputs
    }
}
