//! A wave: the settings to be run next, and what was known when they were chosen.

use serde::{Deserialize, Serialize};

use super::free::Setting;
use super::median::Median;
use super::numerics::Indices;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Wave {
    pub purpose: Purpose,
    /// The fit's budget at the time.
    pub budget: usize,
    /// Each is run under every condition, with this many seeds.
    pub settings: Vec<Setting>,
    pub seeds: usize,
    /// From the waves before it, in a fit to data.
    pub estimate: Option<Estimate>,
    /// For each target, in the check of a sensitivity study.
    pub sensitivities: Vec<Sensitivity>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Purpose {
    /// Runs for the emulator to learn from.
    Search,
    /// Fresh runs that the result is held against.
    Check,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// For each free key: the 5%, 50% and 95% points of the posterior.
    pub quantiles: Vec<[f64; 3]>,
    pub best: Setting,
    /// For each target, the emulator's median at `best`, if cells have lived.
    pub medians: Vec<Option<Median>>,
    /// From the posterior. Only a check keeps them.
    pub draws: Vec<Setting>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sensitivity {
    /// For each free key.
    pub indices: Vec<Indices>,
    /// What the emulator expects at each of the check's settings.
    pub expected: Vec<f64>,
}

impl Wave {
    pub fn runs(&self, conditions: usize) -> usize {
        self.settings.len() * conditions * self.seeds
    }
}
