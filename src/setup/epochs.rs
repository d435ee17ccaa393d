//! A schedule divides a run into epochs, in each of which the parameters stay the same. This module
//! checks the parameters of every epoch before the run begins, and keeps the simulated time.

use std::sync::Arc;

use crate::config::schedule::Change;
use crate::config::{CellTypes, Draft};
use crate::error::Result;
use crate::system::memory;

/// The steps between two changes of the parameters.
#[derive(Clone, Debug)]
pub struct Epoch {
    pub first_mcs: u64,
    /// The simulated time before its first step.
    start_s: f64,
    pub types: Arc<CellTypes>,
}

impl Epoch {
    pub fn first(types: CellTypes) -> Self {
        Self {
            first_mcs: 0,
            start_s: 0.0,
            types: Arc::new(types),
        }
    }

    /// The simulated time at the end of a step of this epoch.
    pub fn time_s(&self, mcs: u64) -> f64 {
        let steps = mcs - self.first_mcs.saturating_sub(1);
        self.start_s + steps as f64 * self.types.shared.adhesion.growth_time_s
    }
}

/// The epochs that these changes begin, in order. They follow `before`, whose settings are `in_force`.
pub fn epochs_after(
    before: &Epoch,
    mut in_force: Draft,
    schedule: &[Change],
) -> Result<Vec<Epoch>> {
    let mut epochs: Vec<Epoch> = Vec::new();
    for changes in schedule.chunk_by(|a, b| a.mcs == b.mcs) {
        for change in changes {
            in_force.put(change.key, change.value.clone());
        }
        let mcs = changes[0].mcs;
        let types =
            CellTypes::of(&in_force).map_err(|error| error.at(format!("schedule at MCS {mcs}")))?;
        epochs.push(Epoch {
            first_mcs: mcs + 1,
            start_s: epochs.last().unwrap_or(before).time_s(mcs),
            types: Arc::new(types),
        });
    }
    Ok(epochs)
}

/// An epoch takes about this much memory for each type of cell, with its changes.
const BYTES_PER_EPOCH_AND_TYPE: u64 = 1500;

/// Declines so many more epochs like this one, if there is no memory for them.
pub fn check_memory_for_epochs(like: &Epoch, count: usize) -> Result<()> {
    let each_bytes = BYTES_PER_EPOCH_AND_TYPE * like.types.types.len() as u64;
    memory::check_if_large(
        each_bytes * count as u64,
        "the schedule",
        "make fewer changes",
    )
}
