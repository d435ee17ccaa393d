//! This takes a fit through its waves: it plans one, has its runs made, reads them, and plans the next.
//!
//! All that this depends on is in the directory, so it goes on after a kill, and any number of
//! processes can do it at once.

use super::Fit;
use super::trials::read_trials;
use crate::error::{Result, refuse};
use crate::files;
use crate::fit::findings::Findings;
use crate::fit::findings::printed::wave_line;
use crate::fit::inference::emulator::Emulator;
use crate::fit::inference::wave::{Wave, WavePurpose, total_runs};
use crate::fit::question::Trial;
use crate::sweep::outcome::{Outcome, summarize};
use crate::sweep::undertaking::unfinished_among;
use crate::sweep::{Job, Sweep, tables};

/// A wave with runs to be made.
pub struct PendingWave<'a> {
    /// A line about it, and the intervals so far.
    pub description: String,
    pub sweep: &'a Sweep,
    pub missing: Vec<Job>,
    /// So many runs of the whole fit are done.
    pub runs_done: usize,
}

impl Fit {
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
                for (number, wave) in (1..).zip(&waves) {
                    if wave.purpose == WavePurpose::Check && wave.estimate.is_some() {
                        checks.push(self.sweep(number, wave)?.spec);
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
