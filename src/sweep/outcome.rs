//! An outcome is how one run of a sweep stands, as read from its folder: its state and, once it has
//! begun, its results. The sweep's tables, its status and its screen are all made from outcomes.

use super::directory::{Listing, Sweep};
use super::execute::OnProgress;
use super::spec::Job;
use crate::config::key::find_key;
use crate::config::{CellTypes, Difference, Draft};
use crate::error::{Result, refuse};
use crate::files;
use crate::ipc::probe::RunProbe;
use crate::measure::{PointSummary, Results};
use crate::setup::{LATTICE_KEYS, PLACING_KEYS};
use crate::store::RunState;

/// One run of a sweep, as it stands.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub job: Job,
    pub state: RunState,
    pub detail: String,
    pub host: String,
    /// That of the celltop which last worked on it.
    pub version: String,
    pub mcs: u64,
    pub target_mcs: u64,
    pub mcs_per_s: f64,
    /// The results at its latest step.
    pub results: Option<Results>,
    /// Whether a look a few seconds later may find it silent.
    pub is_in_doubt: bool,
    /// Whether it was made with other settings than the sweep now asks for; `detail` then says
    /// which.
    pub is_foreign: bool,
}

impl Outcome {
    pub fn is_finished(&self) -> bool {
        self.state == RunState::Finished
    }

    pub fn final_results(&self) -> Option<&Results> {
        if self.is_finished() {
            self.results.as_ref()
        } else {
            None
        }
    }

    /// Whether it finished before its last step, at its limit of cells.
    pub fn has_ended_early(&self) -> bool {
        self.is_finished() && self.mcs < self.target_mcs
    }

    pub fn has_collapsed(&self) -> bool {
        self.results
            .as_ref()
            .is_some_and(|results| results.collapsed)
    }

    pub fn has_reached_edge(&self) -> bool {
        self.results
            .as_ref()
            .is_some_and(|results| results.reached_edge)
    }
}

/// Sums up the runs of each point. `outcomes` must go point by point.
pub fn summarize(outcomes: &[Outcome]) -> Vec<PointSummary> {
    let mut summaries = Vec::new();
    for runs in outcomes.chunk_by(|a, b| a.job.point == b.job.point) {
        let finished: Vec<&Results> = runs.iter().filter_map(Outcome::final_results).collect();
        let failed = runs
            .iter()
            .filter(|run| run.state == RunState::Failed)
            .count();
        let mut summary = PointSummary::of(&finished, failed);
        summary.reached_limit = count(runs, Outcome::has_ended_early);
        summaries.push(summary);
    }
    summaries
}

impl Sweep {
    /// Reads how one run stands. `listing` must be fresh, and of this sweep.
    pub fn outcome(&self, job: Job, listing: &mut Listing) -> Result<Outcome> {
        let mut outcome = Outcome {
            job,
            state: RunState::Pending,
            detail: String::new(),
            host: String::new(),
            version: String::new(),
            mcs: 0,
            target_mcs: self.spec.mcs(job.point),
            mcs_per_s: 0.0,
            results: None,
            is_in_doubt: false,
            is_foreign: false,
        };
        if !listing.has(job)? {
            return Ok(outcome);
        }
        let directory = self.run(job);
        let probe = RunProbe::of(&directory)?;
        if probe.snapshot.is_none() && !files::exists(&directory.config())? {
            return Ok(outcome);
        }

        outcome.state = probe.state;
        outcome.detail = probe.detail;
        outcome.host = probe.owner.host;
        outcome.is_in_doubt = probe.is_in_doubt;
        let Some(last) = probe.snapshot else {
            return Ok(outcome);
        };

        let made = Draft::parse(&last.config, directory.path())
            .map_err(|error| error.at(self.run_name(job)))?;
        if let Some(difference) = self.disagreement(job, &made)? {
            return Ok(Outcome {
                state: RunState::Failed,
                detail: difference,
                is_foreign: true,
                ..outcome
            });
        }

        outcome.version = last.status.version.clone();
        outcome.mcs = last.frame.mcs();
        let types = CellTypes::of(&made.values_at(outcome.mcs)?)?;
        outcome.results = Some(last.ending(&last.status.mechanics, &types).results());
        if probe.state == RunState::Running {
            outcome.mcs_per_s = last.status.mcs_per_s;
        }
        Ok(outcome)
    }

    /// How the settings that a run was made with differ from what the sweep asks for.
    fn disagreement(&self, job: Job, made: &Draft) -> Result<Option<String>> {
        let made_mcs = made.parameters()?.mcs;
        let asked_mcs = self.spec.mcs(job.point);
        let asked = self.spec.stored_draft(job)?;
        // The run has stated the lattice that was chosen for it.
        let mut made = made.clone();
        if !(asked.states("lattice.width") && asked.states("lattice.height")) {
            for name in LATTICE_KEYS.into_iter().chain(PLACING_KEYS) {
                if !asked.states(name) {
                    made.unset(find_key(name)?);
                }
            }
        }
        let words = match made.difference(&asked, asked_mcs) {
            Some(Difference::Key { name, then, now }) => {
                format!("made with {name} = {then}, not {now}")
            }
            Some(Difference::Schedule) => "made with another schedule".to_owned(),
            None if made_mcs != asked_mcs => format!("made with mcs = {made_mcs}, not {asked_mcs}"),
            None => return Ok(None),
        };
        Ok(Some(words))
    }

