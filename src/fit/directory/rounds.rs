//! A fit goes through its waves: it plans one, has its runs made, reads them as trials for the
//! emulator, and plans the next.
//!
//! All that this depends on is in the directory, so it goes on after a kill, and any number of
//! processes can do it at once.

use std::path::Path;

use super::Fit;
use crate::config::CellTypes;
use crate::error::{Result, refuse};
use crate::files;
use crate::fit::findings::printed::wave_line;
use crate::fit::findings::{AreaSpread, Findings, predictions};
use crate::fit::inference::emulator::Emulator;
use crate::fit::inference::planner::{Wave, WavePurpose, total_runs};
use crate::fit::problem::Problem;
use crate::fit::question::{Observation, Question, Trial};
use crate::fit::spec::Overrides;
use crate::ipc::discover::{Found, identify};
use crate::layout::Readings;
use crate::math::statistics::quantile;
use crate::measure::{Ending, Measure};
use crate::run::{Solves, Stop};
use crate::sweep::execute::{News, execute, runs_at_a_time, unfinished_among};
use crate::sweep::outcome::{Outcome, summarize};
use crate::sweep::{Job, Listener, Sweep, tables};

impl Problem {
    /// Reads a fit's file, or the directory of a fit that has begun.
    pub fn open(spec: &Path, overrides: &Overrides, notes: &mut Readings) -> Result<Self> {
        if matches!(identify(spec)?, Some(Found::Fit(_))) {
            if !overrides.set.is_empty()
                || !overrides.filters.is_empty()
                || overrides.data.is_some()
            {
                refuse!(
                    "--set, --where: a fit that has begun keeps its settings and its data; name its \
                     file, and another --out"
                );
            }
            let mut problem = Fit::open(spec)?.problem;
            problem.question.budget = overrides.runs.unwrap_or(problem.question.budget);
            problem.check_budget(notes)?;
            return Ok(problem);
        }
        if files::is_folder(spec)? {
            refuse!(
                "{} is a folder without a fit; name a fit's TOML file",
                spec.display()
            );
        }
        Self::read(spec, overrides, notes)
    }
}

impl Fit {
    /// Makes the fit's runs, and returns its findings if it got that far, and how many runs failed.
    ///
    /// Each wave is begun at the share `head_start` of the way through its runs, so that Slurm's tasks
    /// do not all reach for the same one.
    pub fn carry_out(
        &self,
        jobs: Option<usize>,
        head_start: f64,
        stop: &Stop,
        listener: &mut dyn Listener,
    ) -> Result<(Option<Findings>, usize)> {
        let budget = self.problem.question.budget;
        let solves = if self.problem.question.needs_solve() {
            Solves::LastStep
        } else {
            Solves::Nothing
        };
        let mut failures = 0;
        let findings = self.go_on(|mut wave: PendingWave| {
            listener.say(wave.description);
            let first = (head_start.fract() * wave.missing.len() as f64) as usize;
            wave.missing.rotate_left(first);

            let mut runs_done = wave.runs_done;
            let hear = |news| {
                match news {
                    News::Steps(_) => return,
                    News::Finished => runs_done += 1,
                    News::Warning(warning) => listener.warn(warning),
                    News::Failed(job, error) => {
                        let run = wave.sweep.run(job);
                        listener.fail(run.path().display().to_string(), error);
                        failures += 1;
                    }
                }
                let message = format!("{runs_done} of {budget} runs done");
                listener.advance(runs_done as u64, budget as u64, message);
            };
            let at_a_time = runs_at_a_time(wave.missing.len(), jobs);
            execute(wave.sweep, &wave.missing, at_a_time, solves, stop, hear);
            Ok(())
        })?;
        Ok((findings, failures))
    }

    /// Goes on to the end of the budget. `work` returns when a wave's runs are made, or when it was
    /// stopped, and then this gives `None`.
    pub fn go_on(
        &self,
        mut work: impl FnMut(PendingWave) -> Result<()>,
    ) -> Result<Option<Findings>> {
        let mut waves = Vec::new();
        let mut trials = Vec::new();
        let mut done = 0;
        loop {
            self.read_new_waves(&mut waves)?;
            if done < waves.len() {
                done += 1;
                match self.complete(&waves[..done], &mut work)? {
                    Some(found) => trials.extend(found),
                    None => return Ok(None),
                }
            } else if let Some(wave) = self.problem.next_wave(&waves, &trials)? {
                self.offer_wave(done + 1, &wave)?;
            } else {
                let check = &waves[done - 1];
                let fresh = &trials[trials.len() - check.settings.len()..];
                let findings = self.findings(&waves, fresh)?;
                let mut checks = Vec::new();
                let mut first = 0;
                for (number, wave) in (1..).zip(&waves) {
                    let own = &trials[first..][..wave.settings.len()];
                    first += own.len();
                    if wave.purpose == WavePurpose::Check && wave.estimate.is_some() {
                        let spread = AreaSpread::of(
                            &self.problem,
                            &predictions(&self.problem.question, own),
                        );
                        checks.push((self.sweep(number, wave)?.spec, spread));
                    }
                }
                findings.store(&checks, &self.path)?;
                return Ok(Some(findings));
            }
        }
    }

