//! A schedule divides a run into epochs, in each of which the parameters stay the same. All are
//! checked before the run begins.
//!
//! A key may also be changed while a run goes on, which adds to its schedule. A controller does that
//! at every step, so nothing here takes longer for the changes that are past.

use std::sync::Arc;

use super::config::Config;
use crate::config::key::find_key;
use crate::config::schedule::{self, Change, StandingChanges};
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

/// The memory for so many changes is asked for at a time.
const CHANGES_PER_ASKING: usize = 8192;

impl Config {
    /// The changes that hold for the step that ends at MCS `mcs`.
    pub(crate) fn standing_at(&self, mcs: u64) -> StandingChanges {
        StandingChanges::at(&self.draft.schedule, mcs)
    }

    /// Gives a copy with [`Self::change`] made, and the warnings that it brings.
    pub(crate) fn with_change(
        &self,
        mcs: u64,
        name: &str,
        text: &str,
    ) -> Result<(Self, Vec<String>)> {
        let mut changed = self.clone();
        let warnings = changed.change(&self.standing_at(mcs), mcs, name, text)?;
        Ok((changed, warnings))
    }

    /// Gives the key the typed value for every step after MCS `mcs`, where the changes `standing`
    /// hold. Returns the warnings that this brings. After a refusal, nothing has changed.
    pub(crate) fn change(
        &mut self,
        standing: &StandingChanges,
        mcs: u64,
        name: &str,
        text: &str,
    ) -> Result<Vec<String>> {
        let key = find_key(name)?;
        let change = Change::new(mcs, key, key.parse(text)?)?;
        let past_changes = self.draft.schedule.partition_point(|other| other.mcs < mcs);
        let mut to_come = self.draft.schedule[past_changes..].to_vec();
        schedule::insert(&mut to_come, change)?;
        schedule::check_length(past_changes + to_come.len())?;
        if self.epochs.len().is_multiple_of(CHANGES_PER_ASKING) {
            // The lists are copied as they grow, which takes about a tenth of what they stand for.
            check_memory_for_epochs(self.epoch(mcs), CHANGES_PER_ASKING + past_changes / 10)?;
        }
        let later_epochs = epochs_after(self.epoch(mcs), self.in_force(standing)?, &to_come)?;

        let before = self.types_at(mcs + 1).clone();
        let past_epochs = self.epochs.partition_point(|epoch| epoch.first_mcs <= mcs);
        self.epochs.truncate(past_epochs);
        self.epochs.extend(later_epochs);
        self.draft.schedule.truncate(past_changes);
        self.draft.schedule.extend(to_come);
        self.draft.source = None;
        Ok(self.warnings_of_change(&before, mcs, key))
    }

    /// The settings under these changes.
    fn in_force(&self, standing: &StandingChanges) -> Result<Draft> {
        let mut in_force = self.draft.without_schedule();
        // The scale may have come from the map's own unit, and is then not among the settings.
        if let Some(scale_pa) = self.initial().substrate.map_scale_pa {
            in_force.put(find_key("substrate.map_scale_pa")?, scale_pa.into());
        }
        for change in &standing.0 {
            in_force.put(change.key, change.value.clone());
        }
        Ok(in_force)
    }

    /// A copy that is right at the start and at MCS `mcs`, which is all that a frame needs. The
    /// changes `standing` are all made just before that step.
    pub(crate) fn abridged(&self, standing: &StandingChanges, mcs: u64) -> Self {
        let mut draft = self.draft.without_schedule();
        let mut epochs = vec![self.epochs[0].clone()];
        if !standing.0.is_empty() {
            for change in &standing.0 {
                draft.schedule.push(Change {
                    mcs: mcs - 1,
                    ..change.clone()
                });
            }
            epochs.push(self.epoch(mcs).clone());
        }
        Self {
            draft,
            chosen: self.chosen.clone(),
            epochs,
            rasters: self.rasters.clone(),
            layout: self.layout.clone(),
        }
    }
}
