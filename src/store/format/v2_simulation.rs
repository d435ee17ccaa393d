//! A simulation as bytes, in format 2, its first. Fields are stored by position, so none may be
//! added, moved or given another type.

use serde::{Deserialize, Serialize};

use super::envelope::Flaw;
use super::v1::{StoredGenerator, StoredRect};
use super::v2::{Precision, StoredFrame};
use crate::model::substrate::Placement;
use crate::store::checkpoint::SavedSimulation;

#[derive(Serialize, Deserialize)]
pub struct StoredSimulation {
    config: String,
    inputs: Vec<(String, String, Vec<u8>)>,
    frame: StoredFrame,
    generator: StoredGenerator,
    window: StoredRect,
    arena: StoredRect,
    metrics: String,
}

impl StoredSimulation {
    pub fn of(saved: SavedSimulation) -> Self {
        Self {
            config: saved.config,
            inputs: saved.inputs,
            frame: StoredFrame::of(&saved.frame, Precision::Double),
            generator: StoredGenerator::of(&saved.rng),
            window: saved.placement.window.into(),
            arena: saved.placement.arena.into(),
            metrics: saved.metrics,
        }
    }

    pub fn restore(self) -> Result<SavedSimulation, Flaw> {
        Ok(SavedSimulation {
            config: self.config,
            inputs: self.inputs,
            frame: self.frame.restore()?,
            rng: self.generator.restore()?,
            placement: Placement {
                window: self.window.into(),
                arena: self.arena.into(),
            },
            metrics: self.metrics,
        })
    }
}