    /// The last of the `waves` is a check, and `fresh` are its trials.
    ///
    /// Older fits did not store what the verdict needs, so it is learnt again from their runs.
    pub(super) fn findings(&self, waves: &[Wave], fresh: &[Trial]) -> Result<Findings> {
        let mut waves = waves.to_vec();
        if let Some((check, earlier)) = waves.split_last_mut()
            && let Some(estimate) = &mut check.estimate
            && estimate.basis.is_none()
        {
            let trials = self.finished_trials(earlier)?;
            let emulator = Emulator::learn(&self.problem.question, &trials);
            estimate.basis = Some(emulator.basis(&estimate.best, &estimate.draws));
        }
        Ok(Findings::of(&self.problem, &waves, fresh))
    }

    /// The trials of those waves whose runs are all there.
    fn finished_trials(&self, waves: &[Wave]) -> Result<Vec<Trial>> {
        let mut trials = Vec::new();
        for (number, wave) in (1..).zip(waves) {
            let sweep = self.sweep(number, wave)?;
            let outcomes = sweep.outcomes(&mut |_, _| ())?;
            if outcomes.iter().all(Outcome::is_finished) {
                trials.extend(read_trials(&self.problem.question, &sweep, wave)?);
            }
        }
        Ok(trials)
    }

    /// Has the missing runs of the last of the `waves` made, and gives its trials if all are finished.
    fn complete(
        &self,
        waves: &[Wave],
        work: &mut impl FnMut(PendingWave) -> Result<()>,
    ) -> Result<Option<Vec<Trial>>> {
        let question = &self.problem.question;
        let number = waves.len();
        let wave = &waves[number - 1];
        let sweep = self.sweep(number, wave)?;
        let mut outcomes = sweep.outcomes(&mut |_, _| ())?;
        sweep.check_agreement(&outcomes)?;

        let missing = unfinished_among(&outcomes);
        if !missing.is_empty() {
            if let Err(error) = sweep.spec.check_room(&missing, &mut |_, _| ()) {
                refuse!(
                    "{}: wave {number}: {error}, and choose another --out",
                    self.path.display()
                );
            }
            sweep.clone().store()?;
            work(PendingWave {
                description: wave_line(question, number, wave),
                sweep: &sweep,
                runs_done: total_runs(waves, question.conditions) - missing.len(),
                missing,
            })?;
            sweep.refresh(&mut outcomes, &mut |_, _| ())?;
            if !outcomes.iter().all(Outcome::is_finished) {
                return Ok(None);
            }
        }

        if !files::exists(&sweep.path.join("summary.csv"))? {
            tables::store(&sweep, &outcomes, &summarize(&outcomes))?;
        }
        read_trials(question, &sweep, wave).map(Some)
    }
}

/// A wave with runs to be made.
pub struct PendingWave<'a> {
    /// A line about it, and the intervals so far.
    pub description: String,
    pub sweep: &'a Sweep,
    pub missing: Vec<Job>,
    /// So many runs of the whole fit are done.
    pub runs_done: usize,
}

/// Gives a trial for each of the wave's settings. All its runs must be finished.
pub fn read_trials(question: &Question, sweep: &Sweep, wave: &Wave) -> Result<Vec<Trial>> {
    let targets_by_condition = question.targets_by_condition();
    let mut trials = Vec::new();
    for (index, setting) in wave.settings.iter().enumerate() {
        let mut observations = vec![Vec::new(); question.targets.len()];
        for (condition, targets) in targets_by_condition.iter().enumerate() {
            let point = index * question.conditions + condition;
            let draft = sweep.spec.draft(point)?.in_steps(&mut Vec::new())?;
            let types = CellTypes::of(&draft.values_at(sweep.spec.mcs(point))?)?;
            for replicate in 1..=wave.seeds {
                let last = sweep.run(Job { point, replicate }).read_snapshot()?;
                let ending = last.ending(&last.status.mechanics, &types);
                for &target in targets {
                    let measure = question.targets[target].measure;
                    observations[target].push(observation(&ending, measure));
                }
            }
        }
        trials.push(Trial {
            setting: setting.clone(),
            observations,
        });
    }
    Ok(trials)
}

/// A measure at the end of a run. Of several cells it is the median over the living ones, as in the
/// data, unless the measure is one of the whole population.
fn observation(ending: &Ending, measure: &Measure) -> Observation {
    let all = ending.of_all();
    let cells = all.cells.everyone.len() as f64;
    let value = if measure.needs_several_cells() {
        measure.at_end(&all)
    } else {
        let indices = if measure.of_track().is_some() {
            &all.tracked
        } else {
            &all.cells.indices
        };
        let values = indices
            .iter()
            .map(|&index| measure.at_end(&ending.of_cells(vec![index])));
        quantile(values.filter(|value| value.is_finite()).collect(), 0.5)
    };
    Observation {
        value,
        has_collapsed: 2.0 * all.cells.count(|cell| cell.measures.collapsed) >= cells,
        has_reached_edge: all.tracks.edge_count() > 0,
    }
}
