//! A key may be changed while a run goes on, which adds to its schedule. A controller does that at
//! every step, so nothing here takes longer for the changes that are past.

use super::config::Config;
use super::epochs::{check_memory_for_epochs, epochs_after};
use crate::config::Draft;
use crate::config::lookup::find_key;
use crate::config::schedule::{self, Change, StandingChanges};
use crate::error::Result;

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
