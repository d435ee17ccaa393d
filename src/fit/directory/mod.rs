//! A fit's directory holds its problem, and for each wave a plan and a sweep. A fit goes on there
//! only if it is asked the same again, but for its budget. Whoever watches it only reads.
//!
//! `records` has the stored formats, and `rounds` takes the fit from wave to wave.

mod records;
mod rounds;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::findings::Findings;
use super::findings::tables::{FINDINGS_FILE, RESULT_FILES};
use super::inference::planner::{Wave, WavePurpose, total_runs};
use super::inference::verdict::Verdict;
use super::medians::Median;
use super::problem::Problem;
use super::question::Free;
use crate::config::key::plain;
use crate::config::scaling::CELL_SCALE;
use crate::config::{Difference, check_storable};
use crate::error::{Result, refuse};
use crate::files;
use crate::input::formats::read_text;
use crate::ipc::discover::{Found, PROBLEM_FILE, WAVES_FOLDER, identify};
use crate::store::RunState;
use crate::sweep::Sweep;
use crate::sweep::outcome::{Outcome, SweepProgress};
use crate::text::shell_path;
use records::{BASE_FILE, ProblemRecord, TargetRecord};
use rounds::read_trials;

#[derive(Clone)]
pub struct Fit {
    pub path: PathBuf,
    pub problem: Problem,
}

impl Fit {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            problem: Problem::stored_in(path)?,
        })
    }

    /// Makes a new fit of the directory, or gives the one in it a larger budget.
    pub fn begin(path: &Path, problem: &Problem) -> Result<Self> {
        let found = identify(path)?;
        if let Some(other @ (Found::Run(_) | Found::Sweep(_))) = &found {
            refuse!(
                "{} holds a {}; choose another --out",
                path.display(),
                other.kind()
            );
        }
        let text = records::text_of(&problem.record())?;
        if found.is_none() {
            Self::create(path, problem, &text)?;
        }

        let stored = Self::open(path)?;
        let mut problem = problem.clone();
        problem
            .conditions
            .keep_readings_of(&stored.problem.conditions)?;
        if let Some(difference) = difference(&stored.problem, &problem) {
            refuse!(
                "{} holds a different fit: {difference}; choose another --out, or go on with it as \
                 it began: celltop fit {1} --out {1}",
                path.display(),
                shell_path(path)
            );
        }

        if problem.question.budget <= stored.problem.question.budget {
            return Ok(stored);
        }
        let raised = ProblemRecord {
            runs: problem.question.budget,
            ..stored.problem.record()
        };
        let text = records::text_of(&raised)?;
        files::replace(&path.join(PROBLEM_FILE), text.as_bytes())?;
        Self::open(path)
    }

    fn create(path: &Path, problem: &Problem, text: &str) -> Result<()> {
        if files::is_file(path)? {
            refuse!("{} is a file; name a folder for the fit", path.display());
        }

        let base_file = path.join(BASE_FILE);
        let base = problem.conditions.shared().to_toml();
        check_storable(&base)?;
        for name in files::names_in(path)? {
            // Our own base.toml is all that a kill can leave before the problem is there.
            let is_taken = match name.as_str() {
                BASE_FILE => read_text(&base_file)? != base,
                name => {
                    RESULT_FILES.contains(&name)
                        || [PROBLEM_FILE, WAVES_FOLDER, "slurm"].contains(&name)
                }
            };
            // Another process may have begun the same fit meanwhile.
            if is_taken && !matches!(identify(path)?, Some(Found::Fit(_))) {
                let file = path.join(name);
                refuse!(
                    "{} already exists and is never overwritten; choose another --out",
                    file.display()
                );
            }
        }

        // The problem comes last, since it makes the folder a fit's.
        problem.conditions.copy_inputs_to(path)?;
        files::create(&base_file, base.as_bytes())?;
        files::create(&path.join(PROBLEM_FILE), text.as_bytes()).map(drop)
    }

    fn plan_file(&self, number: usize) -> PathBuf {
        self.path.join(WAVES_FOLDER).join(format!("{number}.json"))
    }

    /// Adds the waves that have been planned since `waves` was read. They are numbered from 1.
    fn read_new_waves(&self, waves: &mut Vec<Wave>) -> Result<()> {
        // On NFS, listing the folder shows the waves' folder if another host has made it meanwhile.
        files::names_in(&self.path)?;
        let names = files::names_in(&self.path.join(WAVES_FOLDER))?;
        while names.contains(&format!("{}.json", waves.len() + 1)) {
            let file = self.plan_file(waves.len() + 1);
            waves.push(records::read_wave(&file, &self.problem.question)?);
        }
        Ok(())
    }

    /// Of several processes that plan a wave, the first one's plan stands.
    fn offer_wave(&self, number: usize, wave: &Wave) -> Result<()> {
        files::make_folder(&self.path.join(WAVES_FOLDER))?;
        files::create(&self.plan_file(number), records::text_of(wave)?.as_bytes()).map(drop)
    }

    /// Releases differ in the lattice that they give a scaled cell, so such a wave is read as stored.
    fn sweep(&self, number: usize, wave: &Wave) -> Result<Sweep> {
        let path = self.path.join(WAVES_FOLDER).join(number.to_string());
        if self.problem.frees(CELL_SCALE) && files::exists(&path.join("sweep.toml"))? {
            return Sweep::open(&path);
        }
        let spec = self.problem.sweep_spec(number, wave)?;
        Ok(Sweep { path, spec })
    }
}

