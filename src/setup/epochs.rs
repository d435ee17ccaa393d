//! A schedule divides a run into epochs, in each of which the parameters stay the same. A ramp has
//! one for each step. All are checked before the run begins.
//!
//! A key may also be changed while a run goes on, which adds to its schedule. A controller does that
//! at every step, so nothing here takes longer for the changes that are past.

use std::sync::Arc;

use super::config::Config;
use crate::config::key::{Key, find_key, plain};
use crate::config::schedule::{self, Change, InForce};
use crate::config::{CellTypes, Culture, Draft};
use crate::error::{Result, refuse};
use crate::system::memory;

/// The steps between two changes of the parameters.
#[derive(Clone, Debug)]
pub struct Epoch {
    pub first_mcs: u64,
    /// The simulated time before its first step.
    start_s: f64,
    pub types: Arc<CellTypes>,
    /// The unit that the stiffness map states. It is the map's scale, unless a key gives one.
    map_unit_pa: Option<f64>,
}

impl Epoch {
    /// One from MCS 0 on, with these values.
    pub fn of(mut values: Draft, map_unit_pa: Option<f64>) -> Result<Self> {
        if let Some(unit_pa) = map_unit_pa.filter(|_| !values.states("substrate.map_scale_pa")) {
            values.put(find_key("substrate.map_scale_pa")?, unit_pa.into());
        }
        Ok(Self {
            first_mcs: 0,
            start_s: 0.0,
            types: Arc::new(CellTypes::of(&values)?),
            map_unit_pa,
        })
    }

    /// The simulated time at the end of a step of this epoch.
    pub fn time_s(&self, mcs: u64) -> f64 {
        let steps = mcs - self.first_mcs.saturating_sub(1);
        self.start_s + steps as f64 * self.types.shared.adhesion.growth_time_s
    }
}

/// The epochs that begin after MCS `mcs`, in order. `before` and `in_force` are those of the step that
/// ends there, and `schedule` has the changes from there on.
pub fn epochs_after(
    mut mcs: u64,
    before: &Epoch,
    mut in_force: InForce,
    mut schedule: &[Change],
) -> Result<Vec<Epoch>> {
    let mut epochs: Vec<Epoch> = Vec::new();
    loop {
        match schedule.first() {
            _ if in_force.is_ramping_after(mcs) => {}
            Some(next) => mcs = next.mcs,
            None => return Ok(epochs),
        }
        let epoch = in_force
            .pass(schedule, mcs)
            .and_then(|()| Epoch::of(in_force.values_at(mcs + 1)?, before.map_unit_pa))
            .map_err(|error| error.at(format!("schedule at MCS {mcs}")))?;
        epochs.push(Epoch {
            first_mcs: mcs + 1,
            start_s: epochs.last().unwrap_or(before).time_s(mcs),
            ..epoch
        });
        schedule = &schedule[schedule.partition_point(|change| change.mcs <= mcs)..];
        mcs += 1;
    }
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
    /// The settings of the step that ends at MCS `mcs`.
    pub(crate) fn in_force(&self, mcs: u64) -> Result<InForce> {
        InForce::of(&self.draft, mcs)
    }

    /// Gives a copy with [`Self::change`] made, and the warnings that it brings.
    pub(crate) fn with_change(
        &self,
        mcs: u64,
        name: &str,
        text: &str,
    ) -> Result<(Self, Vec<String>)> {
        let mut changed = self.clone();
        let warnings = changed.change(&self.in_force(mcs)?, mcs, name, text)?;
        Ok((changed, warnings))
    }

    /// Gives the key the typed value for every step after MCS `mcs`, where these settings are
    /// `in_force`. Returns the warnings that this brings. After a refusal, nothing has changed.
    pub(crate) fn change(
        &mut self,
        in_force: &InForce,
        mcs: u64,
        name: &str,
        text: &str,
    ) -> Result<Vec<String>> {
        let key = find_key(name)?;
        let change = Change::new(mcs, key, key.parse(text)?)?;
        let gives_a_cycle = key.gives_a_cycle(&change.value);
        if gives_a_cycle && !self.has_several_cells() {
            refuse!(
                "{name}: a lone cell's run has no tables for daughters; give the cycle in the settings \
                 or their schedule, or use `celltop branch`"
            );
        }
        let past_changes = self.draft.schedule.partition_point(|other| other.mcs < mcs);
        let mut to_come = self.draft.schedule[past_changes..].to_vec();
        schedule::insert(&mut to_come, change)?;
        schedule::check_length(past_changes + to_come.len())?;
        if self.epochs.len().is_multiple_of(CHANGES_PER_ASKING) {
            // The lists are copied as they grow, which takes about a tenth of what they stand for.
            check_memory_for_epochs(self.epoch(mcs), CHANGES_PER_ASKING + past_changes / 10)?;
        }
        let later_epochs = epochs_after(mcs, self.epoch(mcs), in_force.clone(), &to_come)?;
        let mut changed = in_force.clone();
        changed.pass(&to_come, mcs)?;
        let overruling = overruling(&changed.settings, key)?;

        let before = self.types_at(mcs + 1).clone();
        let past_epochs = self.epochs.partition_point(|epoch| epoch.first_mcs <= mcs);
        self.epochs.truncate(past_epochs);
        self.epochs.extend(later_epochs);
        self.draft.schedule.truncate(past_changes);
        self.draft.schedule.extend(to_come);
        self.draft.source = None;
        self.timed = None;
        if gives_a_cycle {
            self.culture = Culture::Dividing;
        }
        let mut warnings = self.warnings_of_change(&before, mcs, key);
        warnings.extend(overruling);
        Ok(warnings)
    }

    /// A copy that is right at the start and at MCS `mcs`, which is all that a frame needs. What is
    /// `in_force` comes about just before that step.
    pub(crate) fn abridged(&self, in_force: &InForce, mcs: u64) -> Self {
        let mut draft = self.draft.without_schedule();
        let mut epochs = vec![self.epochs[0].clone()];
        if self.epoch(mcs).first_mcs > 0
            && let (Ok(first), Ok(now)) = (draft.treated(), in_force.values_at(mcs))
        {
            draft = first.clone();
            for key in first
                .keys()
                .chain(now.type_keys().filter(|key| !first.is_set(key)))
            {
                match now.own_or_inherited(key) {
                    _ if key.chooses_treatment() => draft.unset(key),
                    Some(value) if Some(&value) != first.value(key).as_ref() => {
                        draft.schedule.extend(Change::new(mcs - 1, key, value));
                    }
                    _ => {}
                }
            }
            epochs.push(self.epoch(mcs).clone());
        }
        Self {
            draft,
            epochs,
            chosen: self.chosen.clone(),
            timed: None,
            notes_on_times: Vec::new(),
            rasters: self.rasters.clone(),
            layout: self.layout.clone(),
            culture: self.culture,
        }
    }
}

/// Says so if a treatment changes the value that the key was given.
fn overruling(settings: &Draft, key: &Key) -> Result<Option<String>> {
    let Some(stated) = settings
        .value(key)
        .filter(|value| key.factor_in(value).is_none())
    else {
        return Ok(None);
    };
    let treated = settings
        .treated()?
        .value(key)
        .filter(|value| *value != stated);
    Ok(treated.map(|value| format!("the treatment makes {} of that", plain(&value))))
}
