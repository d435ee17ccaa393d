//! The problem and the waves are stored as JSON, with the format's version as the first key. What is
//! read back is checked, so that a damaged file is refused and cannot cause a panic later.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use toml::Value;

use crate::config::key::find_key;
use crate::config::{Draft, locate};
use crate::error::{Error, Result};
use crate::files;
use crate::fit::inference::planner::{Estimate, MOST_RUNS, Wave, WavePurpose};
use crate::fit::inference::sensitivity::Sensitivity;
use crate::fit::inference::verdict::{Basis, Emulated};
use crate::fit::medians::{Correlation, Median};
use crate::fit::problem::Problem;
use crate::fit::question::{Free, MOST_FREE, Question, Target, find_measure};
use crate::ipc::discover::PROBLEM_FILE;
use crate::setup::ConfigBuilder;
use crate::sweep::VariedKey;

pub const BASE_FILE: &str = "base.toml";
const VERSION: u32 = 1;
const MAX_BYTES: u64 = 64 << 20;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    celltop_fit_format: u32,
    #[serde(flatten)]
    content: T,
}

/// Passes over the content, so that the version of any format can be read.
#[derive(Deserialize)]
struct Anything {}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct ProblemRecord {
    pub runs: usize,
    pub seed: u64,
    pub free: Vec<Free>,
    /// Each key, with its value under each condition.
    pub conditions: Vec<(String, Vec<Value>)>,
    pub targets: Vec<TargetRecord>,
    /// Older fits did not store any.
    #[serde(default)]
    pub correlations: Vec<Correlation>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct TargetRecord {
    pub condition: usize,
    pub measure: String,
    pub data: Option<Median>,
}

pub fn text_of(content: &impl Serialize) -> Result<String> {
    let versioned = Versioned {
        celltop_fit_format: VERSION,
        content,
    };
    match serde_json::to_string(&versioned) {
        Ok(text) => Ok(text + "\n"),
        Err(cause) => Err(Error::Failed(format!("the fit cannot be stored: {cause}"))),
    }
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Damaged(format!(
        "{} is damaged ({cause}); put it back from a copy, or choose another --out",
        path.display()
    ))
}

fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let bytes = files::read(path, MAX_BYTES)?;
    if let Ok(found) = serde_json::from_slice::<Versioned<Anything>>(&bytes)
        && found.celltop_fit_format > VERSION
    {
        return Err(Error::NewerFormat(format!(
            "{} is from a later version of celltop; use that version",
            path.display()
        )));
    }
    let versioned: Versioned<T> =
        serde_json::from_slice(&bytes).map_err(|cause| damaged(path, cause))?;
    Ok(versioned.content)
}

impl Problem {
    pub(super) fn record(&self) -> ProblemRecord {
        let question = &self.question;
        let spec = &self.conditions;
        let mut conditions = Vec::new();
        for VariedKey { key, values } in &spec.axes {
            let portable = values.iter().map(|value| spec.portable(key, value));
            conditions.push((key.name.to_owned(), portable.collect()));
        }
        let target = |target: &Target| TargetRecord {
            condition: target.condition,
            measure: target.measure.name.to_owned(),
            data: target.data,
        };
        ProblemRecord {
            runs: question.budget,
            seed: question.seed,
            free: question.free.clone(),
            conditions,
            targets: question.targets.iter().map(target).collect(),
            correlations: question.correlations.clone(),
        }
    }

    pub(super) fn stored_in(folder: &Path) -> Result<Self> {
        let path = folder.join(PROBLEM_FILE);
        let record: ProblemRecord = read(&path)?;
        let (axes, targets) = record
            .parts(folder)
            .map_err(|cause| damaged(&path, cause))?;
        let mut base = Draft::read(&folder.join(BASE_FILE))?;
        base.source = None;
        let mut problem = Self::new(
            ConfigBuilder::of(base),
            axes,
            record.free,
            targets,
            record.runs,
            record.seed,
        )?;
        problem.question.correlations = record.correlations;
        if !problem.is_sound() {
            return Err(damaged(&path, "its parts do not fit together"));
        }
        Ok(problem)
    }