#[derive(Clone)]
pub struct Progress {
    pub fit: Fit,
    waves: Vec<Wave>,
    /// The sweep of the latest wave, to which the outcomes belong.
    pub sweep: Option<Sweep>,
    pub outcomes: Vec<Outcome>,
    /// There are findings once the latest wave is a check that has been run.
    pub findings: Option<Arc<Findings>>,
    /// Whether the findings have been written to the directory.
    has_results: bool,
}

impl Progress {
    pub fn of(fit: Fit) -> Result<Self> {
        let mut progress = Self {
            fit,
            waves: Vec::new(),
            sweep: None,
            outcomes: Vec::new(),
            findings: None,
            has_results: false,
        };
        progress.refresh()?;
        Ok(progress)
    }

    /// A finished run is read only once. After an error, what was read before still stands.
    pub fn refresh(&mut self) -> Result<()> {
        let fit = &self.fit;
        let mut waves = self.waves.clone();
        fit.read_new_waves(&mut waves)?;
        let Some(wave) = waves.last() else {
            return Ok(());
        };

        let sweep = match &self.sweep {
            Some(sweep) if waves.len() == self.waves.len() => {
                sweep.refresh(&mut self.outcomes, &mut |_, _| ())?;
                sweep.clone()
            }
            _ => {
                let sweep = fit.sweep(waves.len(), wave)?;
                self.outcomes = sweep.outcomes(&mut |_, _| ())?;
                self.sweep = Some(sweep.clone());
                self.waves = waves.clone();
                self.findings = None;
                sweep
            }
        };

        if wave.purpose == WavePurpose::Check && self.outcomes.iter().all(Outcome::is_finished) {
            if self.findings.is_none() {
                let fresh = read_trials(&fit.problem.question, &sweep, wave)?;
                self.findings = Some(Arc::new(fit.findings(&waves, &fresh)?));
            }
            self.has_results = files::exists(&fit.path.join(FINDINGS_FILE))?;
        }
        Ok(())
    }

    pub fn is_finished(&self) -> bool {
        self.findings.is_some()
            && self.has_results
            && self.fit.problem.question.next_size(&self.waves).is_none()
    }

    /// Only a finished fit to data has a verdict.
    pub fn verdict(&self) -> Option<Verdict> {
        if !self.is_finished() {
            return None;
        }
        self.findings.as_ref()?.verdict
    }

    pub fn state(&self) -> RunState {
        match SweepProgress::of(&self.outcomes).state {
            _ if self.is_finished() => RunState::Finished,
            // The next wave is being planned, or its process has ended.
            RunState::Finished => RunState::Pending,
            state => state,
        }
    }

    /// The number of runs that are finished, and the number that there will be.
    pub fn runs(&self) -> [usize; 2] {
        let question = &self.fit.problem.question;
        let planned = total_runs(&self.waves, question.conditions);
        let unfinished = self.outcomes.iter().filter(|run| !run.is_finished());
        let done = planned - unfinished.count();
        if self.is_finished() {
            [done, done]
        } else {
            [done, question.budget.max(planned)]
        }
    }

