//! A problem joins a fit's question with the configurations that are run for it. `checks` refuses
//! one that cannot be run, and `plausible` warns of data that are far out of its reach.
//!
//! A run's settings are the base, then the free keys, then the two scales, and last its condition,
//! which describes the dish and so is never scaled. `cell_scale` has the scale that leaves the rest of
//! the dish alone too.

mod cell_scale;
mod checks;
mod plausible;

use toml::Value;

use crate::config::Draft;
use crate::config::key::{Key, number, plain};
use crate::config::lookup::find_key;
use crate::config::parameters::Elasticity;
use crate::config::powers::UNSCALED;
use crate::config::scaling::Scales;
use crate::error::Result;
use crate::fit::inference::planner::Planner;
use crate::fit::inference::wave::Wave;
use crate::fit::question::free::{CELL_SCALE, Free, scales_of};
use crate::fit::question::{Question, Target, Trial};
use crate::math::seed;
use crate::setup::{Config, ConfigBuilder, LATTICE_KEYS};
use crate::sweep::{Spec, VariedKey};
use crate::text::pascals;

pub const MOST_CONDITIONS: usize = 100;

#[derive(Clone)]
pub struct Problem {
    pub question: Question,
    /// This is a sweep of the base configuration, with a point for each condition.
    pub conditions: Spec,
}

/// Names a condition by the values of its keys, such as `30 kPa, mcs 600`.
pub fn condition_label<'a>(values: impl Iterator<Item = (&'a Key, &'a Value)>) -> String {
    let mut labels = Vec::new();
    for (key, value) in values {
        if key.name == "substrate.young_pa"
            && let Some(young_pa) = number(value)
        {
            labels.push(pascals(young_pa));
        } else {
            let text = plain(value);
            let without_folders = text.rsplit('/').next().unwrap_or_default();
            labels.push(format!("{} {without_folders}", key.leaf()));
        }
    }
    if labels.is_empty() {
        "all cells".to_owned()
    } else {
        labels.join(", ")
    }
}

impl Problem {
    pub(in crate::fit) fn new(
        base: ConfigBuilder,
        axes: Vec<VariedKey>,
        free: Vec<Free>,
        targets: Vec<Target>,
        budget: usize,
        seed: u64,
    ) -> Result<Self> {
        let mut conditions = Spec {
            base: base.draft,
            axes,
            is_crossed: false,
            seeds: 1,
            seed,
            keeps_everything: false,
            rasters: base.rasters,
        };
        conditions.read_inputs()?;
        let question = Question {
            free,
            conditions: conditions.points(),
            targets,
            correlations: Vec::new(),
            has_exact_scales: conditions
                .axes
                .iter()
                .all(|axis| axis.key.powers == UNSCALED),
            gel_conditions: (0..conditions.points())
                .filter(|&point| conditions.draft(point).elasticity() == Elasticity::Gel)
                .collect(),
            budget,
            seed,
        };
        let mut problem = Self {
            question,
            conditions,
        };
        problem.question.has_exact_scales &= !problem.keeps_a_dish();
        Ok(problem)
    }

    pub(in crate::fit) fn frees(&self, name: &str) -> bool {
        self.question.free.iter().any(|free| free.name == name)
    }

    /// Names a condition by the keys that differ between the conditions, if any do.
    pub fn label(&self, condition: usize) -> String {
        let differs = |axis: &VariedKey| axis.values.iter().any(|value| *value != axis.values[0]);
        let shown = |axis: &&VariedKey| self.question.conditions == 1 || differs(axis);
        let axes = self.conditions.axes.iter().filter(shown);
        condition_label(axes.map(|axis| (axis.key, &axis.values[condition])))
    }

    /// Gives each free scale some value other than 1, to find the keys that the scales change.
    fn any_scales(&self) -> Scales {
        scales_of(&self.question.free, |index| 2.0 + index as f64)
    }

    /// A run's settings before any scaling, and without the condition's keys that scaling would change.
    fn unscaled(&self, setting: &[f64], condition: usize) -> Result<Draft> {
        let mut draft = self.conditions.base.clone();
        for (free, &value) in self.question.free.iter().zip(setting) {
            if let Some(key) = free.key() {
                draft.put(key, key.accept(&value.into())?);
            }
        }
        for (key, value) in self.conditions.values(condition) {
            if key.powers == UNSCALED {
                draft.put(key, value.clone());
            }
        }
        Ok(draft)
    }

    pub fn draft(&self, setting: &[f64], condition: usize) -> Result<Draft> {
        let scales = scales_of(&self.question.free, |index| setting[index]);
        let unscaled = self.unscaled(setting, condition)?;
        let mut draft = if self.frees(CELL_SCALE) {
            self.with_cell_scaled(unscaled, scales, condition)?
        } else {
            unscaled.scaled(scales)?
        };
        for (key, value) in self.conditions.values(condition) {
            draft.put(key, value.clone());
        }
        Ok(draft)
    }

    /// A setting's configuration under each condition.
    pub fn configs(&self, setting: &[f64]) -> Result<Vec<Config>> {
        let mut configs: Vec<Config> = Vec::new();
        for condition in 0..self.question.conditions {
            let mut draft = self.draft(setting, condition)?;
            draft.set("seed", "1")?;
            let config = Config::reusing(draft, &self.conditions.rasters, configs.last())?;
            configs.push(config);
        }
        Ok(configs)
    }

    /// Plans the wave after these, from settings that can be run. Gives `None` when the budget is spent.
    pub(in crate::fit) fn next_wave(
        &self,
        waves: &[Wave],
        trials: &[Trial],
    ) -> Result<Option<Wave>> {
        let planner = Planner {
            question: &self.question,
            is_allowed: &|setting| self.configs(setting).is_ok(),
        };
        planner.next_wave(waves, trials)
    }

    /// The sweep of the wave with this number. Its points go setting by setting.
    pub fn sweep_spec(&self, number: usize, wave: &Wave) -> Result<Spec> {
        let mut drafts = Vec::new();
        for setting in &wave.settings {
            for condition in 0..self.question.conditions {
                drafts.push(self.draft(setting, condition)?);
            }
        }

        // The sweep varies the free keys, those of the conditions, and all that the scales change.
        let mut keys: Vec<&'static Key> = self.question.free.iter().filter_map(Free::key).collect();
        let conditions = self.conditions.axes.iter().map(|axis| axis.key);
        let scaled: Vec<&'static Key> = if self.frees(CELL_SCALE) {
            self.keys_changed_in(&mut drafts)?
        } else {
            let firsts = drafts[..self.question.conditions].iter();
            firsts
                .flat_map(|draft| draft.scaled_keys(self.any_scales()))
                .collect()
        };
        for key in conditions.chain(scaled) {
            if keys.iter().all(|known| known.name != key.name) {
                keys.push(key);
            }
        }

        let axis = |key: &'static Key| VariedKey {
            key,
            values: drafts.iter().filter_map(|draft| draft.value(key)).collect(),
        };
        // A dish that is scaled leaves its lattice to be chosen for each run.
        let mut base = self.conditions.base.clone();
        for name in LATTICE_KEYS {
            if !drafts[0].states(name) {
                base.unset(find_key(name)?);
            }
        }
        Ok(Spec {
            base,
            axes: keys.into_iter().map(axis).collect(),
            seeds: wave.seeds,
            seed: seed::shorten(seed::derive(self.question.seed, &format!("wave {number}"))),
            ..self.conditions.clone()
        })
    }
}