    fn is_sound(&self) -> bool {
        let question = &self.question;
        let is_free = |free: &Free| {
            Free::parse(
                &free.name,
                &[free.low, free.high]
                    .map(|end| free.written(end))
                    .to_vec()
                    .into(),
            )
            .is_ok()
        };
        let is_target = |target: &Target| {
            let is_on_axis = |data: Median| target.axis().level(data.value).is_finite();
            target.condition < question.conditions
                && target.data.is_none_or(is_on_axis)
                && target.data.is_none() == question.is_study()
        };
        let is_complete = |axis: &VariedKey| axis.values.len() == question.conditions;
        question.conditions > 0
            && self.conditions.axes.iter().all(is_complete)
            && (1..=MOST_FREE).contains(&question.free.len())
            && question.free.iter().all(is_free)
            && !question.targets.is_empty()
            && question.targets.iter().all(is_target)
            && question.has_targets_of(&question.correlations)
            && (question.least_budget()..=MOST_RUNS).contains(&question.budget)
    }
}

impl ProblemRecord {
    fn parts(&self, folder: &Path) -> Result<(Vec<VariedKey>, Vec<Target>)> {
        let mut axes = Vec::new();
        for (name, values) in &self.conditions {
            let key = find_key(name)?;
            let accepted = |value: &Value| Ok(locate(key, key.accept(value)?, folder));
            axes.push(VariedKey {
                key,
                values: values.iter().map(accepted).collect::<Result<_>>()?,
            });
        }
        let mut targets = Vec::new();
        for target in &self.targets {
            targets.push(Target {
                condition: target.condition,
                measure: find_measure(&target.measure)?,
                data: target.data,
            });
        }
        Ok((axes, targets))
    }
}

pub fn read_wave(path: &Path, question: &Question) -> Result<Wave> {
    let wave: Wave = read(path)?;
    if !wave.fits(question) {
        return Err(damaged(path, "it does not fit the problem"));
    }
    Ok(wave)
}

impl Question {
    fn has_targets_of(&self, correlations: &[Correlation]) -> bool {
        let mut targets = correlations
            .iter()
            .flat_map(|correlation| correlation.targets);
        targets.all(|target| target < self.targets.len())
    }
}

impl Basis {
    fn fits(&self, question: &Question) -> bool {
        let targets = question.targets.len();
        let has_all_targets = |emulated: &Emulated| {
            let mut directions = emulated.fitted_directions.iter();
            emulated.at_best.len() == targets
                && emulated.nearest.len() == targets
                && directions.all(|direction| direction.len() == targets)
        };
        question.has_targets_of(&self.correlations)
            && self.emulated.as_ref().is_none_or(has_all_targets)
    }
}

impl Estimate {
    fn fits(&self, question: &Question) -> bool {
        let axes = question.free.len();
        self.best.len() == axes
            && self.draws.iter().all(|draw| draw.len() == axes)
            && self.quantiles.len() == axes
            && self
                .null_tests
                .iter()
                .flat_map(|test| &test.keys)
                .all(|&key| key < axes)
            && self.medians.len() == question.targets.len()
            && self.basis.as_ref().is_none_or(|basis| basis.fits(question))
    }
}

impl Wave {
    fn fits(&self, question: &Question) -> bool {
        let axes = question.free.len();
        let runs_per_condition = self.settings.len().saturating_mul(self.seeds);
        let has_its_results = if question.is_study() {
            self.fits_study(question)
        } else {
            self.fits_data(question)
        };
        has_its_results
            && (1..=MOST_RUNS).contains(&runs_per_condition)
            && self.settings.iter().all(|setting| setting.len() == axes)
    }

    /// A study has no estimate, and its check has a sensitivity for each target.
    fn fits_study(&self, question: &Question) -> bool {
        let axes = question.free.len();
        let is_search = self.purpose == WavePurpose::Search;
        let is_whole = |found: &Sensitivity| {
            found.indices.len() == axes
                && [0, axes].contains(&found.intervals.len())
                && found.expected.len() == self.settings.len()
        };
        self.estimate.is_none()
            && (is_search || self.sensitivities.len() == question.targets.len())
            && self.sensitivities.iter().all(is_whole)
    }

    /// A fit to data has no sensitivities, and its check has an estimate with draws.
    fn fits_data(&self, question: &Question) -> bool {
        let is_search = self.purpose == WavePurpose::Search;
        let has_its_estimate = match &self.estimate {
            Some(estimate) => estimate.fits(question) && (is_search || !estimate.draws.is_empty()),
            None => is_search,
        };
        has_its_estimate && self.sensitivities.is_empty()
    }
}