    pub fn wave_number(&self) -> usize {
        self.waves.len()
    }

    /// A few words on what it is doing, or has found.
    pub fn note(&self) -> String {
        if let Some(verdict) = self.verdict() {
            let verb = if verdict.agrees() {
                "agrees with"
            } else {
                "misses"
            };
            let p_value = verdict.p_value_text().map(|text| format!(" ({text})"));
            return format!("a fit that {verb} its data{}", p_value.unwrap_or_default());
        }
        if self.is_finished() {
            return "a sensitivity study".to_owned();
        }
        let Some(wave) = self.waves.last() else {
            return "a fit that has not begun".to_owned();
        };
        let what = match wave.purpose {
            WavePurpose::Check => "the check",
            WavePurpose::Search => "a search",
        };
        let counts = SweepProgress::of(&self.outcomes).counts;
        format!("wave {} of a fit, {what}: {counts}", self.waves.len())
    }

    /// After each wave: the runs so far, and each free key's 5%, 50% and 95% points.
    pub fn intervals(&self) -> Vec<(usize, &[[f64; 3]])> {
        let mut runs = 0;
        let mut intervals = Vec::new();
        for wave in &self.waves {
            if let Some(estimate) = &wave.estimate {
                intervals.push((runs, &estimate.quantiles[..]));
            }
            runs += wave.runs(self.fit.problem.question.conditions);
        }
        intervals
    }

    /// The model's median for each target: from fresh runs if there are findings, and else from the
    /// emulator.
    pub fn medians(&self) -> Vec<Option<Median>> {
        if let Some(findings) = &self.findings {
            let predictions = findings.predictions.iter();
            return predictions.map(|prediction| prediction.model).collect();
        }
        match self.waves.last().and_then(|wave| wave.estimate.as_ref()) {
            Some(estimate) => estimate.medians.clone(),
            None => Vec::new(),
        }
    }
}

/// Says why the runs of `stored` would not serve `wanted`, or gives `None` if they would.
pub fn difference(stored: &Problem, wanted: &Problem) -> Option<String> {
    let old = stored.record();
    let new = wanted.record();
    if old.seed != new.seed {
        return Some(format!("its seed is {}", old.seed));
    }
    if old.free != new.free {
        let range = |free: &Free| {
            format!(
                "{} = [{}, {}]",
                free.name,
                plain(&free.written(free.low)),
                plain(&free.written(free.high))
            )
        };
        let ranges: Vec<String> = old.free.iter().map(range).collect();
        return Some(format!("it frees {}", ranges.join(", ")));
    }
    if old.conditions != new.conditions {
        return Some("its conditions differ".to_owned());
    }
    let mut pairs = old.targets.iter().zip(&new.targets);
    if old.targets.len() != new.targets.len() || !pairs.all(|(old, new)| is_same(old, new)) {
        return Some("its measures or their data differ".to_owned());
    }
    let mcs = stored.conditions.mcs(0);
    if mcs != wanted.conditions.mcs(0) {
        return Some(format!("its mcs is {mcs}"));
    }

    let old_base = stored.conditions.shared();
    let new_base = wanted.conditions.shared();
    Some(match old_base.difference(&new_base, u64::MAX)? {
        Difference::Key { name, then, .. } => format!("its {name} is {then}"),
        Difference::Schedule => "its schedule differs".to_owned(),
    })
}

fn is_same(old: &TargetRecord, new: &TargetRecord) -> bool {
    let (Some(old_data), Some(new_data)) = (old.data, new.data) else {
        return old == new;
    };
    let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-9 * a.abs();
    // Fits that stored no sampling had other errors for summaries, and go on with them.
    let has_same_error = old_data.sampling.is_none_or(|old| {
        let new = new_data.sampling();
        is_close(old.standard_error, new.standard_error) && is_close(old.freedom, new.freedom)
    });
    old.condition == new.condition
        && old.measure == new.measure
        && is_close(old_data.value, new_data.value)
        && has_same_error
}
