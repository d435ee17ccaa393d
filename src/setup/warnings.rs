//! This module gathers what a `Config` allows but its user probably does not mean: doubts about input
//! files, keys without effect, inaccurate time steps, and a map that falls under the least stiffness.

use super::config::Config;
use crate::config::CellTypes;
use crate::config::key::Key;
use crate::config::parameters::default_of;
use crate::config::validate::{Warning, without_effect};
use crate::layout::stiffness_map;

impl Config {
    /// What is allowed, but probably not meant. Each kind is told once, where it first holds.
    pub fn warnings(&self) -> Vec<String> {
        let mut texts = self.layout.readings.warnings.clone();
        let mut told = Vec::new();
        for (first_mcs, Warning { key, text }) in self.warnings_by_mcs() {
            if told.contains(&key) {
                continue;
            }
            told.push(key);
            texts.push(match first_mcs {
                0 => text,
                _ => format!("schedule at MCS {}: {text}", first_mcs - 1),
            });
        }
        texts
    }

    /// The warnings that a change of the key after MCS `mcs` brings, to the types that were to hold.
    pub(super) fn warnings_of_change(
        &self,
        before: &CellTypes,
        mcs: u64,
        key: &Key,
    ) -> Vec<String> {
        let known = before.inaccuracies();
        let mut warnings = self.types_at(mcs + 1).inaccuracies();
        warnings.retain(|warning| warning.key == key.name || !known.contains(warning));
        if let Some(warning) = without_effect(self.draft(), key) {
            warnings.push(warning);
        }
        if key.section() == "substrate" {
            warnings.extend(self.floor_warning(mcs + 1));
        }
        warnings.into_iter().map(|warning| warning.text).collect()
    }

    /// Each warning about the settings, with the MCS from which it holds.
    fn warnings_by_mcs(&self) -> Vec<(u64, Warning)> {
        let draft = self.draft();
        let mut found = Vec::new();

        // A shared value that every type overrides is no mistake until someone changes it in a run.
        for key in draft.keys() {
            if draft.value(key) != default_of(key)
                && !draft.could_apply(key)
                && let Some(warning) = without_effect(draft, key)
            {
                found.push((0, warning));
            }
        }
        for change in &draft.schedule {
            if let Some(warning) = without_effect(draft, change.key) {
                found.push((change.mcs + 1, warning));
            }
        }

        for epoch in &self.epochs {
            for warning in epoch.types.inaccuracies() {
                found.push((epoch.first_mcs, warning));
            }
        }

        // The check visits every site, so it is repeated only when the substrate changes.
        for alike in self
            .epochs
            .chunk_by(|a, b| a.types.shared.substrate == b.types.shared.substrate)
        {
            if let Some(warning) = self.floor_warning(alike[0].first_mcs) {
                found.push((alike[0].first_mcs, warning));
                break;
            }
        }
        found
    }

    fn floor_warning(&self, mcs: u64) -> Option<Warning> {
        Some(Warning {
            key: "substrate.map_file",
            text: stiffness_map::floor_warning(&self.layout.dish.stiffness_map, self.at(mcs))?,
        })
    }
}