    /// Reads every run, point by point.
    pub fn outcomes(&self, on_progress: OnProgress) -> Result<Vec<Outcome>> {
        let mut listing = Listing::of(self)?;
        let total = self.spec.points() * self.spec.seeds;
        let mut outcomes = Vec::with_capacity(total);
        for point in 0..self.spec.points() {
            for replicate in 1..=self.spec.seeds {
                outcomes.push(self.outcome(Job { point, replicate }, &mut listing)?);
                on_progress(outcomes.len(), total);
            }
        }
        Ok(outcomes)
    }

    /// Looks again at the runs that were not finished.
    pub fn refresh(&self, outcomes: &mut [Outcome], on_progress: OnProgress) -> Result<()> {
        let mut listing = Listing::of(self)?;
        let total = outcomes.len();
        for (index, outcome) in outcomes.iter_mut().enumerate() {
            if !outcome.is_finished() {
                *outcome = self.outcome(outcome.job, &mut listing)?;
            }
            on_progress(index + 1, total);
        }
        Ok(())
    }

    /// Refuses to pool runs that were made with other settings.
    pub fn check_agreement(&self, outcomes: &[Outcome]) -> Result<()> {
        let mut foreign = outcomes.iter().filter(|outcome| outcome.is_foreign);
        let Some(first) = foreign.next() else {
            return Ok(());
        };
        refuse!(
            "{} was {} as the sweep now asks, and {} more runs differ; put base.toml and \
             sweep.toml back as they were and give the new settings another --out, or move those \
             runs out of {}",
            self.run(first.job).path().display(),
            first.detail,
            foreign.count(),
            self.path.join("runs").display()
        )
    }
}

/// A sweep is in the first of these states that any of its runs is in.
const STATES_BY_RANK: [RunState; 7] = [
    RunState::Running,
    RunState::Paused,
    RunState::Silent,
    RunState::Failed,
    RunState::Stopped,
    RunState::Pending,
    RunState::Finished,
];

/// How far a sweep is.
pub struct SweepProgress {
    pub state: RunState,
    pub finished: usize,
    pub mcs: u64,
    pub target_mcs: u64,
    pub mcs_per_s: f64,
    /// The runs in words, such as `150 finished, 2 running, 23 pending; 1 collapsed`.
    pub counts: String,
}

impl SweepProgress {
    pub fn of(outcomes: &[Outcome]) -> Self {
        Self {
            state: STATES_BY_RANK
                .into_iter()
                .find(|&state| outcomes.iter().any(|run| run.state == state))
                .unwrap_or(RunState::Finished),
            finished: count(outcomes, Outcome::is_finished),
            mcs: outcomes.iter().map(|outcome| outcome.mcs).sum(),
            target_mcs: outcomes
                .iter()
                .map(|run| {
                    if run.is_finished() {
                        run.mcs
                    } else {
                        run.target_mcs
                    }
                })
                .sum(),
            mcs_per_s: outcomes.iter().map(|outcome| outcome.mcs_per_s).sum(),
            counts: counts_in_words(outcomes),
        }
    }

    pub fn seconds_left(&self) -> Option<f64> {
        (self.mcs_per_s > 0.0)
            .then(|| self.target_mcs.saturating_sub(self.mcs) as f64 / self.mcs_per_s)
    }
}

fn count(outcomes: &[Outcome], holds: impl Fn(&Outcome) -> bool) -> usize {
    outcomes.iter().filter(|outcome| holds(outcome)).count()
}

fn counts_in_words(outcomes: &[Outcome]) -> String {
    let states = list_counts(
        &STATES_BY_RANK.map(|state| (state.word(), count(outcomes, |run| run.state == state))),
    );
    let fates = list_counts(&[
        ("collapsed", count(outcomes, Outcome::has_collapsed)),
        (
            "reached the edge",
            count(outcomes, Outcome::has_reached_edge),
        ),
        (
            "ended at the limit of cells",
            count(outcomes, Outcome::has_ended_early),
        ),
    ]);
    if fates.is_empty() {
        states
    } else {
        format!("{states}; {fates}")
    }
}

/// Lists the counts that are not zero, as in `150 finished, 2 running`.
fn list_counts(counts: &[(&str, usize)]) -> String {
    let mut parts = Vec::new();
    for &(word, count) in counts {
        if count > 0 {
            parts.push(format!("{count} {word}"));
        }
    }
    parts.join(", ")
}
